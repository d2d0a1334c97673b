//! Finds further syntax errors in an item, by parsing it again without the line that had one.

use std::ops::Range;
use std::rc::Rc;

use super::layout::Spanned;
use super::lexer::Token;
use super::tree::Builder;
use super::{Error, explain, parse};
use crate::diagnostic::Diagnostic;
use crate::source::Source;

/// The most syntax errors that one item gets, since each costs a parse.
const MAX_ERRORS: usize = 10;

/// Reports `error`, and the errors in later branches or constructors of the same item.
pub(super) fn report_all(
    source: &Rc<Source>,
    tokens: &[Spanned],
    mut error: Error,
    build: &mut Builder<'_, '_>,
    report: &mut Vec<Diagnostic>,
) {
    let mut tokens = tokens.to_vec();
    for _ in 0..MAX_ERRORS {
        report.push(explain::syntax_error(source, &tokens, &error));
        let Some(faulty) = entry_around(&tokens, explain::fault(&tokens, &error).0) else { return };
        tokens.drain(faulty);
        let Err(next) = parse(&tokens, build) else { return };
        error = next;
    }
}

/// The entry of a block in which `position` stands, if the next line clearly starts another.
fn entry_around(tokens: &[Spanned], position: usize) -> Option<Range<usize>> {
    let start = boundary(tokens, (0..position).rev(), Token::CloseBlock, Token::OpenBlock)?;
    let end_from = |from| boundary(tokens, from..tokens.len(), Token::OpenBlock, Token::CloseBlock);
    let end = end_from(position)?;
    let is_implied = matches!(tokens[end], (left, Token::Semicolon, right) if left == right);
    let next = &tokens[end + 1..end_from(end + 1)?];
    let starts_entry = match tokens[0].1 {
        Token::Data => matches!(next, [(_, Token::Name, _), ..]),
        _ => next.iter().any(|token| token.1 == Token::Arrow),
    };
    (is_implied && starts_entry).then_some(start + 1..end)
}

/// The first of `positions` that has a semicolon or the edge of the block, passing over the inner
/// blocks that `enter` and `leave` delimit.
fn boundary(
    tokens: &[Spanned],
    mut positions: impl Iterator<Item = usize>,
    enter: Token,
    leave: Token,
) -> Option<usize> {
    let mut depth = 0;
    positions.find(|&position| {
        let token = tokens[position].1;
        let is_boundary = depth == 0 && (token == Token::Semicolon || token == leave);
        depth += i32::from(token == enter) - i32::from(token == leave);
        is_boundary
    })
}
