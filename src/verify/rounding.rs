//! The rounding error of one operation, found exactly from its residual in plain floats.
//!
//! An `f32` operation is done in `f64` and rounded again. That gives the same number, since 53 ≥ 2 × 24 + 2.

use crate::ir::Op;
use crate::precision::{Precision, power_of_two};

/// Why a run is outside the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// An input is infinite or NaN.
    Input,
    Overflow,
    /// An inexact result is subnormal, or was rounded to zero.
    Underflow,
}

/// The result of an operation and its error δ = ln(result / exact), in ε.
pub fn rounding(op: Op, a: f64, b: f64, precision: Precision) -> Result<(f64, f64), Escape> {
    let result = precision.round(op.apply(a, b));
    if is_ordinary(op, a, result, precision) {
        return Ok((result, error(op, a, b, result, precision)));
    }
    if !result.is_finite() {
        return Err(Escape::Overflow);
    }
    // Only products and quotients get here. Their residuals could underflow, so all three are moved near 1.
    if result == 0.0 {
        return if a == 0.0 || b == 0.0 { Ok((result, 0.0)) } else { Err(Escape::Underflow) };
    }
    let [(a, a_scale), (b, b_scale), (near_one, scale)] = [a, b, result].map(normalise);
    let exact_scale = if op == Op::Div { a_scale - b_scale } else { a_scale + b_scale };
    match error(op, a, b, near_one * power_of_two(scale - exact_scale), precision) {
        error if error != 0.0 && result.abs() < precision.least_normal() => Err(Escape::Underflow),
        error => Ok((result, error)),
    }
}

/// Whether [`error`] is right for this operation as it stands. Sums are exact wherever they are subnormal.
#[inline(always)]
pub fn is_ordinary(op: Op, a: f64, result: f64, precision: Precision) -> bool {
    let least = precision.least_normal().max(power_of_two(-900));
    (result.abs() <= f64::MAX)
        & match op {
            Op::Add | Op::Sub => true,
            Op::Mul | Op::DMul => result.abs() >= least,
            Op::Div => (result.abs() >= least) & (a.abs() >= least),
        }
}

/// δ in ε. Every step rounds monotonically from |exact - result| ≤ u |result|, so it never comes out above 1.
#[inline(always)]
pub fn error(op: Op, a: f64, b: f64, result: f64, precision: Precision) -> f64 {
    let residual = match op {
        Op::Add | Op::Sub => {
            // Ordering by size, unlike the six-step two-sum, cannot overflow.
            let b = if op == Op::Sub { -b } else { b };
            let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
            small - (result - large)
        }
        Op::Mul | Op::DMul => a.mul_add(b, -result),
        Op::Div => (-result).mul_add(b, a) / b,
    };
    let ratio = if result == 0.0 { 0.0 } else { residual / result };
    let bits = precision.bits() as i32;
    // -ln(1 + ratio) by its series, which two terms exhaust in f64 and three in f32.
    -ratio * (power_of_two(bits) - 1.0) * (1.0 - ratio * (0.5 - ratio * (1.0 / 3.0)))
}

/// A finite, nonzero `x` as m × 2ᵉ with 1 ≤ |m| < 2.
pub fn normalise(x: f64) -> (f64, i32) {
    const EXPONENT: u64 = 0x7ff << 52;
    let (x, shift) = if x.is_normal() { (x, 0) } else { (x * power_of_two(64), -64) };
    let exponent = ((x.to_bits() & EXPONENT) >> 52) as i32 - 1023 + shift;
    (f64::from_bits(x.to_bits() & !EXPONENT | 1.0_f64.to_bits()), exponent)
}
