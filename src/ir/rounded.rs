//! The result of an operation in a format, rounded once. Native code must match it bit for bit.

use super::Op;
use crate::number::wide::{self, EVERY_BIT, widen};
use crate::number::{Function, residual_of_sum};
use crate::precision::{Precision, power_of_two};

/// Twice what it takes to tell a function's value from a tie in `f32`.
const FUNCTION_BITS: usize = 1024;

impl Op {
    /// The operands may be of any formats.
    ///
    /// Rounding is monotone, so the nearest `f64` rounds as the exact result does, unless it is a tie of the format.
    #[inline(always)]
    pub fn rounded(self, operands: [f64; 3], format: Precision) -> f64 {
        let nearest = self.value(operands.each_ref());
        if format != Precision::F64 && self.rounds() && format.is_tie(nearest) {
            self.rounded_at_tie(operands, nearest, format)
        } else {
            format.round(nearest)
        }
    }

    #[inline(never)]
    fn rounded_at_tie(self, operands @ [a, b, c]: [f64; 3], tie: f64, format: Precision) -> f64 {
        // Below this size a residual could underflow.
        let is_large = |x: f64| x.abs() > power_of_two(-900);
        let excess = match self {
            Op::Add => residual_of_sum(a, b, tie),
            Op::Sub => residual_of_sum(a, -b, tie),
            Op::Mul | Op::DMul => a.mul_add(b, -tie),
            Op::Div if is_large(a) => (-tie).mul_add(b, a) * b.signum(),
            Op::Sqrt => (-tie).mul_add(tie, a),
            Op::Fma if is_large(a * b) && a.mul_add(b, -(a * b)) == 0.0 => residual_of_sum(a * b, c, tie),
            _ if operands[..self.arity()].iter().any(|x| !x.is_finite()) => 0.0,
            _ => {
                let is_series = matches!(self, Op::Function(function) if function != Function::Hypot);
                let operands = operands.map(|x| widen(x, if is_series { FUNCTION_BITS } else { EVERY_BIT }));
                return wide::round(&self.value(operands.each_ref()), format);
            }
        };
        format.round_tie(tie, excess)
    }
}
