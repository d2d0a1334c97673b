//! The ways in which a program ends. None allocates, so all work when memory has run out.

use alloc::vec::Vec;
use core::fmt::{self, Write};

use crate::output::{OUTPUT, Stream};
use crate::{os, statistics};

#[derive(Clone, Copy)]
pub(crate) enum Status {
    Success = 0,
    /// An argument, a setting or the output file is at fault.
    Usage = 2,
    Failure = 3,
    /// The compiler or the runtime is at fault.
    Internal = 70,
}

pub(crate) fn finish(status: Status) -> ! {
    statistics::report();
    os::exit(status as i32)
}

pub(crate) fn fail(status: Status, message: fmt::Arguments<'_>) -> ! {
    OUTPUT.try_with(Stream::abandon_line);
    say(format_args!("error: {message}"));
    finish(status)
}

/// Writes a line on standard error.
pub(crate) fn say(message: fmt::Arguments<'_>) {
    let mut stream = Stream::new(os::STDERR);
    // A stream never reports an error to the formatter.
    let _ = writeln!(stream, "{message}");
    stream.flush();
}

/// Ends the program because the system refused memory that the program's own limits allowed.
pub fn out_of_memory() -> ! {
    let advice = "raise `ulimit -v`, or lower PI_STACK or PI_HEAP";
    fail(Status::Failure, format_args!("out of memory: the system has no more to give; {advice}"))
}

/// Ends the program because of a fault in the compiler or the runtime.
pub fn internal_error(problem: fmt::Arguments<'_>) -> ! {
    fail(Status::Internal, format_args!("internal error: {problem}"))
}

/// Makes room in a vector that grows with the program's data, where `Vec` itself would abort.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, additional: usize) {
    if items.try_reserve(additional).is_err() {
        out_of_memory();
    }
}

#[inline]
pub(crate) fn push<T>(items: &mut Vec<T>, item: T) {
    reserve(items, 1);
    items.push(item);
}
