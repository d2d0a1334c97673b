//! Parsing and type checking of pi-forall: source text in, typed core and diagnostics out.

pub mod arithmetic;
pub mod core;
