//! Reads a source one top-level item at a time, so that only one syntax tree is ever in memory.

use std::rc::Rc;

use bumpalo::Bump;

use super::layout::{Layout, Spanned};
use super::lexer::Token;
use super::tree::{Binding, Builder, Expr, Ident, Item, ItemKind};
use super::{MAX_NESTING, Symbols, explain, parse, recover};
use crate::diagnostic::{Diagnostic, Kind};
use crate::source::{Source, Span};

/// The largest source file, in bytes.
const MAX_BYTES: usize = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    /// A header, then imports, then declarations.
    File,
    /// Imports and declarations in any order.
    Prompt,
}

pub(crate) struct Reader<'r> {
    source: &'r Rc<Source>,
    setting: Setting,
    layout: Layout<'r>,
    /// The first item, and whether it may be a header with a slip in it.
    first: Option<(Span, bool)>,
    has_header: bool,
    has_declaration: bool,
}

impl<'r> Reader<'r> {
    pub(crate) fn new(source: &'r Rc<Source>, setting: Setting) -> Reader<'r> {
        let (first, has_header, has_declaration) = Default::default();
        let layout = Layout::new(source.text());
        Reader { source, setting, layout, first, has_header, has_declaration }
    }

    /// Moves to the next item, if there is one, and reports what is missing or out of place.
    pub(crate) fn advance(&mut self, report: &mut Vec<Diagnostic>) -> bool {
        let error = |span, title| Diagnostic::new(Kind::Syntax, self.source.place(span), title);
        if !self.layout.next_item() {
            report.extend(self.layout.outer_brace.map(|it| error(it, "this `{` is never closed")));
            let is_excused = self.has_header || self.first.is_some_and(|first| first.1);
            if self.setting == Setting::File && !is_excused {
                report.push(explain::missing_header(self.source, self.first.map(|it| it.0)));
            }
            return false;
        }
        let (leader, is_declaration) = (self.layout.item[0].1, is_declaration(&self.layout.item));
        // What stood first has its own error unless it was a header, an import or a declaration.
        let has_begun =
            self.has_header || self.has_declaration || self.first.is_some_and(|first| !first.1);
        if leader == Token::Module && has_begun {
            report.push(error(self.span(), "a file has one module header, at its top"));
        } else if self.is_late_import() {
            report.push(error(self.span(), "imports come before all declarations"));
        }
        self.first.get_or_insert((self.span(), !is_declaration && leader != Token::Import));
        self.has_header |= leader == Token::Module;
        self.has_declaration |= is_declaration;
        true
    }

    /// Whether the item is an import that [`imports`] has not found.
    pub(crate) fn is_late_import(&self) -> bool {
        self.setting == Setting::File
            && self.has_declaration
            && self.layout.item[0].1 == Token::Import
    }

    fn span(&self) -> Span {
        let tokens = &self.layout.item;
        Span::new(tokens[0].0, tokens[tokens.len() - 1].2)
    }

    /// The current item, or what can be salvaged of it.
    pub(crate) fn item<'s>(
        &self,
        symbols: &mut Symbols,
        arena: &'s Bump,
        report: &mut Vec<Diagnostic>,
    ) -> Item<'s> {
        let (tokens, build) =
            (&self.layout.item, &mut Builder::new(self.source.text(), symbols, arena));
        let (kind, lost) = match parse_or_explain(self.source, tokens, build, report) {
            Some(kind) => (kind, &[][..]),
            None => (salvage(tokens, build), lost_names(self.source, tokens, build)),
        };
        Item { kind, span: self.span(), lost }
    }
}

/// The names in a source's imports.
pub(crate) fn imports(source: &Rc<Source>, setting: Setting) -> Vec<Span> {
    let (mut layout, mut names) = (Layout::new(source.text()), Vec::new());
    while source.text().len() <= MAX_BYTES
        && layout.next_item()
        && (setting == Setting::Prompt || !is_declaration(&layout.item))
    {
        if let [(_, Token::Import, _), (start, _, end), ..] = layout.item[..] {
            names.push(Span::new(start, end));
        }
    }
    names
}

