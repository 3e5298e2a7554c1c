//! The exact value of a literal's text.

use dashu_int::UBig;

use crate::diagnostic::Problem;
use crate::ir::Literal;
use crate::limits;
use crate::text::clip;

/// Reads a decimal such as `1.5e-3` or a hexadecimal float such as `0x1.8p3`, with no sign.
pub fn literal(text: &str) -> Result<Literal, Problem> {
    let wrong = || Problem::NotALiteral(clip(text));
    let hexadecimal = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let (body, radix, marks) = match hexadecimal {
        Some(body) => (body, 16, ['p', 'P']),
        None => (text, 10, ['e', 'E']),
    };
    let (digits, exponent) = body.split_once(marks).unwrap_or((body, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = [whole, fraction].concat();
    let power = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let is_numeral = |text: &str, radix: u32| !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    if !is_numeral(&digits, radix) || !is_numeral(power, 10) {
        return Err(wrong());
    }

    let power: u64 = power.parse().unwrap_or(u64::MAX);
    limits::LITERAL_DIGITS.admit(power.max(digits.len() as u64)).map_err(Problem::TooLarge)?;
    let exponent = if exponent.starts_with('-') { -(power as i64) } else { power as i64 };
    let (base, exponent) = match radix {
        16 => (2_u8, exponent - 4 * fraction.len() as i64),
        _ => (10, exponent - fraction.len() as i64),
    };
    let significand = UBig::from_str_radix(&digits, radix).map_err(|_| wrong())?;
    let scale = UBig::from(base).pow(exponent.unsigned_abs() as usize);
    Ok(if exponent < 0 { Literal::new(significand, scale) } else { Literal::new(significand * scale, UBig::ONE) })
}

pub fn whole(n: u64) -> Literal {
    Literal::new(n.into(), UBig::ONE)
}

/// FPCore's literals may also have a sign, or be a fraction such as `1/3`.
pub fn signed_literal(text: &str) -> Result<Literal, Problem> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let magnitude = match unsigned.split_once('/') {
        None => literal(unsigned)?,
        Some((over, under)) => {
            limits::LITERAL_DIGITS.admit(unsigned.len() as u64).map_err(Problem::TooLarge)?;
            let whole =
                |digits: &str| digits.parse::<UBig>().ok().filter(|_| digits.bytes().all(|c| c.is_ascii_digit()));
            match (whole(over), whole(under)) {
                (Some(over), Some(under)) if !under.is_zero() => Literal::new(over, under),
                _ => return Err(Problem::NotALiteral(clip(text))),
            }
        }
    };
    Ok(if text.starts_with('-') { magnitude.negated() } else { magnitude })
}

/// FPCore's `(digits m e b)`, which is m × bᵉ.
pub fn digits(parts @ [significand, exponent, base]: [&str; 3]) -> Result<Literal, Problem> {
    let wrong = || Problem::NotALiteral(clip(&format!("(digits {})", parts.join(" "))));
    let unsigned = significand.strip_prefix(['+', '-']).unwrap_or(significand);
    let (Ok(exponent), Ok(base @ 2..)) = (exponent.parse::<i64>(), base.parse::<u64>()) else { return Err(wrong()) };
    let places = exponent.unsigned_abs().saturating_mul(base.ilog10().max(1).into());
    limits::LITERAL_DIGITS.admit(places.max(unsigned.len() as u64)).map_err(Problem::TooLarge)?;
    let over =
        unsigned.parse::<UBig>().ok().filter(|_| unsigned.bytes().all(|c| c.is_ascii_digit())).ok_or_else(wrong)?;
    let scale = UBig::from(base).pow(exponent.unsigned_abs() as usize);
    let magnitude = if exponent < 0 { Literal::new(over, scale) } else { Literal::new(over * scale, UBig::ONE) };
    Ok(if significand.starts_with('-') { magnitude.negated() } else { magnitude })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::precision::Precision;

    #[test]
    fn literals_round_as_the_standard_parser_does() {
        let mut random = crate::rows::generator(0, 0);
        let edges = ["4.9e-324", "2.47e-324", "2.48e-324", "1.7976931348623159e308", "16777217", "7e-46", "1e999", "0"];
        let drawn = (0..5000).map(|_| {
            format!("{}e{}", random.random::<u64>() >> random.random_range(0..64), random.random_range(-345..310))
        });
        for text in drawn.chain(edges.map(String::from)) {
            let read = literal(&text).unwrap();
            assert_eq!(read.rounded(Precision::F64), text.parse::<f64>().unwrap(), "{text}");
            assert_eq!(read.rounded(Precision::F32), f64::from(text.parse::<f32>().unwrap()), "{text}");
        }
    }

    #[test]
    fn exactness_depends_on_the_bits() {
        let read = |text| signed_literal(text).unwrap();
        assert!(read("16777217").is_exact(25) && !read("16777217").is_exact(24) && !read("0.1").is_exact(1000));
        assert!(read("-0x1.0p-3").is_power_of_two() && read("2/8").is_power_of_two() && !read("0").is_power_of_two());
        for text in ["1e", "0x", "1.2.3", "1/0", "1/-2", "1_000", "2x", "1e99999"] {
            assert!(signed_literal(text).is_err(), "{text}");
        }
    }
}
