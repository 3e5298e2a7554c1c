//! A definition as straight-line scalar code, with its tuples, sums and calls gone.
//!
//! Both arms of a case are computed and a `Select` keeps one, so scalar and vector kernels share one form. Each
//! operation has a guard that says whether the program reaches it; only reached operations count in verification.
//!
//! A tag is a float: zero means `inr`, anything else `inl`. A divisor can thus be the tag of its own quotient.

mod domain;
mod formats;
mod interpret;
mod literal;
mod op;
mod rounded;
mod signature;
mod sweep;

pub use domain::{Domain, Precondition, SlotRange};
pub use interpret::{interpret, trace};
pub use literal::{Constant, Literal};
pub use op::{Fault, Op, Slope};
pub use signature::{Input, PatternVariable, Signature};
pub use sweep::{Adjoints, Step, forward, pass_back, start};

use crate::precision::Precision;
use crate::text::Span;
use crate::types::Slot;

/// The two constants, then the slots of the input row, then the result of each instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub u32);

impl Value {
    pub const ZERO: Value = Value(0);
    pub const ONE: Value = Value(1);
    pub const FIRST_INPUT: usize = 2;

    /// The value in a slot of the input row.
    #[inline]
    pub fn input(slot: usize) -> Self {
        Self((Self::FIRST_INPUT + slot) as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Inst {
    /// Operands past the arity are zero.
    Op {
        op: Op,
        operands: [Value; 3],
        guard: Value,
    },
    Select {
        tag: Value,
        left: Value,
        right: Value,
    },
    /// An entry of [`Ir::literals`].
    Literal(u32),
}

impl Inst {
    #[inline]
    pub fn op(op: Op, given: &[Value], guard: Value) -> Self {
        let mut operands = [Value::ZERO; 3];
        operands[..given.len()].copy_from_slice(given);
        Self::Op { op, operands, guard }
    }

    /// The values that the result is computed from. A guard is not one of them.
    #[inline]
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let (operands, count) = match self {
            Self::Op { op, operands, .. } => (operands, op.arity()),
            Self::Literal(_) => ([Value::ZERO; 3], 0),
            Self::Select { tag, left, right } => ([tag, left, right], 3),
        };
        operands.into_iter().take(count)
    }

    /// The same instruction on other operands.
    #[inline]
    pub fn with_operands(self, mut new: impl FnMut(Value) -> Value) -> Self {
        match self {
            Self::Op { op, mut operands, guard } => {
                for operand in &mut operands[..op.arity()] {
                    *operand = new(*operand);
                }
                Self::Op { op, operands, guard }
            }
            Self::Select { tag, left, right } => Self::Select { tag: new(tag), left: new(left), right: new(right) },
            Self::Literal(_) => self,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Ir {
    pub inputs: Vec<Slot>,
    pub insts: Vec<Inst>,
    pub literals: Vec<Literal>,
    /// Where each instruction was written.
    pub spans: Vec<Span>,
    /// The slots of the result. The side of a sum that is not taken holds zeros.
    pub outputs: Vec<Value>,
    /// The format of each value. It is empty if all have the precision that the program runs in.
    pub formats: Vec<Precision>,
    /// With several formats, whether each value's significant bits are sure to fit in its own. It may be empty.
    pub fits: Vec<bool>,
    /// Whether an operation counts only where a result needs it, by way of the arms that are taken.
    pub is_lazy: bool,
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

    pub fn literal(&self, value: Value) -> Option<&Literal> {
        match self.inst(value)? {
            Inst::Literal(index) => Some(&self.literals[index as usize]),
            _ => None,
        }
    }

    /// The format that a value is rounded to, in a program that runs in `precision`.
    #[inline]
    pub fn format(&self, value: Value, precision: Precision) -> Precision {
        self.formats.get(value.index()).copied().unwrap_or(precision)
    }

    /// Whether a value can have a rounding error inside the model. Scaling by a literal power of two has none, nor
    /// has a result whose bits are sure to fit.
    pub fn is_rounded(&self, result: Value, op: Op, operands @ [a, b, _]: [Value; 3]) -> bool {
        if self.fits.get(result.index()) == Some(&true) {
            return false;
        }
        let format = |value: Value| self.format(value, Precision::F64);
        let is_held = |&operand: &Value| operand <= Value::ONE || format(result).holds(format(operand));
        let scales = |value: Value| self.literal(value).is_some_and(Literal::is_power_of_two);
        let is_scaling = (matches!(op, Op::Mul | Op::DMul) && (scales(a) || scales(b))) || (op == Op::Div && scales(b));
        !op.is_comparison() && ((op.rounds() && !is_scaling) || !operands[..op.arity()].iter().all(is_held))
    }

    /// For each value, whether it counts in a run. `is_true` says which of the run's values are not zero.
    pub fn reached(&self, is_true: impl Fn(Value) -> bool) -> Vec<bool> {
        let mut reached = vec![!self.is_lazy; self.values()];
        reached[..self.first_result()].fill(true);
        for output in &self.outputs {
            reached[output.index()] = true;
        }
        for (result, inst) in self.results().rev() {
            match inst {
                Inst::Op { guard, .. } if !is_true(guard) => reached[result] = false,
                _ if !self.is_lazy || !reached[result] => {}
                Inst::Select { tag, left, right } => {
                    reached[tag.index()] = true;
                    reached[if is_true(tag) { left } else { right }.index()] = true;
                }
                Inst::Op { .. } | Inst::Literal(_) => {
                    inst.operands().for_each(|operand| reached[operand.index()] = true)
                }
            }
        }
        reached
    }

    /// Each instruction with the index of its result.
    #[inline]
    pub fn results(&self) -> impl DoubleEndedIterator<Item = (usize, Inst)> + '_ {
        let first = self.first_result();
        self.insts.iter().enumerate().map(move |(index, inst)| (first + index, *inst))
    }
}
