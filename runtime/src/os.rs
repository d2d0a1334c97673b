//! Everything in the runtime that depends on the operating system, which is Linux.

use core::ffi::{CStr, c_int, c_void};
use core::mem::zeroed;
use core::ops::Range;
use core::ptr::null_mut;
use core::time::Duration;

pub(crate) const STDOUT: c_int = 1;
pub(crate) const STDERR: c_int = 2;

/// A multiple of every page size.
pub(crate) const PAGE: usize = 64 << 10;
pub(crate) const HUGE_PAGE: usize = 2 << 20;

fn map(hint: usize, bytes: usize) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: a new mapping replaces nothing.
    let start = unsafe { libc::mmap(hint as *mut c_void, bytes, access, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start as usize)
}

/// Reserves zeroed memory, which costs nothing until it is touched.
pub(crate) fn reserve(bytes: usize) -> Option<usize> {
    map(0, bytes)
}

/// Reserves `below + above` bytes around a multiple of 2^32, and returns that multiple.
pub(crate) fn reserve_around_boundary(below: usize, above: usize) -> Option<usize> {
    for boundary in (2..1024).map(|multiple| multiple << 32) {
        let start = map(boundary - below, below + above)?;
        if start == boundary - below {
            return Some(boundary);
        }
        // SAFETY: the mapping was made just now, and is not used.
        unsafe { libc::munmap(start as *mut c_void, below + above) };
    }
    None
}

/// Asks for huge pages in reserved memory. One fault then does the work of 512.
pub(crate) fn prefer_huge_pages(range: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(range.start as *mut c_void, range.len(), libc::MADV_HUGEPAGE) };
}

/// Uses small pages from now on, whatever was asked for.
pub(crate) fn refuse_huge_pages() {
    // SAFETY: this setting changes no contents.
    unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, 1, 0, 0, 0) };
}

/// Makes reserved memory resident, at less cost than a fault for each page. An old kernel does not.
pub(crate) fn populate(range: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { libc::madvise(range.start as *mut c_void, range.len(), libc::MADV_POPULATE_WRITE) };
}

/// Gives memory back to the system. It stays reserved.
///
/// # Safety
/// The range is page-aligned and reserved, and its contents are dead.
pub(crate) unsafe fn release(range: Range<usize>) {
    // SAFETY: the caller's promise.
    unsafe { libc::madvise(range.start as *mut c_void, range.len(), libc::MADV_DONTNEED) };
}

/// Makes any access to the range a fault.
///
/// # Safety
/// As for [`release`].
pub(crate) unsafe fn forbid(range: Range<usize>) {
    // SAFETY: the caller's promise.
    unsafe { libc::mprotect(range.start as *mut c_void, range.len(), libc::PROT_NONE) };
}

/// Calls `H` on `stack` with the address of any faulting access. If it returns, the fault
/// has its default effect. Also turns the signals of failed writes into errors.
pub(crate) fn handle_faults<H: FaultHandler>(stack: Range<usize>) {
    extern "C" fn on_fault<H: FaultHandler>(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        // SAFETY: the kernel passes a valid record to a handler installed with SA_SIGINFO.
        H::fault(unsafe { (*info).si_addr() } as usize);
    }
    let stack = libc::stack_t { ss_sp: stack.start as _, ss_flags: 0, ss_size: stack.len() };
    // SAFETY: zero is a valid `sigaction`, and the handler has the type that its flags promise.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        action.sa_sigaction = on_fault::<H> as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESETHAND;
        libc::sigaltstack(&stack, null_mut());
        libc::sigaction(libc::SIGSEGV, &action, null_mut());
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

pub(crate) trait FaultHandler {
    fn fault(address: usize);
}

/// The start of a file, without allocating.
fn read<'a>(path: &CStr, buffer: &'a mut [u8]) -> Option<&'a str> {
    // SAFETY: the path is terminated, and the read stays within the buffer.
    let length = unsafe {
        let file = libc::open(path.as_ptr(), libc::O_RDONLY);
        if file < 0 {
            return None;
        }
        let length = libc::read(file, buffer.as_mut_ptr().cast(), buffer.len());
        libc::close(file);
        length
    };
    str::from_utf8(&buffer[..usize::try_from(length).ok()?]).ok()
}

