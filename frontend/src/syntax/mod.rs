//! From text to syntax trees.

mod explain;
mod layout;
mod lexer;
mod symbol;
pub(crate) mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unreachable_pub)]
    grammar,
    "/syntax/grammar.rs"
);

use std::rc::Rc;

use bumpalo::Bump;
use lalrpop_util::ParseError;
use num_bigint::BigUint;

use crate::diagnostic::{Diagnostic, Kind};
use crate::source::{Source, Span};
use layout::{Layout, Spanned};
use lexer::{Lexer, Token};
pub(crate) use symbol::{Symbol, Symbols};
use tree::{Binding, Builder, Expr, Ident, Item, ItemKind};

/// How deeply an expression may nest.
pub(crate) const MAX_NESTING: u32 = 50_000;

/// The largest source file, in bytes.
const MAX_BYTES: usize = 1 << 28;

type Error = ParseError<u32, Token, std::convert::Infallible>;

/// Parses the text of one source, and collects its syntax errors.
pub(crate) struct Parser<'p, 's> {
    source: &'p Rc<Source>,
    layout: Layout<'p>,
    build: Builder<'s>,
    diagnostics: &'p mut Vec<Diagnostic>,
}

impl<'p, 's> Parser<'p, 's> {
    pub(crate) fn new(
        source: &'p Rc<Source>,
        symbols: &'p mut Symbols,
        arena: &'s Bump,
        diagnostics: &'p mut Vec<Diagnostic>,
    ) -> Parser<'p, 's> {
        let layout = Layout::new(Lexer::new(source.text(), symbols));
        Parser { source, layout, build: Builder::new(arena), diagnostics }
    }

    /// A whole file: a header, then imports, then declarations.
    pub(crate) fn module(mut self) -> Option<Vec<Item<'s>>> {
        if let Some(refusal) = refusal(self.source) {
            self.diagnostics.push(refusal);
            return None;
        }
        let items = self.items();
        let mut declared = false;
        for (position, item) in items.iter().enumerate() {
            let problem = match item.kind {
                ItemKind::Header if position > 0 => "a file has one module header, at its top",
                ItemKind::Import(_) if declared => "imports come before all declarations",
                ItemKind::Header | ItemKind::Import(_) | ItemKind::Broken(_) => continue,
                _ => {
                    declared = true;
                    continue;
                }
            };
            let place = self.source.place(item.span);
            self.diagnostics.push(Diagnostic::new(Kind::Syntax, place, problem));
        }
        let is_header = |item: &Item<'_>| matches!(item.kind, ItemKind::Header);
        let first = items.first();
        if !items.iter().any(is_header)
            && !first.is_some_and(|item| matches!(item.kind, ItemKind::Broken([])))
        {
            self.diagnostics.push(explain::missing_header(self.source, first.map(|it| it.span)));
        }
        Some(items)
    }

    /// Imports and declarations in any order.
    pub(crate) fn items(&mut self) -> Vec<Item<'s>> {
        let mut items = Vec::new();
        while self.layout.next_item() {
            let tokens = &self.layout.item;
            let span = Span::new(tokens[0].0, tokens[tokens.len() - 1].2);
            let kind = self.item().unwrap_or_else(|| salvage(&self.layout.item, &self.build));
            items.push(Item { kind, span });
        }
        if let Some(brace) = self.layout.outer_brace {
            let place = self.source.place(brace);
            self.diagnostics.push(Diagnostic::new(Kind::Syntax, place, "this `{` is never closed"));
        }
        items
    }

    pub(crate) fn expression(mut self) -> Option<&'s Expr<'s>> {
        self.layout.expression();
        let ItemKind::Expression(expression) = self.item()? else { return None };
        Some(expression)
    }

    fn item(&mut self) -> Option<ItemKind<'s>> {
        let problem = match parse(&self.layout.item, &mut self.build) {
            Ok(item) => match too_deep(item) {
                Some(expression) => explain::too_deep(self.source, expression.span),
                None => return Some(*item),
            },
            Err(error) => explain::syntax_error(self.source, &self.layout.item, &error),
        };
        self.diagnostics.push(problem);
        None
    }
}

