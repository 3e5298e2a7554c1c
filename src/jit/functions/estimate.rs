//! A real number known to about twice the bits of an `f64`, with a bound on the error.
//!
//! Nothing here branches, so that a loop over lanes is vectorised. The bounds are to first order, with room to spare,
//! and assume no underflow: [`super`] trusts only estimates that are tight and of ordinary size.

use crate::precision::power_of_two;

/// More than the relative error that one operation below adds.
const STEP: f64 = power_of_two(-102);
/// Adding this rounds a number below 2⁵¹ to a whole one, which the lowest bits of the sum then hold.
pub const SHIFT: f64 = 1.5 * power_of_two(52);

/// The number is within `error` of `high + low`, and `high` is that sum rounded. An error of NaN says nothing.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub high: f64,
    pub low: f64,
    pub error: f64,
}

impl Estimate {
    pub const ONE: Self = Self::exact(1.0);
    pub const PI: Self = Self::constant(std::f64::consts::PI, 1.2246467991473532e-16);
    pub const LN_2: Self = Self::constant(std::f64::consts::LN_2, 2.3190468138462996e-17);
    pub const LN_10: Self = Self::constant(std::f64::consts::LN_10, -2.1707562233822494e-16);

    #[inline(always)]
    pub const fn exact(x: f64) -> Self {
        Self { high: x, low: 0.0, error: 0.0 }
    }

    const fn constant(high: f64, low: f64) -> Self {
        Self { high, low, error: high * STEP }
    }

    /// `large` must be a multiple of the last place of `small`, as it is if it is the larger.
    #[inline(always)]
    pub const fn of_parts(large: f64, small: f64, error: f64) -> Self {
        let high = large + small;
        Self { high, low: small - (high - large), error }
    }

    /// Exact.
    #[inline(always)]
    pub const fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let b_taken = high - a;
        Self { high, low: (a - (high - b_taken)) + (b - b_taken), error: 0.0 }
    }

    /// Exact.
    #[inline(always)]
    pub const fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high), error: 0.0 }
    }

    /// `factor` is a power of two, of either sign.
    #[inline(always)]
    pub const fn scaled(self, factor: f64) -> Self {
        Self { high: self.high * factor, low: self.low * factor, error: self.error * factor.abs() }
    }

    /// Negated if `x` is negative.
    #[inline(always)]
    pub const fn times_sign_of(self, x: f64) -> Self {
        Self { error: self.error, ..self.scaled(1.0_f64.copysign(x)) }
    }

    #[inline(always)]
    pub const fn only_if(self, is_valid: bool) -> Self {
        Self { error: if is_valid { self.error } else { f64::NAN }, ..self }
    }

    #[inline(always)]
    pub const fn plus(self, other: Self) -> Self {
        let highs = Self::sum(self.high, other.high);
        let error = (self.high.abs() + other.high.abs()).mul_add(STEP, self.error + other.error);
        Self::of_parts(highs.high, highs.low + (self.low + other.low), error)
    }

    #[inline(always)]
    pub const fn minus(self, other: Self) -> Self {
        self.plus(Self { high: -other.high, low: -other.low, error: other.error })
    }

    #[inline(always)]
    pub const fn times(self, other: Self) -> Self {
        let Self { high, low, .. } = Self::product(self.high, other.high);
        let inherited = self.high.abs().mul_add(other.error, other.high.abs() * self.error);
        let low = self.high.mul_add(other.low, self.low.mul_add(other.high, low));
        Self::of_parts(high, low, high.abs().mul_add(STEP, inherited))
    }

    #[inline(always)]
    pub const fn over(self, other: Self) -> Self {
        let inverse = 1.0 / other.high;
        let high = self.high * inverse;
        let left = (-high).mul_add(other.low, (-high).mul_add(other.high, self.high) + self.low);
        let inherited = high.abs().mul_add(other.error, self.error) * inverse.abs();
        Self::of_parts(high, left * inverse, high.abs().mul_add(2.0 * STEP, inherited))
    }

    #[inline(always)]
    pub fn root(self) -> Self {
        let high = self.high.sqrt();
        let inverse = 1.0 / high;
        let left = (-high).mul_add(high, self.high) + self.low;
        Self::of_parts(high, 0.5 * left * inverse, high.mul_add(STEP, self.error * inverse))
    }

    /// x + sign × x³/3 + x⁵/5 + …, for making tables: atanh(x) if `sign` is 1, and atan(x) if it is -1.
    pub const fn odd_series(self, sign: f64, terms: u32) -> Self {
        let (square, mut sum, mut term) = (self.times(self).scaled(sign), Self::exact(0.0), terms);
        while term > 0 {
            term -= 1;
            sum = sum.times(square).plus(Self::ONE.over(Self::exact((2 * term + 1) as f64)));
        }
        sum.times(self)
    }
}

/// The polynomial with these coefficients, from the constant one up.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[index]);
    }
    sum
}
