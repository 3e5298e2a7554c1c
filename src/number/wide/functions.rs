//! The primitives of the functions in wide arithmetic: the library's, kept to arguments that it is quick on.

use super::{Wide, is_negative, is_zero, scale, widen, with_bits};
use crate::number::elementary::{self, Elementary};
use crate::number::{Function, Real};

/// Rounding these away at the end also makes a result exact wherever the width can hold it, as with log2(8).
const GUARD_BITS: usize = 128;
/// A series takes seconds at the widths that a run of huge and tiny numbers asks for. This many bits still hold 1 + x
/// for the least `f64` x, with plenty to spare.
const MOST_SERIES_BITS: usize = 1280;
/// An argument of `exp` is cut off at 2 to this power, so that exponents stay in range. No format is near the result.
const LARGEST_GROWTH: isize = 32;
/// Reducing an angle takes as many bits of π as the angle has before the point. No format holds a larger one.
const LARGEST_ANGLE: isize = 20_000;

/// Zero outside the function's domain.
pub fn value(function: Function, x: &Wide, second: &Wide) -> Wide {
    let bits = x.precision();
    if !is_zero(&function.region().excludes([x, second])) {
        return widen(0.0, bits);
    }
    let working = if function == Function::Hypot { bits + GUARD_BITS } else { MOST_SERIES_BITS.min(bits + GUARD_BITS) };
    let [x, second] = [x, second].map(|argument| with_bits(argument, working));
    with_bits(&elementary::value(function, &x, &second), bits)
}

/// Whether x² is lost beside x. The library would work with as many bits as there are zeros in `x`.
fn is_tiny(x: &Wide) -> bool {
    is_zero(x) || scale(x) < -(x.precision() as isize)
}

impl Elementary for Wide {
    fn exponential(&self) -> Self {
        match () {
            () if is_tiny(self) => self.constant(1.0),
            () if scale(self) > LARGEST_GROWTH => (self.constant(1.0) << LARGEST_GROWTH).with_sign_of(self).exp(),
            () => self.exp(),
        }
    }

    fn exponential_less_one(&self) -> Self {
        match () {
            () if is_tiny(self) => self.clone(),
            () if scale(self) > 0 => self.exponential() - self.constant(1.0),
            () => self.exp_m1(),
        }
    }

    fn logarithm(&self) -> Self {
        self.ln()
    }

    fn logarithm_of_one_plus(&self) -> Self {
        if is_tiny(self) { self.clone() } else { self.ln_1p() }
    }

    fn sine_and_cosine(&self) -> (Self, Self) {
        match () {
            () if is_tiny(self) => (self.clone(), self.constant(1.0)),
            () if scale(self) > LARGEST_ANGLE => (self.constant(0.0), self.constant(1.0)),
            () => self.sin_cos(),
        }
    }

    fn arctangent(&self) -> Self {
        if is_tiny(self) { self.clone() } else { self.atan() }
    }

    fn pi(&self) -> Self {
        Wide::pi(self.precision())
    }

    fn is_negative(&self) -> bool {
        is_negative(self)
    }

    fn bits(&self) -> usize {
        self.precision()
    }

    fn scale(&self) -> isize {
        scale(self)
    }
}
