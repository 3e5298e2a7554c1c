//! The grid that a computed value lies on, which tells when a result is exact.

use crate::number::Interval;
use crate::precision::{Precision, power_of_two};

/// Which numbers a value can be.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// It is a whole multiple of this power of two. Zero says nothing, and infinity says that the value is zero.
    pub grain: f64,
    /// Its significand is no longer than this.
    pub bits: u32,
}

impl Grid {
    pub const NONE: Self = Self { grain: 0.0, bits: 1000 };

    pub fn of_number(x: f64) -> Self {
        if x == 0.0 {
            return Self { grain: f64::INFINITY, bits: 0 };
        }
        let significand = (x.to_bits() & ((1 << 52) - 1)) | (u64::from(x.is_normal()) << 52);
        let zeros = significand.trailing_zeros();
        Self {
            grain: Precision::F64.step(x) * power_of_two(zeros as i32),
            bits: 64 - significand.leading_zeros() - zeros,
        }
    }

    /// For a value on this grid, once it has been rounded to a number of `range` in the format.
    #[inline(always)]
    pub fn rounded(self, range: Interval, format: Precision) -> Self {
        if range.is_point() {
            return Self::of_number(range.low);
        }
        let step = format.step(range.least());
        Self { grain: if self.grain > step { self.grain } else { step }, bits: self.bits.min(format.bits()) }
    }

    /// For a value that is on one grid or on the other.
    #[inline(always)]
    pub fn either(self, other: Self) -> Self {
        Self { grain: self.grain.min(other.grain), bits: self.bits.max(other.bits) }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let is_one_zero = self.bits == 0 || other.bits == 0;
        Self { bits: if is_one_zero { self.bits + other.bits } else { Self::NONE.bits }, ..self.either(other) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        match self.bits.min(other.bits) {
            0 => Self::of_number(0.0),
            1 => Self { grain: self.grain * other.grain, bits: self.bits.max(other.bits) },
            _ => Self { grain: self.grain * other.grain, bits: self.bits + other.bits },
        }
    }

    /// Whether the format has every such number, short of overflow.
    #[inline(always)]
    pub fn fits(self, format: Precision) -> bool {
        self.bits <= format.bits() && self.grain >= format.least_positive()
    }
}
