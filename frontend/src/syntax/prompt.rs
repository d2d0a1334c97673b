//! Tells what has been typed at a prompt, and whether more is to come.

use bumpalo::Bump;

use super::layout::Layout;
use super::tree::{Builder, ItemKind};
use super::{Symbols, explain, parse};

/// What some text typed at a prompt is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// White space and comments.
    Blank,
    Expression,
    /// Imports and declarations. `x = a` is a definition, and `(x = a)` an expression.
    Declarations,
}

/// Whether more lines may follow some text typed at a prompt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// It is whole, or has an error that no further line can mend.
    Finished,
    /// It is whole, but ends in a signature or within a block, which further lines could extend.
    Extensible,
    /// It stops in the middle of something.
    Unfinished,
}

/// Tells what kind of input `text` is, without checking it.
pub fn classify(text: &str) -> (Input, Completeness) {
    let (mut symbols, arena) = (Symbols::default(), Bump::new());
    let mut layout = Layout::new(text);
    let mut build = Builder::new(text, &mut symbols, &arena);
    let mut judge = |layout: &Layout<'_>| match parse(&layout.item, &mut build) {
        Ok(ItemKind::Signature(..)) => Some(Completeness::Extensible),
        Ok(_) if layout.ends_in_block => Some(Completeness::Extensible),
        Ok(_) => Some(Completeness::Finished),
        Err(error) => (layout.is_finished() && explain::wants_more(&layout.item, &error))
            .then_some(Completeness::Unfinished),
    };
    if layout.is_finished() {
        return (Input::Blank, Completeness::Finished);
    }
    if !layout.at_item() {
        layout.expression();
        return (Input::Expression, judge(&layout).unwrap_or(Completeness::Finished));
    }
    let mut verdict = Some(Completeness::Finished);
    while verdict.is_some() && layout.next_item() {
        verdict = judge(&layout);
    }
    (Input::Declarations, verdict.unwrap_or(Completeness::Finished))
}
