//! Drops the parameters that are at most passed round. Those that `--no-erase` kept stay.

use super::graph::{Graph, edit_calls};
use super::parameters::reaching;
use crate::ir::{Atom, Op, Program};

pub(super) fn drop_dead_parameters(program: &mut Program) -> bool {
    let references = Graph::of(program).references;
    let live = reaching(program, |id, function, keep| {
        let fixed = !references[id].may_change_signature();
        function.parameters.iter().filter(|it| fixed || it.bracketed).for_each(|&var| keep(var));
        let mut keep = |atom: &Atom| atom.var().into_iter().for_each(&mut *keep);
        for block in function.body.blocks() {
            let others = block.statements.iter().filter(|it| !matches!(it.op, Op::Call(..)));
            others.for_each(|statement| statement.op.operands(&mut keep));
            block.exit.operands(&mut keep);
        }
    });
    if live.iter().flatten().all(|&it| it) {
        return false;
    }
    for id in program.ids() {
        program
            .function_mut(id)
            .into_iter()
            .for_each(|it| retain(&mut it.parameters, &live[id.index()]));
        edit_calls(program.body_mut(id), |callee, arguments| {
            retain(arguments, &live[callee.index()])
        });
    }
    true
}

fn retain<T>(items: &mut Vec<T>, live: &[bool]) {
    let mut live = live.iter();
    items.retain(|_| live.next() == Some(&true));
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    #[test]
    fn a_parameter_that_is_only_passed_round_goes_unless_it_is_bracketed() {
        let outcome = after(
            drop_dead_parameters,
            "fn @f(!n, dead, [kept], late) {
               if n == 0 { r = call @g(late, dead)  return r }
               else { m = n - 1  r = call @f(m, dead, kept, late)  return r } }
             fn @g(x, y) { r = force x  return r }
             fn @main(!n, !unused) { r = call @f(n, 1, 2, 3)  return r }",
        );
        assert!(outcome.code("@f").starts_with("fn @f(!n, [kept], late)"));
        assert_eq!(
            outcome.code("@main"),
            "fn @main(!n, !unused) { r = call @f(n, 2, 3) return r }"
        );
    }
}
