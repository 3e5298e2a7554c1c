//! Measures everything in the paper's three tables.

use std::sync::Arc;

use super::beyond::{BEYOND, Beyond};
use super::brackets::CLASSICS;
use super::families::{Family, HORNER, POLY_VAL};
use super::gappa::Proof;
use super::narrow::{self, Curve};
use super::pairs::{PAIRS, Separation};
use super::paper::{self, FORWARD_BITS, TABLE_1, TABLE_2, TABLE_3, TAYLOR_RANGE};
use super::subject::Subject;
use crate::bound::Bounds;
use crate::ir::Ir;
use crate::measure::{ByKind, ErrorKind};
use crate::precision::{Precision, bound};
use crate::range::forward_grade;
use crate::rows::{Given, Rows, Spread};
use crate::verify::{Options, Tally, UNWATCHED, Verifier, forward_error};
use crate::{jit, parallel};

/// Random rows for each backward error.
pub const ROWS: usize = 10_000;
/// Rows for the error on z. Its largest values lie in a sliver of the range.
pub const Z_ROWS: usize = 200_000;
/// Positive rows for each forward error. Every one is run again in wide arithmetic.
pub const FORWARD_ROWS: usize = 1000;
pub const FORWARD_RANGE: (f64, f64) = (0.5, 2.0);
/// The degree at which Horner and PolyVal are compared coefficient by coefficient.
pub const PROFILE_DEGREE: u64 = 20;
/// How often [`Reproduction::measure`] reports progress.
pub const STEPS: usize = TABLE_1.len() + TABLE_2.len() + TABLE_3.len() + BEYOND.len() + 5;

/// Backward errors, as absolute distances.
pub struct Backward {
    pub ops: u64,
    pub bound: f64,
    /// The largest least error on random rows, and on searched ones.
    pub least: f64,
    pub least_found: f64,
    /// The same at the proof's own witness.
    pub observed: f64,
    pub worst_found: f64,
    pub seconds: f64,
}

pub struct Taylor {
    pub backward: Backward,
    /// The largest least error when only z may move.
    pub error_on_z: f64,
}

pub struct Forward {
    pub ops: u64,
    /// From the backward bound.
    pub bound: f64,
    /// From a forward pass of relative errors, as NumFuzz finds it.
    pub forward_bound: f64,
    pub observed: f64,
    pub seconds: f64,
    pub ir: Arc<Ir>,
    /// Present once Gappa has been run.
    pub gappa: Option<Proof>,
}

/// The bound and the observed error of each coefficient, in ε.
pub struct Profile {
    pub family: &'static Family,
    pub components: Vec<f64>,
    pub observed: Vec<f64>,
}

/// The rows of each table stand in the order of [`paper`]'s.
#[derive(Default)]
pub struct Reproduction {
    pub table_1: Vec<Backward>,
    pub table_2: Vec<Taylor>,
    pub table_3: Vec<Forward>,
    pub beyond: Vec<Beyond>,
    pub profiles: Vec<Profile>,
    pub pairs: Vec<Separation>,
    pub brackets: Vec<Bounds>,
    pub dot_products: Vec<Curve>,
    /// The programs of Tables 1 and 2, by file name.
    pub programs: Vec<(String, String)>,
    /// Every way in which the results contradict the paper or the proofs.
    pub faults: Vec<String>,
}

