//! Who is to blame for the errors that were found: the program, the problem, the format, or nobody.

use super::errors::{figure, multiple};
use super::{Reader, Report, RowOrigin, row_name};
use crate::ir::{Inst, Value};
use crate::measure::ErrorKind::{self, Backward, Mixed, Relative};
use crate::number::wide::{is_zero, narrow};
use crate::precision::{bound, power_of_two};
use crate::program::Program;
use crate::text::in_epsilons;
use crate::verify::{Caveat, Departure, Escape, Found};

/// A stable program errs by at most about one ε for each rounding on its longest path. Twice that and this many more is
/// not bad luck.
const ALLOWANCE: f64 = 40.0;
/// An error above this leaves fewer than two digits.
const COARSE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conclusion {
    NothingVerified,
    /// A row gave an infinity or a NaN, where the exact result is finite.
    BreaksDown,
    Unstable,
    /// The roundings are no more than a stable program's, but the format has too few digits for so many.
    TooCoarse,
    IllConditioned,
    NothingFound,
    /// The errors that would tell were not asked for, or are only bounded from below.
    Undecided,
}

impl Conclusion {
    /// In JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::NothingVerified => "nothing_verified",
            Self::BreaksDown => "breaks_down",
            Self::Unstable => "unstable",
            Self::TooCoarse => "too_coarse",
            Self::IllConditioned => "ill_conditioned",
            Self::NothingFound => "nothing_found",
            Self::Undecided => "undecided",
        }
    }
}