fn parse<'s>(tokens: &[Spanned], build: &mut Builder<'s>) -> Result<&'s ItemKind<'s>, Error> {
    grammar::ItemParser::new().parse(build, tokens.iter().copied())
}

/// Why the file is not worth parsing.
fn refusal(source: &Rc<Source>) -> Option<Diagnostic> {
    let start = source.place(Span::default());
    if source.text().len() > MAX_BYTES {
        let title = format!("this file is larger than the limit of {} MiB", MAX_BYTES >> 20);
        return Some(Diagnostic::new(Kind::TooLarge, start, title));
    }
    source.text().contains('\0').then(|| {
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
        ItemKind::Header | ItemKind::Import(_) | ItemKind::Broken(_) => None,
    }
}

/// What an item that does not parse was meant to declare, so that its uses are not errors too.
fn salvage<'s>(tokens: &[Spanned], build: &Builder<'s>) -> ItemKind<'s> {
    let ident = |&(start, token, end): &Spanned| match token {
        Token::Name(symbol) => Some(Ident { symbol, span: Span::new(start, end) }),
        _ => None,
    };
    match (tokens[0].1, ident(&tokens[0]), tokens.get(1)) {
        (Token::Module, ..) => ItemKind::Header,
        (Token::Import, _, Some(name)) => {
            ident(name).map_or(ItemKind::Broken(&[]), ItemKind::Import)
        }
        (_, Some(name), Some((_, Token::Colon, _))) => ItemKind::Signature(name, None),
        (_, Some(name), _) if tokens.iter().any(|token| token.1 == Token::Equals) => {
            ItemKind::Definition(name, None)
        }
        (Token::Data, ..) => {
            let names: Vec<Ident> = tokens.iter().filter_map(ident).collect();
            ItemKind::Broken(build.list(&names))
        }
        _ => ItemKind::Broken(&[]),
    }
}

/// The value of a numeral token.
pub(crate) fn numeral(text: &str) -> BigUint {
    let (prefix, radix) = lexer::radix(text.as_bytes());
    let digits = &text[prefix..];
    if let Ok(small) = u64::from_str_radix(digits, radix) {
        return small.into();
    }
    // Halving keeps a numeral of a million digits from taking quadratic time.
    fn read(digits: &[u8], radix: u32) -> BigUint {
        if digits.len() <= 2_000 {
            return BigUint::parse_bytes(digits, radix).unwrap_or_default();
        }
        let (high, low) = digits.split_at(digits.len() / 2);
        read(high, radix) * BigUint::from(radix).pow(low.len() as u32) + read(low, radix)
    }
    read(digits.as_bytes(), radix)
}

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
    let mut layout = Layout::new(Lexer::new(text, &mut symbols));
    let judge = |layout: &Layout<'_>| match parse(&layout.item, &mut Builder::new(&arena)) {
        Ok(ItemKind::Signature(..)) => Some(Completeness::Extensible),
        Ok(_) if layout.ends_in_block => Some(Completeness::Extensible),
        Ok(_) => Some(Completeness::Finished),
        Err(error) => (layout.is_finished() && explain::wants_more(&layout.item, &error))
            .then_some(Completeness::Unfinished),
    };
    if layout.is_finished() {
        return (Input::Blank, Completeness::Finished);
    }
    if !layout.at_declaration() {
        layout.expression();
        return (Input::Expression, judge(&layout).unwrap_or(Completeness::Finished));
    }
    let mut verdict = Some(Completeness::Finished);
    while verdict.is_some() && layout.next_item() {
        verdict = judge(&layout);
    }
    (Input::Declarations, verdict.unwrap_or(Completeness::Finished))
}
