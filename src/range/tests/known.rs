//! Answers that can be worked out by hand. These keep the bounds tight, where the other tests keep them true.

use super::{Problem, proved};
use crate::ir::{Inst, Op, Value};
use crate::measure::ErrorKind::{self, Absolute, Backward, Mixed, Relative};
use crate::precision::Precision::{self, E4M3, F16, F64};
use crate::range::{Answer, HazardKind, Question, Why, forward_grade, prove};

const U: f64 = f64::EPSILON / 2.0;

fn kinds(answer: &Answer) -> Vec<HazardKind> {
    answer.hazards.iter().map(|hazard| hazard.kind).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(expected * 0.999 <= found && found <= expected * 1.006, "{found:e} is not {expected:e}");
}

fn bound(source: &str, ranges: &[(f64, f64)], kind: ErrorKind) -> f64 {
    proved(&Problem::new(source, F64, ranges).answer(&[kind]), kind)
}

fn why(source: &str, ranges: &[(f64, f64)], kind: ErrorKind) -> Why {
    Problem::new(source, F64, ranges).answer(&[kind]).largest[kind].clone().unwrap().proved.unwrap_err().why
}

#[test]
fn exact_operations_add_nothing() {
    for source in ["x - y", "(x - y) * 4", "x / 8", "(x - 1) - (y - 1)", "x*y - y*x", "floor(100 * f64(floor(x)))"] {
        assert_eq!(bound(source, &[(1.0, 2.0)], Absolute), 0.0, "{source}");
    }
    assert_eq!(bound("input x : f16, y : f16; f32(x) * y", &[(-100.0, 100.0)], Absolute), 0.0);
    assert_eq!(bound("x + y", &[(1.0, 2.0), (0.0, 1e-30)], Absolute), 1e-30);
    assert_eq!(bound("x + y", &[(1.0, 2.0)], Absolute), 2.0 * U);
}

#[test]
fn literals_and_fixed_inputs_have_errors_of_known_sign() {
    assert_near(bound("0.1 + 0.2 - 0.3", &[(0.0, 0.0)], Absolute), U / 2.0);
    assert_near(bound("x * x", &[(1.0 + 2.0 * U, 1.0 + 2.0 * U)], Absolute), 4.0 * U * U);
}

#[test]
fn each_kind_of_error_is_tight() {
    assert_near(bound("x * y / z", &[(1e-9, 1e9)], Relative).max(2.0 * U), 2.0 * U);
    assert_near(bound("x*x - 2", &[(1.0, 2.0)], Backward), U / 2.0);
    assert_near(bound("x + 1", &[(-1e-3, 1e-3)], Mixed), U);
    assert_near(bound("x + y, z * w", &[(1.0, 2.0)], Backward), U);
    assert!(bound("log1p(x)", &[(1e-12, 1.0)], Mixed) < U && bound("log(1 + x)", &[(1e-12, 1.0)], Mixed) > 1e-5);
}

#[test]
fn a_term_that_is_lost_is_a_relative_error_of_about_one() {
    for (source, least) in [("log(1 + x)", 1e-20), ("(exp(x) - 1) / x", 1e-20), ("(1 - cos(x)) / (x*x)", 1e-9)] {
        assert!((1.0..3.5).contains(&bound(source, &[(least, 3.0)], Relative)), "{source}");
    }
}

#[test]
fn a_determinant_is_held_to_its_corners() {
    let problem = Problem::new("a*e*i + b*f*g + c*d*h - (c*e*g + b*d*i + a*f*h)", F64, &[(-1.0, 1.0)]);
    let question = Question { effort: 1e-3, ..problem.question() };
    let result = prove(&question, &mut |_| true).unwrap().results[0];
    assert!((4.0..4.001).contains(&result.high) && result.low == -result.high);
}

