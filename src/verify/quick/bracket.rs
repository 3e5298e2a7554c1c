//! What plain floats can say of one error of one row.

use super::larger;

/// The error is between `floor` and `ceiling`, as far as the noise of the floats and their first order let one tell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bracket {
    pub floor: f64,
    pub estimate: f64,
    pub ceiling: f64,
}

/// A magnitude, and how far it may be out.
#[derive(Clone, Copy)]
pub struct Noisy {
    pub size: f64,
    pub noise: f64,
}

impl Bracket {
    /// A bracket that is narrower than this share of itself needs no wide arithmetic to rank its row.
    pub const TIGHT: f64 = 1e-6;
    pub const INFINITE: Self = Self { floor: f64::INFINITY, estimate: f64::INFINITY, ceiling: f64::INFINITY };

    /// Nothing over nothing is 0, and a NaN leaves all open.
    #[inline(always)]
    pub fn quotient(over: Noisy, under: Noisy) -> Self {
        let (most, inverse) = (over.size + over.noise, 1.0 / (under.size + under.noise));
        let ceiling = most / larger(0.0, under.size - under.noise);
        let is_known = (ceiling >= 0.0) & (under.size <= f64::MAX);
        Self {
            floor: larger(0.0, (over.size - over.noise) * inverse),
            estimate: larger(0.0, over.size * inverse),
            ceiling: match (most == 0.0, is_known) {
                (true, _) => 0.0,
                (_, true) => ceiling,
                _ => f64::INFINITY,
            },
        }
    }

    /// Of the larger of two errors.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self {
            floor: larger(self.floor, other.floor),
            estimate: larger(self.estimate, other.estimate),
            ceiling: larger(self.ceiling, other.ceiling),
        }
    }

    /// Given that the error is at most `limit`.
    #[inline(always)]
    pub fn at_most(self, limit: f64) -> Self {
        Self { floor: self.floor.min(limit), estimate: self.estimate.min(limit), ceiling: self.ceiling.min(limit) }
    }

    /// With only the estimate left.
    #[inline(always)]
    pub fn doubted(self) -> Self {
        Self { floor: 0.0, estimate: self.estimate, ceiling: f64::INFINITY }
    }

    #[inline(always)]
    pub fn is_tight(self) -> bool {
        self.ceiling <= self.floor * (1.0 + Self::TIGHT)
    }
}
