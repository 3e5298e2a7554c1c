//! The rounding error of one operation, found from its residual in plain floats wherever they are enough.

use crate::ir::{Fault, Literal, Op};
use crate::number::wide::{self, EVERY_BIT, LEAST_BITS, Wide, widen};
use crate::number::{Double, residual_of_sum};
use crate::precision::{Precision, normalise, power_of_two};
use crate::verify::tally::Escape;

/// Below this size a residual could underflow.
const TINY: f64 = 1e-270;

#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    pub result: f64,
    /// The exact result less the rounded one. It is NaN where an `f64` cannot hold it.
    pub residual: f64,
    /// The residual over the result.
    pub ratio: f64,
    pub escape: Option<Escape>,
}

impl Rounding {
    /// δ = ln(result / exact), in the ε of `unit`. Outside the model it is 0.
    #[inline(always)]
    pub fn error(&self, format: Precision, unit: Precision) -> f64 {
        if self.escape.is_some() { 0.0 } else { error(self.ratio, format, unit) }
    }

    fn new(result: f64, residual: f64, format: Precision) -> Self {
        let underflows = residual != 0.0 && result.abs() < format.least_normal();
        Self { result, residual, ratio: ratio(residual, result), escape: underflows.then_some(Escape::Underflow) }
    }

    /// The `ratio` is NaN if the result is zero and should not be.
    fn by_ratio(result: f64, ratio: f64, format: Precision) -> Self {
        let residual = if ratio == 0.0 || result.abs() > TINY { ratio * result } else { f64::NAN };
        Self { ratio: if ratio.is_nan() { 0.0 } else { ratio }, ..Self::new(result, residual, format) }
    }

    fn escaped(result: f64, escape: Escape) -> Self {
        Self { result, residual: f64::NAN, ratio: 0.0, escape: Some(escape) }
    }

    fn against(exact: &Wide, result: f64, format: Precision) -> Self {
        let residual = exact - widen(result, exact.precision());
        if wide::is_zero(&residual) {
            return Self::new(result, 0.0, format);
        }
        let held =
            if result.abs() > TINY || wide::scale(&residual) > -900 { wide::narrow(&residual) } else { f64::NAN };
        let ratio = if result == 0.0 { 0.0 } else { wide::narrow(&(residual / widen(result, LEAST_BITS))) };
        let escape = (result.abs() < format.least_normal()).then_some(Escape::Underflow);
        Self { result, residual: held, ratio, escape }
    }
}

/// Any operation, in any format. One on an infinity or a NaN counts as exact: the trouble began before it.
pub fn rounding(op: Op, operands @ [a, b, _]: [f64; 3], format: Precision) -> Rounding {
    if let Some(Plain { result, residual, margin }) = plainly(op, operands, format, true)
        && margin > 0.0
    {
        return Rounding::new(result, residual, format);
    }
    let (result, given) = (op.rounded(operands, format), &operands[..op.arity()]);
    if !given.iter().all(|x| x.is_finite()) {
        let is_invalid = result.is_nan() && !given.iter().any(|x| x.is_nan());
        return if is_invalid { Rounding::escaped(result, Escape::Domain) } else { Rounding::new(result, 0.0, format) };
    }
    if let Some(fault) = op.fault(operands.each_ref()) {
        return Rounding::escaped(result, fault.into());
    }
    if !result.is_finite() {
        return Rounding::escaped(result, Escape::Overflow);
    }
    let nearest = if format == Precision::F64 { result } else { op.value(operands.each_ref()) };
    if !op.rounds() {
        return Rounding::new(result, nearest - result, format);
    }
    if nearest == 0.0 && op != Op::Fma {
        // Every function that has a zero at a float has it where its first argument is 0 or 1.
        let is_exact = a == 0.0 || (a == 1.0 && op.arity() == 1) || (matches!(op, Op::Mul | Op::DMul) && b == 0.0);
        return if is_exact {
            Rounding::new(result, 0.0, format)
        } else {
            Rounding::escaped(result, Escape::Underflow)
        };
    }
    let is_tiny = |x: f64| x.abs() <= TINY;
    if matches!(op, Op::Mul | Op::DMul | Op::Div | Op::Sqrt) && (is_tiny(nearest) || is_tiny(a)) {
        return Rounding::by_ratio(result, scaled_ratio(op, [a, b], result), format);
    }
    if !is_tiny(nearest) && (!matches!(op, Op::Function(_)) || given.iter().all(|x| *x == 0.0 || x.abs() > TINY.sqrt()))
    {
        let exact = op.value(operands.map(Double::from).each_ref());
        if exact.above(nearest).abs() <= nearest.abs() * f64::EPSILON && op != Op::Fma {
            return Rounding::new(result, exact.above(result), format);
        }
    }
    let operands = operands.map(|x| widen(x, if op == Op::Fma { EVERY_BIT } else { LEAST_BITS }));
    Rounding::against(&op.value(operands.each_ref()), result, format)
}

/// The residual of a product, a quotient or a root could underflow, so all the numbers are first moved near 1.
fn scaled_ratio(op: Op, [a, b]: [f64; 2], result: f64) -> f64 {
    if result == 0.0 {
        return f64::NAN;
    }
    let [(a, a_scale), (b, b_scale), (near_one, scale)] =
        [a, if op == Op::Sqrt { 1.0 } else { b }, result].map(normalise);
    let (a, exact_scale) = match op {
        Op::Sqrt => (a * power_of_two(a_scale & 1), a_scale >> 1),
        Op::Div => (a, a_scale - b_scale),
        _ => (a, a_scale + b_scale),
    };
    let result = near_one * power_of_two(scale - exact_scale);
    op.value([a, b, 0.0].map(Double::from).each_ref()).above(result) / result
}

