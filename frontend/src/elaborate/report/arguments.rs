//! Errors about the number of arguments, and their brackets.

use crate::core::{Name, Relevance};
use crate::diagnostic::{Diagnostic, Kind, counted};
use crate::elaborate::Elaborator;
use crate::evaluate::{Closure, Value};
use crate::source::Span;
use crate::syntax::tree::{Argument, Binder};
use crate::world::{Declared, Telescope};

impl<'a> Elaborator<'a> {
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
                    "write `[{text}]`, or add the one that is missing: bracketed \
                     arguments are never inferred"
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
                    "write `[{name}]`, or add the one that is missing: a lambda \
                     binds bracketed parameters too"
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
}
