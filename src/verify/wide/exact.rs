//! The exact program on one row.

use crate::ir::{self, Inst, Ir, Op, Value};
use crate::number::wide::{LEAST_BITS, Wide, distance, is_zero, scale, widen};
use crate::precision::{Precision, normalise};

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
        let (mut values, zero) = (ir::start(widen(0.0, bits), inputs), widen(0.0, bits));
        let mut is_undefined = vec![false; ir.values()];
        ir::forward(ir, &mut values, |at, step| match step {
            ir::Step::Literal(literal) => literal.wide(bits),
            ir::Step::Op { guard, .. } if is_zero(guard) => zero.clone(),
            ir::Step::Op { op, operands, .. } => apply(op, operands).unwrap_or_else(|| {
                is_undefined[at.index()] = true;
                zero.clone()
            }),
        });
        for (result, inst) in ir.results() {
            // As in the analysis, a literal zero times anything is zero.
            let is_annulled = |operand: Value| ir.literal(operand).is_some_and(ir::Literal::is_zero);
            is_undefined[result] |=
                inst.operands().any(|operand| is_undefined[operand.index()]) && !inst.operands().any(is_annulled);
        }
        Self { values, bits, is_defined: !ir.outputs.iter().any(|output| is_undefined[output.index()]) }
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

/// How the exact run of a row parts from the native one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    /// A divisor is zero in one and not in the other, so they take different arms.
    Branch,
    /// The exact run divides by zero, or takes the root of a negative number.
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
        let run = ir::trace(ir, inputs, precision);
        let bits = spanning_bits(ir, &run);
        let ideal = Ideal::new(ir, inputs.iter().map(|&x| widen(x, bits)), bits);
        let differs = |inst: &Inst| match inst {
            Inst::Op { guard, .. } => (run[guard.index()] == 0.0) != is_zero(ideal.at(*guard)),
            Inst::Select { .. } | Inst::Literal(_) => false,
        };
        let branch = ir.insts.iter().any(differs).then_some(Departure::Branch);
        let departure = if ideal.is_defined { branch } else { Some(Departure::Undefined) };
        Self { run, ideal, departure }
    }
}

/// A tiny term absorbed by a huge one can come back after cancellation, so this width spans the run's range.
pub fn spanning_bits(ir: &Ir, run: &[f64]) -> usize {
    let scales = run.iter().filter(|x| x.is_finite() && **x != 0.0).map(|&x| normalise(x).1);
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
