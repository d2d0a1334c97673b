//! A generational copying collector.
//!
//! Objects are born in the nursery. One that lives through a collection moves to a survivor space,
//! and after a second one to the old space. A major collection also copies the old space.

mod constants;
mod copy;
mod frames;
mod held;
mod pages;
mod policy;
mod selectors;
mod space;
mod verify;

use alloc::vec::Vec;

use self::constants::Needed;
use self::copy::Copier;
use self::frames::Frames;
use self::held::Held;
use self::policy::Policy;
use self::space::{Space, Span};
use crate::exit::{self, Status};
use crate::global::Global;
use crate::image::{Constants, Image};
use crate::layout::{self, Header, Kind, OBJECT_TAG, WORD_BYTES, Word};
use crate::output::OUTPUT;
use crate::settings::{Limit, Settings};
use crate::{os, profile, statistics};

pub(crate) static HEAP: Global<Heap> = Global::new();

/// Keeps a value alive and up to date, on a stack.
#[inline]
pub(crate) fn hold(value: Word) {
    HEAP.with(|heap| heap.held.push(value));
}

/// Takes back the value that was held last.
#[inline]
pub(crate) fn release() -> Word {
    HEAP.with(|heap| heap.held.pop())
}

pub(crate) struct Heap {
    image: &'static Image,
    /// The survivor spaces lie on either side of the nursery, so that the nursery and either one
    /// of them are a single range of addresses.
    young: Span,
    nursery: Span,
    /// Where allocation began after the last collection.
    nursery_top: usize,
    /// The nursery has been resident up to here.
    nursery_committed: usize,
    /// Where allocation stood when it was last counted.
    counted: usize,
    survivors: Space,
    spare_survivors: Space,
    /// Both are empty, with no room, until the first collection.
    old: Space,
    spare_old: Space,
    /// The slots outside the young generation that may point into it.
    remembered: Vec<*mut Word>,
    frames: Frames,
    held: Held,
    /// The constants that each output still to come may use, the last first.
    pub(crate) needed_later: Vec<Constants>,
    policy: Policy,
    limit: Limit,
}

impl Heap {
    /// # Safety
    /// `image` was made by the backend.
    pub(crate) unsafe fn new(
        image: &'static Image,
        settings: &Settings,
        needed_later: Vec<Constants>,
    ) -> Heap {
        let policy = Policy::new(settings.heap.bytes, settings.stress);
        let (room, side) = (policy.largest_nursery(), policy.largest_survivor_room());
        let start = os::reserve_around_boundary(side, room + side + os::PAGE);
        let start = start.unwrap_or_else(|| exit::out_of_memory());
        let mut heap = Heap {
            image,
            young: Span::new(start - side, room + 2 * side),
            nursery: Span::new(start, room),
            nursery_top: start,
            nursery_committed: start + policy.nursery(),
            counted: start,
            survivors: Space::new(start - side, side),
            spare_survivors: Space::new(start + room, side),
            old: Space::new(0, 0),
            spare_old: Space::new(0, 0),
            remembered: Vec::new(),
            frames: Frames::new(image),
            held: Held::default(),
            needed_later,
            policy,
            limit: settings.heap,
        };
        heap.open_nursery(0);
        heap
    }

    /// The address of the newest object.
    fn pointer(&self) -> usize {
        // SAFETY: the context lives as long as the image.
        (unsafe { (*self.image.context).heap_pointer } - OBJECT_TAG) as usize
    }

    fn set_pointer(&mut self, address: usize) -> Word {
        let tagged = address as Word + OBJECT_TAG;
        // SAFETY: the context lives as long as the image.
        unsafe { (*self.image.context).heap_pointer = tagged };
        tagged
    }

    fn open_nursery(&mut self, needed: usize) {
        self.nursery_top = self.nursery.start + profile::nursery(self.policy.nursery()).max(needed);
        self.counted = self.nursery_top;
        self.set_pointer(self.counted);
    }

    pub(crate) fn count_allocation(&mut self) {
        let pointer = self.pointer();
        statistics::record(|totals| totals.allocated += self.counted - pointer);
        self.counted = pointer;
    }

    /// Takes room in the nursery, collecting if need be. Returns the new allocation pointer.
    #[inline]
    pub(crate) fn allocate(&mut self, bytes: usize) -> Word {
        if self.pointer() - self.nursery.start < bytes {
            if bytes > self.nursery.length {
                self.exhausted();
            }
            self.collect(self.policy.wants_major(self.old.used()), bytes);
        }
        self.set_pointer(self.pointer() - bytes)
    }

    /// Room for a bignum, whose digits are to be filled in before the next collection.
    #[inline]
    pub(crate) fn allocate_bignum(&mut self, length: usize) -> *mut Word {
        let (header, bytes) = (Header::new(Kind::Bignum, length, 0), (1 + length) * WORD_BYTES);
        let (header, object) = if bytes <= self.nursery.length / 4 {
            (header, layout::address(self.allocate(bytes)))
        } else {
            (header.old(), self.allocate_old(bytes))
        };
        // SAFETY: the room was just taken.
        unsafe { object.write(header.0) };
        object
    }

    /// Like [`Heap::allocate_bignum`]. Also gives two values as they are after any collection.
    #[inline(always)]
    pub(crate) fn allocate_bignum_holding(
        &mut self,
        length: usize,
        values: [Word; 2],
    ) -> (*mut Word, [Word; 2]) {
        let bytes = (1 + length) * WORD_BYTES;
        if bytes > (self.pointer() - self.nursery.start).min(self.nursery.length / 4) {
            return self.collect_for_bignum(length, values);
        }
        let object = layout::address(self.set_pointer(self.pointer() - bytes));
        // SAFETY: the room was just taken.
        unsafe { object.write(Header::new(Kind::Bignum, length, 0).0) };
        (object, values)
    }

