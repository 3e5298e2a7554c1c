//! One number, however it was spelt. It is rounded once, straight to the precision of the run.

use dashu_int::UBig;

use crate::precision::Precision;
use crate::text::{clip, is_blank};

/// Reads decimals, Fortran's `1.5D+00`, hexadecimal floats, `inf` and `nan`, with ASCII or Unicode signs.
pub fn parse_number(text: &str, precision: Precision) -> Result<f64, String> {
    let decimal = |text: &str| match precision {
        Precision::F32 => text.parse::<f32>().ok().map(f64::from),
        Precision::F64 => text.parse::<f64>().ok(),
    };
    let respelt = || {
        let plain = text.trim_matches(is_blank).replace(['−', '–'], "-").to_ascii_lowercase();
        match plain.split_once("0x") {
            Some((sign @ ("" | "+" | "-"), digits)) => decimal(&format!("{sign}{}", hexadecimal(digits)?)),
            _ => decimal(&plain.replace('d', "e").replace('∞', "inf")),
        }
    };
    match decimal(text).or_else(respelt) {
        Some(x) if x.is_infinite() && text.bytes().any(|byte| byte.is_ascii_digit()) => {
            Err(format!("`{}` is too large for {}", clip(text), precision.name()))
        }
        Some(x) => Ok(x),
        None => Err(format!("`{}` is not a number", clip(text))),
    }
}

/// The exact decimal value of what follows `0x`, so that the standard parser does all the rounding.
fn hexadecimal(text: &str) -> Option<String> {
    const MOST_DIGITS: usize = 1000;
    let (digits, exponent) = text.split_once('p').unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = format!("{whole}{fraction}");
    if digits.len() > MOST_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    let significand = UBig::from_str_radix(&digits, 16).ok()?;
    // Past this, any significand that is not zero overflows or vanishes.
    let exponent = exponent.parse::<i64>().ok()?.clamp(-6000, 6000) - 4 * fraction.len() as i64;
    Some(match usize::try_from(exponent) {
        Ok(shift) => (significand << shift).to_string(),
        Err(_) => format!("{}e{exponent}", significand * UBig::from(5_u8).pow(-exponent as usize)),
    })
}

/// The tag of a sum, as a word or as the 1 or 0 that stands for it in a row.
pub fn parse_tag(text: &str) -> Result<f64, String> {
    match (text.to_ascii_lowercase().as_str(), parse_number(text, Precision::F64)) {
        ("inl" | "true", _) | (_, Ok(1.0)) => Ok(1.0),
        ("inr" | "false", _) | (_, Ok(0.0)) => Ok(0.0),
        _ => Err(format!("`{}` is not a tag: write `inl` or 1, `inr` or 0", clip(text))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_bits() {
        for text in ["-0.0015", "−1.5e−3", "-1.5D-03", "-.15d-2", " -15E-4\u{a0}", "-0x1.89374bc6a7efap-10"] {
            assert_eq!(parse_number(text, Precision::F64), Ok(-0.0015), "{text}");
        }
        assert_eq!(parse_number("0X1P-1074", Precision::F64), Ok(5e-324));
        assert_eq!(parse_number("-0x0p0", Precision::F64).map(f64::to_bits), Ok((-0.0_f64).to_bits()));
        assert_eq!(parse_number("-Infinity", Precision::F32), Ok(f64::NEG_INFINITY));
    }

    #[test]
    fn f32_is_rounded_once() {
        // Each is just above a tie, by less than an f64 can hold. Going through f64 would round down to 1.
        for text in ["1.00000005960464477539062500001", "0x1.000001000000000001p0"] {
            assert_eq!(parse_number(text, Precision::F32), Ok(f64::from(1.0_f32.next_up())), "{text}");
        }
    }

    #[test]
    fn near_misses_are_refused() {
        for text in
            ["", "1e", "1.2.3", "0x", "0x.p1", "0x+1", "1_000", "1 2", "--1", "1d", "5%", "1e999", "0x1p99999999"]
        {
            assert!(parse_number(text, Precision::F64).is_err(), "{text}");
        }
    }
}
