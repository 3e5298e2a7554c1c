//! The table of operations, held to wide arithmetic and to its own values.

use rand::RngExt;

use crate::ir::{Constant, Literal, Op};
use crate::number::wide::{self, LEAST_BITS, widen};
use crate::number::{Function, Real};
use crate::precision::{Precision, power_of_two};
use crate::rows::{Generator, generator};

/// The exact result rounded once, or `None` outside the domain.
fn exactly(op: Op, operands: [f64; 3], format: Precision, bits: usize) -> Option<f64> {
    let operands = operands.map(|x| widen(x, bits));
    op.fault(operands.each_ref()).is_none().then(|| wide::round(&op.value(operands.each_ref()), format))
}

#[track_caller]
fn assert_rounds_once(op: Op, operands: [f64; 3], format: Precision, bits: usize) {
    let Some(wanted) = exactly(op, operands, format, bits) else { return };
    let got = op.rounded(operands, format);
    assert!(
        got == wanted || (got.is_nan() && wanted.is_nan()),
        "{op:?} {operands:?} in {format:?}: {got:e}, not {wanted:e}"
    );
}

fn numbers_of(format: Precision) -> Vec<f64> {
    let first = -format.greatest();
    std::iter::successors(Some(first), |&x| Some(format.next_up(x)).filter(|x| x.is_finite())).collect()
}

fn any_number(format: Precision, random: &mut Generator) -> f64 {
    let reach = [1, 3, 8, -format.least_exponent()][random.random_range(0..4)];
    let x = random.random_range(-2.0..2.0) * power_of_two(random.random_range(-reach..=reach));
    format.round(x.clamp(-format.greatest(), format.greatest()))
}

#[test]
fn functions_are_rounded_correctly() {
    let mut random = generator(1, 0);
    for &function in Function::ALL {
        for format in [Precision::F64, Precision::F32] {
            let (least, most, half_pi) = (format.least_positive(), format.greatest(), std::f64::consts::FRAC_PI_2);
            let sizes = [
                0.0,
                least,
                format.least_normal(),
                1e-20,
                0.5,
                1.0,
                half_pi,
                2.0,
                27.0,
                88.8,
                103.0,
                710.0,
                740.0,
                1e22,
                most,
            ];
            let near_one = [format.next_down(1.0), format.next_up(1.0)];
            let edges: Vec<f64> =
                sizes.iter().chain(&near_one).flat_map(|&x| [x, -x].map(|x| format.round(x))).collect();
            let seconds = if function.arity() == 2 { &edges[..] } else { &edges[..1] };
            for (&x, &second) in edges.iter().flat_map(|x| seconds.iter().map(move |second| (x, second))) {
                assert_rounds_once(Op::Function(function), [x, second, 0.0], format, LEAST_BITS);
            }
            for _ in 0..150 {
                let operands = [(); 3].map(|()| any_number(format, &mut random));
                assert_rounds_once(Op::Function(function), operands, format, LEAST_BITS);
            }
            assert!(Op::Function(function).rounded([f64::NAN; 3], format).is_nan(), "{function:?}");
        }
    }
}

#[test]
fn a_result_outside_a_domain_is_not_finite() {
    for op in Op::all() {
        for x in [-2.5, -1.0, -0.5, 0.0, 0.5, 1.0, 2.5] {
            for second in [-2.0, -0.5, 0.0, 0.5, 3.0] {
                let operands = [&x, &second, &1.0];
                assert_eq!(op.fault(operands).is_some(), !op.value(operands).is_finite(), "{op:?} {x} {second}");
            }
        }
    }
}

#[test]
fn every_pair_of_8_bit_numbers_is_rounded_once() {
    for format in [Precision::E4M3, Precision::E5M2] {
        let numbers = numbers_of(format);
        for op in [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Min, Op::Max, Op::Less] {
            for (&a, &b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
                assert_rounds_once(op, [a, b, 0.0], format, 128);
            }
        }
    }
}