#[test]
fn a_shifted_softmax_is_bounded_on_wide_ranges() {
    let each = |text: &str, between: &str| {
        (0..30).map(|i| text.replace('#', &i.to_string())).collect::<Vec<_>>().join(between)
    };
    let largest = format!("{}x[0]{}", each("max(x[#], ", ""), each(")", ""));
    let shared = format!("m = {largest}; s = {}\n", each("exp(x[#] - m)", " + "));
    assert!(bound(&format!("{shared}{}", each("exp(x[#] - m) / s", ", ")), &[(-5.0, 5.0)], Absolute) < 60.0 * U);
    assert!(bound(&format!("{shared}m + log(s)"), &[(-1e3, 1e3)], Absolute) < 1e-11);
}

#[test]
fn a_missing_bound_has_a_reason() {
    assert_eq!(why("x*y - 1", &[(0.5, 2.0)], Relative), Why::ZeroResult);
    assert_eq!(why("x + 1", &[(-1.0, 1.0)], Backward), Why::Flat);
    assert_eq!(why("x*y, x/y", &[(1.0, 2.0)], Backward), Why::SharedInputs);
    assert_eq!(why("x*3 if x > 1.5 else x/3", &[(1.0, 2.0)], Backward), Why::Jump);
    assert!(matches!(why("1 / x", &[(-1.0, 1.0)], Mixed), Why::Hazard(..)));
}

#[test]
fn the_grade_of_check_counts_only_without_hazards() {
    let backward = |range, real_inputs| {
        let problem = Problem::new("x*y, x/y", F64, &[range]);
        proved(
            &prove(&Question { grade: Some(1e-3), real_inputs, ..problem.question() }, &mut |_| true).unwrap(),
            Backward,
        )
    };
    assert_eq!(backward((1.0, 2.0), false), 1e-3);
    assert!(backward((1e-170, 1e-160), false).is_infinite() && backward((1.0, 2.0), true).is_infinite());
}

#[test]
fn hazards_are_found_or_ruled_out() {
    use HazardKind::*;
    type Case = (&'static str, Precision, (f64, f64), &'static [HazardKind]);
    let cases: [Case; 16] = [
        ("1 / (x + copysign(2, x))", F64, (-9.0, 9.0), &[]),
        ("((x - y) / x * y - 1) / x * y", F64, (1.0, 2.0), &[]),
        ("sqrt(x*x + y*y)", F16, (1.0, 200.0), &[Overflow]),
        ("x * x", E4M3, (1.0, 20.0), &[]),
        ("x * x", E4M3, (1.0, 22.0), &[Overflow]),
        ("x * y", F64, (1e-170, 1e-160), &[Underflow]),
        ("1 / ((x + 1) - 1)", F64, (1e-20, 1.0), &[ZeroDivisor]),
        ("1 / (x*x - x + 1)", F64, (0.1, 10.0), &[]),
        ("log(x)", F64, (0.5, 2.0), &[]),
        ("log(x - 1)", F64, (0.5, 2.0), &[Domain]),
        ("1/x if x > 0.5 else 2", F64, (-1.0, 1.0), &[]),
        ("sqrt(x - y) if x > y else 0", F64, (1.0, 100.0), &[]),
        ("log(x) if x > 0 else 0", F64, (-1.0, 1.0), &[]),
        ("x if x < 0.1 else y", F64, (0.0, 1.0), &[]),
        ("x if x <= 0.1 else y", F64, (0.0, 1.0), &[Branch]),
        ("s = x + y; s if s == s and s*0 == 0 else 0", F64, (1.0, 3.0), &[]),
    ];
    for (source, precision, range, expected) in cases {
        let answer = Problem::new(source, precision, &[range]).answer(&[Absolute]);
        assert_eq!(kinds(&answer), expected, "{source}");
        assert_eq!(proved(&answer, Absolute).is_infinite(), expected.iter().any(|kind| kind.is_fatal()), "{source}");
    }
}

#[test]
fn a_branch_that_rounding_changes_costs_its_jump() {
    let answer = Problem::new("1 if x + 1e-20 > 1 else 0", F64, &[(0.5, 2.0)]).answer(&[Absolute]);
    assert_eq!((proved(&answer, Absolute), answer.largest[Absolute].as_ref().unwrap().same_branch), (1.0, Some(0.0)));
    assert!(answer.hazards[0].boxes[0][0].contains(1.0) && answer.hazards[0].boxes[0][0].width() < 1e-15);
    assert!(bound("x*y if x*y > x/y else x/y", &[(0.5, 2.0)], Absolute) < 1e-15);
}

