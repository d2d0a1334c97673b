//! Semantic tokens: what each name is, and which code is erased.

use pi_frontend::Role;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::answers::Question;
use super::text::{Lines, width};

/// The last is for the erased text between names.
const TYPES: [&str; 5] = ["type", "enumMember", "function", "variable", "operator"];
const BETWEEN_NAMES: u8 = 4;

pub(super) fn legend() -> Value {
    json!({ "tokenTypes": TYPES, "tokenModifiers": ["erased"] })
}

/// How one byte of the text is shown.
#[derive(Clone, Copy, Default, PartialEq)]
struct Style {
    name: Option<u8>,
    erased: bool,
}

pub(super) fn tokens(analysis: &mut Analysis, _: Question<'_>) -> Value {
    let source = analysis.session.source();
    let text = source.text();
    // Tokens may neither overlap nor cross lines, which styling each byte settles at once.
    let mut styles = vec![Style::default(); text.len()];
    for span in analysis.session.erased() {
        styles[span.start as usize..span.end as usize].fill(Style { name: None, erased: true });
    }
    for occurrence in analysis.session.occurrences() {
        let span = occurrence.span;
        for style in &mut styles[span.start as usize..span.end as usize] {
            style.name = Some(token_type(occurrence.role));
        }
    }
    for (offset, space) in text.match_indices(char::is_whitespace) {
        styles[offset..offset + space.len()].fill(Style::default());
    }

    let lines = Lines::new(text);
    let (mut data, mut offset) = (Vec::new(), 0);
    let (mut last_line, mut last_offset) = (0, 0);
    for run in styles.chunk_by(Style::eq) {
        let Style { name, erased } = run[0];
        if name.is_some() || erased {
            let line = lines.line_of(offset);
            // Counting from the last token keeps a long line linear.
            let from = if line == last_line { last_offset } else { lines.start(line) };
            let kind = name.unwrap_or(BETWEEN_NAMES).into();
            let length = width(&text[offset..offset + run.len()]);
            data.extend([
                line - last_line,
                width(&text[from..offset]),
                length,
                kind,
                erased.into(),
            ]);
            (last_line, last_offset) = (line, offset);
        }
        offset += run.len();
    }
    json!({ "data": data })
}

fn token_type(role: Role) -> u8 {
    match role {
        Role::Datatype => 0,
        Role::Constructor => 1,
        Role::Definition => 2,
        Role::Variable => 3,
    }
}
