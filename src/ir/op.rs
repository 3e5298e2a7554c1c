//! The arithmetic operations.

use super::Float;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// A product whose first factor is discrete.
    DMul,
    Div,
}

impl Op {
    /// The share of the error at this operation's result that the backward map gives to each operand.
    #[inline]
    pub fn shares(self) -> [f64; 2] {
        match self {
            Op::Add | Op::Sub => [1.0, 1.0],
            Op::Mul => [0.5, 0.5],
            Op::Div => [0.5, -0.5],
            Op::DMul => [0.0, 1.0],
        }
    }

    #[inline]
    pub fn apply<T: Float>(self, a: T, b: T) -> T {
        match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul | Op::DMul => a * b,
            Op::Div => a / b,
        }
    }
}
