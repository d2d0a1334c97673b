//! Turns a constant into a local thunk where one place uses it, and that place runs at most once.
//!
//! A constant keeps its value for good, so a program that walks along a constant stream would
//! otherwise hold all of it.

use super::graph::Graph;
use crate::ir::{Atom, Block, Body, Function, GlobalId, Op, Program, Statement, Supply};

pub(super) fn localise(program: &mut Program) -> bool {
    let Graph { references, bottom_up, .. } = Graph::of(program);
    let mut runs_once: Vec<bool> = program.ids().map(|id| program.is_constant(id)).collect();
    program.entry.outputs.iter().for_each(|output| runs_once[output.function.index()] = true);
    let is_single = |id: GlobalId| references[id.index()].total() == 1;
    let mut changed = false;
    for user in bottom_up.into_iter().rev() {
        let mut supply = Supply::after(&program.definition(user).body);
        let block = program.body_mut(user).block_mut().filter(|_| runs_once[user.index()]);
        let Some(mut body) = block.map(Block::take) else { continue };
        let mut local = Vec::new();
        let mut pending = vec![&mut body];
        while let Some(block) = pending.pop() {
            let mut thunks = Vec::new();
            let mut claim = |atom: Atom| match atom {
                Atom::Global(id) if is_single(id) && program.is_constant(id) => {
                    local.push(id);
                    Some(Op::Call(id, Vec::new()))
                }
                _ => None,
            };
            for statement in &mut block.statements {
                match statement.op {
                    Op::Force(atom) if let Some(call) = claim(atom) => statement.op = call,
                    Op::Call(callee, _) if is_single(callee) => runs_once[callee.index()] = true,
                    _ => {}
                }
                statement.op.operands_mut(|atom| {
                    let Some(call) = claim(*atom) else { return };
                    let (thunk, call) = (supply.var(), Block::returning(supply.var(), call));
                    thunks.push(Statement::new(thunk, Op::Delay(Box::new(call))));
                    *atom = Atom::Var(thunk);
                });
            }
            block.statements.splice(..0, thunks);
            for statement in &mut block.statements {
                if let Op::Delay(inner) = &mut statement.op {
                    pending.push(inner);
                }
            }
            block.exit.branches_mut(|branch| pending.push(branch));
        }
        program.body_mut(user).block_mut().into_iter().for_each(|block| *block = body.take());
        changed |= !local.is_empty();
        for id in local {
            if let Body::Constant(block) = program.body_mut(id) {
                let function = Function { parameters: Vec::new(), results: 1, body: block.take() };
                *program.body_mut(id) = Body::Function(function);
            }
        }
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    #[test]
    fn a_constant_with_one_use_that_runs_once_becomes_local() {
        let outcome = after(
            localise,
            "data Box(_)
             constant @inner { return 1 }
             constant @outer { b = Box(@inner)  return b }
             fn @once() { r = force @outer  return r }
             fn @main() { r = call @once()  return r }",
        );
        assert_eq!(outcome.code("@once"), "fn @once() { r = call @outer() return r }");
        assert!(outcome.code("@outer").starts_with("fn @outer() { _ = delay { _ = call @inner()"));
    }

    #[test]
    fn a_constant_that_may_be_used_twice_stays_shared() {
        for user in [
            "fn @main() { a = force @c  b = force @c  return b }",
            "fn @main() { f = lambda(x) { r = force @c  return r }  return f }",
            "fn @f() { r = force @c  return r } fn @main() { a = call @f()  b = call @f()  return b }",
        ] {
            assert!(
                !after(localise, &format!("constant @c {{ return 1 }} {user}")).changed,
                "{user}"
            );
        }
    }
}
