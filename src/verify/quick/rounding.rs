//! The rounding error of one operation, found exactly from its residual in plain floats.

use crate::ir::{Literal, Op};
use crate::number::residual_of_sum;
use crate::number::wide::{self, EVERY_BIT, LEAST_BITS, Wide, widen};
use crate::precision::{Precision, bound, normalise, power_of_two};
use crate::verify::tally::Escape;

/// The result of an operation and its error δ = ln(result / exact), in ε.
pub fn rounding(op: Op, operands: [f64; 3], precision: Precision) -> Result<(f64, f64), Escape> {
    let ([a, b, c], result) = (operands, op.rounded(operands, precision));
    if is_ordinary(op, operands, result, precision) {
        return Ok((result, error(op, operands, result, precision)));
    }
    match op {
        Op::Div if b == 0.0 => Err(Escape::ZeroDivisor),
        Op::Sqrt if a < 0.0 => Err(Escape::NegativeRoot),
        _ if !result.is_finite() => Err(Escape::Overflow),
        _ if a == 0.0 || (b == 0.0 && op != Op::Sqrt) => Ok((result, 0.0)),
        // Scaling by an even power of two changes no root's error.
        Op::Sqrt => Ok((result, error(op, [a * power_of_two(400), b, c], result * power_of_two(200), precision))),
        Op::Fma => {
            let [a, b, c] = operands.map(|x| widen(x, EVERY_BIT));
            against(&(a * b + c), result, precision)
        }
        _ if result == 0.0 => Err(Escape::Underflow),
        // The residual of a product or a quotient could underflow, so all three numbers are moved near 1.
        _ => {
            let [(a, a_scale), (b, b_scale), (near_one, scale)] = [a, b, result].map(normalise);
            let exact_scale = if op == Op::Div { a_scale - b_scale } else { a_scale + b_scale };
            match error(op, [a, b, c], near_one * power_of_two(scale - exact_scale), precision) {
                error if error != 0.0 && result.abs() < precision.least_normal() => Err(Escape::Underflow),
                error => Ok((result, error)),
            }
        }
    }
}

/// The number that stands for a literal, and its error.
pub fn of_literal(literal: &Literal, precision: Precision) -> Result<(f64, f64), Escape> {
    match against(&literal.wide(LEAST_BITS), literal.rounded(precision), precision)? {
        // A proof takes it to be exact, so only the end of the range can have made it otherwise.
        (_, error) if error != 0.0 && literal.is_exact(precision.bits()) => Err(Escape::Underflow),
        rounded => Ok(rounded),
    }
}

fn against(exact: &Wide, result: f64, precision: Precision) -> Result<(f64, f64), Escape> {
    let excess = widen(result, exact.precision()) - exact;
    match () {
        () if !result.is_finite() => Err(Escape::Overflow),
        () if wide::is_zero(&excess) => Ok((result, 0.0)),
        () if result.abs() < precision.least_normal() => Err(Escape::Underflow),
        () => Ok((result, (excess / exact).to_f64().value().ln_1p() / bound(1.0, precision.bits()))),
    }
}

/// Whether [`error`] is right for this operation as it stands. Sums are exact wherever they are subnormal.
#[inline(always)]
pub fn is_ordinary(op: Op, [a, b, c]: [f64; 3], result: f64, precision: Precision) -> bool {
    let is_large = |x: f64| x.abs() > precision.least_normal().max(power_of_two(-900));
    (result.abs() <= f64::MAX)
        & match op {
            Op::Add | Op::Sub | Op::Neg | Op::Abs => true,
            Op::Mul | Op::DMul => is_large(result),
            Op::Div | Op::Sqrt => is_large(result) & is_large(a),
            Op::Fma => is_large(result) & is_large(a * b) & ((a * b).abs() + c.abs() <= f64::MAX / 4.0),
            Op::Cast
            | Op::Min
            | Op::Max
            | Op::CopySign
            | Op::Floor
            | Op::Ceil
            | Op::Less
            | Op::AtMost
            | Op::Equal
            | Op::Function(_)
            | Op::Undefined
            | Op::Unfinished => false,
        }
}

/// δ in ε. Every step rounds monotonically from |exact - result| ≤ u |result|, so it never comes out above 1.
#[inline(always)]
pub fn error(op: Op, [a, b, c]: [f64; 3], result: f64, precision: Precision) -> f64 {
    let residual = match op {
        Op::Neg | Op::Abs => return 0.0,
        Op::Cast
        | Op::Min
        | Op::Max
        | Op::CopySign
        | Op::Floor
        | Op::Ceil
        | Op::Less
        | Op::AtMost
        | Op::Equal
        | Op::Function(_)
        | Op::Undefined
        | Op::Unfinished => unreachable!("no front end writes {op:?}"),
        Op::Add => residual_of_sum(a, b, result),
        Op::Sub => residual_of_sum(a, -b, result),
        Op::Mul | Op::DMul => a.mul_add(b, -result),
        Op::Div => (-result).mul_add(b, a) / b,
        Op::Sqrt => {
            // One step of Newton's method, less its own second-order error.
            let step = (-result).mul_add(result, a) / (2.0 * result);
            step - step * (step / (2.0 * result))
        }
        Op::Fma => {
            // Boldo and Muller's sequence, in which only the last addition is rounded.
            let product = a * b;
            let low = a.mul_add(b, -product);
            let addend = c + low;
            let sum = product + addend;
            (sum - result) + residual_of_sum(product, addend, sum) + residual_of_sum(c, low, addend)
        }
    };
    let ratio = if result == 0.0 { 0.0 } else { residual / result };
    let bits = precision.bits() as i32;
    // -ln(1 + ratio) by its series, which two terms exhaust in f64 and three in f32.
    -ratio * (power_of_two(bits) - 1.0) * (1.0 - ratio * (0.5 - ratio * (1.0 / 3.0)))
}