#[test]
fn rows_that_reach_an_undefined_path_are_left_out() {
    let mut problem = Problem::new("(sqrt(x) if x >= 0 else -x) + 1 / (x + 1)", F64, &[(-4.0, 4.0)]);
    let ir = std::sync::Arc::get_mut(&mut problem.ir).unwrap();
    let negation = ir.insts.iter_mut().find(|inst| matches!(inst, Inst::Op { op: Op::Neg, .. })).unwrap();
    *negation = Inst::op(Op::Undefined, &[], Value::ONE);
    let answer = problem.answer(&[Absolute]);
    assert!(answer.hazards.is_empty() && (2.0 * U..5.0 * U).contains(&proved(&answer, Absolute)));
    problem.ranges[0].high = -1.0;
    assert!(prove(&problem.question(), &mut |_| true).is_none());
}

#[test]
fn a_linear_precondition_keeps_a_root_real() {
    let heron = "assume a + b > c + 1e-6 and a + c > b + 1e-6 and b + c > a + 1e-6
                 s = (a + b + c) / 2; sqrt(s * (s - a) * (s - b) * (s - c))";
    let problem = Problem::new(heron, F64, &[(1.0, 9.0)]);
    let answer = prove(&Question { effort: 0.05, ..problem.question() }, &mut |_| true).unwrap();
    assert!(answer.hazards.is_empty() && proved(&answer, Absolute) < 1e-6);
    assert!(prove(&Problem::new("assume x > y + 2; x", F64, &[(0.0, 1.0)]).question(), &mut |_| true).is_none());
}

#[test]
fn a_wave_does_not_explode() {
    let (steps, mut source) = (24, String::new());
    for i in 0..=2 * steps {
        source += &format!("e0_{i} = e[{i}]\nh0_{i} = h[{i}]\n");
    }
    for t in 1..=steps {
        for i in t..=2 * steps + 1 - t {
            source += &format!("e{t}_{i} = e{0}_{i} - 0.5*(h{0}_{i} - h{0}_{1})\n", t - 1, i - 1);
        }
        for i in t..=2 * steps - t {
            source += &format!("h{t}_{i} = h{0}_{i} - 0.5*(e{t}_{1} - e{t}_{i})\n", t - 1, i + 1);
        }
    }
    let source = format!("input e[{0}], h[{0}]\n{source}h{steps}_{steps}", 2 * steps + 1);
    let answer = Problem::new(&source, F64, &[(0.0, 1.0)]).answer(&[Absolute]);
    assert!(proved(&answer, Absolute) < 1e-13 && answer.results[0].most() < 10.0, "{:?}", answer.results);
}

#[test]
fn causes_and_results_are_those_of_the_worst_box() {
    let problem = Problem::new("(x + 1e6) - 1e6 + x * (1 - x)", F64, &[(0.01, 0.99)]);
    let answer = problem.answer(&[Absolute]);
    assert!(
        answer.causes[0].share > 0.99
            && matches!(problem.ir.inst(answer.causes[0].value), Some(Inst::Op { op: Op::Add, .. }))
    );
    assert!((0.0197..=0.0199).contains(&answer.results[0].low) && (0.9999..1.005).contains(&answer.results[0].high));
}

#[test]
fn the_relative_pass_counts_roundings_on_positive_inputs() {
    let grade = |source: &str| forward_grade(&Problem::new(source, F64, &[(0.0, 0.0)]).ir);
    assert_eq!(grade("(a + b) + (c + d)"), Some(2.0));
    assert_eq!(grade("sqrt(x*x + y*y) / 2"), Some(2.0));
    assert_eq!(grade("0.1 * (a + b) * (c + d)"), Some(5.0));
    assert_eq!((grade("a - b"), grade("a*b - c"), grade("a if a*b > c else b")), (Some(1.0), None, None));
}
