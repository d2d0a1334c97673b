//! Removes what nothing uses: pure statements, parameters of join points, and branches that make
//! no difference. The walk goes backwards, so one removal leads to the next.

use rustc_hash::FxHashMap;

use crate::ir::{Arm, Atom, Block, Exit, Label, VarMap, deep};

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
            Exit::Case(case) => {
                let reads_no_field = |arm: &Arm| !arm.fields.iter().any(|&var| self.used[var]);
                if let ([only], None) = (case.arms.as_mut_slice(), &case.default)
                    && reads_no_field(only)
                {
                    return Some(only.body.take());
                }
                // Arms that all take the same exit become the default.
                if case.default.is_none() {
                    let leaves =
                        case.arms.iter().filter(|arm| arm.body.is_leaf() && reads_no_field(arm));
                    case.default = leaves
                        .clone()
                        .zip(leaves.skip(1))
                        .find(|(a, b)| a.body == b.body)
                        .map(|it| it.0.body.clone());
                }
                if let Some(default) = &mut case.default {
                    case.arms.retain(|arm| !same_leaf(default, &arm.body));
                    if case.arms.is_empty() {
                        return Some(default.take());
                    }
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
