//! Native code for the untyped core, through Cranelift.

use std::ffi::OsString;
use std::path::Path;
use std::time::Duration;

use pi_erase::ir::Program;

/// How to compile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Runs Cranelift's verifier, which costs much of the compile speed. For tests.
    pub verify: bool,
}

/// Why no code came out. `Display` gives a complete message.
#[derive(Debug)]
pub enum Error {
    /// The code generator cannot handle this target or program.
    Generate(String),
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Error::Generate(reason) = self;
        write!(out, "cannot generate code: {reason}")
    }
}

impl std::error::Error for Error {}

/// How to run a program in a child process.
#[derive(Clone, Debug, Default)]
pub struct Child {
    /// Collects both output streams, which are otherwise inherited.
    pub capture: bool,
    /// Kills the child after this long.
    pub timeout: Option<Duration>,
    /// Settings such as `("PI_GC_STRESS", "1")`, which take precedence over the environment.
    pub settings: Vec<(String, String)>,
}

/// How a child process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Exited(i32),
    Signalled(i32),
    TimedOut,
}

/// What a child process did. The streams are empty unless they were captured.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: Status,
    pub stdout: String,
    pub stderr: String,
}

/// A program compiled into this process's memory.
pub struct Jit(std::convert::Infallible);

impl Jit {
    pub fn compile(_program: &Program, _options: Options) -> Result<Jit, Error> {
        pending()
    }

    /// The size of the program's own machine code.
    pub fn code_bytes(&self) -> usize {
        match self.0 {}
    }

    /// Runs the program, then ends this process with its status.
    pub fn run(&self, _arguments: &[OsString]) -> ! {
        match self.0 {}
    }

    /// Runs the program in a forked child, in which Ctrl-C has its default effect.
    pub fn run_in_child(
        &self,
        _arguments: &[OsString],
        _child: &Child,
    ) -> std::io::Result<Outcome> {
        match self.0 {}
    }
}

/// Writes an executable, or nothing at all. Returns the size of the program's own machine code.
pub fn build(_program: &Program, _path: &Path, _options: Options) -> Result<usize, Error> {
    pending()
}

/// An object file for a target triple, or for the host.
pub fn object(
    _program: &Program,
    _target: Option<&str>,
    _options: Options,
) -> Result<Vec<u8>, Error> {
    pending()
}

/// Cranelift's input, labelled by source name.
pub fn clif(_program: &Program, _options: Options) -> Result<String, Error> {
    pending()
}

/// The host's assembly, labelled by source name.
pub fn assembly(_program: &Program, _options: Options) -> Result<String, Error> {
    pending()
}

fn pending<T>() -> Result<T, Error> {
    Err(Error::Generate("lowering is not written yet".into()))
}
