//! The least backward error, held to exact rationals and to the proof's own witness.

use dashu_ratio::RBig;

use super::formulas::model::formula;
use super::model::generate::program;
use super::{PRECISIONS, awkward_rows, subject};
use crate::ir::{Inst, Ir, Op, Value};
use crate::measure::ByKind;
use crate::measure::ErrorKind::Backward;
use crate::precision::Precision::F64;
use crate::rows::{Rows, Spread, generator};
use crate::suite::families::TRI_SOLVE;
use crate::suite::subject::Subject;
use crate::types::Slot;
use crate::verify::{Caveat, Conditioning, Departure, Options, UNWATCHED, Verifier};

fn exact(x: f64) -> RBig {
    RBig::try_from(x).unwrap()
}

fn magnitude(x: RBig) -> RBig {
    if x < RBig::ZERO { -x } else { x }
}

/// Every value and its derivative in one input, going forward. `None` for a program with a root.
fn with_derivatives(ir: &Ir, row: &[f64], slot: usize) -> Option<Vec<(RBig, RBig)>> {
    let mut values = vec![(RBig::ZERO, RBig::ZERO), (RBig::ONE, RBig::ZERO)];
    values.extend(row.iter().enumerate().map(|(index, &x)| (exact(x), exact(f64::from(index == slot)))));
    for inst in &ir.insts {
        let at = |value: Value| values[value.index()].clone();
        values.push(match *inst {
            Inst::Select { tag, left, right } => at(if at(tag).0.is_zero() { right } else { left }),
            Inst::Literal(index) => {
                let (over, under) = ir.literals[index as usize].fraction().unwrap();
                (RBig::from_parts(over, under.clone()), RBig::ZERO)
            }
            Inst::Op { guard, .. } if at(guard).0.is_zero() => at(Value::ZERO),
            Inst::Op { op, operands, .. } => match (op, operands.map(at)) {
                (Op::Add, [(a, da), (b, db), _]) => (a + b, da + db),
                (Op::Sub, [(a, da), (b, db), _]) => (a - b, da - db),
                (Op::Mul | Op::DMul | Op::Fma, [(a, da), (b, db), (c, dc)]) => (&a * &b + c, da * b + a * db + dc),
                (Op::Div, [(a, da), (b, db), _]) if !b.is_zero() => (&a / &b, (da * &b - a * db) / (&b * &b)),
                (Op::Abs, [(a, da), ..]) if a >= RBig::ZERO => (a, da),
                (Op::Neg | Op::Abs, [(a, da), ..]) => (-a, -da),
                // The rationals do not hold the others.
                _ => return None,
            },
        });
    }
    Some(values)
}

/// The formula of Oettli and Prager for each output by itself, with no rounding anywhere.
fn rational_least(ir: &Ir, row: &[f64], outputs: &[f64]) -> Option<f64> {
    let values = with_derivatives(ir, row, usize::MAX)?;
    let mut sensitivities = vec![RBig::ZERO; outputs.len()];
    for slot in (0..row.len()).filter(|&slot| ir.inputs[slot] == Slot::Num) {
        let derivatives = with_derivatives(ir, row, slot)?;
        for (sum, output) in sensitivities.iter_mut().zip(&ir.outputs) {
            *sum += magnitude(exact(row[slot]) * &derivatives[output.index()].1);
        }
    }
    let least = |((&y, output), sum): ((&f64, &Value), RBig)| match magnitude(exact(y) - &values[output.index()].0) {
        residual if residual.is_zero() => 0.0,
        _ if sum.is_zero() => f64::INFINITY,
        residual => (residual / sum).to_f64().value(),
    };
    Some(outputs.iter().zip(&ir.outputs).zip(sensitivities).map(least).fold(0.0, f64::max))
}

#[test]
fn least_is_what_exact_rationals_give() {
    let mut compared = 0;
    for seed in 0..500 {
        let source = if seed % 2 == 0 { program(seed, 0.0).in_braces() } else { formula(seed, 10).text() };
        let subject = Subject::in_precision(source, PRECISIONS[seed as usize / 2 % 2]).unwrap();
        if subject.program.ir.values() > 150 {
            continue;
        }
        let findings = subject.verify(&subject.kernel(1).unwrap(), &subject.random_rows(20, seed, Spread::NearOne));
        let Some(least) = findings.largest[Backward].as_ref().filter(|least| least.remark.caveat.is_none()) else {
            continue;
        };
        let Some(distance) = rational_least(&subject.program.ir, &least.sample.inputs, &least.sample.outputs) else {
            continue;
        };
        // Suiting several outputs at once may take more.
        let most = if least.sample.outputs.len() == 1 { 1.00001 * distance } else { f64::INFINITY };
        assert!(
            (0.9999 * distance..=most).contains(&least.distance),
            "seed {seed}: {least:?} for {distance}\n{}",
            subject.source
        );
        compared += 1;
    }
    assert!(compared > 300, "{compared}");
}

