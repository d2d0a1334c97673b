//! Parsing and type checking of pi-forall: source text in, typed core and diagnostics out.
#![allow(dead_code)]

pub mod arithmetic;
pub mod core;
mod diagnostic;
mod loader;
mod session;
mod source;

pub use diagnostic::{Diagnostic, Kind, Label, Severity};
pub use loader::{File, LoadError, Loader};
pub use session::{Options, Outcome, Session};
pub use source::{Place, Position, Source, Span};