impl Report<'_> {
    pub fn conclusion(&self) -> Conclusion {
        let (findings, ample) = (self.findings, ample(self.program));
        let is_large = |kind: ErrorKind| findings.in_epsilons(kind) > ample;
        let is_surely_small = |kind: ErrorKind| {
            !is_large(kind) && findings.largest[kind].as_ref().is_some_and(|found| !found.remark.is_lower_bound)
        };
        if findings.breakdown.is_some() {
            return Conclusion::BreaksDown;
        }
        if findings.largest.0.iter().all(Option::is_none) {
            return Conclusion::NothingVerified;
        }
        let Some((kind, telling)) = self.telling() else { return Conclusion::Undecided };
        let is_proved = self.proved_grade().is_some_and(|grade| grade <= ample);
        let lost_a_result = telling.sample.outputs.iter().any(|y| !y.is_finite());
        if lost_a_result {
            Conclusion::BreaksDown
        } else if is_large(kind) && !is_proved {
            if kind == Mixed { Conclusion::Unstable } else { Conclusion::Undecided }
        } else if !is_large(kind) && telling.distance > COARSE && findings.in_epsilons(kind) > 4.0 {
            Conclusion::TooCoarse
        } else if !is_large(Relative) {
            Conclusion::NothingFound
        } else if is_proved || [Mixed, Backward].into_iter().any(is_surely_small) {
            Conclusion::IllConditioned
        } else {
            Conclusion::Undecided
        }
    }

    /// The conclusion, and what the reader needs in order not to take it for more than it is.
    pub fn verdict(&self) -> String {
        let mut sentences = vec![self.first_sentence()];
        let (conclusion, findings) = (self.conclusion(), self.findings);
        let is_calm = matches!(conclusion, Conclusion::IllConditioned | Conclusion::NothingFound);
        if conclusion == Conclusion::Unstable {
            sentences.extend(self.excuses());
        }
        if is_calm
            && findings.in_epsilons(Backward) > ample(self.program)
            && findings.in_epsilons(Mixed) <= ample(self.program)
        {
            sentences.push(
                "The large backward error is harmless: no nearby inputs give just that result, but some give one that \
                 differs only in its last digits, as the mixed error shows."
                    .into(),
            );
        }
        if is_calm {
            sentences.push(self.reach());
        }
        sentences.join(" ")
    }

    /// The mixed error says whether a program is at fault. A small backward error clears it too.
    pub(super) fn telling(&self) -> Option<(ErrorKind, &Found)> {
        [Mixed, Backward].into_iter().find_map(|kind| Some((kind, self.findings.largest[kind].as_ref()?)))
    }

    /// The bound of a proof that implies a small mixed error.
    fn proved_grade(&self) -> Option<f64> {
        let is_termwise = self.program.signature.inputs.iter().any(|input| input.termwise);
        self.proof().filter(|_| !is_termwise).map(|proof| proof.largest_grade().max(proof.result.unwrap_or(0.0)))
    }

    fn first_sentence(&self) -> String {
        let (findings, epsilon) = (self.findings, self.findings.epsilon);
        let (telling, relative) = (self.telling(), findings.largest[Relative].as_ref());
        let subject = if self.options.is_foreign { "what computed these results" } else { "the program" };
        match (self.conclusion(), telling, relative) {
            (Conclusion::BreaksDown, ..) => self.breakdown_sentence(),
            (Conclusion::NothingVerified, ..) => self.nothing_verified(),
            (Conclusion::Unstable, Some((_, found)), _) => {
                let digits = -epsilon.log10();
                let lost = (found.distance / epsilon).log10().min(digits);
                format!(
                    "{}: on {} {subject} is at fault, and not the problem. Its mixed error is {}, which costs about {lost:.0} \
                     of {digits:.0} digits. Rounding in a stable program of this length stays below {}ε.",
                    if lost < digits / 4.0 { "MILDLY UNSTABLE" } else { "UNSTABLE" },
                    row_name(&found.sample),
                    multiple(found.distance, epsilon),
                    ample(self.program).round(),
                )
            }
            (Conclusion::TooCoarse, Some((kind, found)), _) => format!(
                "TOO FEW DIGITS: on {} the roundings add up to a {} error of {}. That is not many ε for a program of this \
                 length, but {} is too coarse for it: use a wider format, or fewer steps in a row.",
                row_name(&found.sample),
                kind.name(),
                figure(found.distance),
                self.program.unit().name(),
            ),
            (Conclusion::IllConditioned, Some((kind, found)), Some(relative)) => format!(
                "No instability was found. The relative error on {} is large because the problem is ill-conditioned \
                 there: the last digits of the inputs change the exact result as much. The largest {} error found is only {}.",
                row_name(&relative.sample),
                kind.name(),
                multiple(
                    self.proved_grade().map_or(found.distance, |grade| found.distance.min(grade * epsilon)),
                    epsilon
                ),
            ),
            (Conclusion::NothingFound, Some((kind, found)), _) => {
                format!(
                    "No instability was found: the largest {} error is {}.",
                    kind.name(),
                    multiple(found.distance, epsilon)
                )
            }
            (_, Some((Mixed, _)), _) => format!(
                "Undecided: the relative error is large, and the mixed error is known only from below, so it is not shown \
                 whether the problem or {subject} is at fault."
            ),
            _ => format!(
                "Undecided: it takes the mixed error to say whether {subject} is at fault, and it was not asked for."
            ),
        }
    }

    fn breakdown_sentence(&self) -> String {
        let Some(breakdown) = &self.findings.breakdown else {
            let row = self.telling().map(|(_, found)| row_name(&found.sample)).unwrap_or_default();
            return format!("BREAKS DOWN: on {row} a result is infinite or NaN, and the exact one is finite.");
        };
        let cure = match breakdown.escape {
            Escape::Overflow | Escape::Underflow => {
                " Scale or shift the numbers before that operation, or do it in a wider format."
            }
            _ => "",
        };
        format!(
            "BREAKS DOWN: on {} a result is infinite or NaN, though the exact one fits its format. The cause is {}.{cure}",
            row_name(&breakdown.sample),
            self.cause(breakdown.escape, breakdown.at).0,
        )
    }

    pub fn nothing_verified(&self) -> String {
        let tally = &self.findings.tally;
        let reason = match (tally.rows, tally.inside_model()) {
            (0, _) => "there are no rows.",
            (_, 0) if self.rows == RowOrigin::Given => "no row was inside the model.",
            (_, 0) => self.advice(
                "no row was inside the model. Try numbers nearer 1, such as --random 10000 --range 0.99..1.01",
                "no row was inside the model. Try ranges nearer 1.",
            ),
            _ => "on these rows the exact program has no result.",
        };
        format!("Nothing was verified: {reason}")
    }

    /// What may make an instability less than it seems, and where to look next.
    fn excuses(&self) -> Vec<String> {
        let (Program { signature, ir, precision, .. }, mut excuses) = (self.program, Vec::new());
        let Some((_, found)) = self.telling() else { return excuses };
        if found.remark.caveat == Some(Caveat::Departure(Departure::Branch)) {
            excuses.push("Rounding makes it take another branch than the exact program.".into());
        }
        let underflows = |(exact, &output): (_, &Value)| {
            !is_zero(exact) && narrow(exact).abs() < ir.format(output, *precision).least_normal()
        };
        if self.options.is_foreign && found.exact.iter().zip(&ir.outputs).any(underflows) {
            excuses.push("An exact result there is too small for its format, which may be all that is wrong.".into());
        }
        if !self.options.perturbed.is_empty() || signature.inputs.iter().any(|input| input.discrete) {
            excuses.push("Some inputs are held exact; the error may be smaller if all can move.".into());
        }
        if !self.options.normwise && ir.outputs.len() > 1 {
            let advice = self.advice("--normwise", "the normwise errors");
            excuses.push(format!("Each number is measured against itself. Pivoting, QR and the FFT promise less than that: for those, use {advice}."));
        }
        if !self.options.is_foreign && self.reader == Reader::Command {
            excuses.push("`bean bound` shows which roundings are most to blame.".into());
        }
        excuses
    }

    /// How far a clean result reaches.
    fn reach(&self) -> String {
        if let Some(grade) = self.proved_grade() {
            let claim = if self.program.signature.mixed { "mixed" } else { "backward" };
            return format!(
                "A {claim} error of at most {}ε is proved for every row inside the model.",
                in_epsilons(grade)
            );
        }
        let advice = match self.rows {
            _ if self.options.is_foreign => "This says nothing of other rows.",
            RowOrigin::Search => self.advice(
                "A search that finds nothing is no proof; `bean bound` can give one over ranges.",
                "A search that finds nothing is no proof; `bound` can give one over ranges.",
            ),
            RowOrigin::Random => self.advice(
                "That is no proof, and random rows seldom show an instability: try --search.",
                "That is no proof, and random rows seldom show an instability: try a search.",
            ),
            RowOrigin::Given => self.advice(
                "That is no proof, and other rows may be worse: try --search.",
                "That is no proof, and other rows may be worse: try a search.",
            ),
        };
        advice.into()
    }
}

/// In ε: the largest error that is not put down to instability.
pub fn ample(program: &Program) -> f64 {
    let length = longest_path(program);
    // In the narrowest formats so many ε would excuse a result with no right digit.
    (2.0 * length + ALLOWANCE).min((0.5 / bound(1.0, program.unit().bits())).max(length + 2.0))
}

/// The most roundings on a path to an output, each weighed by the ε of its format.
fn longest_path(program: &Program) -> f64 {
    let (ir, mut lengths) = (&program.ir, vec![0.0_f64; program.ir.first_result()]);
    for (result, inst) in ir.results() {
        let at = Value(result as u32);
        let rounds = matches!(inst, Inst::Op { op, operands, .. } if ir.is_rounded(at, op, operands));
        let weight = power_of_two(program.unit().bits() as i32 - ir.format(at, program.precision).bits() as i32);
        let before = inst.operands().map(|operand| lengths[operand.index()]).fold(0.0, f64::max);
        lengths.push(before + if rounds { weight.min(1.0) } else { 0.0 });
    }
    ir.outputs.iter().map(|output| lengths[output.index()]).fold(0.0, f64::max)
}
