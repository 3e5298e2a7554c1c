//! Looks for the rows with the largest error of one kind, starting where the proof had its largest bounds.
//!
//! Many short attempts tune the starts, the best of those are done again at length, and the best rows are climbed from.
//! Each attempt has a generator of its own, so the threads do not matter.

use std::array::from_fn;

use rand::RngExt;

use super::space::{Space, any_magnitude, uniform};
use super::tune::{LANES, SLOW, Tuning, is_tiny, tune};
use crate::ir::Value;
use crate::measure::ErrorKind;
use crate::parallel;
use crate::precision::Precision;
use crate::rows::{Generator, generator};
use crate::verify::{Bracket, Estimator, Verifier};

/// How many operations the tuning may evaluate at the default effort, and the climbs. Counting work and not time keeps
/// the result the same everywhere.
const TUNING: f64 = 1_600_000.0;
const CLIMBING: f64 = 700_000.0;
/// A long program gets at least this many tries for each input.
const FEWEST_TRIES: usize = 6;
const MOST_TRIES: usize = 256;
const MOST_ATTEMPTS: usize = 64;
const LIKELIEST: usize = 3;
const LONG_ATTEMPTS: usize = 16;
const CLIMBS: usize = 8;
/// The search ends when it has this share of the proved bound.
const TIGHT: f64 = 0.99;
/// The shares of an input's bits that attempts leave alone, by turns. Near a root or a pole, few may change.
const KEPT: [f64; 5] = [0.35, 0.2, 0.1, 0.5, 0.75];

pub struct Search<'a> {
    pub space: &'a Space<'a>,
    /// It need not know the precondition. A large program never needs it, and it takes long to make.
    pub verifier: &'a (dyn Fn() -> &'a Verifier<'a> + Sync),
    pub kind: ErrorKind,
    /// The output with the largest bound.
    pub output: Value,
    /// Infinite if nothing is proved.
    pub proved: f64,
    pub effort: f64,
    pub seed: u64,
}

/// A row that meets the precondition, with the quick estimate of its error.
#[derive(Clone)]
struct Lead {
    row: Vec<f64>,
    score: Score,
    origin: Origin,
}

#[derive(Clone, Copy)]
struct Score {
    /// Negative if the run has no finite result.
    error: f64,
    /// Whether the estimate is good, and the run does not underflow.
    is_trusted: bool,
    has_escaped: bool,
}

/// How a row was tuned.
#[derive(Clone, Copy)]
struct Origin {
    start: usize,
    tuning: Tuning,
}

