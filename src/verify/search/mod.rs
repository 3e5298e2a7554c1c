//! Looks for rows whose observed error comes near the bound. It sees only the IR.
//!
//! The error observed at one input number is a weighted sum of the roundings on its path to the output. An attempt
//! picks a number with a long path and walks along it. At each operation it sets the inputs behind the *other* operand
//! so that the result lies just above a power of two, where rounding costs most, and rounds the same way as the rest.

mod path;
mod tune;

use std::ops::Range;

use rand::RngExt;
use rayon::prelude::*;

use crate::ir::{self, Ir, Value};
use crate::precision::Precision;
use crate::prove::{Grade, Proof};
use crate::rows::{Generator, Rows, generator};
use crate::types::Slot;
use path::Run;

/// How many operations one search may evaluate. Counting work and not time keeps a seed's result the same everywhere.
const WORK: usize = 60_000_000;

pub struct Search<'a> {
    ir: &'a Ir,
    precision: Precision,
    /// The slots of the inputs that can take error, highest grade first.
    inputs: Vec<Range<usize>>,
    /// How many candidates are tried at each step of a path.
    tries: usize,
    pub attempts: usize,
}

impl<'a> Search<'a> {
    pub fn new(ir: &'a Ir, proof: &Proof, precision: Precision) -> Self {
        let mut graded: Vec<&Grade> = proof.grades.iter().filter(|grade| grade.bound > 0.0).collect();
        graded.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        let tries = (WORK / 16 / ir.values()).clamp(12, 400);
        let attempts = (WORK / tries / ir.values()).clamp(2, 64 * graded.len().max(4));
        Self { ir, precision, inputs: graded.into_iter().map(|grade| grade.slots.clone()).collect(), tries, attempts }
    }

    /// The row that each attempt ends with. Verifying them says which is best.
    pub fn rows(&self, seed: u64, progress: &(dyn Fn(u64) + Sync)) -> Rows<'static> {
        let attempt = |number: usize| {
            let row = self.attempt(number, &mut generator(seed, number as u64));
            progress(1);
            row
        };
        let rows: Vec<Vec<f64>> = (0..self.attempts).into_par_iter().map(attempt).collect();
        Rows::whole(rows.concat(), self.ir.inputs.len(), self.attempts)
    }

    fn attempt(&self, number: usize, random: &mut Generator) -> Vec<f64> {
        let row = self.start(number / self.inputs.len().max(1), random);
        let Some(slots) = self.inputs.get(number % self.inputs.len().max(1)) else { return row };
        let mut values = ir::trace(self.ir, &row, self.precision);
        let run = Run::new(self.ir, &values);
        let candidates = Value::FIRST_INPUT + slots.start..Value::FIRST_INPUT + slots.end;
        if let Some(path) = run.longest_path(candidates, random) {
            tune::tune(&path, &mut values, self.precision, self.tries, random);
        }
        values[Value::FIRST_INPUT..self.ir.first_result()].to_vec()
    }

    /// A first row, which settles the branches. The rounds differ so that between them they reach most.
    fn start(&self, round: usize, random: &mut Generator) -> Vec<f64> {
        let zeros = [0.1, 0.3, 0.6][round / 4 % 3];
        let mut draw = |slot: &Slot| match (slot, round % 4) {
            (Slot::Tag, _) => f64::from(random.random::<bool>()),
            // Numbers near 1 keep a long product in range.
            (_, 0 | 2) => 1.0 + random.random::<f64>() / self.ir.values().min(1 << 20) as f64,
            (_, 1) => random.random_range(0.5..2.0) * if random.random() { 1.0 } else { -1.0 },
            // Zeros and cancelling ones lead into the arms for a zero divisor.
            _ if random.random_bool(zeros) => 0.0,
            _ => [1.0, 1.0, -1.0][random.random_range(0..3)],
        };
        self.ir.inputs.iter().map(|slot| self.precision.round(draw(slot))).collect()
    }
}