    #[cold]
    fn collect_for_bignum(&mut self, length: usize, values: [Word; 2]) -> (*mut Word, [Word; 2]) {
        values.into_iter().rev().for_each(|value| self.held.push(value));
        (self.allocate_bignum(length), [self.held.pop(), self.held.pop()])
    }

    fn allocate_old(&mut self, bytes: usize) -> *mut Word {
        if self.old.span.length == 0 || self.policy.wants_major(self.old.used() + bytes) {
            self.collect(true, 0);
        }
        if !self.policy.can_hold(self.old.used() + bytes) {
            self.exhausted();
        }
        statistics::record(|totals| totals.allocated += bytes);
        self.old.take(bytes)
    }

    /// The write barrier: `slot`, which is not young, now holds `value`.
    #[inline]
    pub(crate) fn remember(&mut self, slot: *mut Word, value: Word) {
        if self.young.holds(value) {
            exit::push(&mut self.remembered, slot);
        }
    }

    /// Ends the program if this much could never be live at once.
    pub(crate) fn require_room(&mut self, bytes: usize) {
        if !self.policy.can_hold(bytes) {
            self.exhausted();
        }
    }

    fn exhausted(&self) -> ! {
        exit::fail(Status::Failure, format_args!("out of memory: {}", self.limit))
    }

    /// Empties the nursery, and leaves at least `needed` bytes in it.
    #[inline(never)]
    fn collect(&mut self, major: bool, needed: usize) {
        let started = os::now();
        profile::begin_collection(self.counted - self.pointer());
        self.count_allocation();
        if self.old.span.length == 0 {
            self.reserve_spaces();
        }
        let outcome = if major { self.copy::<true>() } else { self.copy::<false>() };
        if !self.policy.can_hold(self.old.used()) && major {
            self.exhausted();
        }
        self.policy.observe(&outcome, self.old.used());
        if self.policy.is_stressed() {
            let visited = self.poison_and_verify(major);
            self.policy.observe_verification(visited);
        }
        self.spare_survivors.clear();
        if major {
            // SAFETY: everything live has just been copied out.
            unsafe { self.spare_old.clear_and_release(self.policy.worth_keeping(self.old.used())) };
        }
        self.open_nursery(needed);
        if self.nursery_top > self.nursery_committed {
            let end = self.nursery_top.next_multiple_of(os::PAGE);
            pages::commit(self.nursery_committed..end);
            self.nursery_committed = end;
        }

        profile::end_collection();
        let now = os::now();
        statistics::record(|totals| {
            totals.copied += outcome.copied;
            totals.collecting += now - started;
            *if major { &mut totals.major_collections } else { &mut totals.minor_collections } += 1;
        });
        OUTPUT.try_with(|out| out.flush_if_stale(now));
    }

    /// A program that never collects does without these, and so starts sooner.
    fn reserve_spaces(&mut self) {
        [self.old, self.spare_old] = loop {
            if let Some(spaces) = Space::reserve_pair(self.policy.old_reservation()) {
                break spaces;
            }
            self.limit = self.limit.smaller().unwrap_or_else(|| exit::out_of_memory());
            self.policy.lower_limit(self.limit.bytes);
        };
        for span in [self.nursery, self.survivors.span, self.spare_survivors.span] {
            span.prefer_huge_pages();
        }
    }

    /// Copies what is live. Afterwards the spare spaces hold what was left behind.
    fn copy<const MAJOR: bool>(&mut self) -> policy::Outcome {
        let condemned_young = self.nursery.joined(self.survivors.span);
        core::mem::swap(&mut self.survivors, &mut self.spare_survivors);
        if MAJOR {
            core::mem::swap(&mut self.old, &mut self.spare_old);
        }
        let old_before = self.old.used();
        let written = core::mem::take(&mut self.remembered);
        let mut copier = Copier::<MAJOR> {
            image: self.image,
            condemned_young,
            condemned_old: self.spare_old.span,
            nursery: self.nursery,
            survivors: Span::new(self.survivors.top, self.policy.survivor_room()),
            survivors_top: self.survivors.top,
            old: self.old,
            pending: &mut Vec::new(),
            selectors: Vec::new(),
            fetched: 0,
            remembered: &mut self.remembered,
            needed: if MAJOR { Needed::of(self.image) } else { Needed::default() },
        };
        // SAFETY: these are all the roots, and each holds a value.
        let (frames, reached) = unsafe {
            let frames = self.frames.update(&mut copier);
            self.held.update(MAJOR, |slot| copier.update(slot));
            let reached = copier.survivors_top - copier.survivors.start + copier.old.used();
            if MAJOR {
                self.needed_later.iter().for_each(|&set| copier.needed.add(set));
                self.image.argument_slots().for_each(|slot| copier.update_old(slot));
                copier.keep_constants();
            } else {
                copier.update_written(&written);
            }
            (frames, reached - old_before)
        };
        (self.survivors.top, self.old) = (copier.survivors_top, copier.old);
        let promoted = self.old.used() - old_before;
        let roots = frames + if MAJOR { self.image.constant_count } else { 0 };
        let copied = self.survivors.used() + promoted;
        policy::Outcome { major: MAJOR, copied, promoted, inherited: copied - reached, roots }
    }
}
