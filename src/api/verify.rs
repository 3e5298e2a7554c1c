//! Measuring the errors of a kernel's runs, and holding them against the bounds.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};

use super::argument::count_rows;
use super::{Argument, Error, Kernel, Verification};
use crate::cpu::with_default_floats;
use crate::ir::Input;
use crate::limits;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::precision::Precision;
use crate::program::{NamedRange, Program, Sampling};
use crate::rows::{Given, Rows};
use crate::text::counted;
use crate::verify::report::{Reader, Report, RowOrigin};
use crate::verify::{Options, Verifier, Watch};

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
    /// The rows of a search for the largest errors.
    Search {
        /// A seed gives the same rows on every machine.
        seed: u64,
    },
}

/// What [`Kernel::examine`] measures. By default that is all four errors of the kernel's own results, componentwise.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Examination<'a> {
    /// Just these kinds of error, if there are any.
    pub kinds: Vec<ErrorKind>,
    /// Whether each number is measured against the largest of its input, and each output against the largest output.
    pub normwise: bool,
    /// The names of the inputs that the backward and mixed errors may move. If there are none, those that the bounds move.
    pub perturb: Vec<String>,
    /// For random rows and the search: the name of an input, or of a number such as `x[0]`, and its range.
    pub ranges: Vec<(String, RangeInclusive<f64>)>,
    /// Results that were computed elsewhere, row after row, to be judged in place of the kernel's.
    pub outputs: Option<&'a [f64]>,
}

impl Kernel {
    /// Runs the rows, holds every number of each to its bound, and measures their errors.
    pub fn verify(&self, rows: &[f64]) -> Result<Verification, Error> {
        self.verify_with(Trial::Rows(rows), &|| true)
    }

    /// The same for any kind of rows. `go_on` is called often, from any thread, and ends the work by answering false.
    pub fn verify_with(&self, trial: Trial<'_>, go_on: &(dyn Fn() -> bool + Sync)) -> Result<Verification, Error> {
        self.examine(trial, &Examination::default(), go_on)
    }

    /// The same, with a choice of what is measured.
    ///
    /// ```
    /// use bean::{ErrorKind, Examination, Trial};
    ///
    /// let kernel = bean::check("sqrt(x + 1) - sqrt(x)")?.entry().compile(bean::Precision::F64)?;
    /// let mut examination = Examination::default();
    /// examination.ranges.push(("x".into(), 1.0..=1e9));
    /// let found = kernel.examine(Trial::Search { seed: 0 }, &examination, &|| true)?;
    /// assert!(found.largest(ErrorKind::Mixed).unwrap().error > 1e8 * found.epsilon);
    /// assert_eq!(found.conclusion(), "unstable");
    /// # Ok::<(), bean::Error>(())
    /// ```
    pub fn examine(
        &self,
        trial: Trial<'_>,
        examination: &Examination<'_>,
        go_on: &(dyn Fn() -> bool + Sync),
    ) -> Result<Verification, Error> {
        let is_stopped = AtomicBool::new(false);
        let watch = |_| {
            if !go_on() {
                is_stopped.store(true, Ordering::Relaxed);
            }
            !is_stopped.load(Ordering::Relaxed)
        };
        with_default_floats(|| {
            let (program, options) = (&self.program, examination.options(&self.program)?);
            let verifier = Verifier::with(program, options.clone());
            let (rows, origin) = self.rows_of(trial, examination, &verifier, &watch)?;
            let tally = match examination.outputs {
                None => verifier.observe(&*self.code(rows.count)?, &rows, &watch),
                Some(outputs) if rows.count.checked_mul(self.output_width()) == Some(outputs.len()) => {
                    verifier.observe_foreign(&rows, outputs, &watch)
                }
                Some(outputs) => {
                    let (given, rows) = (counted(outputs.len() as u64, "output"), counted(rows.count as u64, "row"));
                    return Err(Error::new(format!(
                        "{given} cannot be the results of {rows}, which have {} each",
                        self.output_width()
                    )));
                }
            };
            let findings = watch(0).then(|| verifier.conclude(tally, &watch)).filter(|_| watch(0));
            let findings = findings.ok_or_else(|| Error::new("the verification was stopped"))?;
            Ok(Verification::new(&Report::new(program, &options, &findings, origin, Reader::Library)))
        })
    }

    fn rows_of<'a>(
        &self,
        trial: Trial<'a>,
        examination: &Examination<'_>,
        verifier: &Verifier<'_>,
        watch: Watch<'_>,
    ) -> Result<(Rows<'a>, RowOrigin), Error> {
        let (program, is_given) = (&self.program, matches!(trial, Trial::Rows(_) | Trial::Arguments(_)));
        if is_given && !examination.ranges.is_empty() {
            return Err(Error::new("ranges shape random rows and the search, but these rows are given"));
        }
        if !is_given && examination.outputs.is_some() {
            return Err(Error::new("outputs can be judged only beside the rows that gave them"));
        }
        let named = |(name, range): &(String, RangeInclusive<f64>)| NamedRange {
            name: Some(name.clone()),
            interval: Interval::new(*range.start(), *range.end()),
        };
        let ranges =
            program.ranges_named(&examination.ranges.iter().map(named).collect::<Vec<_>>()).map_err(Error::new)?;
        let sampling = Sampling { ranges, is_log: false };
        Ok(match trial {
            Trial::Rows(rows) => (self.rows(rows)?, RowOrigin::Given),
            Trial::Arguments(arguments) => (self.rows_apart(arguments)?, RowOrigin::Given),
            Trial::Random { count, seed } => {
                limits::RANDOM_ROWS.admit(count as u64).map_err(|limit| Error::new(format!("that is {limit}")))?;
                let random = Some(program.random(seed, &sampling).map_err(Error::new)?);
                (Rows { count, width: self.input_width(), given: Vec::new(), random }, RowOrigin::Random)
            }
            Trial::Search { seed } => (
                verifier.search(&program.intervals(&sampling).map_err(Error::new)?).rows(seed, watch),
                RowOrigin::Search,
            ),
        })
    }

    fn rows_apart<'a>(&self, arguments: &[Argument<'a, f64>]) -> Result<Rows<'a>, Error> {
        let inputs = &self.program.signature.inputs;
        // There are no outputs to agree with, so rows that are all shared are one row.
        let is_shared = |(argument, input): (&Argument<'_, f64>, &Input)| {
            matches!(argument, Argument::Shared(_)) || input.slots.is_empty()
        };
        let counted = count_rows(inputs, arguments, 0, 0)?;
        let count = if arguments.iter().zip(inputs).all(is_shared) { 1 } else { counted };
        let mut given = Vec::new();
        for (&(Argument::Shared(numbers) | Argument::Rows(numbers)), input) in arguments.iter().zip(inputs) {
            let format =
                if input.slots.is_empty() { Precision::F64 } else { self.program.slot_format(input.slots.start) };
            let values = match format {
                Precision::F64 => Cow::Borrowed(numbers),
                narrower => numbers.iter().map(|&x| narrower.round(x)).collect(),
            };
            given.push(Given { values, slots: vec![input.slots.clone()] });
        }
        Ok(Rows { count, width: self.input_width(), given, random: None })
    }
}

impl Examination<'_> {
    fn options(&self, program: &Program) -> Result<Options, Error> {
        let perturbed = self.perturb.iter().map(|name| program.signature.input_named(name).map_err(Error::new));
        Ok(Options {
            perturbed: perturbed.collect::<Result<_, _>>()?,
            normwise: self.normwise,
            kinds: ByKind::asked(&self.kinds),
            is_foreign: self.outputs.is_some(),
        })
    }
}
