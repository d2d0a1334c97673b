//! The checker's diagnostics, as the protocol wants them.

use pi_frontend::{Diagnostic, Kind, Label, Span};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::text::Lines;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

/// What to show in the document. `provisional` says that a check with more fuel is under way.
pub(super) fn of(analysis: &Analysis, provisional: bool) -> Vec<Value> {
    let lines = Lines::new(analysis.session.source().text());
    let convert = |diagnostic: &Diagnostic| {
        let is_own = analysis.is_own(diagnostic);
        let mut labels: Vec<&Label> = diagnostic.secondary.iter().collect();
        let (severity, mut message) = match diagnostic.kind {
            Kind::OutOfFuel if provisional => (INFORMATION, "still evaluating this".into()),
            Kind::Goal => (INFORMATION, message(diagnostic)),
            _ => (if diagnostic.is_error() { ERROR } else { WARNING }, message(diagnostic)),
        };
        let mut span = diagnostic.primary.place.span;
        if !is_own {
            span = import_of(analysis, diagnostic);
            message = format!("in {}: {message}", diagnostic.primary.place);
            labels.insert(0, &diagnostic.primary);
        }
        let related = labels.into_iter().filter_map(|label| {
            Some(json!({ "location": analysis.location(&label.place)?, "message": label.message }))
        });
        (is_own || diagnostic.is_error()).then(|| {
            json!({
                "range": lines.range(span),
                "severity": severity,
                "code": diagnostic.kind.name(),
                "source": "pi",
                "message": message,
                "relatedInformation": related.collect::<Vec<_>>(),
            })
        })
    };
    analysis.diagnostics.iter().filter_map(convert).collect()
}

pub(super) fn message(diagnostic: &Diagnostic) -> String {
    let mut parts = vec![diagnostic.title.clone(), diagnostic.primary.message.clone()];
    parts.extend(diagnostic.notes.iter().cloned());
    parts.extend(diagnostic.hint.iter().map(|hint| format!("help: {hint}")));
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// Where the document imports the file that is at fault.
fn import_of(analysis: &Analysis, diagnostic: &Diagnostic) -> Span {
    let module = analysis.files.route_to(diagnostic.primary.place.source.path());
    let text = analysis.session.source().text();
    let mut spans = analysis.session.imports().into_iter().map(|(span, _)| span);
    spans
        .find(|span| text.get(span.start as usize..span.end as usize) == module)
        .unwrap_or_default()
}
