//! Measures everything in the paper's three tables.

use std::sync::Arc;

use super::beyond::{BEYOND, Beyond};
use super::brackets::{CLASSICS, Classic};
use super::families::{Family, HORNER, POLY_VAL};
use super::gappa::Proof;
use super::narrow::{self, Curve};
use super::pairs::{PAIRS, Pair, Separation};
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
pub const STEPS: usize =
    TABLE_1.len() + TABLE_2.len() + TABLE_3.len() + BEYOND.len() + PAIRS.len() + CLASSICS.len() + 3;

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

/// A generated program, and the time to infer its bound.
struct Benchmark {
    name: String,
    subject: Subject,
    seconds: f64,
}

/// One row of a table, or one plot.
enum Job {
    Standard(&'static paper::Standard, Benchmark),
    Taylor(&'static paper::Taylor, Benchmark),
    Forward(&'static paper::Forward, Benchmark),
    Beyond(Benchmark),
    Profile(&'static Family, Benchmark),
    DotProducts,
    Pair(&'static Pair),
    Classic(&'static Classic),
}

/// The times are taken here, while nothing else is running.
fn jobs() -> Result<Vec<Job>, String> {
    let benchmark = |family: &Family, size: Option<u64>| {
        let name = size.map_or(family.name.into(), |n| format!("{} {n}", family.name));
        Subject::new(family, size).map(|subject| Benchmark { name, seconds: subject.inference_seconds(), subject })
    };
    let mut jobs = vec![Job::DotProducts];
    for quoted in &TABLE_1 {
        jobs.push(Job::Standard(quoted, benchmark(quoted.family, Some(quoted.size))?));
    }
    for quoted in &TABLE_2 {
        jobs.push(Job::Taylor(quoted, benchmark(quoted.family, None)?));
    }
    for quoted in &TABLE_3 {
        jobs.push(Job::Forward(quoted, benchmark(quoted.family, Some(quoted.size))?));
    }
    for (family, size) in BEYOND {
        jobs.push(Job::Beyond(benchmark(family, Some(size))?));
    }
    for family in [&HORNER, &POLY_VAL] {
        jobs.push(Job::Profile(family, benchmark(family, Some(PROFILE_DEGREE))?));
    }
    jobs.extend(PAIRS.iter().map(Job::Pair).chain(CLASSICS.iter().map(Job::Classic)));
    Ok(jobs)
}

impl Reproduction {
    /// `progress` is told as each of the [`STEPS`] ends.
    pub fn measure(seed: u64, progress: &(dyn Fn() + Sync)) -> Result<Self, String> {
        let jobs = jobs()?;
        // Much of a job cannot be shared, so each gets one thread, and they run side by side.
        let work = |(): &mut (), index: usize| {
            let mut part = Self::default();
            let outcome = parallel::with_threads(Some(1), || part.work(&jobs[index], seed));
            progress();
            outcome.map(|()| part)
        };
        let mut results = Self::default();
        for part in parallel::map(jobs.len(), || (), work) {
            results.append(part?);
        }
        Ok(results)
    }

    fn append(&mut self, part: Self) {
        let Self { table_1, table_2, table_3, beyond, profiles, pairs, brackets, dot_products, programs, faults } =
            part;
        self.table_1.extend(table_1);
        self.table_2.extend(table_2);
        self.table_3.extend(table_3);
        self.beyond.extend(beyond);
        self.profiles.extend(profiles);
        self.pairs.extend(pairs);
        self.brackets.extend(brackets);
        self.dot_products.extend(dot_products);
        self.programs.extend(programs);
        self.faults.extend(faults);
    }

    fn work(&mut self, job: &Job, seed: u64) -> Result<(), String> {
        match job {
            Job::Standard(quoted, benchmark @ Benchmark { name, subject, .. }) => {
                let row = self.backward(benchmark, &subject.random_rows(ROWS, seed, Spread::NearOne), seed)?;
                self.compare(name, row.bound, quoted.bound);
                self.table_1.push(row);
                self.programs.push((quoted.family.file_name(Some(quoted.size)), subject.source.clone()));
            }
            Job::Taylor(quoted, benchmark @ Benchmark { name, subject, .. }) => {
                let (low, high) = TAYLOR_RANGE;
                let rows = |count: usize, spread: Spread| {
                    taylor_rows(subject, quoted.first_power, subject.random_rows(count, seed, spread))
                };
                let backward = self.backward(benchmark, &rows(ROWS, Spread::Between(low, high))?, seed)?;
                self.compare(name, backward.bound, quoted.bound);
                self.table_2.push(Taylor {
                    backward,
                    error_on_z: error_on_z(subject, &rows(Z_ROWS, Spread::Log(low, high))?)?,
                });
                self.programs.push((quoted.family.file_name(None), subject.source.clone()));
            }
            Job::Forward(quoted, benchmark @ Benchmark { name, .. }) => {
                let row = forward(benchmark, seed)?;
                self.compare(&format!("{name}, forward"), row.bound, quoted.bound);
                self.compare(&format!("{name}, by relative errors"), row.forward_bound, quoted.bound);
                if row.observed > row.bound.min(row.forward_bound) {
                    self.faults.push(format!("{name}: the forward error {:.2e} is above its bound", row.observed));
                }
                self.table_3.push(row);
            }
            Job::Beyond(Benchmark { name, subject, seconds }) => {
                let (row, findings) = Beyond::measure(subject, *seconds, seed)?;
                findings.iter().for_each(|findings| self.audit(name, &findings.tally));
                self.beyond.push(row);
            }
            Job::Profile(family, Benchmark { name, subject, .. }) => {
                let rows = subject.random_rows(ROWS, seed, Spread::NearOne);
                let tally = subject.verify(&subject.portable_kernel(ROWS)?, &rows).tally;
                self.audit(name, &tally);
                let slots = subject.linear_input()?.slots.clone();
                let components = subject.proof()?.components[slots.clone()].to_vec();
                self.profiles.push(Profile { family, components, observed: tally.observed[slots].to_vec() });
            }
            Job::DotProducts => {
                self.dot_products = narrow::measure(seed)?;
                self.faults.extend(self.dot_products.iter().filter_map(Curve::fault));
            }
            Job::Pair(pair) => self.pairs.push(pair.measure(seed)?),
            Job::Classic(classic) => self.brackets.push(classic.measure(seed)?),
        }
        Ok(())
    }

    fn backward(&mut self, benchmark: &Benchmark, rows: &Rows<'_>, seed: u64) -> Result<Backward, String> {
        let Benchmark { name, subject, seconds } = benchmark;
        let (input, bits, seconds) = (subject.linear_input()?, Precision::F64.bits(), *seconds);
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
fn forward(Benchmark { subject, seconds, .. }: &Benchmark, seed: u64) -> Result<Forward, String> {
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
    Ok(Forward { ops, bound, forward_bound, observed, seconds: *seconds, ir: ir.clone(), gappa: None })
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
