//! Object files, and executables by way of the system's C compiler.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use cranelift_module::default_libcall_names;
use cranelift_object::{ObjectBuilder, ObjectModule};
use pi_erase::ir::Program;

use crate::image::Compiled;
use crate::system::workshop::Workshop;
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
    // The work is done beside the destination, so that one rename finishes it. A device such as
    // `/dev/null` must not be replaced, and is written to instead.
    let absolute = std::path::absolute(path).map_err(|cause| unwritable(path, &cause))?;
    let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file());
    let parent =
        absolute.parent().filter(|_| !is_special).map_or_else(env::temp_dir, Path::to_path_buf);
    let place = |executable| match is_special {
        true => fs::read(executable).and_then(|bytes| fs::write(path, bytes)),
        false => fs::rename(executable, path),
    };
    Ok(link_in(&parent, program, options, path, place)?.1)
}

/// Like [`build`], but gives an open file with no name, which can never be left behind.
pub fn build_unnamed(program: &Program, options: Options) -> Result<(File, usize), Error> {
    link_in(&env::temp_dir(), program, options, &env::temp_dir(), File::open)
}

/// Links in a new folder under `parent`, from which `take` must get the executable. An error in
/// writing names `blamed`.
fn link_in<T>(
    parent: &Path,
    program: &Program,
    options: Options,
    blamed: &Path,
    take: impl FnOnce(PathBuf) -> io::Result<T>,
) -> Result<(T, usize), Error> {
    let (object, code_bytes) = object_and_size(program, None, options)?;
    let unwritable = |cause: io::Error| unwritable(blamed, &cause);
    let workshop = Workshop::new(parent).map_err(unwritable)?;
    let [own, runtime, executable] =
        ["program.o", "runtime.o", "program"].map(|it| workshop.path(it));
    fs::write(&own, object).and_then(|()| fs::write(&runtime, RUNTIME)).map_err(unwritable)?;
    link(&workshop, &[&own, &runtime], &executable)?;
    Ok((take(executable).map_err(unwritable)?, code_bytes))
}

/// Only the kind is kept, since the full error may name a temporary file.
fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::Write { path: path.into(), cause: cause.kind().into() }
}

fn link(workshop: &Workshop, objects: &[&Path], executable: &Path) -> Result<(), Error> {
    let chosen = env::var_os("CC").filter(|name| !name.is_empty());
    let run = |mut command: Command| workshop.run(command.args(objects).arg("-o").arg(executable));
    if let (None, Some(quick)) = (&chosen, quick_command())
        && run(quick).is_ok_and(|(status, _)| status.success() && executable.exists())
    {
        return Ok(());
    }
    let linker = chosen.unwrap_or_else(|| "cc".into());
    let said = match command(&linker).and_then(run) {
        Err(cause) => return Err(Error::NoLinker { linker, cause }),
        Ok((status, _)) if status.success() && executable.exists() => return Ok(()),
        Ok((_, said)) if !said.is_empty() => said,
        Ok((status, _)) if status.success() => "it wrote no executable".into(),
        Ok((status, _)) => status.to_string(),
    };
    Err(Error::Link { linker, said })
}

/// GNU's other linker takes a quarter less time, and linking is much of a small build.
fn quick_command() -> Option<Command> {
    let is_tried = cfg!(all(target_os = "linux", target_arch = "x86_64"));
    let folders = env::var_os("PATH").filter(|_| is_tried)?;
    env::split_paths(&folders).find(|folder| folder.join("ld.gold").is_file())?;
    let mut command = Command::new("cc");
    command.arg("-fuse-ld=gold");
    Some(command)
}

/// `CC` is the path of a program, or else words as a shell reads them, as in `ccache gcc`.
fn command(linker: &OsStr) -> io::Result<Command> {
    if linker.as_bytes().contains(&b'/') && Path::new(linker).is_file() {
        return Ok(Command::new(linker));
    }
    let words = shlex::bytes::split(linker.as_bytes());
    let words = words.ok_or_else(|| io::Error::other("a quotation in CC is not closed"))?;
    let mut words = words.into_iter().map(OsString::from_vec);
    let mut command = Command::new(words.next().unwrap_or_else(|| "cc".into()));
    command.args(words);
    Ok(command)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn the_runtime_leaves_the_linker_few_sections_to_place() {
        const SECTION_COUNT: usize = 0x3c;
        let count = u16::from_le_bytes(*super::RUNTIME[SECTION_COUNT..].first_chunk().unwrap());
        assert!((1..50).contains(&count), "{count}");
    }
}
