//! The four errors: the floats' brackets held to wide arithmetic, coupled outputs, the order of rows, and the search.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::formulas::model::formula;
use super::model::generate::program;
use super::{awkward_rows, outputs, subject};
use crate::measure::ByKind;
use crate::measure::ErrorKind::{self, Absolute, Backward, Mixed, Relative};
use crate::number::wide::{LEAST_BITS, relative, widen};
use crate::number::{Double, Function, Real};
use crate::precision::{Precision, power_of_two};
use crate::rows::{Rows, Spread, generator};
use crate::suite::families::{LU, TRI_SOLVE};
use crate::suite::pairs::PAIRS;
use crate::suite::subject::Subject;
use crate::verify::report::{Conclusion, Reader, Report, RowOrigin};
use crate::verify::{Caveat, Findings, Options, UNWATCHED, Verifier};

const ONE_PASS: &str = "m = (a + b + c)/3; (a*a + b*b + c*c)/3 - m*m";
const TWO_PASS: &str = "m = (a + b + c)/3; ((a - m)^2 + (b - m)^2 + (c - m)^2)/3";
const CRAMER: &str = "input a, b, c, d, e, f; D = a*d - b*c; (d*e - b*f)/D, (a*f - c*e)/D";
const WITH_FUNCTIONS: [&str; 12] = [
    "log(1 + x*y)",
    "(exp(x) - 1)/x",
    "1 - cos(x*0.1), tan(y)",
    "s = exp(x) + exp(y); exp(x)/s, exp(y)/s",
    "hypot(x, y)*atan2(x, y) - erf(x)",
    "sqrt(x*y) if x*y > 0.3 else tanh(x + y)",
    "floor(x*3.1) + min(x*y, y/3) - abs(x - y*0.7)",
    "abs(x)^0.3 + asinh(y) + cbrt(x*y)",
    "input x : f16, y : bf16; f16(f32(x)*y + 0.1) * x",
    "u = x*y + 0.1; v = u/y - x; u, v, u*v",
    "fma(x, y, -x*y), x + y, x + y",
    "copysign(x*1.1, y - 0.1*x) + ceil(y/0.3)",
];

fn verify(subject: &Subject, options: Options, rows: &[f64]) -> Findings {
    let width = subject.program.ir.inputs.len();
    let rows = Rows::whole(rows, width, rows.len() / width);
    Verifier::with(&subject.program, options).verify(&subject.kernel(1).unwrap(), &rows, UNWATCHED)
}

fn distances(findings: &Findings) -> [f64; 4] {
    findings.largest.0.each_ref().map(|found| found.as_ref().map_or(-1.0, |found| found.distance))
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, share: f64) {
    assert!(got == wanted || (got - wanted).abs() <= share * wanted, "{got:e} is not {wanted:e}");
}

/// Random programs of both languages, and the listed formulas, each in some format.
fn subjects() -> impl Iterator<Item = (u64, Subject)> {
    (0..420).filter_map(|seed| {
        let source = match seed % 3 {
            0 => program(seed, 0.0).in_braces(),
            1 => formula(seed, 10).text(),
            _ => WITH_FUNCTIONS[seed as usize / 3 % WITH_FUNCTIONS.len()].into(),
        };
        let precision =
            [Precision::F64, Precision::F32, Precision::F64, Precision::F16, Precision::Bf16][seed as usize % 5];
        let subject = Subject::in_precision(source, precision).unwrap();
        (subject.program.ir.values() < 120 && !subject.program.ir.inputs.is_empty()).then_some((seed, subject))
    })
}

fn rows_of(subject: &Subject, count: usize, seed: u64) -> Vec<f64> {
    let program = &subject.program;
    let rows = match seed % 2 {
        0 => subject.random_rows(count, seed, Spread::NearOne),
        _ => awkward_rows(subject, count, program.precision, false, &mut generator(seed, 3)),
    };
    let numbers = rows.get(0..count, &mut Vec::new()).to_vec();
    numbers.iter().enumerate().map(|(index, &x)| program.slot_format(index % rows.width).round(x)).collect()
}

