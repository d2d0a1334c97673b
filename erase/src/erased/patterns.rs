//! Reads a decision tree back as one pattern for each clause, so that a dump looks like its source.

use pi_frontend::core::ConId;

use super::{Case, Decision, Erasure};
use crate::ir::deep;

#[derive(Debug, PartialEq)]
pub(super) enum Pattern {
    Any,
    /// A position among the clause's binders.
    Binder(usize),
    Con(ConId, Vec<Pattern>),
}

/// The most specific pattern that covers all of each clause's leaves, or `None` for a clause that
/// never runs. It is no more general than the source's, so the first match is still the right one.
pub(super) fn patterns(erasure: &Erasure<'_>, case: &Case) -> Vec<Option<Pattern>> {
    let mut reader = Reader { erasure, tested: vec![None], patterns: Vec::new() };
    reader.patterns.resize_with(case.clauses.len(), || None);
    reader.read(&case.tree);
    reader.patterns
}

struct Reader<'a> {
    erasure: &'a Erasure<'a>,
    /// For each slot on the current path: its constructor and the slots of its fields, if tested.
    tested: Vec<Option<(ConId, std::ops::Range<usize>)>>,
    patterns: Vec<Option<Pattern>>,
}

impl Reader<'_> {
    fn read(&mut self, tree: &Decision) {
        match tree {
            Decision::Leaf { clause, slots } => {
                let here = self.pattern(0, slots);
                self.patterns[*clause] = Some(match self.patterns[*clause].take() {
                    Some(earlier) => common(earlier, here),
                    None => here,
                });
            }
            Decision::Switch { slot, branches, default } => {
                let outer = self.tested.len();
                for (con, branch) in branches {
                    let fields = outer..outer + self.erasure.fields(*con).len();
                    self.tested.resize(fields.end, None);
                    self.tested[*slot] = Some((*con, fields));
                    deep(|| self.read(branch));
                    self.tested.truncate(outer);
                }
                self.tested[*slot] = None;
                default.iter().for_each(|default| deep(|| self.read(default)));
            }
        }
    }

    fn pattern(&self, slot: usize, bound: &[usize]) -> Pattern {
        match (bound.iter().position(|&it| it == slot), &self.tested[slot]) {
            (Some(binder), _) => Pattern::Binder(binder),
            (None, Some((con, fields))) => Pattern::Con(
                *con,
                fields.clone().map(|it| deep(|| self.pattern(it, bound))).collect(),
            ),
            (None, None) => Pattern::Any,
        }
    }
}

fn common(left: Pattern, right: Pattern) -> Pattern {
    match (left, right) {
        (Pattern::Con(con, left), Pattern::Con(other, right)) if con == other => {
            let fields =
                left.into_iter().zip(right).map(|(left, right)| deep(|| common(left, right)));
            Pattern::Con(con, fields.collect())
        }
        (left, right) if left == right => left,
        _ => Pattern::Any,
    }
}