impl Reproduction {
    /// `progress` is told the name of each benchmark as it starts.
    pub fn measure(seed: u64, progress: &dyn Fn(&str)) -> Result<Self, String> {
        let mut results = Self::default();
        let start = |family: &Family, size: Option<u64>| {
            let name = size.map_or(family.name.into(), |n| format!("{} {n}", family.name));
            progress(&name);
            Subject::new(family, size).map(|subject| (name, subject))
        };
        for quoted in &TABLE_1 {
            let (name, subject) = start(quoted.family, Some(quoted.size))?;
            let row = results.backward(&name, &subject, &subject.random_rows(ROWS, seed, Spread::NearOne), seed)?;
            results.compare(&name, row.bound, quoted.bound);
            results.table_1.push(row);
            results.programs.push((quoted.family.file_name(Some(quoted.size)), subject.source));
        }
        for quoted in &TABLE_2 {
            let (name, subject) = start(quoted.family, None)?;
            let (low, high) = TAYLOR_RANGE;
            let rows =
                taylor_rows(&subject, quoted.first_power, subject.random_rows(ROWS, seed, Spread::Between(low, high)))?;
            let row = results.backward(&name, &subject, &rows, seed)?;
            results.compare(&name, row.bound, quoted.bound);
            let rows =
                taylor_rows(&subject, quoted.first_power, subject.random_rows(Z_ROWS, seed, Spread::Log(low, high)))?;
            results.table_2.push(Taylor { backward: row, error_on_z: error_on_z(&subject, &rows)? });
            results.programs.push((quoted.family.file_name(None), subject.source));
        }
        for quoted in &TABLE_3 {
            let (name, subject) = start(quoted.family, Some(quoted.size))?;
            let row = forward(subject, seed)?;
            results.compare(&format!("{name}, forward"), row.bound, quoted.bound);
            results.compare(&format!("{name}, by relative errors"), row.forward_bound, quoted.bound);
            if row.observed > row.bound.min(row.forward_bound) {
                results.faults.push(format!("{name}: the forward error {:.2e} is above its bound", row.observed));
            }
            results.table_3.push(row);
        }
        for (family, size) in BEYOND {
            let (name, subject) = start(family, Some(size))?;
            let (row, findings) = Beyond::measure(&subject, seed)?;
            findings.iter().for_each(|findings| results.audit(&name, &findings.tally));
            results.beyond.push(row);
        }
        for family in [&HORNER, &POLY_VAL] {
            let (name, subject) = start(family, Some(PROFILE_DEGREE))?;
            let tally = subject
                .verify(&subject.portable_kernel(ROWS)?, &subject.random_rows(ROWS, seed, Spread::NearOne))
                .tally;
            results.audit(&name, &tally);
            let slots = subject.linear_input()?.slots.clone();
            let components = subject.proof()?.components[slots.clone()].to_vec();
            results.profiles.push(Profile { family, components, observed: tally.observed[slots].to_vec() });
        }
        progress("Unstable formulas");
        results.pairs = PAIRS.iter().map(|pair| pair.measure(seed)).collect::<Result<_, _>>()?;
        progress("Classic formulas");
        results.brackets = CLASSICS.iter().map(|classic| classic.measure(seed)).collect::<Result<_, _>>()?;
        progress("Narrow dot products");
        results.dot_products = narrow::measure(seed)?;
        results.faults.extend(results.dot_products.iter().filter_map(Curve::fault));
        Ok(results)
    }

    fn backward(&mut self, name: &str, subject: &Subject, rows: &Rows<'_>, seed: u64) -> Result<Backward, String> {
        let (input, bits, seconds) = (subject.linear_input()?, Precision::F64.bits(), subject.inference_seconds());
        let kernel = subject.portable_kernel(rows.count)?;
        let (findings, epsilon) = ([subject.verify(&kernel, rows), subject.search(&kernel, seed)?], bound(1.0, bits));
        findings.iter().for_each(|findings| self.audit(name, &findings.tally));
        let [observed, worst_found] =
            findings.each_ref().map(|findings| findings.tally.largest(input.slots.clone()) * epsilon);
        let [least, least_found] = findings.each_ref().map(|findings| findings.least_error() * epsilon);
        let (ops, bound) = (subject.program.signature.ops, bound(subject.grade(), bits));
        Ok(Backward { ops, bound, least, least_found, observed, worst_found, seconds })
    }

    fn audit(&mut self, name: &str, tally: &Tally) {
        if tally.violations > 0 {
            self.faults.push(format!("{name}: {} of {} rows violate a bound", tally.violations, tally.rows));
        } else if tally.worst.is_none() {
            self.faults.push(format!("{name}: no row was inside the model"));
        }
    }

