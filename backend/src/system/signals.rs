//! Puts off the signals that end a process, so that temporary files are removed first.

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Mutex, PoisonError};
use std::{mem, ptr};

const ENDING: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

/// How many deferrals there are, and the signals that the first took over.
static DEFERRALS: Mutex<(usize, Vec<c_int>)> = Mutex::new((0, Vec::new()));
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// While one exists, a signal that would end the process waits. Child processes get theirs as usual.
pub(crate) struct Deferral(());

extern "C" fn note(signal: c_int) {
    RECEIVED.store(signal, Ordering::Relaxed);
}

impl Deferral {
    pub(crate) fn new() -> Deferral {
        let (count, taken) = &mut *DEFERRALS.lock().unwrap_or_else(PoisonError::into_inner);
        *count += 1;
        for signal in ENDING {
            // SAFETY: zero is a valid record to read an action into, and the handler only stores.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                if action.sa_sigaction == libc::SIG_DFL {
                    libc::signal(signal, note as *const () as libc::sighandler_t);
                    taken.push(signal);
                }
            }
        }
        Deferral(())
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        let (count, taken) = &mut *DEFERRALS.lock().unwrap_or_else(PoisonError::into_inner);
        *count -= 1;
        if *count == 0 {
            // SAFETY: these signals had their default action before, and raising 0 does nothing.
            unsafe {
                taken.drain(..).for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
                libc::raise(RECEIVED.swap(0, Ordering::Relaxed));
            }
        }
    }
}
