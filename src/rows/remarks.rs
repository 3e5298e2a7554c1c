//! What a reader passed over or doubted. Each thread keeps its own, and they merge to the same whatever the order.

use super::error::{Error, Place};
use crate::text::{clip, counted, list, thousands};

#[derive(Debug, Default)]
pub struct Remarks {
    /// Things passed over that occur once, each as a phrase.
    pub(super) passed: Vec<String>,
    /// Readings that are likely but not certain, each as a sentence.
    pub(super) doubts: Vec<String>,
    pub(super) titles: Occurrences,
    pub(super) comments: Occurrences,
    pub(super) empty_rows: Occurrences,
    /// Lines that lie inside a quoted cell.
    pub(super) quoted_lines: Occurrences,
    /// Numbers that are not zero until they are rounded.
    pub(super) zeros: Occurrences,
    pub(super) marks: DecimalMarks,
}

/// How often something occurs, and the first time that it does.
#[derive(Debug, Default)]
pub struct Occurrences {
    count: u64,
    place: Place,
    text: String,
}

/// What a file has shown of its decimal mark.
#[derive(Debug, Default)]
pub struct DecimalMarks {
    pub points: Occurrences,
    pub commas: Occurrences,
    /// Whether some comma cannot be a thousands separator.
    pub comma_is_decimal: bool,
}

impl Occurrences {
    pub fn add(&mut self, place: Place, text: impl FnOnce() -> String) {
        if self.count == 0 || place < self.place {
            (self.place, self.text) = (place, text());
        }
        self.count += 1;
    }

    pub fn add_lines(&mut self, first: usize, count: usize) {
        if count > 0 {
            self.merge(Self { count: count as u64, place: Place { line: first, column: 1 }, text: String::new() });
        }
    }

    pub fn any(&self) -> bool {
        self.count > 0
    }

    pub fn merge(&mut self, other: Self) {
        if other.any() {
            self.add(other.place, || other.text);
            self.count += other.count - 1;
        }
    }

    fn phrase(&self, thing: &str, rest: &str) -> Option<String> {
        let first = if self.count == 1 { "" } else { "the first on " };
        self.any().then(|| format!("{}{rest} ({first}line {})", counted(self.count, thing), self.place.line))
    }
}

impl Remarks {
    pub fn merge(&mut self, other: Self) {
        self.passed.extend(other.passed);
        self.doubts.extend(other.doubts);
        self.titles.merge(other.titles);
        self.comments.merge(other.comments);
        self.empty_rows.merge(other.empty_rows);
        self.quoted_lines.merge(other.quoted_lines);
        self.zeros.merge(other.zeros);
        self.marks.points.merge(other.marks.points);
        self.marks.commas.merge(other.marks.commas);
        self.marks.comma_is_decimal |= other.marks.comma_is_decimal;
    }

    /// Records that the `things` with these names were passed over.
    pub(super) fn pass_over(&mut self, thing: &str, names: &[&str]) {
        if !names.is_empty() {
            let plural = if names.len() == 1 { "" } else { "s" };
            self.passed
                .push(format!("the {thing}{plural} {}", list(names.iter().map(|name| format!("`{}`", clip(name))))));
        }
    }

    /// Everything that was passed over, in one sentence.
    pub fn note(&self) -> Option<String> {
        let mut things: Vec<String> = self.titles.phrase("title line", "").into_iter().collect();
        things.extend(self.passed.iter().cloned());
        things.extend(self.comments.phrase("comment", ""));
        things.extend(self.empty_rows.phrase("empty row", ""));
        things.extend(self.quoted_lines.phrase("line", " inside quotes"));
        (!things.is_empty()).then(|| format!("passed over {}", things.join("; ")))
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.doubts.clone();
        match self.zeros.count {
            0 => {}
            1 => warnings.push(self.zeros.text.clone()),
            count => warnings.push(format!("{}, as do {} more", self.zeros.text, thousands(count - 1))),
        }
        warnings
    }

    /// Refuses a file whose commas could be read in two ways. Only the whole file can tell.
    pub(super) fn confirm(&self) -> Result<(), Error> {
        let DecimalMarks { points, commas, comma_is_decimal } = &self.marks;
        let cell = &commas.text;
        if commas.any() && points.any() {
            return Err(commas.place.error(format!(
                "`{cell}` has a comma, but {} has a point, so either could separate thousands: use one decimal mark",
                points.place
            )));
        }
        if commas.any() && !comma_is_decimal {
            return Err(commas.place.error(format!(
                "`{cell}` is ambiguous, since its comma could be decimal or separate thousands: use a decimal point"
            )));
        }
        Ok(())
    }
}
