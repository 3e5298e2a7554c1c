//! A search that knows nothing of the program: rows of every magnitude, and then small changes to the best of them.

use std::array::from_fn;

use rand::RngExt;

use super::Search;
use crate::number::Interval;
use crate::precision::{normalise, power_of_two};
use crate::rows::{Generator, by_magnitude};
use crate::types::Slot;
use crate::verify::quick::Observer;

pub const LANES: usize = 8;

/// How many powers of two a fresh row reaches, each way from 1. Wide rows overflow long programs, so all are tried.
const REACHES: [i32; 6] = [1, 4, 16, 60, 250, 1023];

#[derive(Clone, Copy)]
pub enum Goal {
    Least,
    /// A weaker claim is measured in its own way, which `least` does not follow.
    Nearness,
}

impl Search<'_> {
    /// The score of each row. One outside the model has the lowest.
    pub(super) fn scores(observer: &mut Observer<'_, LANES>, rows: [&[f64]; LANES], goal: Goal) -> [f64; LANES] {
        observer.examine(rows, None).map(|finding| match goal {
            _ if finding.escape.is_some() => -1.0,
            Goal::Least => finding.least,
            Goal::Nearness => finding.nearness,
        })
    }

    /// Each round tries `LANES` rows. Without a `start`, the first third of the rounds draw fresh ones.
    pub(super) fn climb(
        &self,
        observer: &mut Observer<'_, LANES>,
        start: Option<&[f64]>,
        goal: Goal,
        random: &mut Generator,
    ) -> Vec<f64> {
        let mut best = start.map_or_else(|| self.fresh_row(random), <[f64]>::to_vec);
        let mut best_score = Self::scores(observer, [&best; LANES], goal)[0];
        for round in 0..self.rounds {
            let explores = best_score < 0.0 || (start.is_none() && 3 * round < self.rounds);
            let rows: [Vec<f64>; LANES] =
                from_fn(|_| if explores { self.fresh_row(random) } else { self.changed(&best, random) });
            let scores = Self::scores(observer, rows.each_ref().map(Vec::as_slice), goal);
            for (row, score) in rows.into_iter().zip(scores) {
                if score > best_score {
                    (best, best_score) = (row, score);
                }
            }
        }
        best
    }

    fn fresh_row(&self, random: &mut Generator) -> Vec<f64> {
        let (reach, is_positive) = (REACHES[random.random_range(0..REACHES.len())], random.random());
        (0..self.intervals.len()).map(|slot| self.fresh_number(slot, reach, is_positive, random)).collect()
    }

    /// Log-uniform over the slot's range, or over as much of it as lies within `reach`.
    fn fresh_number(&self, slot: usize, reach: i32, is_positive: bool, random: &mut Generator) -> f64 {
        let (interval, precision) = (self.intervals[slot], self.setting.program.precision);
        if self.setting.program.ir.inputs[slot] == Slot::Tag {
            return interval.nearest(f64::from(random.random::<bool>()));
        }
        let is_negative = interval.low < 0.0 && (interval.high <= 0.0 || (!is_positive && random.random()));
        let mirrored = if is_negative { Interval { low: -interval.high, high: -interval.low } } else { interval };
        let magnitudes = mirrored.intersect(Interval { low: precision.least_normal(), high: precision.greatest() });
        if magnitudes.is_empty() {
            return interval.nearest(0.0);
        }
        let centre = magnitudes.nearest(1.0);
        let near =
            magnitudes.intersect(Interval { low: centre / power_of_two(reach), high: centre * power_of_two(reach) });
        let magnitude = by_magnitude(near, precision, random);
        if is_negative { -magnitude } else { magnitude }
    }

    fn changed(&self, row: &[f64], random: &mut Generator) -> Vec<f64> {
        let (mut row, precision) = (row.to_vec(), self.setting.program.precision);
        for _ in 0..random.random_range(1..=3) {
            let slot = self.free[random.random_range(0..self.free.len())];
            let (x, small) =
                (row[slot], power_of_two(-random.random_range(1..precision.bits() as i32)) * random.random::<f64>());
            let new = match random.random_range(0..10) {
                _ if self.setting.program.ir.inputs[slot] == Slot::Tag => 1.0 - x,
                0 => self.fresh_number(slot, REACHES[random.random_range(0..REACHES.len())], false, random),
                1 => x * power_of_two(random.random_range(-30..=30)),
                2 => -x,
                // Rounding costs most just above a power of two.
                3 if x != 0.0 => x / normalise(x).0.abs() * (1.0 + small),
                // Numbers that are nearly equal cancel.
                4 => row[random.random_range(0..row.len())].copysign(x) * (1.0 + small),
                5..8 => x * (1.0 + small),
                _ => x * (1.0 - small),
            };
            let new = self.intervals[slot].nearest(precision.round(new));
            if new.is_finite() {
                row[slot] = new;
            }
        }
        row
    }
}
