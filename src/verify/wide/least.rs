//! The least backward error of one row, from the exact program's own output and derivatives (Oettli and Prager).

use dashu_float::ops::Abs;
use dashu_int::Sign;

use super::derivatives::{Gradient, Gradients, relative};
use super::exact::{Comparison, Departure, Ideal};
use crate::ir::{Inst, Ir, Value};
use crate::number::wide::{Wide, denoised_sum, is_zero, widen};
use crate::precision::{Precision, bound};

/// The sweeps may visit this many values, and twice as many as the program has.
const VISITS: usize = 300_000;
/// First order is believed if its step is smaller than this, and leaves no more than this share of the error.
const LINEAR: f64 = 0.1;

/// Why a least error is not to be taken at face value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caveat {
    Departure(Departure),
    /// Moving the inputs as far as first order says does not come near the output.
    Nonlinear,
}

#[derive(Clone, Copy, Debug)]
pub struct LeastError {
    /// In ε.
    pub error: f64,
    pub is_lower_bound: bool,
    pub caveat: Option<Caveat>,
    pub forward_error: f64,
}

/// The output that asks the inputs to move furthest.
struct Demand {
    output: Value,
    native: Wide,
    residual: Wide,
    gradient: Gradient,
    distance: f64,
}

impl LeastError {
    /// `inputs` must be a row inside the model.
    pub fn new(ir: &Ir, precision: Precision, movable: &[bool], inputs: &[f64], outputs: &[f64]) -> Self {
        let Comparison { run, ideal, departure } = Comparison::new(ir, precision, inputs);
        let mut inexact = Vec::new();
        for (&output, &native) in ir.outputs.iter().zip(outputs) {
            let native = widen(native, ideal.bits);
            let residual = denoised_sum(&native, &-ideal.at(output));
            if !is_zero(&residual) {
                inexact.push((relative(&residual, ideal.at(output)), output, native, residual));
            }
        }
        inexact.sort_by(|a, b| b.0.total_cmp(&a.0));

        let (mut gradients, mut largest) = (Gradients::new(ir, &ideal, movable), None::<Demand>);
        let mut is_lower_bound = !inexact.is_empty() && outputs_share_a_number(ir, &run, movable);
        for (_, output, native, residual) in inexact {
            if gradients.adjoints.visits > VISITS + 2 * ir.values() {
                is_lower_bound = true;
                break;
            }
            let gradient = gradients.of(output);
            let distance = relative(&residual, &gradient.sensitivity);
            if largest.as_ref().is_none_or(|largest| distance > largest.distance) {
                largest = Some(Demand { output, native, residual, gradient, distance });
            }
        }
        drop(gradients);

        let is_nonlinear = || largest.as_ref().is_some_and(|demand| !demand.is_met(ir, &ideal));
        let caveat = departure.map(Caveat::Departure).or_else(|| is_nonlinear().then_some(Caveat::Nonlinear));
        let error = largest.map_or(0.0, |demand| demand.distance) / bound(1.0, precision.bits());
        Self { error, is_lower_bound, caveat, forward_error: ideal.distance_from(ir, outputs) }
    }
}

impl Demand {
    /// Takes the step that first order gives, and sees whether the exact output then comes to the native one.
    fn is_met(&self, ir: &Ir, ideal: &Ideal) -> bool {
        if self.gradient.slopes.is_empty() {
            return true;
        }
        if self.distance > LINEAR {
            return false;
        }
        let step = &self.residual / &self.gradient.sensitivity;
        let mut moved = ideal.values[Value::FIRST_INPUT..ir.first_result()].to_vec();
        for (slot, slope) in &self.gradient.slopes {
            let change = moved[*slot].clone().abs() * &step;
            moved[*slot] += if slope.sign() == Sign::Negative { -change } else { change };
        }
        let after = Ideal::new(ir, moved.into_iter(), ideal.bits);
        relative(&(&self.native - after.at(self.output)), &self.residual) <= LINEAR
    }
}

/// Whether two different outputs of this run depend on one movable number, which may not be able to suit both.
fn outputs_share_a_number(ir: &Ir, run: &[f64], movable: &[bool]) -> bool {
    #[derive(Clone, Copy, PartialEq)]
    enum Needed {
        Unneeded,
        Once(Value),
        Shared,
    }
    let mut needed = vec![Needed::Unneeded; ir.values()];
    for &output in &ir.outputs {
        needed[output.index()] = Needed::Once(output);
    }
    for (result, inst) in ir.results().rev() {
        let mut pass = |operand: Value| {
            needed[operand.index()] = match (needed[result], needed[operand.index()]) {
                (Needed::Unneeded, other) | (other, Needed::Unneeded) => other,
                (one, other) if one == other => one,
                _ => Needed::Shared,
            };
        };
        match inst {
            Inst::Select { tag, left, right } => pass(if run[tag.index()] == 0.0 { right } else { left }),
            Inst::Op { .. } | Inst::Literal(_) => inst.operands().for_each(pass),
        }
    }
    needed[Value::FIRST_INPUT..]
        .iter()
        .zip(movable)
        .any(|(needed, &is_movable)| is_movable && *needed == Needed::Shared)
}
