//! Floating-point formats, and the unit ε in which all bounds are counted.

/// A format that programs can run in. All round to nearest, with ties to even, and have subnormal numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// IEEE 754 binary32, u = 2⁻²⁴.
    F32,
    /// IEEE 754 binary64, u = 2⁻⁵³.
    #[default]
    F64,
    /// IEEE 754 binary16, u = 2⁻¹¹.
    F16,
    /// bfloat16, which has the exponents of binary32, and u = 2⁻⁸.
    Bf16,
    /// OCP's 8-bit format with u = 2⁻⁴. It has no infinity, and overflows to NaN.
    E4M3,
    /// OCP's 8-bit format with u = 2⁻³.
    E5M2,
}

/// What defines a format.
struct Layout {
    name: &'static str,
    bytes: usize,
    /// The length of a significand, with its leading one.
    bits: u32,
    /// That of the least normal number.
    least_exponent: i32,
    greatest: f64,
}

impl Precision {
    /// Narrowest first.
    pub(crate) const ALL: [Self; 6] = [Self::E5M2, Self::E4M3, Self::F16, Self::Bf16, Self::F32, Self::F64];

    #[inline(always)]
    fn layout(self) -> Layout {
        let (name, bytes, bits, least_exponent, greatest) = match self {
            Self::F64 => ("f64", 8, 53, -1022, f64::MAX),
            Self::F32 => ("f32", 4, 24, -126, f64::from(f32::MAX)),
            Self::Bf16 => ("bf16", 2, 8, -126, 255.0 * power_of_two(120)),
            Self::F16 => ("f16", 2, 11, -14, 65504.0),
            Self::E4M3 => ("e4m3", 1, 4, -6, 448.0),
            Self::E5M2 => ("e5m2", 1, 3, -14, 57344.0),
        };
        Layout { name, bytes, bits, least_exponent, greatest }
    }

    /// The N of this format's unit roundoff u = 2⁻ᴺ.
    #[inline]
    pub fn bits(self) -> u32 {
        self.layout().bits
    }

