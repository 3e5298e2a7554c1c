//! The arithmetic operations.

use super::Float;
use crate::precision::Precision;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// A product whose first factor is discrete.
    DMul,
    Div,
    Neg,
    Abs,
    Sqrt,
    /// a × b + c, rounded once.
    Fma,
}

impl Op {
    /// How many operands it has.
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Op::Neg | Op::Abs | Op::Sqrt => 1,
            Op::Add | Op::Sub | Op::Mul | Op::DMul | Op::Div => 2,
            Op::Fma => 3,
        }
    }

    /// If each operand is used here alone, and the result must grow by a factor s, operand i grows by s^share[i].
    #[inline]
    pub fn shares(self) -> [f64; 3] {
        match self {
            Op::Add | Op::Sub => [1.0, 1.0, 0.0],
            Op::Mul => [0.5, 0.5, 0.0],
            Op::Div => [0.5, -0.5, 0.0],
            Op::DMul => [0.0, 1.0, 0.0],
            Op::Neg | Op::Abs => [1.0, 0.0, 0.0],
            Op::Sqrt => [2.0, 0.0, 0.0],
            Op::Fma => [0.5, 0.5, 1.0],
        }
    }

    /// Operands past the arity are ignored.
    #[inline(always)]
    pub fn apply<T: Float>(self, [a, b, c]: [T; 3]) -> T {
        match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul | Op::DMul => a * b,
            Op::Div => a / b,
            Op::Neg => -a,
            Op::Abs => a.abs(),
            Op::Sqrt => a.sqrt(),
            Op::Fma => a.mul_add(b, c),
        }
    }

    /// The result in `precision`, for operands of that format carried as `f64`.
    #[inline(always)]
    pub fn rounded(self, operands: [f64; 3], precision: Precision) -> f64 {
        match precision {
            Precision::F32 => f64::from(self.apply([operands[0] as f32, operands[1] as f32, operands[2] as f32])),
            Precision::F64 => self.apply(operands),
        }
    }
}