    fn compare(&mut self, name: &str, ours: f64, printed: f64) {
        if !paper::matches(ours, printed) {
            self.faults.push(format!("{name}: our bound is {ours:.2e}, but the paper prints {printed:.2e}"));
        }
    }
}

/// z is the discrete input.
fn error_on_z(subject: &Subject, rows: &Rows<'_>) -> Result<f64, String> {
    let z = subject
        .program
        .signature
        .inputs
        .iter()
        .position(|input| input.discrete)
        .ok_or("the program has no discrete input")?;
    let options = Options { perturbed: vec![z], kinds: ByKind::asked(&[ErrorKind::Backward]), ..Options::default() };
    let findings =
        Verifier::with(&subject.program, options).verify(&subject.portable_kernel(rows.count)?, rows, UNWATCHED);
    Ok(findings.least_error() * bound(1.0, Precision::F64.bits()))
}

/// Gives random rows the series' own coefficients, ±1 / k!.
fn taylor_rows(subject: &Subject, first_power: u32, mut rows: Rows<'static>) -> Result<Rows<'static>, String> {
    let slots = subject.linear_input()?.slots.clone();
    let coefficient =
        |term: u32| (-1.0_f64).powi(term as i32) / (1..=first_power + 2 * term).map(f64::from).product::<f64>();
    rows.given.push(Given { values: (0..slots.len() as u32).map(coefficient).collect(), slots: vec![slots] });
    Ok(rows)
}

/// On positive inputs the condition number is 1, so the backward bound is a forward bound too.
fn forward(subject: Subject, seed: u64) -> Result<Forward, String> {
    let rows = subject.random_rows(FORWARD_ROWS, seed, Spread::Between(FORWARD_RANGE.0, FORWARD_RANGE.1));
    let (mut outputs, mut buffer) = (Vec::new(), Vec::new());
    jit::run(&subject.portable_kernel(rows.count)?, &rows, |block, _| {
        outputs.extend_from_slice(block);
        Ok::<(), String>(())
    })?;
    let (inputs, ir) = (rows.get(0..rows.count, &mut buffer), &subject.program.ir);
    let error =
        |(): &mut (), row: usize| forward_error(ir, &inputs[row * rows.width..][..rows.width], &outputs[row..=row]);
    let observed = parallel::map(rows.count, || (), error).into_iter().fold(0.0, f64::max);
    let forward_bound = bound(forward_grade(ir).ok_or("a sum may cancel, so there is no forward bound")?, FORWARD_BITS);
    let (ops, bound) = (subject.program.signature.ops, bound(subject.grade(), FORWARD_BITS));
    Ok(Forward {
        ops,
        bound,
        forward_bound,
        observed,
        seconds: subject.inference_seconds(),
        ir: subject.program.ir,
        gappa: None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::interpret;

    #[test]
    fn taylor_rows_compute_the_cosine_and_the_sine() {
        for (quoted, function) in TABLE_2.iter().zip([f64::cos, f64::sin]) {
            let subject = Subject::new(quoted.family, None).unwrap();
            let rows = taylor_rows(
                &subject,
                quoted.first_power,
                subject.random_rows(50, 0, Spread::Log(TAYLOR_RANGE.0, TAYLOR_RANGE.1)),
            )
            .unwrap();
            for row in rows.get(0..50, &mut Vec::new()).chunks(rows.width) {
                assert!((0.0001..=0.01).contains(&row[0]));
                assert!(
                    (interpret(&subject.program.ir, row, Precision::F64)[0] / function(row[0]) - 1.0).abs() < 1e-15
                );
            }
        }
    }

    #[test]
    fn a_bound_that_differs_in_the_printed_digits_is_a_fault() {
        let mut results = Reproduction::default();
        results.compare("Same", 2.2204e-15, 2.22e-15);
        results.compare("Other", 2.226e-15, 2.22e-15);
        assert_eq!(results.faults, ["Other: our bound is 2.23e-15, but the paper prints 2.22e-15"]);
    }
}
