//! Gets memory from the system ahead of its use, in whichever size of page is cheaper.
//!
//! A huge page usually costs a fifth of the small ones that it replaces. But it can cost four times
//! as much, if the kernel must compact memory or a hypervisor has taken free huge pages back. Only
//! a clock can tell.

use core::ops::Range;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;
use core::time::Duration;

use crate::os;

/// More than a huge page's worth of small pages takes.
const TOO_SLOW: Duration = Duration::from_micros(1500);
/// One slow page may be chance.
const TOLERATED: u32 = 2;

/// How many pages in a row were too slow.
static SLOW_PAGES: AtomicU32 = AtomicU32::new(0);

/// Makes a reserved, page-aligned range resident.
pub(super) fn commit(range: Range<usize>) {
    let mut start = range.start;
    while start < range.end {
        if SLOW_PAGES.load(Relaxed) == TOLERATED {
            return os::populate(start..range.end);
        }
        let end = (start + 1).next_multiple_of(os::HUGE_PAGE).min(range.end);
        let before = os::processor_time();
        os::populate(start..end);
        if os::processor_time() - before < TOO_SLOW {
            SLOW_PAGES.store(0, Relaxed);
        } else if SLOW_PAGES.fetch_add(1, Relaxed) + 1 == TOLERATED {
            os::refuse_huge_pages();
        }
        start = end;
    }
}
