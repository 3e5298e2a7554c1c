//! Binary floats of any width and unbounded exponent, which stand in for the real numbers.

mod functions;

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{Sign, UBig};

use super::{Function, Real};
use crate::precision::Precision;

pub type Wide = FBig<HalfEven, 2>;

/// The least width that stands in for exact arithmetic.
pub const LEAST_BITS: usize = 384;
/// Enough to hold the exact result of a fused multiply-add of any three floats.
pub const EVERY_BIT: usize = 4400;

/// A finite `x`, exactly. Anything else is taken for zero. Operations on the result round to `bits`.
pub fn widen(x: f64, bits: usize) -> Wide {
    let finite = Some(x).filter(|x| x.is_finite()).and_then(|x| Wide::try_from(x).ok());
    finite.unwrap_or(Wide::ZERO).with_precision(bits).value()
}

pub fn with_bits(x: &Wide, bits: usize) -> Wide {
    x.clone().with_precision(bits).value()
}

/// The nearest `f64`.
pub fn narrow(x: &Wide) -> f64 {
    if is_zero(x) || scale(x) > -1022 {
        return x.to_f64().value();
    }
    // The library misrounds subnormal numbers. Those above the least normal one have the same steps.
    let shifted = (x.magnitude() + widen(f64::MIN_POSITIVE, EVERY_BIT)).to_f64().value();
    (shifted - f64::MIN_POSITIVE).copysign(if is_negative(x) { -1.0 } else { 1.0 })
}

/// The nearest number of a format.
pub fn round(x: &Wide, format: Precision) -> f64 {
    let nearest = narrow(x);
    if !format.is_tie(nearest) {
        return format.round(nearest);
    }
    let excess = x - widen(nearest, x.precision());
    format.round_tie(nearest, if is_zero(&excess) { 0.0 } else { narrow(&x.constant(1.0).with_sign_of(&excess)) })
}

pub fn is_zero(x: &Wide) -> bool {
    x.repr().significand().is_zero()
}

/// A zero has a sign too.
pub fn is_negative(x: &Wide) -> bool {
    x.repr().is_neg_zero() || x.repr().significand().sign() == Sign::Negative
}

/// The e with 2ᵉ⁻¹ ≤ |x| < 2ᵉ.
pub fn scale(x: &Wide) -> isize {
    x.repr().exponent() + x.repr().digits() as isize
}

/// A sum that cancels more than half of the bits is taken to be zero. Quotients and roots are rounded, so what is
/// exactly zero would otherwise be left as noise, and a division by it would take the wrong branch.
pub fn denoised_sum(a: &Wide, b: &Wide) -> Wide {
    let sum = a + b;
    let is_noise = !is_zero(a) && scale(&sum) < scale(a) - sum.precision() as isize / 2;
    if is_noise { sum.constant(0.0) } else { sum }
}

impl Real for Wide {
    fn constant(&self, x: f64) -> Self {
        widen(x, self.precision())
    }

    fn plus(&self, other: &Self) -> Self {
        denoised_sum(self, other)
    }

    fn minus(&self, other: &Self) -> Self {
        denoised_sum(self, &-other)
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        if is_zero(other) { self.constant(0.0) } else { self / other }
    }

    fn negated(&self) -> Self {
        -self
    }

    fn magnitude(&self) -> Self {
        if is_negative(self) { -self } else { self.clone() }
    }

    fn root(&self) -> Self {
        if is_zero(self) || is_negative(self) { self.constant(0.0) } else { self.sqrt() }
    }

    fn fused(&self, factor: &Self, addend: &Self) -> Self {
        denoised_sum(&(self * factor), addend)
    }

    fn lesser(&self, other: &Self) -> Self {
        self.min(other).clone()
    }

    fn greater(&self, other: &Self) -> Self {
        self.max(other).clone()
    }

    fn with_sign_of(&self, other: &Self) -> Self {
        if is_negative(self) == is_negative(other) { self.clone() } else { -self }
    }

    fn whole_below(&self) -> Self {
        // Noise must not decide which side of a whole number it lies on.
        let above = with_bits(&self.ceil(), self.precision());
        if is_zero(&self.minus(&above)) { above } else { with_bits(&self.floor(), self.precision()) }
    }

    fn whole_above(&self) -> Self {
        -(-self).whole_below()
    }

    fn less(&self, other: &Self) -> Self {
        let difference = self.minus(other);
        self.constant(f64::from(!is_zero(&difference) && is_negative(&difference)))
    }

    fn at_most(&self, other: &Self) -> Self {
        self.constant(f64::from(is_zero(&other.less(self))))
    }

    fn equal(&self, other: &Self) -> Self {
        self.constant(f64::from(is_zero(&self.minus(other))))
    }

    fn choose(&self, left: &Self, right: &Self) -> Self {
        if is_zero(self) { right } else { left }.clone()
    }

    fn function(&self, function: Function, second: &Self) -> Self {
        functions::value(function, self, second)
    }

    fn is_zero(&self) -> bool {
        is_zero(self)
    }
}

/// Olver's distance |ln(a / b)|: 0 between zeros, and infinite between different signs.
pub fn distance(a: &Wide, b: &Wide) -> f64 {
    match (is_zero(a), is_zero(b)) {
        (true, true) => 0.0,
        (false, false) if a.sign() == b.sign() => match ((a - b) / b).to_f64().value() {
            relative if relative.abs() < 0.5 => relative.ln_1p().abs(),
            // The ratio itself may be beyond the range of an f64.
            _ => {
                let ratio = a / b;
                let shift = scale(&ratio);
                ((ratio >> shift).to_f64().value().ln() + shift as f64 * std::f64::consts::LN_2).abs()
            }
        },
        _ => f64::INFINITY,
    }
}

/// `x` in decimal, with `digits` significant digits. The last is rounded to nearest.
pub fn decimal(x: &Wide, digits: usize) -> String {
    if is_zero(x) {
        return format!("0.{}", "0".repeat(digits - 1));
    }
    let (magnitude, exponent) = (x.repr().significand().unsigned_abs(), x.repr().exponent());
    let ten = |power: isize| UBig::from(10_u8).pow(power.max(0) as usize);
    // This estimate of the decimal exponent is never too high.
    let mut power = ((magnitude.bit_len() as isize + exponent - 1) as f64 * std::f64::consts::LOG10_2).floor() as isize;
    loop {
        let shift = digits as isize - 1 - power;
        let (over, under) =
            ((&magnitude * ten(shift)) << exponent.max(0) as usize, ten(-shift) << (-exponent).max(0) as usize);
        let text = ((over + (&under >> 1)) / under).to_string();
        if text.len() <= digits {
            let sign = if x.sign() == Sign::Negative { "-" } else { "" };
            let suffix = if power == 0 { String::new() } else { format!("e{power}") };
            return format!("{sign}{}.{}{suffix}", &text[..1], &text[1..]);
        }
        power += 1;
    }
}

/// |`change` / `value`|, which is 0 if there is no change.
pub fn relative(change: &Wide, value: &Wide) -> f64 {
    match (is_zero(change), is_zero(value)) {
        (true, _) => 0.0,
        (_, true) => f64::INFINITY,
        _ => (change / value).to_f64().value().abs(),
    }
}
