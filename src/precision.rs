//! Floating-point formats, and the unit ε in which all bounds are counted.

/// A format that programs can run in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// IEEE 754 binary32, u = 2⁻²⁴.
    F32,
    /// IEEE 754 binary64, u = 2⁻⁵³.
    #[default]
    F64,
}

impl Precision {
    /// The N of this format's unit roundoff u = 2⁻ᴺ.
    pub fn bits(self) -> u32 {
        match self {
            Self::F32 => f32::MANTISSA_DIGITS,
            Self::F64 => f64::MANTISSA_DIGITS,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::F32 => size_of::<f32>(),
            Self::F64 => size_of::<f64>(),
        }
    }

    /// The nearest number of this format. An `f64` carries it exactly.
    #[inline]
    pub(crate) fn round(self, x: f64) -> f64 {
        match self {
            Self::F32 => f64::from(x as f32),
            Self::F64 => x,
        }
    }

    #[inline]
    pub(crate) fn least_normal(self) -> f64 {
        match self {
            Self::F32 => f64::from(f32::MIN_POSITIVE),
            Self::F64 => f64::MIN_POSITIVE,
        }
    }

    pub(crate) fn greatest(self) -> f64 {
        match self {
            Self::F32 => f64::from(f32::MAX),
            Self::F64 => f64::MAX,
        }
    }
}

/// The numbers from `low` to `high`, both included. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(x: f64) -> Self {
        Self { low: x, high: x }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn intersect(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// With its ends moved in to numbers of the format. If it holds none, the number nearest to it.
    pub fn within(self, precision: Precision) -> Self {
        if precision == Precision::F64 {
            return self;
        }
        let (low, high) = (self.low as f32, self.high as f32);
        let inner = Self {
            low: if f64::from(low) < self.low { low.next_up() } else { low }.into(),
            high: if f64::from(high) > self.high { high.next_down() } else { high }.into(),
        };
        if inner.is_empty() { Self::point(low.into()) } else { inner }
    }

    /// The number of the interval that is nearest to `x`.
    #[inline]
    pub fn nearest(self, x: f64) -> f64 {
        x.max(self.low).min(self.high)
    }
}

/// The largest N for which 2⁻ᴺ and its multiples are normal `f64` numbers, with room to spare.
pub const MOST_BITS: u32 = 1000;

/// 2ⁿ, for -1022 ≤ n ≤ 1023.
#[inline]
pub fn power_of_two(n: i32) -> f64 {
    f64::from_bits(((n + 1023) as u64) << 52)
}

/// A finite, nonzero `x` as m × 2ᵉ with 1 ≤ |m| < 2.
pub fn normalise(x: f64) -> (f64, i32) {
    const EXPONENT: u64 = 0x7ff << 52;
    let (x, shift) = if x.is_normal() { (x, 0) } else { (x * power_of_two(64), -64) };
    let exponent = ((x.to_bits() & EXPONENT) >> 52) as i32 - 1023 + shift;
    (f64::from_bits(x.to_bits() & !EXPONENT | 1.0_f64.to_bits()), exponent)
}

/// `multiple` × ε for u = 2^-`bits`, rounded up so that it is still a bound.
pub fn bound(multiple: f64, bits: u32) -> f64 {
    let u = power_of_two(-(bits.min(MOST_BITS) as i32));
    // Where 1 - u is not representable, the number below 1 errs on the safe side.
    let divisor = (1.0 - u).min(1.0_f64.next_down());
    let quotient = multiple / divisor;
    u * if quotient.mul_add(divisor, -multiple) < 0.0 { quotient.next_up() } else { quotient }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_never_round_down() {
        assert_eq!(bound(3.0, 1), 3.0);
        assert_eq!(bound(0.0, 53), 0.0);
        for bits in [8, 11, 24, 53, 113, 1000] {
            for halves in 1..2000 {
                let (grade, u) = (f64::from(halves) / 2.0, power_of_two(-bits));
                let found = bound(grade, bits as u32) / u;
                // found × (1 - u) ≥ grade, and the subtraction is exact.
                assert!(found - grade >= found * u && found > grade, "{grade} at {bits} bits");
                assert!(found <= grade / (1.0 - u) * (1.0 + 1e-15));
            }
        }
    }
}
