//! Draws a message above the source lines that it is about.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Diagnostic;
use crate::text::{Span, is_blank, line_end, line_start, locate};

/// A line up to this many bytes long is shown whole.
const WHOLE: usize = 120;
/// How many bytes of a longer line are kept before a mark. Twice as many are kept from its start.
const REACH: usize = 24;
/// Marks more lines apart than this are drawn in separate snippets.
const APART: usize = 100;

#[derive(Clone, Copy)]
pub struct Mark<'a> {
    pub span: Span,
    pub label: &'a str,
}

impl Diagnostic {
    /// The diagnostic with its source, in colour. The terminal layer strips the colour where it must.
    pub fn render(&self, file: &str, source: &str) -> String {
        self.render_as(Level::ERROR, file, source)
    }

    pub fn render_warning(&self, file: &str, source: &str) -> String {
        self.render_as(Level::WARNING, file, source)
    }

    fn render_as(&self, level: Level<'_>, file: &str, source: &str) -> String {
        let wording = self.problem.wording();
        let mut marks = vec![Mark { span: self.span, label: &wording.label }];
        marks.extend(wording.related.iter().map(|(span, label)| Mark { span: *span, label }));
        draw(level, &wording.message, file, source, &marks, wording.help.as_deref())
    }
}

/// The first mark is the place of the message. The others give context.
pub fn draw(level: Level<'_>, title: &str, file: &str, source: &str, marks: &[Mark<'_>], help: Option<&str>) -> String {
    let places: Vec<(usize, usize)> = marks.iter().map(|mark| locate(source, mark.span.start as usize)).collect();
    let is_close = places.iter().all(|place| place.0.abs_diff(places[0].0) <= APART);
    let numbers: Vec<usize> = (0..marks.len()).collect();
    let mut group = Group::with_title(level.primary_title(title));
    let mut corrections = Vec::new();
    for together in numbers.chunks(if is_close { marks.len() } else { 1 }) {
        let mut ordered = together.to_vec();
        ordered.sort_by_key(|&index| marks[index].span.start);
        let mut excerpt = Excerpt { source, text: String::new(), window: None };
        let mut annotations = Vec::new();
        for &index in &ordered {
            let (Mark { span, label }, (line, column)) = (marks[index], places[index]);
            let range = excerpt.show(span);
            let shown = locate(&excerpt.text, range.start).1;
            corrections.extend(
                (index == together[0]).then(|| [shown, column].map(|column| format!("{file}:{line}:{column}"))),
            );
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            annotations.push(kind.span(range).label(Some(label).filter(|label| !label.is_empty())));
        }
        let snippet = Snippet::source(excerpt.finish()).path(file).line_start(places[ordered[0]].0);
        group = group.element(snippet.annotations(annotations));
    }
    let drawn =
        Renderer::styled().term_width(2 * WHOLE).render(&[group.elements(help.map(|help| Level::HELP.message(help)))]);
    // The renderer counts columns in the excerpt, which is wrong for a line that was cut.
    corrections.iter().fold(drawn, |drawn, [shown, real]| drawn.replacen(shown, real, 1))
}

/// The source around some marks, with long lines cut.
struct Excerpt<'a> {
    source: &'a str,
    text: String,
    /// The bytes of the source that were copied last, and where in `text` they start.
    window: Option<(Range<usize>, usize)>,
}

impl Excerpt<'_> {
    /// Extends the excerpt to a mark that lies after all earlier ones, and returns its place in the excerpt.
    fn show(&mut self, span: Span) -> Range<usize> {
        let at = span.start as usize;
        while let Some((window, _)) = &self.window
            && let end = line_end(self.source, window.end)
            && end < at
        {
            self.close_line();
            self.text.push('\n');
            let next = end + if self.source[end..].starts_with("\r\n") { 2 } else { 1 };
            self.copy_around(if at <= line_end(self.source, next) { at.max(next) } else { next }, next);
        }
        match &self.window {
            Some((window, _)) if at < window.end || window.end == line_end(self.source, at) => {}
            Some((window, _)) => self.copy_around(at, window.end),
            None => self.copy_around(at, line_start(self.source, at)),
        }
        let (window, start) = self.window.clone().unwrap_or_default();
        let offset =
            |at: u32| start + visible(&self.source[window.start..(at as usize).clamp(window.start, window.end)]).len();
        offset(span.start)..offset(span.end)
    }

    /// Copies the part of a line that surrounds `at`, going back no further than `from`.
    fn copy_around(&mut self, at: usize, from: usize) {
        let end = line_end(self.source, at);
        let window = match end - from <= WHOLE {
            true => from..end,
            false => {
                let start = self.source.floor_char_boundary(at.saturating_sub(REACH)).max(from);
                start..self.source.ceil_char_boundary(at + 2 * REACH).min(end)
            }
        };
        self.text.push_str(if window.start > from { "…" } else { "" });
        self.window = Some((window.clone(), self.text.len()));
        self.text.push_str(&visible(&self.source[window]));
    }

    fn close_line(&mut self) {
        if self.window.as_ref().is_some_and(|(window, _)| window.end < line_end(self.source, window.end)) {
            self.text.push('…');
        }
    }

    fn finish(mut self) -> String {
        self.close_line();
        self.text
    }
}

/// Invisible characters would shift the caret or drive the terminal, so each is replaced.
fn visible(text: &str) -> String {
    let shown = |c: char| match c {
        c if is_blank(c) => ' ',
        c if c.is_control() => '\u{fffd}',
        c => c,
    };
    text.chars().map(shown).collect()
}
