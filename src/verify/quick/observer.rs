//! Takes blocks of rows through the estimates and the proof's recipe, and into a tally.

use std::array::from_fn;

use super::estimate::{Estimate, Estimator};
use super::pullback::{Distances, Pullback};
use crate::measure::ErrorKind;
use crate::number::Float;
use crate::verify::setting::Setting;
use crate::verify::tally::{Sample, Tally, Violation};

/// What one row came to.
#[derive(Clone, Copy)]
pub struct Finding {
    pub estimate: Estimate,
    pub violation: Option<Violation>,
    /// The largest observed error as a fraction of its grade, and in ε.
    pub nearness: f64,
    pub observed: f64,
}

/// One thread's buffers, for `L` rows at once.
pub struct Observer<'a, const L: usize> {
    setting: &'a Setting<'a>,
    pub estimator: Estimator<'a, L>,
    pullback: Option<Pullback<'a, L>>,
    pub tally: Tally,
}

impl<'a, const L: usize> Observer<'a, L> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        Self {
            setting,
            estimator: Estimator::new(setting),
            pullback: setting.proof.map(|proof| Pullback::new(setting.program, proof)),
            tally: Tally::new(setting),
        }
    }

    /// Adds `count` rows, the first of which has the number `first`, and their outputs, to the tally.
    pub fn observe(&mut self, first: usize, count: usize, inputs: &[f64], outputs: &[f64]) {
        let ir = &self.setting.program.ir;
        let (width, output_width) = (ir.inputs.len(), ir.outputs.len());
        for start in (0..count).step_by(L) {
            // Spare lanes repeat the last row, which changes no maximum.
            let row = |lane: usize| (start + lane).min(count - 1);
            let inputs: [&[f64]; L] = from_fn(|lane| &inputs[row(lane) * width..][..width]);
            let outputs: [&[f64]; L] = from_fn(|lane| &outputs[row(lane) * output_width..][..output_width]);
            self.estimator.to_beat.0 = self.tally.shortlists.0.each_ref().map(|shortlist| shortlist.floor());
            let findings = self.examine(inputs, Some(outputs));
            for (lane, finding) in findings.iter().enumerate().take(count - start) {
                let &Finding { estimate: Estimate { fate, ref brackets, .. }, violation, nearness, observed } = finding;
                let (row, inputs, outputs) = (first + start + lane, inputs[lane], outputs[lane]);
                let sample = Sample { row, nearness, observed, violation, inputs, outputs };
                // Results from elsewhere are judged wherever the exact program has one.
                let escape =
                    if self.setting.options.is_foreign { fate.fault.filter(|_| fate.is_inherent) } else { fate.escape };
                match escape {
                    Some((escape, at)) => self.tally.outside(&sample, escape, at, fate.is_inherent),
                    None => self.tally.inside(&sample, brackets),
                }
            }
        }
    }

    /// Without `outputs`, those of the written operations stand in.
    pub fn examine(&mut self, inputs: [&[f64]; L], outputs: Option<[&[f64]; L]>) -> [Finding; L] {
        let estimates = self.estimator.judge(inputs, outputs);
        let native = outputs.filter(|_| !self.setting.options.is_foreign);
        let differs = native.map_or([false; L], |outputs| self.aim(outputs));
        let inside = from_fn(|lane| estimates[lane].fate.escape.is_none());
        let distances = match &mut self.pullback {
            Some(pullback) => pullback.pull_back(&mut self.estimator.replay, inside, &mut self.tally),
            None => Distances::NONE,
        };
        from_fn(|lane| {
            let violation = match (differs[lane], distances.excess[lane] > 0.0) {
                (true, _) => Some(Violation::Output),
                (_, true) => Some(Violation::Bound),
                _ => None,
            };
            let (mut estimate, observed) = (estimates[lane], distances.largest[lane]);
            if self.setting.witness_bounds_least {
                for kind in [ErrorKind::Backward, ErrorKind::Mixed] {
                    estimate.brackets[kind] = estimate.brackets[kind].at_most(observed * self.setting.epsilon);
                }
            }
            Finding { estimate, violation, nearness: distances.nearness[lane], observed }
        })
    }

    /// Makes the native outputs the targets. Says in which lanes they are not what the written operations give.
    fn aim(&mut self, outputs: [&[f64]; L]) -> [bool; L] {
        let mut differs = [false; L];
        for (slot, output) in self.setting.program.ir.outputs.iter().enumerate() {
            let cell = &mut self.estimator.replay.cells[output.index()];
            for lane in 0..L {
                let (native, expected) = (outputs[lane][slot], cell.value[lane].widen());
                if native.to_bits() != expected.to_bits() {
                    differs[lane] = true;
                    let moved = ((native - expected) / expected).ln_1p() / self.setting.epsilon;
                    cell.error[lane] += if moved.is_nan() { f64::INFINITY } else { moved };
                }
            }
        }
        differs
    }
}

/// An observer of one row at a time, or of eight.
pub enum AnyObserver<'a> {
    One(Box<Observer<'a, 1>>),
    Eight(Box<Observer<'a, 8>>),
}

impl<'a> AnyObserver<'a> {
    pub fn new(setting: &'a Setting<'a>, lanes: usize) -> Self {
        if lanes < 8 { Self::One(Observer::new(setting).into()) } else { Self::Eight(Observer::new(setting).into()) }
    }

    pub fn observe(&mut self, first: usize, count: usize, inputs: &[f64], outputs: &[f64]) {
        match self {
            Self::One(observer) => observer.observe(first, count, inputs, outputs),
            Self::Eight(observer) => observer.observe(first, count, inputs, outputs),
        }
    }

    pub fn into_tally(self) -> Tally {
        match self {
            Self::One(observer) => observer.tally,
            Self::Eight(observer) => observer.tally,
        }
    }
}
