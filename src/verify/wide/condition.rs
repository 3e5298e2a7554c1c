//! The forward error of one row, and how much of it the problem itself is to blame for.

use dashu_float::ops::Abs;

use super::exact::{Comparison, Departure, Ideal};
use crate::ir::{Adjoints, Ir, Value, pass_back};
use crate::number::wide::{LEAST_BITS, Wide, relative, widen};
use crate::precision::Precision;
use crate::types::Slot;

/// How many values the sweeps for exact condition numbers may visit in all.
const VISITS: usize = 2_000_000;

/// The largest, over the outputs f, of Σ |x ∂f/∂x| / |f|, summed over the linear numbers x.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub number: f64,
    /// If there were too many outputs to sweep from each, `number` is only a lower bound, and this an upper one.
    pub at_most: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Conditioning {
    /// The largest distance between a native output and the ideal one. Infinite if their signs differ.
    pub forward_error: f64,
    pub condition: Condition,
    pub departure: Option<Departure>,
}

impl Conditioning {
    pub fn new(ir: &Ir, precision: Precision, inputs: &[f64], outputs: &[f64]) -> Self {
        let Comparison { ideal, departure, .. } = Comparison::new(ir, precision, inputs);
        Self { forward_error: ideal.distance_from(ir, outputs), condition: condition(ir, &ideal), departure }
    }
}

/// The forward error alone, for a row on which nothing cancels.
pub fn forward_error(ir: &Ir, inputs: &[f64], outputs: &[f64]) -> f64 {
    let bits = LEAST_BITS;
    Ideal::new(ir, inputs.iter().map(|&x| widen(x, bits)), bits).distance_from(ir, outputs)
}

/// One forward pass bounds every output's number, exactly so unless a computed value is used twice. Reverse sweeps
/// then find the true numbers, from the highest bound down, until no bound is left above the best.
fn condition(ir: &Ir, ideal: &Ideal) -> Condition {
    let is_linear: Vec<bool> = ir.inputs.iter().map(|&slot| slot == Slot::Num).collect();
    let mut sums = vec![Wide::ZERO; ir.values()];
    for input in (0..ir.inputs.len()).filter(|&slot| is_linear[slot]).map(|slot| Value::FIRST_INPUT + slot) {
        sums[input] = ideal.values[input].clone().abs();
    }
    for (result, inst) in ir.results() {
        let mut sum = Wide::ZERO;
        let add = |operand: Value, slope: Wide| sum += slope.abs() * &sums[operand.index()];
        pass_back(inst, Value(result as u32), &ideal.values, ideal.at(Value::ONE), |_| true, add);
        sums[result] = sum;
    }
    let bound = |&output: &Value| (relative(&sums[output.index()], ideal.at(output)), output);
    let mut bounds: Vec<(f64, Value)> = ir.outputs.iter().map(bound).collect();
    drop(sums);
    bounds.sort_by(|a, b| b.0.total_cmp(&a.0));

    let (mut adjoints, mut number) = (Adjoints::new(ir), 0.0_f64);
    let moves = |value: Value| is_linear.get(value.index().wrapping_sub(Value::FIRST_INPUT)) == Some(&true);
    for (bound, output) in bounds {
        if bound <= number * (1.0 + 1e-12) {
            break;
        }
        if adjoints.visits > VISITS {
            return Condition { number, at_most: Some(bound) };
        }
        let mut sensitivity = Wide::ZERO;
        adjoints.sweep(
            ir,
            &ideal.values,
            output,
            |value| ir.inst(value).is_some() || moves(value),
            |value, adjoint| {
                if moves(value) {
                    sensitivity += (adjoint * ideal.at(value)).abs();
                }
            },
        );
        number = number.max(relative(&sensitivity, ideal.at(output)));
    }
    Condition { number, at_most: None }
}
