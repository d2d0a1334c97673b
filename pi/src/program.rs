//! `pi run` and `pi build`.

use std::ffi::OsString;

use pi_backend::Jit;
use pi_erase::{Stop, ir};

use crate::arguments::{Build, Run, Stages};
use crate::failure::{Failure, Result, Status};
use crate::pipeline::{Checked, backend_options, show};
use crate::{destination, terminal};

pub(crate) fn run(command: &Run) -> Result {
    let checked = Checked::new(&command.invocation.file, &command.settings, &mut show)?;
    let program = compile(checked, command.stages)?;
    let arguments = &command.invocation.arguments;
    if command.interpret {
        return interpret(&program, arguments);
    }
    Jit::compile(&program, backend_options())?.run(arguments)
}

pub(crate) fn build(command: &Build) -> Result {
    let checked = Checked::new(&command.file, &command.settings, &mut show)?;
    let output = command.output.clone().unwrap_or_else(|| destination::default_for(&command.file));
    destination::check(&output, checked.files.paths())?;
    pi_backend::build(&compile(checked, command.stages)?, &output, backend_options())?;
    Ok(())
}

fn compile(mut checked: Checked<'_>, stages: Stages) -> Result<ir::Program> {
    checked.dump_erased(stages)?;
    let entry = checked.entry(&mut show)?;
    checked.compile(&entry, stages)
}

fn interpret(program: &ir::Program, arguments: &[OsString]) -> Result {
    let arguments: Vec<_> = arguments.iter().map(|word| word.to_string_lossy().into()).collect();
    let output = pi_erase::interpret(program, &arguments, u64::MAX).map_err(|stop| match stop {
        Stop::BadArguments => Failure::usage("the arguments do not fit the program's parameters"),
        Stop::Failed(message) => Failure::new(Status::Failed, message),
        Stop::OutOfFuel => Failure::new(Status::Failed, "the interpreter reached its limit"),
        Stop::Crashed(fault) => Failure::new(Status::Internal, format!("internal error: {fault}")),
    })?;
    terminal::print(&output)
}
