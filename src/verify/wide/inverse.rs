//! The question that a backward error asks of one row: how must its numbers move for the outputs to be exact?

use super::exact::Ideal;
use crate::ir::{Adjoints, Ir, Value};
use crate::measure::ErrorKind;
use crate::number::Real;
use crate::number::wide::{Wide, widen};
use crate::verify::setting::Setting;

/// Its unknowns are the moves z of the columns. Each number x becomes x + z × its scale.
pub struct Inverse<'a> {
    /// The program, or its chain.
    pub ir: &'a Ir,
    /// The row and then the outputs, and what a change of each is measured against. One that cannot move has 0.
    numbers: Vec<f64>,
    scales: Vec<f64>,
    first_output: usize,
    pub bits: usize,
    pub epsilon: f64,
    has_witness: bool,
}

/// What one output asks of the moves, to first order: Σ term × z = residual.
pub struct Equation {
    pub slot: usize,
    pub columns: Vec<u32>,
    pub terms: Vec<Wide>,
    /// The sum of their magnitudes.
    pub norm: Wide,
    pub residual: Wide,
}

/// The exact run on moved numbers, and for each output how far the moved one is from it.
pub struct Moved {
    pub ideal: Ideal,
    pub residuals: Vec<Wide>,
}

impl<'a> Inverse<'a> {
    /// Outputs move only for the mixed `kind`.
    pub fn new(setting: &Setting<'_>, ir: &'a Ir, numbers: Vec<f64>, kind: ErrorKind, bits: usize) -> Self {
        let (columns, mut scales) = (&setting.columns, numbers.clone());
        columns.make_scales(&mut scales);
        for (column, scale) in scales.iter_mut().enumerate() {
            if !columns.movable[column] || (column >= columns.first_output && kind != ErrorKind::Mixed) {
                *scale = 0.0;
            }
        }
        Self {
            ir,
            numbers,
            scales,
            first_output: columns.first_output,
            bits,
            epsilon: setting.epsilon,
            has_witness: setting.witness_bounds_least,
        }
    }

    pub fn columns(&self) -> usize {
        self.numbers.len()
    }

    /// Whether it would mislead if this figure of first order were too high. A proof's witness keeps it in check.
    pub fn is_in_doubt(&self, distance: f64) -> bool {
        !self.has_witness && distance > 4.0 * self.epsilon && distance.is_finite()
    }

    /// Those of the exact run on the row as it is.
    pub fn residuals(&self, ideal: &Ideal) -> Vec<Wide> {
        let outputs = self.numbers[self.first_output..].iter().zip(&self.ir.outputs);
        outputs.map(|(&given, &output)| widen(given, self.bits).minus(ideal.at(output))).collect()
    }

    /// `z` has a move for each column. `None` if the exact program has no result there.
    pub fn moved(&self, z: &[f64]) -> Option<Moved> {
        let number = |column: usize| match (widen(self.numbers[column], self.bits), self.scales[column], z[column]) {
            (x, 0.0, _) | (x, _, 0.0) => x,
            (x, scale, z) => x + widen(scale, self.bits) * widen(z, self.bits),
        };
        let ideal = Ideal::new(self.ir, (0..self.ir.inputs.len()).map(number), self.bits);
        let residual = |(slot, &output): (usize, &Value)| number(self.first_output + slot).minus(ideal.at(output));
        let residuals = self.ir.outputs.iter().enumerate().map(residual).collect();
        ideal.is_defined.then_some(Moved { ideal, residuals })
    }

    /// The equation of the output in `slot`, at the numbers of the run `ideal`.
    pub fn equation(&self, ideal: &Ideal, residual: &Wide, slot: usize, adjoints: &mut Adjoints<Wide>) -> Equation {
        let zero = widen(0.0, self.bits);
        let mut equation =
            Equation { slot, columns: Vec::new(), terms: Vec::new(), norm: zero, residual: residual.clone() };
        let mut add = |column: usize, slope: &Wide| {
            if self.scales[column] != 0.0 {
                let term = slope * widen(self.scales[column], self.bits);
                equation.norm += term.magnitude();
                equation.columns.push(column as u32);
                equation.terms.push(term);
            }
        };
        let column =
            |value: Value| value.index().checked_sub(Value::FIRST_INPUT).filter(|&slot| slot < self.ir.inputs.len());
        let is_wanted =
            |value: Value| value > Value::ONE && column(value).is_none_or(|column| self.scales[column] != 0.0);
        adjoints.sweep(self.ir, &ideal.values, self.ir.outputs[slot], is_wanted, |value, adjoint| {
            column(value).into_iter().for_each(|column| add(column, adjoint));
        });
        add(self.first_output + slot, &widen(-1.0, self.bits));
        equation
    }
}
