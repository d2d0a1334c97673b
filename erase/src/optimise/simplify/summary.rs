//! What the simplifier must know of a definition before it walks or inlines it.

use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, Body, Exit, GlobalId, Label, Op, Test, Var, VarMap, deep};

#[derive(Default)]
pub(super) struct Summary {
    pub(super) size: usize,
    pub(super) recursive: bool,
    pub(super) makes_calls: bool,
    /// How many exits return from the definition.
    pub(super) returns: usize,
    pub(super) jumps: FxHashMap<Label, usize>,
    /// Some thunk or join point is used once, and can move to its use.
    pub(super) has_single_uses: bool,
    vars: VarMap<Usage>,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    uses: u32,
    /// How many lambdas stand around the binder.
    depth: u32,
    /// For a thunk, how many exits return from it.
    returns: Option<u32>,
    /// It is forced under no more lambdas than its binder.
    forced: bool,
    /// Its value is branched on or applied.
    inspected: bool,
}

impl Summary {
    pub(super) fn of(id: GlobalId, body: &Body) -> Summary {
        let Some(block) = body.block() else { return Summary::default() };
        let mut summary = Summary::default();
        summary.returns = summary.walk(id, block, 0);
        summary
    }

    /// For a thunk whose only use is one force: how many exits return from it.
    pub(super) fn forced_once(&self, var: Var) -> Option<usize> {
        let usage = self.vars[var];
        usage.returns.filter(|_| usage.uses == 1 && usage.forced).map(|it| it as usize)
    }

    pub(super) fn is_inspected(&self, var: Var) -> bool {
        self.vars[var].inspected
    }

    /// Gives the number of exits that return.
    fn walk(&mut self, id: GlobalId, block: &Block, depth: u32) -> usize {
        self.size += block.own_size();
        for statement in &block.statements {
            statement.op.operands(|&atom| self.note(atom, |usage| usage.uses += 1));
            self.makes_calls |= matches!(statement.op, Op::Call(..) | Op::Apply(..));
            match &statement.op {
                Op::Delay(body) => {
                    let returns = Some(deep(|| self.walk(id, body, depth)) as u32);
                    self.vars[statement.results[0]] = Usage { depth, returns, ..Usage::default() };
                }
                Op::Lambda(_, body) => drop(deep(|| self.walk(id, body, depth + 1))),
                Op::Force(atom) => self.note(*atom, |usage| usage.forced = usage.depth == depth),
                Op::Apply(function, _) => self.note(*function, |usage| usage.inspected = true),
                Op::Call(callee, _) => self.recursive |= *callee == id,
                _ => {}
            }
        }
        block.exit.operands(|&atom| self.note(atom, |usage| usage.uses += 1));
        let mut returns = usize::from(matches!(block.exit, Exit::Return(_)));
        block.exit.branches(|branch| returns += deep(|| self.walk(id, branch, depth)));
        match &block.exit {
            Exit::Jump(label, _) => *self.jumps.entry(*label).or_default() += 1,
            Exit::Join(join) => {
                self.has_single_uses |= !join.cold && self.jumps.get(&join.label) == Some(&1)
            }
            Exit::Case(_) | Exit::If(Test::Equal(..) | Test::Less(..), ..) => {
                block.exit.operands(|&atom| self.note(atom, |usage| usage.inspected = true));
            }
            _ => {}
        }
        for statement in block.statements.iter().rev() {
            match statement.op {
                Op::Force(atom) if self.is_inspected(statement.results[0]) => {
                    self.note(atom, |usage| usage.inspected = true);
                }
                Op::Delay(_) => {
                    self.has_single_uses |= self.forced_once(statement.results[0]).is_some()
                }
                _ => {}
            }
        }
        returns
    }

    fn note(&mut self, atom: Atom, change: impl FnOnce(&mut Usage)) {
        if let Atom::Var(var) = atom {
            change(&mut self.vars[var]);
        }
    }
}
