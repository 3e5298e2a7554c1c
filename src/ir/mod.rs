//! A definition as straight-line scalar code, with its tuples, sums and calls gone.
//!
//! Both arms of a case are computed and a `Select` keeps one, so scalar and vector kernels share one form. Each
//! operation has a guard that says whether the program reaches it; only reached operations count in verification.
//!
//! A tag is a float: zero means `inr`, anything else `inl`. A divisor can thus be the tag of its own quotient.

mod interpret;
mod op;
mod signature;

#[cfg(test)]
pub use interpret::interpret;
pub use interpret::{Float, trace};
pub use op::Op;
pub use signature::{Input, Signature};

use crate::text::Span;
use crate::types::Slot;

/// The two constants, then the slots of the input row, then the result of each instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(pub u32);

impl Value {
    pub const ZERO: Value = Value(0);
    pub const ONE: Value = Value(1);
    pub const FIRST_INPUT: usize = 2;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Inst {
    Op { op: Op, a: Value, b: Value, guard: Value },
    Select { tag: Value, left: Value, right: Value },
}

impl Inst {
    /// The values that the result is computed from. A guard is not one of them.
    #[inline]
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let (operands, count) = match self {
            Self::Op { a, b, .. } => ([a, b, b], 2),
            Self::Select { tag, left, right } => ([tag, left, right], 3),
        };
        operands.into_iter().take(count)
    }
}

#[derive(Debug, Default)]
pub struct Ir {
    pub inputs: Vec<Slot>,
    pub insts: Vec<Inst>,
    /// Where each instruction was written.
    pub spans: Vec<Span>,
    /// The slots of the result. The side of a sum that is not taken holds zeros.
    pub outputs: Vec<Value>,
}

impl Ir {
    /// The index of the first instruction's result.
    #[inline]
    pub fn first_result(&self) -> usize {
        Value::FIRST_INPUT + self.inputs.len()
    }

    /// How many values there are.
    pub fn values(&self) -> usize {
        self.first_result() + self.insts.len()
    }

    /// Where in `insts` the instruction that computes `value` stands, unless it is an input or a constant.
    #[inline]
    pub fn inst_index(&self, value: Value) -> Option<usize> {
        value.index().checked_sub(self.first_result())
    }

    #[inline]
    pub fn inst(&self, value: Value) -> Option<Inst> {
        self.inst_index(value).map(|index| self.insts[index])
    }

    /// Each instruction with the index of its result.
    #[inline]
    pub fn results(&self) -> impl DoubleEndedIterator<Item = (usize, Inst)> + '_ {
        let first = self.first_result();
        self.insts.iter().enumerate().map(move |(index, inst)| (first + index, *inst))
    }
}
