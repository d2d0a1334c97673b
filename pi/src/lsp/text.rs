//! The protocol's ways to name a file and a place in it.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use pi_frontend::Span;
use serde::{Deserialize, Serialize};

/// Both count from 0, and `character` counts UTF-16 code units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Position {
    pub(super) line: usize,
    pub(super) character: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Range {
    pub(super) start: Position,
    pub(super) end: Position,
}

/// Converts between positions and byte offsets in a text.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Lines<'a> {
        let ends = text.match_indices(['\n', '\r']).map(|(offset, _)| offset);
        let starts = ends.filter(|&end| !text[end..].starts_with("\r\n")).map(|end| end + 1);
        Lines { text, starts: std::iter::once(0).chain(starts).collect() }
    }

    pub(super) fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    pub(super) fn start(&self, line: usize) -> usize {
        self.starts[line]
    }

    fn position(&self, offset: usize) -> Position {
        let line = self.line_of(offset);
        Position { line, character: width(&self.text[self.starts[line]..offset]) }
    }

    pub(super) fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start as usize), end: self.position(span.end as usize) }
    }

    /// A position past the end of its line, or of the text, means that end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line) else { return self.text.len() };
        let mut units = 0;
        let beyond = |letter: char| {
            units += letter.len_utf16();
            units > position.character || matches!(letter, '\n' | '\r')
        };
        self.text[start..].find(beyond).map_or(self.text.len(), |offset| start + offset)
    }
}

/// The length in UTF-16 code units.
pub(super) fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.encode_utf16().count() }
}

/// The path of a `file:` URI. Any other URI, such as an unsaved buffer's, stands for itself.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let path = uri.strip_prefix("file:").map(|rest| match rest.strip_prefix("//") {
        Some(with_host) => with_host.trim_start_matches(|letter| letter != '/'),
        None => rest,
    });
    path.map_or(uri.into(), |path| OsString::from_vec(percent_decode_str(path).collect()).into())
}

pub(super) fn uri_of(path: &Path) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    format!("file://{}", percent_encode(absolute.as_os_str().as_bytes(), RESERVED))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_and_every_kind_of_line_end() {
        let text = "a\t₁𝔸b\r\nc\rd\n";
        let lines = Lines::new(text);
        for (letter, line, character) in [('₁', 0, 2), ('b', 0, 5), ('c', 1, 0), ('d', 2, 0)] {
            let (offset, position) = (text.find(letter).unwrap(), Position { line, character });
            assert_eq!(lines.position(offset), position);
            assert_eq!(lines.offset(position), offset);
        }
    }

    #[test]
    fn a_position_that_does_not_exist_means_the_nearest_before_it() {
        let lines = Lines::new("𝔸b\r\nc");
        assert_eq!(lines.offset(Position { line: 0, character: 1 }), 0);
        assert_eq!(lines.offset(Position { line: 0, character: 99 }), 5);
        assert_eq!(lines.offset(Position { line: 9, character: 0 }), 8);
    }

    #[test]
    fn uris_and_paths_convert_both_ways() {
        let path = Path::new("/my files/é#%.pi");
        assert_eq!(uri_of(path), "file:///my%20files/%C3%A9%23%25.pi");
        assert_eq!(path_of(&uri_of(path)), path);
        for uri in ["file:/a/B.pi", "file://localhost/a/B.pi"] {
            assert_eq!(path_of(uri), Path::new("/a/B.pi"));
        }
    }
}
