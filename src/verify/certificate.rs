//! A witness for one row: inputs on which the ideal program gives exactly the native output.

use dashu_int::Sign;

use super::exact::{self, Wide, distance, is_zero, widen};
use crate::ir::{self, Inst, Ir, Op, Value};
use crate::precision::{Precision, bound, power_of_two};
use crate::prove::Proof;
use crate::types::Slot;

/// The ideal output on the witness must match the native one to this many bits.
const AGREEMENT: i32 = 256;
/// Distances are narrowed to f64 before they are compared with the proof, which can cost their last bits.
const SLACK: f64 = 1.0 + 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// Each operation holds by itself, but the program amplifies rounding beyond the widest arithmetic that fits.
    Inconclusive,
    Fails,
}

pub struct Certificate {
    pub verdict: Verdict,
    pub bits: usize,
    /// Each slot's distance from its witness, in ε.
    pub distances: Vec<f64>,
    witness: Vec<Wide>,
}

impl Certificate {
    /// `inputs` must be a row inside the model.
    pub fn new(ir: &Ir, proof: &Proof, precision: Precision, inputs: &[f64], outputs: &[f64]) -> Self {
        let run = ir::trace(ir, inputs, precision);
        let agree = |a: &Wide, b: &Wide| distance(a, b) <= power_of_two(-AGREEMENT);
        let gives_output = |values: &[Wide], bits: usize| {
            let matches =
                |(output, x): (&Value, &f64)| x.is_finite() && agree(&values[output.index()], &widen(*x, bits));
            ir.outputs.iter().zip(outputs).all(matches)
        };
        let mut bits = exact::LEAST_BITS;
        let (mut witness, verdict) = loop {
            let targets = targets(ir, &run, outputs, bits);
            let witness = targets[Value::FIRST_INPUT..ir.first_result()].iter().cloned();
            if gives_output(&exact::evaluate(ir, witness, bits), bits) {
                break (targets, Verdict::Holds);
            }
            // Cancellation magnifies the witness's own rounding. More bits cure that, but not a wrong step.
            let step_holds = |(result, inst): (usize, Inst)| match inst {
                Inst::Op { op, a, b, guard } if run[guard.index()] != 0.0 => {
                    agree(&exact::denoised(op, &targets[a.index()], &targets[b.index()], bits), &targets[result])
                }
                _ => true,
            };
            if !(gives_output(&targets, bits) && ir.results().all(step_holds)) {
                break (targets, Verdict::Fails);
            }
            if bits >= exact::most_bits(ir) {
                break (targets, Verdict::Inconclusive);
            }
            bits = (2 * bits).min(exact::most_bits(ir));
        };
        witness.truncate(ir.first_result());
        witness.drain(..Value::FIRST_INPUT);
        let epsilon = bound(1.0, precision.bits());
        let distances: Vec<f64> =
            witness.iter().zip(inputs).map(|(moved, &x)| distance(moved, &widen(x, bits)) / epsilon).collect();
        let is_near = distances.iter().zip(proof.limits()).all(|(distance, limit)| *distance <= limit * SLACK);
        Self { verdict: if is_near { verdict } else { Verdict::Fails }, bits, distances, witness }
    }

    /// One slot of the witness, with enough digits to recheck the row.
    pub fn digits(&self, slot: usize) -> String {
        exact::decimal(&self.witness[slot], (self.bits - 64) * 3 / 10)
    }
}

/// What every value must be for the ideal program to give `outputs`: the paper's backward maps, last operation first.
fn targets(ir: &Ir, run: &[f64], outputs: &[f64], bits: usize) -> Vec<Wide> {
    let mut targets: Vec<Option<Wide>> = vec![None; ir.values()];
    for (output, &x) in ir.outputs.iter().zip(outputs) {
        targets[output.index()] = Some(widen(x, bits));
    }
    for (result, inst) in ir.results().rev() {
        match inst {
            Inst::Select { tag, left, right } => {
                if let Some(target) = targets[result].clone() {
                    targets[if run[tag.index()] == 0.0 { right } else { left }.index()] = Some(target);
                }
            }
            Inst::Op { op, a, b, guard } if run[guard.index()] != 0.0 => {
                // A result that is unused or discrete must keep the value that it had.
                let target = targets[result].get_or_insert_with(|| widen(run[result], bits));
                let [x, y] = [a, b].map(|operand| widen(run[operand.index()], bits));
                if let Some((x, y)) = backward_map(op, x, y, target) {
                    targets[b.index()] = Some(y);
                    if op != Op::DMul {
                        targets[a.index()] = Some(x);
                    }
                }
            }
            Inst::Op { .. } => {}
        }
    }
    let can_move = |index: usize| {
        index
            .checked_sub(Value::FIRST_INPUT)
            .is_some_and(|slot| ir.inputs.get(slot).is_none_or(|&kind| kind == Slot::Num))
    };
    let settle = |(index, target): (usize, Option<Wide>)| {
        target.filter(|_| can_move(index)).unwrap_or_else(|| widen(run[index], bits))
    };
    targets.into_iter().enumerate().map(settle).collect()
}

/// Operands on which `op` gives exactly `target`, or `None` to keep them as they are.
fn backward_map(op: Op, x: Wide, y: Wide, target: &Wide) -> Option<(Wide, Wide)> {
    let exact = exact::apply(op, &x, &y);
    let ratio = (!is_zero(&exact) && !is_zero(target))
        .then(|| target / exact)
        .filter(|ratio| ratio.sign() == Sign::Positive)?;
    Some(match op {
        Op::Add | Op::Sub => (x * &ratio, y * ratio),
        Op::DMul => (x, y * ratio),
        Op::Mul | Op::Div => {
            // Scaling by the root keeps each operand's sign, which the paper's formula for `div` loses.
            let root = ratio.sqrt();
            (x * &root, if op == Op::Mul { y * root } else { y / root })
        }
    })
}
