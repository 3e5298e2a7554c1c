//! The flags of `bound`.

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::analysis::ReportFormat;
use super::execution::{ProgramArguments, range};
use crate::bound::{valid_effort, valid_function_ulps};
use crate::measure::{ErrorKind, Requirement};
use crate::program::NamedRange;

#[derive(Args)]
#[command(mut_arg("entry", |entry| entry.help("Bound only this definition [default: all of them]")))]
pub struct Bound {
    /// Bound just this kind of error: absolute, relative, backward or mixed; may be repeated [default: all four]
    #[arg(long, value_name = "KIND")]
    pub error: Vec<ErrorKind>,
    /// Exit with 1 unless this error is proved to be at most the number, such as mixed=8eps; may be repeated
    #[arg(long, value_name = "KIND=NUMBER")]
    pub require: Vec<Requirement>,
    /// Let backward and mixed errors move just this input; may be repeated
    #[arg(long, value_name = "NAME")]
    pub perturb: Vec<String>,
    /// Allow each function this error, for code that will run on another library
    #[arg(long, value_name = "N", default_value_t = 0.5, allow_negative_numbers = true, value_parser = |text: &str| number(text).and_then(valid_function_ulps))]
    pub function_ulps: f64,
    /// Draw the bound, and the errors of real runs, along each of up to four inputs
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    #[command(flatten)]
    pub program: ProgramArguments,
    /// The range of all inputs, or of the one named; may be repeated [default: that of `range` or :pre]
    #[arg(long, value_name = "[NAME=]LO..HI", value_parser = range, allow_hyphen_values = true, help_heading = "Inputs")]
    pub range: Vec<NamedRange>,
    /// Fix one input, as numbers or as JSON
    #[arg(long, value_name = "NAME=1,2,3", help_heading = "Inputs")]
    pub set: Vec<String>,
    /// Fix inputs, or the one named, at the one row of a file
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "Inputs")]
    pub data: Vec<PathBuf>,
    /// Take the inputs to be real numbers that are rounded first, and not floats
    #[arg(long, help_heading = "Inputs")]
    pub real_inputs: bool,
    /// Do N times the default work. Work is counted, not timed, so the answer is the same on every machine
    #[arg(long, value_name = "N", default_value_t = 1.0, allow_negative_numbers = true, value_parser = |text: &str| number(text).and_then(valid_effort), help_heading = "Work")]
    pub effort: f64,
    /// The seed of the search for runs with large errors
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Work")]
    pub seed: u64,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024), help_heading = "Work")]
    pub threads: Option<u16>,
}

fn number(text: &str) -> Result<f64, String> {
    text.parse().map_err(|_| "expected a number".into())
}
