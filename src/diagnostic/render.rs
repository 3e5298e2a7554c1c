//! Draws a message above the source lines that it is about.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::Diagnostic;
use crate::text::{Span, is_blank, line_end, line_start, locate};

/// How many bytes of a long line are kept on each side of a mark, and of the mark itself.
const REACH: usize = 40;
/// A line up to this long is shown whole.
const WHOLE: usize = 120;

pub struct Mark<'a> {
    pub span: Span,
    pub label: &'a str,
}

impl Diagnostic {
    /// The diagnostic with its source, in colour. The terminal layer strips the colour where it must.
    pub fn render(&self, file: &str, source: &str) -> String {
        let wording = self.problem.wording();
        let mut marks = vec![Mark { span: self.span, label: &wording.label }];
        marks.extend(wording.related.as_ref().map(|(span, label)| Mark { span: *span, label }));
        draw(Level::ERROR, &wording.message, file, source, &marks, wording.help.as_deref())
    }
}

/// The first mark is the place of the message; the others give context.
pub fn draw(level: Level<'_>, title: &str, file: &str, source: &str, marks: &[Mark<'_>], help: Option<&str>) -> String {
    let (line, column) = locate(source, marks[0].span.start as usize);
    let mut group =
        Group::with_title(level.primary_title(title)).element(Origin::path(file).line(line).char_column(column));
    let mut ordered: Vec<(usize, &Mark<'_>)> = marks.iter().enumerate().collect();
    ordered.sort_by_key(|(_, mark)| mark.span.start);
    let mut rest = ordered.as_slice();
    while let Some((_, first)) = rest.first() {
        let excerpt = Excerpt::around(source, first.span.start as usize);
        let inside = rest.iter().take_while(|(_, mark)| mark.span.start as usize <= excerpt.end).count();
        let annotations = rest[..inside].iter().map(|(index, mark)| {
            let kind = if *index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let label = Some(mark.label).filter(|label| !label.is_empty());
            kind.span(excerpt.offset(mark.span.start)..excerpt.offset(mark.span.end)).label(label)
        });
        let number = locate(source, excerpt.start).0;
        group = group.element(Snippet::source(excerpt.text()).line_start(number).annotations(annotations));
        rest = &rest[inside..];
    }
    if let Some(help) = help {
        group = group.element(Level::HELP.message(help));
    }
    Renderer::styled().term_width(2 * WHOLE).render(&[group])
}

/// The part of one line that is worth showing.
struct Excerpt<'a> {
    source: &'a str,
    start: usize,
    end: usize,
    lead: &'static str,
    trail: &'static str,
}

impl<'a> Excerpt<'a> {
    fn around(source: &'a str, at: usize) -> Self {
        let (first, last) = (line_start(source, at), line_end(source, at));
        let (start, end) = match last - first <= WHOLE {
            true => (first, last),
            false => (
                source.floor_char_boundary(at.saturating_sub(REACH)).max(first),
                source.ceil_char_boundary(at + 2 * REACH).min(last),
            ),
        };
        let cut = |is_cut: bool| if is_cut { "…" } else { "" };
        Self { source, start, end, lead: cut(start > first), trail: cut(end < last) }
    }

    /// Invisible characters would shift the caret or drive the terminal, so each is replaced.
    fn visible(&self, end: usize) -> String {
        let shown = |c: char| match c {
            c if is_blank(c) => ' ',
            c if c.is_control() => '\u{fffd}',
            c => c,
        };
        self.lead.chars().chain(self.source[self.start..end].chars().map(shown)).collect()
    }

    fn text(&self) -> String {
        self.visible(self.end) + self.trail
    }

    fn offset(&self, at: u32) -> usize {
        self.visible((at as usize).min(self.end)).len()
    }
}
