//! Errors about types, equations and arguments.

use std::rc::Rc;

use crate::core::{ConId, DataId, Name, Relevance, Term};
use crate::diagnostic::{Diagnostic, Kind, counted, listed};
use crate::elaborate::Elaborator;
use crate::evaluate::{Closure, Equation, Shape, Value};
use crate::source::{Place, Span};
use crate::syntax::Symbol;
use crate::syntax::tree::{Argument, Binder, Expr, ExprKind, Ident};
use crate::world::{Declared, Telescope};

/// Two types longer than this together go on lines of their own.
const ONE_LINE: usize = 56;

impl<'a> Elaborator<'a> {
    /// The weak head normal form, or the error if that is not soon found.
    pub(super) fn glance(&mut self, value: Value<'a>) -> Shape<'a> {
        let value = self.machine.within(&mut 100_000, |machine| machine.force(value));
        value.map_or(Shape::Error, |value| value.shape)
    }

    pub(in crate::elaborate) fn mismatch(
        &mut self,
        span: Span,
        types: Equation<'a>,
        difference: Equation<'a>,
    ) -> Rc<Term> {
        let (expected, found) = (self.show(types.0), self.show(types.1));
        let mut diagnostic = self.diagnostic(Kind::TypeMismatch, span, "mismatched types");
        diagnostic = if expected.len() + found.len() <= ONE_LINE {
            diagnostic.label(format!("expected `{expected}`, found `{found}`"))
        } else {
            diagnostic
                .label("this has the wrong type")
                .note(format!("expected `{expected}`\n   found `{found}`"))
        };
        let is_whole = |this: &mut Self, part: Value<'a>, whole| this.machine.force(whole).is(part);
        if !is_whole(self, difference.0, types.0) || !is_whole(self, difference.1, types.1) {
            diagnostic = self.with_evaluation(diagnostic, types);
        }
        let hint = match (self.glance(types.0), self.glance(types.1)) {
            (Shape::Pi(_, wanted), Shape::Pi(_, given)) if wanted.relevance == given.relevance => {
                None
            }
            (_, Shape::Pi(domain, codomain)) => {
                let next = self.parameter(codomain.name, codomain.relevance, domain);
                self.precedence_hint(types.0)
                    .or(Some(format!("an argument may be missing: the next is `{next}`")))
            }
            (Shape::Pi(..), _) => self.precedence_hint(types.1),
            (Shape::Equal(a, b), Shape::Equal(c, d)) => {
                let is_reversed = |machine: &mut crate::evaluate::Machine<'a>| {
                    machine.compare(a, d).is_ok() && machine.compare(b, c).is_ok()
                };
                (self.machine.within(&mut 100_000, is_reversed) == Some(true))
                    .then(|| "this proves the equation the other way round".into())
            }
            _ => None,
        };
        let diagnostic = self.with_namesakes(diagnostic, difference);
        self.report(diagnostic.hint_if(hint))
    }

    /// Adds what each side evaluates to, where that says something new.
    fn with_evaluation(&mut self, mut diagnostic: Diagnostic, sides: Equation<'a>) -> Diagnostic {
        for side in [sides.0, sides.1] {
            let shown = self.show(side);
            if let Some(evaluated) = self.show_evaluated(side, &shown) {
                diagnostic = diagnostic.note(format!("`{shown}` evaluates to `{evaluated}`"));
            }
        }
        diagnostic
    }

    /// Explains a difference between two things that print alike.
    fn with_namesakes(&mut self, diagnostic: Diagnostic, difference: Equation<'a>) -> Diagnostic {
        let world = &self.machine.world;
        match (difference.0.shape, difference.1.shape) {
            (Shape::Data(a, _), Shape::Data(b, _))
                if a != b && world.program[a].name == world.program[b].name =>
            {
                (diagnostic
                    .also(world.datatype(a).place.clone(), "the expected one is declared here"))
                .also(world.datatype(b).place.clone(), "the other is declared here")
                .hint(format!(
                    "two datatypes are named `{}`; each declaration makes a new type",
                    world.program[a].name
                ))
            }
            _ if diagnostic.primary.message.contains('†')
                || diagnostic.notes.iter().any(|it| it.contains('†')) =>
            {
                diagnostic.note("† marks a variable that a later one of the same name hides")
            }
            _ => diagnostic,
        }
    }

