//! What a definition passes that a consumer could take in: thunks of producers, and short literals.

use rustc_hash::FxHashMap;

use super::roles::{MAX_SIZE, Roles, is_linear};
use crate::ir::{
    Atom, Block, Builder, Case, ConId, Exit, GlobalId, Op, Program, Statement, Var, VarMap,
};

/// A longer literal is not unrolled.
const LONGEST_LITERAL: usize = 4;

/// A thunk that leads to a producer or a literal.
pub(super) enum Source {
    /// It only calls.
    Call(GlobalId, Vec<Atom>),
    /// It does more, so it can be fused only where it is certain to run.
    Code(Block),
}

/// The sources of one definition, as a walk over it meets them.
pub(super) struct Sources {
    /// The thunks that no path uses twice, with their uses.
    candidates: FxHashMap<Var, u32>,
    noted: FxHashMap<Var, Source>,
    constructions: Constructions,
}

type Constructions = VarMap<Option<(ConId, Vec<Atom>)>>;

impl Sources {
    /// Nothing, if no call could be given a source.
    pub(super) fn of(program: &Program, roles: &mut Roles, code: &Block) -> Option<Sources> {
        let (mut candidates, mut uses, mut passes_literal) = (FxHashMap::default(), None, false);
        let constructions = code.constructions();
        let is_literal = |&atom: &Atom| literal_length(program, &constructions, atom).is_some();
        for statement in code.all_statements() {
            match &statement.op {
                Op::Call(_, arguments) => passes_literal |= arguments.iter().any(is_literal),
                Op::Delay(body) if body.fits(MAX_SIZE) => {
                    let lacks_literal = |it: &Block| match &it.exit {
                        Exit::Return(values) => !is_literal(&values[0]),
                        _ => false,
                    };
                    if roles.ends_in_producer(program, body)
                        || !body.own_blocks().any(lacks_literal)
                    {
                        let thunk = statement.results[0];
                        let uses = uses.get_or_insert_with(|| code.count_uses())[thunk];
                        if uses == 1 || (code.fits(2 * MAX_SIZE) && is_linear(code, thunk)) {
                            candidates.insert(thunk, uses);
                        }
                    }
                }
                _ => {}
            }
        }
        (passes_literal
            || !candidates.is_empty()
            || code.blocks().any(|it| opened_call(it).is_some()))
        .then(|| Sources { candidates, noted: FxHashMap::default(), constructions })
    }

    pub(super) fn get(&self, atom: Atom) -> Option<&Source> {
        self.noted.get(&atom.var()?)
    }

    pub(super) fn literal_length(&self, program: &Program, atom: Atom) -> Option<usize> {
        literal_length(program, &self.constructions, atom)
    }

    /// Notes a thunk if it is a source. What only makes the arguments of its call moves `out`.
    pub(super) fn note(&mut self, thunk: Var, body: &mut Block, out: &mut Builder) {
        let Some(&uses) = self.candidates.get(&thunk) else { return };
        let may_run_early =
            |it: &Statement| !it.proves() && (it.op.allocates() || it.op.is_cheap_arithmetic());
        match body.tail_call().map(|it| &it.op) {
            Some(Op::Call(producer, arguments))
                if body.statements.iter().rev().skip(1).all(may_run_early) =>
            {
                self.noted.insert(thunk, Source::Call(*producer, arguments.clone()));
                body.statements.drain(..body.statements.len() - 1).for_each(|it| out.push(it));
            }
            _ if uses == 1 => drop(self.noted.insert(thunk, Source::Code(body.clone()))),
            _ => {}
        }
    }
}

/// The callee of a block's last statement, and the case that takes its result apart at once.
pub(super) fn opened_call(block: &Block) -> Option<(GlobalId, &Case)> {
    let (Statement { results, op: Op::Call(callee, _) }, Exit::Case(case)) =
        (block.statements.last()?, &block.exit)
    else {
        return None;
    };
    (results[..] == [case.scrutinee.var()?]).then_some((*callee, case))
}

/// The cells of an operand like `Cons x Nil`, if its last fields soon lead to a bare constructor.
fn literal_length(program: &Program, constructions: &Constructions, atom: Atom) -> Option<usize> {
    let last_field = |&atom: &Atom| match atom {
        Atom::Var(var) => constructions[var].as_ref()?.1.last().copied(),
        _ => program.static_data(atom)?.1.last().copied(),
    };
    let mut spine = std::iter::successors(Some(atom), last_field).take(1 + LONGEST_LITERAL);
    spine.position(|it| matches!(it, Atom::Con(_)))
}
