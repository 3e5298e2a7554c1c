//! Native runs of formulas, held to their proofs in plain floats and in wide arithmetic.

use super::model::formula;
use crate::ir::interpret;
use crate::precision::Precision::{self, F32, F64};
use crate::prove::Recipe;
use crate::rows::{Rows, Spread, generator};
use crate::suite::families::{CHOLESKY, LU};
use crate::suite::subject::Subject;
use crate::tests::{PRECISIONS, awkward_rows, bits, outputs, subject};
use crate::verify::{Certificate, Escape, Verdict};

#[test]
fn witnesses_of_all_three_claims_hold_in_wide_arithmetic() {
    let (mut certified, mut termwise) = (0, 0);
    for seed in 0..900 {
        let (model, precision) =
            (formula(seed, if seed % 30 == 0 { 90 } else { 12 }), PRECISIONS[seed as usize / 7 % 2]);
        let declared = (0..model.inputs)
            .filter(|&input| seed % 5 < 2 && !model.exact[input])
            .map(|input| format!("\ntermwise v{input}"));
        let subject = Subject::in_precision(model.text() + &declared.collect::<String>(), precision).unwrap();
        let (source, kernel) = (&subject.source, subject.kernel(if seed % 2 == 0 { 1 } else { 10_000 }).unwrap());
        let rows = match seed % 3 {
            0 => subject.random_rows(40, seed, Spread::Log(0.01, 100.0)),
            kind => awkward_rows(&subject, 40, precision, kind == 1, &mut generator(seed, 8)),
        };
        assert_eq!(subject.verify(&kernel, &rows).tally.violations, 0, "seed {seed}\n{source}");
        let Ok(proof) = subject.proof() else { continue };

        for number in 0..5 {
            let row = rows.get(number..number + 1, &mut Vec::new()).to_vec();
            let one = Rows::whole(&row, row.len(), 1);
            assert_eq!(bits(&outputs(&kernel, &one)), bits(&interpret(&subject.program.ir, &row, precision)));
            let findings = subject.verify(&kernel, &one);
            let Some(certificate) = findings.certificate else { continue };
            assert_eq!(certificate.verdict, Verdict::Holds, "seed {seed}: {row:?}\n{source}");
            for (quick, wide) in findings.tally.observed.iter().zip(&certificate.distances) {
                assert!((quick - wide).abs() < 1e-6, "seed {seed}: {quick} and {wide} on {row:?}\n{source}");
            }
            certified += 1;
            termwise +=
                usize::from(matches!(&proof.recipe, Recipe::Solution(solution) if !solution.balances.is_empty()));
        }
    }
    assert!(certified > 1500 && termwise > 300, "{certified} {termwise}");
}

#[test]
fn the_proof_of_another_formula_is_caught() {
    let (mut wrong, other) = (subject("a*b + c"), subject("a/b + c"));
    wrong.program.spoil_proof(|proof| proof.recipe = other.proof().unwrap().recipe.clone());
    let row = [0.1, 0.7, 0.3];
    assert_eq!(
        Certificate::new(&wrong.program, wrong.proof().unwrap(), &row, &[0.1 * 0.7 + 0.3]).verdict,
        Verdict::Fails
    );

    for source in ["sqrt(x*x + y*y)", "termwise a; a - b*c, b, c", "mixed; x + 1"] {
        let mut lowered = subject(source);
        lowered.program.spoil_proof(|proof| {
            proof.components.iter_mut().for_each(|bound| *bound /= 4.0);
            proof.result = proof.result.map(|bound| bound / 4.0);
        });
        let findings = lowered.verify(&lowered.kernel(1).unwrap(), &lowered.random_rows(500, 0, Spread::NearOne));
        assert!(findings.tally.violations > 0 && findings.certificate.unwrap().verdict == Verdict::Fails, "{source}");
    }
}