    /// Recognises `A -> B * C`, where a function was probably meant.
    pub(super) fn precedence_hint(&mut self, ty: Value<'a>) -> Option<String> {
        let Shape::Data(id, [first, _]) = self.glance(ty) else { return None };
        (self.machine.world.datatype(id).symbol == Symbol::SIGMA
            && matches!(self.glance(first), Shape::Pi(..)))
        .then(|| {
            "`A -> B * C` is read as `(A -> B) * C`; for a function, write `A -> (B * C)`".into()
        })
    }

    fn parameter(&mut self, name: &Name, relevance: Relevance, ty: Value<'a>) -> String {
        match (relevance, &**name, self.show(ty)) {
            (Relevance::Relevant, "_", ty) => ty,
            (Relevance::Relevant, name, ty) => format!("({name} : {ty})"),
            (Relevance::Irrelevant, "_", ty) => format!("[{ty}]"),
            (Relevance::Irrelevant, name, ty) => format!("[{name} : {ty}]"),
        }
    }

    pub(super) fn unexpected_form(
        &mut self,
        span: Span,
        found: &str,
        expected: Value<'a>,
    ) -> Diagnostic {
        let label = format!("expected `{}`, found {found}", self.show(expected));
        self.diagnostic(Kind::TypeMismatch, span, "mismatched types").label(label)
    }

    pub(in crate::elaborate) fn unexpected(
        &mut self,
        span: Span,
        found: &str,
        expected: Value<'a>,
    ) -> Rc<Term> {
        let is_function = matches!(self.glance(expected), Shape::Pi(..));
        let hint =
            is_function.then(|| "the type has another parameter, which needs a lambda".into());
        let diagnostic = self.unexpected_form(span, found, expected);
        self.report(diagnostic.hint_if(hint))
    }

    pub(in crate::elaborate) fn unexpected_lambda(
        &mut self,
        start: u32,
        binder: &Binder,
        expected: Value<'a>,
    ) {
        let is_later = start == binder.span.start;
        let hint =
            (self.precedence_hint(expected))
                .or(is_later
                    .then(|| "this lambda has more parameters than its type has arrows".into()));
        let diagnostic =
            self.unexpected_form(Span::new(start, binder.span.end), "a function", expected);
        self.report(diagnostic.hint_if(hint));
    }

