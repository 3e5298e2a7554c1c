//! The prover's verdicts and bounds, held to the dense model and to Bean's types.

use rand::RngExt;

use super::model::formula;
use crate::diagnostic::Problem;
use crate::ir::Inst;
use crate::precision::Precision;
use crate::program::{Module, Reading};
use crate::prove::Arithmetic;
use crate::rows::generator;
use crate::suite::families::FAMILIES;
use crate::suite::subject::Subject;
use crate::tests::model::generate::program;
use crate::tests::subject;

fn largest(subject: &Subject) -> f64 {
    subject.grade().max(subject.proof().unwrap().result.unwrap_or(0.0))
}

#[test]
fn verdicts_are_those_of_dense_elimination() {
    let mut proved = 0;
    for seed in 0..1500 {
        let model = formula(seed, if seed % 25 == 0 { 110 } else { 14 });
        let is_proved = subject(&model.text()).proof().is_ok();
        assert_eq!(is_proved, model.is_solvable(), "seed {seed}\n{}", model.text());
        proved += usize::from(is_proved);
    }
    assert!((400..1300).contains(&proved), "{proved}");
}

#[test]
fn small_formulas_get_the_least_possible_bound() {
    let mut compared = 0;
    for seed in 0..500 {
        let model = formula(seed, if seed % 10 == 0 { 22 } else { 9 });
        let subject = subject(&model.text());
        if subject.proof().is_ok() {
            let (ours, best) = (largest(&subject), model.best_bound());
            assert!(
                best - 1e-6 <= ours && ours <= 1.001 * best + 1e-9,
                "seed {seed}: {ours} for {best}\n{}",
                model.text()
            );
            compared += 1;
        }
    }
    assert!(compared > 200, "{compared}");
}

/// The dense model is too slow at this size. But the least bound cannot depend on the order of the inputs or of a
/// product's factors, and the solver's path does.
#[test]
fn fifty_roundings_get_the_same_bound_however_they_are_written() {
    for seed in 0..40 {
        let random = &mut generator(seed, 8);
        let mut parts: Vec<[String; 2]> = (0..51).map(|index| [(); 2].map(|()| format!("x{index}"))).collect();
        while parts.len() > 1 {
            let [a, b] = [(); 2].map(|()| parts.swap_remove(random.random_range(0..parts.len())));
            let op = ["*", "*", "*", "*", "+"][random.random_range(0..5)];
            parts.push([format!("({} {op} {})", a[0], b[0]), format!("({} {op} {})", b[1], a[1])]);
        }
        let [one, other] = parts[0].each_ref().map(|text| largest(&subject(text)));
        assert!((one / other - 1.0).abs() < 1e-4, "seed {seed}: {one} and {other}\n{}", parts[0][0]);
    }
}

#[test]
fn bounds_below_the_largest_are_made_small_too() {
    assert_eq!(subject("a*b*c*d").proof().unwrap().components, [0.75; 4]);
    assert_eq!(
        subject("a + b + c + d, p*q*r*s").proof().unwrap().components,
        [3.0, 3.0, 2.0, 1.0, 0.75, 0.75, 0.75, 0.75]
    );
    assert_eq!(subject("sqrt(x*x + y*y)").proof().unwrap().components, [2.0, 2.0]);
}

#[test]
fn a_bean_program_gets_no_larger_a_bound_as_a_formula() {
    let mut compared = 0;
    for seed in 0..3000 {
        let typed = subject(&program(seed, 0.0).in_braces());
        let insts = &typed.program.ir.insts;
        if (1..=50).contains(&insts.len()) && insts.iter().all(|inst| matches!(inst, Inst::Op { .. })) {
            let best = typed.proof().unwrap().components.iter().copied().fold(0.0, f64::max);
            assert!(subject(&typed.as_formula()).grade() <= best.min(typed.grade()), "{}", typed.as_formula());
            compared += 1;
        }
    }
    assert!(compared > 100, "{compared}");
}

#[test]
fn large_families_get_no_more_than_their_grades_as_formulas() {
    for family in FAMILIES {
        for ops in [80, 3000] {
            let typed = Subject::new(family, family.growth.as_ref().map(|growth| growth.size_for(ops))).unwrap();
            // Letting the exact inputs move must not make matters worse.
            for text in [typed.as_formula(), typed.as_formula().replace("exact z", "input z")] {
                assert!(subject(&text).grade() <= typed.grade(), "{} at {ops}", family.name);
            }
        }
    }
}

#[test]
fn a_literal_is_exact_in_some_precisions_only() {
    let program = crate::check("16777217 * x").unwrap();
    let x = program.entry().inputs().next().unwrap();
    assert_eq!((x.grade(), x.bound(24)), (1.0, crate::precision::bound(2.0, 24)));
    assert_eq!(subject("x / -4 * 0.5").grade(), 0.0);
    assert_eq!(subject("4 / x").grade(), 1.0);
}

#[test]
fn coefficients_may_outgrow_any_machine_word() {
    let roots = |count: usize| format!("{}x{}", "sqrt(".repeat(count), ")".repeat(count));
    assert_eq!(subject(&roots(100)).grade(), 2.0_f64.powi(101));
    assert!(matches!(subject(&roots(1100)).program.proof().unwrap_err().problem, Problem::ProofTooLarge));
}

