//! The functions over intervals, from their correctly rounded values at the ends and from the shapes of their graphs.

use std::f64::consts::PI;

use super::Interval;
use crate::number::{Function, Real, Region, Shape};

pub fn value(function: Function, x: Interval, second: Interval) -> Interval {
    let x = x.intersect(closure(function.region()));
    if x.is_empty() {
        return Interval::ALL;
    }
    let found = match (function, function.shape()) {
        (_, Shape::Rising) => between(function, x.low, x.high),
        (_, Shape::Falling) => between(function, x.high, x.low),
        (_, Shape::Valley) => between(function, x.least(), x.most()),
        (Function::Sin | Function::Cos, _) => wave(function, x),
        (Function::Tan, _) if wave(Function::Cos, x).contains(0.0) => Interval::ALL,
        (Function::Tan, _) => between(function, x.low, x.high),
        (Function::Hypot, _) => {
            Interval::new(hypot(x.least(), second.least()).low, hypot(x.most(), second.most()).high)
        }
        (Function::Atan2, _) => angle(x, second),
        (Function::Pow, _) => power(x, second),
        // Nothing is known of its graph, so nothing is claimed.
        (_, Shape::Other) => Interval::ALL,
    };
    // A pole alone has no value.
    if function.region() != Region::Everywhere && x.is_point() && function.region().excludes([&x, &second]).low == 1.0 {
        return Interval::ALL;
    }
    found
}

/// The first arguments that a function takes, with its poles.
fn closure(region: Region) -> Interval {
    match region {
        Region::Everywhere | Region::Powers => Interval::ALL,
        Region::Positive => Interval::NOT_NEGATIVE,
        Region::AboveMinusOne => Interval::new(-1.0, f64::INFINITY),
        Region::FromOne => Interval::new(1.0, f64::INFINITY),
        Region::WithinOne | Region::InsideOne => Interval::around_zero(1.0),
    }
}

/// From the value at `lowest` to that at `highest`.
fn between(function: Function, lowest: f64, highest: f64) -> Interval {
    let low = at(function, lowest);
    if lowest == highest { low } else { Interval::new(low.low, at(function, highest).high) }
}

/// The value of a function of one argument. Where it is exact, or known to stay on one side of 0 or 1, the interval says
/// so: a last place that strayed past a power of two would double a rounding error's bound.
fn at(function: Function, x: f64) -> Interval {
    use Function::*;
    let y = function.nearest(x, 0.0);
    let (whole, power) = (y.fract() == 0.0, Interval::point(y));
    let is_exact = match function {
        Exp2 => x.fract() == 0.0 && y.is_normal(),
        Log2 => whole && Exp2.nearest(y, 0.0) == x,
        Log10 => whole && (0.0..=22.0).contains(&y) && whole_power(10.0, y as u32) == Interval::point(x),
        Cbrt => y.is_finite() && power.squared().times(&power) == Interval::point(x),
        Log | Acos | Acosh => x == 1.0,
        Exp | Expm1 | Log1p | Sin | Cos | Tan | Asin | Atan | Sinh | Cosh | Tanh | Asinh | Atanh | Erf => x == 0.0,
        Atan2 | Hypot | Pow => false,
    };
    if is_exact {
        return power;
    }
    let limits = match function {
        Exp | Exp2 if x < 0.0 => Interval::UNIT,
        Exp | Exp2 | Cosh => Interval::new(1.0, f64::INFINITY),
        Expm1 => Interval::new(-1.0, f64::INFINITY),
        Sin | Cos | Tanh | Erf => Interval::around_zero(1.0),
        _ => Interval::ALL,
    };
    Interval::around(y).intersect(limits)
}

