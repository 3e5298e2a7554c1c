//! observed ≤ component ≤ grade, the certificate, and the edge of the model.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::model::generate::program;
use super::{PRECISIONS, awkward_rows, kernel, outputs, subject};
use crate::number::Interval;
use crate::precision::Precision::{self, F32, F64};
use crate::prove::Grade;
use crate::rows::{Rows, Spread, generator};
use crate::suite::subject::Subject;
use crate::verify::{Certificate, Conditioning, Escape, Options, Tally, UNWATCHED, Verdict, Verifier, Violation};

fn one_row(subject: &Subject, precision: Precision, row: &[f64]) -> (Tally, Vec<f64>) {
    let subject = Subject::in_precision(subject.source.clone(), precision).unwrap();
    let (kernel, rows) = (kernel(&subject, precision, 0), Rows::whole(row, row.len(), 1));
    (subject.verify(&kernel, &rows).tally, outputs(&kernel, &rows))
}

fn certify(subject: &Subject, row: &[f64], outputs: &[f64]) -> Certificate {
    Certificate::new(&subject.program, subject.proof().unwrap(), row, outputs)
}

#[test]
fn every_row_of_random_programs_is_within_its_bounds_and_certified() {
    let (mut certified, mut outside, mut nearest) = (0, 0, 0.0_f64);
    for seed in 0..500 {
        let (precision, random) = (PRECISIONS[seed as usize / 5 % 2], &mut generator(seed, 2));
        let subject = Subject::in_precision(program(seed, 0.0).in_paper_notation(true), precision).unwrap();
        let (verifier, bounds, source) = (Verifier::new(&subject.program), subject.proof().unwrap(), &subject.source);
        for Grade { slots, bound: grade } in &bounds.grades {
            assert!(bounds.components[slots.clone()].iter().all(|component| component <= grade), "{source}");
        }
        let kernel = kernel(&subject, precision, 1);
        let rows = awkward_rows(&subject, 203, precision, seed % 3 == 0, random);
        let tally = subject.verify(&kernel, &rows).tally;
        assert_eq!((tally.rows, tally.violations), (203, 0), "seed {seed}: {:?}\n{source}", tally.worst);
        assert!(tally.observed.iter().zip(&bounds.components).all(|(observed, component)| observed <= component));
        outside += tally.outside_model();
        // The quick pullback and the certificate share no arithmetic, so each checks the other.
        for number in 0..12 {
            let row = rows.get(number..number + 1, &mut Vec::new()).to_vec();
            let tally = verifier.observe(&kernel, &Rows::whole(&row, row.len(), 1), UNWATCHED);
            let Some(sample) = &tally.worst else { continue };
            let certificate = certify(&subject, &row, &sample.outputs);
            assert_eq!(certificate.verdict, Verdict::Holds, "seed {seed}: {row:?}\n{source}");
            for (quick, wide) in tally.observed.iter().zip(&certificate.distances) {
                assert!((quick - wide).abs() < 1e-12, "seed {seed}: {quick} and {wide} on {row:?}\n{source}");
            }
            (certified, nearest) = (certified + 1, nearest.max(sample.nearness));
        }
    }
    assert!(certified > 4000 && outside > 3000 && nearest > 0.9, "{certified} {outside} {nearest}");
}

#[test]
fn searched_rows_of_random_programs_are_within_their_bounds() {
    for seed in 0..120 {
        let precision = PRECISIONS[seed as usize % 2];
        let subject = Subject::in_precision(program(seed, 0.0).in_braces(), precision).unwrap();
        let verifier = Verifier::new(&subject.program);
        let mut search = verifier.search(&vec![Interval::ALL; subject.program.ir.inputs.len()]);
        (search.attempts, search.rounds) = (8, search.rounds.min(3));
        let findings = subject.verify(&kernel(&subject, precision, 0), &search.rows(seed, UNWATCHED));
        assert!(findings.tally.rows > 0, "seed {seed}\n{}", subject.source);
        assert_eq!(findings.tally.violations, 0, "seed {seed}\n{}", subject.source);
    }
}

