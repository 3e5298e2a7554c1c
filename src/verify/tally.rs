//! What is kept of many rows. It does not depend on how they were shared among threads.

use std::cmp::Reverse;

use super::quick::Bracket;
use super::setting::Setting;
use super::shortlist::{self, Shortlist};
use crate::ir::Value;
use crate::measure::{ByKind, ErrorKind};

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
    /// A function's argument is outside its domain.
    Domain,
    /// A loop needs more iterations than were written out.
    Iterations,
    /// The program itself says that it has no result.
    Undefined,
    /// The row is not one that the definition is meant for.
    Precondition,
}

impl Escape {
    /// In JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Overflow => "overflow",
            Self::Underflow => "underflow",
            Self::ZeroDivisor => "zero_divisor",
            Self::NegativeRoot => "negative_root",
            Self::Domain | Self::Undefined => "domain",
            Self::Iterations => "iterations",
            Self::Precondition => "precondition",
        }
    }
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

/// A row, its outputs, and how the proof fared on it.
#[derive(Clone, Debug)]
pub struct Sample<Numbers = Vec<f64>> {
    pub row: usize,
    /// The largest observed error of any input, as a fraction of its grade.
    pub nearness: f64,
    /// The largest observed error, in ε.
    pub observed: f64,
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
    /// For each kind of error, the rows that may have the largest.
    pub(super) shortlists: ByKind<Shortlist>,
    /// The first rows that gave an infinity or a NaN, where the exact program may have a result.
    pub(super) suspects: Vec<Suspect>,
    most_suspects: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Suspect {
    pub sample: Sample,
    pub escape: Escape,
    pub at: Value,
}

impl<Numbers: AsRef<[f64]>> Sample<Numbers> {
    fn badness(&self) -> (bool, f64, Reverse<usize>) {
        (self.violation.is_some(), self.nearness, Reverse(self.row))
    }

    pub(super) fn kept(&self) -> Sample {
        let Self { row, nearness, observed, violation, .. } = *self;
        let (inputs, outputs) = (self.inputs.as_ref().to_vec(), self.outputs.as_ref().to_vec());
        Sample { row, nearness, observed, violation, inputs, outputs }
    }
}

impl Tally {
    pub(super) fn new(setting: &Setting<'_>) -> Self {
        let program = setting.program;
        Self {
            rows: 0,
            violations: 0,
            outside: Vec::new(),
            observed: vec![0.0; program.ir.inputs.len()],
            result: 0.0,
            growth: vec![0.0; program.signature.inputs.len()],
            worst: None,
            shortlists: ByKind::from_fn(|kind| Shortlist::new(setting, kind)),
            suspects: Vec::new(),
            most_suspects: shortlist::capacity(setting, ErrorKind::Absolute).div_ceil(4),
        }
    }

    pub fn inside_model(&self) -> u64 {
        self.rows - self.outside_model()
    }

    pub fn outside_model(&self) -> u64 {
        self.outside.iter().map(|outside| outside.count).sum()
    }

    /// The largest observed error among some slots.
    pub fn largest(&self, slots: std::ops::Range<usize>) -> f64 {
        self.observed[slots].iter().copied().fold(0.0, f64::max)
    }

    #[inline]
    pub(super) fn inside(&mut self, sample: &Sample<&[f64]>, brackets: &ByKind<Bracket>) {
        self.rows += 1;
        self.violations += u64::from(sample.violation.is_some());
        self.offer_as_worst(sample);
        for (shortlist, &bracket) in self.shortlists.0.iter_mut().zip(&brackets.0) {
            shortlist.offer(sample, bracket);
        }
    }

    /// The escape `is_inherent` if the exact program has no result either. Each thread meets its rows in order.
    pub(super) fn outside(&mut self, sample: &Sample<&[f64]>, escape: Escape, at: Value, is_inherent: bool) {
        self.rows += 1;
        self.add_outside(Outside { escape, count: 1, row: sample.row, at });
        let may_break_down =
            !is_inherent && escape != Escape::Iterations && sample.outputs.iter().any(|y| !y.is_finite());
        if may_break_down && self.suspects.len() < self.most_suspects {
            self.suspects.push(Suspect { sample: sample.kept(), escape, at });
        }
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
        for (ours, theirs) in self.shortlists.0.iter_mut().zip(other.shortlists.0) {
            ours.merge(theirs);
        }
        self.suspects.extend(other.suspects);
        self.suspects.sort_by_key(|suspect| suspect.sample.row);
        self.suspects.truncate(self.most_suspects);
        self
    }

    #[inline]
    fn offer_as_worst<Numbers: AsRef<[f64]>>(&mut self, sample: &Sample<Numbers>) {
        if self.worst.as_ref().is_none_or(|worst| sample.badness() > worst.badness()) {
            self.worst = Some(sample.kept());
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
