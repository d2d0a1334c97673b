//! How large the spaces are, and when the old one is collected.

use crate::layout::WORD_BYTES;
use crate::os;

/// Small, so that a short program touches few pages.
const FIRST_NURSERY: usize = 256 << 10;
/// Fits the second-level cache.
const CACHED_NURSERY: usize = 512 << 10;
/// A nursery grows beyond this only in proportion to the live data. Beyond this, the live data and
/// a quarter of the old space, it must also save much copying.
const MODEST_NURSERY: usize = 4 << 20;
const LARGEST_NURSERY: usize = 32 << 20;
const LARGEST_SURVIVOR_ROOM: usize = 2 << 20;

/// The least growth of the old space between major collections. It is small because one dead
/// thunk in the old space promotes a whole lazy stream, until a major collection finds it dead.
const LEAST_GROWTH: usize = 1 << 20;

/// Until a major collection has shown its cost, it is taken to copy this much.
const GUESSED_MAJOR_WORK: usize = 4 << 20;
/// An emptied old space keeps at least this much resident.
const LEAST_KEPT: usize = 4 << 20;

/// What scanning a frame or a constant costs, in bytes copied.
const ROOT_COST: usize = 16;

/// What a collection did.
pub(super) struct Outcome {
    pub(super) major: bool,
    pub(super) copied: usize,
    /// The part of that which went to the old space.
    pub(super) promoted: usize,
    /// The part of what was copied that the stack does not lead to, and only old objects do.
    pub(super) inherited: usize,
    /// The frames and constants that it looked at.
    pub(super) roots: usize,
}

pub(super) struct Policy {
    nursery: usize,
    largest_nursery: usize,
    /// The old space is collected when it is larger than this.
    threshold: usize,
    /// What the next minor collection is expected to add to the old space.
    expected_promotion: usize,
    /// What the next minor collection is expected to cost, in bytes copied.
    expected_work: usize,
    /// How much more has survived lately than a nursery of this size should let through.
    overflow: usize,
    /// What the last major collection cost, in bytes copied.
    major_work: Option<usize>,
    last_was_major: bool,
    /// Half of the heap limit: the other half is for the copy.
    capacity: usize,
    /// The state of the generator that times collections in the stress mode.
    stress: Option<u64>,
}

impl Policy {
    pub(super) fn new(limit: usize, stress: bool) -> Policy {
        let largest_nursery = 1 << (limit / 64).clamp(os::PAGE, LARGEST_NURSERY).ilog2();
        Policy {
            nursery: if stress { 0 } else { FIRST_NURSERY.min(largest_nursery) },
            largest_nursery,
            threshold: LEAST_GROWTH.min(limit / 2),
            expected_promotion: 0,
            expected_work: 0,
            overflow: 0,
            major_work: None,
            last_was_major: false,
            capacity: limit / 2,
            stress: stress.then_some(1),
        }
    }

    pub(super) fn lower_limit(&mut self, limit: usize) {
        self.capacity = limit / 2;
        self.threshold = self.threshold.min(self.capacity);
    }

    pub(super) fn is_stressed(&self) -> bool {
        self.stress.is_some()
    }

    pub(super) fn nursery(&self) -> usize {
        self.nursery
    }

    pub(super) fn largest_nursery(&self) -> usize {
        self.largest_nursery
    }

    /// If more than this survives, most will live on, and is promoted without a second copy.
    pub(super) fn survivor_room(&self) -> usize {
        (self.nursery / 4).clamp(os::PAGE, LARGEST_SURVIVOR_ROOM)
    }

    pub(super) fn largest_survivor_room(&self) -> usize {
        (self.largest_nursery / 4).clamp(os::PAGE, LARGEST_SURVIVOR_ROOM)
    }

    /// An old space passes its capacity by at most two collections' worth of young objects.
    pub(super) fn old_reservation(&self) -> usize {
        (self.capacity + 4 * self.largest_nursery).next_multiple_of(os::PAGE)
    }

    /// Leaves a margin, or a nearly full heap would do nothing but collect.
    pub(super) fn can_hold(&self, live: usize) -> bool {
        live <= self.capacity - self.capacity / 8
    }

    /// A major collection replaces a minor one that would pass the threshold, or cost more. That
    /// one might promote much that only dead objects in the old space refer to.
    pub(super) fn wants_major(&self, old: usize) -> bool {
        old + self.expected_promotion > self.threshold
            || self.expected_work > self.major_work.unwrap_or(GUESSED_MAJOR_WORK)
            || self.stress.is_some_and(|state| state >> 61 == 0)
    }