    pub(in crate::elaborate) fn not_a_function(
        &mut self,
        head: Span,
        whole: Value<'a>,
        arguments: &[Argument<'_>],
        ty: Value<'a>,
    ) {
        let [taken @ .., extra] = arguments else { return };
        let subject = self.excerpt(head).map_or("this".into(), |text| format!("`{text}`"));
        let title = match taken.len() {
            0 => format!("{subject} is not a function"),
            count => format!("{subject} takes {}, but is given more", counted(count, "argument")),
        };
        let before = taken.last().map_or(head, |last| last.span);
        let starts_line = self.source.slice(Span::new(before.end, extra.span.start)).contains('\n');
        let hint = (self.precedence_hint(ty)).or(starts_line
            .then(|| "this line is indented further, so it continues the one above".into()));
        let label = format!("its type is `{}`", self.show(whole));
        let diagnostic =
            self.diagnostic(Kind::NotAFunction, extra.span, title).label("unexpected argument");
        self.report(diagnostic.also(self.place(head), label).hint_if(hint));
    }

    pub(in crate::elaborate) fn argument_brackets(
        &mut self,
        argument: &Argument<'_>,
        name: &Name,
        ty: Value<'a>,
    ) {
        let text = self.excerpt(argument.item.span).unwrap_or("...");
        let (wanted, title, hint) = match argument.relevance {
            Relevance::Relevant => (
                Relevance::Irrelevant,
                "expected an argument in brackets",
                format!(
                    "write `[{text}]`, or add the one that is missing: bracketed arguments are never inferred"
                ),
            ),
            Relevance::Irrelevant => {
                let text = if text.contains(' ') { format!("({text})") } else { text.into() };
                (
                    Relevance::Relevant,
                    "expected an argument without brackets",
                    format!("remove the brackets: `{text}`"),
                )
            }
        };
        let label = format!("the parameter here is `{}`", self.parameter(name, wanted, ty));
        self.report(self.diagnostic(Kind::Brackets, argument.span, title).label(label).hint(hint));
    }

    pub(in crate::elaborate) fn binder_brackets(
        &mut self,
        binder: &Binder,
        domain: Value<'a>,
        codomain: &Closure<'a>,
    ) {
        let name = self.name(binder.item.symbol);
        let (title, hint) = match binder.relevance {
            Relevance::Relevant => (
                "expected a parameter in brackets",
                format!(
                    "write `[{name}]`, or add the one that is missing: a lambda binds bracketed parameters too"
                ),
            ),
            Relevance::Irrelevant => {
                ("expected a parameter without brackets", format!("remove the brackets: `{name}`"))
            }
        };
        let label = format!(
            "the type has `{}` here",
            self.parameter(codomain.name, codomain.relevance, domain)
        );
        self.report(self.diagnostic(Kind::Brackets, binder.span, title).label(label).hint(hint));
    }

    /// The error for a datatype or constructor with the wrong number of arguments or patterns.
    pub(super) fn miscount(
        &mut self,
        owner: Declared,
        telescope: &Telescope,
        given: usize,
        span: Span,
    ) -> Diagnostic {
        let world = &self.machine.world;
        let name = world.name(owner);
        let noun = if let Declared::Con(_) = owner { "field" } else { "parameter" };
        let wanted = telescope.fields().count();
        let relevant = telescope.fields().filter(|field| field.1 == Relevance::Relevant).count();
        let title = format!("`{name}` has {}, but is given {given}", counted(wanted, noun));
        let hint = (given == relevant)
            .then(|| format!("bracketed {noun}s count too, and are never inferred"));
        self.diagnostic(Kind::ArgumentCount, span, title)
            .also(world.place(owner), "declared here")
            .hint_if(hint)
    }

    pub(in crate::elaborate) fn argument_count(
        &mut self,
        owner: Declared,
        telescope: &Telescope,
        given: usize,
        span: Span,
    ) {
        let hint = match given < telescope.fields().count() {
            true => {
                "datatypes and constructors are always fully applied; for a function, use a lambda"
            }
            false => "an argument that has arguments of its own needs parentheses",
        };
        let diagnostic = self.miscount(owner, telescope, given, span);
        self.report(diagnostic.hint(hint));
    }

    pub(in crate::elaborate) fn failed_constraint(
        &mut self,
        owner: Declared,
        constraint: &Place,
        span: Span,
        sides: Equation<'a>,
        difference: Equation<'a>,
    ) {
        let title = format!("a constraint of `{}` does not hold", self.machine.world.name(owner));
        let label =
            format!("this needs `{}` to equal `{}`", self.show(sides.0), self.show(sides.1));
        let diagnostic = self.diagnostic(Kind::Constraint, span, title).label(label);
        let diagnostic =
            self.with_evaluation(diagnostic.also(constraint.clone(), "the constraint"), sides);
        let hint = match is_stuck(difference) {
            true => {
                "a constraint must hold by evaluation alone; `case` or `subst` can supply what is not known"
            }
            false => "compare the bracketed arguments with the indices of the expected type",
        };
        self.report(diagnostic.hint(hint));
    }

    pub(in crate::elaborate) fn not_equal(
        &mut self,
        span: Span,
        sides: Equation<'a>,
        difference: Equation<'a>,
    ) -> Rc<Term> {
        let label =
            format!("this needs `{}` to equal `{}`", self.show(sides.0), self.show(sides.1));
        let diagnostic = self
            .diagnostic(Kind::NotEqual, span, "`Refl` does not prove this equation")
            .label(label);
        let diagnostic = self.with_evaluation(diagnostic, sides);
        let hint = is_stuck(difference)
            .then(|| "`Refl` only evaluates both sides; where a variable stops that, use `case` on it, or a lemma".into());
        let diagnostic = self.with_namesakes(diagnostic, difference);
        self.report(diagnostic.hint_if(hint))
    }

    fn show_equation(&mut self, (left, right): Equation<'a>) -> String {
        self.show(self.machine.canonical(Shape::Equal(left, right)))
    }

    pub(in crate::elaborate) fn not_an_equation(
        &mut self,
        span: Span,
        keyword: &str,
        ty: Value<'a>,
    ) {
        let hint = match self.glance(ty) {
            Shape::Pi(..) => Some("this is a function, so an argument may be missing"),
            Shape::Data(id, _) if self.machine.world.program[id].constructors.is_empty() => {
                Some("to use a value of an empty type, write `case e of {}`")
            }
            _ => None,
        };
        let label = format!("this has type `{}`", self.show(ty));
        let title = format!("`{keyword}` needs a proof of an equation");
        self.report(
            self.diagnostic(Kind::NotAnEquation, span, title)
                .label(label)
                .hint_if(hint.map(Into::into)),
        );
    }

    pub(in crate::elaborate) fn absurd_subst(&mut self, span: Span, sides: Equation<'a>) {
        let label = format!("this proves `{}`", self.show_equation(sides));
        let diagnostic = self
            .diagnostic(Kind::NotEqual, span, "`subst` cannot make these sides equal")
            .label(label);
        let diagnostic = self.with_evaluation(diagnostic, sides);
        self.report(
            diagnostic.hint("their constructors differ, so `contra` proves anything from it"),
        );
    }

    /// Adds to the errors from position `first` on that the `subst` around them did nothing.
    pub(in crate::elaborate) fn explain_idle_subst(
        &mut self,
        first: usize,
        proof: Span,
        sides: Equation<'a>,
    ) {
        let is_about_types = |it: &Diagnostic| {
            matches!(it.kind, Kind::TypeMismatch | Kind::NotEqual | Kind::Constraint)
        };
        let Some(position) = self.diagnostics[first..].iter().position(is_about_types) else {
            return;
        };
        if self.diagnostics[first + position].secondary.len() < 3 {
            let label = format!("`subst` learns nothing from `{}`", self.show_equation(sides));
            let mut diagnostic =
                self.diagnostics[first + position].clone().also(self.place(proof), label);
            diagnostic.hint = Some("`subst` only replaces a variable, outside brackets; state a lemma about variables, and apply it".into());
            self.diagnostics[first + position] = diagnostic;
        }
    }

    pub(in crate::elaborate) fn no_contradiction(
        &mut self,
        span: Span,
        sides: Equation<'a>,
    ) -> Rc<Term> {
        let label = format!("this proves `{}`", self.show_equation(sides));
        let diagnostic =
            self.diagnostic(Kind::NoContradiction, span, "this equation is not a contradiction");
        let diagnostic = self.with_evaluation(diagnostic.label(label), sides);
        self.report(diagnostic.hint("`contra` needs sides that evaluate to different constructors"))
    }

    pub(super) fn cannot_infer(&self, span: Span, what: &str) -> Diagnostic {
        self.diagnostic(Kind::NeedsAnnotation, span, format!("cannot infer the type of {what}"))
    }

    pub(super) fn annotation_hint(&self, span: Span) -> String {
        let is_whole = |item: &crate::syntax::tree::Item<'_>| matches!(item.kind, crate::syntax::tree::ItemKind::Definition(_, Some(body)) if body.span == span);
        let item = self.items.get(self.items.partition_point(|item| item.span.end < span.end));
        match self.attempt.subject {
            Some(name) if item.is_some_and(is_whole) => {
                format!(
                    "put a signature, `{} : ...`, before the definition",
                    self.name(name.symbol)
                )
            }
            _ => format!("annotate it, as in `({} : ...)`", self.excerpt(span).unwrap_or("...")),
        }
    }

    pub(in crate::elaborate) fn needs_annotation(&mut self, expr: &Expr<'_>) {
        let (what, span) = match expr.kind {
            ExprKind::Lambda(binder, _) => {
                ("a lambda", Span::new(expr.span.start, binder.span.end))
            }
            ExprKind::Refl => ("`Refl`", expr.span),
            ExprKind::Subst(..) => ("`subst`", expr.span),
            ExprKind::Contra(_) => ("`contra`", expr.span),
            _ => ("a hole", expr.span),
        };
        self.report(self.cannot_infer(span, what).hint(self.annotation_hint(expr.span)));
    }

    fn type_names(&self, types: impl Iterator<Item = DataId>) -> String {
        let names: Vec<String> =
            types.take(6).map(|id| format!("`{}`", self.machine.world.program[id].name)).collect();
        listed(&names, "or")
    }

    /// The datatypes in scope that have a constructor of this name.
    pub(super) fn owners(&self, name: Symbol) -> String {
        let constructors = self.scope.get(name).into_iter().flat_map(|it| &it.constructors);
        self.type_names(constructors.map(|con| self.machine.world.program[*con].datatype))
    }

    pub(in crate::elaborate) fn ambiguous_constructor(
        &mut self,
        name: Ident,
        candidates: &[ConId],
        span: Span,
    ) {
        let label = match candidates {
            [] => format!("the parameters of {} are never inferred", self.owners(name.symbol)),
            _ => format!("it could belong to {}", self.owners(name.symbol)),
        };
        let diagnostic = self.cannot_infer(span, &format!("this `{}`", self.name(name.symbol)));
        self.report(diagnostic.label(label).hint(self.annotation_hint(span)));
    }

    pub(in crate::elaborate) fn ambiguous_numeral(&mut self, span: Span, candidates: &[DataId]) {
        let diagnostic = match candidates {
            [] if self.scope.excuses(Symbol::ZERO) => return,
            [] => (self.diagnostic(
                Kind::Numeral,
                span,
                "a numeral needs a type of numbers, and none is in scope",
            ))
            .label("this stands for `Zero` and `Succ`")
            .hint_if(
                self.import_hint(Symbol::ZERO).filter(|_| self.scope.get(Symbol::ZERO).is_none()),
            )
            .hint("declare or import `Nat`"),
            _ => (self.cannot_infer(span, "this numeral"))
                .label(format!("it could be {}", self.type_names(candidates.iter().copied())))
                .hint(self.annotation_hint(span)),
        };
        self.report(diagnostic);
    }

    pub(in crate::elaborate) fn not_a_number_type(
        &mut self,
        span: Span,
        expected: Value<'a>,
    ) -> Rc<Term> {
        let has_zero = matches!(self.glance(expected), Shape::Data(id, _)
            if self.machine.world.constructor_named(id, Symbol::ZERO).is_some());
        let hint = if has_zero {
            Some("a numeral needs a `Zero` with no field and a `Succ` with one; write the constructors out".into())
        } else if self.scope.get(Symbol::ZERO).is_none() {
            Some("a numeral stands for `Zero` and `Succ`, and no `Nat` is in scope".into())
        } else {
            None
        };
        let diagnostic = self.unexpected_form(span, "a numeral", expected);
        self.report(Diagnostic { kind: Kind::Numeral, ..diagnostic }.hint_if(hint))
    }

    pub(in crate::elaborate) fn numeral_too_large(
        &mut self,
        span: Span,
        limit: u32,
        position: &str,
    ) -> Rc<Term> {
        self.report(self.diagnostic(
            Kind::TooLarge,
            span,
            format!("a numeral {position} is at most {limit}"),
        ))
    }
}

/// Whether a difference is for want of knowing a variable.
fn is_stuck((left, right): Equation<'_>) -> bool {
    [left, right].iter().any(|side| {
        matches!(side.shape, Shape::Var(_) | Shape::App(..) | Shape::Case(..) | Shape::Subst(..))
    })
}
