//! The inputs that a definition is meant for. Bounds do not depend on this; random rows and the search do.

use std::ops::Range;

use super::{Ir, Value, trace};
use crate::precision::{Interval, Precision};

#[derive(Debug, Default)]
pub struct Domain {
    /// A later range replaces an earlier one for the slots that they share.
    pub ranges: Vec<SlotRange>,
    /// If there is one, the ranges follow from it, and a row that fails it is outside the model.
    pub precondition: Option<Precondition>,
}

#[derive(Clone, Debug)]
pub struct SlotRange {
    pub slots: Range<usize>,
    pub interval: Interval,
}

#[derive(Debug)]
pub struct Precondition {
    /// Computes the numbers that are compared, from a row of inputs.
    pub ir: Ir,
    /// Each refers only to earlier ones. The last is the whole condition.
    pub tests: Vec<Test>,
    pub span: crate::text::Span,
}

#[derive(Debug)]
pub enum Test {
    Compare { left: Value, relation: Relation, right: Value },
    Not(usize),
    All(Vec<usize>),
    Any(Vec<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
}

impl Domain {
    #[inline]
    pub fn admits(&self, row: &[f64]) -> bool {
        self.precondition.as_ref().is_none_or(|precondition| precondition.holds(row))
    }
}

impl Precondition {
    /// The numbers are computed in `f64`, whatever the precision of the run.
    pub fn holds(&self, row: &[f64]) -> bool {
        let values = trace(&self.ir, row, Precision::F64);
        let mut truths: Vec<bool> = Vec::with_capacity(self.tests.len());
        for test in &self.tests {
            truths.push(match test {
                Test::Compare { left, relation, right } => {
                    let (left, right) = (values[left.index()], values[right.index()]);
                    match relation {
                        Relation::Less => left < right,
                        Relation::AtMost => left <= right,
                        Relation::Equal => left == right,
                    }
                }
                Test::Not(inner) => !truths[*inner],
                Test::All(parts) => parts.iter().all(|&part| truths[part]),
                Test::Any(parts) => parts.iter().any(|&part| truths[part]),
            });
        }
        truths.pop().unwrap_or(true)
    }

    /// What the comparisons that must all hold say of each input, by way of constants and of other inputs.
    pub fn ranges(&self) -> Vec<SlotRange> {
        // On a row of NaNs, whatever is still a number is a constant.
        let values = trace(&self.ir, &vec![f64::NAN; self.ir.inputs.len()], Precision::F64);
        let point = |&x: &f64| if x.is_nan() { Interval::ALL } else { Interval::point(x) };
        let mut intervals: Vec<Interval> = values.iter().map(point).collect();

        let (mut orderings, mut pending) = (Vec::new(), vec![self.tests.len() - 1]);
        while let Some(index) = pending.pop() {
            match &self.tests[index] {
                Test::All(parts) => pending.extend(parts),
                Test::Compare { left, relation, right } => {
                    orderings.push((left.index(), right.index()));
                    if *relation == Relation::Equal {
                        orderings.push((right.index(), left.index()));
                    }
                }
                Test::Not(_) | Test::Any(_) => {}
            }
        }
        // Going both ways carries the ends of a chain such as (<= 0 x y 1) to all its members.
        for &(lesser, greater) in orderings.iter().chain(orderings.iter().rev()).chain(&orderings) {
            intervals[greater].low = intervals[greater].low.max(intervals[lesser].low);
            intervals[lesser].high = intervals[lesser].high.min(intervals[greater].high);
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
