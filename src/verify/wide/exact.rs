//! The exact program on one row.

use crate::ir::{self, Inst, Ir, Literal, Op, Value};
use crate::number::wide::{LEAST_BITS, Wide, distance, is_zero, narrow, scale, widen};
use crate::precision::{Precision, normalise};
use crate::verify::quick::jumps;

/// 2 to this power stands for a written infinity.
const INFINITE_SCALE: isize = 1 << 20;
/// A function takes about as long as this many other operations.
const FUNCTION_WORK: usize = 600;

/// About how many wide operations one exact run takes.
pub fn work(ir: &Ir) -> usize {
    ir.values() + FUNCTION_WORK * functions(ir)
}

pub fn functions(ir: &Ir) -> usize {
    ir.insts.iter().filter(|inst| matches!(inst, Inst::Op { op: Op::Function(_), .. })).count()
}

/// The greatest width worth trying, given that every value of a run is held at once.
pub fn most_bits(ir: &Ir) -> usize {
    ((1 << 32) / ir.values()).clamp(LEAST_BITS, 1 << 16)
}

/// `None` outside the operation's domain.
pub fn apply(op: Op, operands: [&Wide; 3]) -> Option<Wide> {
    op.fault(operands).is_none().then(|| op.value(operands))
}

/// One run of the exact program.
pub struct Ideal {
    /// Operations that are not reached, or that have no result, give zero.
    pub values: Vec<Wide>,
    pub bits: usize,
    /// Whether every output has a value.
    pub is_defined: bool,
}

impl Ideal {
    pub fn new(ir: &Ir, inputs: impl Iterator<Item = Wide>, bits: usize) -> Self {
        let mut ideal = Self { values: ir::start(widen(0.0, bits), inputs), bits, is_defined: true };
        if ir.is_lazy {
            // Most of such a program may lie in arms that are not taken, and floats can nearly always tell which.
            let row: Vec<f64> = ideal.values[Value::FIRST_INPUT..].iter().map(narrow).collect();
            let run = ir::trace(ir, &row, Precision::F64);
            let guess = ir.reached(|value| run[value.index()] != 0.0);
            ideal.evaluate(ir, |value| guess[value.index()]);
            let reached = ir.reached(|value| !is_zero(ideal.at(value)));
            if reached.iter().zip(guess).all(|(&is_reached, is_guessed)| is_guessed || !is_reached) {
                return ideal;
            }
        }
        ideal.evaluate(ir, |_| true);
        ideal
    }

    fn evaluate(&mut self, ir: &Ir, is_wanted: impl Fn(Value) -> bool) {
        let (zero, mut is_undefined) = (widen(0.0, self.bits), vec![false; ir.values()]);
        ir::forward(ir, &mut self.values, |at, step| {
            let value = match step {
                _ if !is_wanted(at) => Some(zero.clone()),
                ir::Step::Literal(literal) => of_literal(literal, self.bits),
                ir::Step::Op { guard, .. } if is_zero(guard) => Some(zero.clone()),
                ir::Step::Op { op, operands, .. } => apply(op, operands),
            };
            is_undefined[at.index()] = value.is_none();
            value.unwrap_or_else(|| zero.clone())
        });
        for (result, inst) in ir.results() {
            is_undefined[result] |= match inst {
                Inst::Select { tag, left, right } => {
                    is_undefined[tag.index()] || is_undefined[if is_zero(self.at(tag)) { right } else { left }.index()]
                }
                Inst::Op { .. } | Inst::Literal(_) => inst.operands().any(|operand| is_undefined[operand.index()]),
            };
        }
        self.is_defined = !ir.outputs.iter().any(|output| is_undefined[output.index()]);
    }

    pub fn outputs(&self, ir: &Ir) -> Vec<Wide> {
        ir.outputs.iter().map(|&output| self.at(output).clone()).collect()
    }

    pub fn at(&self, value: Value) -> &Wide {
        &self.values[value.index()]
    }

    /// The largest distance of any of these outputs from ours.
    pub fn distance_from(&self, ir: &Ir, outputs: &[f64]) -> f64 {
        let error = |(&output, &x): (&Value, &f64)| distance(&widen(x, LEAST_BITS), self.at(output));
        ir.outputs.iter().zip(outputs).map(error).fold(0.0, f64::max)
    }
}