#[test]
fn a_search_ends_early_only_when_the_one_bound_is_reached() {
    let cases = [
        ("x[0] + x[1] + x[2]", &[][..], true),
        ("x + y + z", &[], false),
        ("exact z\na[0] + z * a[1]", &[], true),
        ("exact z\na[0] + z * a[1]", &[1], false),
        ("sqrt(x + 1) - sqrt(x)", &[], false),
    ];
    for (source, perturbed, ends_early) in cases {
        let subject = subject(source);
        let verifier = Verifier::with(&subject.program, Options { perturbed: perturbed.into(), ..Options::default() });
        let mut search = verifier.search(&vec![Interval::ALL; subject.program.ir.inputs.len()]);
        search.rounds = 3;
        let steps = AtomicUsize::new(0);
        let rows = search.rows(0, &|_| steps.fetch_add(1, Ordering::Relaxed) < usize::MAX);
        assert_eq!(steps.into_inner() < search.attempts, ends_early, "{source}");
        if ends_early {
            let found = verifier.verify(&kernel(&subject, F64, 0), &rows, UNWATCHED).least_error();
            assert!(found >= 0.998 * subject.grade(), "{source}: {found}");
        }
    }
}

#[test]
fn search_reaches_the_arm_of_a_zero_divisor() {
    let subject = subject("F z a b c x := case div a (sub b c) of inl q => x | inr e => dmul z (dmul z (dmul z x))");
    assert!(subject.search(&kernel(&subject, F64, 0), 0).unwrap().tally.observed[4] > 2.9);
}

#[test]
fn a_wrong_output_is_caught() {
    let (right, wrong) = (subject("F a b c := add (add a b) c"), subject("F a b c := add a (add b c)"));
    let tally = right.verify(&kernel(&wrong, F64, 2), &right.random_rows(100, 0, Spread::NearOne)).tally;
    assert!(tally.violations > 10);
    assert_eq!(tally.worst.unwrap().violation, Some(Violation::Output));
    for output in [6.000000000000004, -6.0, 0.0, f64::NAN] {
        assert_eq!(certify(&right, &[1.0, 2.0, 3.0], &[output]).verdict, Verdict::Fails, "{output}");
    }
    let quotient = subject("F a b := div a b");
    assert_eq!(certify(&quotient, &[1.0, 2.0], &[0.0, 0.0]).verdict, Verdict::Fails);
}

#[test]
fn a_lowered_grade_or_component_is_caught() {
    for lower_the_grade in [true, false] {
        let mut subject = subject("F (a, b, c) := add (add a b) c");
        subject.program.spoil_proof(|proof| match lower_the_grade {
            true => proof.grades[0].bound = 1.5,
            false => proof.components[2] = 0.5,
        });
        let tally = subject.verify(&kernel(&subject, F64, 2), &subject.random_rows(5000, 0, Spread::NearOne)).tally;
        let worst = tally.worst.unwrap();
        assert_eq!(worst.violation, Some(Violation::Bound));
        assert_eq!(certify(&subject, &worst.inputs, &worst.outputs).verdict, Verdict::Fails);
    }
}

