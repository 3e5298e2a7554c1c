//! A number written in a program. It means that real number, which native code has to round.

use std::f64::consts;
use std::fmt;

use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::number::wide::{widen, with_bits};
use crate::number::{Function, Real, Wide};
use crate::precision::{Precision, power_of_two};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    magnitude: Magnitude,
    /// Kept apart so that a zero has a sign.
    is_negative: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Magnitude {
    /// In lowest terms.
    Fraction {
        over: UBig,
        under: UBig,
    },
    Named(Constant),
}

/// The numbers that no fraction gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Pi,
    HalfPi,
    QuarterPi,
    OneOverPi,
    TwoOverPi,
    TwoOverRootPi,
    E,
    Ln2,
    Ln10,
    Log2E,
    Log10E,
    RootTwo,
    RootHalf,
    Infinity,
    NaN,
}

impl Literal {
    /// `over` / `under`, where `under` is not zero.
    pub fn new(over: UBig, under: UBig) -> Self {
        let (over, under) = RBig::from_parts(over.into(), under).into_parts();
        Self { magnitude: Magnitude::Fraction { over: over.unsigned_abs(), under }, is_negative: false }
    }

    pub fn named(constant: Constant) -> Self {
        Self { magnitude: Magnitude::Named(constant), is_negative: false }
    }

    pub fn negated(&self) -> Self {
        Self { is_negative: !self.is_negative, ..self.clone() }
    }

    /// The signed numerator and the denominator, unless it is a named constant.
    pub fn fraction(&self) -> Option<(IBig, &UBig)> {
        let Magnitude::Fraction { over, under } = &self.magnitude else { return None };
        let over = IBig::from(over.clone());
        Some((if self.is_negative { -over } else { over }, under))
    }

    pub fn is_zero(&self) -> bool {
        matches!(&self.magnitude, Magnitude::Fraction { over, .. } if over.is_zero())
    }

    /// Whether it is a real number, and not infinity or NaN.
    pub fn is_real(&self) -> bool {
        !matches!(self.magnitude, Magnitude::Named(Constant::Infinity | Constant::NaN))
    }

    /// Whether a significand of `bits` holds it. Exponents are not limited here.
    pub fn is_exact(&self, bits: u32) -> bool {
        self.length().is_some_and(|length| length <= bits)
    }

    /// How many significant bits it has, if they come to an end.
    pub fn length(&self) -> Option<u32> {
        let Magnitude::Fraction { over, under } = &self.magnitude else { return None };
        (significant_bits(under) == 1).then(|| significant_bits(over) as u32)
    }

    /// Of either sign.
    pub fn is_power_of_two(&self) -> bool {
        !self.is_zero() && self.is_exact(1)
    }

    /// The nearest number of the format, with ties to even.
    pub fn rounded(&self, format: Precision) -> f64 {
        let magnitude = match &self.magnitude {
            Magnitude::Fraction { over, .. } if over.is_zero() => 0.0,
            Magnitude::Fraction { over, under } => rounded_fraction(over, under, format),
            // None of them is a tie in any format, so rounding twice does no harm.
            Magnitude::Named(constant) => format.round(constant.nearest()),
        };
        if self.is_negative && !magnitude.is_nan() { -magnitude } else { magnitude }
    }

    /// Within a few units of the last of `bits`. Infinity and NaN give zero.
    pub fn wide(&self, bits: usize) -> Wide {
        let magnitude = match &self.magnitude {
            Magnitude::Fraction { over, under } => {
                with_bits(&over.clone().into(), bits) / with_bits(&under.clone().into(), bits)
            }
            Magnitude::Named(constant) => constant.wide(bits),
        };
        if self.is_negative { -magnitude } else { magnitude }
    }
}

