//! The inputs that a definition is meant for. Bounds do not depend on this; random rows and the search do.

use std::ops::Range;

use super::{Inst, Ir, Literal, Op, Value, interpret, trace};
use crate::number::Interval;
use crate::precision::Precision;

#[derive(Debug, Default)]
pub struct Domain {
    /// A later range replaces an earlier one for the slots that they share.
    pub ranges: Vec<SlotRange>,
    /// A row that fails it is outside the model. The first ranges are those that follow from it.
    pub precondition: Option<Precondition>,
}

#[derive(Clone, Debug)]
pub struct SlotRange {
    pub slots: Range<usize>,
    pub interval: Interval,
}

#[derive(Debug)]
pub struct Precondition {
    /// Takes a row of inputs, and has one output, which is not zero if the condition holds.
    pub ir: Ir,
    pub span: crate::text::Span,
}

impl Domain {
    pub fn new(declared: Vec<SlotRange>, precondition: Option<Precondition>) -> Self {
        let mut ranges = precondition.as_ref().map(Precondition::ranges).unwrap_or_default();
        ranges.extend(declared);
        Self { ranges, precondition }
    }

    #[inline]
    pub fn admits(&self, row: &[f64]) -> bool {
        self.precondition.as_ref().is_none_or(|precondition| precondition.holds(row))
    }
}

impl Precondition {
    /// The numbers are computed in `f64`, whatever the precision of the run.
    pub fn holds(&self, row: &[f64]) -> bool {
        interpret(&self.ir, row, Precision::F64)[0] != 0.0
    }

    /// What the comparisons that must all hold say of each input, by way of constants and of other inputs.
    pub fn ranges(&self) -> Vec<SlotRange> {
        let values = trace(&self.ir, &vec![0.0; self.ir.inputs.len()], Precision::F64);
        let mut intervals = vec![Interval::ALL; self.ir.values()];
        for (result, inst) in self.ir.results() {
            let is_constant = inst.operands().all(|operand| intervals[operand.index()] != Interval::ALL);
            if is_constant && !values[result].is_nan() {
                intervals[result] = Interval::point(values[result]);
            }
        }

        let is_false = |value: Value| value == Value::ZERO || self.ir.literal(value).is_some_and(Literal::is_zero);
        let (mut orderings, mut pending) = (Vec::new(), self.ir.outputs.clone());
        let mut is_seen = vec![false; self.ir.values()];
        while let Some(truth) = pending.pop() {
            if std::mem::replace(&mut is_seen[truth.index()], true) {
                continue;
            }
            match self.ir.inst(truth) {
                Some(Inst::Select { tag, left, right }) if is_false(right) => pending.extend([tag, left]),
                Some(Inst::Op { op, operands: [left, right, _], .. }) if op.is_comparison() => {
                    orderings.push((left.index(), right.index()));
                    if op == Op::Equal {
                        orderings.push((right.index(), left.index()));
                    }
                }
                // Any other condition may still fail inside the ranges.
                _ => {}
            }
        }
        // Going both ways carries the ends of a chain such as (<= 0 x y 1) to all its members.
        for &(lesser, greater) in orderings.iter().chain(orderings.iter().rev()).chain(&orderings) {
            intervals[greater].low = intervals[greater].low.max(intervals[lesser].low);
            intervals[lesser].high = intervals[lesser].high.min(intervals[greater].high);
        }
        for (result, inst) in self.ir.results().rev() {
            if let Inst::Op { op: Op::Abs, operands: [operand, ..], .. } = inst {
                let (most, inner) = (intervals[result].high, &mut intervals[operand.index()]);
                (inner.low, inner.high) = (inner.low.max(-most), inner.high.min(most));
            }
        }

        let mut ranges = Vec::new();
        for (slot, &interval) in intervals[Value::FIRST_INPUT..self.ir.first_result()].iter().enumerate() {
            if interval != Interval::ALL {
                ranges.push(SlotRange { slots: slot..slot + 1, interval });
            }
        }
        ranges
    }
}
