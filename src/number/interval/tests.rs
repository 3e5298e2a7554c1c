//! Intervals against wide arithmetic.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Interval;
use crate::ir::{Op, Slope};
use crate::number::wide::{EVERY_BIT, widen};
use crate::number::{Function, Real, Wide};
use crate::precision::{Precision, power_of_two};

type Random = Xoshiro256PlusPlus;

fn one_of<const N: usize>(numbers: [f64; N], random: &mut Random) -> f64 {
    numbers[random.random_range(0..N)]
}

/// Of any size that `most` allows, and often at an edge.
fn number(random: &mut Random, most: i32) -> f64 {
    use std::f64::consts::{FRAC_PI_2, PI};
    let edges =
        [0.0, 5e-324, f64::MIN_POSITIVE, 1e-280, 0.5, 1.0, 1.0, 2.0, 3.0, 8.0, 100.0, FRAC_PI_2, PI, 710.0, f64::MAX];
    let size = match random.random_range(0..5) {
        0 | 1 => one_of(edges, random),
        2 => random.random_range(1.0..2.0) * power_of_two(random.random_range(-1022..=1023)),
        _ => random.random_range(0.0..4.0),
    };
    let size = one_of([size, size, size.next_up(), size.next_down().max(0.0)], random);
    size.min(power_of_two(most) * 1.0_f64.next_down() * 2.0).min(f64::MAX)
        * if random.random_bool(0.3) { -1.0 } else { 1.0 }
        + 0.0
}

/// An interval with one of its numbers.
fn sample(random: &mut Random, most: i32) -> (Interval, f64) {
    let a = number(random, most);
    let b = one_of([a, a * 0.999, number(random, most), number(random, most)], random);
    let (range, share) = (Interval::new(a.min(b), a.max(b)), random.random::<f64>());
    let inside = one_of([a, b, a * share + b * (1.0 - share), number(random, most)], random);
    (range, range.nearest(inside))
}

fn holds(range: Interval, x: &Wide) -> bool {
    let is_below = |a: &Wide, b: &Wide| !Real::is_zero(&a.at_most(b));
    (range.low == f64::NEG_INFINITY || is_below(&x.constant(range.low), x))
        && (range.high == f64::INFINITY || is_below(x, &x.constant(range.high)))
}

#[test]
fn every_operation_and_slope_holds_the_true_result() {
    let mut random = Random::seed_from_u64(1);
    for op in Op::all().filter(|op| op.arity() > 0) {
        let (trials, bits) = if matches!(op, Op::Function(_)) { (120, 256) } else { (1500, 2 * EVERY_BIT) };
        let grows =
            matches!(op, Op::Function(f) if f.name().contains("exp") || f.name().ends_with('h') || f == Function::Pow);
        let mut tried = 0;
        for _ in 0..trials {
            let samples = [(); 3].map(|()| sample(&mut random, if grows { 10 } else { 1023 }));
            let (ranges, numbers) = (samples.map(|sample| sample.0), samples.map(|sample| widen(sample.1, bits)));
            let (ranges, numbers) = (ranges.each_ref(), numbers.each_ref());
            if op.fault(numbers).is_some() {
                assert!(op.fault(ranges).is_some(), "{op:?} {samples:?}");
                continue;
            }
            let (range, value) = (op.value(ranges), op.value(numbers));
            assert!(!range.is_empty() && holds(range, &value), "{op:?} {samples:?} gives {range:?}");
            tried += 1;
            let is_smooth = samples.iter().all(|sample| sample.1 != 0.0 && sample.1.abs() != 1.0);
            for side in (0..op.arity()).filter(|&side| is_smooth && !(side == 1 && samples[0].1 < 0.0 && grows)) {
                if let (Slope::By(slopes), Slope::By(slope)) =
                    (op.slope(side, ranges, &range), op.slope(side, numbers, &value))
                {
                    assert!(holds(slopes, &slope), "slope {side} of {op:?} {samples:?} is {slopes:?}");
                }
            }
        }
        assert!(tried > trials / 5, "{op:?}");
    }
}

#[test]
fn arithmetic_on_two_numbers_gives_the_two_nearest_floats() {
    let mut random = Random::seed_from_u64(2);
    for op in [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Sqrt] {
        for _ in 0..3000 {
            let numbers = [number(&mut random, 1023), number(&mut random, 1023), 0.0];
            if op.fault(numbers.each_ref()).is_none() {
                let range = op.value(numbers.map(Interval::point).each_ref());
                let value = op.value(numbers.map(|x| widen(x, 2 * EVERY_BIT)).each_ref());
                let is_exact =
                    [range.low, range.high].iter().any(|&end| end.is_finite() && holds(Interval::point(end), &value));
                assert_eq!(range.high, if is_exact { range.low } else { range.low.next_up() }, "{op:?} {numbers:?}");
            }
        }
    }
}

#[test]
fn ends_move_in_to_the_nearest_numbers_of_a_format() {
    assert_eq!(Interval::new(0.3, 500.0).inward(Precision::E4M3), Interval::new(0.3125, 448.0));
    assert_eq!(Interval::new(-1e9, -1e-9).inward(Precision::F16), Interval::new(-65504.0, -power_of_two(-24)));
    assert!(Interval::new(17.0, 17.5).inward(Precision::E4M3).is_empty());
}
