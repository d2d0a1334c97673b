//! Everything in the backend that depends on the operating system.

pub(crate) mod child;
pub(crate) mod signals;
