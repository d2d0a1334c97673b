//! The types that direct generation, and the patterns over them that rules are written in.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::Peekable;

/// A name applied to arguments. In a pattern, a name of one letter is a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    head: &'static str,
    arguments: Vec<Type>,
}

/// What the variables of a pattern stand for.
pub(crate) type Solution = BTreeMap<&'static str, Type>;

const ARROW: &str = "->";

impl Type {
    pub(crate) fn parse(text: &'static str) -> Type {
        parse(&mut crate::text::tokens(text).map(|range| &text[range]).peekable())
    }

    fn is_variable(&self) -> bool {
        self.head.len() == 1
    }

    /// The parameter and the result of a function.
    pub(crate) fn as_function(&self) -> Option<(&Type, &Type)> {
        (self.head == ARROW).then(|| (&self.arguments[0], &self.arguments[1]))
    }

    /// Whether this pattern fits a type, extending `solution`, which is spoilt if it does not.
    pub(crate) fn fits(&self, ty: &Type, solution: &mut Solution) -> bool {
        if self.is_variable() {
            return solution.entry(self.head).or_insert_with(|| ty.clone()) == ty;
        }
        let mut pairs = self.arguments.iter().zip(&ty.arguments);
        self.head == ty.head && pairs.all(|(pattern, ty)| pattern.fits(ty, solution))
    }

    /// Like [`Type::fits`], for a pattern in which no variable stands twice.
    pub(crate) fn could_fit(&self, ty: &Type) -> bool {
        let mut pairs = self.arguments.iter().zip(&ty.arguments);
        self.is_variable() || self.head == ty.head && pairs.all(|(it, ty)| it.could_fit(ty))
    }

    /// Replaces each variable of this pattern.
    pub(crate) fn substitute(&self, value: &mut impl FnMut(&'static str) -> Type) -> Type {
        if self.is_variable() {
            return value(self.head);
        }
        let arguments = self.arguments.iter().map(|it| it.substitute(value)).collect();
        Type { head: self.head, arguments }
    }
}

fn parse(tokens: &mut Peekable<impl Iterator<Item = &'static str>>) -> Type {
    let mut ty = parse_atom(tokens);
    while tokens.peek().is_some_and(|&token| token != ARROW && token != ")") {
        ty.arguments.push(parse_atom(tokens));
    }
    match tokens.next_if_eq(&ARROW) {
        Some(head) => Type { head, arguments: vec![ty, parse(tokens)] },
        None => ty,
    }
}

fn parse_atom(tokens: &mut Peekable<impl Iterator<Item = &'static str>>) -> Type {
    match tokens.next().expect("a type") {
        "(" => {
            let ty = parse(tokens);
            assert_eq!(tokens.next(), Some(")"));
            ty
        }
        head => Type { head, arguments: Vec::new() },
    }
}

/// As an atom of pi-forall.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.head, &self.arguments[..]) {
            ("Big", _) => write!(out, "Nat"),
            (name, []) => write!(out, "{name}"),
            (ARROW, [from, to]) => write!(out, "({from} -> {to})"),
            ("Pair", [left, right]) => write!(out, "({left} * {right})"),
            (name, arguments) => {
                write!(out, "({name}")?;
                arguments.iter().try_for_each(|argument| write!(out, " {argument}"))?;
                write!(out, ")")
            }
        }
    }
}
