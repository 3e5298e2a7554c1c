//! The primitives of the functions for pairs of floats: Taylor's series, and a step of Newton's method for each inverse.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, PI};
use std::sync::LazyLock;

use super::Double;
use crate::number::elementary::Elementary;
use crate::number::{Function, Real};
use crate::precision::{normalise, power_of_two};

/// Each constant as a sum of floats, largest first.
const LN_TWO: [f64; 3] = [LN_2, 2.319_046_813_846_299_6e-17, 5.707_708_438_416_212e-34];
const HALF_PI: [f64; 3] = [FRAC_PI_2, 6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// Past this an angle cannot be reduced with so few digits of π.
const LARGEST_ANGLE: f64 = 1e15;
/// Terms of a series from this order on are small enough for plain floats.
const FIRST_SMALL_TERM: usize = 14;

/// 1 / n!.
static INVERSE_FACTORIALS: LazyLock<[Double; 30]> = LazyLock::new(|| {
    let mut table = [Double::from(1.0); 30];
    for n in 1..table.len() {
        table[n] = table[n - 1].over(&(n as f64).into());
    }
    table
});

/// Σ yᵏ / (first + k × stride)!, over the table.
fn series(y: Double, first: usize, stride: usize) -> Double {
    let (table, mut sum) = (&*INVERSE_FACTORIALS, Double::from(0.0));
    for order in (first..table.len()).step_by(stride).rev() {
        sum = match order >= FIRST_SMALL_TERM {
            true => (sum.high * y.high + table[order].high).into(),
            false => sum.times(&y).plus(&table[order]),
        };
    }
    sum
}

impl Double {
    fn less_multiple(self, count: f64, constant: [f64; 3]) -> Self {
        constant.iter().fold(self, |rest, &part| rest.minus(&Self::product(count, part)))
    }
}

impl Elementary for Double {
    fn exponential(&self) -> Self {
        if self.high > 709.0 || self.high.is_nan() {
            return f64::NAN.into();
        }
        // No second float could hold the rest of so small a result.
        if self.high < -700.0 {
            return Function::Exp.nearest(self.high, 0.0).into();
        }
        let twos = (self.high / LN_2).round();
        let rest = self.less_multiple(twos, LN_TWO);
        rest.times(&series(rest, 1, 1)).plus(&1.0.into()).times(&power_of_two(twos as i32).into())
    }

    fn exponential_less_one(&self) -> Self {
        if self.high.abs() < 0.35 { self.times(&series(*self, 1, 1)) } else { self.exponential().minus(&1.0.into()) }
    }

    fn logarithm(&self) -> Self {
        if !self.high.is_normal() {
            return f64::NAN.into();
        }
        let (significand, exponent) = normalise(self.high);
        let twos = exponent + i32::from(significand >= 4.0 / 3.0);
        // In two steps, since 2 to the whole power may be no normal number.
        let near_one = self.times(&power_of_two(-twos / 2).into()).times(&power_of_two(twos / 2 - twos).into());
        near_one.minus(&1.0.into()).logarithm_of_one_plus().less_multiple(-f64::from(twos), LN_TWO)
    }

    fn logarithm_of_one_plus(&self) -> Self {
        if self.high.abs() > 0.4 {
            return self.plus(&1.0.into()).logarithm();
        }
        let first = Function::Log1p.nearest(self.high, 0.0);
        let given = Self::from(first).exponential_less_one();
        Self::sum(first, self.minus(&given).high / (1.0 + given.high))
    }

    fn sine_and_cosine(&self) -> (Self, Self) {
        if self.high.abs() > LARGEST_ANGLE {
            return (f64::NAN.into(), f64::NAN.into());
        }
        let quarters = (self.high * FRAC_2_PI).round();
        let rest = self.less_multiple(quarters, HALF_PI);
        let less_square = rest.squared().negated();
        let (sine, cosine) = (rest.times(&series(less_square, 1, 2)), series(less_square, 0, 2));
        match (quarters as i64).rem_euclid(4) {
            0 => (sine, cosine),
            1 => (cosine, sine.negated()),
            2 => (sine.negated(), cosine.negated()),
            _ => (cosine.negated(), sine),
        }
    }

    fn arctangent(&self) -> Self {
        let first = Function::Atan.nearest(self.high, 0.0);
        let (sine, cosine) = Self::from(first).sine_and_cosine();
        Self::sum(first, self.times(&cosine).minus(&sine).high / (cosine.high + self.high * sine.high))
    }

    fn pi(&self) -> Self {
        Self { high: PI, low: 2.0 * HALF_PI[1] }
    }

    fn is_negative(&self) -> bool {
        self.high.is_sign_negative()
    }

    fn bits(&self) -> usize {
        106
    }

    fn scale(&self) -> isize {
        normalise(self.high).1 as isize
    }
}
