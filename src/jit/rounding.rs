//! How a number is rounded to a format that is narrower than its carrier, with no instruction made for that format.

use super::step::Carrier;
use crate::precision::{Precision, normalise, power_of_two};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// From `f64` to `f32` and back.
    Convert,
    /// bfloat16 is the upper half of an `f32`. Adding to the bits carries into it, and the lower half is cleared.
    /// A NaN must have nothing in its lower half.
    Carry,
    /// Adding and subtracting a number whose last place is the format's step rounds to that step:
    ///
    /// ```text
    /// shift   = min(max(x & EXPONENT, LEAST), TOP) * SCALE
    /// rounded = (x + shift) - shift
    /// grown   = rounded * GROW
    /// result  = (grown * SHRINK) | (x & SIGN)            or, with no infinity, (rounded + (grown - grown)) | (x & SIGN)
    /// ```
    ///
    /// `grown` overflows in the carrier just where `rounded` does in the format.
    Shift { has_infinity: bool },
}

/// Where each constant of [`Method::Shift`] is, from the first.
pub const EXPONENT: u32 = 0;
pub const LEAST: u32 = 1;
pub const TOP: u32 = 2;
pub const SCALE: u32 = 3;
pub const GROW: u32 = 4;
pub const SHRINK: u32 = 5;
/// The same for [`Method::Carry`], whose constants are bits.
pub const UNDER_HALF: u32 = 0;
pub const LOWER_HALF: u32 = 1;

impl Method {
    pub fn of(format: Precision, carrier: Carrier) -> Self {
        match (format, carrier) {
            (Precision::F32, Carrier::F64) => Self::Convert,
            (Precision::Bf16, Carrier::F32) => Self::Carry,
            _ => Self::Shift { has_infinity: format.round(f64::INFINITY).is_infinite() },
        }
    }
}

/// Those of `Shift` are also given for `Convert`, so a writer may use either.
pub fn constants(format: Precision, carrier: Carrier) -> Vec<f64> {
    let method = Method::of(format, carrier);
    if method == Method::Carry {
        return [0x7fff, 0xffff].map(|bits| f32::from_bits(bits).into()).to_vec();
    }
    let (wide, greatest) = (carrier.format(), format.greatest());
    let [last, carriers_last] = [greatest, wide.greatest()].map(|x| normalise(x).1);
    let grow = match method {
        Method::Shift { has_infinity: false } => wide.greatest() / (greatest + format.step(greatest) / 2.0),
        _ => power_of_two(carriers_last - last),
    };
    let scale = 1.5 * power_of_two((wide.bits() - format.bits()) as i32);
    [f64::INFINITY, format.least_normal(), power_of_two(last + 1), scale, grow, 1.0 / grow]
        .map(|x| wide.round(x))
        .to_vec()
}
