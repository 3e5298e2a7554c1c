//! Measures the four errors that runs really had, and holds those runs against what was proved.
//!
//! Every row is bracketed in plain floats, and taken through the proof's recipe. The rows that may be the worst go
//! through both again in wide arithmetic, which gives figures and a witness that anyone can recheck.

mod chain;
mod largest;
mod linear;
mod quick;
pub mod report;
mod search;
mod setting;
mod shortlist;
mod tally;
mod wide;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use largest::{Breakdown, Found};
pub use quick::rounding::{Rounding, plainly, rounding};
pub use quick::{Bracket, Estimator};
pub use search::Search;
pub use setting::Options;
pub use tally::{Escape, Outside, Sample, Tally, Violation};
pub use wide::certificate::{Certificate, Verdict};
pub use wide::condition::{Conditioning, forward_error};
pub use wide::exact::{Comparison, Departure};
pub use wide::measure::{Caveat, Measurement};

use crate::jit::{self, Block, Kernel};
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::parallel;
use crate::program::Program;
use crate::rows::{self, Feed, Rows};
use quick::AnyObserver;
use setting::Setting;

/// Is told of each amount of work that is done, and answers whether to go on.
pub type Watch<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// For work that nobody is watching.
pub const UNWATCHED: Watch<'static> = &|_| true;

pub struct Verifier<'a> {
    setting: Setting<'a>,
}

/// All that is known of some rows.
pub struct Findings {
    pub tally: Tally,
    /// For the row that came nearest its grade, if there is a proof and a row inside the model.
    pub certificate: Option<Certificate>,
    /// For each kind that was asked for, if some row inside the model has an exact result.
    pub largest: ByKind<Option<Found>>,
    pub breakdown: Option<Breakdown>,
    pub epsilon: f64,
}

impl Findings {
    /// The largest backward error in ε, or 0 if none was found.
    pub fn least_error(&self) -> f64 {
        self.in_epsilons(ErrorKind::Backward)
    }

    /// 0 if none was found.
    pub fn in_epsilons(&self, kind: ErrorKind) -> f64 {
        self.largest[kind].as_ref().map_or(0.0, |found| found.distance / self.epsilon)
    }
}

impl<'a> Verifier<'a> {
    /// For all four errors. They may move the numbers that the bounds move.
    pub fn new(program: &'a Program) -> Self {
        Self::with(program, Options::default())
    }

    /// For these kinds of error alone. With none, it only holds the runs to the proof.
    pub fn only(program: &'a Program, kinds: &[ErrorKind]) -> Self {
        Self::with(program, Options { kinds: ByKind::from_fn(|kind| kinds.contains(&kind)), ..Options::default() })
    }

    pub fn with(program: &'a Program, options: Options) -> Self {
        // A proof is about the written operations, so it says nothing of results from elsewhere.
        let proof = if options.is_foreign { None } else { program.proof().ok() };
        Self { setting: Setting::new(program, proof, options) }
    }

    /// For a caller that only measures, and so need not wait for a proof.
    pub fn without_proof(program: &'a Program, options: Options) -> Self {
        Self { setting: Setting::new(program, None, options) }
    }

    /// For each slot of a row, whether the backward and mixed errors may move it.
    pub fn movable(&self) -> &[bool] {
        self.setting.movable()
    }

