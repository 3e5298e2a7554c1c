//! A number written in a program. It means that real number, which native code has to round.

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::precision::{Precision, power_of_two};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    /// In lowest terms.
    over: UBig,
    under: UBig,
    /// Kept apart so that a zero has a sign.
    is_negative: bool,
}

impl Literal {
    /// `over` / `under`, where `under` is not zero.
    pub fn new(over: UBig, under: UBig) -> Self {
        let (over, under) = RBig::from_parts(over.into(), under).into_parts();
        Self { over: over.unsigned_abs(), under, is_negative: false }
    }

    pub fn negated(&self) -> Self {
        Self { is_negative: !self.is_negative, ..self.clone() }
    }

    /// The signed numerator and the denominator.
    pub fn fraction(&self) -> (IBig, &UBig) {
        let over = IBig::from(self.over.clone());
        (if self.is_negative { -over } else { over }, &self.under)
    }

    pub fn is_zero(&self) -> bool {
        self.over.is_zero()
    }

    /// Whether a significand of `bits` holds it. Exponents are not limited here: leaving their range leaves the model.
    pub fn is_exact(&self, bits: u32) -> bool {
        significant_bits(&self.under) == 1 && significant_bits(&self.over) <= bits as usize
    }

    /// Of either sign.
    pub fn is_power_of_two(&self) -> bool {
        !self.is_zero() && self.is_exact(1)
    }

    /// The nearest number of the format, with ties to even.
    pub fn rounded(&self, precision: Precision) -> f64 {
        let magnitude = if self.is_zero() { 0.0 } else { self.rounded_magnitude(precision) };
        if self.is_negative { -magnitude } else { magnitude }
    }

    fn rounded_magnitude(&self, precision: Precision) -> f64 {
        let (bits, least_step) = match precision {
            Precision::F32 => (24, -149),
            Precision::F64 => (53, -1074),
        };
        // The fraction over 2^power, as two whole numbers.
        let scaled = |power: isize| (&self.over << (-power).max(0) as usize, &self.under << power.max(0) as usize);
        let mut exponent = self.over.bit_len() as isize - self.under.bit_len() as isize;
        let (over, under) = scaled(exponent);
        exponent -= isize::from(over < under);
        if exponent > 1023 {
            return f64::INFINITY;
        }

        let step = (exponent + 1 - bits).max(least_step);
        let (over, under) = scaled(step);
        let (steps, rest) = over.div_rem(&under);
        let (steps, twice_rest) = (u64::try_from(steps).unwrap_or(0), rest << 1);
        let goes_up = twice_rest > under || (twice_rest == under && steps % 2 == 1);
        // Two factors reach the subnormal steps, and both products are exact.
        let half = step as i32 / 2;
        precision.round((steps + u64::from(goes_up)) as f64 * power_of_two(half) * power_of_two(step as i32 - half))
    }
}

fn significant_bits(n: &UBig) -> usize {
    n.bit_len() - n.trailing_zeros().unwrap_or(0)
}
