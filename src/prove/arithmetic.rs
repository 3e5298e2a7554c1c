//! What a proof assumes of rounding: how long each significand is, and which literals a format can hold.

use dashu_ratio::RBig;

use crate::diagnostic::{Diagnostic, Flaw, Problem};
use crate::ir::{Inst, Ir, Literal, Value};
use crate::precision::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// This is the format of every value that has none of its own.
    Format(Precision),
    /// IEEE 754 binary128, in which Bean proves but does not run.
    Binary128,
    /// Significands of this length, with any exponent.
    Bits(u32),
}

impl Arithmetic {
    pub fn name(self) -> &'static str {
        match self {
            Self::Format(format) => format.name(),
            Self::Binary128 => "f128",
            Self::Bits(_) => "this arithmetic",
        }
    }

    /// The N of its unit roundoff u = 2⁻ᴺ.
    pub fn bits(self) -> u32 {
        match self {
            Self::Format(format) => format.bits(),
            Self::Binary128 => 113,
            Self::Bits(bits) => bits,
        }
    }

    /// The arithmetic that one value is rounded in.
    pub fn at(self, ir: &Ir, value: Value) -> Self {
        match self {
            Self::Format(default) => Self::Format(ir.format(value, default)),
            Self::Binary128 | Self::Bits(_) => self,
        }
    }

    /// The arithmetic whose ε the bounds are counted in.
    pub fn unit(self, ir: &Ir) -> Self {
        match self {
            Self::Format(default) => Self::Format(ir.unit(default)),
            Self::Binary128 | Self::Bits(_) => self,
        }
    }

    /// Refuses a literal that a result needs, if rounding it has no small relative error.
    pub fn admit_literals(self, ir: &Ir) -> Result<(), Diagnostic> {
        let mut is_needed = None;
        for ((result, inst), &span) in ir.results().zip(&ir.spans) {
            let Inst::Literal(index) = inst else { continue };
            let (literal, own) = (&ir.literals[index as usize], self.at(ir, Value(result as u32)));
            if let Some(flaw) = own.flaw(literal)
                && is_needed.get_or_insert_with(|| ir.needed())[result]
            {
                let problem = Problem::LiteralOutOfRange { literal: literal.to_string(), format: own.name(), flaw };
                return Err(Diagnostic { span, problem });
            }
        }
        Ok(())
    }

    fn flaw(self, literal: &Literal) -> Option<Flaw> {
        if !literal.is_real() {
            return Some(Flaw::NotReal);
        }
        // Every format holds the size of every named constant.
        let (over, under) = literal.fraction()?;
        let exact = || RBig::from_parts(over, under.clone());
        match self {
            Self::Format(format) => match literal.rounded(format) {
                rounded if !rounded.is_finite() => Some(Flaw::Overflows),
                rounded if rounded.abs() >= format.least_normal() => None,
                rounded => (RBig::try_from(rounded).ok()? != exact()).then_some(Flaw::Underflows),
            },
            Self::Binary128 => {
                let (size, power) = (dashu_int::ops::Abs::abs(exact()), |n| RBig::from(dashu_int::UBig::ONE << n));
                // The first number that rounds to infinity, and the reciprocals of the least normal and subnormal ones.
                let (beyond, normal, steps) = (power(16_384_usize) - power(16_270), power(16_382), power(16_494));
                if size >= beyond {
                    return Some(Flaw::Overflows);
                }
                (&size * normal < RBig::ONE && !(size * steps).is_int()).then_some(Flaw::Underflows)
            }
            Self::Bits(_) => None,
        }
    }
}

/// The most that each value's rounding error can be, in ε of the unit.
pub struct Weights(Vec<f64>);

impl Weights {
    pub fn new(ir: &Ir, arithmetic: Arithmetic) -> Self {
        if ir.formats.is_empty() {
            return Self(Vec::new());
        }
        // ε = u / (1 − u) = 1 / (2ᴺ − 1), and an `f64` holds that divisor.
        let divisor = |bits: u32| ((1_u64 << bits) - 1) as f64;
        let unit = divisor(arithmetic.unit(ir).bits());
        Self(ir.formats.iter().map(|format| quotient_up(unit, divisor(format.bits()))).collect())
    }

    /// Rounded up, and exactly 1 in the format of the unit.
    #[inline]
    pub fn of(&self, value: usize) -> f64 {
        self.0.get(value).copied().unwrap_or(1.0)
    }
}

fn quotient_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if quotient.mul_add(b, -a) < 0.0 { quotient.next_up() } else { quotient }
}
