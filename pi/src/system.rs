//! What the command asks of the operating system beyond `std`. All its `unsafe` is here.

use std::alloc::{GlobalAlloc, Layout, System};
use std::env;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::failure::Status;

const LARGEST_STACK: u64 = 1 << 30;

/// Makes a limit on the size of files an error to report, where it would be a signal.
pub(crate) fn prepare() {
    // SAFETY: ignoring a signal runs no code.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// From now on, Ctrl-C sets the flag that this returns, and interrupts a wait for a child.
pub(crate) fn catch_interrupts() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    extern "C" fn handle(_: libc::c_int) {
        FLAG.get().inspect(|flag| flag.store(true, Ordering::Relaxed));
    }
    let flag = FLAG.get_or_init(Arc::default).clone();
    // SAFETY: zeros are a valid action with no flags, and the handler only loads and stores.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handle as extern "C" fn(libc::c_int) as usize;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
    }
    flag
}

/// The processor time of all the child processes that have been waited for.
pub(crate) fn time_of_children() -> Duration {
    // SAFETY: zeros are a valid record, and it is valid for writing.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let duration = |time: libc::timeval| {
        Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
    };
    duration(usage.ru_utime) + duration(usage.ru_stime)
}

/// The folder for `pi` under an XDG variable, or else under its default in the home folder.
pub(crate) fn user_folder(variable: &str, default: &str) -> Option<PathBuf> {
    let chosen = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(default)))?.join("pi-forall"))
}

/// Terms may nest deeply, and even dropping one recurses. Switching stacks, where a thread would
/// also do, keeps the process single-threaded, so that it can fork and `malloc` takes no locks.
pub(crate) fn with_large_stack<T>(work: impl FnOnce() -> T) -> T {
    let mut space = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the limit is valid for writing.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut space) };
    // SAFETY: this only reads two of the system's constants.
    let memory = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) };
    // The system refuses a mapping larger than its memory. Under `ulimit -v`, most of the address
    // space must be left for the heap and the program.
    let bytes = LARGEST_STACK.min(memory.unsigned_abs() / 2).min(space.rlim_cur / 8);
    stacker::grow(bytes as usize, work)
}

/// The system's allocator, but one that ends with a message and a status where Rust would abort.
struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones needed.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

pub(crate) fn out_of_memory() -> ! {
    const MESSAGE: &str =
        "error: out of memory: the system has no more to give; raise `ulimit -v`\n";
    // SAFETY: the message is valid for reading, and neither call allocates.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(Status::Failed as i32)
    }
}