#[test]
fn pairs_of_floats_give_each_function_to_eighty_bits() {
    let mut random = generator(4, 0);
    for &function in Function::ALL {
        for _ in 0..60 {
            let [x, second] =
                [(); 2].map(|()| random.random_range(-2.0..2.0) * power_of_two(random.random_range(-25..5)));
            if !function.region().excludes([&x, &second]).is_zero() {
                continue;
            }
            let nearest = function.nearest(x, second);
            let excess = Double::from(x).function(function, &second.into()).above(nearest);
            let wanted = widen(x, LEAST_BITS).function(function, &widen(second, LEAST_BITS));
            let miss = widen(nearest, LEAST_BITS) + widen(excess, LEAST_BITS) - &wanted;
            assert!(excess.is_finite() && relative(&miss, &wanted) < power_of_two(-80), "{function:?} {x} {second}");
        }
    }
}

#[test]
fn pairs_of_floats_give_the_logarithm_of_any_normal_number() {
    for x in [f64::MIN_POSITIVE, 3e-301, 0.7, 1.4, 5e307, f64::MAX] {
        let nearest = Function::Log.nearest(x, 0.0);
        let excess = Double::from(x).function(Function::Log, &x.into()).above(nearest);
        let wanted = widen(x, LEAST_BITS).function(Function::Log, &widen(x, LEAST_BITS));
        let miss = widen(nearest, LEAST_BITS) + widen(excess, LEAST_BITS) - &wanted;
        assert!(excess.is_finite() && relative(&miss, &wanted) < power_of_two(-80), "{x}");
    }
}

#[test]
fn wide_arithmetic_stays_inside_the_brackets() {
    let (mut compared, mut tight) = (0, 0);
    for (seed, subject) in subjects() {
        let options = Options { normwise: seed % 7 < 2, ..Options::default() };
        let verifier = Verifier::without_proof(&subject.program, options);
        let mut estimator = verifier.estimator::<1>();
        estimator.to_beat = ByKind([0.0; 4]);
        for row in rows_of(&subject, 6, seed).chunks(subject.program.ir.inputs.len()) {
            let [estimate] = estimator.estimate([row]);
            let outputs: Vec<f64> =
                (0..subject.program.ir.outputs.len()).map(|slot| estimator.output(slot)[0]).collect();
            let Some(wide) = estimate.fate.escape.is_none().then(|| verifier.measure(row, &outputs)).flatten() else {
                continue;
            };
            for kind in ErrorKind::ALL {
                let (bracket, error) = (estimate.brackets[kind], wide.errors[kind]);
                let floor = if wide.remarks[kind].caveat.is_some() { 0.0 } else { bracket.floor };
                let source = &subject.source;
                assert!(
                    floor <= error * 1.00001 && error <= bracket.ceiling * 1.00001,
                    "seed {seed}, {kind:?}: {error:e}, {bracket:?} on {row:?}\n{source}"
                );
                (compared, tight) = (compared + 1, tight + usize::from(bracket.is_tight()));
            }
        }
    }
    assert!(compared > 5000 && tight * 10 > compared * 7, "{compared} {tight}");
}

#[test]
fn the_largest_error_is_that_of_the_worst_row_in_any_order() {
    for (seed, subject) in subjects().filter(|(seed, _)| seed % 4 < 2) {
        let numbers = rows_of(&subject, 12, seed);
        let mut rows: Vec<&[f64]> = numbers.chunks(subject.program.ir.inputs.len()).collect();
        let (kernel, verifier) = (subject.kernel(1).unwrap(), Verifier::new(&subject.program));
        let of = |rows: &[&[f64]]| {
            distances(&verifier.verify(&kernel, &Rows::whole(rows.concat(), rows[0].len(), rows.len()), UNWATCHED))
        };
        let mut wanted = [-1.0_f64; 4];
        for row in &rows {
            wanted.iter_mut().zip(of(&[row])).for_each(|(most, error)| *most = most.max(error));
        }
        for _ in 0..2 {
            for (got, wanted) in of(&rows).into_iter().zip(wanted) {
                assert!(
                    got == wanted || (got - wanted).abs() <= 0.01 * wanted,
                    "seed {seed}: {got} {wanted}\n{}",
                    subject.source
                );
            }
            rows.shuffle(&mut generator(seed, 1));
        }
    }
}