/// The sine or the cosine.
fn wave(function: Function, x: Interval) -> Interval {
    let (width, middle) = (x.width(), x.middle());
    if width > 3.0 {
        let is_divisible = width < 7.0 && x.low < middle && middle < x.high;
        let half = |low: f64, high: f64| wave(function, Interval::new(low, high));
        return if is_divisible { half(x.low, middle).hull(half(middle, x.high)) } else { Interval::around_zero(1.0) };
    }
    if x.is_point() {
        return at(function, x.low);
    }
    // Less than half a period holds at most one peak or trough, and then the slope changes sign. Rounding keeps a sign.
    let slope = |x: f64| match function {
        Function::Sin => Function::Cos.nearest(x, 0.0),
        _ => -Function::Sin.nearest(x, 0.0),
    };
    let (before, after) = (slope(x.low), slope(x.high));
    let ends = at(function, x.low).hull(at(function, x.high));
    Interval {
        low: if before < 0.0 && after > 0.0 { -1.0 } else { ends.low },
        high: if before > 0.0 && after < 0.0 { 1.0 } else { ends.high },
    }
}

/// For arguments that are not negative.
fn hypot(a: f64, b: f64) -> Interval {
    let rounded = Interval::around(Function::Hypot.nearest(a, b));
    if a.is_infinite() || b.is_infinite() {
        return rounded;
    }
    let by_squares = Interval::point(a).squared().plus(&Interval::point(b).squared()).root();
    rounded.intersect(by_squares).intersect(Interval::new(a.max(b), super::sum_up(a, b)))
}

/// `atan2`. A zero may have either sign.
fn angle(y: Interval, x: Interval) -> Interval {
    if y.contains(0.0) && x.low <= 0.0 {
        return Interval::around_zero(PI.next_up());
    }
    // A box that does not touch the cut is seen from the origin between two of its corners.
    let corner = |y: f64, x: f64| match Function::Atan2.nearest(y, x) {
        0.0 if y == 0.0 => Interval::ZERO,
        nearest => Interval::around(nearest),
    };
    corner(y.low, x.low).hull(corner(y.low, x.high)).hull(corner(y.high, x.low)).hull(corner(y.high, x.high))
}

fn power(base: Interval, exponent: Interval) -> Interval {
    let positive = (base.high >= 0.0).then(|| power_of_magnitude(base.intersect(Interval::NOT_NEGATIVE), exponent));
    let wholes = Interval::new(exponent.low.ceil(), exponent.high.floor());
    if base.low >= 0.0 || wholes.is_empty() {
        return positive.unwrap_or(Interval::ALL);
    }
    let size = power_of_magnitude(base.negated().intersect(Interval::NOT_NEGATIVE), wholes);
    let negative = match (wholes.is_point(), wholes.low % 2.0 == 0.0) {
        (true, true) => size,
        (true, false) => size.negated(),
        (false, _) => Interval::around_zero(size.high),
    };
    positive.map_or(negative, |positive| positive.hull(negative))
}

/// For a base that is not negative. The power is then monotone in each argument, so its extremes are at corners.
fn power_of_magnitude(base: Interval, exponent: Interval) -> Interval {
    let corner = |x: f64, y: f64| {
        let nearest = Function::Pow.nearest(x.abs(), y);
        if y == 0.0 || x == 1.0 || (x == 0.0 && y > 0.0) {
            return Interval::point(nearest);
        }
        let side = if (x < 1.0) == (y > 0.0) { Interval::UNIT } else { Interval::new(1.0, f64::INFINITY) };
        let rounded = Interval::around(nearest).intersect(side);
        let is_product = x.is_finite() && y.fract() == 0.0 && (1.0..=64.0).contains(&y);
        if is_product { rounded.intersect(whole_power(x, y as u32)) } else { rounded }
    };
    let edge = |y: f64| corner(base.low, y).hull(corner(base.high, y));
    if exponent.is_point() { edge(exponent.low) } else { edge(exponent.low).hull(edge(exponent.high)) }
}

fn whole_power(x: f64, exponent: u32) -> Interval {
    let (mut result, mut square) = (Interval::ONE, Interval::point(x));
    for place in 0..u32::BITS - exponent.leading_zeros() {
        if exponent >> place & 1 == 1 {
            result = result.times(&square);
        }
        square = square.squared();
    }
    result
}