#[test]
fn the_edge_of_the_model_is_found_wherever_it_is_crossed() {
    let (tiny, least) = (5e-324, f64::MIN_POSITIVE);
    let hidden = "F a b c d := case div a (mul b c) of inl q => add q d | inr e => d";
    let untaken = "F s a b := case s of inl () => mul a b | inr () => a";
    let cases: [(&str, Precision, &[f64], Option<Escape>); 16] = [
        (hidden, F64, &[1.0, 1e200, 1e200, 1.0], Some(Escape::Overflow)),
        (hidden, F64, &[1.0, 1e-200, 1e-200, 1.0], Some(Escape::Underflow)),
        (hidden, F64, &[1e-310, 1.0, 3.0, 1.0], Some(Escape::Underflow)),
        (hidden, F32, &[1.0, 2e19_f32.into(), 2e19_f32.into(), 1.0], Some(Escape::Overflow)),
        (hidden, F32, &[0.0, 1e-20_f32.into(), 1e-20_f32.into(), 1.0], Some(Escape::Underflow)),
        ("F a b c := let unused = mul a b in c", F64, &[1e300, 1e300, 1.0], Some(Escape::Overflow)),
        ("F a spare := a", F64, &[1.0, f64::NAN], Some(Escape::Input)),
        ("F a b := mul a b", F64, &[3.0 * tiny, 0.5], Some(Escape::Underflow)),
        ("F a b := mul a b", F64, &[4.0 * tiny, 0.25], None),
        ("F a b := mul a b", F64, &[least, 1.0_f64.next_down()], None),
        ("F a b := mul a b", F64, &[tiny, 1.1e300], None),
        ("F a b := div a b", F64, &[7.0 * tiny, 3.0 * tiny], None),
        ("F a b := sub a b", F64, &[1.5 * least, least], None),
        ("F a b := add a b", F64, &[f64::MAX, -1e292], None),
        (untaken, F64, &[0.0, 1e300, 1e300], None),
        (untaken, F64, &[1.0, 1e300, 1e300], Some(Escape::Overflow)),
    ];
    for (source, precision, row, expected) in cases {
        let (tally, _) = one_row(&subject(source), precision, row);
        assert_eq!(
            (tally.outside.first().map(|outside| outside.escape), tally.violations),
            (expected, 0),
            "{source} on {row:?}"
        );
    }
}

#[test]
fn a_divisor_that_cancels_exactly_stays_zero_in_the_witness() {
    let subject = subject("F a b c d e := case div a (sub (mul b c) d) of inl q => add q e | inr none => e");
    let row = [1.0, 0.1, -0.7, 0.1 * -0.7, 5.0];
    let (_, output) = one_row(&subject, F64, &row);
    let certificate = certify(&subject, &row, &output);
    assert_eq!((output, certificate.verdict), (vec![5.0], Verdict::Holds));
    assert!(certificate.distances[1] > 0.0 && certificate.digits(2).starts_with("-6.99999999999999"));
    assert!(Conditioning::new(&subject.program.ir, F64, &row, &[5.0]).forward_error > 30.0);
}

#[test]
fn repeated_cancellation_widens_the_arithmetic() {
    // Each round scales by 0.1 and subtracts nearly all of the product, which magnifies the witness's rounding by 2⁴⁰.
    let rounds = 12;
    let parameters: String = (0..rounds).map(|i| format!(" y{i}")).collect();
    let body: String = (0..rounds).map(|i| format!("let x = sub (dmul z x) y{i} in ")).collect();
    let (subject, mut row, mut x) = (subject(&format!("F z x{parameters} := {body} x")), vec![0.1, 3.0], 3.0);
    for _ in 0..rounds {
        row.push(0.1 * x * (1.0 - 1e-12));
        x = 0.1 * x - row[row.len() - 1];
    }
    let certificate = certify(&subject, &row, &[x]);
    assert!(certificate.verdict == Verdict::Holds && certificate.bits > 384, "{}", certificate.bits);
}

#[test]
fn conditioning_tells_the_problem_from_the_algorithm() {
    let conditioning = |source: &str, row: &[f64]| {
        let subject = subject(source);
        Conditioning::new(&subject.program.ir, F64, row, &one_row(&subject, F64, row).1)
    };
    let cancelling = conditioning("F a b c := add (add a b) c", &[1.0, 1e-10, -1.0]);
    assert!((cancelling.condition.number / 2e10 - 1.0).abs() < 1e-9);
    assert!((cancelling.forward_error / ((1.0 + 1e-10 - 1.0) / 1e-10_f64).ln() - 1.0).abs() < 1e-6);
    let absorbed = conditioning("F a b c := add (add a b) c", &[1e300, 1e-300, -1e300]);
    assert_eq!((absorbed.forward_error, absorbed.condition.number), (f64::INFINITY, f64::INFINITY));
    assert_eq!(conditioning("F a b c d := (mul a b, sub c d)", &[3.0, 5.0, 3.0, 2.0]).condition.number, 5.0);
    // `x` cancels out of (k a) / (k b), which only an exact derivative sees.
    let shared = conditioning("F x a b := dlet k = !x in div (dmul k a) (dmul k b)", &[3.0, 5.0, 7.0]).condition;
    assert!((shared.number - 2.0).abs() < 1e-12 && shared.at_most.is_none());
}
