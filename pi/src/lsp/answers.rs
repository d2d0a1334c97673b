//! Hover, definition, completion and symbols.

use std::collections::HashSet;

use pi_frontend::{Description, Kind, Outline, Place, Role, Span};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::diagnostics;
use super::text::{Lines, Position};
use crate::words;

fn offset(analysis: &Analysis, position: Position) -> u32 {
    Lines::new(analysis.session.source().text()).offset(position) as u32
}

pub(super) fn hover(analysis: &mut Analysis, position: Position) -> Value {
    let offset = offset(analysis, position);
    let goal = analysis.diagnostics.iter().find(|it| {
        it.kind == Kind::Goal && analysis.is_own(it) && it.primary.place.span.touches(offset)
    });
    let found = match goal {
        Some(goal) => Some((goal.primary.place.span, code(&diagnostics::message(goal)))),
        None => analysis.session.describe_at(offset).map(|(span, it)| (span, explain(&it))),
    };
    found.map_or(Value::Null, |(span, text)| {
        let range = Lines::new(analysis.session.source().text()).range(span);
        json!({ "contents": { "kind": "markdown", "value": text }, "range": range })
    })
}

fn code(text: &str) -> String {
    format!("```pi\n{text}\n```")
}

fn explain(description: &Description) -> String {
    let remark = match (description.role, description.erased) {
        (Role::Variable, true) => Some("Bound in brackets, and erased."),
        (Role::Variable, false) => Some("Relevant: it may be used at run time."),
        _ => description.documentation.as_deref(),
    };
    code(&description.signature) + &remark.map(|text| format!("\n{text}")).unwrap_or_default()
}

pub(super) fn definition(analysis: &mut Analysis, position: Position) -> Value {
    let offset = offset(analysis, position);
    let place = match analysis.session.imports().into_iter().find(|it| it.0.touches(offset)) {
        Some((_, source)) => Some(Place { source, span: Span::default() }),
        None => analysis.session.describe_at(offset).and_then(|(_, it)| it.place),
    };
    place.and_then(|place| analysis.location(&place)).unwrap_or_default()
}

/// Everything that could stand at the cursor. The editor narrows it down.
pub(super) fn completion(analysis: &mut Analysis, position: Position) -> Value {
    const TEXT: u8 = 1;
    const MODULE: u8 = 9;
    let offset = offset(analysis, position);
    let source = analysis.session.source().clone();
    let lead = words::before_last(&source.text()[..offset as usize]);
    if lead.rsplit('\n').next().is_some_and(|line| line.trim() == "import") {
        let modules = analysis.files.modules().into_iter();
        return modules.map(|name| json!({ "label": name, "kind": MODULE })).collect();
    }

    let variables = analysis.session.variables_at(offset).into_iter();
    let described = variables.chain(analysis.session.browse().into_iter().rev());
    let described = described.map(|it| (it.name, kinds(it.role).0, it.signature));
    let others =
        analysis.session.names().into_iter().map(|it| (it.0, kinds(it.1).0, String::new()));
    // A declaration that does not parse has no variables, so its words stand in for them.
    let is_broken = analysis.diagnostics.iter().any(|it| it.kind == Kind::Syntax);
    let mut starts = lead.rmatch_indices('\n').map(|(end, _)| end + 1);
    let start = starts.find(|&start| lead[start..].starts_with(char::is_alphabetic));
    let written = start.filter(|_| is_broken).into_iter().flat_map(|it| words::all(&lead[it..]));

    let mut seen = HashSet::new();
    let items =
        described.chain(others).chain(written.map(|word| (word.into(), TEXT, String::new())));
    let items = items.filter(|(name, ..)| seen.insert(name.clone()));
    items
        .map(|(name, kind, detail)| json!({ "label": *name, "kind": kind, "detail": detail }))
        .collect()
}

pub(super) fn symbols(analysis: &mut Analysis, _: Position) -> Value {
    fn convert(outline: &[Outline], lines: &Lines<'_>) -> Value {
        let symbol = |it: &Outline| {
            json!({
                "name": *it.name,
                "kind": kinds(it.role).1,
                "range": lines.range(it.span),
                "selectionRange": lines.range(it.name_span),
                "children": convert(&it.children, lines),
            })
        };
        outline.iter().map(symbol).collect()
    }
    convert(&analysis.session.outline(), &Lines::new(analysis.session.source().text()))
}

/// The protocol's `CompletionItemKind` and `SymbolKind`.
fn kinds(role: Role) -> (u8, u8) {
    match role {
        Role::Variable => (6, 13),
        Role::Definition => (3, 12),
        Role::Datatype => (13, 10),
        Role::Constructor => (20, 22),
    }
}