    /// Its name in formulas and on the command line, such as `f16`.
    pub fn name(self) -> &'static str {
        self.layout().name
    }

    /// The format with this [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.name() == name)
    }

    /// What one number takes when it is stored in the format itself.
    #[inline]
    pub(crate) fn bytes(self) -> usize {
        self.layout().bytes
    }

    /// The narrower of `f32` and `f64` that holds its numbers.
    #[inline]
    pub(crate) fn carrier(self) -> Self {
        if Self::F32.holds(self) { Self::F32 } else { Self::F64 }
    }

    /// Whether every number of `other` is one of this format.
    #[inline]
    pub(crate) fn holds(self, other: Self) -> bool {
        self.bits() >= other.bits()
            && self.greatest() >= other.greatest()
            && self.least_positive() <= other.least_positive()
    }

    /// The narrowest format that holds both.
    pub(crate) fn join(self, other: Self) -> Self {
        let candidates = [self, other].into_iter().chain(Self::ALL);
        candidates.into_iter().find(|format| format.holds(self) && format.holds(other)).unwrap_or(Self::F64)
    }

    /// The nearest number of this format. An `f64` carries it exactly.
    #[inline(always)]
    pub(crate) fn round(self, x: f64) -> f64 {
        let overflowed = match self {
            Self::F64 => return x,
            Self::F32 => return f64::from(x as f32),
            Self::F16 | Self::Bf16 | Self::E5M2 => f64::INFINITY,
            Self::E4M3 => f64::NAN,
        };
        // The last place of this number is the format's step, so adding it rounds.
        let shifter = self.step(x) * power_of_two(52);
        let magnitude = (x.abs() + shifter) - shifter;
        if magnitude > self.greatest() { overflowed } else { magnitude }.copysign(x)
    }

    /// The gap from |`x`| to the next larger number of the format. Past the format's range it stops growing.
    #[inline(always)]
    pub(crate) fn step(self, x: f64) -> f64 {
        let power = f64::from_bits(x.to_bits() & (0x7ff << 52));
        let top = f64::from_bits(self.greatest().to_bits() & (0x7ff << 52));
        power.max(self.least_normal()).min((2.0 * top).min(power_of_two(1023))) * power_of_two(1 - self.bits() as i32)
    }

    /// Whether `x` lies halfway between two neighbours of the format.
    #[inline(always)]
    pub(crate) fn is_tie(self, x: f64) -> bool {
        let steps = x.abs() / self.step(x);
        let nearest = (steps + power_of_two(52)) - power_of_two(52);
        self != Self::F64 && (steps - nearest).abs() == 0.5 && x.abs() <= 2.0 * self.greatest()
    }

    /// Rounds a number whose nearest `f64` is a tie. `excess` has the sign of the number less `tie`.
    #[inline]
    pub(crate) fn round_tie(self, tie: f64, excess: f64) -> f64 {
        match excess {
            0.0 => self.round(tie),
            0.0.. => self.round(tie.next_up()),
            _ => self.round(tie.next_down()),
        }
    }

    /// The least number of the format above `x`, or infinity.
    pub(crate) fn next_up(self, x: f64) -> f64 {
        let (above, greatest) = (x.next_up(), self.greatest());
        if above > greatest {
            return f64::INFINITY;
        }
        let above = above.max(-greatest);
        let nearest = self.round(above);
        if nearest >= above { nearest } else { nearest + self.step(above) }
    }

    pub(crate) fn next_down(self, x: f64) -> f64 {
        -self.next_up(-x)
    }

    #[inline(always)]
    pub(crate) fn least_exponent(self) -> i32 {
        self.layout().least_exponent
    }

    #[inline(always)]
    pub(crate) fn least_normal(self) -> f64 {
        power_of_two(self.least_exponent())
    }

    #[inline(always)]
    pub(crate) fn least_positive(self) -> f64 {
        self.least_normal() * power_of_two(1 - self.bits() as i32)
    }

    #[inline(always)]
    pub(crate) fn greatest(self) -> f64 {
        self.layout().greatest
    }
}

/// The largest N for which 2⁻ᴺ and its multiples are normal `f64` numbers, with room to spare.
pub const MOST_BITS: u32 = 1000;

/// 2ⁿ, for -1022 ≤ n ≤ 1023.
#[inline]
pub const fn power_of_two(n: i32) -> f64 {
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
    fn narrow_formats_have_the_numbers_of_their_standards() {
        let counts =
            [(Precision::E4M3, 0x7e), (Precision::E5M2, 0x7b), (Precision::F16, 0x7bff), (Precision::Bf16, 0x7f7f)];
        for (format, positives) in counts {
            let (mut x, mut code) = (0.0, 0);
            while x < format.greatest() {
                let next = format.next_up(x);
                let middle = (x + next) / 2.0;
                assert!(format.is_tie(middle) && !format.is_tie(next) && !format.is_tie(middle.next_up()));
                assert_eq!(format.round(middle), if code % 2 == 0 { x } else { next }, "{format:?} {x}");
                assert_eq!((format.round(middle.next_down()), format.round(-middle.next_up())), (x, -next));
                assert_eq!((format.next_down(next), format.next_up(-next)), (x, -x));
                (x, code) = (next, code + 1);
            }
            assert_eq!(code, positives, "{format:?}");
        }
        assert!(Precision::E4M3.round(464.0) == 448.0 && Precision::E4M3.round(464.1).is_nan());
        assert!(Precision::F16.round(65519.9) == 65504.0 && Precision::F16.round(65520.0) == f64::INFINITY);
        assert!(Precision::Bf16.round(-1e300) == f64::NEG_INFINITY && Precision::F16.round(f64::NAN).is_nan());
        assert_eq!(Precision::F16.join(Precision::Bf16), Precision::F32);
        assert_eq!(Precision::E4M3.join(Precision::E5M2), Precision::F16);
        assert_eq!(Precision::E4M3.join(Precision::Bf16), Precision::Bf16);
    }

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
