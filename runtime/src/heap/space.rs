//! Ranges of addresses, and areas that fill from the bottom.

use core::ops::Range;

use super::pages;
use crate::layout::{self, Word};
use crate::os;

/// An area has small pages up to this size, so that a huge one at most doubles its memory.
const SMALL_AREA: usize = os::HUGE_PAGE;
/// Small pages are made resident this much at a time.
const SMALL_STEP: usize = 2 * os::PAGE;

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: usize,
    pub(super) length: usize,
}

impl Span {
    pub(super) fn new(start: usize, length: usize) -> Span {
        Span { start, length }
    }

    pub(super) fn end(self) -> usize {
        self.start + self.length
    }

    pub(super) fn prefer_huge_pages(self) {
        os::prefer_huge_pages(self.start + SMALL_AREA..self.end());
    }

    /// Makes at least a range of the span resident, and returns the end of what now is.
    #[cold]
    pub(super) fn commit(self, range: Range<usize>) -> usize {
        let step = if range.end - self.start <= SMALL_AREA { SMALL_STEP } else { os::HUGE_PAGE };
        let end = range.end.next_multiple_of(step).min(self.end());
        pages::commit(range.start..end);
        end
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

/// An area that fills from the bottom.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub(super) span: Span,
    pub(super) top: usize,
    /// Memory is resident up to here, or is too little to be worth asking for in advance.
    committed: usize,
}

impl Space {
    pub(super) fn new(start: usize, length: usize) -> Space {
        Space { span: Span::new(start, length), top: start, committed: start + SMALL_STEP }
    }

    /// Two spaces in new memory. Each is aligned for huge pages, unless it is too small to spare
    /// the room for that.
    pub(super) fn reserve_pair(length: usize) -> Option<[Space; 2]> {
        let alignment = if length < 4 * os::HUGE_PAGE { os::PAGE } else { os::HUGE_PAGE };
        let each = length + alignment + os::PAGE;
        let first = os::reserve(2 * each)?;
        Some([first, first + each].map(|start| {
            let space = Space::new(start.next_multiple_of(alignment), length);
            space.span.prefer_huge_pages();
            space
        }))
    }

    pub(super) fn used(&self) -> usize {
        self.top - self.span.start
    }

    pub(super) fn occupied(&self) -> Span {
        Span::new(self.span.start, self.used())
    }

    /// The caller knows that there is room.
    #[inline(always)]
    pub(super) fn take(&mut self, bytes: usize) -> *mut Word {
        let object = self.top as *mut Word;
        self.top += bytes;
        if self.top > self.committed {
            self.committed = self.span.commit(self.committed..self.top);
        }
        object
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
        if from < self.committed.min(self.span.end()) {
            // SAFETY: the caller's promise.
            unsafe { os::release(from..self.span.end()) };
            self.committed = from;
        }
        self.clear();
    }
}
