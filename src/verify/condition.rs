//! The forward error of one row, and how much of it the problem itself is to blame for.

use dashu_float::ops::Abs;

use super::exact::{self, Wide, distance, is_zero, widen};
use super::rounding::normalise;
use crate::ir::{self, Inst, Ir, Op, Value};
use crate::precision::Precision;
use crate::types::Slot;

/// How many instructions the sweeps for exact condition numbers may visit in all.
const SWEEP_BUDGET: usize = 2_000_000;

/// The largest, over the outputs f, of Σ |x ∂f/∂x| / |f|, summed over the linear numbers x.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub number: f64,
    /// False if `number` is only an upper bound, because there were too many outputs to sweep from each.
    pub is_exact: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Conditioning {
    /// The largest distance between a native output and the ideal one. Infinite if their signs or branches differ.
    pub forward_error: f64,
    pub condition: Condition,
}

impl Conditioning {
    pub fn new(ir: &Ir, precision: Precision, inputs: &[f64], outputs: &[f64]) -> Self {
        // A tiny term absorbed by a huge one can come back after cancellation, so the width spans the run's range.
        let run = ir::trace(ir, inputs, precision);
        let scales = run.iter().filter(|x| x.is_finite() && **x != 0.0).map(|&x| normalise(x).1);
        let spread = scales.clone().max().unwrap_or(0) - scales.min().unwrap_or(0);
        let bits = (exact::LEAST_BITS + 2 * spread as usize).min(exact::most_bits(ir));
        let ideal = ideal_run(ir, inputs, bits);
        Self { forward_error: largest_distance(ir, &ideal, outputs), condition: condition(ir, &ideal) }
    }
}

/// The forward error alone, for a row on which nothing cancels.
pub fn forward_error(ir: &Ir, inputs: &[f64], outputs: &[f64]) -> f64 {
    largest_distance(ir, &ideal_run(ir, inputs, exact::LEAST_BITS), outputs)
}

fn ideal_run(ir: &Ir, inputs: &[f64], bits: usize) -> Vec<Wide> {
    exact::evaluate(ir, inputs.iter().map(|&x| widen(x, bits)), bits)
}

fn largest_distance(ir: &Ir, ideal: &[Wide], outputs: &[f64]) -> f64 {
    let error = |(output, &x): (&Value, &f64)| distance(&widen(x, exact::LEAST_BITS), &ideal[output.index()]);
    ir.outputs.iter().zip(outputs).map(error).fold(0.0, f64::max)
}

/// One forward pass bounds every output's number, exactly so unless a computed value is used twice. Reverse sweeps
/// then find the true numbers, from the highest bound down, until no bound is left above the best.
fn condition(ir: &Ir, ideal: &[Wide]) -> Condition {
    let mut sums = vec![Wide::ZERO; ir.values()];
    linear_inputs(ir).for_each(|input| sums[input] = ideal[input].clone().abs());
    for (result, inst) in ir.results() {
        let terms = derivatives(inst, result, ideal).map(|(operand, slope)| slope.abs() * &sums[operand.index()]);
        sums[result] = terms.fold(Wide::ZERO, |sum, term| sum + term);
    }
    let mut bounds: Vec<(f64, usize)> = ir
        .outputs
        .iter()
        .map(|output| (relative(&sums[output.index()], &ideal[output.index()]), output.index()))
        .collect();
    drop(sums);
    bounds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut number = 0.0_f64;
    for (swept, (bound, output)) in bounds.into_iter().enumerate() {
        if bound <= number * (1.0 + 1e-12) {
            break;
        }
        if swept * ir.values() > SWEEP_BUDGET {
            return Condition { number: bound, is_exact: false };
        }
        number = number.max(relative(&sensitivity(ir, ideal, output), &ideal[output]));
    }
    Condition { number, is_exact: true }
}

/// Σ |x ∂f/∂x| for the one value f.
fn sensitivity(ir: &Ir, ideal: &[Wide], output: usize) -> Wide {
    let mut adjoints = vec![Wide::ZERO; ir.values()];
    adjoints[output] = ideal[Value::ONE.index()].clone();
    for (result, inst) in ir.results().rev() {
        let adjoint = std::mem::take(&mut adjoints[result]);
        if !is_zero(&adjoint) {
            derivatives(inst, result, ideal).for_each(|(operand, slope)| adjoints[operand.index()] += slope * &adjoint);
        }
    }
    linear_inputs(ir).fold(Wide::ZERO, |sum, input| sum + (&adjoints[input] * &ideal[input]).abs())
}

/// The slope of an instruction's result in each operand that it depends on.
fn derivatives(inst: Inst, result: usize, ideal: &[Wide]) -> impl Iterator<Item = (Value, Wide)> {
    let at = |value: Value| &ideal[value.index()];
    let one = || at(Value::ONE).clone();
    let slopes = match inst {
        Inst::Select { tag, left, right } => [Some((if is_zero(at(tag)) { right } else { left }, one())), None],
        Inst::Op { op, b, guard, .. } if is_zero(at(guard)) || (op == Op::Div && is_zero(at(b))) => [None, None],
        Inst::Op { op, a, b, .. } => {
            let (in_a, in_b) = match op {
                Op::Add => (one(), one()),
                Op::Sub => (one(), -one()),
                Op::Mul | Op::DMul => (at(b).clone(), at(a).clone()),
                Op::Div => (one() / at(b), -(&ideal[result] / at(b))),
            };
            [Some((a, in_a)), Some((b, in_b))]
        }
    };
    slopes.into_iter().flatten()
}

fn linear_inputs(ir: &Ir) -> impl Iterator<Item = usize> + '_ {
    (Value::FIRST_INPUT..).zip(&ir.inputs).filter(|(_, slot)| **slot == Slot::Num).map(|(input, _)| input)
}

fn relative(change: &Wide, value: &Wide) -> f64 {
    match (is_zero(change), is_zero(value)) {
        (true, _) => 0.0,
        (_, true) => f64::INFINITY,
        _ => (change / value).to_f64().value().abs(),
    }
}
