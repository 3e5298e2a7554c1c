//! An attempt to bring the backward error of a stable program up to its bound.
//!
//! That error is large when one input number outweighs the others, and the roundings on its path to the output all go
//! one way. An attempt picks a number with a long path and walks along it. At each operation it sets the inputs behind
//! the *other* operand so that the result lies just above a power of two, where rounding costs most, and rounds like the
//! rest.

use rand::RngExt;

use super::path::Run;
use super::{Search, tune};
use crate::ir::{self, Value};
use crate::program::Program;
use crate::rows::Generator;
use crate::types::Slot;

impl Search<'_> {
    pub(super) fn attempt(&self, number: usize, random: &mut Generator) -> Vec<f64> {
        let Program { ir, precision, .. } = self.setting.program;
        let row = self.start(number / self.inputs.len().max(1), random);
        let Some(slots) = self.inputs.get(number % self.inputs.len().max(1)) else { return row };
        let mut values = ir::trace(ir, &row, *precision);
        let run = Run::new(ir, &values, self.setting.movable());
        let candidates = Value::FIRST_INPUT + slots.start..Value::FIRST_INPUT + slots.end;
        if let Some(path) = run.longest_path(candidates, random) {
            tune::tune(&path, &mut values, &self.intervals, self.setting.program, self.tries, random);
        }
        values[Value::FIRST_INPUT..ir.first_result()].to_vec()
    }

    /// A first row, which settles the branches. The rounds differ so that between them they reach most.
    fn start(&self, round: usize, random: &mut Generator) -> Vec<f64> {
        let (program, ir) = (self.setting.program, &self.setting.program.ir);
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
        let mut row = Vec::new();
        for (slot, interval) in self.intervals.iter().enumerate() {
            row.push(interval.nearest(program.slot_format(slot).round(draw(&ir.inputs[slot]))));
        }
        row
    }
}
