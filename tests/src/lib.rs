//! What the end-to-end tests share: running `pi` in a scratch folder, and the format of a case.

mod case;
mod conversation;
mod sandbox;

use std::path::{Path, PathBuf};

pub use case::Case;
pub use conversation::Conversation;
pub use sandbox::{Outcome, Sandbox};

/// A path from the root of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// The entries of a folder of the repository whose names end in `suffix`, in order.
pub fn files_in(folder: &str, suffix: &str) -> Vec<PathBuf> {
    let entries = repository(folder).read_dir().expect("a folder of the repository");
    let mut paths: Vec<_> = entries.map(|entry| entry.expect("a folder entry").path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with(suffix));
    assert!(!paths.is_empty(), "{folder} holds no *{suffix}");
    paths.sort();
    paths
}

/// A file's name without its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().expect("a file name").to_string_lossy().into_owned()
}

/// A file's text.
pub fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
