//! One number, however it was spelt. It is rounded once, straight to the format that it is read into.

use std::cmp::Ordering;

use dashu_int::UBig;

use crate::precision::Precision;
use crate::text::{clip, is_blank};

/// Reads decimals, Fortran's `1.5D+00` and `1.5-100`, hexadecimal floats, `inf` and `nan`, with ASCII or Unicode signs.
pub fn parse_number(text: &str, precision: Precision) -> Result<f64, String> {
    let decimal = |text: &str| decimal(text, precision);
    let respelt = || {
        let plain = text.trim_matches(is_blank).replace(['−', '–'], "-").to_ascii_lowercase();
        match plain.split_once("0x") {
            Some((sign @ ("" | "+" | "-"), digits)) => decimal(&format!("{sign}{}", hexadecimal(digits)?)),
            _ => decimal(&with_exponent_letter(&plain).replace('d', "e").replace('∞', "inf")),
        }
    };
    match decimal(text).or_else(respelt) {
        Some(x) if x.is_infinite() && (text.bytes().any(|byte| byte.is_ascii_digit()) || precision.round(x) != x) => {
            Err(format!("`{}` is too large for {}", clip(text), precision.name()))
        }
        Some(x) => Ok(x),
        None => Err(format!("`{}` is not a number", clip(text))),
    }
}

/// A plain decimal, or a word such as `inf`. An overflow gives infinity, even in a format that has none.
fn decimal(text: &str, format: Precision) -> Option<f64> {
    if format == Precision::F32 {
        return text.parse::<f32>().ok().map(f64::from);
    }
    let near = text.parse::<f64>().ok()?;
    // Rounding is monotone, so rounding again can go wrong only from a tie.
    let rounded = if format.is_tie(near) { format.round_tie(near, excess(text, near)) } else { format.round(near) };
    Some(if rounded.is_nan() && !near.is_nan() { f64::INFINITY.copysign(near) } else { rounded })
}

/// The sign of a decimal less `tie`, which is its nearest `f64` and a tie of a narrow format.
fn excess(text: &str, tie: f64) -> f64 {
    let significant = |text: &str| {
        let digits: String =
            text.chars().take_while(|c| !matches!(c, 'e' | 'E')).filter(char::is_ascii_digit).collect();
        digits.trim_matches('0').to_owned()
    };
    // No such tie has more digits than this.
    let (written, exact) = (significant(text), significant(&format!("{tie:.120e}")));
    // The first digits stand in the same place, unless the decimal lies just below a power of ten.
    let order = if exact == "1" && written.starts_with('9') { Ordering::Less } else { written.cmp(&exact) };
    f64::from(order as i8) * tie.signum()
}

/// Fortran leaves the letter out to make room for an exponent of three digits.
fn with_exponent_letter(text: &str) -> String {
    match text.as_bytes() {
        [.., b'0'..=b'9' | b'.', b'+' | b'-', b'1'..=b'9', b'0'..=b'9', b'0'..=b'9'] if text.contains('.') => {
            let (digits, exponent) = text.split_at(text.len() - 4);
            format!("{digits}e{exponent}")
        }
        _ => text.into(),
    }
}

/// The plain decimal at the start of `text`, and its length. `None` where [`parse_number`] may have more to say.
#[inline]
pub fn parse_start(text: &[u8], precision: Precision) -> Option<(f64, usize)> {
    let (x, length) = match precision {
        Precision::F32 => fast_float2::parse_partial::<f32, _>(text).map(|(x, length)| (f64::from(x), length)),
        Precision::F64 => fast_float2::parse_partial::<f64, _>(text),
        Precision::F16 | Precision::Bf16 | Precision::E4M3 | Precision::E5M2 => {
            let (x, length) = fast_float2::parse_partial::<f64, _>(text).ok().filter(|&(x, _)| !precision.is_tie(x))?;
            Ok((precision.round(x), length))
        }
    }
    .ok()?;
    (x.is_finite() && (x != 0.0 || !vanishes(&text[..length]))).then_some((x, length))
}

/// For a number that was read as zero: whether it was written as something else.
pub fn vanishes(text: &[u8]) -> bool {
    let is_hexadecimal = text.iter().any(|byte| byte.eq_ignore_ascii_case(&b'x'));
    let is_digit = |byte: &u8| if is_hexadecimal { byte.is_ascii_hexdigit() } else { byte.is_ascii_digit() };
    let from_digits = text.iter().skip_while(|byte| !is_digit(byte));
    let significand = from_digits.take_while(|byte| is_digit(byte) || b".xX".contains(byte));
    significand.filter(|byte| is_digit(byte)).any(|&digit| digit != b'0')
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
    fn narrow_formats_are_rounded_once_at_every_tie() {
        for format in [Precision::E5M2, Precision::E4M3, Precision::F16, Precision::Bf16] {
            let (mut below, mut is_even) = (0.0, true);
            while below <= format.greatest() {
                let (step, above) = (format.step(below), format.next_up(below));
                let exact = format!("{:.110e}", below + step / 2.0);
                let (digits, exponent) = exact.split_once('e').unwrap();
                let digits = UBig::from_str_radix(&digits.replace('.', ""), 10).unwrap();
                let exponent = exponent.parse::<i32>().unwrap() - 110;
                let even = if is_even { below } else { above };
                for (digits, wanted) in [(&digits - 1_u8, below), (&digits + 1_u8, above), (digits, even)] {
                    let (sign, wanted) = if is_even { ("-", -wanted) } else { ("", wanted) };
                    let text = format!("{sign}{digits}e{exponent}");
                    assert_eq!(parse_number(&text, format).ok(), Some(wanted).filter(|x| x.is_finite()), "{text}");
                    assert_eq!(parse_start(text.as_bytes(), format), None);
                }
                (below, is_even) = (above, !is_even);
            }
        }
        assert_eq!(parse_number("0x1.00200000000000001p0", Precision::F16), Ok(1.0009765625));
        assert_eq!(parse_number("-inf", Precision::E4M3), Err("`-inf` is too large for e4m3".into()));
        assert!(parse_number("nan", Precision::E4M3).unwrap().is_nan());
    }

    #[test]
    fn fortran_may_leave_out_the_letter_of_a_long_exponent() {
        for (text, x) in [("2.5000-100", 2.5e-100), ("-0.25+301", -2.5e300), ("2.-100", 2e-100)] {
            assert_eq!(parse_number(text, Precision::F64), Ok(x));
        }
        for text in ["2.5-10", "25-100", "2.5-012", "2.5e1-100", "2.5-1000"] {
            assert!(parse_number(text, Precision::F64).is_err(), "{text}");
        }
    }

    #[test]
    fn only_digits_that_are_not_zero_vanish() {
        for text in ["1e-400", "-0.001D-999", "−.5e-999", "0x0.0ap-9999", "0.1-999"] {
            assert!(vanishes(text.as_bytes()), "{text}");
        }
        for text in ["0", "-0.0e-15", "0.0D+01", "0x0.0p-12", "0.00-100"] {
            assert!(!vanishes(text.as_bytes()), "{text}");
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
