//! Works the shortlisted rows out in wide arithmetic, until no row is left that could beat the best.

use super::Watch;
use super::quick::Bracket;
use super::setting::Setting;
use super::shortlist::Candidate;
use super::tally::{Escape, Sample, Suspect, Tally};
use super::wide::exact::{Comparison, Departure, Ideal};
use super::wide::measure::{Caveat, Measurement, Remark};
use crate::ir::Value;
use crate::measure::{ByKind, ErrorKind};
use crate::number::wide::{LEAST_BITS, Wide, narrow, widen};
use crate::parallel;

/// Rows are worked out in rounds, which grow up to this size. Fixed rounds give the same answer on any number of threads.
const LARGEST_ROUND: usize = 256;
/// A program with more values than this is worked out for one row at a time, to spare memory.
const MOST_SHARED_VALUES: usize = 200_000;
const MOST_SPANNED_VALUES: usize = 200;

/// The largest error of one kind, and its row.
#[derive(Clone, Debug)]
pub struct Found {
    pub distance: f64,
    pub remark: Remark,
    pub sample: Sample,
    /// The exact outputs. There are none if the exact run has no result.
    pub exact: Vec<Wide>,
    /// Olver's distance between the outputs and the exact ones.
    pub forward_error: f64,
}

/// A row on which the program gave an infinity or a NaN, though its exact result fits the format.
#[derive(Clone, Debug)]
pub struct Breakdown {
    pub sample: Sample,
    pub exact: Vec<Wide>,
    pub escape: Escape,
    pub at: Value,
}

/// One row, and for each kind that it is a candidate of, the error that it has to beat.
struct Task<'a> {
    sample: &'a Sample,
    to_beat: ByKind<Option<f64>>,
}

pub fn largest(setting: &Setting<'_>, tally: &Tally, watch: Watch<'_>) -> ByKind<Option<Found>> {
    let mut queues = ByKind::from_fn(|kind| tally.shortlists[kind].candidates().into_iter());
    let (mut best, mut measured) = (ByKind::<Option<Found>>::default(), ByKind([0; 4]));
    let mut round = 1;
    while watch(0) {
        let mut tasks: Vec<Task<'_>> = Vec::new();
        for kind in ErrorKind::ALL {
            let so_far = best[kind].as_ref().map(|found| found.distance);
            let is_promising =
                |candidate: &&Candidate| so_far.is_none_or(|so_far| beats(candidate.bracket.ceiling, so_far));
            for Candidate { sample, .. } in queues[kind].by_ref().filter(is_promising).take(round) {
                let index = tasks.iter().position(|task| task.sample.row == sample.row).unwrap_or_else(|| {
                    tasks.push(Task { sample, to_beat: ByKind::default() });
                    tasks.len() - 1
                });
                tasks[index].to_beat[kind] = Some(so_far.unwrap_or(0.0));
                measured[kind] += 1;
            }
        }
        if tasks.is_empty() {
            break;
        }
        let threads = if setting.program.ir.values() > MOST_SHARED_VALUES { 1 } else { parallel::threads() };
        let work = |(): &mut (), index: usize| work_out(setting, &tasks[index]);
        for errors in parallel::with_threads(Some(threads), || parallel::map(tasks.len(), || (), work)) {
            for (best, found) in best.0.iter_mut().zip(errors.0) {
                let rank =
                    |found: &Option<Found>| found.as_ref().map(|found| (found.distance, usize::MAX - found.sample.row));
                if rank(&found) > rank(best) {
                    *best = found;
                }
            }
        }
        round = (2 * round).min(LARGEST_ROUND);
    }
    for kind in ErrorKind::ALL {
        if let Some(found) = &mut best[kind] {
            // Wide arithmetic may differ a little from the floats without calling their ranking into doubt.
            let rest = tally.shortlists[kind].ceiling_of_the_rest();
            found.remark.is_lower_bound |= measured[kind] < tally.inside_model() && rest > found.distance * 1.001;
        }
    }
    best
}

fn beats(ceiling: f64, distance: f64) -> bool {
    ceiling > distance * (1.0 + Bracket::TIGHT)
}

fn work_out(setting: &Setting<'_>, &Task { sample, to_beat }: &Task<'_>) -> ByKind<Option<Found>> {
    let measurement = Measurement::new(setting, &sample.inputs, &sample.outputs, to_beat);
    ByKind::from_fn(|kind| {
        to_beat[kind]?;
        let is_backward = matches!(kind, ErrorKind::Backward | ErrorKind::Mixed);
        let witness = (setting.witness_bounds_least && is_backward).then_some(sample.observed * setting.epsilon);
        let sample = sample.clone();
        Some(match &measurement {
            Some(Measurement { exact, errors, remarks, forward_error, .. }) => {
                let distance = errors[kind].min(witness.unwrap_or(f64::INFINITY));
                Found { distance, remark: remarks[kind], sample, exact: exact.clone(), forward_error: *forward_error }
            }
            // With no exact output to measure from, only a witness says anything.
            None => {
                let remark = Remark { is_lower_bound: false, caveat: Some(Caveat::Departure(Departure::Undefined)) };
                Found { distance: witness?, remark, sample, exact: Vec::new(), forward_error: f64::INFINITY }
            }
        })
    })
}

/// The first suspect that has an exact result.
pub fn breakdown(setting: &Setting<'_>, suspects: &[Suspect], watch: Watch<'_>) -> Option<Breakdown> {
    let mut suspects = suspects.iter().take_while(|_| watch(0));
    suspects.find_map(|Suspect { sample, escape, at }| {
        let exact = exact_within(setting, &sample.inputs, 1.0)?;
        Some(Breakdown { sample: sample.clone(), exact, escape: *escape, at: *at })
    })
}

/// The exact outputs, if there are any and each is below its format's largest number to this `power`.
pub fn exact_within(setting: &Setting<'_>, inputs: &[f64], power: f64) -> Option<Vec<Wide>> {
    let (ir, precision) = (&setting.program.ir, setting.program.precision);
    // A run that overflows spans thousands of bits, which only a short program can afford.
    let ideal = match ir.values() <= MOST_SPANNED_VALUES {
        true => Comparison::new(ir, precision, inputs).ideal,
        false => Ideal::new(ir, inputs.iter().map(|&x| widen(x, LEAST_BITS)), LEAST_BITS),
    };
    let fits = |&output: &Value| narrow(ideal.at(output)).abs() <= ir.format(output, precision).greatest().powf(power);
    (ideal.is_defined && ir.outputs.iter().all(fits)).then(|| ideal.outputs(ir))
}