/// The report caps one by the other, so this takes the error before that.
#[test]
fn least_never_exceeds_observed() {
    let mut compared = 0;
    for seed in 0..800 {
        let source = if seed % 2 == 0 { program(seed, 0.0).in_braces() } else { formula(seed, 10).text() };
        let subject = subject(&source);
        let (ir, kernel) = (&subject.program.ir, subject.kernel(1).unwrap());
        if subject.proof().is_err() || !subject.program.signature.is_plain() {
            continue;
        }
        let rows = awkward_rows(&subject, 8, F64, seed % 3 == 0, &mut generator(seed, 5));
        for number in 0..rows.count {
            let row = rows.get(number..number + 1, &mut Vec::new()).to_vec();
            let findings = subject.verify(&kernel, &Rows::whole(&row, row.len(), 1));
            let Some(sample) = &findings.tally.worst else { continue };
            assert!(
                findings.least_error() <= findings.tally.largest(0..ir.inputs.len()) * (1.0 + 1e-15),
                "seed {seed}\n{source}"
            );
            let Some(found) = subject.verifier().measure(&row, &sample.outputs) else { continue };
            let is_plain = found.remarks[Backward].caveat.is_none();
            assert!(
                !is_plain || found.errors[Backward] <= sample.observed * findings.epsilon * 1.11,
                "seed {seed}: {sample:?} {:?}\n{source}",
                found.errors
            );
            compared += usize::from(is_plain);
        }
    }
    assert!(compared > 2500, "{compared}");
}

#[test]
fn known_rows_have_known_errors() {
    let found = |source: &str, perturbed: &[usize], row: &[f64]| {
        let (subject, rows) = (subject(source), Rows::whole(row, row.len(), 1));
        let options = Options { perturbed: perturbed.into(), kinds: ByKind::asked(&[Backward]), ..Options::default() };
        Verifier::with(&subject.program, options).verify(&subject.kernel(1).unwrap(), &rows, UNWATCHED)
    };
    let least = |source: &str, perturbed: &[usize], row: &[f64]| found(source, perturbed, row).least_error();
    let caveat = |source: &str, row: &[f64]| found(source, &[], row).largest[Backward].as_ref().unwrap().remark.caveat;
    let u = 0.5 * f64::EPSILON;
    assert_eq!(least("F x y := let d = add x y in ()", &[], &[1.0, u]), 0.0);
    assert!((least("a + b + c + d", &[], &[1.0, u, u, u]) - 3.0).abs() < 1e-14);
    // All of one rounding has to go on the small term.
    assert!((least("a + b", &[1], &[1.0, u]) * u - 1.0).abs() < 1e-14);
    assert!((least("F z x := dmul z x", &[0], &[0.1, 3.0]) - least("z * x", &[], &[0.1, 3.0]) * 2.0).abs() < 1e-14);
    assert!((least("sqrt(x)", &[], &[1.0 + 2.0 * u]) - 2.0).abs() < 1e-14);
    assert_eq!(least("exact a; a * 0.1, b", &[], &[3.0, 1.0]), f64::INFINITY);
    assert_eq!(least("x * 0.1 / x", &[], &[3.0]), f64::INFINITY);

    assert_eq!(caveat("x * 0.1 / x", &[3.0]), None);
    assert_eq!(caveat("sqrt(x + 1) - sqrt(x)", &[1e17]), Some(Caveat::Nonlinear));
    let fork = "F a b c d p q := case div d (sub (add a b) c) of inl _ => p | inr _ => q";
    let row = [1.0, 1e-17, 1.0, 1.0, 1.0, 1e3];
    assert!(caveat(fork, &row) == Some(Caveat::Departure(Departure::Branch)) && least(fork, &[], &row) < 0.1);
}

#[test]
fn a_condition_number_that_is_not_exact_is_bounded_from_below() {
    let condition = |n: u64| {
        let subject = Subject::new(&TRI_SOLVE, Some(n)).unwrap();
        let sample = subject
            .verify(&subject.kernel(1).unwrap(), &subject.random_rows(1, 0, Spread::NearOne))
            .tally
            .worst
            .unwrap();
        Conditioning::new(&subject.program.ir, F64, &sample.inputs, &sample.outputs).condition
    };
    assert_eq!(condition(120).at_most, None);
    let large = condition(190);
    assert!(1.0 < large.number && large.number < 1e7 && large.at_most.unwrap() > 1e3 * large.number, "{large:?}");
}

#[test]
fn random_numbers_fill_their_significands_and_their_range() {
    let subject = subject("x");
    for spread in [
        Spread::Between(-1.0, 1.0),
        Spread::Between(0.0, 1024.0),
        Spread::Between(1.0, 2.0),
        Spread::Log(-1e200, -1e-200),
    ] {
        let (Spread::Between(low, high) | Spread::Log(low, high)) = spread else { unreachable!() };
        let numbers = subject.random_rows(20_000, 1, spread).get(0..20_000, &mut Vec::new()).to_vec();
        let share = |has: &dyn Fn(f64) -> bool| numbers.iter().filter(|&&x| has(x)).count() as f64 / 20_000.0;
        let middle = if matches!(spread, Spread::Log(..)) { -1.0 } else { low.midpoint(high) };
        assert_eq!(share(&|x| (low..=high).contains(&x)), 1.0);
        assert!(
            (share(&|x| x.to_bits() % 2 == 1) - 0.5).abs() < 0.02 && (share(&|x| x < middle) - 0.5).abs() < 0.02,
            "{spread:?}"
        );
    }
}