#[test]
fn harmless_rows_change_nothing() {
    type Harmless = fn(f64) -> Vec<f64>;
    let cases: [(&str, &[f64], Harmless); 3] = [
        (ONE_PASS, &[100.0, 100.001, 100.003], |x| vec![1.0 + x, 2.0 * x, 4.0]),
        (ONE_PASS, &[100.0, 100.001, 100.003], |x| vec![(x * 64.0).round(); 3]),
        (CRAMER, &[0.2161, 0.1441, 1.2969, 0.8648, 0.1440, 0.8642], |x| vec![2.0 + x, x, -x, 3.0, 1.0 + x, 7.0]),
    ];
    for (source, bad, harmless) in cases {
        let subject = subject(source);
        let alone = distances(&verify(&subject, Options::default(), bad));
        for place in [0, 777, 3000] {
            let mut rows: Vec<Vec<f64>> = (1..=3000).map(|number| harmless(f64::from(number) / 3001.0)).collect();
            rows.insert(place, bad.into());
            let findings = verify(&subject, Options::default(), &rows.concat());
            assert_eq!(distances(&findings), alone, "{source}");
            assert!(
                findings
                    .largest
                    .0
                    .iter()
                    .flatten()
                    .all(|found| found.sample.row == place && !found.remark.is_lower_bound)
            );
        }
    }
}

#[test]
fn a_function_near_overflow_has_its_rounding_error() {
    for source in ["exp(x)", "expm1(x)", "cosh(x)", "sinh(x)", "exp2(x*1.4375)", "pow(2.7, x)"] {
        let subject = subject(source);
        for x in [699.5, 704.25, 709.5] {
            let verifier = Verifier::new(&subject.program);
            let [estimate] = verifier.estimator().estimate([&[x]]);
            let (bracket, error) =
                (estimate.brackets[Relative], distances(&verify(&subject, Options::default(), &[x]))[1]);
            assert!(bracket.floor <= 1.00001 * error && error <= 1.00001 * bracket.ceiling, "{source} at {x}");
        }
    }
}

#[test]
fn a_function_s_argument_keeps_a_tiny_term() {
    for source in ["log(1 + x)", "exp(x) - 1", "pow(1 + x, 0.3) - 1"] {
        assert_near(distances(&verify(&subject(source), Options::default(), &[1e-300]))[Relative as usize], 1.0, 1e-9);
    }
}

#[test]
fn a_vanishing_gradient_is_no_instability() {
    for x in [0.1, 0.7, 0.013518775096921763, 1e10 / 3.0] {
        let findings = verify(&subject(TWO_PASS), Options::default(), &[x, x, x, x, x, x.next_up()]);
        assert!(
            findings.in_epsilons(Backward) < 4.0 && findings.in_epsilons(Mixed) < 4.0,
            "{x}: {:?}",
            distances(&findings)
        );
    }
    let findings = verify(&subject(TWO_PASS), Options::default(), &[0.1; 3]);
    assert_eq!(findings.largest[Mixed].as_ref().unwrap().remark.caveat, Some(Caveat::Nonlinear));
    // Here the error is real, and trial moves confirm it.
    assert!(verify(&subject(ONE_PASS), Options::default(), &[0.3; 3]).in_epsilons(Mixed) > 1e7);
}