impl Search<'_> {
    /// A few rows to measure in full. All `starts` must meet the precondition, and the likeliest come first.
    pub fn rows(&self, starts: &[Vec<f64>]) -> Vec<Vec<f64>> {
        if starts.is_empty() || self.space.free.is_empty() {
            return starts.iter().take(1).cloned().collect();
        }
        // How often the tuning can afford to evaluate the whole program.
        let passes = (TUNING * self.effort / self.size() as f64) as usize;
        if passes < 4 * FEWEST_TRIES {
            // There is no work to spare for comparing rows.
            let tuned = self.tuned(starts, self.origin(0, 1, FEWEST_TRIES), 0);
            return vec![tuned.unwrap_or_else(|| starts[0].clone())];
        }
        let tries = (passes / 128).clamp(FEWEST_TRIES, MOST_TRIES);
        let first: Vec<Origin> = (0..(passes / 3 / tries).min(MOST_ATTEMPTS))
            .map(|number| self.origin(number, starts.len(), tries))
            .collect();
        let untuned = first.iter().step_by(2).take(starts.len()).map(|&origin| (starts[origin.start].clone(), origin));
        let mut leads = self.scored(untuned.collect());
        leads.extend(self.attempts(starts, &first, 0));
        if !self.is_settled(&mut leads) {
            let count = (passes / 256).clamp(1, LONG_ATTEMPTS);
            let longer = |lead: &Lead| Origin {
                tuning: Tuning { tries: 2 * passes / 3 / count, ..lead.origin.tuning },
                ..lead.origin
            };
            let second: Vec<Origin> = leads.iter().take(count).map(longer).collect();
            leads.extend(self.attempts(starts, &second, first.len()));
        }
        let rounds = (CLIMBING * self.effort) as usize / CLIMBS / LANES / self.cost_of_a_row();
        if !self.is_settled(&mut leads) && !leads.is_empty() && rounds > 0 {
            let climb = |estimator: &mut Estimator<'_, LANES>, number: usize| {
                let (lead, mut random) = (&leads[number / 2 % leads.len()], generator(self.seed, !(number as u64)));
                self.climb(estimator, lead.clone(), rounds, number.is_multiple_of(2), &mut random)
            };
            let climbed = parallel::map(CLIMBS, || (self.verifier)().estimator(), climb);
            leads.extend(climbed);
            sort(&mut leads);
        }

        // An estimate that is not trusted may be far too high, and an underflow says little of the other runs.
        let (trusted, doubted): (Vec<Lead>, Vec<Lead>) = leads.into_iter().partition(|lead| lead.score.is_trusted);
        trusted.into_iter().take(1).chain(doubted.into_iter().take(3)).map(|lead| lead.row).collect()
    }

    /// Attempts go through the starts, each way in turn, and vary the rest as they do.
    fn origin(&self, number: usize, starts: usize, tries: usize) -> Origin {
        let (turn, direction) = (number / 2, if number.is_multiple_of(2) { 1.0 } else { -1.0 });
        // After its first turn, a start that is not among the likeliest gets no other.
        let start = if turn < starts { turn } else { turn % starts.min(LIKELIEST) };
        let kept = KEPT[if turn < starts { 0 } else { turn % KEPT.len() }];
        Origin { start, tuning: Tuning { output: self.output, direction, kept, tries, order: number as u64 } }
    }

    /// In operations of `f64`. Those of other formats are worth a few, and a function many.
    fn size(&self) -> usize {
        let program = self.space.program;
        program.ir.values() * if program.unit() == Precision::F64 { 1 } else { 3 } + 30 * self.space.functions()
    }

    /// The derivatives of each output take a sweep of their own.
    fn cost_of_a_row(&self) -> usize {
        let sweeps = match self.kind {
            ErrorKind::Absolute | ErrorKind::Relative => 1,
            ErrorKind::Backward | ErrorKind::Mixed => self.space.program.ir.outputs.len().clamp(1, 64),
        };
        (self.size() + 20) * sweeps
    }

    fn is_settled(&self, leads: &mut [Lead]) -> bool {
        sort(leads);
        leads.iter().any(|lead| lead.score.is_trusted && lead.score.error >= TIGHT * self.proved)
    }

    fn attempts(&self, starts: &[Vec<f64>], origins: &[Origin], done: usize) -> Vec<Lead> {
        let attempt =
            |(): &mut (), index: usize| Some((self.tuned(starts, origins[index], done + index)?, origins[index]));
        self.scored(parallel::map(origins.len(), || (), attempt).into_iter().flatten().collect())
    }

    fn tuned(&self, starts: &[Vec<f64>], origin: Origin, number: usize) -> Option<Vec<f64>> {
        let row = tune(self.space, &starts[origin.start], origin.tuning, &mut generator(self.seed, number as u64));
        self.space.admits(&row).then_some(row)
    }

    fn scored(&self, rows: Vec<(Vec<f64>, Origin)>) -> Vec<Lead> {
        let (mut estimator, mut scores) = ((self.verifier)().estimator(), Vec::new());
        for group in rows.chunks(LANES) {
            scores.extend(self.scores(&mut estimator, from_fn(|lane| &group[lane % group.len()].0[..])));
        }
        rows.into_iter().zip(scores).map(|((row, origin), score)| Lead { row, score, origin }).collect()
    }

    fn scores(&self, estimator: &mut Estimator<'_, LANES>, rows: [&[f64]; LANES]) -> [Score; LANES] {
        estimator.estimate(rows).map(|estimate| {
            let bracket = estimate.brackets[self.kind];
            Score {
                error: if estimate.fate.fault.is_none() { bracket.estimate } else { -1.0 },
                is_trusted: is_trusted(bracket) && estimate.fate.escape.is_none(),
                has_escaped: estimate.fate.escape.is_some(),
            }
        })
    }

    /// Each round tries `LANES` changes of the best row so far. A careful climb keeps to trusted estimates.
    fn climb(
        &self,
        estimator: &mut Estimator<'_, LANES>,
        mut best: Lead,
        rounds: usize,
        is_careful: bool,
        random: &mut Generator,
    ) -> Lead {
        let mut rows: [Vec<f64>; LANES] = from_fn(|_| best.row.clone());
        if is_careful && !best.score.is_trusted {
            best.score.error = -1.0;
        }
        let (has_functions, mut done) = (self.space.functions() > 0, 0);
        while done < rounds {
            for row in &mut rows {
                row.copy_from_slice(&best.row);
                self.change(row, random);
            }
            let scores = self.scores(estimator, rows.each_ref().map(Vec::as_slice));
            let is_slow = |(row, score): (&Vec<f64>, Score)| {
                (score.has_escaped && score.error >= 0.0) || row.iter().copied().any(is_tiny)
            };
            let slow_rows =
                if has_functions { rows.iter().zip(scores).filter(|&lane| is_slow(lane)).count() } else { 0 };
            done += 1 + slow_rows * SLOW / LANES / 4;
            for (row, score) in rows.iter().zip(scores) {
                if score.error > best.score.error && (score.is_trusted || !is_careful) && self.space.admits(row) {
                    best.row.copy_from_slice(row);
                    best.score = score;
                }
            }
        }
        best
    }

    fn change(&self, row: &mut [f64], random: &mut Generator) {
        let space = self.space;
        for _ in 0..if random.random_ratio(3, 4) { 1 } else { random.random_range(2..=4) } {
            let slot = space.free[random.random_range(0..space.free.len())];
            let range = space.ranges[slot];
            row[slot] = match random.random_range(0..32) {
                _ if space.is_tag(slot) => 1.0 - row[slot],
                0 => space.place(slot, uniform(range, random)),
                1 => space.place(slot, any_magnitude(range, space.program.slot_format(slot), random)),
                2 => space.place(slot, -row[slot]),
                _ => space.nudged(slot, row[slot], random.random_range(0..space.bits(slot)), random),
            };
        }
    }
}

/// Whether the estimate is good enough to rank a row by.
pub fn is_trusted(bracket: Bracket) -> bool {
    bracket.ceiling <= 1.01 * bracket.floor
}

/// Largest first. Of equal ones the earlier stays ahead.
fn sort(leads: &mut [Lead]) {
    leads.sort_by(|a, b| b.score.error.total_cmp(&a.score.error));
}
