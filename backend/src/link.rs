//! Object files, and executables by way of the system's C compiler.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs, io};

use cranelift_module::default_libcall_names;
use cranelift_object::{ObjectBuilder, ObjectModule};
use pi_erase::ir::Program;

use crate::image::Compiled;
use crate::system::signals::Deferral;
use crate::{Error, Options, target};

/// Made by the build script.
const RUNTIME: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

/// An object file for a target triple, or for the host.
pub fn object(program: &Program, target: Option<&str>, options: Options) -> Result<Vec<u8>, Error> {
    Ok(object_and_size(program, target, options)?.0)
}

fn object_and_size(
    program: &Program,
    target: Option<&str>,
    options: Options,
) -> Result<(Vec<u8>, usize), Error> {
    let isa = target::isa(target, options)?;
    let compiled = Compiled::new(program, &*isa)?;
    let builder = ObjectBuilder::new(isa, "program", default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(Error::generate)?);
    compiled.place(&mut module)?;
    Ok((module.finish().emit().map_err(Error::generate)?, compiled.code_bytes()))
}

/// Writes an executable, or nothing at all. Returns the size of the program's own machine code.
pub fn build(program: &Program, path: &Path, options: Options) -> Result<usize, Error> {
    let (object, code_bytes) = object_and_size(program, None, options)?;
    // Only the kind is kept, since the full error may name a temporary file.
    let unwritable =
        |cause: io::Error| Error::Write { path: path.into(), cause: cause.kind().into() };

    // The work is done beside the destination, so that one rename finishes it. A device such as
    // `/dev/null` must not be replaced, and is written to instead.
    let absolute = std::path::absolute(path).map_err(unwritable)?;
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file());
    let parent =
        absolute.parent().filter(|_| !is_special).map_or_else(env::temp_dir, Path::to_path_buf);
    let _until_removed = Deferral::new();
    let folder =
        tempfile::Builder::new().prefix(".pi-build-").tempdir_in(parent).map_err(unwritable)?;
    let [own, runtime, executable] =
        ["program.o", "runtime.o", "program"].map(|it| folder.path().join(it));
    fs::write(&own, object).and_then(|()| fs::write(&runtime, RUNTIME)).map_err(unwritable)?;
    link(&[&own, &runtime], &executable)?;
    let placed = if is_special {
        fs::read(executable).and_then(|bytes| fs::write(path, bytes))
    } else {
        fs::rename(executable, path)
    };
    placed.map(|()| code_bytes).map_err(unwritable)
}

fn link(objects: &[&Path], executable: &Path) -> Result<(), Error> {
    let linker = env::var_os("CC").filter(|name| !name.is_empty()).unwrap_or_else(|| "cc".into());
    let output =
        command(&linker).args(objects).arg("-o").arg(executable).stdin(Stdio::null()).output();
    let output = match output {
        Ok(output) if output.status.success() && executable.exists() => return Ok(()),
        Ok(output) => output,
        Err(cause) => return Err(Error::NoLinker { linker, cause }),
    };
    let said = match String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).trim() {
        "" if output.status.success() => "it wrote no executable".into(),
        "" => output.status.to_string(),
        text => text.into(),
    };
    Err(Error::Link { linker, said })
}

/// `CC` is the path of a program, or else several words, as in `ccache gcc`.
fn command(linker: &OsString) -> Command {
    let words = linker.to_str().filter(|_| !Path::new(linker).exists()).unwrap_or_default();
    let mut words = words.split_whitespace();
    let mut command = words.next().map_or_else(|| Command::new(linker), Command::new);
    command.args(words);
    command
}
