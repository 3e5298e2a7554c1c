//! The report of `bound`, for people.

use annotate_snippets::Level;
use anstream::adapter::strip_str;

use super::wording::Report;
use super::{Bracket, Hazard};
use crate::diagnostic::{Mark, draw};
use crate::ir::{Input, Inst, Op};
use crate::measure::ErrorKind;
use crate::number::Interval;
use crate::precision::Precision;
use crate::range::HazardKind;
use crate::report::digits;
use crate::report::table::{align, wrapped};
use crate::text::{clip, counted, list, printable};

const MOST_CAUSES: usize = 5;
/// A cause with a smaller share is shown only if it is the largest.
const LEAST_SHARE: f64 = 0.02;
/// A bound this many times the error that was found may be far from the truth.
const LOOSE: f64 = 2.0;

impl Report<'_> {
    /// Paragraphs, of which the last ends with a line break.
    pub fn text(&self) -> String {
        let mut paragraphs = vec![self.heading()];
        let is_fatal = |hazard: &Hazard| hazard.kind.is_fatal();
        if self.bounds.hazards.iter().any(is_fatal) && !self.bounds.proves_anything() {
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
        let results = &self.bounds.results;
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

    fn brackets(&self) -> impl Iterator<Item = (ErrorKind, &Bracket)> {
        ErrorKind::ALL.into_iter().filter_map(|kind| Some((kind, self.bounds.largest[kind].as_ref()?)))
    }

    fn no_bound(&self) -> String {
        let is_shown = self.bounds.hazards.iter().any(|hazard| hazard.kind.is_fatal() && hazard.example.is_some());
        wrapped(match is_shown {
            true => "No bound holds: some inputs in these ranges overflow, or have no defined result.",
            false => {
                "No bound is proved: an overflow or an undefined result was not ruled out, though no run was found to \
                have one. More --effort, or narrower ranges, may rule it out."
            }
        })
    }

    /// An error, with its multiple of ε unless it is absolute or vast.
    fn amount(&self, kind: ErrorKind, error: f64, cut: fn(f64, usize) -> String) -> String {
        match error {
            f64::INFINITY => "infinite".into(),
            _ if kind == ErrorKind::Absolute || error == 0.0 || error >= 1.0 => cut(error, 3),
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
            let found = bracket.found.as_ref().map_or("no run".into(), |found| {
                format!(
                    "{}{}",
                    if found.is_rough { "roughly " } else { "" },
                    self.amount(kind, found.error, digits::nearest)
                )
            });
            grid.push(vec![format!("  {}", kind.name()), proved, found, meaning.into()]);
        }
        align(&grid, &[true; 4])
    }

    /// What the table comes to, and what it lacks.
    fn conclusions(&self) -> String {
        let mut sentences: Vec<String> = [self.digits(), self.stability()].into_iter().flatten().collect();
        for (kind, bracket) in self.brackets() {
            if let Err(obstacle) = &bracket.proved {
                sentences.push(format!("No {} bound: {}.", kind.name(), self.obstacle(kind, obstacle)));
            }
        }
        let same_branch = |(kind, bracket): (ErrorKind, &Bracket)| {
            Some(format!("{} {}", kind.name(), self.amount(kind, bracket.same_branch?, digits::up)))
        };
        let same_branch = list(self.brackets().filter_map(same_branch));
        if !same_branch.is_empty() {
            sentences.push(format!("A run that takes the exact program's branches has at most: {same_branch}."));
        }
        let may_improve = |bracket: &Bracket| match (&bracket.proved, &bracket.found) {
            (Ok(proved), Some(found)) => !bracket.is_settled && *proved > LOOSE * found.error,
            _ => false,
        };
        if self.brackets().any(|(_, bracket)| may_improve(bracket)) {
            sentences
                .push("The largest error lies between the two columns. More --effort may bring them nearer.".into());
        }
        if self.request.real_inputs {
            sentences
                .push("The bounds include the rounding of the inputs. The runs start from floats, and do not.".into());
        }
        if self.bounds.hazards.is_empty() {
            sentences.push("No run overflows, underflows, is undefined, or has a branch changed by rounding.".into());
        }
        sentences.iter().map(|sentence| wrapped(sentence)).collect()
    }

    /// How many decimal digits the relative error leaves.
    fn digits(&self) -> Option<String> {
        let right = |error: f64| (-error.log10()).floor().max(0.0) as u64;
        let (proved, found) = (self.bounds.proved(ErrorKind::Relative), self.bounds.found(ErrorKind::Relative));
        let format =
            self.program.ir.outputs.iter().map(|&output| self.format(output)).min_by_key(|format| format.bits())?;
        let (held, name) = (right(crate::precision::bound(1.0, format.bits())), format.name());
        let worst = found.map(|found| right(found.error)).filter(|&worst| worst + 1 < held || (worst == 0 && held > 0));
        Some(match (proved.map(right), worst) {
            _ if proved == Some(0.0) => "Every result is exact.".into(),
            (Some(least @ 1..), None) => {
                format!("Every result is right to {} or more; {name} holds {held}.", counted(least.min(held), "digit"))
            }
            (_, Some(0)) => "A run has no digit right.".into(),
            (Some(least @ 1..), Some(worst)) => {
                format!(
                    "A run is right to only {} of the {held} that {name} holds, and none to fewer than {least}.",
                    counted(worst, "digit")
                )
            }
            (_, Some(worst)) => {
                format!("A run is right to only {} of the {held} that {name} holds.", counted(worst, "digit"))
            }
            (_, None) => return None,
        })
    }

    /// A stable program's mixed error is about one ε for each operation, or less.
    fn stability(&self) -> Option<String> {
        let ops = self.program.signature.ops.max(1);
        let usual = ops as f64 * self.epsilon();
        let in_epsilons = |error: f64, cut: fn(f64, usize) -> String| cut(error / self.epsilon(), 3);
        let found = self.bounds.found(ErrorKind::Mixed).filter(|found| !found.is_rough).map(|found| found.error);
        match (self.bounds.proved(ErrorKind::Mixed), found) {
            (Some(proved), _) if proved > 0.0 && proved <= (2.0 * usual).min(0.1) => Some(format!(
                "It is numerically stable on these ranges: the mixed error is at most {}ε.",
                in_epsilons(proved, digits::up)
            )),
            (_, Some(found)) if found > 10.0 * usual && found.is_finite() => Some(format!(
                "It is not numerically stable on these ranges: a run has a mixed error of {}ε, from {}.",
                in_epsilons(found, digits::nearest),
                counted(ops, "operation")
            )),
            _ => None,
        }
    }

    /// The rows of the table's second column, if they are short.
    fn runs(&self) -> String {
        let mut grid: Vec<Vec<String>> = Vec::new();
        for (kind, found) in self.brackets().filter_map(|(kind, bracket)| Some((kind, bracket.found.as_ref()?))) {
            let Some(row) = self.row(&found.inputs, digits::shortest) else {
                return "The inputs of the runs are in the output of --format json.\n".into();
            };
            match grid.iter_mut().find(|line| line[1] == row) {
                Some(line) => line[0] += &format!(", {}", kind.name()),
                None => grid.push(vec![format!("  {}", kind.name()), row]),
            }
        }
        let is_telling = !grid.is_empty() && self.bounds.ranges.iter().any(|range| !range.is_point());
        if is_telling { format!("The runs were found at\n{}", align(&grid, &[true; 2])) } else { String::new() }
    }

    /// One paragraph for each kind, at a place that has an example if any has.
    fn hazards(&self) -> Vec<String> {
        let mut hazards: Vec<&Hazard> = self.bounds.hazards.iter().collect();
        hazards.sort_by_key(|hazard| (!hazard.kind.is_fatal(), hazard.kind.name(), hazard.example.is_none()));
        let mut paragraphs = Vec::new();
        for alike in hazards.chunk_by(|a, b| a.kind == b.kind) {
            let (hazard, example) = (alike[0], alike[0].example.as_ref());
            let label =
                example.map_or(Some("no run was found that shows it".into()), |example| self.step(hazard, example));
            let mut marks = vec![Mark { span: self.span(hazard.value), label: label.as_deref().unwrap_or_default() }];
            marks.extend(alike[1..].iter().take(3).map(|other| Mark {
                span: self.span(other.value),
                label: if other.example.is_some() { "also here" } else { "perhaps here too" },
            }));
            let mut help: Vec<String> = Vec::new();
            help.extend(example.map(|example| match self.row(&example.row, digits::shortest) {
                Some(row) => format!("it happens for {row}"),
                None => "--format json has inputs for which it happens".into(),
            }));
            help.extend(self.advice(hazard));
            let level = if hazard.kind.is_fatal() { Level::ERROR } else { Level::WARNING };
            let help = Some(help.join("\n")).filter(|help| !help.is_empty());
            paragraphs.push(self.snippet(
                level.with_name(hazard.kind.name()),
                &self.hazard(hazard),
                &marks,
                help.as_deref(),
            ));
        }
        paragraphs
    }

    fn advice(&self, hazard: &Hazard) -> Vec<String> {
        let mut advice = Vec::new();
        match hazard.kind {
            HazardKind::Overflow => {
                let safe = self.bounds.safe_magnitude.map(|safe| digits::down(safe, 3));
                advice.extend(
                    safe.map(|safe| format!("nothing overflows if no input that varies is above {safe} in magnitude")),
                );
                let wider = match self.format(hazard.value) {
                    Precision::E4M3 | Precision::E5M2 | Precision::F16 => Some("f32"),
                    Precision::Bf16 | Precision::F32 => Some("f64"),
                    Precision::F64 => None,
                };
                advice.extend(wider.map(|wider| format!("scale the inputs down, or do this step in {wider}: in a formula, cast an operand with {wider}(…)")));
            }
            HazardKind::Underflow | HazardKind::Branch if self.bounds.proves_anything() => {
                advice.push("the bounds above allow for this".into())
            }
            HazardKind::Iterations => advice.push("--iterations N writes more of them out".into()),
            HazardKind::Underflow
            | HazardKind::Branch
            | HazardKind::ZeroDivisor
            | HazardKind::NegativeRoot
            | HazardKind::Domain => {}
        }
        advice
    }

    fn causes(&self) -> Option<String> {
        let causes = self.bounds.causes.iter().take(MOST_CAUSES).enumerate();
        let shown: Vec<_> =
            causes.filter(|(rank, cause)| *rank == 0 || cause.share >= LEAST_SHARE).map(|(_, cause)| cause).collect();
        let labels: Vec<String> = shown
            .iter()
            .map(|cause| format!("{}%", digits::nearest(100.0 * cause.share, if cause.share < 0.995 { 2 } else { 3 })))
            .collect();
        let marks: Vec<Mark<'_>> =
            shown.iter().zip(&labels).map(|(cause, label)| Mark { span: self.span(cause.value), label }).collect();
        let title = "the roundings with the largest shares of the absolute bound";
        (!marks.is_empty()).then(|| self.snippet(Level::NOTE.with_name("causes"), title, &marks, None))
    }

    fn snippet(&self, level: Level<'_>, title: &str, marks: &[Mark<'_>], help: Option<&str>) -> String {
        format!("{}\n", strip_str(&draw(level, title, self.file, self.source, marks, help)))
    }
}