/// The number that stands for a literal, and its error.
pub fn of_literal(literal: &Literal, format: Precision) -> Rounding {
    let result = literal.rounded(format);
    if !literal.is_real() {
        return Rounding::new(result, 0.0, format);
    }
    if !result.is_finite() {
        return Rounding::escaped(result, Escape::Overflow);
    }
    let rounding = Rounding::against(&literal.wide(LEAST_BITS), result, format);
    // A proof takes it to be exact, so only the end of the range can have made it otherwise.
    let underflows = rounding.ratio != 0.0 && literal.is_exact(format.bits());
    Rounding { escape: rounding.escape.or(underflows.then_some(Escape::Underflow)), ..rounding }
}

impl From<Fault> for Escape {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::ZeroDivisor => Self::ZeroDivisor,
            Fault::NegativeRoot => Self::NegativeRoot,
            Fault::Domain => Self::Domain,
            Fault::Undefined => Self::Undefined,
            Fault::Unfinished => Self::Iterations,
        }
    }
}

/// What a formula with no branches makes of an operation.
pub struct Plain {
    pub result: f64,
    pub residual: f64,
    /// Positive if the formula holds for these operands, and the result is safely inside the model. A number, unlike a
    /// truth value, stays in a vector register.
    pub margin: f64,
}

/// `None` for an operation that has no such formula.
///
/// Rounding twice is harmless for + − × ÷ and √ on operands of the format itself, so they need not `mind_ties`.
#[inline(always)]
pub fn plainly(op: Op, [a, b, c]: [f64; 3], format: Precision, minds_ties: bool) -> Option<Plain> {
    if !has_formula(op) {
        return None;
    }
    let nearest = op.value([&a, &b, &c]);
    let result = format.round(nearest);
    // What the nearest `f64` leaves of the exact result, and the least magnitude that the formula has to deal with.
    let (low, least) = match op {
        Op::Neg | Op::Cast => (0.0, result.abs()),
        Op::Add => (residual_of_sum(a, b, nearest), result.abs()),
        Op::Sub => (residual_of_sum(a, -b, nearest), result.abs()),
        Op::Mul | Op::DMul => (a.mul_add(b, -nearest), unless_zero(smaller(a.abs(), b.abs()), result.abs())),
        Op::Div => ((-nearest).mul_add(b, a) / b, unless_zero(a, smaller(a.abs(), result.abs()))),
        Op::Sqrt => {
            // One step of Newton's method, less its own second-order error.
            let step = (-nearest).mul_add(nearest, a) / (2.0 * nearest);
            (step - step * (step / (2.0 * nearest)), smaller(a, result))
        }
        Op::Fma => {
            // Boldo and Muller's sequence, in which only the last addition is rounded.
            let product = a * b;
            let low = a.mul_add(b, -product);
            let addend = c + low;
            let sum = product + addend;
            let residual = (sum - nearest) + residual_of_sum(product, addend, sum) + residual_of_sum(c, low, addend);
            let least = smaller(unless_zero(smaller(a.abs(), b.abs()), product.abs()), result.abs());
            (residual, if product.abs() + c.abs() <= f64::MAX / 4.0 { least } else { 0.0 })
        }
        _ => return None,
    };
    let residual = if format == Precision::F64 { low } else { (nearest - result) + low };
    let mut margin = match op {
        // A sum of two `f64`s is exact wherever it is subnormal, and its residual cannot underflow.
        Op::Neg | Op::Cast | Op::Add | Op::Sub if format == Precision::F64 => 1.0,
        Op::Neg | Op::Cast | Op::Add | Op::Sub => unless_zero(residual, least - format.least_normal()),
        _ => least - format.least_normal().max(TINY),
    };
    if (minds_ties || op == Op::Fma) && format != Precision::F64 {
        margin = if format.is_tie(nearest) { unless_zero(low, 0.0).min(margin) } else { margin };
    }
    // An infinite result or residual makes the margin NaN.
    Some(Plain { result, residual, margin: margin + (result + residual) * 0.0 })
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// Where `x` is zero the operation is exact, and any margin will do.
#[inline(always)]
fn unless_zero(x: f64, margin: f64) -> f64 {
    if x == 0.0 { 1.0 } else { margin }
}

#[inline(always)]
fn has_formula(op: Op) -> bool {
    matches!(op, Op::Add | Op::Sub | Op::Mul | Op::DMul | Op::Div | Op::Neg | Op::Sqrt | Op::Fma | Op::Cast)
}

#[inline(always)]
pub fn ratio(residual: f64, result: f64) -> f64 {
    if result == 0.0 { 0.0 } else { residual / result }
}

/// −ln(1 + `ratio`), in the ε of `unit`. Every step rounds monotonically from |ratio| ≤ u, so it never passes its bound.
#[inline(always)]
pub fn error(ratio: f64, format: Precision, unit: Precision) -> f64 {
    let first_order = -ratio * (power_of_two(unit.bits() as i32) - 1.0);
    if format.bits() >= Precision::F32.bits() {
        // Two terms exhaust the series in `f64`, and three in `f32`.
        let second = if format == Precision::F64 { 0.5 } else { 0.5 - ratio * (1.0 / 3.0) };
        return first_order * (1.0 - ratio * second);
    }
    // ln(1 + x) = 2 artanh(t), and |t| ≤ 1/15 even in the narrowest format.
    let t = ratio / (2.0 + ratio);
    let mut series = 0.0;
    for odd in [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (t * t) + 1.0 / odd;
    }
    first_order * (1.0 - t) * series
}
