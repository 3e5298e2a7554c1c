//! Looks for the rows with the largest least error. It sees only the IR.
//!
//! The least error is large when one input number outweighs the others, and the roundings on its path to the output all
//! go one way. An attempt picks a number with a long path and walks along it. At each operation it sets the inputs behind
//! the *other* operand so that the result lies just above a power of two, where rounding costs most, and rounds like the
//! rest. Then a blind climb tries to better those rows, and others of every magnitude.

mod climb;
mod path;
mod tune;

use std::array::from_fn;
use std::ops::Range;

use rand::RngExt;

use super::Watch;
use super::quick::{Observer, Setting};
use crate::ir::{self, Value};
use crate::number::Interval;
use crate::parallel;
use crate::program::Program;
use crate::rows::{Generator, Rows, generator};
use crate::types::Slot;
use climb::{Goal, LANES};
use path::Run;

/// How many operations the attempts along paths may evaluate, and the climbs. Counting work and not time keeps a seed's
/// result the same everywhere.
const TUNING: usize = 30_000_000;
const CLIMBING: usize = 12_000_000;
const CLIMBS: usize = 16;
/// The search can end after this many attempts, if one of them reaches the share `TIGHT` of the proved bound.
const FIRST_ATTEMPTS: usize = 64;
const TIGHT: f64 = 0.998;

pub struct Search<'a> {
    setting: &'a Setting<'a>,
    /// The range of each slot, and the slots whose range has more than one number.
    intervals: Vec<Interval>,
    free: Vec<usize>,
    /// The slots of each input that can move.
    inputs: Vec<Range<usize>>,
    /// How many candidates are tried at each step of a path.
    tries: usize,
    pub attempts: usize,
    /// The length of a climb. A very large program gets none.
    pub rounds: usize,
}

