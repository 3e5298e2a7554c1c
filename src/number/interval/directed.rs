//! Arithmetic on `f64` that rounds up or down. Each finds the sign of the usual rounding's error, so an exact result
//! stays as it is, and the processor's rounding mode is never changed.
//!
//! An infinite operand stands for the limit, and zero times it is zero.

use crate::precision::power_of_two;

/// Above this, the residual of a product or a quotient cannot underflow.
const ORDINARY: f64 = 1e-280;

/// The number above a nonzero `x` if it `is_short`. There is no branch, since none could be predicted.
#[inline(always)]
fn raised(x: f64, is_short: bool) -> f64 {
    let (bits, step) = (x.to_bits() as i64, i64::from(is_short));
    f64::from_bits((bits + ((bits >> 63) | 1) * step) as u64)
}

#[inline(always)]
fn is_ordinary(x: f64) -> bool {
    (ORDINARY..=f64::MAX).contains(&x.abs())
}

#[inline(always)]
pub fn sum_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Taking away the larger operand is exact, and taking away the other cannot mislead.
    raised(sum, (sum - a < b) | (sum - b < a))
}

#[inline(always)]
pub fn sum_down(a: f64, b: f64) -> f64 {
    -sum_up(-a, -b)
}

#[inline(always)]
pub fn product_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    if is_ordinary(product) { raised(product, a.mul_add(b, -product) > 0.0) } else { extreme_product_up(a, b) }
}

fn extreme_product_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let (small, large) = if a.abs() < b.abs() { (a, b) } else { (b, a) };
    let is_short = match product {
        0.0 => product.is_sign_positive(),
        _ if product.is_infinite() => true,
        _ => (small * power_of_two(600)).mul_add(large, -product * power_of_two(600)) > 0.0,
    };
    if is_short { product.next_up() } else { product }
}

#[inline(always)]
pub fn product_down(a: f64, b: f64) -> f64 {
    -product_up(-a, b)
}

/// For `b` ≥ +0. They are not both infinite.
#[inline(always)]
pub fn quotient_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if is_ordinary(quotient) && is_ordinary(a) {
        raised(quotient, quotient.mul_add(b, -a) < 0.0)
    } else {
        extreme_quotient_up(a, b)
    }
}

fn extreme_quotient_up(a: f64, b: f64) -> f64 {
    if a == 0.0 || b.is_infinite() {
        return 0.0;
    }
    let (quotient, scale) = (a / b, power_of_two(200));
    let is_short = quotient.is_infinite() || (quotient * scale).mul_add(b, -a * scale) < 0.0;
    if is_short { quotient.next_up() } else { quotient }
}

#[inline(always)]
pub fn quotient_down(a: f64, b: f64) -> f64 {
    -quotient_up(-a, b)
}

/// The nearest root of `x` ≥ 0, and a number with the sign of its error.
#[inline(always)]
fn root_and_excess(x: f64) -> (f64, f64) {
    let (root, scale) = (x.sqrt(), if x < ORDINARY { power_of_two(100) } else { 1.0 });
    (root, (root * scale).mul_add(root * scale, -x * scale * scale))
}

#[inline]
pub fn root_up(x: f64) -> f64 {
    let (root, excess) = root_and_excess(x);
    raised(root, excess < 0.0)
}

#[inline]
pub fn root_down(x: f64) -> f64 {
    let (root, excess) = root_and_excess(x);
    -raised(-root, excess > 0.0)
}
