//! How an operation carries its operands' errors on. A slope leaves no remainder, so nothing is dropped as small.

use super::fact::Fact;
use crate::ir::{Op, Slope};
use crate::number::interval::{product_up, root_up};
use crate::number::{Function, Interval, Real, Shape};

pub const MINUS_ONE: Interval = Interval::point(-1.0);

/// The true result on the computed operands, less that on the exact ones, is the sum of each operand's error times
/// some number of its slope. `exact` and `unrounded` hold those two results. `None` where the operation may jump.
#[inline(always)]
pub fn of_errors(
    op: Op,
    operands @ [a, b, c]: [&Fact; 3],
    exact: Interval,
    unrounded: Interval,
) -> Option<[Interval; 3]> {
    let (zero, one) = (Interval::ZERO, Interval::ONE);
    Some(match op {
        Op::Add => [one, one, zero],
        Op::Sub => [one, MINUS_ONE, zero],
        Op::Neg => [MINUS_ONE, zero, zero],
        Op::Mul => [b.exact, a.computed, zero],
        Op::Fma => [b.exact, a.computed, one],
        Op::Div => [one.over(&b.computed), exact.over(&b.computed).negated(), zero],
        Op::Sqrt => [one.over(&exact.plus(&unrounded)), zero, zero],
        // With one sign in both programs, the cut does not lie between their arguments.
        Op::Function(Function::Atan2) if a.distance.is_finite() && !b.hull().contains(0.0) => {
            from_table(op, [a.hull(), b.hull(), zero], Interval::ALL, [true; 3])
        }
        _ => {
            let hulls = [a.hull(), b.hull(), c.hull()];
            let is_shared = exact == unrounded && operands.iter().all(|x| x.exact == x.computed);
            let value = if is_shared || is_monotone(op) { exact.hull(unrounded) } else { op.value(hulls.each_ref()) };
            return derivatives(op, hulls, value, operands.map(|x| !x.error.is_zero()));
        }
    })
}

/// Whether its values between two arguments lie between its values at them.
fn is_monotone(op: Op) -> bool {
    matches!(op, Op::Function(function) if function.shape() == Shape::Rising)
}

/// The `wanted` partial derivatives over a box of operands, on which `value` holds the result. At a kink they hold
/// those of both sides. `None` unless the operation is defined and continuous on the whole box.
pub fn derivatives(op: Op, operands: [Interval; 3], value: Interval, wanted: [bool; 3]) -> Option<[Interval; 3]> {
    let [a, b, _] = operands;
    let may_jump = match op {
        Op::Floor | Op::Ceil | Op::Less | Op::AtMost | Op::Equal => !value.is_point(),
        Op::CopySign => b.contains(0.0),
        Op::Function(Function::Atan2) => a.contains(0.0) && b.low <= 0.0,
        Op::Function(Function::Pow) => a.contains(0.0) && b.contains(0.0),
        Op::Function(Function::Tan) => !value.is_bounded(),
        Op::Add | Op::Sub | Op::Mul | Op::DMul | Op::Div | Op::Neg | Op::Abs | Op::Sqrt | Op::Fma | Op::Cast => false,
        Op::Min | Op::Max | Op::Function(_) | Op::Undefined | Op::Unfinished => false,
    };
    (!may_jump && op.fault(operands.each_ref()).is_none()).then(|| from_table(op, operands, value, wanted))
}

fn from_table(op: Op, operands: [Interval; 3], value: Interval, wanted: [bool; 3]) -> [Interval; 3] {
    let mut slopes = [Interval::ZERO; 3];
    for side in (0..op.arity()).filter(|&side| wanted[side]) {
        slopes[side] = match op.slope(side, operands.each_ref(), &value) {
            Slope::Zero => Interval::ZERO,
            Slope::One => Interval::ONE,
            Slope::MinusOne => MINUS_ONE,
            Slope::By(slope) if op == Op::Function(Function::Hypot) => slope.intersect(Interval::around_zero(1.0)),
            Slope::By(slope) => slope,
        };
    }
    slopes
}

/// What holds the carried error even where a slope is infinite or missing.
#[inline(always)]
pub fn without_slopes(op: Op, [a, _, _]: [&Fact; 3]) -> Interval {
    let size = a.error.most();
    match op {
        Op::Sqrt => Interval::around_zero(root_up(size)),
        // The worst pair is −1 and 1, which needs π / √2.
        Op::Function(Function::Asin | Function::Acos) => Interval::around_zero(product_up(2.23, root_up(size))),
        Op::Function(Function::Acosh) => Interval::around_zero(product_up(1.42, root_up(size))),
        // The worst pair is −x and x, which needs ∛4.
        Op::Function(Function::Cbrt) => {
            Interval::around_zero(product_up(1.59, Function::Cbrt.nearest(size, 0.0).next_up()))
        }
        Op::Floor | Op::Ceil => Interval::new(a.error.low.floor(), a.error.high.ceil()),
        _ => Interval::ALL,
    }
}

/// `amount` times `slope`. The usual slopes of ±1, and errors of unknown sign, take a short way.
#[inline(always)]
pub fn scaled(amount: Interval, slope: Interval) -> Interval {
    if slope == Interval::ONE {
        amount
    } else if slope == MINUS_ONE {
        amount.negated()
    } else if amount.low == -amount.high {
        Interval::around_zero(product_up(amount.high, slope.most()))
    } else {
        amount.times(&slope)
    }
}
