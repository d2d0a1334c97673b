//! Temporary outline of the checker's interface.
#![allow(unused_variables)]
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::core::{Entry, ModuleId, Program};
use crate::{Diagnostic, File, Loader};

#[derive(Clone, Debug)]
pub struct Options {
    pub fuel: u64,
    pub cancel: Option<Arc<AtomicBool>>,
    pub index: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { fuel: 100, cancel: None, index: false }
    }
}

pub struct Outcome<T> {
    pub value: Option<T>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Session(Program);

impl Session {
    pub fn check(
        file: File,
        loader: &mut dyn Loader,
        options: Options,
    ) -> (Session, Vec<Diagnostic>) {
        unimplemented!()
    }
    pub fn program(&self) -> Option<&Program> {
        Some(&self.0)
    }
    pub fn module(&self) -> ModuleId {
        unimplemented!()
    }
    pub fn main_entry(&mut self) -> Outcome<Entry> {
        unimplemented!()
    }
    pub fn expression_entry(&mut self, path: &str, text: &str) -> Outcome<Entry> {
        unimplemented!()
    }
}