struct Scored<'r> {
    row: &'r [f64],
    score: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, intervals: &[Interval]) -> Self {
        let Program { ir, signature, precision, .. } = setting.program;
        let slots = signature.inputs.iter().map(|input| input.slots.clone());
        let inputs: Vec<Range<usize>> = slots.filter(|slots| setting.movable[slots.clone()].contains(&true)).collect();
        let intervals: Vec<Interval> = intervals.iter().map(|interval| interval.within(*precision)).collect();
        let free: Vec<usize> =
            (0..intervals.len()).filter(|&slot| intervals[slot].low < intervals[slot].high).collect();

        let tries = (TUNING / 16 / ir.values()).clamp(12, 400);
        let attempts = (TUNING / tries / ir.values()).clamp(2, 64 * inputs.len().clamp(4, 16));
        let rounds = if free.is_empty() { 0 } else { CLIMBING / CLIMBS / LANES / (ir.values() + 30) };
        Self { setting, intervals, free, inputs, tries, attempts, rounds }
    }

    /// How many rows there will be at most, and how much work `watch` will be told of.
    pub fn steps(&self) -> usize {
        self.attempts + if self.rounds > 0 { CLIMBS } else { 0 }
    }

    /// The row that each attempt and each climb ends with. Verifying them says which is best.
    pub fn rows(&self, seed: u64, watch: Watch<'_>) -> Rows<'static> {
        let first = self.attempts.min(FIRST_ATTEMPTS);
        let mut rows = self.attempted(0..first, seed, watch);
        if !self.is_settled(&rows) {
            rows.extend(self.attempted(first..self.attempts, seed, watch));
            rows.extend(self.climbed(&rows, seed, watch));
        }

        let domain = &self.setting.program.domain;
        if rows.iter().any(|row| domain.admits(row)) {
            rows.retain(|row| domain.admits(row));
        }
        Rows::whole(rows.concat(), self.intervals.len(), rows.len())
    }

    fn attempted(&self, numbers: Range<usize>, seed: u64, watch: Watch<'_>) -> Vec<Vec<f64>> {
        let attempt = |(): &mut (), index: usize| {
            let number = numbers.start + index;
            watch(1).then(|| self.attempt(number, &mut generator(seed, number as u64)))
        };
        parallel::map(numbers.len(), || (), attempt).into_iter().flatten().collect()
    }

    fn climbed(&self, rows: &[Vec<f64>], seed: u64, watch: Watch<'_>) -> Vec<Vec<f64>> {
        if self.rounds == 0 || rows.is_empty() {
            return Vec::new();
        }
        let is_weaker = self.setting.proof.is_some() && !self.setting.program.signature.is_plain();
        let goals = [Goal::Least, if is_weaker { Goal::Nearness } else { Goal::Least }];
        let starts = goals.map(|goal| self.best(rows, goal).row);
        let climb = |observer: &mut Observer<'_, LANES>, number: usize| {
            let (start, goal) = ((number % 8 < 2).then_some(starts[number % 2]), goals[number % 2]);
            watch(1).then(|| self.climb(observer, start, goal, &mut generator(seed, (self.attempts + number) as u64)))
        };
        parallel::map(CLIMBS, || Observer::new(self.setting), climb).into_iter().flatten().collect()
    }

    /// Whether the proof leaves next to nothing to find. With several inputs, each has its own error still to look for.
    fn is_settled(&self, rows: &[Vec<f64>]) -> bool {
        let Some(proof) = self.setting.proof else { return false };
        // A climb would have to replace the rows that fail a precondition.
        let all_count = !rows.is_empty() && rows.iter().all(|row| self.setting.program.domain.admits(row));
        if self.rounds == 0 || !self.setting.witness_bounds_least || self.inputs.len() != 1 || !all_count {
            return false;
        }
        self.best(rows, Goal::Least).score >= TIGHT * proof.largest_grade()
    }

    fn best<'r>(&self, rows: &'r [Vec<f64>], goal: Goal) -> Scored<'r> {
        let mut observer = Observer::new(self.setting);
        let mut best = Scored { row: &rows[0], score: f64::NEG_INFINITY };
        for group in rows.chunks(LANES) {
            let scores = Self::scores(&mut observer, from_fn(|lane| &group[lane % group.len()][..]), goal);
            for (row, score) in group.iter().zip(scores) {
                if score > best.score {
                    best = Scored { row, score };
                }
            }
        }
        best
    }

    fn attempt(&self, number: usize, random: &mut Generator) -> Vec<f64> {
        let Program { ir, precision, .. } = self.setting.program;
        let row = self.start(number / self.inputs.len().max(1), random);
        let Some(slots) = self.inputs.get(number % self.inputs.len().max(1)) else { return row };
        let mut values = ir::trace(ir, &row, *precision);
        let run = Run::new(ir, &values, &self.setting.movable);
        let candidates = Value::FIRST_INPUT + slots.start..Value::FIRST_INPUT + slots.end;
        if let Some(path) = run.longest_path(candidates, random) {
            tune::tune(&path, &mut values, &self.intervals, *precision, self.tries, random);
        }
        values[Value::FIRST_INPUT..ir.first_result()].to_vec()
    }

    /// A first row, which settles the branches. The rounds differ so that between them they reach most.
    fn start(&self, round: usize, random: &mut Generator) -> Vec<f64> {
        let Program { ir, precision, .. } = self.setting.program;
        let zeros = [0.1, 0.3, 0.6][round / 4 % 3];
        let mut draw = |slot: &Slot| match (slot, round % 4) {
            (Slot::Tag, _) => f64::from(random.random::<bool>()),
            // Numbers near 1 keep a long product in range.
            (_, 0 | 2) => 1.0 + random.random::<f64>() / ir.values().min(1 << 20) as f64,
            (_, 1) => random.random_range(0.5..2.0) * if random.random() { 1.0 } else { -1.0 },
            // Zeros and cancelling ones lead into the arms for a zero divisor.
            _ if random.random_bool(zeros) => 0.0,
            _ => [1.0, 1.0, -1.0][random.random_range(0..3)],
        };
        ir.inputs
            .iter()
            .zip(&self.intervals)
            .map(|(slot, interval)| interval.nearest(precision.round(draw(slot))))
            .collect()
    }
}