/// Wilkinson's theorem, from the native factors alone: |A − LU| ≤ (n − 1) ε |L||U|.
#[test]
fn the_termwise_error_of_lu_is_the_residual_of_its_factors() {
    use dashu_ratio::RBig;
    let (n, exact) = (6, |x: f64| RBig::try_from(x).unwrap());
    let subject = Subject::new(&LU, Some(n as u64)).unwrap();
    let findings = subject.verify(&subject.kernel(1).unwrap(), &subject.default_rows(1, 3).unwrap());
    let sample = findings.tally.worst.as_ref().unwrap();
    let (mut growth, factors) = (0.0_f64, &sample.outputs);
    for (i, j) in (0..n * n).map(|slot| (slot / n, slot % n)) {
        let products = (0..=i.min(j)).map(|k| (if k == i { 1.0 } else { factors[i * n + k] }, factors[k * n + j]));
        let residual =
            products.clone().fold(exact(sample.inputs[i * n + j]), |rest, (l, u)| rest - exact(l) * exact(u));
        let bracket: f64 = products.map(|(l, u)| (l * u).abs()).sum();
        let error = residual.to_f64().value().abs() / bracket * 2.0_f64.powi(53);
        assert!(error <= 5.0 && (error - findings.tally.observed[i * n + j]).abs() < 1e-9, "{i} {j}");
        growth = growth.max(if i > 0 && j > 0 { bracket } else { 0.0 });
    }
    let largest = sample.inputs.iter().fold(0.0_f64, |largest, x| largest.max(x.abs()));
    assert!((findings.tally.growth[0] * largest / growth - 1.0).abs() < 1e-9);
}

#[test]
fn random_matrices_are_positive_definite_for_cholesky() {
    for n in [1, 2, 12] {
        let subject = Subject::new(&CHOLESKY, Some(n)).unwrap();
        let tally = subject.verify(&subject.kernel(500).unwrap(), &subject.default_rows(500, n).unwrap()).tally;
        assert_eq!((tally.outside_model(), tally.violations), (0, 0));
    }
}

#[test]
fn the_edge_of_the_model_is_found_for_the_new_operations() {
    let (least, tiny) = (f64::MIN_POSITIVE, 5e-324);
    let cases: [(&str, Precision, &[f64], Option<Escape>); 14] = [
        ("a / b", F64, &[0.0, -0.0], Some(Escape::ZeroDivisor)),
        ("1 / (1 / a)", F64, &[0.0], Some(Escape::ZeroDivisor)),
        ("sqrt(a)", F64, &[-tiny], Some(Escape::NegativeRoot)),
        ("sqrt(a)", F64, &[-0.0], None),
        ("sqrt(a)", F64, &[3.0 * tiny], None),
        ("a / 2", F64, &[2.0 * least - tiny], Some(Escape::Underflow)),
        ("a * 0.5", F32, &[(2.0 * f32::MIN_POSITIVE).next_down().into()], Some(Escape::Underflow)),
        ("fma(a, b, c)", F64, &[1e200, 3e108, -1.7e308], None),
        ("fma(a, b, c)", F64, &[1e-200, 1e-200, 1.0], None),
        ("fma(a, b, c)", F64, &[1e-200, 1e-200, tiny], Some(Escape::Underflow)),
        ("fma(a, b, c)", F64, &[1e200, 1e200, 1.0], Some(Escape::Overflow)),
        ("a * 1e39", F32, &[1e-9_f32.into()], Some(Escape::Overflow)),
        ("a * 1e-40", F32, &[1e9_f32.into()], Some(Escape::Underflow)),
        ("a * 0x1p-140", F32, &[1e9_f32.into()], None),
    ];
    for (source, precision, row, expected) in cases {
        let subject = Subject::in_precision(source.into(), precision).unwrap();
        let tally = subject.verify(&subject.kernel(1).unwrap(), &Rows::whole(row, row.len(), 1)).tally;
        assert_eq!(
            (tally.outside.first().map(|outside| outside.escape), tally.violations),
            (expected, 0),
            "{source} on {row:?}"
        );
    }
}
