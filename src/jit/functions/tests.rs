//! A rounding test is only as good as the bound that it is given, so each bound is held to wide arithmetic.

use rand::RngExt;

use super::estimate::Estimate;
use super::{circular, exponential, nearest};
use crate::cpu::has_fused;
use crate::ir::Op;
use crate::number::Function::{self, *};
use crate::number::wide::{narrow, widen};
use crate::precision::power_of_two;
use crate::rows::{Generator, generator};

type Estimator = fn(f64, f64) -> Estimate;

const ESTIMATORS: [(Function, Estimator); 23] = [
    (Exp, |x, _| exponential::exp(x)),
    (Exp2, |x, _| exponential::exp2(x)),
    (Expm1, |x, _| exponential::expm1(x)),
    (Log, |x, _| exponential::log(x)),
    (Log2, |x, _| exponential::log2(x)),
    (Log10, |x, _| exponential::log10(x)),
    (Log1p, |x, _| exponential::log1p(x)),
    (Sinh, |x, _| exponential::sinh(x)),
    (Cosh, |x, _| exponential::cosh(x)),
    (Tanh, |x, _| exponential::tanh(x)),
    (Asinh, |x, _| exponential::asinh(x)),
    (Acosh, |x, _| exponential::acosh(x)),
    (Atanh, |x, _| exponential::atanh(x)),
    (Cbrt, |x, _| exponential::cbrt(x)),
    (Pow, exponential::pow),
    (Sin, |x, _| circular::sin(x)),
    (Cos, |x, _| circular::cos(x)),
    (Tan, |x, _| circular::tan(x)),
    (Asin, |x, _| circular::asin(x)),
    (Acos, |x, _| circular::acos(x)),
    (Atan, |x, _| circular::atan(x)),
    (Atan2, circular::atan2),
    (Hypot, circular::hypot),
];

/// Ordinary, small or large, or near to 1 or to a multiple of π/2, where terms cancel.
fn argument(random: &mut Generator) -> f64 {
    let slight = random.random_range(-1.0..1.0) * power_of_two(random.random_range(-45..0));
    match random.random_range(0..6) {
        0 => slight,
        1 => 1.0 + slight,
        2 => f64::from(random.random_range(-400..400)) * std::f64::consts::FRAC_PI_2 + slight,
        3 => random.random_range(-1.0..1.0) * power_of_two(random.random_range(0..30)),
        _ => random.random_range(-1.0..3.0),
    }
}

#[test]
fn each_estimate_is_within_its_bound() {
    let random = &mut generator(0, 8);
    for (function, estimator) in ESTIMATORS {
        let mut tried = 0;
        while tried < 300 {
            let (x, y) = (argument(random), argument(random));
            let Estimate { high, low, error } = estimator(x, y);
            if error < high.abs() * power_of_two(-53) {
                let exact = Op::Function(function).value([x, y, 0.0].map(|x| widen(x, 192)).each_ref());
                let missed = narrow(&(exact - widen(high, 192) - widen(low, 192))).abs();
                assert!(missed <= error, "{function:?}({x:e}, {y:e}) is off by {missed:e}, and claims {error:e}");
                tried += 1;
            }
        }
    }
}

#[test]
fn the_estimates_settle_nearly_all_ordinary_arguments() {
    let random = &mut generator(1, 8);
    for (function, _) in ESTIMATORS.into_iter().filter(|_| has_fused()) {
        let least = if function == Acosh { 1.0 } else { 0.0 };
        let arguments: Vec<f64> = (0..8000).map(|_| least + random.random_range(0.0..1.0)).collect();
        let mut results = vec![0.0; 4000];
        nearest(function, [&arguments[..4000], &arguments[4000..]], &mut results);
        let unsettled = results.iter().filter(|result| result.is_nan()).count();
        assert!(unsettled < 40, "{function:?} leaves {unsettled} of 4,000 in doubt");
    }
}
