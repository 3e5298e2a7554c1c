//! Holds what ran against what was proved, and measures the backward error that the runs really had.
//!
//! Every row goes through the proof's recipe and a sweep of derivatives in plain floats. The rows that are reported go
//! through them again in wide arithmetic, which gives a witness that anyone can recheck.

mod quick;
mod search;
mod tally;
mod wide;

use std::ops::ControlFlow;

pub use search::Search;
pub use tally::{Escape, Outside, Sample, Tally, Violation};
pub use wide::certificate::{Certificate, Verdict};
pub use wide::condition::{Conditioning, forward_error};
pub use wide::exact::Departure;
pub use wide::least::{Caveat, LeastError};

use crate::jit::{self, Block, Kernel};
use crate::number::Interval;
use crate::program::Program;
use crate::rows::{self, Feed, Rows};
use crate::types::Slot;
use quick::{Cones, Observer, Setting};

/// Is told of each amount of work that is done, and answers whether to go on.
pub type Watch<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// For work that nobody is watching.
pub const UNWATCHED: Watch<'static> = &|_| true;

pub struct Verifier<'a> {
    setting: Setting<'a>,
    finds_least: bool,
}

/// All that is known of some rows.
pub struct Findings {
    pub tally: Tally,
    /// For the worst row, if there is a proof and a row inside the model.
    pub certificate: Option<Certificate>,
    pub least: Option<Least>,
}

/// The row with the largest least error.
pub struct Least {
    pub sample: Sample,
    pub found: LeastError,
}

impl Findings {
    /// In ε, or 0 if no row was inside the model.
    pub fn least_error(&self) -> f64 {
        self.least.as_ref().map_or(0.0, |least| least.found.error)
    }
}

impl<'a> Verifier<'a> {
    /// `least` may move the numbers that the bounds move.
    pub fn new(program: &'a Program) -> Self {
        Self::perturbing(program, &[])
    }

    /// `least` may move just the `inputs` with these indices, if there are any.
    pub fn perturbing(program: &'a Program, inputs: &[usize]) -> Self {
        let is_linear: Vec<bool> = program.ir.inputs.iter().map(|&slot| slot == Slot::Num).collect();
        let mut movable = if inputs.is_empty() { is_linear.clone() } else { vec![false; is_linear.len()] };
        for slot in inputs.iter().flat_map(|&input| program.signature.inputs[input].numbers(&program.types)) {
            movable[slot] = true;
        }
        let proof = program.proof().ok();
        let moves_all = is_linear.iter().zip(&movable).all(|(&is_linear, &is_movable)| is_movable || !is_linear);
        let witness_bounds_least = proof.is_some() && program.signature.is_plain() && moves_all;
        let cones = Cones::new(&program.ir, &movable);
        Self { setting: Setting { program, proof, movable, cones, witness_bounds_least }, finds_least: true }
    }

    /// Leaves `least` out, for a caller that does not report it or wants to know what it costs.
    pub fn without_least(mut self) -> Self {
        (self.setting.cones, self.finds_least) = (Cones::default(), false);
        self
    }

    /// A search that keeps each slot to its interval.
    pub fn search(&self, intervals: &[Interval]) -> Search<'_> {
        Search::new(&self.setting, intervals)
    }

    /// Runs the rows, holds them to the bounds, and works the reported ones out again.
    pub fn verify(&self, kernel: &Kernel, rows: &Rows<'_>, watch: Watch<'_>) -> Findings {
        self.conclude(self.observe(kernel, rows, watch))
    }

    /// Runs every row natively and examines it in plain floats.
    pub fn observe(&self, kernel: &Kernel, rows: &Rows<'_>, watch: Watch<'_>) -> Tally {
        self.observe_feed(kernel, rows.into(), watch).expect("rows in memory are not read, so they cannot fail")
    }

    /// The same for rows that may be streamed from files.
    pub fn observe_feed(&self, kernel: &Kernel, feed: Feed<'_>, watch: Watch<'_>) -> Result<Tally, rows::Error> {
        // Eight rows at a time pay for the interpreter's dispatch, unless they would take too much memory.
        match feed.expected() >= 8 && self.setting.program.ir.values() <= 1 << 21 {
            true => self.observe_in_lanes::<8>(kernel, feed, watch),
            false => self.observe_in_lanes::<1>(kernel, feed, watch),
        }
    }

    fn observe_in_lanes<const L: usize>(
        &self,
        kernel: &Kernel,
        feed: Feed<'_>,
        watch: Watch<'_>,
    ) -> Result<Tally, rows::Error> {
        let observe = |observer: &mut Observer<'_, L>, Block { numbers, inputs, outputs }: Block<'_>| {
            observer.observe(numbers.start, numbers.len(), inputs, outputs);
            if watch(numbers.len() as u64) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let observers = jit::each_block(kernel, feed, L, || Observer::new(&self.setting), observe)?;
        Ok(observers.into_iter().fold(Tally::new(self.setting.program), |all, observer| all.merge(observer.tally)))
    }

    /// If the worst row's certificate fails, the row counts as a violation.
    pub fn conclude(&self, mut tally: Tally) -> Findings {
        let mut certificate = None;
        if let (Some(proof), Some(worst)) = (self.setting.proof, &mut tally.worst) {
            let found =
                certificate.insert(Certificate::new(self.setting.program, proof, &worst.inputs, &worst.outputs));
            if found.verdict == Verdict::Fails && worst.violation.is_none() {
                worst.violation = Some(Violation::Certificate);
                tally.violations += 1;
            }
        }
        let candidates = if self.finds_least { &tally.candidates[..] } else { &[] };
        Findings { least: self.least(candidates), tally, certificate }
    }

    fn least(&self, candidates: &[Sample]) -> Option<Least> {
        let Setting { program, movable, cones, witness_bounds_least, .. } = &self.setting;
        let mut largest: Option<Least> = None;
        for sample in candidates {
            if largest.as_ref().is_some_and(|largest| largest.found.error >= sample.least && sample.least > 0.0) {
                break;
            }
            let mut found = LeastError::new(&program.ir, program.precision, movable, &sample.inputs, &sample.outputs);
            found.is_lower_bound |= !cones.is_complete;
            if *witness_bounds_least {
                found.error = found.error.min(sample.observed);
            } else if found.caveat == Some(Caveat::Departure(Departure::Undefined)) {
                // With no exact output there is nothing to measure from.
                continue;
            }
            if largest.as_ref().is_none_or(|largest| found.error > largest.found.error) {
                largest = Some(Least { sample: sample.clone(), found });
            }
        }
        largest
    }
}