    /// A search that keeps each slot to its interval.
    pub fn search(&self, intervals: &[Interval]) -> Search<'_> {
        Search::new(&self.setting, intervals)
    }

    /// Brackets the errors of `L` rows at a time, for up to eight.
    pub fn estimator<const L: usize>(&self) -> Estimator<'_, L> {
        Estimator::new(&self.setting)
    }

    /// The errors of one row, in wide arithmetic. `None` if the exact run has no result.
    pub fn measure(&self, inputs: &[f64], outputs: &[f64]) -> Option<Measurement> {
        let kinds = self.setting.options.kinds;
        Measurement::new(&self.setting, inputs, outputs, ByKind::from_fn(|kind| kinds[kind].then_some(0.0)))
    }

    /// Runs the rows, holds them to the bounds, and works the worst out again.
    pub fn verify(&self, kernel: &Kernel, rows: &Rows<'_>, watch: Watch<'_>) -> Findings {
        self.conclude(self.observe(kernel, rows, watch), watch)
    }

    /// Runs every row natively and examines it in plain floats.
    pub fn observe(&self, kernel: &Kernel, rows: &Rows<'_>, watch: Watch<'_>) -> Tally {
        self.observe_feed(kernel, rows.into(), watch).expect("rows in memory are not read, so they cannot fail")
    }

    /// The same for rows that may be streamed from files.
    pub fn observe_feed(&self, kernel: &Kernel, feed: Feed<'_>, watch: Watch<'_>) -> Result<Tally, rows::Error> {
        let observe = |observer: &mut AnyObserver<'_>, Block { numbers, inputs, outputs }: Block<'_>| {
            let (width, output_width) = (kernel.input_width(), kernel.output_width());
            for done in (0..numbers.len()).step_by(self.rows_between_watches()) {
                let count = self.rows_between_watches().min(numbers.len() - done);
                observer.observe(numbers.start + done, count, &inputs[done * width..], &outputs[done * output_width..]);
                if !watch(count as u64) {
                    return ControlFlow::Break(());
                }
            }
            ControlFlow::Continue(())
        };
        let lanes = self.lanes(feed.expected());
        Ok(self.merged(jit::each_block(kernel, feed, lanes, || AnyObserver::new(&self.setting, lanes), observe)?))
    }

    /// Examines `outputs` that were computed elsewhere, which must be those of all the rows, one after another.
    pub fn observe_foreign(&self, rows: &Rows<'_>, outputs: &[f64], watch: Watch<'_>) -> Tally {
        let (width, next) = (self.setting.program.ir.outputs.len(), AtomicUsize::new(0));
        let block = self.rows_between_watches();
        self.merged(parallel::workers(rows.count.div_ceil(block), || {
            let (mut observer, mut buffer) = (AnyObserver::new(&self.setting, self.lanes(rows.count)), Vec::new());
            loop {
                let start = next.fetch_add(block, Ordering::Relaxed).min(rows.count);
                let numbers = start..(start + block).min(rows.count);
                if numbers.is_empty() || !watch(numbers.len() as u64) {
                    return observer;
                }
                observer.observe(start, numbers.len(), rows.get(numbers, &mut buffer), &outputs[start * width..]);
            }
        }))
    }

    /// If the worst row's certificate fails, the row counts as a violation.
    pub fn conclude(&self, mut tally: Tally, watch: Watch<'_>) -> Findings {
        let (setting, mut certificate) = (&self.setting, None);
        if let (Some(proof), Some(worst)) = (setting.proof, &mut tally.worst) {
            let found = certificate.insert(Certificate::new(setting.program, proof, &worst.inputs, &worst.outputs));
            if found.verdict == Verdict::Fails && worst.violation.is_none() {
                worst.violation = Some(Violation::Certificate);
                tally.violations += 1;
            }
        }
        let largest = largest::largest(setting, &tally, watch);
        let breakdown = largest::breakdown(setting, &tally.suspects, watch);
        Findings { tally, certificate, largest, breakdown, epsilon: setting.epsilon }
    }

    /// Eight rows at a time pay for the interpreter's dispatch, unless they would take too much memory.
    fn lanes(&self, rows: usize) -> usize {
        if rows >= 8 && self.setting.program.ir.values() <= 1 << 20 { 8 } else { 1 }
    }

    /// Few enough that an interrupt is soon heard, and that the rows stay in the cache.
    fn rows_between_watches(&self) -> usize {
        ((1 << 17) / self.setting.program.ir.values()).next_multiple_of(8).clamp(8, 1024)
    }

    fn merged(&self, observers: Vec<AnyObserver<'_>>) -> Tally {
        observers.into_iter().fold(Tally::new(&self.setting), |all, observer| all.merge(observer.into_tally()))
    }
}
