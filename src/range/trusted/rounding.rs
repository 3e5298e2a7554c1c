//! The rounding of one result: what it gives, how much it can change, and when it changes nothing.

use super::fact::Fact;
use super::grid::Grid;
use super::hazards::HazardKind;
use crate::ir::Op;
use crate::number::interval::{product_down, product_up, quotient_down, sum_down, sum_up};
use crate::number::{Function, Interval, Real, residual_of_sum};
use crate::precision::{Precision, power_of_two};

const LEAST: f64 = 5e-324;
/// No logarithm of a float lies between this and zero.
const LEAST_LOGARITHM: f64 = 1e-17;

/// A result before it is rounded.
#[derive(Clone, Copy)]
struct Unrounded {
    range: Interval,
    grid: Grid,
    /// Unless it is zero, it is at least this large.
    smallest: f64,
    /// Some number of the format is this near to it.
    gap: f64,
}

/// Sets the computed value, the grid, the own error and the hazards of `fact`, where `range` holds the result of `op`
/// on the computed operands. Gives the rounding's distance |ln(rounded / unrounded)|, or `None` if it may overflow.
#[inline(always)]
pub fn of_operation(
    fact: &mut Fact,
    op: Op,
    operands @ [a, b, c]: [&Fact; 3],
    range: Interval,
    format: Precision,
    function_ulps: f64,
) -> Option<f64> {
    let unrounded = unrounded(op, operands, range, format);
    if function_ulps > 0.5 && matches!(op, Op::Function(_)) {
        return loosely(fact, range, format, function_ulps);
    }
    let numbers = [a.computed.low, b.computed.low, c.computed.low];
    // An interval does not know the sign of a zero, on which `copysign` and `atan2` depend.
    let is_known = a.computed.is_point() && b.computed.is_point() && c.computed.is_point() && range.is_bounded();
    if is_known && !matches!(op, Op::CopySign | Op::Function(Function::Atan2)) {
        let computed = op.rounded(numbers, format);
        let distance = to_nearest(fact, unrounded, Interval::point(computed), format)?;
        let by_sum = || as_sum(op, a.computed, b.computed).map(|(one, small)| fact.computed.minus(&one).minus(&small));
        fact.own = fact.own.intersect(known_error(op, numbers, computed).or_else(by_sum).unwrap_or(Interval::ALL));
        if fact.own.is_zero() {
            fact.hazards.computed = Default::default();
            return Some(0.0);
        }
        return Some(distance);
    }
    let computed = match format {
        Precision::F64 => nearest_ends(op, a.computed, b.computed).intersect(range),
        _ => Interval::new(format.round(range.low), format.round(range.high)),
    };
    // Where a small term is lost in a large one, it is the error, and is known more closely than the result.
    let Some((large, small)) = as_sum(op, a.computed, b.computed) else {
        return to_nearest(fact, unrounded, computed, format);
    };
    let by_sum = if format == Precision::F64 { nearest_ends(Op::Add, large, small) } else { Interval::ALL };
    let distance = to_nearest(fact, unrounded, computed.intersect(by_sum), format)?;
    if fact.computed.is_point() {
        fact.own = fact.own.intersect(fact.computed.minus(&large).minus(&small));
    }
    Some(distance)
}

/// The result as one number plus another, where it has that form.
#[inline(always)]
fn as_sum(op: Op, a: Interval, b: Interval) -> Option<(Interval, Interval)> {
    match op {
        Op::Add | Op::Sub if a.is_point() || b.is_point() => {
            let b = if op == Op::Sub { b.negated() } else { b };
            Some(if a.is_point() { (a, b) } else { (b, a) })
        }
        Op::Function(Function::Exp) if a.most() < 1e-6 => Some((Interval::ONE, a.function(Function::Expm1, &a))),
        Op::Function(Function::Cos) if a.most() < 1e-3 => {
            let half = a.times(&Interval::point(0.5));
            Some((Interval::ONE, half.function(Function::Sin, &half).squared().times(&Interval::point(-2.0))))
        }
        _ => None,
    }
}

/// The same for any real number of `range`.
pub fn of_real(fact: &mut Fact, range: Interval, format: Precision) -> Option<f64> {
    let unrounded = Unrounded { range, grid: Grid::NONE, smallest: 0.0, gap: f64::INFINITY };
    to_nearest(fact, unrounded, Interval::new(format.round(range.low), format.round(range.high)), format)
}

