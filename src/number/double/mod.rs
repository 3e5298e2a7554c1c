//! The sum of two `f64`s, good to about 100 bits. It shows a rounding error far sooner than wide arithmetic can.
//!
//! Near either end of the range of `f64` it loses its digits or gives NaN, so it serves estimates and never a proof.

mod functions;

use super::{Function, Real, elementary, residual_of_sum};

/// `high` is the sum, rounded. So the derived order, by `high` and then by `low`, is that of the sums.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Double {
    high: f64,
    low: f64,
}

impl Double {
    #[inline]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        Self { high, low: if high.is_finite() { residual_of_sum(a, b, high) } else { 0.0 } }
    }

    #[inline]
    fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: a.mul_add(b, -high) }
    }

    /// How far it lies above `x`.
    #[inline]
    pub fn above(self, x: f64) -> f64 {
        if self.high == x { self.low } else { (self.high - x) + self.low }
    }
}

impl From<f64> for Double {
    #[inline]
    fn from(x: f64) -> Self {
        Self { high: x, low: 0.0 }
    }
}

impl Real for Double {
    #[inline]
    fn constant(&self, x: f64) -> Self {
        x.into()
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let most = Self::sum(highs.high, highs.low + lows.high);
        Self::sum(most.high, most.low + lows.low)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let highs = Self::product(self.high, other.high);
        Self::sum(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        let first = self.high / other.high;
        let rest = self.minus(&other.times(&first.into()));
        Self::sum(first, rest.high / other.high)
    }

    #[inline]
    fn negated(&self) -> Self {
        Self { high: -self.high, low: -self.low }
    }

    #[inline]
    fn magnitude(&self) -> Self {
        if self.high.is_sign_negative() { self.negated() } else { *self }
    }

    fn root(&self) -> Self {
        if self.is_zero() {
            return *self;
        }
        let first = self.high.sqrt();
        Self::sum(first, self.minus(&Self::product(first, first)).high / (2.0 * first))
    }

    fn fused(&self, factor: &Self, addend: &Self) -> Self {
        self.times(factor).plus(addend)
    }

    fn lesser(&self, other: &Self) -> Self {
        if self <= other { *self } else { *other }
    }

    fn greater(&self, other: &Self) -> Self {
        if self >= other { *self } else { *other }
    }

    fn with_sign_of(&self, other: &Self) -> Self {
        if self.high.is_sign_negative() == other.high.is_sign_negative() { *self } else { self.negated() }
    }

    fn whole_below(&self) -> Self {
        let whole = self.high.floor();
        Self::sum(whole, if whole == self.high { self.low.floor() } else { 0.0 })
    }

    fn whole_above(&self) -> Self {
        self.negated().whole_below().negated()
    }

    fn less(&self, other: &Self) -> Self {
        f64::from(self < other).into()
    }

    fn at_most(&self, other: &Self) -> Self {
        f64::from(self <= other).into()
    }

    fn equal(&self, other: &Self) -> Self {
        f64::from(self == other).into()
    }

    fn choose(&self, left: &Self, right: &Self) -> Self {
        if self.is_zero() { *right } else { *left }
    }

    fn function(&self, function: Function, second: &Self) -> Self {
        let is_defined = function.region().excludes([self, second]).is_zero();
        if is_defined { elementary::value(function, self, second) } else { f64::NAN.into() }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.high == 0.0
    }
}