#[test]
fn a_core_that_fills_in_is_too_large() {
    let (n, mut random) = (3000, generator(0, 0));
    let mut product = |_| [(); 5].map(|()| format!("x[{}]", random.random_range(0..n))).join("*");
    let tangle = subject(&(0..n).map(&mut product).collect::<Vec<_>>().join(", "));
    assert!(matches!(tangle.program.proof().unwrap_err().problem, Problem::ProofTooLarge));
    // A long core that stays sparse is solved.
    let ring: Vec<String> = (0..5001).map(|i| format!("x[{i}]*x[{}]", (i + 1) % 5001)).collect();
    assert_eq!(subject(&ring.join(", ")).proof().unwrap().components.iter().copied().reduce(f64::min), Some(2500.5));
}

/// The bound of each input, or `None` if the formula is not proved.
fn components(source: &str) -> Option<Vec<f64>> {
    Some(subject(source).proof().ok()?.components.clone())
}

#[test]
fn the_witness_takes_the_same_branches() {
    assert_eq!(components("max(a, b) + c").unwrap(), [1.0; 3]);
    assert_eq!(components("max(w*x + b, 0)").unwrap(), [1.0, 1.0, 1.0]);
    assert_eq!(components("a/b if b != 0 else 0").unwrap(), [0.5, 0.5]);
    assert_eq!(components("a*b if a < 1 else 0").unwrap(), [0.0, 1.0]);
    assert_eq!(components("a*b if a < c else undefined()").unwrap(), [0.5; 3]);
    assert_eq!(components("termwise a; (a - b*c if isfinite(a) and not isnan(a) else 0), b, c").unwrap()[0], 1.0);
    for source in ["a + 1 if c > 0 else b", "a + b if a < 1 else 0", "max(a + b, a)", "0 if a + 1 < b + 1 else a*b"] {
        assert_eq!(components(source), None, "{source}");
    }
}

#[test]
fn a_function_pins_its_operands_unless_it_scales() {
    assert_eq!(components("x * exp(z)").unwrap(), [2.0, 0.0]);
    assert_eq!(components("x * sin(a*b)").unwrap(), [2.0, 0.5, 0.5]);
    assert_eq!(components("cbrt(a), b^-2, c^0.25, hypot(d, e)").unwrap(), [3.0, 0.5, 4.0, 1.0, 1.0]);
    assert_eq!(components("floor(a) * b, copysign(c, d + e)").unwrap()[..3], [0.0, 1.0, 0.0]);
    for source in ["exp(x)", "x * exp(x)", "x^0.3", "x^y", "atan2(x, y)", "x * floor(x)"] {
        assert_eq!(components(source), None, "{source}");
    }
}

#[test]
fn a_term_that_a_zero_drops_must_stay_defined() {
    let terms = ["sqrt(x - y)", "1/(x - y)", "log(x - y)", "asin(x)", "(sqrt(z) if x > y else 1)", "2 + sqrt(x - y)"];
    for term in terms {
        for dropping in ["x*y + 0*(T)", "fma(T, 0, x*y)", "t = T; x*y if t == t else 0"] {
            let source = format!("exact y; {}", dropping.replace('T', term));
            assert_eq!(components(&source), None, "{source}");
        }
    }
    for term in ["x - y", "(x - y)/x", "exp(x - y)", "sqrt(x) + 1"] {
        assert_eq!(components(&format!("exact y; x*y + 0*({term})")).unwrap(), [1.0, 0.0], "{term}");
    }
}

#[test]
fn a_literal_that_a_format_cannot_hold_is_named() {
    let reason = |source: &str, arithmetic: Arithmetic| {
        let verdict = Module::read(source, &Reading::default()).unwrap().judge(0, arithmetic, false);
        verdict.analysis.err().map(|reason| reason.locate(source).message)
    };
    for format in Precision::ALL {
        let (least, greatest) = (format.least_exponent(), format.greatest().log2() as i32 + 1);
        let in_format = |literal: String| reason(&format!("x * {literal}"), Arithmetic::Format(format));
        assert!(in_format(format!("0x1p{greatest}")).unwrap().contains("overflows"));
        assert!(in_format(format!("0x1.00000000000001p{}", least - 1)).unwrap().contains("underflows"));
        assert_eq!(in_format(format!("0x1.00000000000001p{least}")), None);
        assert_eq!(in_format(format!("0x1p{}", least - 2)), None);
    }
    let single = Arithmetic::Format(Precision::F32);
    assert!(reason("x + 0*1e39", single).unwrap().contains("`1e39` overflows in f32"));
    assert!(reason("input x : f16; x*70000", single).unwrap().contains("`70000` overflows in f16"));
    assert!(reason("x * -2.5e-4990", Arithmetic::Binary128).unwrap().contains("`-2.5e-4990` underflows in f128"));
    assert_eq!([reason("t = 1e39; x", single), reason("x*1e999", Arithmetic::Binary128)], [None, None]);
}
