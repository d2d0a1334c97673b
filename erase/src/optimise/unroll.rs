//! Inlines small recursive functions into the recursive calls that are not tail calls. Most calls
//! of a branching recursion end in a base case, and those then need no frame.

use super::fill::fillable;
use super::recursion::has_base_case;
use crate::ir::{Function, GlobalId, Op, Program, Supply, Var};

const MAX_INLINED: usize = 20;
const MAX_RESULT: usize = 60;

pub(super) fn unroll(program: &mut Program) -> bool {
    let small = |id: GlobalId| {
        let function = program.function(id).filter(|it| it.body.fits(MAX_INLINED))?;
        let recurs = |op: &Op| matches!(op, Op::Call(callee, _) if *callee == id);
        let mut statements = function.body.own_blocks().flat_map(|it| &it.statements);
        let is_recursive = statements.any(|it| recurs(&it.op)) && has_base_case(id, function);
        // A loop saves every frame, and `fill` would not know the function once it is unrolled.
        (is_recursive && fillable(program, id).is_none()).then(|| function.clone())
    };
    let originals: Vec<Option<Function>> = program.ids().map(small).collect();
    let mut changed = false;
    for id in program.ids().filter(|id| originals[id.index()].is_some()) {
        let mut supply = Supply::after(&program.definition(id).body);
        // A function and the loop that `accumulate` made of it call each other.
        let in_cycle =
            |callee: GlobalId| originals[callee.index()].as_ref().filter(|it| it.body.calls(id));
        program.edit_code(id, |_, code| {
            let mut size = code.size();
            code.edit_own_blocks(&mut |block| {
                let tail = block.tail_call().map(|it| it.results[0]);
                block.expand(|statement, out| {
                    if let Op::Call(callee, arguments) = &statement.op
                        && tail != Some(statement.results[0])
                        && let Some(callee) =
                            in_cycle(*callee).filter(|it| size + it.body.size() <= MAX_RESULT)
                    {
                        size += callee.body.size();
                        changed = true;
                        let (label, mut body) =
                            (supply.label(), supply.instance(callee, arguments));
                        body.return_to(label);
                        let results = statement
                            .results
                            .iter()
                            .zip(0..)
                            .map(|(&var, at)| Var { evaluated: at == 0, ..var });
                        out.join(label, results.collect(), body);
                    } else {
                        out.push(statement);
                    }
                });
            });
        });
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    #[test]
    fn each_inner_call_is_inlined_once() {
        let outcome = after(
            unroll,
            "fn @main(!n) { if n < 2 { return n } else {
               a = n - 1  x = call @main(a)  b = n - 2  y = call @main(b)  r = x + y  return r } }",
        );
        assert_eq!(outcome.code("@main").matches("call").count(), 4);
    }

    #[test]
    fn recursion_under_a_constructor_is_left_for_fill() {
        let text = "strict data Nil | Cons(_, _)
            fn @main(n) { if n == 0 { return Nil } else {
              m = n - 1  r = call @main(m)  c = Cons(n, r)  return c } }";
        assert!(!after(unroll, text).changed);
    }

    #[test]
    fn a_loop_is_left_alone() {
        let text = "fn @main(!n) { if n == 0 { return 0 } else { m = n - 1  r = call @main(m)  return r } }";
        assert!(!after(unroll, text).changed);
    }
}
