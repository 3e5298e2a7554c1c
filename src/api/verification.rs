//! What verifying some rows has found.

use std::fmt;

use crate::measure::ErrorKind;
use crate::number::wide::{Wide, narrow};
use crate::verify::report::Report;
use crate::verify::{self, Verdict};

/// What [`super::Kernel::verify`] found. Its `Display` is the report that `bean verify` prints.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How many rows were run.
    pub rows: u64,
    /// How many had an overflow, an inexact subnormal result, an undefined operation, or an input that is not finite.
    /// No bound covers them, and the errors leave them out.
    pub outside_model: u64,
    /// How many broke a bound. Anything but 0 is a fault in Bean or in the machine.
    pub violations: u64,
    /// For each input, the largest distance of any of its numbers from the proof's own witness, in ε. A nearer witness
    /// may exist. It is empty if nothing was proved.
    pub observed: Vec<f64>,
    /// Whether the worst row's witness was confirmed in wide arithmetic. False if no row was inside the model.
    pub certified: bool,
    /// The largest backward error, in ε.
    pub least: Option<Least>,
    /// The ε of the coarsest format in which the program rounds.
    pub epsilon: f64,
    /// A row outside the model that gave an infinity or a NaN, though its exact result is finite. Its error is infinite.
    pub breakdown: Option<Found>,
    largest: [Option<Found>; 4],
    conclusion: &'static str,
    verdict: String,
    text: String,
}

/// The largest error of one kind, and the row that has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// A plain distance. Divide it by [`Verification::epsilon`] to count it in ε.
    pub error: f64,
    /// Which row it is, from 0.
    pub row: usize,
    /// That row's inputs.
    pub inputs: Vec<f64>,
    /// The outputs that were judged.
    pub outputs: Vec<f64>,
    /// The nearest `f64`s to the exact outputs. It is empty if the exact program has no result.
    pub exact: Vec<f64>,
    /// Whether there were too many coupled outputs, or too many doubtful rows, to work out all.
    pub is_lower_bound: bool,
    /// Why the figure is only a rough guide: `nonlinear`, `branch` or `undefined`.
    pub caveat: Option<&'static str>,
}

/// The backward error as numerical analysts mean it, to first order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Least {
    /// In ε. It is infinite if no inputs give the output.
    pub error: f64,
    /// Whether there were too many coupled outputs, or too many doubtful rows, to work out all.
    pub is_lower_bound: bool,
    /// Whether the exact run takes another branch, or the error is too large for first order to hold.
    pub is_rough: bool,
    /// Which row it is, from 0.
    pub row: usize,
    /// That row's inputs.
    pub inputs: Vec<f64>,
}

impl Verification {
    pub(super) fn new(report: &Report<'_>) -> Self {
        let (findings, tally) = (report.findings, &report.findings.tally);
        let grades = report.proof().map_or(&[][..], |proof| &proof.grades);
        let least = |verify::Found { sample, remark, .. }: &verify::Found| Least {
            error: findings.least_error(),
            is_lower_bound: remark.is_lower_bound,
            is_rough: remark.caveat.is_some(),
            row: sample.row,
            inputs: sample.inputs.clone(),
        };
        let found = |verify::Found { distance, remark, sample, exact, .. }: &verify::Found| Found {
            is_lower_bound: remark.is_lower_bound,
            caveat: remark.caveat.map(|caveat| caveat.name()),
            ..Found::new(*distance, sample, exact)
        };
        Self {
            rows: tally.rows,
            outside_model: tally.outside_model(),
            violations: tally.violations,
            observed: grades.iter().map(|grade| tally.largest(grade.slots.clone())).collect(),
            certified: findings.certificate.as_ref().is_some_and(|certificate| certificate.verdict == Verdict::Holds),
            least: findings.largest[ErrorKind::Backward].as_ref().map(least),
            epsilon: findings.epsilon,
            breakdown: findings.breakdown.as_ref().map(|row| Found::new(f64::INFINITY, &row.sample, &row.exact)),
            largest: findings.largest.0.each_ref().map(|largest| largest.as_ref().map(found)),
            conclusion: report.conclusion().name(),
            verdict: report.verdict(),
            text: report.to_string(),
        }
    }

    /// The largest error of a kind. `None` if it was not asked for, or if no row could be judged.
    pub fn largest(&self, kind: ErrorKind) -> Option<&Found> {
        self.largest[kind as usize].as_ref()
    }

    /// What the errors come to, as the `conclusion` of the command's JSON: `unstable` and `nothing_found` are two.
    pub fn conclusion(&self) -> &'static str {
        self.conclusion
    }

    /// The same in a few sentences.
    pub fn verdict(&self) -> &str {
        &self.verdict
    }
}

impl Found {
    fn new(error: f64, sample: &verify::Sample, exact: &[Wide]) -> Self {
        let (inputs, outputs, exact) =
            (sample.inputs.clone(), sample.outputs.clone(), exact.iter().map(narrow).collect());
        Self { error, row: sample.row, inputs, outputs, exact, is_lower_bound: false, caveat: None }
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