    /// How much of an emptied old space stays resident, since the next copy will need it.
    pub(super) fn worth_keeping(&self, live: usize) -> usize {
        live.max(LEAST_KEPT)
    }

    pub(super) fn observe(&mut self, outcome: &Outcome, old: usize) {
        let work = outcome.copied + outcome.roots * ROOT_COST;
        if outcome.major {
            self.major_work = Some(work);
            self.threshold = (old + (2 * work).max(LEAST_GROWTH)).min(self.capacity);
            self.expected_promotion -= self.expected_promotion / 8;
            self.expected_work -= self.expected_work / 8;
        } else {
            self.expected_promotion = outcome.promoted;
            // What old objects lead to is scattered, and so is slower to copy.
            self.expected_work = outcome.promoted / 2 + outcome.promoted.min(outcome.inherited);
        }
        if !outcome.major && self.is_cramped(outcome, work, old) {
            // Memory stays in use once it is touched, so a doubt is worth a cheap major collection.
            let is_cheap = self.major_work.is_some_and(|work| work < self.nursery);
            if is_cheap && !self.last_was_major && outcome.inherited > work / 2 {
                self.threshold = 0;
            } else {
                (self.nursery, self.overflow) = (2 * self.nursery, 0);
            }
        } else if work < self.nursery / 256 {
            self.nursery /= 2;
        }
        self.last_was_major = outcome.major;
        self.nursery = self.nursery.max(CACHED_NURSERY).min(self.largest_nursery);
    }

    /// Whether the minor collections so far call for a larger nursery. That misses the cache, but
    /// gives objects the time to die. A short burst of survivors is not enough.
    fn is_cramped(&mut self, outcome: &Outcome, work: usize, old: usize) -> bool {
        let live = self.major_work.unwrap_or(0);
        // The old objects may be dead, which only a major collection shows up.
        let survival = work - outcome.inherited + outcome.inherited.min(2 * live);
        let excess = (2 * self.nursery).div_ceil(MODEST_NURSERY.max(old / 4).max(live));
        let tolerated = self.nursery / 32 * (2 * excess).saturating_sub(1);
        self.overflow = (self.overflow + survival).saturating_sub(tolerated).min(self.nursery);
        let affordable = MODEST_NURSERY.max(4 * live).max(2 * survival);
        self.overflow > self.nursery / 4 && self.nursery <= affordable / 2
    }

    /// Sets the next stressed nursery: a few objects, and more as checking the heap gets dearer,
    /// so that the slowdown is a constant factor.
    pub(super) fn observe_verification(&mut self, visited: usize) {
        if let Some(state) = &mut self.stress {
            *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let words = (*state >> 32) as usize % (16 + visited / 2);
            self.nursery = (words * WORD_BYTES).min(self.largest_nursery);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest nursery in many collections, if the whole heap holds `live` bytes and old objects
    /// keep a part of the nursery alive in a minor collection.
    fn largest_nursery(live: usize, part: usize) -> usize {
        let (mut policy, mut old, mut largest) = (Policy::new(8 << 30, false), 0, 0);
        for _ in 0..200 {
            let major = policy.wants_major(old);
            let copied = if major { live } else { policy.nursery() / part };
            let promoted = if major || copied > policy.survivor_room() { copied } else { 0 };
            old = if major { live } else { old + promoted };
            policy.observe(&Outcome { major, copied, promoted, inherited: copied, roots: 0 }, old);
            largest = policy.nursery().max(largest);
        }
        largest
    }

    #[test]
    fn the_nursery_grows_for_lasting_survival_and_not_for_a_burst() {
        let after = |collections| {
            let mut policy = Policy::new(8 << 30, false);
            for copied in core::iter::once(0).chain(core::iter::repeat_n(100 << 10, collections)) {
                let outcome = Outcome { major: false, copied, promoted: 0, inherited: 0, roots: 0 };
                policy.observe(&outcome, 0);
            }
            policy.nursery()
        };
        assert_eq!([1, 100].map(after), [CACHED_NURSERY, MODEST_NURSERY]);
    }

    #[test]
    fn the_nursery_grows_for_live_data_and_not_for_a_dead_stream() {
        assert_eq!(largest_nursery(50 << 20, 2), LARGEST_NURSERY);
        assert_eq!([2, 8].map(|part| largest_nursery(1000, part)), [CACHED_NURSERY; 2]);
    }
}