/// `None` for NaN.
fn of_literal(literal: &Literal, bits: usize) -> Option<Wide> {
    if literal.is_real() {
        return Some(literal.wide(bits));
    }
    let unreal = literal.rounded(Precision::F64);
    unreal.is_infinite().then(|| widen(unreal.signum(), bits) << INFINITE_SCALE)
}

/// How the exact run of a row parts from the native one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    /// They take different arms, or round to different whole numbers.
    Branch,
    /// The exact run has no result, as when it divides by zero.
    Undefined,
}

/// The two runs of one row.
pub struct Comparison {
    /// Every computed value.
    pub run: Vec<f64>,
    pub ideal: Ideal,
    pub departure: Option<Departure>,
}

impl Comparison {
    pub fn new(ir: &Ir, precision: Precision, inputs: &[f64]) -> Self {
        Self::with_outputs(ir, precision, inputs, &[])
    }

    /// Wide enough for these `outputs` too, which may have been computed elsewhere.
    pub fn with_outputs(ir: &Ir, precision: Precision, inputs: &[f64], outputs: &[f64]) -> Self {
        let run = ir::trace(ir, inputs, precision);
        let reached = ir.reached(|value| run[value.index()] != 0.0);
        let counted = run.iter().zip(&reached).filter(|(_, is_reached)| **is_reached).map(|(x, _)| x);
        let bits = spanning_bits(ir, counted.chain(outputs));
        let ideal = Ideal::new(ir, inputs.iter().map(|&x| widen(x, bits)), bits);
        let differs = |(result, inst): (usize, Inst)| match inst {
            Inst::Op { guard, .. } if (run[guard.index()] == 0.0) != is_zero(ideal.at(guard)) => true,
            Inst::Op { op, .. } => reached[result] && jumps(op) && narrow(&ideal.values[result]) != run[result],
            Inst::Select { .. } | Inst::Literal(_) => false,
        };
        let branch = ir.results().any(differs).then_some(Departure::Branch);
        let departure = if ideal.is_defined { branch } else { Some(Departure::Undefined) };
        Self { run, ideal, departure }
    }
}

/// A tiny term absorbed by a huge one can come back after cancellation, so this width spans the run's range.
pub fn spanning_bits<'a>(ir: &Ir, run: impl Iterator<Item = &'a f64> + Clone) -> usize {
    let scales = run.filter(|x| x.is_finite() && **x != 0.0).map(|&x| normalise(x).1);
    let spread = scales.clone().max().unwrap_or(0) - scales.min().unwrap_or(0);
    (LEAST_BITS + 2 * spread as usize).min(most_bits(ir))
}

/// ln(`ratio`) by the series of artanh, which a rounding error exhausts in a few terms.
pub fn ln_near_one(ratio: &Wide, bits: usize) -> Wide {
    let one = widen(1.0, bits);
    if distance(ratio, &one) > 0.5 {
        return widen(0.0, bits);
    }
    let mut power = (ratio - &one) / (ratio + &one);
    let (square, mut sum) = (&power * &power, power.clone());
    for odd in (3_u32..).step_by(2) {
        power *= &square;
        if is_zero(&power) || scale(&power) < -(bits as isize) {
            break;
        }
        sum += &power / odd;
    }
    sum << 1
}

/// By Taylor's series, on an argument that is first halved until it is small.
pub fn exp(x: &Wide, bits: usize) -> Wide {
    // No exponent holds the result for a larger argument. A bound that allows one is of no use anyway.
    let halvings = if is_zero(x) { 0 } else { (scale(x) + 8).max(0) };
    if halvings > 30 {
        return widen(0.0, bits);
    }
    let (small, mut term, mut sum) = (x.clone() >> halvings, widen(1.0, bits), widen(1.0, bits));
    for order in 1_u32.. {
        term = term * &small / order;
        if is_zero(&term) || scale(&term) < -(bits as isize) {
            break;
        }
        sum += &term;
    }
    (0..halvings).fold(sum, |root, _| &root * &root)
}