fn leading_number(text: &str) -> Option<usize> {
    text.split_ascii_whitespace().next()?.parse().ok()
}

fn read_number(path: &CStr) -> Option<usize> {
    leading_number(read(path, &mut [0; 32])?)
}

fn page_size() -> usize {
    // SAFETY: a query with no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// The memory of the machine, or of the container if that is less.
pub(crate) fn physical_memory() -> usize {
    // SAFETY: a query with no preconditions.
    let machine = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) } as usize * page_size();
    read_number(c"/sys/fs/cgroup/memory.max")
        .or_else(|| read_number(c"/sys/fs/cgroup/memory/memory.limit_in_bytes"))
        .map_or(machine, |container| container.min(machine))
}

/// How much more may be reserved, if `ulimit -v` or `ulimit -d` sets a bound.
pub(crate) fn address_space_left() -> Option<usize> {
    let bounds = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the record is valid for writing.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    });
    let bound = bounds.into_iter().filter(|&bound| bound != libc::RLIM_INFINITY).min()?;
    let used = read_number(c"/proc/self/statm").unwrap_or(0) * page_size();
    Some((bound as usize).saturating_sub(used))
}

/// The most memory that this program has had resident. `getrusage` would count the program that
/// started it as well.
pub(crate) fn peak_resident_bytes() -> usize {
    let mut text = [0u8; 4096];
    let kilobytes = read(c"/proc/self/status", &mut text)
        .and_then(|status| leading_number(status.split_once("VmHWM:")?.1));
    kilobytes.unwrap_or(0) << 10
}

/// The time since some fixed moment.
pub(crate) fn now() -> Duration {
    clock(libc::CLOCK_MONOTONIC)
}

/// The time for which this thread has run.
pub(crate) fn processor_time() -> Duration {
    clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

fn clock(which: libc::clockid_t) -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the record is valid for writing.
    unsafe { libc::clock_gettime(which, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub(crate) fn variable(name: &CStr) -> Option<&'static [u8]> {
    // SAFETY: the name is terminated, and nothing changes the environment while a program runs.
    unsafe {
        let value = libc::getenv(name.as_ptr());
        (!value.is_null()).then(|| CStr::from_ptr(value).to_bytes())
    }
}

pub(crate) fn is_terminal(file: c_int) -> bool {
    // SAFETY: a query with no preconditions.
    unsafe { libc::isatty(file) == 1 }
}

pub(crate) enum WriteError {
    ClosedPipe,
    Other(&'static str),
}

pub(crate) fn write_all(file: c_int, mut bytes: &[u8]) -> Result<(), WriteError> {
    while !bytes.is_empty() {
        // SAFETY: each call gets a valid buffer, and `strerror` gives a terminated string.
        unsafe {
            match usize::try_from(libc::write(file, bytes.as_ptr().cast(), bytes.len())) {
                Ok(written) => bytes = &bytes[written..],
                Err(_) => match *libc::__errno_location() {
                    libc::EINTR => {}
                    libc::EAGAIN => {
                        let mut wait = libc::pollfd { fd: file, events: libc::POLLOUT, revents: 0 };
                        libc::poll(&mut wait, 1, -1);
                    }
                    libc::EPIPE => return Err(WriteError::ClosedPipe),
                    code => {
                        let reason = CStr::from_ptr(libc::strerror(code)).to_str();
                        return Err(WriteError::Other(reason.unwrap_or("unknown error")));
                    }
                },
            }
        }
    }
    Ok(())
}

/// Ends the process at once, which is right in a signal handler and in a forked child too.
pub(crate) fn exit(status: c_int) -> ! {
    // SAFETY: no preconditions.
    unsafe { libc::_exit(status) }
}
