//! The ideal semantics, in binary floats of any width and unbounded exponent.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{Sign, UBig};

use crate::ir::{Inst, Ir, Op};

pub type Wide = FBig<HalfEven, 2>;

/// The least width that any certificate uses.
pub const LEAST_BITS: usize = 384;

/// The greatest width worth trying, given that every value of a run is held at once.
pub fn most_bits(ir: &Ir) -> usize {
    ((1 << 32) / ir.values()).clamp(LEAST_BITS, 1 << 16)
}

/// A finite `x`, exactly. Operations on the result round to `bits`.
pub fn widen(x: f64, bits: usize) -> Wide {
    let finite = Some(x).filter(|x| x.is_finite() && *x != 0.0).and_then(|x| Wide::try_from(x).ok());
    finite.unwrap_or(Wide::ZERO).with_precision(bits).value()
}

pub fn is_zero(x: &Wide) -> bool {
    x.repr().significand().is_zero()
}

/// The e with 2ᵉ⁻¹ ≤ |x| < 2ᵉ.
fn scale(x: &Wide) -> isize {
    x.repr().exponent() + x.repr().digits() as isize
}

pub fn apply(op: Op, a: &Wide, b: &Wide) -> Wide {
    match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul | Op::DMul => a * b,
        Op::Div if is_zero(b) => b.clone(),
        Op::Div => a / b,
    }
}

/// Every value of the ideal run on `inputs`. Operations that are not reached give zero.
///
/// A sum that cancels more than half of the bits is taken to be zero. Quotients and roots are rounded, so what is
/// exactly zero would otherwise be left as noise, and a division by it would take the wrong branch.
pub fn evaluate(ir: &Ir, inputs: impl Iterator<Item = Wide>, bits: usize) -> Vec<Wide> {
    let mut values = Vec::with_capacity(ir.values());
    values.extend([0.0, 1.0].map(|constant| widen(constant, bits)));
    values.extend(inputs);
    for inst in &ir.insts {
        let value = match *inst {
            Inst::Select { tag, right, .. } if is_zero(&values[tag.index()]) => values[right.index()].clone(),
            Inst::Select { left, .. } => values[left.index()].clone(),
            Inst::Op { guard, .. } if is_zero(&values[guard.index()]) => values[0].clone(),
            Inst::Op { op, a, b, .. } => denoised(op, &values[a.index()], &values[b.index()], bits),
        };
        values.push(value);
    }
    values
}

pub fn denoised(op: Op, a: &Wide, b: &Wide, bits: usize) -> Wide {
    let result = apply(op, a, b);
    let is_noise = matches!(op, Op::Add | Op::Sub) && !is_zero(a) && scale(&result) < scale(a) - bits as isize / 2;
    if is_noise { widen(0.0, bits) } else { result }
}

/// Olver's distance |ln(a / b)|: 0 between zeros, and infinite between different signs.
pub fn distance(a: &Wide, b: &Wide) -> f64 {
    match (is_zero(a), is_zero(b)) {
        (true, true) => 0.0,
        (false, false) if a.sign() == b.sign() => match ((a - b) / b).to_f64().value() {
            relative if relative.abs() < 0.5 => relative.ln_1p().abs(),
            // The ratio itself may be beyond the range of an f64.
            _ => {
                let ratio = a / b;
                let shift = scale(&ratio);
                ((ratio >> shift).to_f64().value().ln() + shift as f64 * std::f64::consts::LN_2).abs()
            }
        },
        _ => f64::INFINITY,
    }
}

/// `x` in decimal, with `digits` significant digits. The last is rounded to nearest.
pub fn decimal(x: &Wide, digits: usize) -> String {
    if is_zero(x) {
        return format!("0.{}", "0".repeat(digits - 1));
    }
    let (magnitude, exponent) = (x.repr().significand().unsigned_abs(), x.repr().exponent());
    let ten = |power: isize| UBig::from(10_u8).pow(power.max(0) as usize);
    // This estimate of the decimal exponent is never too high.
    let mut power = ((magnitude.bit_len() as isize + exponent - 1) as f64 * std::f64::consts::LOG10_2).floor() as isize;
    loop {
        let shift = digits as isize - 1 - power;
        let (over, under) =
            ((&magnitude * ten(shift)) << exponent.max(0) as usize, ten(-shift) << (-exponent).max(0) as usize);
        let text = ((over + (&under >> 1)) / under).to_string();
        if text.len() <= digits {
            let sign = if x.sign() == Sign::Negative { "-" } else { "" };
            let suffix = if power == 0 { String::new() } else { format!("e{power}") };
            return format!("{sign}{}.{}{suffix}", &text[..1], &text[1..]);
        }
        power += 1;
    }
}
