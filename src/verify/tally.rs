//! What is kept of many rows. It does not depend on how they were shared among threads.

use std::cmp::Reverse;

use super::Escape;
use crate::ir::{Ir, Value};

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
    pub worst: Option<Sample>,
}

impl<Numbers> Sample<Numbers> {
    fn badness(&self) -> (bool, f64, Reverse<usize>) {
        (self.violation.is_some(), self.nearness, Reverse(self.row))
    }
}

impl Tally {
    pub fn new(ir: &Ir) -> Self {
        Self { rows: 0, violations: 0, outside: Vec::new(), observed: vec![0.0; ir.inputs.len()], worst: None }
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
        if self.is_worse(&sample) {
            let Sample { row, nearness, violation, inputs, outputs } = sample;
            self.worst = Some(Sample { row, nearness, violation, inputs: inputs.to_vec(), outputs: outputs.to_vec() });
        }
    }

    pub(super) fn outside(&mut self, row: usize, escape: Escape, at: Value) {
        self.rows += 1;
        self.add_outside(Outside { escape, count: 1, row, at });
    }

    pub(super) fn merge(mut self, other: Tally) -> Tally {
        self.rows += other.rows;
        self.violations += other.violations;
        other.outside.into_iter().for_each(|outside| self.add_outside(outside));
        self.outside.sort_by_key(|outside| outside.row);
        self.observed.iter_mut().zip(other.observed).for_each(|(ours, theirs)| *ours = ours.max(theirs));
        self.worst = other.worst.filter(|sample| self.is_worse(sample)).or(self.worst);
        self
    }

    fn is_worse<Numbers>(&self, sample: &Sample<Numbers>) -> bool {
        self.worst.as_ref().is_none_or(|worst| sample.badness() > worst.badness())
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
