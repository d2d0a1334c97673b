//! How the checker, which does no I/O, is given files.

/// The contents of a source file, in any encoding that the checker knows.
#[derive(Clone, Debug)]
pub struct File {
    /// What messages call the file.
    pub path: String,
    /// The same for all paths to one file, so that it is one module.
    pub identity: String,
    /// Part of the bundled library, whose names an importer may define again.
    pub bundled: bool,
    pub bytes: Vec<u8>,
}

/// Why an import could not be loaded.
#[derive(Clone, Debug)]
pub enum LoadError {
    /// The places that were searched, as messages should name them, and a likely cure.
    Missing {
        searched: Vec<String>,
        hint: Option<String>,
    },
    Unreadable {
        path: String,
        reason: String,
    },
}

/// Finds imported modules.
pub trait Loader {
    /// Loads `module` for a file that this loader or its user supplied, whose `bytes` are now
    /// empty. There is no importer for an import typed at the prompt.
    fn load(&mut self, module: &str, importer: Option<&File>) -> Result<File, LoadError>;

    /// The modules that any file can import, in which to look for a name that is not in scope.
    fn library(&self) -> Vec<String> {
        Vec::new()
    }
}
