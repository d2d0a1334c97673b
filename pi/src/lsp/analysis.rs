//! One check of a document, and where the files that it read are.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use pi_frontend::{Diagnostic, Kind, Options, Place, Session};
use serde_json::{Value, json};

use super::text::{Lines, uri_of};
use crate::library;
use crate::loader::{Files, Unsaved, canonical};

/// All that a check needs, in a form that can go to another thread.
pub(super) struct Job {
    pub(super) path: PathBuf,
    pub(super) text: Arc<str>,
    pub(super) include: Vec<PathBuf>,
    pub(super) unsaved: Unsaved,
    /// The editor's own spelling of each open document, by canonical path.
    pub(super) uris: HashMap<PathBuf, String>,
    pub(super) options: Options,
}

pub(super) struct Analysis {
    pub(super) session: Session,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) files: Files,
    uris: HashMap<PathBuf, String>,
}

impl Job {
    pub(super) fn run(self) -> Analysis {
        let mut files = Files::new(&self.include);
        // The checker would drop a byte-order mark, but the editor's positions count it.
        let spaced = self.text.strip_prefix('\u{feff}').map(|rest| format!(" {rest}"));
        let file =
            files.open_unsaved(&self.path, spaced.as_deref().unwrap_or(&self.text), self.unsaved);
        let (session, diagnostics) = Session::check(file, &mut files, self.options);
        Analysis { session, diagnostics, files, uris: self.uris }
    }
}

impl Analysis {
    pub(super) fn ran_out_of_fuel(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.kind == Kind::OutOfFuel)
    }

    /// Whether a diagnostic is about the document, and not about an import.
    pub(super) fn is_own(&self, diagnostic: &Diagnostic) -> bool {
        Rc::ptr_eq(&diagnostic.primary.place.source, self.session.source())
    }

    pub(super) fn read(&self, file: &Path) -> bool {
        self.files.paths().any(|path| canonical(path) == file)
    }

    /// A place as the protocol's `Location`. `None` if the library cannot be put on the disk.
    pub(super) fn location(&self, place: &Place) -> Option<Value> {
        let shown = place.source.path();
        let path = match shown.strip_prefix(library::FOLDER) {
            Some(name) => library::unpack()?.join(name),
            None => self.files.paths().find(|path| path.display().to_string() == shown)?.into(),
        };
        let uri = self.uris.get(&canonical(&path)).cloned().unwrap_or_else(|| uri_of(&path));
        Some(json!({ "uri": uri, "range": Lines::new(place.source.text()).range(place.span) }))
    }
}
