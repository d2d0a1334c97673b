//! Draws a diagnostic with excerpts of the source.

use std::rc::Rc;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Label, Severity};
use crate::source::Span;

/// A span of more lines than this is underlined on its first line only.
const MAX_LINES: usize = 6;

impl Diagnostic {
    /// The diagnostic as a terminal shows it, with no final line feed.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let source = &self.primary.place.source;
        let (near, far): (Vec<&Label>, Vec<&Label>) =
            self.secondary.iter().partition(|label| Rc::ptr_eq(&label.place.source, source));
        let title = level.primary_title(&self.title).id(self.kind.name());
        let group = Group::with_title(title)
            .element(excerpt(&self.primary, AnnotationKind::Primary, &near))
            .elements(far.iter().map(|label| excerpt(label, AnnotationKind::Context, &[])))
            .elements(self.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(self.hint.iter().map(|hint| Level::HELP.message(hint)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

/// The lines that hold `first` and `others`, which are all in one file.
fn excerpt<'d>(
    first: &'d Label,
    kind: AnnotationKind,
    others: &[&'d Label],
) -> Snippet<'d, Annotation<'d>> {
    let source = &first.place.source;
    let others = others.iter().map(|&label| (label, AnnotationKind::Context));
    let labels: Vec<_> = std::iter::once((first, kind)).chain(others).collect();
    let lines = || labels.iter().flat_map(|(it, _)| [it.place.start().line, it.place.end().line]);
    let (top, bottom) = (lines().min().unwrap_or(1), lines().max().unwrap_or(1));
    let window = source.line(top).to(source.line(bottom));
    let annotations = labels.iter().map(|&(label, kind)| {
        let Span { start, end } = underlined(label);
        let range = (start - window.start) as usize..(end - window.start) as usize;
        kind.span(range).label(Some(&label.message).filter(|message| !message.is_empty()))
    });
    let text = source.slice(window).trim_end_matches('\r');
    let text = if text.is_empty() { " " } else { text };
    Snippet::source(text).path(source.path()).line_start(top).annotations(annotations)
}

fn underlined(label: &Label) -> Span {
    let (place, line) = (&label.place, label.place.start().line);
    if place.end().line - line < MAX_LINES {
        return place.span;
    }
    let rest = place.source.slice(place.span.to(place.source.line(line))).trim_end();
    Span::new(place.span.start, place.span.start + rest.len() as u32)
}