/// A whole source as one expression.
pub(crate) fn expression<'s>(
    source: &Rc<Source>,
    symbols: &mut Symbols,
    arena: &'s Bump,
    report: &mut Vec<Diagnostic>,
) -> Option<&'s Expr<'s>> {
    let mut layout = Layout::new(source.text());
    layout.expression();
    let build = &mut Builder::new(source.text(), symbols, arena);
    let ItemKind::Expression(expression) = parse_or_explain(source, &layout.item, build, report)?
    else {
        return None;
    };
    Some(expression)
}

fn is_declaration(tokens: &[Spanned]) -> bool {
    matches!(
        tokens,
        [(_, Token::Data, _), ..] | [(_, Token::Name, _), (_, Token::Colon | Token::Equals, _), ..]
    )
}

fn parse_or_explain<'s>(
    source: &Rc<Source>,
    tokens: &[Spanned],
    build: &mut Builder<'_, 's>,
    report: &mut Vec<Diagnostic>,
) -> Option<ItemKind<'s>> {
    match parse(tokens, build) {
        Ok(item) => match too_deep(item) {
            Some(expression) => report.push(explain::too_deep(source, expression.span)),
            None => return Some(*item),
        },
        Err(error) => recover::report_all(source, tokens, error, build, report),
    }
    None
}

/// Why the file is not worth parsing.
pub(crate) fn refusal(source: &Rc<Source>) -> Option<Diagnostic> {
    let start = source.place(Span::default());
    if source.text().len() > MAX_BYTES {
        let title = format!("this file is larger than the limit of {} MiB", MAX_BYTES >> 20);
        return Some(Diagnostic::new(Kind::TooLarge, start, title));
    }
    (source.text().contains('\0') && !Layout::new(source.text()).at_item()).then(|| {
        Diagnostic::new(Kind::NotText, start, "this file is not text: it has zero bytes")
            .hint("a source file is UTF-8, UTF-16 or Windows-1252 text")
    })
}

fn too_deep<'s>(item: &ItemKind<'s>) -> Option<&'s Expr<'s>> {
    let is_too_deep = |expression: &&Expr<'_>| expression.height > MAX_NESTING;
    match *item {
        ItemKind::Signature(_, body) | ItemKind::Definition(_, body) => body.filter(is_too_deep),
        ItemKind::Expression(body) => Some(body).filter(is_too_deep),
        ItemKind::Data(_, parameters, constructors) => (parameters.iter())
            .chain(constructors.iter().flat_map(|constructor| constructor.fields))
            .map(|(Binding::Field(_, part) | Binding::Constraint(_, part, _))| *part)
            .find(is_too_deep),
        ItemKind::Header | ItemKind::Import | ItemKind::Broken => None,
    }
}

/// What an item that does not parse was meant to declare, so that its uses are not errors too.
fn salvage<'s>(tokens: &[Spanned], build: &mut Builder<'_, 's>) -> ItemKind<'s> {
    match *tokens {
        [(start, Token::Name, end), (_, Token::Colon, _), ..] => {
            ItemKind::Signature(build.ident(start, end), None)
        }
        [(start, Token::Name, end), ..] if tokens.iter().any(|token| token.1 == Token::Equals) => {
            ItemKind::Definition(build.ident(start, end), None)
        }
        _ => ItemKind::Broken,
    }
}

/// The names in a datatype that does not parse, and those of the declarations that an item has
/// swallowed because they were indented.
fn lost_names<'s>(source: &Source, tokens: &[Spanned], build: &mut Builder<'_, 's>) -> &'s [Ident] {
    let (mut names, mut in_datatype) = (Vec::new(), false);
    for (position, &(start, token, end)) in tokens.iter().enumerate() {
        in_datatype |= token == Token::Data;
        let starts_line =
            |before: usize| source.slice(Span::new(tokens[before].2, start)).contains('\n');
        let is_swallowed = || {
            is_declaration(&tokens[position..]) && position.checked_sub(1).is_some_and(starts_line)
        };
        if token == Token::Name && (in_datatype || is_swallowed()) {
            names.push(build.ident(start, end));
        }
    }
    build.list(&names)
}
