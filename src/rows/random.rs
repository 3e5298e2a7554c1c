//! Random rows. Each has a generator of its own, so it is the same whichever thread makes it, and whenever.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::precision::Precision;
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
}

pub struct Random {
    seed: u64,
    spread: Spread,
    precision: Precision,
    /// The slots that hold tags.
    tags: Vec<usize>,
}

impl Random {
    pub fn new(layout: &[Slot], seed: u64, spread: Spread, precision: Precision) -> Self {
        let tags = (0..layout.len()).filter(|&slot| layout[slot] == Slot::Tag).collect();
        Self { seed, spread, precision, tags }
    }

    pub fn fill(&self, number: usize, row: &mut [f64]) {
        const SIGN: u64 = 1 << 63;
        let mut random = generator(self.seed, number as u64);
        let numbers = row.iter_mut();
        match self.spread {
            Spread::NearOne => {
                // The sign, the significand and the exponent's lowest bit are random, so every bit of the format is used.
                let free =
                    SIGN | (((1 << self.precision.bits()) - 1) << (f64::MANTISSA_DIGITS - self.precision.bits()));
                numbers.for_each(|x| *x = f64::from_bits(random.next_u64() & free | 0.5_f64.to_bits()));
            }
            Spread::Between(low, high) => numbers.for_each(|x| {
                let t: f64 = random.random();
                *x = self.precision.round((low * (1.0 - t) + high * t).clamp(low, high));
            }),
        }
        self.tags.iter().for_each(|&tag| row[tag] = f64::from(random.random::<bool>()));
    }
}