/// To about as many digits as an `f64` has, whatever its exponent.
impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nearest = self.rounded(Precision::F64);
        match &self.magnitude {
            Magnitude::Fraction { over, under } if !nearest.is_normal() && !over.is_zero() => {
                let shift = ((over.bit_len() as f64 - under.bit_len() as f64) * consts::LOG10_2) as isize;
                let scale = |power: isize| UBig::from(10_u8).pow(power.max(0) as usize);
                let scaled = rounded_fraction(&(over * scale(-shift)), &(under * scale(shift)), Precision::F64);
                let text = format!("{:e}", scaled.copysign(nearest));
                let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
                write!(f, "{digits}e{}", shift + exponent.parse().unwrap_or(0))
            }
            _ if (1e-4..1e7).contains(&nearest.abs()) => write!(f, "{nearest}"),
            _ => write!(f, "{nearest:e}"),
        }
    }
}

impl Constant {
    fn nearest(self) -> f64 {
        match self {
            Self::Pi => consts::PI,
            Self::HalfPi => consts::FRAC_PI_2,
            Self::QuarterPi => consts::FRAC_PI_4,
            Self::OneOverPi => consts::FRAC_1_PI,
            Self::TwoOverPi => consts::FRAC_2_PI,
            Self::TwoOverRootPi => consts::FRAC_2_SQRT_PI,
            Self::E => consts::E,
            Self::Ln2 => consts::LN_2,
            Self::Ln10 => consts::LN_10,
            Self::Log2E => consts::LOG2_E,
            Self::Log10E => consts::LOG10_E,
            Self::RootTwo => consts::SQRT_2,
            Self::RootHalf => consts::FRAC_1_SQRT_2,
            Self::Infinity => f64::INFINITY,
            Self::NaN => f64::NAN,
        }
    }

    fn wide(self, bits: usize) -> Wide {
        let (pi, number) = (|| Wide::pi(bits), |x: f64| widen(x, bits));
        let of = |function: Function, x: f64| number(x).function(function, &number(x));
        match self {
            Self::Pi => pi(),
            Self::HalfPi => pi() >> 1,
            Self::QuarterPi => pi() >> 2,
            Self::OneOverPi => number(1.0) / pi(),
            Self::TwoOverPi => number(2.0) / pi(),
            Self::TwoOverRootPi => number(2.0) / pi().root(),
            Self::E => of(Function::Exp, 1.0),
            Self::Ln2 => of(Function::Log, 2.0),
            Self::Ln10 => of(Function::Log, 10.0),
            Self::Log2E => number(1.0) / of(Function::Log, 2.0),
            Self::Log10E => number(1.0) / of(Function::Log, 10.0),
            Self::RootTwo => number(2.0).root(),
            Self::RootHalf => number(0.5).root(),
            Self::Infinity | Self::NaN => number(0.0),
        }
    }
}

fn rounded_fraction(over: &UBig, under: &UBig, format: Precision) -> f64 {
    let bits = format.bits() as isize;
    // The fraction over 2^power, as two whole numbers.
    let scaled = |power: isize| (over << (-power).max(0) as usize, under << power.max(0) as usize);
    let mut exponent = over.bit_len() as isize - under.bit_len() as isize;
    let (over, under) = scaled(exponent);
    exponent -= isize::from(over < under);
    if exponent > 1023 {
        return format.round(f64::INFINITY);
    }

    let step = exponent.max(format.least_exponent() as isize) + 1 - bits;
    let (over, under) = scaled(step);
    let (steps, rest) = over.div_rem(&under);
    let (steps, twice_rest) = (u64::try_from(steps).unwrap_or(0), rest << 1);
    let goes_up = twice_rest > under || (twice_rest == under && steps % 2 == 1);
    // Two factors reach the subnormal steps, and both products are exact.
    let half = step as i32 / 2;
    format.round((steps + u64::from(goes_up)) as f64 * power_of_two(half) * power_of_two(step as i32 - half))
}

fn significant_bits(n: &UBig) -> usize {
    n.bit_len() - n.trailing_zeros().unwrap_or(0)
}
