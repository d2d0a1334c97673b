//! Notation from other languages that parses here as something else. Each gets one error that names
//! it, in place of the several that its accidental meaning would cause.

use crate::diagnostic::Kind;
use crate::elaborate::Elaborator;
use crate::elaborate::context::Resolved;
use crate::source::Span;
use crate::syntax::tree::{Argument, Expr, ExprKind};

impl Elaborator<'_> {
    fn is_unknown_name(&self, expr: &Expr<'_>) -> bool {
        matches!(expr.kind, ExprKind::Name(symbol) if matches!(self.resolve(symbol), Resolved::Unknown) && !self.scope.excuses(symbol))
    }

    /// The first argument that stands on a later line than what comes before it.
    pub(super) fn argument_on_new_line<'s>(
        &self,
        head: &Expr<'_>,
        arguments: &'s [Argument<'s>],
    ) -> Option<&'s Argument<'s>> {
        let ends = std::iter::once(head.span).chain(arguments.iter().map(|it| it.span));
        let found = arguments.iter().zip(ends).find(|(argument, before)| {
            self.source.slice(Span::new(before.end, argument.span.start)).contains('\n')
        });
        found.map(|it| it.0)
    }

    /// Reports `(m n : A) -> B` or `(m : A) (n : B) -> C`, and says whether `expr` was one.
    pub(in crate::elaborate) fn refuse_grouped_binders(&mut self, expr: &Expr<'_>) -> bool {
        let is_name = |it: &Argument<'_>| matches!(it.item.kind, ExprKind::Name(_));
        let (first, span) = match expr.kind {
            ExprKind::Pi(_, &Expr { kind: ExprKind::Annotated(names, _), span, .. }, _)
                if let ExprKind::Apply(first, others) = names.kind
                    && others.iter().all(is_name) =>
            {
                (first, span)
            }
            ExprKind::Apply(
                &Expr { kind: ExprKind::Annotated(first, _), span, .. },
                [.., last],
            ) if let ExprKind::Pi(binder, ..) = last.item.kind => (first, span.to(binder.span)),
            _ => return false,
        };
        let is_grouped = self.is_unknown_name(first);
        if is_grouped {
            let diagnostic =
                self.diagnostic(Kind::Syntax, span, "an arrow binds only one variable");
            self.report(diagnostic.hint("give each its own, as in `(m : A) -> (n : A) -> ...`"));
        }
        is_grouped
    }

    /// Reports a `let` whose value has swallowed a further `name = value`, and says whether it had.
    pub(in crate::elaborate) fn refuse_second_binding(&mut self, value: &Expr<'_>) -> bool {
        let ExprKind::Equal(mut left, _) = value.kind else { return false };
        while let ExprKind::Equal(further, _) = left.kind {
            left = further;
        }
        let ExprKind::Apply(head, arguments) = left.kind else { return false };
        let second = self.argument_on_new_line(head, arguments);
        let Some(name) = second.filter(|it| self.is_unknown_name(it.item)) else { return false };
        let diagnostic = self.diagnostic(Kind::Syntax, name.span, "a `let` defines only one name");
        self.report(diagnostic.hint("write `let x = a in let y = b in ...`"));
        true
    }
}
