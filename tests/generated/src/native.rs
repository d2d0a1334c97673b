//! Runs a compiled program in a child process.

use std::error::Error;
use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::Duration;

use pi_backend::{Child, Jit, Options, Outcome, Status};
use pi_erase::ir::Program;
use wait_timeout::ChildExt;

/// For a program that is known to end at once, on however busy a machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(20);

/// The limits keep a runaway small.
fn settings(stress: bool) -> Vec<(String, String)> {
    let stress = if stress { "1" } else { "0" };
    let settings = [("PI_STACK", "64M"), ("PI_HEAP", "256M"), ("PI_GC_STRESS", stress)];
    settings.map(|(name, value)| (name.into(), value.into())).into()
}

pub(crate) fn run_in_memory(
    jit: &Jit,
    arguments: &[&str],
    stress: bool,
    timeout: Duration,
) -> Outcome {
    let arguments: Vec<OsString> = arguments.iter().map(Into::into).collect();
    let child = Child {
        capture: true,
        timeout: Some(timeout),
        settings: settings(stress),
        interrupt: None,
    };
    jit.run_in_child(&arguments, &child).expect("a child process")
}

/// Builds an executable, and runs it under the collector's stress mode.
pub(crate) fn run_executable(
    program: &Program,
    arguments: &[&str],
) -> Result<Outcome, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let [path, stdout, stderr] = ["program", "stdout", "stderr"].map(|it| folder.path().join(it));
    pi_backend::build(program, &path, Options::default())?;
    let mut command = Command::new(path);
    command.args(arguments).envs(settings(true));
    let mut child =
        command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?).spawn()?;
    let status = match child.wait_timeout(PATIENCE)? {
        Some(status) => {
            status.code().map_or(Status::Signalled(status.signal().unwrap_or(0)), Status::Exited)
        }
        None => child.kill().and(child.wait()).map(|_| Status::TimedOut)?,
    };
    Ok(Outcome { status, stdout: fs::read_to_string(stdout)?, stderr: fs::read_to_string(stderr)? })
}
