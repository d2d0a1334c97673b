//! Cheney's copying, into a survivor space and the old space at once.

use alloc::vec::Vec;

use super::space::{Space, Span};
use crate::exit;
use crate::layout::{self, Header, Kind, TAG_MASK, WORD_BYTES, Word};

/// Copying this many words whatever the size is faster than a loop. Every space is followed by
/// mapped memory, and what lands beyond the copy is overwritten by the next one.
const BLIND_WORDS: usize = 4;
/// What a survivor space keeps free, so that a blind copy stays out of the nursery.
const BLIND_BYTES: usize = BLIND_WORDS * WORD_BYTES;

pub(super) struct Copier<'a, const MAJOR: bool> {
    pub(super) condemned_young: Span,
    /// Condemned only in a major collection.
    pub(super) condemned_old: Span,
    pub(super) nursery: Span,
    /// Objects from the nursery go here while there is room. All others go to the old space.
    pub(super) survivors: Space,
    pub(super) old: Space,
    pub(super) remembered: &'a mut Vec<*mut Word>,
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
                return self.survivors.span.contains(value);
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
            self.nursery.contains(value) && self.survivors.has_room(bytes + BLIND_BYTES);
        let (to, header) = if stays_young {
            (self.survivors.take(bytes), header)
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

    /// Copies all that the copies so far refer to. Those in the old space start at `old_scan`.
    /// Returns the tops of the survivor space and of the old space.
    ///
    /// # Safety
    /// Every root has been updated.
    #[inline(never)]
    pub(super) unsafe fn finish(self, mut old_scan: usize) -> (usize, usize) {
        // A local copy, whose fields can live in registers.
        let mut copier = Copier::<MAJOR> { ..self };
        let mut young_scan = copier.survivors.span.start;
        // SAFETY: each space holds whole objects between its scan pointer and its top.
        unsafe {
            while young_scan < copier.survivors.top || old_scan < copier.old.top {
                while old_scan < copier.old.top {
                    old_scan = scan(old_scan, |slot| copier.update_old(slot));
                }
                while young_scan < copier.survivors.top {
                    young_scan = scan(young_scan, |slot| _ = copier.update(slot));
                }
            }
        }
        (young_scan, old_scan)
    }
}

/// Visits the slots of the object at `address`, and returns the address after it.
#[inline(always)]
unsafe fn scan(address: usize, mut visit: impl FnMut(*mut Word)) -> usize {
    let object = address as *mut Word;
    // SAFETY: the caller passes the address of an object.
    unsafe {
        let header = Header(*object);
        if header.kind() != Kind::Bignum {
            (1..1 + header.size()).for_each(|position| visit(object.add(position)));
        }
        object.add(1 + header.size()) as usize
    }
}
