//! Holding a kernel's runs against the bounds.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::argument::count_rows;
use super::{Argument, Error, Kernel};
use crate::cpu::with_default_floats;
use crate::ir::Input;
use crate::limits;
use crate::precision::Precision;
use crate::program::Sampling;
use crate::rows::{Given, Rows};
use crate::verify::{self, Findings, Verdict, Verifier};

/// The rows that [`Kernel::verify_with`] tries.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Trial<'a> {
    /// Rows that lie one after another.
    Rows(&'a [f64]),
    /// Rows whose inputs lie apart, as [`Kernel::run_into`] takes them.
    Arguments(&'a [Argument<'a, f64>]),
    /// Random rows, in the source's ranges, or else with magnitudes in [0.5, 2) and either sign.
    Random {
        /// How many.
        count: usize,
        /// A seed gives the same rows on every machine.
        seed: u64,
    },
    /// The rows of a search for the largest least error.
    Search {
        /// A seed gives the same rows on every machine.
        seed: u64,
    },
}

/// What [`Kernel::verify`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// How many rows were run.
    pub rows: u64,
    /// How many had an overflow, an inexact subnormal result, an undefined operation, or an input that is not finite.
    /// No bound covers them.
    pub outside_model: u64,
    /// How many broke a bound. Anything but 0 is a fault in Bean or in the machine.
    pub violations: u64,
    /// For each input, the largest distance of any of its numbers from the proof's own witness, in ε. A nearer witness
    /// may exist. It is empty if nothing was proved.
    pub observed: Vec<f64>,
    /// Whether the worst row's witness was confirmed in wide arithmetic. False if no row was inside the model.
    pub certified: bool,
    /// The largest distance of a row from the *nearest* inputs for which its output is exact.
    pub least: Option<Least>,
}

/// The backward error as numerical analysts mean it, to first order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Least {
    /// In ε. It is infinite if an output is inexact and no number that may move affects it.
    pub error: f64,
    /// Whether several outputs depend on one number, so that suiting them all at once may take more.
    pub is_lower_bound: bool,
    /// Whether the exact run takes another branch, or the error is too large for first order to hold.
    pub is_rough: bool,
    /// Which row it is, from 0.
    pub row: usize,
    /// That row's inputs.
    pub inputs: Vec<f64>,
}

impl Kernel {
    /// Runs the rows, holds every number of each to its bound, and measures their backward error.
    pub fn verify(&self, rows: &[f64]) -> Result<Verification, Error> {
        self.verify_with(Trial::Rows(rows), &|| true)
    }

    /// The same for any kind of rows. `go_on` is called often, from any thread, and ends the work by answering false.
    pub fn verify_with(&self, trial: Trial<'_>, go_on: &(dyn Fn() -> bool + Sync)) -> Result<Verification, Error> {
        let is_stopped = AtomicBool::new(false);
        let watch = |_| {
            if !go_on() {
                is_stopped.store(true, Ordering::Relaxed);
            }
            !is_stopped.load(Ordering::Relaxed)
        };
        with_default_floats(|| {
            let (program, sampling) = (&self.program, Sampling::default());
            let verifier = Verifier::new(program);
            let rows = match trial {
                Trial::Rows(rows) => self.rows(rows)?,
                Trial::Arguments(arguments) => self.rows_apart(arguments)?,
                Trial::Random { count, seed } => {
                    limits::RANDOM_ROWS.admit(count as u64).map_err(|limit| Error::new(format!("that is {limit}")))?;
                    let random = program.random(seed, &sampling).map_err(Error::new)?;
                    Rows { count, width: self.input_width(), given: Vec::new(), random: Some(random) }
                }
                Trial::Search { seed } => {
                    verifier.search(&program.intervals(&sampling).map_err(Error::new)?).rows(seed, &watch)
                }
            };
            let tally = verifier.observe(&*self.code(rows.count)?, &rows, &watch);
            if !watch(0) {
                return Err(Error::new("the verification was stopped"));
            }
            let Findings { tally, certificate, least } = verifier.conclude(tally);
            let grades = program.proof().map_or(&[][..], |proof| &proof.grades);
            Ok(Verification {
                rows: tally.rows,
                outside_model: tally.outside_model(),
                violations: tally.violations,
                observed: grades.iter().map(|grade| tally.largest(grade.slots.clone())).collect(),
                certified: certificate.is_some_and(|certificate| certificate.verdict == Verdict::Holds),
                least: least.map(|verify::Least { sample, found }| Least {
                    error: found.error,
                    is_lower_bound: found.is_lower_bound,
                    is_rough: found.caveat.is_some(),
                    row: sample.row,
                    inputs: sample.inputs,
                }),
            })
        })
    }

    fn rows_apart<'a>(&self, arguments: &[Argument<'a, f64>]) -> Result<Rows<'a>, Error> {
        let (inputs, precision) = (&self.program.signature.inputs, self.program.precision);
        // There are no outputs to agree with, so rows that are all shared are one row.
        let is_shared = |(argument, input): (&Argument<'_, f64>, &Input)| {
            matches!(argument, Argument::Shared(_)) || input.slots.is_empty()
        };
        let counted = count_rows(inputs, arguments, 0, 0)?;
        let count = if arguments.iter().zip(inputs).all(is_shared) { 1 } else { counted };
        let mut given = Vec::new();
        for (&(Argument::Shared(numbers) | Argument::Rows(numbers)), input) in arguments.iter().zip(inputs) {
            let values = match precision {
                Precision::F64 => Cow::Borrowed(numbers),
                narrower => numbers.iter().map(|&x| narrower.round(x)).collect(),
            };
            given.push(Given { values, slots: vec![input.slots.clone()] });
        }
        Ok(Rows { count, width: self.input_width(), given, random: None })
    }
}
