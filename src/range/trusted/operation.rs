//! The fact of an operation, from those of its operands.

use super::fact::Fact;
use super::hazards::HazardKind;
use super::{relative, rounding, slopes};
use crate::ir::{Fault, Op};
use crate::number::interval::sum_up;
use crate::number::{Function, Interval, Real};
use crate::precision::Precision;

/// An operation that is no comparison.
#[derive(Clone, Copy)]
pub struct Operation<'a> {
    pub op: Op,
    pub operands: [&'a Fact; 3],
    /// Whether it multiplies a node by itself.
    pub is_square: bool,
    pub format: Precision,
}

impl Operation<'_> {
    /// What holds its result on the exact operands, and its unrounded result on the computed ones.
    #[inline(always)]
    pub fn results(self) -> (Interval, Interval) {
        let [a, b, c] = self.operands;
        let exact = value(self.op, [&a.exact, &b.exact, &c.exact], self.is_square);
        if a.exact == a.computed && b.exact == b.computed && c.exact == c.computed {
            return (exact, exact);
        }
        (exact, value(self.op, [&a.computed, &b.computed, &c.computed], self.is_square))
    }

    /// `exact` and `unrounded` are the [`Self::results`], which the caller may have narrowed.
    #[inline(always)]
    pub fn fact(self, exact: Interval, unrounded: Interval, function_ulps: f64, same_branch: bool) -> Fact {
        let Self { op, operands: operands @ [a, b, c], format, .. } = self;
        let mut fact = Fact { exact, ..Fact::UNKNOWN };
        if a.fails.exact | b.fails.exact | c.fails.exact {
            (fact.fails.exact, fact.exact) = (true, Interval::ALL);
        } else if let Some(fault) = fault(op, [&a.exact, &b.exact, &c.exact]) {
            fact.fail_exact(fault.into());
        } else if op == Op::Function(Function::Tan) && !exact.is_bounded() {
            fact.fail_exact(HazardKind::Domain);
        }

        let mut own_distance = None;
        if a.fails.computed | b.fails.computed | c.fails.computed {
            fact.fails.computed = true;
        } else if let Some(fault) = fault(op, [&a.computed, &b.computed, &c.computed]) {
            fact.fail_computed(fault.into());
        } else {
            own_distance = rounding::of_operation(&mut fact, op, operands, unrounded, format, function_ulps);
        }
        let Some(own_distance) = own_distance.filter(|_| !fact.fails.exact) else {
            fact.cut(Interval::ALL);
            return fact;
        };

        (fact.error, fact.distance) = (fact.own, own_distance);
        if !(a.error.is_zero() && b.error.is_zero() && c.error.is_zero()) {
            self.carry(&mut fact, unrounded, same_branch);
        }
        fact.share_between_errors();
        fact
    }

    /// Adds what the operands' errors do to the result.
    #[inline(always)]
    fn carry(self, fact: &mut Fact, unrounded: Interval, same_branch: bool) {
        let Self { op, operands: operands @ [a, b, c], .. } = self;
        let found = slopes::of_errors(op, operands, fact.exact, unrounded);
        if found.is_none() && matches!(op, Op::Floor | Op::Ceil) {
            if same_branch {
                fact.exact = unrounded;
                return;
            }
            fact.hazards.computed.insert(HazardKind::Branch);
        }

        let mut carried = Interval::ALL;
        if let Some(found) = found {
            fact.slopes = found;
            carried = Interval::ZERO;
            for (operand, slope) in operands.into_iter().zip(found) {
                if !operand.error.is_zero() {
                    carried = carried.plus(&slopes::scaled(operand.error, slope));
                }
            }
        }
        if matches!(op, Op::Min | Op::Max) {
            carried = carried.intersect(a.error.hull(b.error));
        } else if !matches!(op, Op::Add | Op::Sub | Op::Mul) {
            let direct = slopes::without_slopes(op, operands).intersect(unrounded.minus(&fact.exact));
            if direct.most() < 0.5 * carried.most() || found.is_none() {
                fact.cut(fact.own.plus(&direct));
                carried = Interval::ZERO;
            }
        }
        fact.error = fact.own.plus(&carried);

        let distance = match op {
            Op::Function(Function::Exp) => a.error.most(),
            _ => relative::carried(op, [a.distance, b.distance, c.distance], [a.exact, b.exact, c.exact]),
        };
        fact.distance = sum_up(fact.distance, distance);
    }
}

/// The usual operations are named here so that they are compiled in place.
#[inline(always)]
pub fn value(op: Op, operands @ [a, b, _]: [&Interval; 3], is_square: bool) -> Interval {
    match op {
        Op::Add => a.plus(b),
        Op::Sub => a.minus(b),
        Op::Mul if is_square => a.squared(),
        Op::Mul => a.times(b),
        _ => rare_value(op, operands),
    }
}

#[inline(always)]
fn fault(op: Op, operands: [&Interval; 3]) -> Option<Fault> {
    if matches!(op, Op::Add | Op::Sub | Op::Mul) { None } else { op.fault(operands) }
}

#[inline(never)]
fn rare_value(op: Op, operands: [&Interval; 3]) -> Interval {
    op.value(operands)
}
