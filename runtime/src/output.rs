//! Buffered output.

use core::ffi::c_int;
use core::fmt;
use core::time::Duration;

use crate::exit::{self, Status};
use crate::global::Global;
use crate::os::{self, WriteError};

pub(crate) static OUTPUT: Global<Stream> = Global::new();

const CAPACITY: usize = 8 << 10;

/// How long text may wait in the buffer while the program computes what follows it.
const PATIENCE: Duration = Duration::from_millis(50);

pub(crate) struct Stream {
    file: c_int,
    buffer: [u8; CAPACITY],
    length: usize,
    in_line: bool,
    flushed_at: Duration,
}

impl Stream {
    pub(crate) fn new(file: c_int) -> Stream {
        Stream { file, buffer: [0; CAPACITY], length: 0, in_line: false, flushed_at: os::now() }
    }

    pub(crate) fn put(&mut self, text: &str) {
        for piece in text.as_bytes().chunks(CAPACITY) {
            if self.length + piece.len() > CAPACITY {
                self.flush();
            }
            self.buffer[self.length..][..piece.len()].copy_from_slice(piece);
            self.length += piece.len();
            self.in_line = true;
        }
    }

    pub(crate) fn end_line(&mut self) {
        self.put("\n");
        self.in_line = false;
        self.flush();
    }

    /// Ends a line that a failure cut short. The failure matters more than an error in doing so.
    pub(crate) fn abandon_line(&mut self) {
        if self.in_line && self.drain().is_ok() {
            let _ = os::write_all(self.file, b"\n");
        }
    }

    pub(crate) fn flush_if_stale(&mut self, now: Duration) {
        if self.length > 0 && now > self.flushed_at + PATIENCE {
            self.flush();
        }
    }

    /// Ends the program if standard output cannot take the text.
    pub(crate) fn flush(&mut self) {
        match self.drain() {
            Ok(()) => self.flushed_at = os::now(),
            Err(_) if self.file == os::STDERR => {}
            Err(WriteError::ClosedPipe) => exit::finish(Status::Success),
            Err(WriteError::Other(reason)) => {
                exit::fail(Status::Usage, format_args!("cannot write the output: {reason}"))
            }
        }
    }

    fn drain(&mut self) -> Result<(), WriteError> {
        os::write_all(self.file, &self.buffer[..core::mem::take(&mut self.length)])
    }
}

impl fmt::Write for Stream {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text);
        Ok(())
    }
}
