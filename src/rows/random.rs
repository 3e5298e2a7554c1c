//! Random rows. Each has a generator of its own, so it is the same whichever thread makes it, and whenever.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::ir::{Ir, Value};
use crate::number::Interval;
use crate::precision::{Precision, normalise, power_of_two};
use crate::types::Slot;

pub type Generator = Xoshiro256PlusPlus;

/// Generator number `stream` of those that `seed` stands for.
#[inline]
pub fn generator(seed: u64, stream: u64) -> Generator {
    Generator::seed_from_u64(SplitMix64::seed_from_u64(seed).next_u64() ^ stream)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Spread {
    /// Magnitudes in [0.5, 2), either sign. The paper's benchmarks stay inside the model on these.
    #[default]
    NearOne,
    /// Uniform from the first number up to the second.
    Between(f64, f64),
    /// Uniform in the logarithm, between two numbers of one sign.
    Log(f64, f64),
}

/// How often a row is drawn again to pass the filter. After that it stays as it is, and `verify` counts it apart.
pub const DRAWS: usize = 1000;

pub type Filter = Arc<dyn Fn(&[f64]) -> bool + Send + Sync>;

/// Draws some numbers of a row again, where they are likelier to pass the filter.
pub type Guide = Arc<dyn Fn(&mut [f64], &mut Generator) + Send + Sync>;

pub struct Random {
    seed: u64,
    /// A later one replaces an earlier one for the slots that they share.
    stretches: Vec<Stretch>,
    /// That of each slot.
    formats: Vec<Precision>,
    /// The slots that hold tags.
    tags: Vec<usize>,
    filter: Option<Filter>,
    guide: Option<Guide>,
    draws: usize,
}

/// Neighbouring slots whose numbers are drawn alike.
struct Stretch {
    slots: Range<usize>,
    spread: Spread,
    format: Precision,
}

impl Random {
    /// Rows for the inputs of `ir`, each in its own format.
    pub fn new(ir: &Ir, seed: u64, spread: Spread, precision: Precision) -> Self {
        let slots = 0..ir.inputs.len();
        let tags = slots.clone().filter(|&slot| ir.inputs[slot] == Slot::Tag).collect();
        let formats = slots.clone().map(|slot| ir.format(Value::input(slot), precision)).collect();
        let mut random = Self { seed, stretches: Vec::new(), formats, tags, filter: None, guide: None, draws: DRAWS };
        random.spread(slots, spread);
        random
    }

    /// Gives some slots a spread of their own.
    pub fn spread(&mut self, slots: Range<usize>, spread: Spread) {
        self.stretches.pop_if(|last| last.slots == slots);
        let mut start = slots.start;
        for alike in self.formats[slots].chunk_by(|a, b| a == b) {
            self.stretches.push(Stretch { slots: start..start + alike.len(), spread, format: alike[0] });
            start += alike.len();
        }
    }

    pub fn filter(&mut self, filter: Filter) {
        self.filter = Some(filter);
    }

    /// A row then gets at most this many `draws`.
    pub fn guide(&mut self, guide: Guide, draws: usize) {
        (self.guide, self.draws) = (Some(guide), draws);
    }

    pub fn fill(&self, number: usize, row: &mut [f64]) {
        self.fill_with(number, row, |_| ());
    }

    /// `place` puts the given values over the random ones, before the filter sees the row.
    pub fn fill_with(&self, number: usize, row: &mut [f64], place: impl Fn(&mut [f64])) {
        let mut random = generator(self.seed, number as u64);
        for _ in 0..self.draws {
            for Stretch { slots, spread, format } in &self.stretches {
                spread.fill(&mut row[slots.clone()], *format, &mut random);
            }
            for &tag in &self.tags {
                row[tag] = f64::from(random.random::<bool>());
            }
            if let Some(guide) = &self.guide {
                guide(row, &mut random);
            }
            place(row);
            if self.filter.as_ref().is_none_or(|admits| admits(row)) {
                return;
            }
        }
    }
}

impl Spread {
    #[inline]
    pub fn fill(self, numbers: &mut [f64], precision: Precision, random: &mut Generator) {
        const SIGN: u64 = 1 << 63;
        match self {
            Self::NearOne => {
                // The sign, the significand and the exponent's lowest bit are random, so every bit of the format is used.
                let free = SIGN | (((1 << precision.bits()) - 1) << (f64::MANTISSA_DIGITS - precision.bits()));
                numbers.fill_with(|| f64::from_bits(random.next_u64() & free | 0.5_f64.to_bits()));
            }
            Self::Between(low, high) => {
                let interval = Interval { low, high }.within(precision);
                numbers.fill_with(|| precision.round(uniform(interval, random)));
            }
            Self::Log(low, high) => {
                let magnitudes = Interval { low: low.abs().min(high.abs()), high: low.abs().max(high.abs()) };
                numbers.fill_with(|| by_magnitude(magnitudes, precision, random).copysign(low));
            }
        }
    }
}

/// One draw alone falls on a grid as coarse as the ends of the range, where sums are exact. A second fills the gaps.
#[inline]
fn uniform(interval: Interval, random: &mut Generator) -> f64 {
    let (Interval { low, high }, t, jitter) = (interval, random.random::<f64>(), random.random::<f64>());
    let gap = low.abs().max(high.abs()) * (4.0 * f64::EPSILON);
    interval.nearest(low * (1.0 - t) + high * t + (jitter - 0.5) * gap.min(high - low))
}

/// Log-uniform over positive numbers. Drawing by rejection takes no logarithm, so every machine gives the same bits.
pub fn by_magnitude(interval: Interval, precision: Precision, random: &mut Generator) -> f64 {
    let Interval { low, high } = interval;
    let (least, most) = (normalise(low).1, normalise(high).1);
    loop {
        let (x, floor) = if most - least < 2 {
            (uniform(interval, random), low)
        } else {
            let exponent = random.random_range(least..=most);
            let floor = power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
            (floor * f64::from_bits(random.next_u64() >> 12 | 1.0_f64.to_bits()), floor)
        };
        if (low..=high).contains(&x) && random.random::<f64>() * x <= floor {
            return interval.within(precision).nearest(precision.round(x));
        }
    }
}
