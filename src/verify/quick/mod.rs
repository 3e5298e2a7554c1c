//! What every row goes through, in plain floats and several rows at a time.

mod pullback;
mod replay;
pub mod rounding;
mod sweep;

use std::array::from_fn;

use super::tally::{Escape, Sample, Tally, Violation};
use crate::cpu::at_full_width;
use crate::ir::Value;
use crate::program::Program;
use crate::prove::Proof;
use pullback::{Distances, Pullback};
use replay::Replay;
pub use sweep::Cones;

/// What the observers of all threads share.
pub struct Setting<'a> {
    pub program: &'a Program,
    pub proof: Option<&'a Proof>,
    /// For each slot, whether `least` may move it.
    pub movable: Vec<bool>,
    pub cones: Cones,
    /// Whether the proof's witness is one of those among which `least` looks for the nearest.
    pub witness_bounds_least: bool,
}

/// What one row came to. Errors are in ε.
#[derive(Clone, Copy, Default)]
pub struct Finding {
    pub escape: Option<(Escape, Value)>,
    pub violation: Option<Violation>,
    /// The largest observed error as a fraction of its grade.
    pub nearness: f64,
    /// The largest observed error.
    pub observed: f64,
    /// An estimate, to first order in the rounding errors.
    pub least: f64,
}

/// One thread's buffers, for `L` rows at once.
pub struct Observer<'a, const L: usize> {
    setting: &'a Setting<'a>,
    replay: Replay<'a, L>,
    pullback: Option<Pullback<'a, L>>,
    adjoints: Vec<[f64; L]>,
    pub tally: Tally,
}

impl<'a, const L: usize> Observer<'a, L> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let program = setting.program;
        Self {
            setting,
            replay: Replay::new(program),
            pullback: setting.proof.map(|proof| Pullback::new(program, proof)),
            adjoints: vec![[0.0; L]; setting.cones.adjoints],
            tally: Tally::new(program),
        }
    }

    /// Adds `count` rows, the first of which has the number `first`, and what native code made of them, to the tally.
    pub fn observe(&mut self, first: usize, count: usize, inputs: &[f64], outputs: &[f64]) {
        let ir = &self.setting.program.ir;
        let (width, output_width) = (ir.inputs.len(), ir.outputs.len());
        for start in (0..count).step_by(L) {
            // Spare lanes repeat the last row, which changes no maximum.
            let row = |lane: usize| (start + lane).min(count - 1);
            let inputs: [&[f64]; L] = from_fn(|lane| &inputs[row(lane) * width..][..width]);
            let outputs: [&[f64]; L] = from_fn(|lane| &outputs[row(lane) * output_width..][..output_width]);
            let findings = self.examine(inputs, Some(outputs));
            for lane in 0..L.min(count - start) {
                let Finding { escape, violation, nearness, observed, least } = findings[lane];
                let (row, inputs, outputs) = (first + start + lane, inputs[lane], outputs[lane]);
                match escape {
                    Some((escape, at)) => self.tally.outside(row, escape, at),
                    None => self.tally.inside(Sample { row, nearness, observed, least, violation, inputs, outputs }),
                }
            }
        }
    }

    /// Without native `outputs`, those of the written operations stand in.
    pub fn examine(&mut self, inputs: [&[f64]; L], outputs: Option<[&[f64]; L]>) -> [Finding; L] {
        let (differs, least, distances) = at_full_width(
            #[inline(always)]
            || {
                self.replay.run(inputs);
                let differs = match outputs {
                    Some(outputs) => self.replay.aim(outputs),
                    None => [false; L],
                };
                let least = self.setting.cones.least(&self.replay, &mut self.adjoints);
                let distances = match &mut self.pullback {
                    Some(pullback) => pullback.pull_back(&mut self.replay, &mut self.tally),
                    None => Distances::NONE,
                };
                (differs, least, distances)
            },
        );
        from_fn(|lane| {
            let violation = match (differs[lane], distances.excess[lane] > 0.0) {
                (true, _) => Some(Violation::Output),
                (_, true) => Some(Violation::Bound),
                _ => None,
            };
            let (observed, least) = (distances.largest[lane], least[lane]);
            let least = if self.setting.witness_bounds_least { least.min(observed) } else { least };
            Finding {
                escape: self.replay.escapes[lane],
                violation,
                nearness: distances.nearness[lane],
                observed,
                least,
            }
        })
    }
}

/// Unlike `f64::max`, this is one instruction. A NaN in `b` is passed over.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
