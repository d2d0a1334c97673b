//! Just enough of the source's structure to cut it up: tokens, groups and declarations.

use std::collections::BTreeSet;
use std::ops::Range;

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

pub(crate) fn is_word(token: &str) -> bool {
    token.starts_with(is_in_word)
}

/// Words, arrows and single marks, without the line comments.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let mut rest = text[end..].trim_start();
        while rest.starts_with("--") {
            rest = rest.split_once('\n')?.1.trim_start();
        }
        let length = match rest.chars().next()? {
            _ if is_word(rest) => rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()),
            _ if rest.starts_with("->") => 2,
            mark => mark.len_utf8(),
        };
        let start = text.len() - rest.len();
        end = start + length;
        Some(start..end)
    })
}

/// Each pair of `open` and `close` with what lies between, outer ones first.
pub(crate) fn groups(text: &str, open: &str, close: &str) -> Vec<Range<usize>> {
    let (mut starts, mut groups) = (Vec::new(), Vec::new());
    for token in tokens(text) {
        if &text[token.clone()] == open {
            starts.push(token.start);
        } else if &text[token.clone()] == close {
            groups.extend(starts.pop().map(|start| start..token.end));
        }
    }
    groups.sort_by_key(|group| group.start);
    groups
}

pub(crate) fn replace(text: &str, range: &Range<usize>, with: &str) -> String {
    [&text[..range.start], with, &text[range.end..]].concat()
}

/// The names that a paragraph declares: its first, or a datatype's and its constructors'.
fn declared(paragraph: &str) -> impl Iterator<Item = &str> {
    let lines =
        paragraph.lines().filter(|it| !it.starts_with(' ') || paragraph.starts_with("data"));
    lines.filter_map(|line| line.trim_start_matches("data ").split_whitespace().next())
}

/// Drops the paragraphs that `main` does not need, apart from the first, which is the header.
pub(crate) fn prune(source: &str) -> String {
    let paragraphs: Vec<&str> = source.trim_end().split("\n\n").collect();
    let mut needed = BTreeSet::from(["main"]);
    let mut kept = Vec::new();
    // A paragraph uses only those before it.
    for (index, &paragraph) in paragraphs.iter().enumerate().rev() {
        if index == 0 || declared(paragraph).any(|name| needed.contains(name)) {
            needed.extend(tokens(paragraph).map(|token| &paragraph[token]));
            kept.push(paragraph);
        }
    }
    kept.reverse();
    kept.join("\n\n") + "\n"
}