/// For A x = b, Oettli and Prager give the backward error from the residual alone.
#[test]
fn coupled_outputs_have_the_backward_error_of_oettli_and_prager() {
    let (cramer, mut random) = (subject(CRAMER), generator(6, 0));
    for closeness in 0..40 {
        let [a, b, c, e, f] = [(); 5].map(|()| random.random_range(0.5..2.0));
        let row =
            [a, b, c, b * c / a * (1.0 + power_of_two(-closeness)), e, if closeness % 2 == 0 { f } else { e * c / a }];
        let findings = verify(&cramer, Options::default(), &row);
        let found = findings.largest[Backward].as_ref().unwrap();
        let [x, y] = [0, 1].map(|slot| found.sample.outputs[slot]);
        let residual = |[p, q, r]: [f64; 3]| {
            let [p_x, q_y] = [(p, x), (q, y)].map(|(a, b)| Double::from(a).times(&b.into()));
            p_x.plus(&q_y).above(r).abs() / ((p * x).abs() + (q * y).abs() + r)
        };
        assert_near(found.distance, residual([a, b, e]).max(residual([c, row[3], row[5]])), 1e-3);
        assert!(!found.remark.is_lower_bound && findings.in_epsilons(Mixed) <= findings.least_error());
    }
}

#[test]
fn outputs_that_no_inputs_give_have_only_a_mixed_error() {
    for source in ["a*c, a*d, b*c, b*d", "s = exp(a) + exp(b) + exp(c*d); exp(a)/s, exp(b)/s, exp(c*d)/s"] {
        let findings = verify(&subject(source), Options::default(), &[1.1, 1.7, 1.9, 1.3]);
        let backward = findings.largest[Backward].as_ref().unwrap();
        assert_eq!((backward.distance, backward.remark.caveat), (f64::INFINITY, None), "{source}");
        assert!(findings.in_epsilons(Mixed) < 2.0);
    }
}

#[test]
fn substitutions_and_factorisations_have_an_exact_backward_error_at_any_size() {
    for (family, size) in [(&TRI_SOLVE, 70), (&LU, 12)] {
        let subject = Subject::new(family, Some(size)).unwrap();
        let findings = subject.verify(&subject.kernel(1).unwrap(), &subject.default_rows(20, 0).unwrap());
        let found = findings.largest[Backward].as_ref().unwrap();
        assert!(
            found.distance > 0.0 && !found.remark.is_lower_bound && found.remark.caveat.is_none(),
            "{}",
            family.name
        );
    }
}

#[test]
fn many_coupled_outputs_get_a_lower_bound_that_says_so() {
    let shares = |n: usize| {
        let sum = (0..n).map(|i| format!("x[{i}]")).collect::<Vec<_>>().join(" + ");
        let subject =
            subject(&format!("s = {sum}\n{}", (0..n).map(|i| format!("x[{i}] + s")).collect::<Vec<_>>().join(", ")));
        let row = subject.random_rows(1, 0, Spread::NearOne).get(0..1, &mut Vec::new()).to_vec();
        verify(&subject, Options::default(), &row).largest[Mixed].take().unwrap()
    };
    let (exact, bounded) = (shares(64), shares(65));
    assert!(!exact.remark.is_lower_bound && bounded.remark.is_lower_bound && bounded.distance > 1e-18);
}

#[test]
fn results_from_elsewhere_are_judged_like_the_kernel_s_own() {
    for (seed, subject) in subjects().filter(|(seed, subject)| seed % 4 == 0 && subject.proof().is_err()) {
        let numbers = rows_of(&subject, 10, seed);
        let rows = Rows::whole(&numbers, numbers.len() / 10, 10);
        let native = verify(&subject, Options::default(), &numbers);
        if native.tally.outside_model() > 0 {
            continue;
        }
        let verifier = Verifier::with(&subject.program, Options { is_foreign: true, ..Options::default() });
        let tally = verifier.observe_foreign(&rows, &outputs(&subject.kernel(1).unwrap(), &rows), UNWATCHED);
        for (got, wanted) in distances(&verifier.conclude(tally, UNWATCHED)).into_iter().zip(distances(&native)) {
            assert!(
                got == wanted || (got - wanted).abs() <= 0.01 * wanted,
                "seed {seed}: {got} {wanted}\n{}",
                subject.source
            );
        }
    }
}

