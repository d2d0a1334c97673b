//! How much erasure takes out of a program.

use pi_frontend::core::{self, Relevance};
use rustc_hash::FxHashSet;

use super::Erasure;

/// Places in the source, over the definitions and constructors that the erased program mentions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Binders such as `\[n]`.
    pub parameters: usize,
    /// Bracketed arguments of functions and constructors. One inside another is not counted.
    pub arguments: usize,
    /// Bracketed fields in the declarations of constructors.
    pub fields: usize,
    pub constraints: usize,
}

pub fn count_erased(program: &core::Program, entry: &core::Entry) -> Counts {
    let mut erasure = Erasure::new(program, true);
    for output in &entry.outputs {
        erasure.term(&output.term);
    }
    let mut seen = FxHashSet::default();
    while let Some(global) = erasure.globals.pop() {
        if seen.insert(global) {
            erasure.global(global);
        }
    }
    let mut counts = erasure.counts;
    for con in erasure.constructors.into_iter().collect::<FxHashSet<core::ConId>>() {
        let constructor = &program[con];
        counts.fields +=
            constructor.fields.iter().filter(|it| it.1 == Relevance::Irrelevant).count();
        counts.constraints += constructor.constraints.len();
    }
    counts
}
