//! Ranges of addresses, and areas that fill from the bottom.

use core::ops::Range;

use crate::layout::{self, Word};
use crate::os;

/// An area that stays within this size does not pay for clearing a huge page.
const SMALL_AREA: usize = 4 * os::PAGE;

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: usize,
    pub(super) length: usize,
}

impl Span {
    pub(super) fn new(start: usize, length: usize) -> Span {
        Span { start, length }
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start..self.start + self.length
    }

    /// The span that covers this one and its neighbour.
    pub(super) fn joined(self, neighbour: Span) -> Span {
        Span::new(self.start.min(neighbour.start), self.length + neighbour.length)
    }

    #[inline(always)]
    pub(super) fn contains(self, word: Word) -> bool {
        (word as usize).wrapping_sub(self.start) < self.length
    }

    /// Whether `value` points here. A constructor with no fields is below every heap address.
    #[inline(always)]
    pub(super) fn holds(self, value: Word) -> bool {
        self.contains(value) && !layout::is_small(value)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Space {
    pub(super) span: Span,
    pub(super) top: usize,
}

impl Space {
    pub(super) fn new(start: usize, length: usize) -> Space {
        Space { span: Span::new(start, length), top: start }
    }

    pub(super) fn used(&self) -> usize {
        self.top - self.span.start
    }

    pub(super) fn occupied(&self) -> Span {
        Span::new(self.span.start, self.used())
    }

    #[inline(always)]
    pub(super) fn has_room(&self, bytes: usize) -> bool {
        self.top + bytes <= self.span.start + self.span.length
    }

    /// The caller knows that there is room.
    #[inline(always)]
    pub(super) fn take(&mut self, bytes: usize) -> *mut Word {
        let object = self.top as *mut Word;
        self.top += bytes;
        object
    }

    pub(super) fn prefer_huge_pages(&self) {
        os::prefer_huge_pages(self.span.start + SMALL_AREA..self.span.range().end);
    }

    pub(super) fn clear(&mut self) {
        self.top = self.span.start;
    }

    /// Empties the space, and gives all but about `kept` bytes back to the system.
    ///
    /// # Safety
    /// Nothing in the space is live.
    pub(super) unsafe fn clear_and_release(&mut self, kept: usize) {
        let from = (self.span.start + kept).next_multiple_of(os::HUGE_PAGE);
        if from < self.top {
            // SAFETY: the caller's promise.
            unsafe { os::release(from..self.span.range().end) };
        }
        self.clear();
    }
}
