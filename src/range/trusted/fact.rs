//! What is known of one node, for every run in a box.

use super::grid::Grid;
use super::hazards::{HazardKind, Hazards};
use super::rounding;
use crate::ir::Literal;
use crate::number::interval::{product_up, sum_up};
use crate::number::wide::{narrow, widen};
use crate::number::{Interval, Real};
use crate::precision::Precision;

/// Enough that a literal's own uncertainty is far below the least `f64`, relative to its size.
const LITERAL_BITS: usize = 256;

/// One thing for the program as it runs, and one for the program in real numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Both<T> {
    pub computed: T,
    pub exact: T,
}

#[derive(Clone, Copy, Debug)]
pub struct Fact {
    pub exact: Interval,
    pub computed: Interval,
    /// Holds the computed value less the exact one.
    pub error: Interval,
    /// At least |ln(computed / exact)|. Where it is finite, the two have one sign, and are zero together.
    pub distance: f64,
    pub grid: Grid,
    /// The error is some number of `own`, plus each operand's error times some number of its slope.
    pub own: Interval,
    pub slopes: [Interval; 3],
    /// Whether it may be infinite or undefined, or come from a value that is. Then nothing is known of its error.
    pub fails: Both<bool>,
    /// What may go wrong in this node itself.
    pub hazards: Both<Hazards>,
}

impl Fact {
    /// Of a value that does not fail, and of which nothing else is known.
    pub const UNKNOWN: Self = Self {
        exact: Interval::ALL,
        computed: Interval::ALL,
        error: Interval::ALL,
        distance: f64::INFINITY,
        grid: Grid::NONE,
        own: Interval::ALL,
        slopes: [Interval::ZERO; 3],
        fails: Both { computed: false, exact: false },
        hazards: Both { computed: Hazards::NONE, exact: Hazards::NONE },
    };

    pub fn number(x: f64) -> Self {
        Self::without_error(Interval::point(x), Grid::of_number(x))
    }

    #[inline(always)]
    pub fn without_error(range: Interval, grid: Grid) -> Self {
        let zero = Interval::ZERO;
        Self { exact: range, computed: range, error: zero, distance: 0.0, grid, own: zero, ..Self::UNKNOWN }
    }

    /// A real number of `range`, rounded to the format.
    pub fn real_input(range: Interval, format: Precision) -> Self {
        let mut fact = Self { exact: range, ..Self::UNKNOWN };
        if let Some(distance) = rounding::of_real(&mut fact, range, format) {
            (fact.error, fact.distance) = (fact.own, distance);
        }
        fact
    }

    /// A literal's error is known with its sign.
    pub fn literal(literal: &Literal, format: Precision) -> Self {
        let (computed, nearest) = (literal.rounded(format), literal.rounded(Precision::F64));
        if !computed.is_finite() {
            let mut fact = Self::UNKNOWN;
            fact.fail_computed(if nearest.is_nan() { HazardKind::Domain } else { HazardKind::Overflow });
            fact.fails.exact = !literal.is_real();
            return fact;
        }
        let is_normal = computed.abs() > format.least_normal();
        if literal.is_zero() || (is_normal && literal.is_exact(format.bits())) {
            return Self::number(computed);
        }
        let excess = widen(computed, LITERAL_BITS) - literal.wide(LITERAL_BITS);
        if literal.is_exact(format.bits()) && excess.is_zero() {
            return Self::number(computed);
        }
        let own = Interval::around(narrow(&excess)).widened(product_up(nearest.abs(), 1e-70));
        let exact = Interval::point(computed).minus(&own).intersect(Interval::around(nearest));
        let mut fact = Self { exact, error: own, own, distance: f64::INFINITY, ..Self::number(computed) };
        if nearest.abs() <= format.least_normal() {
            fact.hazards.computed.insert(HazardKind::Underflow);
        }
        fact.share_between_errors();
        fact
    }

    #[inline(always)]
    pub fn may_fail(&self) -> bool {
        self.fails.computed | self.fails.exact
    }

    pub fn fail_computed(&mut self, kind: HazardKind) {
        self.hazards.computed.insert(kind);
        (self.fails.computed, self.computed, self.grid) = (true, Interval::ALL, Grid::NONE);
    }

    pub fn fail_exact(&mut self, kind: HazardKind) {
        self.hazards.exact.insert(kind);
        (self.fails.exact, self.exact) = (true, Interval::ALL);
    }

    /// Holds both values, and all between them.
    #[inline(always)]
    pub fn hull(&self) -> Interval {
        self.exact.hull(self.computed)
    }

    /// Takes all of `error` for the node's own, which needs no slopes.
    #[inline(always)]
    pub fn cut(&mut self, error: Interval) {
        (self.error, self.own, self.slopes) = (error, error, [Interval::ZERO; 3]);
    }

    /// Narrows each of the absolute and the relative error by the other.
    #[inline(always)]
    pub fn share_between_errors(&mut self) {
        let (size, least, most) = (self.error.most(), self.exact.least(), self.exact.most());
        if size == 0.0 {
            self.distance = 0.0;
        } else if size < self.distance * least {
            self.distance = self.distance.min(super::relative::distance_of_error(size, least));
        } else if self.distance * most < size {
            let size = product_up(most, super::relative::growth(self.distance));
            self.error = self.error.intersect(Interval::around_zero(size));
        }
    }

    /// Narrows each of the two values and the error by the other two. False if that leaves no run.
    pub fn reconcile(&mut self) -> bool {
        if self.exact.is_empty() || self.computed.is_empty() || self.error.is_empty() {
            return false;
        }
        if self.may_fail() {
            return true;
        }
        self.exact = self.exact.intersect(self.computed.minus(&self.error));
        if self.exact.is_empty() {
            return false;
        }
        self.computed = self.computed.intersect(self.exact.plus(&self.error));
        if self.computed.is_empty() {
            return false;
        }
        self.error = self.error.intersect(self.computed.minus(&self.exact));
        !self.error.is_empty()
    }

    /// How far the exact `self` can lie above the exact `other`, if the computed one does not.
    pub fn slack(&self, other: &Self) -> f64 {
        sum_up(other.error.high, -self.error.low)
    }
}
