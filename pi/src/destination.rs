//! Where `pi build` may write.

use std::fs::Metadata;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// The name of the source without its extension, in the current folder.
pub(crate) fn default_for(source: &Path) -> PathBuf {
    source.file_stem().unwrap_or("a.out".as_ref()).into()
}

/// Refuses an output that is anything but a new name, a file that is safe to replace, or a device
/// such as `/dev/null`.
pub(crate) fn check<'a>(output: &Path, mut sources: impl Iterator<Item = &'a Path>) -> Result {
    let named_as_source = |path: &Path| path.extension().is_some_and(|suffix| suffix == "pi");
    let refuse = |message| {
        Err(Failure::usage(message).with_hint("give the executable another name with `-o`"))
    };
    let Ok(existing) = output.metadata() else {
        let folder = output.parent().filter(|it| !it.as_os_str().is_empty());
        return match folder.map(Path::metadata) {
            Some(Err(error)) => Err(Failure::file("write", output, &error)),
            // An import would find it.
            _ if named_as_source(output) => refuse(format!(
                "will not write `{}`, which is named like a source file",
                output.display()
            )),
            // Whatever else is wrong with the path shows when it is written.
            _ => Ok(()),
        };
    };
    let is_output = |file: Metadata| (file.dev(), file.ino()) == (existing.dev(), existing.ino());

    let obstacle = if existing.is_dir() {
        "a folder"
    } else if !existing.is_file() && !existing.file_type().is_char_device() {
        "not a regular file"
    } else if named_as_source(output)
        || output.canonicalize().is_ok_and(|target| named_as_source(&target))
        || sources.any(|source| source.metadata().is_ok_and(is_output))
    {
        "a source file"
    } else {
        return Ok(());
    };
    refuse(format!("will not overwrite `{}`, which is {obstacle}", output.display()))
}
