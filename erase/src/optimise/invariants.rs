//! Saves a loop from repeating a product or a quotient of parameters that it does not change.
//!
//! Nothing moves up, so no evidence is overtaken. The first turn runs as it did, and hands its
//! results to a clone, which takes the further turns.

use crate::ir::{Atom, Block, Body, Function, GlobalId, Op, Operator, Program, Supply, Var};

const MAX_SIZE: usize = 120;
const MAX_REUSED: usize = 4;

pub(super) fn reuse_invariants(program: &mut Program) -> bool {
    let count = program.definitions.len();
    for id in program.ids() {
        let Some(function) = program.function(id).filter(|it| it.body.fits(MAX_SIZE)) else {
            continue;
        };
        if !function.body.calls(id) {
            continue;
        }
        let Function { mut parameters, results, mut body } = function.clone();
        let mut reused: Vec<Op> = Vec::new();
        each_turn(id, &parameters, &mut body, &mut Vec::new(), &mut |_, _, invariants| {
            if invariants.len() > reused.len() {
                reused = invariants.iter().take(MAX_REUSED).map(|it| it.1.clone()).collect();
            }
        });
        if reused.is_empty() {
            continue;
        }
        let looping = GlobalId(program.definitions.len() as u32);
        each_turn(
            id,
            &parameters,
            &mut body,
            &mut Vec::new(),
            &mut |callee, arguments, invariants| {
                let result =
                    |op: &Op| invariants.iter().find(|it| it.1 == *op).map(|it| Atom::Var(it.0));
                if let Some(results) = reused.iter().map(result).collect::<Option<Vec<Atom>>>() {
                    *callee = looping;
                    arguments.extend(results);
                }
            },
        );
        let mut supply = Supply::after(&program.definition(id).body);
        program.edit_code(id, |_, code| *code = body.clone());
        let given: Vec<Var> = reused.iter().map(|_| supply.evaluated()).collect();
        body.edit_own_blocks(&mut |block| {
            for statement in &mut block.statements {
                if let Some(at) = reused.iter().position(|it| *it == statement.op) {
                    statement.op = Op::Force(Atom::Var(given[at]));
                }
            }
        });
        parameters.extend(given);
        program.derive(id, Body::Function(Function { parameters, results, body }));
    }
    program.definitions.len() > count
}

type Computed = (Var, Op);

/// Visits each tail call of the function itself, with the costly results so far that the next turn
/// would compute again.
fn each_turn(
    id: GlobalId,
    parameters: &[Var],
    block: &mut Block,
    computed: &mut Vec<Computed>,
    visit: &mut impl FnMut(&mut GlobalId, &mut Vec<Atom>, &[Computed]),
) {
    let (outer, is_tail_call) = (computed.len(), block.tail_call().is_some());
    for statement in &block.statements {
        if let Op::Arithmetic(operator, ..) = statement.op
            && !matches!(operator, Operator::Add | Operator::Subtract)
        {
            computed.push((statement.results[0], statement.op.clone()));
        }
    }
    if let Some(Op::Call(callee, arguments)) = block.statements.last_mut().map(|it| &mut it.op)
        && is_tail_call
        && *callee == id
    {
        let stays = |atom: Atom| {
            atom.var().is_none()
                || parameters
                    .iter()
                    .zip(&*arguments)
                    .any(|it| [Atom::Var(*it.0), *it.1] == [atom; 2])
        };
        let mut invariants: Vec<Computed> = Vec::new();
        for (result, op) in computed.iter() {
            let is_fixed =
                |atom| stays(atom) || invariants.iter().any(|it| Atom::Var(it.0) == atom);
            if matches!(*op, Op::Arithmetic(_, left, right) if is_fixed(left) && is_fixed(right)) {
                invariants.push((*result, op.clone()));
            }
        }
        visit(callee, arguments, &invariants);
    }
    block.exit.branches_mut(|branch| each_turn(id, parameters, branch, computed, visit));
    computed.truncate(outer);
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    #[test]
    fn only_the_first_turn_multiplies_what_does_not_change() {
        let outcome = after(
            reuse_invariants,
            "fn @f(!n, !k, !total) { if n == 0 { return total } else {
               square = k * k  fixed = k * square  moving = n * k  a = total + fixed  b = a + moving  m = n - 1
               if n == 3 { r = call @f(m, n, b)  return r } else { r = call @f(m, k, b)  return r } } }
             fn @main(!n) { r = call @f(n, 5, 0)  return r }",
        );
        let code = outcome.code("@f~2");
        assert!(!code.contains("k * ") && code.contains("n * k"), "{code}");
        assert!(
            code.contains("call @f(m, n, b)") && code.contains("call @f~2(m, k, b, square, fixed)")
        );
    }
}
