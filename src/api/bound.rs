//! Proving error bounds over ranges of inputs.

use std::fmt;

use super::{Definition, Error};
use crate::bound::{self, Fixed, Report, Request, valid_effort, valid_function_ulps};
use crate::cpu::with_default_floats;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::parallel::with_threads;
use crate::precision::Precision;
use crate::program::{NamedRange, Program};
use crate::text::{clip, counted};

/// What [`Definition::bound`] is to prove. Start from the default, and set the fields that matter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoundOptions {
    /// The range of every input that has none in `ranges`. It replaces a `range` of the source, and narrows a precondition.
    pub range: Option<(f64, f64)>,
    /// The range of an input, such as `x`, or of one of its numbers, such as `x[0]`.
    pub ranges: Vec<(String, (f64, f64))>,
    /// Inputs that keep one value, with a number for each of their slots. Those are rounded to the input's format.
    pub fixed: Vec<(String, Vec<f64>)>,
    /// The errors to bound. If there are none, all four are.
    pub errors: Vec<ErrorKind>,
    /// The inputs that backward and mixed errors may move. If there are none, all but the discrete or exact ones may.
    pub perturb: Vec<String>,
    /// The format of whatever names none of its own, in place of [`Definition::precision`].
    pub precision: Option<Precision>,
    /// The work to do, as a multiple of the default. It is counted, not timed, so the answer is the same everywhere.
    pub effort: f64,
    /// Whether inputs are real numbers that are rounded first, and not floats.
    pub real_inputs: bool,
    /// The error that the bounds allow each function, in units in the last place. The default, 0.5, is correct rounding.
    pub function_ulps: f64,
    /// The seed of the search for runs with large errors.
    pub seed: u64,
    /// How many threads to use, or else one for each core.
    pub threads: Option<usize>,
    /// Whether to draw [`Bounds::plot`].
    pub plot: bool,
}

/// What [`Definition::bound`] proved and found. It prints as `bean bound` prints it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// For [`ErrorKind::Absolute`]. Each of the four is `None` if it was not asked for.
    pub absolute: Option<Bracket>,
    /// For [`ErrorKind::Relative`].
    pub relative: Option<Bracket>,
    /// For [`ErrorKind::Backward`].
    pub backward: Option<Bracket>,
    /// For [`ErrorKind::Mixed`].
    pub mixed: Option<Bracket>,
    /// For each slot of the output, two numbers between which it lies in every run.
    pub result: Vec<(f64, f64)>,
    /// The operations with the largest shares of the absolute bound, largest first.
    pub causes: Vec<Cause>,
    /// All that was not ruled out. If there are none, the grades of the inputs hold for every run in the ranges.
    pub hazards: Vec<Hazard>,
    /// How many boxes of inputs were examined.
    pub boxes: u64,
    /// The bound and the errors of runs along each of up to four inputs, as SVG, if it was asked for.
    pub plot: Option<String>,
    text: String,
}

/// The largest error of one kind lies between `found` and `proved`. Both are plain distances.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bracket {
    /// No run in the ranges has a larger error.
    pub proved: Option<f64>,
    /// Why nothing is proved, if so.
    pub reason: Option<String>,
    /// If rounding may change a branch: the bound for the runs in which it does not.
    pub same_branch: Option<f64>,
    /// The error of one run. A backward or mixed error is to first order. `None` if no run with a finite result was found.
    pub found: Option<f64>,
    /// The row of that run, or nothing.
    pub inputs: Vec<f64>,
    /// What it gave.
    pub outputs: Vec<f64>,
}

/// A rounding that is to blame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cause {
    /// Where it is written, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// Its part of the absolute bound, from 0 to 1.
    pub share: f64,
}

/// Something that may happen in the ranges.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hazard {
    /// `overflow`, `underflow`, `zero_divisor`, `negative_root`, `domain`, `iterations` or `branch`.
    pub kind: &'static str,
    /// What it is, in one line.
    pub message: String,
    /// Where the operation is written, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
    /// A row on which it does happen, if one was found.
    pub inputs: Option<Vec<f64>>,
}

