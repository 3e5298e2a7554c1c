//! What is kept of many rows. It does not depend on how they were shared among threads.

use std::cmp::Reverse;

use crate::ir::Value;
use crate::program::Program;

/// How many rows are kept for their estimates of the least error. An estimate can be far out, so one is too few.
const CANDIDATES: usize = 8;
/// Fewer are kept of a program so large that they would have more values than this in all.
const CANDIDATE_VALUES: usize = 100_000;

/// Why a run is outside the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// An input is infinite or NaN.
    Input,
    Overflow,
    /// An inexact result is subnormal, or was rounded to zero.
    Underflow,
    ZeroDivisor,
    NegativeRoot,
    /// The row is not one that the definition is meant for.
    Precondition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Violation {
    /// Native code did not give what the written operations give.
    Output,
    /// Some number had to move further than its bound allows.
    Bound,
    /// Wide arithmetic did not bear the witness out.
    Certificate,
}

/// A row inside the model.
#[derive(Clone, Debug)]
pub struct Sample<Numbers = Vec<f64>> {
    pub row: usize,
    /// The largest observed error of any input, as a fraction of its grade.
    pub nearness: f64,
    /// The largest observed error, and the quick estimate of the least, in ε.
    pub observed: f64,
    pub least: f64,
    pub violation: Option<Violation>,
    pub inputs: Numbers,
    pub outputs: Numbers,
}

/// The rows that left the model for one reason, and where the first of them did.
#[derive(Clone, Copy, Debug)]
pub struct Outside {
    pub escape: Escape,
    pub count: u64,
    pub row: usize,
    pub at: Value,
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub rows: u64,
    pub violations: u64,
    pub outside: Vec<Outside>,
    /// The largest observed error of each input slot, in ε.
    pub observed: Vec<f64>,
    /// The same of the result, under the mixed claim.
    pub result: f64,
    /// For each termwise input, its largest bracket over its largest magnitude.
    pub growth: Vec<f64>,
    pub worst: Option<Sample>,
    /// The rows with the largest estimates of the least error, largest first.
    pub candidates: Vec<Sample>,
    most_candidates: usize,
}

impl<Numbers: AsRef<[f64]>> Sample<Numbers> {
    fn badness(&self) -> (bool, f64, Reverse<usize>) {
        (self.violation.is_some(), self.nearness, Reverse(self.row))
    }

    fn promise(&self) -> (f64, Reverse<usize>) {
        (self.least, Reverse(self.row))
    }

    fn kept(&self) -> Sample {
        let Self { row, nearness, observed, least, violation, .. } = *self;
        let (inputs, outputs) = (self.inputs.as_ref().to_vec(), self.outputs.as_ref().to_vec());
        Sample { row, nearness, observed, least, violation, inputs, outputs }
    }
}

impl Tally {
    pub fn new(program: &Program) -> Self {
        Self {
            rows: 0,
            violations: 0,
            outside: Vec::new(),
            observed: vec![0.0; program.ir.inputs.len()],
            result: 0.0,
            growth: vec![0.0; program.signature.inputs.len()],
            worst: None,
            candidates: Vec::new(),
            most_candidates: (CANDIDATE_VALUES / program.ir.values()).clamp(1, CANDIDATES),
        }
    }

    pub fn outside_model(&self) -> u64 {
        self.outside.iter().map(|outside| outside.count).sum()
    }

    /// The largest observed error among some slots.
    pub fn largest(&self, slots: std::ops::Range<usize>) -> f64 {
        self.observed[slots].iter().copied().fold(0.0, f64::max)
    }

    #[inline]
    pub(super) fn inside(&mut self, sample: Sample<&[f64]>) {
        self.rows += 1;
        self.violations += u64::from(sample.violation.is_some());
        self.offer_as_worst(&sample);
        self.offer_as_candidate(&sample);
    }

    pub(super) fn outside(&mut self, row: usize, escape: Escape, at: Value) {
        self.rows += 1;
        self.add_outside(Outside { escape, count: 1, row, at });
    }

    pub(super) fn merge(mut self, other: Tally) -> Tally {
        self.rows += other.rows;
        self.violations += other.violations;
        self.result = self.result.max(other.result);
        for outside in other.outside {
            self.add_outside(outside);
        }
        self.outside.sort_by_key(|outside| outside.row);
        let theirs = other.observed.into_iter().chain(other.growth);
        for (ours, theirs) in self.observed.iter_mut().chain(&mut self.growth).zip(theirs) {
            *ours = ours.max(theirs);
        }
        if let Some(sample) = &other.worst {
            self.offer_as_worst(sample);
        }
        for sample in &other.candidates {
            self.offer_as_candidate(sample);
        }
        self
    }

    #[inline]
    fn offer_as_worst<Numbers: AsRef<[f64]>>(&mut self, sample: &Sample<Numbers>) {
        if self.worst.as_ref().is_none_or(|worst| sample.badness() > worst.badness()) {
            self.worst = Some(sample.kept());
        }
    }

    #[inline]
    fn offer_as_candidate<Numbers: AsRef<[f64]>>(&mut self, sample: &Sample<Numbers>) {
        if self.candidates.get(self.most_candidates - 1).is_none_or(|last| sample.promise() > last.promise()) {
            let place = self.candidates.partition_point(|kept| kept.promise() > sample.promise());
            self.candidates.insert(place, sample.kept());
            self.candidates.truncate(self.most_candidates);
        }
    }

    fn add_outside(&mut self, new: Outside) {
        match self.outside.iter_mut().find(|known| known.escape == new.escape) {
            Some(known) => {
                *known = Outside { count: known.count + new.count, ..if new.row < known.row { new } else { *known } }
            }
            None => self.outside.push(new),
        }
    }
}
