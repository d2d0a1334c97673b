//! Erasure, the untyped core and its optimiser.

pub mod ir;
