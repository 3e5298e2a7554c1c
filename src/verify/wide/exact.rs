//! The ideal semantics, in binary floats of any width and unbounded exponent.

use dashu_float::FBig;
use dashu_float::ops::Abs;
use dashu_float::round::mode::HalfEven;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{Sign, UBig};

use crate::ir::{self, Inst, Ir, Literal, Op, Value};
use crate::precision::{Precision, normalise};

pub type Wide = FBig<HalfEven, 2>;

/// The least width that any certificate uses.
pub const LEAST_BITS: usize = 384;

/// The greatest width worth trying, given that every value of a run is held at once.
pub fn most_bits(ir: &Ir) -> usize {
    ((1 << 32) / ir.values()).clamp(LEAST_BITS, 1 << 16)
}

/// A finite `x`, exactly. Operations on the result round to `bits`.
pub fn widen(x: f64, bits: usize) -> Wide {
    let finite = Some(x).filter(|x| x.is_finite() && *x != 0.0).and_then(|x| Wide::try_from(x).ok());
    finite.unwrap_or(Wide::ZERO).with_precision(bits).value()
}

pub fn is_zero(x: &Wide) -> bool {
    x.repr().significand().is_zero()
}

/// The e with 2ᵉ⁻¹ ≤ |x| < 2ᵉ.
fn scale(x: &Wide) -> isize {
    x.repr().exponent() + x.repr().digits() as isize
}

pub fn literal(literal: &Literal, bits: usize) -> Wide {
    let (over, under) = literal.fraction();
    let wide = |whole: Wide| whole.with_precision(bits).value();
    wide(over.into()) / wide(under.clone().into())
}

/// `None` for a zero divisor, or the root of a negative number.
pub fn apply(op: Op, [a, b, c]: [&Wide; 3], bits: usize) -> Option<Wide> {
    Some(match op {
        Op::Add => denoised_sum(a, b, bits),
        Op::Sub => denoised_sum(a, &-b, bits),
        Op::Mul | Op::DMul => a * b,
        Op::Div if is_zero(b) => return None,
        Op::Div => a / b,
        Op::Neg => -a,
        Op::Abs => a.clone().abs(),
        Op::Sqrt if is_zero(a) => a.clone(),
        Op::Sqrt if a.sign() == Sign::Negative => return None,
        Op::Sqrt => a.sqrt(),
        Op::Fma => denoised_sum(&(a * b), c, bits),
    })
}

/// A sum that cancels more than half of the bits is taken to be zero. Quotients and roots are rounded, so what is
/// exactly zero would otherwise be left as noise, and a division by it would take the wrong branch.
pub fn denoised_sum(a: &Wide, b: &Wide, bits: usize) -> Wide {
    let sum = a + b;
    if !is_zero(a) && scale(&sum) < scale(a) - bits as isize / 2 { widen(0.0, bits) } else { sum }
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
        let mut values = Vec::with_capacity(ir.values());
        values.extend([0.0, 1.0].map(|constant| widen(constant, bits)));
        values.extend(inputs);
        let mut is_undefined = vec![false; ir.values()];
        for (result, inst) in ir.results() {
            let at = |value: Value| &values[value.index()];
            let value = match inst {
                Inst::Select { tag, left, right } => Some(at(if is_zero(at(tag)) { right } else { left }).clone()),
                Inst::Op { guard, .. } if is_zero(at(guard)) => Some(at(Value::ZERO).clone()),
                Inst::Op { op, operands, .. } => apply(op, operands.map(at), bits),
                Inst::Literal(index) => Some(literal(&ir.literals[index as usize], bits)),
            };
            // As in the analysis, a literal zero times anything is zero.
            let is_annulled = |operand: Value| ir.literal(operand).is_some_and(Literal::is_zero);
            is_undefined[result] = value.is_none()
                || (inst.operands().any(|operand| is_undefined[operand.index()]) && !inst.operands().any(is_annulled));
            values.push(value.unwrap_or_else(|| widen(0.0, bits)));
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

/// Olver's distance |ln(a / b)|: 0 between zeros, and infinite between different signs.
pub fn distance(a: &Wide, b: &Wide) -> f64 {
    match (is_zero(a), is_zero(b)) {
        (true, true) => 0.0,
        (false, false) if a.sign() == b.sign() => match ((a - b) / b).to_f64().value() {
            relative if relative.abs() < 0.5 => relative.ln_1p().abs(),
            // The ratio itself may be beyond the range of an f64.
            _ => {
                let ratio = a / b;
                let shift = scale(&ratio);
                ((ratio >> shift).to_f64().value().ln() + shift as f64 * std::f64::consts::LN_2).abs()
            }
        },
        _ => f64::INFINITY,
    }
}

/// `x` in decimal, with `digits` significant digits. The last is rounded to nearest.
pub fn decimal(x: &Wide, digits: usize) -> String {
    if is_zero(x) {
        return format!("0.{}", "0".repeat(digits - 1));
    }
    let (magnitude, exponent) = (x.repr().significand().unsigned_abs(), x.repr().exponent());
    let ten = |power: isize| UBig::from(10_u8).pow(power.max(0) as usize);
    // This estimate of the decimal exponent is never too high.
    let mut power = ((magnitude.bit_len() as isize + exponent - 1) as f64 * std::f64::consts::LOG10_2).floor() as isize;
    loop {
        let shift = digits as isize - 1 - power;
        let (over, under) =
            ((&magnitude * ten(shift)) << exponent.max(0) as usize, ten(-shift) << (-exponent).max(0) as usize);
        let text = ((over + (&under >> 1)) / under).to_string();
        if text.len() <= digits {
            let sign = if x.sign() == Sign::Negative { "-" } else { "" };
            let suffix = if power == 0 { String::new() } else { format!("e{power}") };
            return format!("{sign}{}.{}{suffix}", &text[..1], &text[1..]);
        }
        power += 1;
    }
}