impl Definition<'_> {
    /// Proves bounds on the errors of all runs with inputs in some ranges, and looks for runs that come near them.
    ///
    /// Fails if an input has no finite range, or an empty one. A bound that cannot be proved is no failure.
    ///
    /// ```
    /// let mut options = bean::BoundOptions::default();
    /// options.range = Some((1.0, 1000.0));
    ///
    /// let stable = bean::check("1 / (sqrt(x + 1) + sqrt(x))")?.entry().bound(&options)?;
    /// assert!(stable.mixed.unwrap().proved.unwrap() < 3e-16);
    ///
    /// let unstable = bean::check("sqrt(x + 1) - sqrt(x)")?.entry().bound(&options)?;
    /// assert!(unstable.mixed.unwrap().found.unwrap() > 5e-14);
    /// # Ok::<(), bean::Error>(())
    /// ```
    pub fn bound(self, options: &BoundOptions) -> Result<Bounds, Error> {
        self.bound_with(options, &|| true)
    }

    /// The same. `go_on` is called often, and ends the work with an error by answering false.
    pub fn bound_with(self, options: &BoundOptions, go_on: &(dyn Fn() -> bool + Sync)) -> Result<Bounds, Error> {
        let work = || {
            let program = self.lowered(options.precision.unwrap_or(self.precision()))?;
            let request = options.request(&program).map_err(Error::new)?;
            let bounds =
                bound::bound(&program, &request, &mut |_| go_on()).map_err(|refusal| Error::new(refusal.message))?;
            let report = Report {
                program: &program,
                request: &request,
                bounds: &bounds,
                file: "<source>",
                source: self.source(),
                is_of_command: false,
            };
            Ok(Bounds::new(
                report,
                options.plot.then(|| bound::plot(report, &mut |_| go_on())).transpose().map_err(Error::new)?,
            ))
        };
        with_default_floats(|| with_threads(options.threads, work))
    }
}

impl Default for BoundOptions {
    fn default() -> Self {
        let Request { effort, real_inputs, function_ulps, seed, .. } = Request::default();
        let (ranges, fixed, errors, perturb) = Default::default();
        Self {
            range: None,
            ranges,
            fixed,
            errors,
            perturb,
            precision: None,
            effort,
            real_inputs,
            function_ulps,
            seed,
            threads: None,
            plot: false,
        }
    }
}

impl BoundOptions {
    fn request(&self, program: &Program) -> Result<Request, String> {
        let named = |name: Option<&String>, (low, high): (f64, f64)| NamedRange {
            name: name.cloned(),
            interval: Interval { low, high },
        };
        let mut ranges: Vec<NamedRange> = self.ranges.iter().map(|(name, ends)| named(Some(name), *ends)).collect();
        ranges.extend(self.range.map(|ends| named(None, ends)));

        let mut fixed = Vec::new();
        for (name, values) in &self.fixed {
            let slots = program.slots_named(name)?;
            if slots.len() != values.len() {
                let wanted = counted(slots.len() as u64, "number");
                return Err(format!("`{}` needs {wanted}, and was given {}", clip(name), values.len()));
            }
            fixed.extend(slots.zip(values).map(|(slot, &value)| Fixed { slot, value }));
        }
        Ok(Request {
            ranges,
            fixed,
            perturbed: self.perturb.iter().map(|name| program.signature.input_named(name)).collect::<Result<_, _>>()?,
            kinds: ByKind::asked(&self.errors),
            effort: valid_effort(self.effort)?,
            real_inputs: self.real_inputs,
            function_ulps: valid_function_ulps(self.function_ulps)?,
            seed: self.seed,
        })
    }
}

impl Bounds {
    /// The bracket of one kind, if it was asked for.
    pub fn largest(&self, kind: ErrorKind) -> Option<&Bracket> {
        match kind {
            ErrorKind::Absolute => self.absolute.as_ref(),
            ErrorKind::Relative => self.relative.as_ref(),
            ErrorKind::Backward => self.backward.as_ref(),
            ErrorKind::Mixed => self.mixed.as_ref(),
        }
    }

    fn new(report: Report<'_>, plot: Option<String>) -> Self {
        let bounds = report.bounds;
        let bracket = |kind: ErrorKind| {
            let bound::Bracket { proved, same_branch, found, .. } = bounds.largest[kind].as_ref()?;
            let (inputs, outputs) =
                found.as_ref().map(|found| (found.inputs.clone(), found.outputs.clone())).unwrap_or_default();
            Some(Bracket {
                proved: bounds.proved(kind),
                reason: proved.as_ref().err().map(|obstacle| report.obstacle(kind, obstacle)),
                same_branch: *same_branch,
                found: found.as_ref().map(|found| found.error),
                inputs,
                outputs,
            })
        };
        let (mut causes, mut hazards) = (Vec::new(), Vec::new());
        for cause in &bounds.causes {
            let (line, column) = report.locate(cause.value);
            causes.push(Cause { line, column, share: cause.share });
        }
        for hazard in &bounds.hazards {
            let ((line, column), inputs) =
                (report.locate(hazard.value), hazard.example.as_ref().map(|example| example.row.clone()));
            hazards.push(Hazard { kind: hazard.kind.name(), message: report.hazard(hazard), line, column, inputs });
        }
        let [absolute, relative, backward, mixed] = ErrorKind::ALL.map(bracket);
        let result = bounds.results.iter().map(|enclosure| (enclosure.low, enclosure.high)).collect();
        Self {
            absolute,
            relative,
            backward,
            mixed,
            result,
            causes,
            hazards,
            boxes: bounds.boxes,
            plot,
            text: report.text(),
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}
