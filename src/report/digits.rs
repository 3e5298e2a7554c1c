//! Numbers cut to a few digits in a chosen direction, so that a printed bound is still a bound.

use crate::precision::Precision;

/// All the significant digits of a finite `x`, and the power of ten of the first.
pub fn all_of(x: f64) -> (Vec<u8>, i32) {
    // No `f64` has more digits than this.
    split(&format!("{:.770e}", x.abs()))
}

fn split(scientific: &str) -> (Vec<u8>, i32) {
    let (significand, power) = scientific.split_once('e').unwrap_or((scientific, "0"));
    let digits = significand.replace('.', "");
    (digits.trim_end_matches('0').bytes().map(|digit| digit - b'0').collect(), power.parse().unwrap_or(0))
}

/// The least number of `count` digits that is not below `x`.
pub fn up(x: f64, count: usize) -> String {
    cut(x, count, x > 0.0)
}

/// The greatest that is not above it.
pub fn down(x: f64, count: usize) -> String {
    cut(x, count, x < 0.0)
}

pub fn nearest(x: f64, count: usize) -> String {
    if !x.is_finite() {
        return word(x);
    }
    let (digits, power) = split(&format!("{:.*e}", count - 1, x.abs()));
    written(x, &digits, power)
}

/// The fewest digits that read back as `x` in its format. A whole number of ordinary size is given in full.
pub fn shortest(x: f64, format: Precision) -> String {
    let is_same = |text: &String| text.parse().is_ok_and(|read: f64| format.round(read) == x);
    let least = if x.fract() == 0.0 && x.abs() < 1e6 { 6 } else { 1 };
    (least..17).map(|count| nearest(x, count)).find(is_same).unwrap_or_else(|| nearest(x, 17))
}

fn cut(x: f64, count: usize, away_from_zero: bool) -> String {
    if !x.is_finite() {
        return word(x);
    }
    let (mut digits, mut power) = all_of(x);
    if digits.len() > count {
        digits.truncate(count);
        if away_from_zero {
            while digits.pop_if(|digit| *digit == 9).is_some() {}
            match digits.last_mut() {
                Some(last) => *last += 1,
                None => (digits, power) = (vec![1], power + 1),
            }
        }
    }
    while digits.pop_if(|digit| *digit == 0).is_some() {}
    written(x, &digits, power)
}

fn word(x: f64) -> String {
    let word = match x {
        f64::INFINITY => "infinity",
        f64::NEG_INFINITY => "-infinity",
        _ => "NaN",
    };
    word.into()
}

fn written(signed: f64, digits: &[u8], power: i32) -> String {
    let digits: String = digits.iter().map(|digit| char::from(b'0' + digit)).collect();
    let pointed = |at: usize| match digits.split_at_checked(at) {
        Some((whole, fraction)) if !fraction.is_empty() => format!("{whole}.{fraction}"),
        _ => format!("{digits:0<at$}"),
    };
    let magnitude = match power {
        _ if digits.is_empty() => return "0".into(),
        -3..0 => format!("0.{}{digits}", "0".repeat((-power - 1) as usize)),
        0..6 => pointed(power as usize + 1),
        _ => format!("{}e{power}", pointed(1)),
    };
    if signed < 0.0 { format!("-{magnitude}") } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cutting_digits_never_moves_a_bound_inward() {
        assert_eq!([up(2.2204e-16, 3), down(2.2204e-16, 3)], ["2.23e-16", "2.22e-16"]);
        assert_eq!([up(-141.42, 4), down(-141.42, 4)], ["-141.4", "-141.5"]);
        assert_eq!([up(999.01, 3), up(0.5, 3), up(0.0, 3), up(4e6, 3)], ["1000", "0.5", "0", "4e6"]);
        // These floats lie just above the decimals that read back as them.
        assert_eq!([up(0.1, 3), up(5e-324, 3)], ["0.101", "4.95e-324"]);
    }

    #[test]
    fn a_number_has_only_the_digits_that_its_format_needs() {
        assert_eq!(shortest(Precision::F16.round(0.1), Precision::F16), "0.1");
        assert_eq!(shortest(65504.0, Precision::F16), "65504");
        assert_eq!(shortest(0.1 + 0.2, Precision::F64), "0.30000000000000004");
    }
}