#[test]
fn normwise_errors_measure_against_the_largest() {
    let (subject, row) = (subject("x[0]*3, x[1]*3"), [1.0, 1e-6 + 1e-22]);
    let [each, whole] =
        [false, true].map(|normwise| distances(&verify(&subject, Options { normwise, ..Options::default() }, &row)));
    assert!(each[0] > 0.0 && each[0] == whole[0]);
    for kind in [Relative, Backward, Mixed] {
        assert_near(whole[kind as usize], each[kind as usize] * 1e-6, 1e-9);
    }
}

#[test]
fn the_search_separates_each_unstable_formula_from_its_cure() {
    for pair in &PAIRS {
        let separations = (0..3).map(|seed| pair.measure(seed).unwrap());
        assert!(
            separations.into_iter().all(|found| found.unstable > 1e4 * found.cured && found.cured < 20.0),
            "{}",
            pair.problem
        );
    }
}

#[test]
fn a_search_finds_a_small_pivot_and_a_branch_that_rounding_changes() {
    let search = |source: &str, normwise: bool| {
        let subject = subject(source);
        let verifier = Verifier::with(&subject.program, Options { normwise, ..Options::default() });
        verifier.verify(&subject.kernel(1).unwrap(), &subject.searched_rows(&verifier, 0).unwrap(), UNWATCHED)
    };
    let unpivoted = "m = A[3]/A[0]; n = A[6]/A[0]; p = A[4] - m*A[1]; q = A[5] - m*A[2]; r = b[1] - m*b[0]
        k = (A[7] - n*A[1])/p; z = (b[2] - n*b[0] - k*r)/(A[8] - n*A[2] - k*q); y = (r - q*z)/p
        (b[0] - A[1]*y - A[2]*z)/A[0], y, z";
    assert!(search(unpivoted, true).in_epsilons(Mixed) > 1e6);
    for source in ["floor(x*10)", "1 if x*3 >= y + 0.1 else 2"] {
        let relative = search(source, false).largest[Relative].take().unwrap();
        assert!(relative.distance > 1e-4 && relative.remark.caveat.is_some(), "{source}: {relative:?}");
    }
}

#[test]
fn a_search_blames_the_right_party_and_shows_ordinary_numbers() {
    use Conclusion::*;
    let cases = [
        (ONE_PASS, Precision::F64, Unstable),
        ("log(1 + x)", Precision::F64, Unstable),
        ("(exp(x) - 1)/x", Precision::F64, Unstable),
        ("1 - cos(x)", Precision::F32, Unstable),
        ("log(exp(a) + exp(b))", Precision::F64, BreaksDown),
        ("sqrt(x*x + y*y)", Precision::F16, BreaksDown),
        ("x*x - 2", Precision::F64, IllConditioned),
        ("a + b + c", Precision::F32, IllConditioned),
        ("x + 1", Precision::F64, NothingFound),
        ("log1p(x)", Precision::F64, NothingFound),
        ("expm1(x)/x", Precision::F64, NothingFound),
        ("x*y", Precision::E4M3, NothingFound),
    ];
    for (source, precision, wanted) in cases {
        let (subject, options) = (Subject::in_precision(source.into(), precision).unwrap(), Options::default());
        let verifier = Verifier::new(&subject.program);
        let findings =
            verifier.verify(&subject.kernel(1).unwrap(), &subject.searched_rows(&verifier, 0).unwrap(), UNWATCHED);
        let report = Report::new(&subject.program, &options, &findings, RowOrigin::Search, Reader::Command);
        assert_eq!(report.conclusion(), wanted, "{source}\n{report}");
        for kind in [Absolute, Mixed].into_iter().filter(|_| wanted == Unstable) {
            let row = &findings.largest[kind].as_ref().unwrap().sample.inputs;
            assert!(row.iter().all(|x| (1e-13..1e13).contains(&x.abs())), "{source}: {row:?}");
        }
    }
}
