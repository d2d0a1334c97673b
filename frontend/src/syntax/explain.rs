//! Words syntax errors.

use std::rc::Rc;

use lalrpop_util::ParseError;

use super::layout::{Spanned, partner};
use super::lexer::Token;
use super::{Error, MAX_NESTING};
use crate::diagnostic::{Diagnostic, Kind, listed};
use crate::source::{Source, Span};

pub(super) fn missing_header(source: &Rc<Source>, first_item: Option<Span>) -> Diagnostic {
    let file = source.path().rsplit(['/', '\\']).next().unwrap_or_default();
    let stem = file.strip_suffix(".pi").unwrap_or(file);
    let is_name = stem.starts_with(char::is_alphabetic) && stem.chars().all(char::is_alphanumeric);
    let name = if is_name { stem } else { "Main" };
    let start = first_item.unwrap_or_default().start;
    let place = source.place(Span::new(start, start));
    Diagnostic::new(Kind::MissingHeader, place, "this file has no module header")
        .hint(format!("begin the file with `module {name} where`"))
}

pub(super) fn too_deep(source: &Rc<Source>, span: Span) -> Diagnostic {
    let title = format!("this expression nests deeper than the limit of {MAX_NESTING} levels");
    Diagnostic::new(Kind::TooLarge, source.place(Span::new(span.start, span.start)), title)
        .hint("split it into several definitions")
}

/// The position of the token that the parser refused, which may be one past the last, and the
/// terminals that it would have taken.
pub(super) fn fault<'e>(tokens: &[Spanned], error: &'e Error) -> (usize, &'e [String]) {
    let position = |token| tokens.iter().position(|it| it == token).unwrap_or(tokens.len());
    match error {
        ParseError::UnrecognizedToken { token, expected } => (position(token), expected),
        ParseError::ExtraToken { token } => (position(token), &[]),
        ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), expected),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => (tokens.len(), &[]),
    }
}

/// Whether the parser took all that was written.
pub(super) fn wants_more(tokens: &[Spanned], error: &Error) -> bool {
    let rest = &tokens[fault(tokens, error).0..];
    rest.iter().all(|&(start, token, end)| start == end || token == Token::UnclosedComment)
}

pub(super) fn syntax_error(source: &Rc<Source>, tokens: &[Spanned], error: &Error) -> Diagnostic {
    let (position, expected) = fault(tokens, error);
    let end = tokens.last().map_or(0, |last| last.2);
    let (start, found, end) = tokens.get(position).copied().unwrap_or((end, Token::End, end));
    let fault = Fault { source, before: &tokens[..position], found, span: Span::new(start, end) };
    let error = |title: String| Diagnostic::new(Kind::Syntax, source.place(fault.span), title);
    match found {
        Token::UnclosedComment => error("this comment is never closed".into())
            .hint("end it with `-}`; comments nest, so each `{-` needs its own"),
        Token::Stray => {
            let character = source.slice(fault.span).chars().next().unwrap_or_default();
            error(format!("unexpected character {}", show_character(character)))
                .hint_if(fault.character_hint(character))
        }
        _ => {
            let title = format!("expected {}, found {}", describe(expected), fault.found());
            let mut error = error(title).hint_if(fault.habit_hint().map(str::to_owned));
            if let Some((start, _, end)) = fault.unclosed(expected) {
                let opener = Span::new(start, end);
                let label = format!("this `{}` is still open", source.slice(opener));
                error = error.also(source.place(opener), label);
            }
            error.hint_if(fault.indentation_hint())
        }
    }
}

/// Summarises the terminals that could come next. Those that merely continue what came before are
/// left out where something is there to be finished.
fn describe(expected: &[String]) -> String {
    let has = |terminal: &str| expects(expected, terminal);
    let enders = [")", "]", "}", "|", "in", "then", "else", "of", "by", "where", "."];
    let quoted = |all: &[&str]| -> Vec<String> {
        all.iter().filter(|it| has(it)).map(|it| format!("`{it}`")).collect()
    };
    let mut options = quoted(&enders);
    let summary = if has("*") {
        let whole =
            if has("close") { "the end of the branch" } else { "the end of the declaration" };
        options.is_empty().then_some(whole)
    } else if has(")") && has(",") && !has("name") {
        return "`)`".into();
    } else if has("\\") {
        return "an expression".into();
    } else if has("module") {
        return "a declaration".into();
    } else if has("numeral") {
        options.extend(quoted(&["->"]));
        Some("a pattern")
    } else {
        options.extend(quoted(&[":", "=", ",", "->", "Type"]));
        options.extend(quoted(if has("_") { &[] } else { &["(", "["] }));
        options.extend((has("close") && !has("name")).then(|| "the end of the line".to_owned()));
        has("name").then_some("a name")
    };
    options.splice(0..0, summary.map(str::to_owned));
    if options.is_empty() { "the end of the line".into() } else { listed(&options, "or") }
}

