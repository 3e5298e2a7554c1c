//! The report of `bound`, for people.

use super::Bracket;
use super::wording::{Report, noun};
use crate::ir::{Input, Inst, Op};
use crate::measure::ErrorKind;
use crate::number::Interval;
use crate::precision::Precision;
use crate::report::digits;
use crate::report::table::{align, wrapped};
use crate::text::{clip, counted, list, printable};
use crate::types::Slot;

impl Report<'_> {
    /// Paragraphs, of which the last ends with a line break.
    pub fn text(&self) -> String {
        let mut paragraphs = vec![self.heading()];
        if self.bounds.may_fail() {
            // Errors of the runs that happen to end well would only reassure.
            paragraphs.push(self.no_bound());
        } else {
            paragraphs.extend([self.table(), self.conclusions(), self.runs()]);
        }
        paragraphs.extend(self.hazards());
        paragraphs.extend(self.causes());
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.join("\n")
    }

    fn heading(&self) -> String {
        let (program, request) = (self.program, self.request);
        let (name, ops) = (printable(&program.signature.name), counted(program.signature.ops, "operation"));
        let (unit, epsilon) = (program.unit().name(), digits::nearest(self.epsilon(), 3));
        let mut text = match program.ir.formats.iter().all(|&format| format == program.unit()) {
            true => format!("{ops} in {unit}, where ε = {epsilon}\n"),
            false => format!("{ops} in several formats, where ε = {epsilon}, that of {unit}\n"),
        };
        if !name.is_empty() {
            text.insert_str(0, &format!("{name}: "));
        }
        let inputs = list(program.signature.inputs.iter().filter_map(|input| self.range_of(input)));
        let condition = if program.domain.precondition.is_some() { ", where the precondition holds" } else { "" };
        if !inputs.is_empty() {
            text += &format!("  for {}{inputs}{condition}\n", if request.real_inputs { "real " } else { "" });
        }
        let slots = program.types.layout(program.signature.ty).zip(&self.bounds.results);
        let results: Vec<Interval> = slots.filter(|(slot, _)| *slot != Slot::Tag).map(|(_, result)| *result).collect();
        if !results.is_empty() && results.iter().all(|result| result.is_bounded()) {
            let enclosure =
                |result: &Interval| format!("{}..{}", digits::down(result.low, 4), digits::up(result.high, 4));
            let subject = if results.len() == 1 { "the result lies" } else { "the outputs lie" };
            text += &format!("  {subject} in {}\n", list(results.iter().map(enclosure)));
        }
        if request.function_ulps > 0.5
            && program.ir.insts.iter().any(|inst| matches!(inst, Inst::Op { op: Op::Function(_), .. }))
        {
            text += &format!(
                "  the bounds allow each function {} ulps, but the runs round it correctly\n",
                request.function_ulps
            );
        }
        text
    }

    fn range_of(&self, input: &Input) -> Option<String> {
        let ranges: Vec<Interval> = input.numbers(&self.program.types).map(|slot| self.bounds.ranges[slot]).collect();
        let (name, hull) = (clip(&input.name), ranges.iter().copied().reduce(Interval::hull)?);
        let [low, high] = [hull.low, hull.high].map(|end| digits::shortest(end, Precision::F64));
        Some(match (ranges.iter().all(|range| range.is_point()), ranges.iter().all(|range| *range == hull)) {
            (true, _) if ranges.len() == 1 => {
                format!("{name} = {}", digits::shortest(hull.low, self.program.slot_format(input.slots.start)))
            }
            (true, _) => format!("{name} as given"),
            (false, true) => format!("{name} in {low}..{high}"),
            (false, false) => format!("{name} in parts of {low}..{high}"),
        })
    }

    pub(super) fn brackets(&self) -> impl Iterator<Item = (ErrorKind, &Bracket)> {
        ErrorKind::ALL.into_iter().filter_map(|kind| Some((kind, self.bounds.largest[kind].as_ref()?)))
    }

    fn no_bound(&self) -> String {
        let fatal = || self.bounds.hazards.iter().filter(|hazard| hazard.kind.is_fatal());
        wrapped(&match fatal().find(|hazard| hazard.example.is_some()) {
            Some(shown) => format!("No bound holds: some inputs in these ranges lead to {}.", noun(shown.kind)),
            None => format!(
                "No bound is proved: {} was not ruled out, though no run was found to have it. More {}, or narrower \
                 ranges, may rule it out.",
                fatal().next().map_or("a failure", |hazard| noun(hazard.kind)),
                self.effort()
            ),
        })
    }

    /// An error, with its multiple of ε unless it is absolute or vast.
    pub(super) fn amount(&self, kind: ErrorKind, error: f64, cut: fn(f64, usize) -> String) -> String {
        match error {
            f64::INFINITY => "infinite".into(),
            _ if kind == ErrorKind::Absolute || error == 0.0 || error / self.epsilon() >= 1e6 => cut(error, 3),
            _ => format!("{} ({}ε)", cut(error, 3), cut(error / self.epsilon(), 3)),
        }
    }

    fn table(&self) -> String {
        let mut grid = vec![["  error", "proved: at most", "found in a run", ""].map(String::from).to_vec()];
        for (kind, bracket) in self.brackets() {
            let meaning = match kind {
                ErrorKind::Absolute => "|computed − exact|",
                ErrorKind::Relative => "|computed − exact| / |exact|",
                ErrorKind::Backward => "the relative change of the inputs that explains it",
                ErrorKind::Mixed => "the same, if the result may change too",
            };
            let proved =
                bracket.proved.as_ref().map_or("no bound".into(), |&proved| self.amount(kind, proved, digits::up));
            let found =
                bracket.found.as_ref().filter(|found| found.is_telling()).map_or("not measured".into(), |found| {
                    format!(
                        "{}{}",
                        if found.is_rough() { "roughly " } else { "" },
                        self.amount(kind, found.error, digits::nearest)
                    )
                });
            grid.push(vec![format!("  {}", kind.name()), proved, found, meaning.into()]);
        }
        align(&grid, &[true; 4])
    }

    /// The rows of the table's second column, if they are short.
    fn runs(&self) -> String {
        let mut grid: Vec<Vec<String>> = Vec::new();
        for (kind, found) in self.brackets().filter_map(|(kind, bracket)| Some((kind, bracket.found.as_ref()?))) {
            let Some(row) = self.row(&found.inputs, digits::shortest) else {
                return format!("The inputs of the runs are in {}.\n", self.home_of_rows());
            };
            match grid.iter_mut().find(|line| line[1] == row) {
                Some(line) => line[0] += &format!(", {}", kind.name()),
                None => grid.push(vec![format!("  {}", kind.name()), row]),
            }
        }
        let is_telling = !grid.is_empty() && self.bounds.ranges.iter().any(|range| !range.is_point());
        if is_telling { format!("The runs were found at\n{}", align(&grid, &[true; 2])) } else { String::new() }
    }
}
