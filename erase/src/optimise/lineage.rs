//! Keeps cloning from unrolling a recursion that changes at every call.
//!
//! A function that wraps its continuation, or applies its own result, has no clone that calls itself.
//! Each clone asks for another, so the length of such a line is bounded.

use rustc_hash::FxHashMap;

use crate::ir::{Body, Function, GlobalId, Program};

pub(super) struct Lineage {
    generations: FxHashMap<GlobalId, usize>,
    last_generation: usize,
}

/// A call that would gain from a clone of its callee.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) caller: GlobalId,
    pub(super) callee: GlobalId,
}

impl Lineage {
    pub(super) fn new(last_generation: usize) -> Lineage {
        Lineage { generations: FxHashMap::default(), last_generation }
    }

    /// A clone follows its original, and also its caller if that is a clone of the same code.
    fn next_generation(&self, program: &Program, site: Site) -> usize {
        let of = |id: GlobalId| self.generations.get(&id).copied().unwrap_or(0);
        let is_recursion = program.have_one_source(site.caller, site.callee);
        1 + of(site.callee).max(if is_recursion { of(site.caller) } else { 0 })
    }

    pub(super) fn allows(&self, program: &Program, site: Site) -> bool {
        self.next_generation(program, site) <= self.last_generation
    }

    pub(super) fn add(&mut self, program: &mut Program, site: Site, clone: Function) -> GlobalId {
        let id = program.derive(site.callee, Body::Function(clone));
        self.generations.insert(id, self.next_generation(program, site));
        id
    }
}

#[cfg(test)]
mod tests {
    use super::super::clone_for_callers;
    use super::super::testing::after;

    #[test]
    fn a_line_of_clones_ends_though_each_has_the_same_original() {
        let outcome = after(
            clone_for_callers,
            "fn @count(k, !n) {
               if n == 0 { g = force k  r = apply g(0)  return r } else {
                 next = lambda(x) { r = call @next(k, x)  return r }
                 m = n - 1  r = call @count(next, m)  return r } }
             fn @next(k, x) { y = force x  z = y + 1  g = force k  r = apply g(z)  return r }
             fn @done(x) { r = force x  return r }
             fn @main(!n) { r = call @count(@done, n)  return r }",
        );
        let copies = outcome.program.definitions.iter().filter(|it| &*it.name == "count").count();
        // The original, and two clones for each of its calls.
        assert_eq!(copies, 5, "{}", outcome.program);
    }
}
