//! Intervals. Every operation rounds outward, so its result holds the exact result for any numbers of its operands.
//!
//! Arguments outside an operation's domain are ignored. If there are no others, the result is the whole line.

mod directed;
mod functions;
#[cfg(test)]
mod tests;

pub use directed::{product_down, product_up, quotient_down, quotient_up, root_up, sum_down, sum_up};

use super::{Function, Real};
use crate::precision::Precision;

/// The numbers from `low` to `high`, both included. `low` may be −∞, and `high` +∞.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NOT_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    /// From 0 to 1. As a truth value, it may be either.
    pub const UNIT: Self = Self::new(0.0, 1.0);

    #[inline(always)]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        Self { low: x, high: x }
    }

    /// From −`radius` to `radius`.
    #[inline(always)]
    pub fn around_zero(radius: f64) -> Self {
        Self { low: -radius, high: radius }
    }

    /// All that may have been rounded to `nearest`.
    #[inline]
    pub fn around(nearest: f64) -> Self {
        Self { low: nearest.next_down(), high: nearest.next_up() }
    }

    #[inline(always)]
    pub fn truth(may_be_true: bool, may_be_false: bool) -> Self {
        Self { low: f64::from(!may_be_false), high: f64::from(may_be_true) }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    #[inline(always)]
    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    #[inline(always)]
    pub fn is_bounded(self) -> bool {
        self.most() < f64::INFINITY
    }

    #[inline(always)]
    pub fn contains(self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }

    /// The largest magnitude in it.
    #[inline(always)]
    pub fn most(self) -> f64 {
        larger(-self.low, self.high).abs()
    }

    /// The least magnitude in it.
    #[inline(always)]
    pub fn least(self) -> f64 {
        larger(larger(self.low, -self.high), 0.0)
    }

    /// Rounded to nearest, so it proves nothing.
    #[inline(always)]
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// A number of a bounded interval, about halfway along.
    #[inline(always)]
    pub fn middle(self) -> f64 {
        self.nearest(0.5 * self.low + 0.5 * self.high)
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self { low: larger(self.low, other.low), high: smaller(self.high, other.high) }
    }

    /// The least interval that holds both.
    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Self { low: smaller(self.low, other.low), high: larger(self.high, other.high) }
    }

    /// All that is within `distance` of it.
    #[inline(always)]
    pub fn widened(self, distance: f64) -> Self {
        self.plus(&Self::around_zero(distance))
    }

    /// With its finite ends moved in to numbers of the format. That may leave it empty.
    pub fn inward(self, format: Precision) -> Self {
        let is_kept = |end: f64| end.is_infinite() || format.round(end) == end;
        Self {
            low: if is_kept(self.low) { self.low } else { format.next_up(self.low) },
            high: if is_kept(self.high) { self.high } else { format.next_down(self.high) },
        }
    }

    /// With its ends moved in to numbers of the format. If it holds none, the number nearest to it.
    pub fn within(self, precision: Precision) -> Self {
        if precision == Precision::F64 {
            return self;
        }
        let inner = self.inward(precision);
        if inner.is_empty() { Self::point(precision.round(self.low)) } else { inner }
    }

    /// The number of the interval that is nearest to `x`.
    #[inline(always)]
    pub fn nearest(self, x: f64) -> f64 {
        x.max(self.low).min(self.high)
    }

    /// The least and the greatest product, where `down` and `up` multiply.
    #[inline(always)]
    pub fn product_by(self, other: Self, down: impl Fn(f64, f64) -> f64, up: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = if other.high <= 0.0 { (self.negated(), other.negated()) } else { (self, other) };
        if b.low >= 0.0 {
            let low = down(a.low, if a.low >= 0.0 { b.low } else { b.high });
            return Self { low, high: up(a.high, if a.high >= 0.0 { b.high } else { b.low }) };
        }
        Self {
            low: smaller(down(a.low, b.high), down(a.high, b.low)),
            high: larger(up(a.low, b.low), up(a.high, b.high)),
        }
    }

    /// The least and the greatest quotient, where `down` and `up` divide by a number that is not negative.
    #[inline(always)]
    pub fn quotient_by(self, other: Self, down: impl Fn(f64, f64) -> f64, up: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = if other.high <= 0.0 { (self.negated(), other.negated()) } else { (self, other) };
        if b.low < 0.0 || b.high == 0.0 {
            return if a.is_zero() && !b.is_zero() { Self::ZERO } else { Self::ALL };
        }
        let (near, far) = (b.low.abs(), b.high);
        Self {
            low: down(a.low, if a.low >= 0.0 { far } else { near }),
            high: up(a.high, if a.high >= 0.0 { near } else { far }),
        }
    }
}

// No end is NaN, so these spare what `f64::max` and `f64::min` do about it.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

impl Real for Interval {
    #[inline(always)]
    fn constant(&self, x: f64) -> Self {
        if x.is_nan() { Self::ALL } else { Self { low: x.min(f64::MAX), high: x.max(f64::MIN) } }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self { low: sum_down(self.low, other.low), high: sum_up(self.high, other.high) }
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self.product_by(*other, product_down, product_up)
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.quotient_by(*other, quotient_down, quotient_up)
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        Self { low: self.least(), high: self.most() }
    }

    fn root(&self) -> Self {
        if self.high < 0.0 {
            return Self::ALL;
        }
        Self { low: directed::root_down(larger(self.low, 0.0)), high: root_up(self.high) }
    }

    fn fused(&self, factor: &Self, addend: &Self) -> Self {
        let twice_rounded = self.times(factor).plus(addend);
        if !(self.is_point() && factor.is_point() && addend.is_point()) {
            return twice_rounded;
        }
        twice_rounded.intersect(Self::around(self.low.mul_add(factor.low, addend.low)))
    }

    fn lesser(&self, other: &Self) -> Self {
        Self { low: smaller(self.low, other.low), high: smaller(self.high, other.high) }
    }

    fn greater(&self, other: &Self) -> Self {
        Self { low: larger(self.low, other.low), high: larger(self.high, other.high) }
    }

    /// A zero may have either sign.
    fn with_sign_of(&self, other: &Self) -> Self {
        Self::truth(other.low <= 0.0, other.high >= 0.0).choose(&self.magnitude().negated(), &self.magnitude())
    }

    fn whole_below(&self) -> Self {
        Self { low: self.low.floor(), high: self.high.floor() }
    }

    fn whole_above(&self) -> Self {
        Self { low: self.low.ceil(), high: self.high.ceil() }
    }

    #[inline]
    fn less(&self, other: &Self) -> Self {
        Self::truth(self.low < other.high, self.high >= other.low)
    }

    #[inline]
    fn at_most(&self, other: &Self) -> Self {
        Self::truth(self.low <= other.high, self.high > other.low)
    }

    #[inline]
    fn equal(&self, other: &Self) -> Self {
        Self::truth(!self.intersect(*other).is_empty(), !self.hull(*other).is_point())
    }

    #[inline]
    fn choose(&self, left: &Self, right: &Self) -> Self {
        match (self.is_zero(), self.contains(0.0)) {
            (true, _) => *right,
            (false, true) => left.hull(*right),
            (false, false) => *left,
        }
    }

    fn function(&self, function: Function, second: &Self) -> Self {
        functions::value(function, *self, *second)
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    #[inline(always)]
    fn squared(&self) -> Self {
        Self { low: product_down(self.least(), self.least()), high: product_up(self.most(), self.most()) }
    }
}
