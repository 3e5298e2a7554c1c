//! The functions in wide arithmetic. Each is made from a few of the library's, with bits to spare.

use dashu_float::ops::Abs;

use super::{Wide, is_negative, is_zero, scale, widen, with_bits};
use crate::number::{Function, Real};

/// Rounding these away at the end also makes a result exact wherever the width can hold it, as with log2(8).
const GUARD_BITS: usize = 128;
/// An argument of `exp` is cut off at 2 to this power, so that exponents stay in range. No format is near the result.
const LARGEST_GROWTH: isize = 32;
/// Reducing an angle takes as many bits of π as the angle has before the point. No format holds a larger one.
const LARGEST_ANGLE: isize = 20_000;

/// Zero outside the function's domain.
pub fn value(function: Function, x: &Wide, second: &Wide) -> Wide {
    let bits = x.precision();
    if !is_zero(&function.region().excludes([x, second])) {
        return widen(0.0, bits);
    }
    with_bits(&guarded(function, &with_bits(x, bits + GUARD_BITS), &with_bits(second, bits + GUARD_BITS)), bits)
}

fn guarded(function: Function, x: &Wide, second: &Wide) -> Wide {
    let (one, size) = (x.constant(1.0), x.clone().abs());
    let ln = |base: f64| x.constant(base).ln();
    let odd = |magnitude: Wide| magnitude.with_sign_of(x);
    match function {
        Function::Exp => exp(x),
        Function::Exp2 => exp(&(x * ln(2.0))),
        Function::Expm1 => expm1(x),
        Function::Log => x.ln(),
        Function::Log2 => x.ln() / ln(2.0),
        Function::Log10 => x.ln() / ln(10.0),
        Function::Log1p => x.ln_1p(),
        Function::Sin => sin_cos(x).0,
        Function::Cos => sin_cos(x).1,
        Function::Tan => {
            let (sin, cos) = sin_cos(x);
            sin.over(&cos)
        }
        Function::Asin => atan2(x, &((&one - x) * (&one + x)).root()),
        Function::Acos => atan2(&((&one - x) * (&one + x)).root(), x),
        Function::Atan => x.atan(),
        Function::Atan2 => atan2(x, second),
        Function::Sinh => odd((expm1(&size) - expm1(&-&size)) >> 1),
        Function::Cosh => (exp(x) + exp(&-x)) >> 1,
        Function::Tanh => {
            let decay = expm1(&-(size << 1));
            odd(&decay / (&decay + x.constant(2.0)))
        }
        Function::Asinh => odd((&size + x * x / (&one + (&one + x * x).root())).ln_1p()),
        Function::Acosh => (x - &one + ((x - &one) * (x + &one)).root()).ln_1p(),
        Function::Atanh => odd(((&size + &size) / (&one - &size)).ln_1p() >> 1),
        Function::Cbrt if is_zero(x) => x.clone(),
        Function::Cbrt => odd(exp(&(size.ln() / x.constant(3.0)))),
        Function::Hypot => (x * x + second * second).root(),
        Function::Erf => odd(erf(&size)),
        Function::Pow => pow(x, second),
    }
}

fn cut_off(x: &Wide) -> Wide {
    if scale(x) > LARGEST_GROWTH { (x.constant(1.0) << LARGEST_GROWTH).with_sign_of(x) } else { x.clone() }
}

/// Whether x² is lost beside x. The library would work with as many bits as there are zeros in `x`.
fn is_tiny(x: &Wide) -> bool {
    is_zero(x) || scale(x) < -(x.precision() as isize)
}

fn exp(x: &Wide) -> Wide {
    if is_tiny(x) { x.constant(1.0) } else { cut_off(x).exp() }
}

fn expm1(x: &Wide) -> Wide {
    match () {
        () if is_tiny(x) => x.clone(),
        () if scale(x) > 0 => exp(x) - x.constant(1.0),
        () => x.exp_m1(),
    }
}

fn sin_cos(x: &Wide) -> (Wide, Wide) {
    match () {
        () if is_tiny(x) => (x.clone(), x.constant(1.0)),
        () if scale(x) > LARGEST_ANGLE => (x.constant(0.0), x.constant(1.0)),
        () => x.sin_cos(),
    }
}

/// Zeros count by their signs, as in C.
fn atan2(y: &Wide, x: &Wide) -> Wide {
    let pi = Wide::pi(y.precision());
    let angle = match (is_zero(y), is_zero(x)) {
        (true, _) => y.constant(0.0),
        (false, true) => pi.clone() >> 1,
        (false, false) => (y / x).abs().atan(),
    };
    if is_negative(x) { pi - angle } else { angle }.with_sign_of(y)
}

fn pow(base: &Wide, exponent: &Wide) -> Wide {
    let magnitude = match (is_zero(base), is_zero(exponent)) {
        (_, true) => base.constant(1.0),
        (true, false) => base.constant(0.0),
        (false, false) => exp(&(base.clone().abs().ln() * exponent)),
    };
    let half = exponent.clone() >> 1;
    let is_odd = exponent.floor() == *exponent && half.floor() != half;
    if is_odd { magnitude.with_sign_of(base) } else { magnitude }
}

/// For x ≥ 0, by the series (2/√π) exp(−x²) Σ 2ⁿ x²ⁿ⁺¹ / (2n + 1)!!, in which nothing cancels.
fn erf(x: &Wide) -> Wide {
    let (bits, square) = (x.precision(), x * x);
    // 1 − erf(x) is below exp(−x²).
    if square.to_f64().value() > bits as f64 {
        return x.constant(1.0);
    }
    let (mut term, mut sum) = (x.clone(), x.clone());
    for odd in (3_u32..).step_by(2) {
        term = ((term * &square) << 1) / odd;
        if is_zero(&term) || scale(&term) < scale(&sum) - bits as isize {
            break;
        }
        sum += &term;
    }
    ((sum * exp(&-square)) << 1) / Wide::pi(bits).root()
}