fn expects(expected: &[String], terminal: &str) -> bool {
    expected.iter().any(|it| it.trim_matches('"').replace("\\\\", "\\") == terminal)
}

fn show_character(character: char) -> String {
    let code = format!("U+{:04X}", u32::from(character));
    match character {
        '!'..='~' => format!("`{character}`"),
        _ if is_invisible(character) => code,
        _ => format!("`{character}` ({code})"),
    }
}

fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{206f}')
}

struct Fault<'f> {
    source: &'f Source,
    /// The tokens of the item that the parser took.
    before: &'f [Spanned],
    found: Token,
    span: Span,
}

impl Fault<'_> {
    fn found(&self) -> String {
        match (self.found, self.source.slice(self.span)) {
            (_, "") if self.rest().trim().is_empty() => "the end of the input".into(),
            (Token::End, _) => "the end of the declaration".into(),
            (_, "") => "the end of the line".into(),
            (Token::Numeral, _) => "a numeral".into(),
            (_, text) => format!("`{text}`"),
        }
    }

    fn rest(&self) -> &str {
        &self.source.text()[self.span.start as usize..]
    }

    /// The innermost bracket or keyword that still waits for its partner.
    fn opener(&self) -> Option<(usize, Spanned)> {
        let mut open: Vec<(usize, Spanned)> = Vec::new();
        for (position, &spanned) in self.before.iter().enumerate() {
            let token = if spanned.1 == Token::CloseBlock { Token::RightBrace } else { spanned.1 };
            open.pop_if(|(_, opener)| partner(opener.1) == Some(token));
            open.extend(partner(token).map(|_| (position, spanned)));
        }
        open.pop()
    }

    /// The opener to blame, where its partner could have come next.
    fn unclosed(&self, expected: &[String]) -> Option<Spanned> {
        let (_, opener) = self.opener().filter(|(_, opener)| opener.0 < opener.2)?;
        let closers = [")", "]", "}", "close", "in", "then", "else", "of", "by"];
        closers.iter().any(|closer| expects(expected, closer)).then_some(opener)
    }

    fn character_hint(&self, character: char) -> Option<String> {
        Some(match character {
            '→' | '⟶' | '⇒' => "write an arrow as `->`".into(),
            '×' => "write the type of pairs as `A * B`".into(),
            '≡' => "write an equation as `a = b`".into(),
            '∀' | '∏' => "write a dependent function type as `(x : A) -> B`".into(),
            '’' | '‘' | '′' => "write a prime as a plain `'`".into(),
            '–' | '—' => "an editor may have put this dash in place of `--`".into(),
            '>' if self.previous() == Some(Token::Equals) => "write an arrow as `->`".into(),
            '"' | '\'' => "the language has no strings or characters".into(),
            '#' | '/' => "a comment begins with `--`, or stands between `{-` and `-}`".into(),
            '?' => "`PRINTME` stands for a missing term, and shows its goal".into(),
            '+' | '-' | '<' | '>' | '&' | '^' | '%' | '$' => {
                "the only operators are `->`, `*` and `=`; use a function, as in `plus a b`".into()
            }
            _ if is_invisible(character) => "this character is invisible; delete it".into(),
            _ if !character.is_ascii() && self.source.guessed_encoding => {
                "the file is not UTF-8, and was read as Windows-1252; save it as UTF-8".into()
            }
            char::REPLACEMENT_CHARACTER => "a change of encoding has damaged this text".into(),
            _ => return None,
        })
    }

    fn previous(&self) -> Option<Token> {
        self.before.last().map(|last| last.1)
    }

    /// Recognises the habits that people bring from other languages.
    fn habit_hint(&self) -> Option<&'static str> {
        use Token as T;
        let tokens: Vec<Token> = self.before.iter().map(|spanned| spanned.1).collect();
        let is_binder = |token: &&Token| {
            matches!(token, T::Name | T::Underscore | T::LeftBracket | T::RightBracket)
        };
        let binders = tokens.iter().rev().take_while(is_binder).count();
        let lead = tokens.len().checked_sub(binders + 1).map(|position| tokens[position]);
        let mut words = self.before.iter().map(|it| self.source.slice(Span::new(it.0, it.2)));
        let within = self.opener().map(|(position, _)| &tokens[position..]);
        Some(match (&tokens[..], self.found) {
            (_, T::Dot) if words.any(|word| word.starts_with('λ') || word == "fun") => {
                "write a function as `\\x. body`"
            }
            (_, T::Arrow | T::Equals | T::Comma) if lead == Some(T::Backslash) => {
                "write a function as `\\x. body`"
            }
            (_, T::LeftParen | T::BinderParen | T::Colon) if lead == Some(T::Backslash) => {
                "a parameter has no annotation; the function's type says what it is"
            }
            ([T::Name, T::Colon], T::Colon) => "write a signature with one colon",
            ([.., T::Equals], T::Equals) => "write an equation with one `=`",
            ([T::Import | T::Module, _], T::Dot) => "the name of a module is one word",
            ([T::Import, _], _) => "an import brings in the whole module, under its own names",
            ([T::Name], T::Name | T::Underscore | T::LeftBracket | T::LeftParen)
                if self.line().contains('=') =>
            {
                "parameters go after the `=`, as in `f = \\x y. body`"
            }
            ([T::Name], T::Name) if self.line().contains("where") => {
                "write `module M where` or `data T : Type where`, with the keyword in lower case"
            }
            ([.., T::Let, _], T::Name) => "write `let f = (\\x. body : A -> B) in ...`",
            ([.., T::Let, _], T::Colon) => "write `let x = (value : A) in ...`",
            ([T::Data, ..], T::Equals | T::Where | T::Name) if !tokens.contains(&T::Colon) => {
                "write `data T (A : Type) : Type where`, then one constructor a line"
            }
            ([T::Data, .., T::Colon], _) | ([T::Data, .., T::Colon, T::Type], T::Arrow)
                if within.is_none() =>
            {
                "indices are parameters, as in `data Vec (A : Type) (n : Nat) : Type where`"
            }
            ([T::Data, ..], _) if matches!(within, Some([T::OpenBlock, ..])) => {
                "write one constructor a line, as in `Cons of [m : Nat] (A) (Vec A m) [n = Succ m]`"
            }
            (_, T::Comma) if within.is_some_and(|it| it.contains(&T::Comma)) => {
                "a pair has two components; write `(a, (b, c))`"
            }
            (_, T::Equals)
                if matches!(within, Some([T::OpenBlock, ..]))
                    && matches!(lead, Some(T::OpenBlock | T::Semicolon)) =>
            {
                "write a branch as `pattern -> body`"
            }
            (_, T::RightParen | T::RightBracket)
                if !tokens.is_empty()
                    && within.is_none_or(|it| it[0] == T::OpenBlock)
                    && !matches!(tokens.last(), Some(T::Equals | T::Colon | T::Arrow | T::Dot)) =>
            {
                "no bracket is open here"
            }
            (_, T::Underscore) => "`_` is only a binder or a pattern; arguments are never inferred",
            ([.., T::Semicolon | T::OpenBlock], T::Bar) => "a branch begins with its pattern",
            (_, T::By | T::Case | T::Contra | T::In | T::Let | T::Of | T::Refl | T::Type)
                if tokens.is_empty() || lead == Some(T::Backslash) =>
            {
                "this word is reserved, so it cannot be a name"
            }
            _ => return None,
        })
    }

    /// The line on which the fault stands.
    fn line(&self) -> &str {
        self.source.slice(self.source.line(self.source.position(self.span.start).line))
    }

    fn indentation_hint(&self) -> Option<String> {
        let first_line = self.source.position(self.before.first()?.0).line;
        let line = self.source.position(self.span.start).line;
        let through_next = self.rest().split_inclusive('\n').take(2).map(str::len).sum::<usize>();
        let start = self.source.line(first_line).start as usize;
        let lines = self.source.text()[start..self.span.start as usize + through_next].lines();
        let indents = || lines.clone().map(|it| &it[..it.len() - it.trim_start().len()]);
        if indents().any(|it| it.contains('\t')) && indents().any(|it| it.contains(' ')) {
            return Some("these lines mix tabs and spaces; a tab stop is 8 columns wide".into());
        }
        let is_cut_short = self.span.start == self.span.end && !self.rest().trim().is_empty();
        let next_line = self.rest().lines().nth(1).unwrap_or_default();
        let next_declares = next_line.trim().is_empty()
            || next_line.starts_with("--")
            || (!next_line.starts_with(char::is_whitespace) && next_line.contains([':', '=']));
        if is_cut_short && !next_declares {
            return Some("to continue on the next line, indent it further than this one".into());
        }
        let starts_declaration = matches!(self.found, Token::Colon | Token::Data | Token::Equals);
        (line > first_line && starts_declaration && self.opener().is_none_or(|it| it.1.0 == it.1.2))
            .then(|| "this line is indented, so it continues the declaration above".into())
    }
}
