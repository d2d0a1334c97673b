//! What can go wrong, and its wording.

use std::ffi::OsString;
use std::path::PathBuf;
use std::{fmt, io};

/// Why no code came out. `Display` gives a complete message.
#[derive(Debug)]
pub enum Error {
    /// The code generator cannot handle this target or program.
    Generate(String),
    /// The linker could not be started.
    NoLinker { linker: OsString, cause: io::Error },
    /// The linker ran and failed. `said` is its output, or else its exit status.
    Link { linker: OsString, said: String },
    /// The executable could not be put in its place.
    Write { path: PathBuf, cause: io::Error },
}

impl Error {
    pub(crate) fn generate(cause: impl fmt::Display) -> Error {
        Error::Generate(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Generate(reason) => write!(out, "cannot generate code: {reason}"),
            Error::NoLinker { linker, cause } => write!(
                out,
                "cannot run the linker `{}`: {cause}\n\
                 install a C compiler (on Debian or Ubuntu, `apt install gcc`) or name one in CC; \
                 `pi run` needs none",
                linker.display()
            ),
            Error::Link { linker, said } => {
                write!(out, "the linker `{}` failed: {said}", linker.display())
            }
            Error::Write { path, cause } => write!(out, "cannot write {}: {cause}", path.display()),
        }
    }
}

impl std::error::Error for Error {}
