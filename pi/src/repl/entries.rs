//! Gathers lines into entries: whole commands, expressions and declarations.

use pi_frontend::{Completeness, Input, classify};

use crate::words;

/// Lines that do not make an entry yet.
#[derive(Default)]
pub(super) struct Pending {
    text: String,
    /// The indentation of the first line, which all the lines lose.
    margin: String,
    /// Between `:{` and `:}`.
    in_block: bool,
    /// The lines of an open block were typed with no indentation, so they are given some.
    hanging: bool,
    /// Holds back a complete declaration, in case the next line goes on with it. At a terminal
    /// that would cost a second Enter each time.
    patient: bool,
}

impl Pending {
    pub(super) fn new(patient: bool) -> Pending {
        Pending { patient, ..Pending::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty() && !self.in_block
    }

    /// Takes a line, and gives the entries that it ends: the one before it, its own, or both.
    pub(super) fn push(&mut self, line: &str) -> Vec<String> {
        let unindented = line.strip_prefix(&self.margin).unwrap_or(line.trim_start());
        match line.trim() {
            ":}" if self.in_block => return self.finish().into_iter().collect(),
            _ if self.in_block => self.append(unindented),
            "" => return self.finish().into_iter().collect(),
            _ if self.text.is_empty() => return self.start(line).into_iter().collect(),
            comment if classify(comment).0 == Input::Blank => self.append(unindented),
            rest if self.hangs(rest, unindented) => {
                self.hanging = true;
                self.append(&format!("  {unindented}"));
            }
            _ if unindented.starts_with(char::is_whitespace) => self.append(unindented),
            rest if self.is_completed_by(rest) => self.append(&format!("  {rest}")),
            _ => return self.finish().into_iter().chain(self.start(line)).collect(),
        }
        Vec::new()
    }

    /// Takes several lines that came together, and so end together.
    pub(super) fn paste(&mut self, text: &str) -> Vec<String> {
        let patient = std::mem::replace(&mut self.patient, true);
        let mut entries: Vec<_> = text.lines().flat_map(|line| self.push(line)).collect();
        self.patient = patient;
        if !self.in_block {
            entries.extend(self.finish());
        }
        entries
    }

    /// Ends the entry as it stands.
    pub(super) fn finish(&mut self) -> Option<String> {
        let text = std::mem::replace(self, Pending::new(self.patient)).text;
        (!text.is_empty()).then_some(text)
    }

    fn start(&mut self, line: &str) -> Option<String> {
        let text = line.trim_start();
        self.margin = line[..line.len() - text.len()].into();
        if text.trim_end() == ":{" {
            self.in_block = true;
            return None;
        }
        self.text = text.into();
        let waits = !text.starts_with(':')
            && match classify(text) {
                (_, Completeness::Extensible) if is_signature(text) => self.patient,
                (_, Completeness::Unfinished | Completeness::Extensible) => true,
                (input, Completeness::Finished) => self.patient && input == Input::Declarations,
            };
        if waits { None } else { self.finish() }
    }

    fn append(&mut self, line: &str) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.push_str(line);
    }

    /// The prompt for a further line looks like indentation, so people type none after it.
    fn hangs(&self, trimmed: &str, line: &str) -> bool {
        let is_indented = line.starts_with(char::is_whitespace);
        let starts_entry = trimmed.starts_with(':') || classify(trimmed).0 == Input::Declarations;
        let opens_block = matches!(self.text.split_whitespace().last(), Some("of" | "where"));
        match self.hanging {
            true => is_indented || !starts_entry,
            false => opens_block && !self.patient && !is_indented && !starts_entry,
        }
    }

    fn is_completed_by(&self, line: &str) -> bool {
        let is_unfinished = |text: &str| classify(text).1 == Completeness::Unfinished;
        is_unfinished(&self.text)
            && !line.starts_with(':')
            && classify(line).0 != Input::Declarations
            && !is_unfinished(&format!("{}\n  {line}", self.text))
    }
}

fn is_signature(text: &str) -> bool {
    text.split_once(':').is_some_and(|(name, _)| words::before_last(name.trim_end()).is_empty())
}

#[cfg(test)]
mod tests {
    use super::Pending;

    fn entries(input: &str, patient: bool) -> Vec<String> {
        let mut pending = Pending::new(patient);
        input.lines().flat_map(|line| pending.push(line)).collect()
    }

    #[test]
    fn a_complete_line_is_an_entry_at_once() {
        assert_eq!(entries("f 1\nx = 2\n:type (\n)", false), ["f 1", "x = 2", ":type (", ")"]);
    }

    #[test]
    fn an_open_entry_ends_at_a_blank_or_unindented_line() {
        let function = "f = \\b. case b of\n  True -> 1\n-- or\n  False -> 2";
        assert!(entries(function, false).is_empty());
        assert_eq!(entries(&format!("{function}\n\n"), false), [function]);
        assert_eq!(entries(&format!("{function}\nf True"), false), [function, "f True"]);
    }

    #[test]
    fn an_unindented_line_joins_only_what_it_completes() {
        assert_eq!(entries("(f 1\n2)\n\n", false), ["(f 1\n  2)"]);
        assert_eq!(entries("(f 1\ng 2", false), ["(f 1", "g 2"]);
    }

    #[test]
    fn a_script_may_go_on_with_a_complete_declaration_and_may_be_indented() {
        assert_eq!(entries("  x = f\n    1\n  x", true), ["x = f\n  1", "x"]);
    }

    #[test]
    fn a_complete_signature_waits_only_in_a_script() {
        assert_eq!(entries("n : Nat", false), ["n : Nat"]);
        assert_eq!(entries("f : A\n  -> B\n\n", true), ["f : A\n  -> B"]);
    }

    #[test]
    fn the_lines_of_a_block_may_be_typed_without_indentation() {
        let typed = "data T : Type where\nA\nB of (T)\n  (T)\nx = A";
        assert_eq!(
            entries(typed, false),
            ["data T : Type where\n  A\n  B of (T)\n    (T)", "x = A"]
        );
        let typed = "case x of\nA -> 1\nB l r -> 2\n\n";
        assert_eq!(entries(typed, false), ["case x of\n  A -> 1\n  B l r -> 2"]);
    }

    #[test]
    fn a_block_is_one_entry() {
        assert_eq!(entries(":{\nx : T\n\nx = 1\n:}", false), ["x : T\n\nx = 1"]);
    }
}
