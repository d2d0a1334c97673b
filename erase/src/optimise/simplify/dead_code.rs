//! Removes what nothing uses: pure statements, parameters of join points, and branches that make
//! no difference. The walk goes backwards, so one removal leads to the next.

use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, Exit, Label, VarMap, deep};

#[derive(Default)]
struct Sweep {
    used: VarMap<bool>,
    /// For each join point in scope, which of its parameters stay.
    kept: FxHashMap<Label, Vec<bool>>,
}

pub(super) fn remove(block: &mut Block) {
    Sweep::default().block(block);
}

impl Sweep {
    fn block(&mut self, block: &mut Block) {
        let replacement = deep(|| self.exit(&mut block.exit));
        let mut statements = std::mem::take(&mut block.statements);
        statements.reverse();
        statements.retain_mut(|statement| {
            let needed = !statement.op.is_pure() || self.used[statement.results[0]];
            if needed {
                statement.op.operands(|&atom| self.note(atom));
                statement.op.nested_mut().into_iter().for_each(|inner| deep(|| self.block(inner)));
            }
            needed
        });
        statements.reverse();
        block.statements = statements;
        replacement.into_iter().for_each(|rest| block.continue_with(rest));
    }

    /// Gives the code to stand in place of an exit that need not branch.
    fn exit(&mut self, exit: &mut Exit) -> Option<Block> {
        if let Exit::Join(join) = exit {
            self.block(&mut join.body);
            self.kept
                .insert(join.label, join.parameters.iter().map(|&var| self.used[var]).collect());
            join.parameters.retain(|&var| self.used[var]);
            self.block(&mut join.scope);
            return None;
        }
        exit.branches_mut(|branch| self.block(branch));
        let same_leaf = |a: &Block, b: &Block| a.is_leaf() && a == b;
        match exit {
            Exit::Jump(label, arguments) => {
                let mut kept = self.kept[label].iter();
                arguments.retain(|_| kept.next() == Some(&true));
            }
            Exit::If(_, yes, no) if same_leaf(no, yes) => return Some(no.take()),
            Exit::Case(case)
                if !case.arms.iter().flat_map(|arm| &arm.fields).any(|&var| self.used[var]) =>
            {
                let mut others = case.arms[1..].iter().map(|arm| &arm.body).chain(&case.default);
                if others.all(|other| same_leaf(other, &case.arms[0].body)) {
                    return Some(case.arms[0].body.take());
                }
            }
            _ => {}
        }
        exit.operands(|&atom| self.note(atom));
        None
    }

    fn note(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            self.used[var] = true;
        }
    }
}