#[inline(always)]
fn unrounded(op: Op, [a, b, c]: [&Fact; 3], range: Interval, format: Precision) -> Unrounded {
    let smallest = |x: &Fact| x.computed.least().max(x.grid.grain);
    // If one term is a number of the format, rounding moves the sum by no more than the other.
    let gap = |kept: &Fact, other: f64| if kept.grid.fits(format) { other } else { f64::INFINITY };
    let mut result = Unrounded { range, grid: Grid::NONE, smallest: 0.0, gap: f64::INFINITY };
    match op {
        Op::Add | Op::Sub => {
            result.grid = a.grid.plus(b.grid);
            result.gap = gap(a, b.computed.most()).min(gap(b, a.computed.most()));
        }
        Op::Mul | Op::DMul => result.grid = a.grid.times(b.grid),
        Op::Fma => {
            result.grid = a.grid.times(b.grid).plus(c.grid);
            result.gap = gap(c, product_up(a.computed.most(), b.computed.most()));
        }
        Op::Div if b.grid.bits == 1 && b.computed.is_point() => {
            result.grid = Grid { grain: a.grid.grain / b.computed.most(), bits: a.grid.bits };
        }
        Op::Div if range.contains(0.0) => result.smallest = quotient_down(smallest(a), b.computed.most()),
        Op::Sqrt if range.contains(0.0) => result.smallest = smallest(a).sqrt().next_down(),
        Op::Function(Function::Log | Function::Log2 | Function::Log10) => result.smallest = LEAST_LOGARITHM,
        Op::Neg | Op::Abs | Op::Cast | Op::CopySign => result.grid = a.grid,
        Op::Min | Op::Max => result.grid = a.grid.either(b.grid),
        Op::Floor | Op::Ceil => result.grid = Grid { grain: a.grid.grain.max(1.0), bits: a.grid.bits },
        Op::Div | Op::Sqrt | Op::Function(_) => {}
        Op::Less | Op::AtMost | Op::Equal | Op::Undefined | Op::Unfinished => {}
    }
    result
}

/// Rounding is monotone, so the processor's own results at the ends hold all its results between them.
#[inline(always)]
fn nearest_ends(op: Op, a: Interval, b: Interval) -> Interval {
    let (times, over) = (|x: f64, y: f64| x * y, |x: f64, y: f64| x / y);
    match op {
        Op::Add => Interval::new(a.low + b.low, a.high + b.high),
        Op::Sub => Interval::new(a.low - b.high, a.high - b.low),
        Op::Mul => a.product_by(b, times, times),
        Op::Div => a.quotient_by(b, over, over),
        Op::Sqrt => Interval::new(a.low.sqrt(), a.high.sqrt()),
        _ => Interval::ALL,
    }
}

#[inline(always)]
fn to_nearest(fact: &mut Fact, unrounded: Unrounded, computed: Interval, format: Precision) -> Option<f64> {
    let Unrounded { range, grid, smallest, gap } = unrounded;
    let top = range.most();
    // A format without infinities overflows to NaN.
    if !(computed.low.is_finite() && computed.high.is_finite()) {
        fact.fail_computed(HazardKind::Overflow);
        return None;
    }
    (fact.computed, fact.grid) = (computed, grid.rounded(computed, format));
    if smallest > 0.0 {
        fact.grid.grain = fact.grid.grain.max(format.step(smallest));
    }

    let is_short = grid.bits <= format.bits() || top <= grid.grain * power_of_two(format.bits() as i32);
    let may_underflow = grid.grain < format.least_positive() && range.least().max(smallest) < format.least_normal();
    if (is_short && !may_underflow) || top == 0.0 || gap == 0.0 {
        fact.own = Interval::ZERO;
        return Some(0.0);
    }
    // A power of two is exact, so at such a top the steps below it count.
    let step = if is_short { format.least_positive() } else { format.step(top.next_down()) };
    fact.own = Interval::around_zero((0.5 * step).max(LEAST).min(gap).min(top));
    if computed.is_point() {
        fact.own = fact.own.intersect(computed.minus(&range));
    }
    if may_underflow {
        fact.hazards.computed.insert(HazardKind::Underflow);
        return Some(f64::INFINITY);
    }
    Some(power_of_two(-(format.bits() as i32)))
}

/// For a function that may be off by `ulps` units in the last place of its true value.
fn loosely(fact: &mut Fact, range: Interval, format: Precision, ulps: f64) -> Option<f64> {
    let radius = product_up(ulps, format.step(range.most()));
    let (share, floor) = (ulps * power_of_two(1 - format.bits() as i32), product_up(ulps, format.least_positive()));
    let mut computed = range.widened(radius);
    if share < 1.0 {
        let factors = Interval::new(sum_down(1.0, -share), sum_up(1.0, share));
        computed = computed.intersect(range.times(&factors).widened(floor));
    }
    if computed.most() > format.greatest() {
        fact.fail_computed(HazardKind::Overflow);
        return None;
    }
    (fact.computed, fact.own) = (computed, Interval::around_zero(radius));
    fact.grid = Grid::NONE.rounded(computed, format);
    if product_down(range.least(), sum_down(1.0, -share)) < format.least_normal() {
        fact.hazards.computed.insert(HazardKind::Underflow);
        return Some(f64::INFINITY);
    }
    Some(super::relative::distance_of_error(share, 1.0))
}

/// `computed` less the true result on these numbers, from a residual that is exact.
fn known_error(op: Op, [a, b, _]: [f64; 3], computed: f64) -> Option<Interval> {
    let (point, nearest) = (Interval::point, op.value([&a, &b, &0.0]));
    let is_large = |x: f64| x.abs() > power_of_two(-900);
    let shortfall = match op {
        Op::Add => point(residual_of_sum(a, b, nearest)),
        Op::Sub => point(residual_of_sum(a, -b, nearest)),
        Op::Mul if is_large(nearest) => point(a.mul_add(b, -nearest)),
        Op::Div if is_large(nearest) && is_large(a) => point((-nearest).mul_add(b, a)).over(&point(b)),
        Op::Sqrt if is_large(a) => point((-nearest).mul_add(nearest, a)).over(&point(a).root().plus(&point(nearest))),
        _ => return None,
    };
    Some(point(computed).minus(&point(nearest)).minus(&shortfall))
}
