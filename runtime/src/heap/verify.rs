//! The checks of `PI_GC_STRESS=1`, made after each collection.

use alloc::vec;
use alloc::vec::Vec;

use super::Heap;
use super::space::Span;
use crate::exit;
use crate::layout::{self, Header, Kind, TAG_MASK, THUNK_TAG, WORD_BYTES, Word};

/// Fills memory that objects have left. It points to an address that no processor accepts.
const POISON: Word = 0xdead_dead_dead_dea9;

/// A space with live objects, and a bit for each of its words at which one has been found.
struct Marks {
    span: Span,
    old: bool,
    seen: Vec<u64>,
}

impl Marks {
    fn new(span: Span, old: bool) -> Marks {
        Marks { span, old, seen: vec![0; span.length / WORD_BYTES / 64 + 1] }
    }

    /// Says whether the object is new.
    fn mark(&mut self, value: Word) -> bool {
        let position = (value as usize - self.span.start) / WORD_BYTES;
        let (word, bit) = (&mut self.seen[position / 64], 1 << (position % 64));
        core::mem::replace(word, *word | bit) & bit == 0
    }
}

fn require(condition: bool, value: Word, problem: &str) {
    if !condition {
        exit::internal_error(format_args!("the heap is corrupt: {value:#x} {problem}"));
    }
}

impl Heap {
    /// Poisons what was left behind, then checks all that is reachable. Returns how many frames
    /// and slots that was.
    pub(super) fn poison_and_verify(&mut self, major: bool) -> usize {
        let used_nursery = Span::new(self.nursery.start, self.nursery_top - self.nursery.start);
        let vacated = [used_nursery, self.spare_survivors.occupied(), self.spare_old.occupied()];
        for span in &vacated[..if major { 3 } else { 2 }] {
            // SAFETY: everything live has just been copied out of these spaces.
            let words = unsafe {
                core::slice::from_raw_parts_mut(span.start as *mut Word, span.length / WORD_BYTES)
            };
            words.fill(POISON);
        }

        let mut pending = self.held.values.clone();
        // SAFETY: a collection has just updated the roots.
        let mut visited = unsafe {
            let statics = self.image.argument_slots().chain(self.image.constant_slots());
            pending.extend(statics.map(|slot| *slot).filter(|&word| !layout::is_header(word)));
            self.frames.inspect(|slot| pending.push(*slot))
        };
        let mut spaces =
            [Marks::new(self.survivors.occupied(), false), Marks::new(self.old.occupied(), true)];
        while let Some(value) = pending.pop() {
            visited += 1;
            require(value != POISON && !layout::is_header(value), value, "is not a value");
            if !layout::is_pointer(value) {
                continue;
            }
            let Some(space) = spaces.iter_mut().find(|space| space.span.contains(value)) else {
                let heap = [self.young, self.old.span, self.spare_old.span];
                require(
                    !heap.iter().any(|span| span.contains(value)),
                    value,
                    "points to freed memory",
                );
                continue;
            };
            if space.mark(value) {
                // SAFETY: the value points into a space in use.
                pending.extend(unsafe { checked_slots(value, space) });
            }
        }
        visited
    }
}

/// # Safety
/// `value` points into `space`.
unsafe fn checked_slots<'a>(value: Word, space: &Marks) -> &'a [Word] {
    // SAFETY: the caller's promise.
    let first = unsafe { &*layout::address(value) };
    if !layout::is_header(*first) {
        let has_run = value & THUNK_TAG != 0 && first & THUNK_TAG == 0;
        require(has_run, value, "points to no object");
        return core::slice::from_ref(first);
    }
    let header = Header(*first);
    let last = value + (header.size() * WORD_BYTES) as Word;
    require(space.span.contains(last), value, "overruns its space");
    require(header.kind().tag() == value & TAG_MASK, value, "has the wrong tag");
    require((header == header.old()) == space.old, value, "has the wrong age");
    // SAFETY: the object has a header, and lies within the space.
    if header.kind() == Kind::Bignum { &[] } else { unsafe { layout::object(value) }.1 }
}
