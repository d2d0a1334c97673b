//! Copies live objects, into a survivor space and the old space at once.
//!
//! The order is depth first. Programs mostly make and read their data in that order, so both the
//! collector and the program then move through memory in sequence.

use alloc::vec::Vec;

use super::constants::Needed;
use super::space::{Space, Span};
use crate::image::Image;
use crate::layout::{self, Header, Kind, TAG_MASK, WORD_BYTES, Word};
use crate::{cpu, exit};

/// How far ahead of a stream memory is fetched, and the longest step for which that pays.
const LOOK_AHEAD: usize = 8 << 10;
const LONGEST_STRIDE: usize = 4 << 10;
const CACHE_LINE: usize = 64;

/// How many slots ahead the remembered set is fetched.
const SLOTS_AHEAD: usize = 16;

pub(super) struct Copier<'a, const MAJOR: bool> {
    pub(super) image: &'a Image,
    pub(super) condemned_young: Span,
    pub(super) nursery: Span,
    /// Objects from the nursery go here while there is room. All others go to the old space.
    pub(super) survivors: Span,
    pub(super) survivors_top: usize,
    pub(super) old: Space,
    /// Condemned only in a major collection.
    pub(super) condemned_old: Span,
    /// Room for the slots of copies that still point to condemned objects.
    pub(super) pending: &'a mut Vec<*mut Word>,
    /// Room for a chain of selectors.
    pub(super) selectors: Vec<*mut Word>,
    pub(super) remembered: &'a mut Vec<*mut Word>,
    /// The constants that the live objects so far lead to. Kept only in a major collection.
    pub(super) needed: Needed,
    /// Where the last look ahead ended.
    pub(super) fetched: usize,
}

impl<const MAJOR: bool> Copier<'_, MAJOR> {
    /// Copies all that a root leads to, and says whether the root is still young.
    ///
    /// # Safety
    /// The slot holds a value.
    #[inline(always)]
    pub(super) unsafe fn update(&mut self, slot: *mut Word) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            if !self.is_condemned(*slot) {
                return false;
            }
            *slot = self.trace(*slot);
            self.survivors.holds(*slot)
        }
    }

    /// Updates a root that only the write barrier knows of.
    ///
    /// # Safety
    /// The slot holds a value.
    #[inline(always)]
    pub(super) unsafe fn update_old(&mut self, slot: *mut Word) {
        // SAFETY: the caller's promise.
        if unsafe { self.update(slot) } {
            exit::push(self.remembered, slot);
        }
    }

    /// Updates all the slots that the write barrier has noted, which lie all over the old space.
    ///
    /// # Safety
    /// Each slot holds a value.
    #[inline(always)]
    pub(super) unsafe fn update_written(&mut self, slots: &[*mut Word]) {
        for (position, &slot) in slots.iter().enumerate() {
            slots.get(position + SLOTS_AHEAD).inspect(|it| cpu::prefetch(it.addr()));
            // SAFETY: the caller's promise.
            unsafe { self.update_old(slot) };
        }
    }

    /// Also notes the constants that a static object leads to.
    #[inline(always)]
    pub(super) unsafe fn is_condemned(&mut self, value: Word) -> bool {
        if !MAJOR {
            return self.condemned_young.holds(value);
        }
        if !layout::is_pointer(value) {
            return false;
        }
        let is_condemned =
            self.condemned_old.contains(value) || self.condemned_young.contains(value);
        if !is_condemned && !self.old.span.contains(value) && !self.survivors.contains(value) {
            // SAFETY: any other object is static, and follows its constants.
            self.needed.add(unsafe { *layout::address(value).sub(1) });
        }
        is_condemned
    }

    /// Copies all that a condemned value leads to, and returns what takes its place.
    #[inline(never)]
    unsafe fn trace(&mut self, mut root: Word) -> Word {
        let (mut slot, mut value, mut depth) = (&raw mut root, root, 0);
        // SAFETY: a condemned value points to an object, or to what replaced one. The policy leaves
        // room in the old space for everything that is condemned.
        unsafe {
            loop {
                let first = *layout::address(value);
                let moved = if layout::is_header(first) {
                    if Header(first).selected_field().is_none() {
                        self.copy(value, Header(first), &mut depth)
                    } else {
                        let moved;
                        (moved, depth) = self.copy_selected(value, depth);
                        moved
                    }
                } else if (first ^ value) & TAG_MASK != 0 && self.is_condemned(first) {
                    // A thunk that has run vanishes: its result takes its place.
                    self.look_ahead(value, first);
                    value = first;
                    continue;
                } else {
                    first
                };
                *slot = moved;
                if self.survivors.holds(moved) && self.old.span.contains(slot as Word) {
                    exit::push(self.remembered, slot);
                }
                if depth == 0 {
                    return root;
                }
                depth -= 1;
                slot = *self.pending.as_ptr().add(depth);
                value = *slot;
            }
        }
    }

    /// The cells of a lazy stream run down the nursery in uneven steps, from each thunk to its
    /// result. The processor cannot foresee those, so this fetches all that the stream will pass.
    #[inline(always)]
    fn look_ahead(&mut self, thunk: Word, result: Word) {
        let stride = thunk.wrapping_sub(result) as usize;
        if stride < LONGEST_STRIDE {
            let start = (result as usize).wrapping_sub(LOOK_AHEAD);
            for offset in (0..stride.min(self.fetched.wrapping_sub(start))).step_by(CACHE_LINE) {
                cpu::prefetch(start.wrapping_add(offset));
            }
            self.fetched = start;
        }
    }

    /// Copies one object, and adds to the `depth` slots that are pending.
    #[inline(always)]
    pub(super) unsafe fn copy(&mut self, value: Word, header: Header, depth: &mut usize) -> Word {
        let bytes = (1 + header.size()) * WORD_BYTES;
        let stays_young =
            self.nursery.contains(value) && self.survivors_top + bytes <= self.survivors.end();
        let (to, header) = if stays_young {
            self.survivors_top += bytes;
            ((self.survivors_top - bytes) as *mut Word, header)
        } else {
            (self.old.take(bytes), header.old())
        };
        let (from, moved) = (layout::address(value), to as Word | value & TAG_MASK);
        // SAFETY: both objects have the header's size, and `pending` has room for each slot.
        unsafe {
            (*to, *from) = (header.0, moved);
            if header.kind() == Kind::Bignum {
                to.add(1).copy_from_nonoverlapping(from.add(1), header.size());
                return moved;
            }
            if MAJOR && header.kind() != Kind::Constructor {
                self.needed.add(self.image.constants_of(header.index()));
            }
            if *depth + header.size() > self.pending.capacity() {
                grow(self.pending, *depth, header.size());
            }
            let pending = self.pending.as_mut_ptr();
            for position in (1..1 + header.size()).rev() {
                let field = *from.add(position);
                *to.add(position) = field;
                if self.is_condemned(field) {
                    cpu::prefetch(field as usize);
                    *pending.add(*depth) = to.add(position);
                    *depth += 1;
                }
            }
        }
        moved
    }
}

/// # Safety
/// The first `used` places of the vector's room have been written.
#[cold]
unsafe fn grow(pending: &mut Vec<*mut Word>, used: usize, additional: usize) {
    // SAFETY: the caller's promise.
    unsafe { pending.set_len(used) };
    exit::reserve(pending, additional);
}
