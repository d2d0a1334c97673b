//! The documents that the editor has open, and when each is checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::thread;

use serde::Deserialize;
use serde_json::{Value, json};

use super::analysis::{Analysis, Job};
use super::text::{Lines, Range, path_of};
use super::transport::send;
use super::{Event, diagnostics};
use crate::arguments::Checking;
use crate::failure::Result;
use crate::loader::canonical;
use crate::system;

/// The fuel of a check that messages wait for, in millions of steps.
const QUICK_FUEL: u64 = 2;

/// New text for a range, or for the whole document.
#[derive(Deserialize)]
pub(super) struct Change {
    range: Option<Range>,
    text: String,
}

/// The diagnostics of a check with all the fuel.
pub(super) struct Verdict {
    uri: String,
    diagnostics: Vec<Value>,
    /// Set if the text has changed since.
    outdated: Arc<AtomicBool>,
}

struct Document {
    uri: String,
    path: PathBuf,
    version: Option<i64>,
    text: Arc<str>,
    /// `None` after a change to the document or to what it imports.
    analysis: Option<Analysis>,
    /// Present once the analysis has been published.
    published: Option<Outdates>,
}

/// Sets its flag when dropped, which stops a check in the background.
#[derive(Default)]
struct Outdates(Arc<AtomicBool>);

impl Drop for Outdates {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub(super) struct Workspace {
    checking: Checking,
    /// The one that changed last comes last.
    documents: Vec<Document>,
    events: Sender<Event>,
}

impl Workspace {
    pub(super) fn new(checking: &Checking, events: Sender<Event>) -> Workspace {
        Workspace { checking: checking.clone(), documents: Vec::new(), events }
    }

    /// The project's folders are searched for imports, wherever the editor started the server.
    pub(super) fn add_folders(&mut self, folders: Vec<PathBuf>) {
        self.checking.include.splice(..0, folders);
    }

    pub(super) fn open(&mut self, uri: String, version: Option<i64>, text: String) {
        self.remove(&uri);
        self.forget(None);
        self.insert(uri, version, text);
    }

    pub(super) fn change(&mut self, uri: &str, version: Option<i64>, changes: Vec<Change>) {
        let Some(document) = self.remove(uri) else { return };
        let mut text = document.text.to_string();
        for change in changes {
            let replaced = change.range.map_or(0..text.len(), |Range { start, end }| {
                let lines = Lines::new(&text);
                lines.offset(start)..lines.offset(end).max(lines.offset(start))
            });
            text.replace_range(replaced, &change.text);
        }
        self.forget(Some(&canonical(&document.path)));
        self.insert(document.uri, version, text);
    }

    pub(super) fn close(&mut self, uri: &str) -> Result {
        self.remove(uri);
        self.forget(None);
        publish(uri, None, Vec::new())
    }

    /// Drops the analyses that read a file, or all of them.
    pub(super) fn forget(&mut self, file: Option<&Path>) {
        for document in &mut self.documents {
            if document.analysis.as_ref().is_some_and(|it| file.is_none_or(|file| it.read(file))) {
                (document.analysis, document.published) = (None, None);
            }
        }
    }

    /// The analysis of an open document's present text.
    pub(super) fn analysis(&mut self, uri: &str) -> Option<&mut Analysis> {
        self.find(uri).map(|index| self.analyse(index))
    }

    /// Publishes the diagnostics of one document that has changed, and says if there was one.
    pub(super) fn check_one(&mut self) -> Result<bool> {
        let changed = self.documents.iter().rposition(|it| it.published.is_none());
        changed.map_or(Ok(false), |index| self.check(index).map(|()| true))
    }

    pub(super) fn check_all(&mut self) -> Result {
        while self.check_one()? {}
        Ok(())
    }

    pub(super) fn check_if_changed(&mut self, uri: &str) -> Result {
        let changed = self.find(uri).filter(|&index| self.documents[index].published.is_none());
        changed.map_or(Ok(()), |index| self.check(index))
    }

    fn check(&mut self, index: usize) -> Result {
        let guard = Outdates::default();
        let provisional = self.analyse(index).ran_out_of_fuel()
            && self.checking.options().fuel > QUICK_FUEL
            && self.check_in_background(index, guard.0.clone());
        let diagnostics = diagnostics::of(self.analyse(index), provisional);
        let document = &mut self.documents[index];
        document.published = Some(guard);
        publish(&document.uri, document.version, diagnostics)
    }

    pub(super) fn conclude(&self, Verdict { uri, diagnostics, outdated }: Verdict) -> Result {
        match self.find(&uri).filter(|_| !outdated.load(Ordering::Relaxed)) {
            Some(index) => publish(&uri, self.documents[index].version, diagnostics),
            None => Ok(()),
        }
    }

    /// Says whether the check started.
    fn check_in_background(&self, index: usize, outdated: Arc<AtomicBool>) -> bool {
        let (mut job, events) = (self.job(index), self.events.clone());
        job.options = self.checking.interruptible(&outdated);
        let uri = self.documents[index].uri.clone();
        let work = move || {
            let diagnostics = diagnostics::of(&job.run(), false);
            // Sending fails only while the process ends.
            let _ = events.send(Event::Verdict(Verdict { uri, diagnostics, outdated }));
        };
        thread::Builder::new().spawn(|| system::with_large_stack(work)).is_ok()
    }

    fn analyse(&mut self, index: usize) -> &mut Analysis {
        let analysis = self.documents[index].analysis.take().unwrap_or_else(|| {
            let mut job = self.job(index);
            job.options.fuel = job.options.fuel.min(QUICK_FUEL);
            job.options.index = true;
            job.run()
        });
        self.documents[index].analysis.insert(analysis)
    }

    fn job(&self, index: usize) -> Job {
        let documents = self.documents.iter();
        Job {
            path: self.documents[index].path.clone(),
            text: self.documents[index].text.clone(),
            include: self.checking.include.clone(),
            unsaved: documents.clone().map(|it| (canonical(&it.path), it.text.clone())).collect(),
            uris: documents.map(|it| (canonical(&it.path), it.uri.clone())).collect(),
            options: self.checking.options(),
        }
    }

    fn find(&self, uri: &str) -> Option<usize> {
        self.documents.iter().position(|document| document.uri == uri)
    }

    fn remove(&mut self, uri: &str) -> Option<Document> {
        self.find(uri).map(|index| self.documents.remove(index))
    }

    fn insert(&mut self, uri: String, version: Option<i64>, text: String) {
        let (path, text) = (path_of(&uri), text.into());
        self.documents.push(Document { uri, path, version, text, analysis: None, published: None });
    }
}

fn publish(uri: &str, version: Option<i64>, diagnostics: Vec<Value>) -> Result {
    let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
    if let Some(version) = version {
        parameters["version"] = json!(version);
    }
    send(json!({ "method": "textDocument/publishDiagnostics", "params": parameters }))
}
