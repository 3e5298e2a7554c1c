//! Exact rational coefficients. Nearly all are tiny, and those take no allocation.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;

/// In lowest terms, and `Big` only if it does not fit, so equal numbers compare equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ratio {
    Small { over: i32, under: i32 },
    Big(Box<RBig>),
}

impl Ratio {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);

    pub const fn whole(n: i32) -> Self {
        Self::Small { over: n, under: 1 }
    }

    /// `under` is positive.
    #[inline]
    pub fn new(mut over: i64, mut under: i64) -> Self {
        if under != 1 {
            let (mut a, mut b) = (over.abs(), under);
            while b != 0 {
                (a, b) = (b, a % b);
            }
            (over, under) = (over / a, under / a);
        }
        match (i32::try_from(over), i32::try_from(under)) {
            (Ok(over), Ok(under)) => Self::Small { over, under },
            _ => Self::Big(Box::new(RBig::from_parts_signed(over.into(), under.into()))),
        }
    }

    fn from_big(big: RBig) -> Self {
        match (i32::try_from(big.numerator()), i32::try_from(big.denominator())) {
            (Ok(over), Ok(under)) => Self::Small { over, under },
            _ => Self::Big(Box::new(big)),
        }
    }

    pub fn big(&self) -> RBig {
        match self {
            Self::Small { over, under } => RBig::from_parts_signed((*over).into(), (*under).into()),
            Self::Big(big) => (**big).clone(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small { over: 0, .. })
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (&Self::Small { over: a, under: b }, &Self::Small { over: c, under: d }) => {
                let [a, b, c, d] = [a, b, c, d].map(i64::from);
                Self::new(a * d + c * b, b * d)
            }
            _ => Self::from_big(self.big() + other.big()),
        }
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (&Self::Small { over: a, under: b }, &Self::Small { over: c, under: d }) => {
                Self::new(i64::from(a) * i64::from(c), i64::from(b) * i64::from(d))
            }
            _ => Self::from_big(self.big() * other.big()),
        }
    }

    /// -1 / `self`, which is not zero.
    #[inline]
    pub fn negated_inverse(&self) -> Self {
        match *self {
            Self::Small { over, under } => Self::new(-i64::from(under * over.signum()), i64::from(over).abs()),
            Self::Big(_) => Self::from_big(RBig::NEG_ONE / self.big()),
        }
    }

    pub fn abs(&self) -> Self {
        let is_negative = match self {
            Self::Small { over, .. } => *over < 0,
            Self::Big(big) => **big < RBig::ZERO,
        };
        if is_negative { self.times(&Self::whole(-1)) } else { self.clone() }
    }

    /// Roughly how many small operations one on this number costs.
    #[inline]
    pub fn cost(&self) -> u64 {
        match self {
            Self::Small { .. } => 1,
            Self::Big(big) => {
                (4 + (big.numerator().unsigned_abs().bit_len() + big.denominator().bit_len()) as u64 / 64).pow(2)
            }
        }
    }

    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Small { over, under } => f64::from(*over) / f64::from(*under),
            Self::Big(big) => big.to_f64().value(),
        }
    }

    /// The magnitude, rounded up.
    #[inline]
    pub fn ceiling(&self) -> f64 {
        let mut magnitude = self.to_f64().abs();
        match *self {
            Self::Small { under: 1, .. } => magnitude,
            Self::Small { over, under } => {
                let is_below = magnitude.mul_add(f64::from(under), -f64::from(over).abs()) < 0.0;
                if is_below { magnitude.next_up() } else { magnitude }
            }
            Self::Big(_) => {
                let exact = self.abs().big();
                while RBig::try_from(magnitude).is_ok_and(|rounded| rounded < exact) {
                    magnitude = magnitude.next_up();
                }
                magnitude
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn small_and_big_agree_across_the_boundary() {
        let mut random = crate::rows::generator(0, 0);
        let mut draw = || {
            let [over, under] = [(); 2].map(|()| random.random::<i64>() >> random.random_range(28..63));
            Ratio::new(over, under.abs() + 1)
        };
        for _ in 0..5000 {
            let (a, b) = (draw(), draw());
            assert_eq!(a.plus(&b), Ratio::from_big(a.big() + b.big()));
            assert_eq!(a.times(&b), Ratio::from_big(a.big() * b.big()));
            assert!(a.is_zero() || a.times(&a.negated_inverse()) == Ratio::whole(-1));
            let [above, below] = [a.ceiling(), a.ceiling().next_down()].map(|x| RBig::try_from(x).unwrap());
            assert!(below < a.abs().big() && a.abs().big() <= above);
        }
    }
}
