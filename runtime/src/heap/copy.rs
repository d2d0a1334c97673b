//! Cheney's copying, into a survivor space and the old space at once.

use alloc::vec::Vec;

use super::space::{Space, Span};
use crate::exit;
use crate::image::{Constants, Image};
use crate::layout::{self, Header, Kind, TAG_MASK, WORD_BYTES, Word};

/// Copying this many words whatever the size is faster than a loop. Every space is followed by
/// mapped memory, and what lands beyond the copy is overwritten by the next one.
const BLIND_WORDS: usize = 4;
/// What a survivor space keeps free, so that a blind copy stays out of the nursery.
pub(super) const BLIND_BYTES: usize = BLIND_WORDS * WORD_BYTES;

pub(super) struct Copier<'a, const MAJOR: bool> {
    pub(super) image: &'a Image,
    pub(super) condemned_young: Span,
    /// Condemned only in a major collection.
    pub(super) condemned_old: Span,
    pub(super) nursery: Span,
    /// Objects from the nursery go here while there is room. All others go to the old space.
    pub(super) survivors: Span,
    pub(super) survivors_top: usize,
    pub(super) old: Space,
    /// The first copies in each whose slots are still to be updated.
    pub(super) survivors_scan: usize,
    pub(super) old_scan: usize,
    pub(super) remembered: &'a mut Vec<*mut Word>,
    /// Those that the live objects so far lead to. Kept only in a major collection.
    pub(super) constants: Constants,
}

impl<const MAJOR: bool> Copier<'_, MAJOR> {
    /// Makes a slot point to the copy of its object, and says whether that is still young.
    ///
    /// # Safety
    /// The slot holds a value.
    #[inline(always)]
    pub(super) unsafe fn update(&mut self, slot: *mut Word) -> bool {
        // SAFETY: a value in a condemned space points to an object, or to what replaced one.
        unsafe {
            let mut value = *slot;
            while self.condemned_young.holds(value) || MAJOR && self.condemned_old.holds(value) {
                let first = *layout::address(value);
                if layout::is_header(first) {
                    value = self.copy(value, Header(first));
                } else if (first ^ value) & TAG_MASK == 0 {
                    value = first;
                } else {
                    // A thunk that has run vanishes: its result takes its place.
                    value = first;
                    *slot = value;
                    continue;
                }
                *slot = value;
                return self.survivors.contains(value);
            }
            if MAJOR && layout::is_pointer(value) {
                // All else is condemned, so this is a static object.
                self.constants |= *layout::address(value).sub(1);
            }
            false
        }
    }

    /// Updates a slot outside the young generation.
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

    #[inline(always)]
    unsafe fn copy(&mut self, value: Word, header: Header) -> Word {
        let words = 1 + header.size();
        let bytes = words * WORD_BYTES;
        let stays_young =
            self.nursery.contains(value) && self.survivors_top + bytes <= self.survivors.end();
        let (to, header) = if stays_young {
            self.survivors_top += bytes;
            ((self.survivors_top - bytes) as *mut Word, header)
        } else {
            (self.old.take(bytes), header.old())
        };
        let (from, moved) = (layout::address(value), to as Word | value & TAG_MASK);
        // SAFETY: the policy leaves room in the old space for everything that is condemned.
        unsafe {
            to.cast::<[Word; BLIND_WORDS]>().write(from.cast::<[Word; BLIND_WORDS]>().read());
            for position in BLIND_WORDS..words {
                // Volatile, or this becomes a call to `memcpy` for a word or two.
                to.add(position).write_volatile(*from.add(position));
            }
            *to = header.0;
            *from = moved;
        }
        moved
    }

    /// Copies all that the copies so far refer to.
    ///
    /// # Safety
    /// Each space holds whole objects between its scan pointer and its top.
    #[inline(never)]
    pub(super) unsafe fn drain(self) -> Self {
        // A local copy, whose fields can live in registers.
        let mut copier = Copier::<MAJOR> { ..self };
        // SAFETY: the caller's promise.
        unsafe {
            while copier.survivors_scan < copier.survivors_top || copier.old_scan < copier.old.top {
                while copier.old_scan < copier.old.top {
                    copier.old_scan = copier.scan::<true>(copier.old_scan);
                }
                while copier.survivors_scan < copier.survivors_top {
                    copier.survivors_scan = copier.scan::<false>(copier.survivors_scan);
                }
            }
        }
        copier
    }

    /// Updates the slots of the object at `address`, and returns the address after it.
    #[inline(always)]
    unsafe fn scan<const OLD: bool>(&mut self, address: usize) -> usize {
        let object = address as *mut Word;
        // SAFETY: the caller passes the address of an object.
        unsafe {
            let header = Header(*object);
            if MAJOR && matches!(header.kind(), Kind::Function | Kind::Thunk) {
                self.constants |= self.image.constants_of(header.index());
            }
            if header.kind() != Kind::Bignum {
                for slot in (1..1 + header.size()).map(|position| object.add(position)) {
                    if OLD { self.update_old(slot) } else { _ = self.update(slot) }
                }
            }
            object.add(1 + header.size()) as usize
        }
    }

    /// Keeps the constants that anything live leads to, and drops the results of the others.
    ///
    /// # Safety
    /// The collection is major, and all other roots have been updated.
    pub(super) unsafe fn keep_constants(mut self) -> Self {
        let (image, mut kept) = (self.image, 0);
        // SAFETY: a constant is a set, then its result or else the header of a thunk.
        unsafe {
            let each = || image.constant_slots().map(|slot| (*slot.sub(1), slot));
            loop {
                self = self.drain();
                let found = self.constants & !kept;
                if found == 0 {
                    break;
                }
                kept |= found;
                for (_, slot) in each().filter(|(itself, _)| itself & found != 0) {
                    if layout::is_header(*slot) {
                        self.constants |= image.constants_of(Header(*slot).index());
                    } else {
                        self.update_old(slot);
                    }
                }
            }
            for (_, slot) in each().filter(|(itself, _)| itself & kept == 0) {
                *slot = Header::new(Kind::Thunk, 0, 0).old().0;
            }
        }
        self
    }
}