/// A function's nearest `f64` decides its rounding, except at a tie. So every tie is worked out, and some of the rest.
#[test]
fn every_function_of_a_16_bit_number_is_rounded_once() {
    for format in [Precision::F16, Precision::Bf16] {
        let numbers = numbers_of(format);
        for op in Op::all().filter(|op| op.arity() == 1) {
            for (index, &x) in numbers.iter().enumerate() {
                let nearest = op.value([&x; 3]);
                let is_near_tie = [nearest.next_down(), nearest, nearest.next_up()].iter().any(|&y| format.is_tie(y));
                if is_near_tie || index % 997 == 0 {
                    assert_rounds_once(op, [x; 3], format, LEAST_BITS);
                } else if !nearest.is_nan() {
                    assert_eq!(op.rounded([x; 3], format).to_bits(), format.round(nearest).to_bits());
                }
            }
        }
    }
}

#[test]
fn what_an_f64_cannot_hold_still_breaks_a_tie() {
    for format in Precision::ALL.into_iter().filter(|&format| format != Precision::F64) {
        let (above, tiny) = (format.next_up(1.0), 1e-200);
        let tie = (1.0 + above) / 2.0;
        assert_eq!(Op::Cast.rounded([tie; 3], format), 1.0);
        for (op, operands) in [
            (Op::Add, [tie, tiny, 0.0]),
            (Op::Sub, [tie, -tiny, 0.0]),
            (Op::Fma, [tie, 1.0, tiny]),
            (Op::Fma, [tiny, tiny, tie]),
            (Op::Sqrt, [(tie * tie).next_up(), 0.0, 0.0]),
            (Op::Function(Function::Hypot), [tie, tiny, 0.0]),
        ] {
            assert_eq!(op.rounded(operands, format), above, "{op:?} in {format:?}");
        }
        let mut random = generator(2, 0);
        for _ in 0..300 {
            let b: f64 = random.random_range(-3.0..3.0);
            assert_rounds_once(Op::Mul, [tie / b, b, 0.0], format, LEAST_BITS);
            assert_rounds_once(Op::Div, [tie * b, b, 0.0], format, LEAST_BITS);
            assert_rounds_once(Op::Fma, [(tie - 0.25) / b, b, 0.25], format, LEAST_BITS);
        }
    }
}

#[test]
fn slopes_are_those_of_the_values() {
    let (mut random, step) = (generator(3, 0), widen(power_of_two(-90), LEAST_BITS));
    for op in Op::all() {
        for _ in 0..12 {
            let floats = [(); 3].map(|()| random.random_range(-1.2..2.5));
            let operands = floats.map(|x| widen(x, LEAST_BITS));
            if op.fault(operands.each_ref()).is_some() {
                continue;
            }
            let result = op.value(operands.each_ref());
            for side in 0..op.arity() {
                let mut moved = operands.clone();
                moved[side] += &step;
                let wanted = wide::narrow(&((op.value(moved.each_ref()) - &result) / &step));
                let in_wide = op.slope(side, operands.each_ref(), &result).of(&step.constant(1.0));
                let in_floats = op.slope(side, floats.each_ref(), &op.value(floats.each_ref())).of(&1.0);
                for got in [in_wide.as_ref().map(wide::narrow), in_floats] {
                    assert!((got.unwrap_or(0.0) - wanted).abs() <= 1e-13 * wanted.abs(), "{op:?} {side} {floats:?}");
                }
            }
        }
    }
}

#[test]
fn named_constants_are_rounded_correctly() {
    use Constant::*;
    for constant in
        [Pi, HalfPi, QuarterPi, OneOverPi, TwoOverPi, TwoOverRootPi, E, Ln2, Ln10, Log2E, Log10E, RootTwo, RootHalf]
    {
        let literal = Literal::named(constant).negated();
        for format in Precision::ALL {
            assert_eq!(literal.rounded(format), wide::round(&literal.wide(LEAST_BITS), format), "{constant:?}");
        }
    }
}
