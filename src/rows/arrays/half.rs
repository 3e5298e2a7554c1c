//! The bits of NumPy's float16. Moved up, they are those of an `f64` that is smaller by a fixed power of two.

use crate::precision::power_of_two;

const SIGN: u16 = 0x8000;
const INFINITY: u16 = 0x7c00;
const NAN: u16 = 0x7e00;
/// How many more bits the significand of an `f64` has.
const SHIFT: u32 = 42;
/// The difference between the biases of the exponents.
const SCALE: i32 = 1008;

#[inline]
pub fn from_bits(bits: u16) -> f64 {
    let magnitude = match bits & !SIGN {
        finite @ ..INFINITY => f64::from_bits(u64::from(finite) << SHIFT) * power_of_two(SCALE),
        INFINITY => f64::INFINITY,
        _ => f64::NAN,
    };
    if bits & SIGN == 0 { magnitude } else { -magnitude }
}

/// `x` must be a number of the format.
#[inline]
pub fn to_bits(x: f64) -> u16 {
    let magnitude = ((x.abs() * power_of_two(-SCALE)).to_bits() >> SHIFT).min(INFINITY.into()) as u16;
    match x.is_sign_negative() {
        _ if x.is_nan() => NAN,
        true => magnitude | SIGN,
        false => magnitude,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::precision::Precision;

    #[test]
    fn the_codes_count_through_the_numbers_of_the_format() {
        let mut x = 0.0_f64;
        for code in 0..=INFINITY {
            assert_eq!([from_bits(code), from_bits(code | SIGN)].map(f64::to_bits), [x, -x].map(f64::to_bits));
            assert_eq!([to_bits(x), to_bits(-x)], [code, code | SIGN]);
            x = Precision::F16.next_up(x);
        }
        assert!((INFINITY + 1..SIGN).all(|code| to_bits(from_bits(code)) == NAN));
    }
}
