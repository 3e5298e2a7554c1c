//! The flags of `check` and `verify`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};

use super::execution::{Claims, Execution};
use crate::measure::{ErrorKind, Requirement};
use crate::precision::{MOST_BITS, Precision};
use crate::prove::Arithmetic;

#[derive(Args)]
pub struct Check {
    /// Bean programs, formulas or FPCore
    #[arg(value_name = "FILE", required_unless_present = "expression")]
    pub files: Vec<PathBuf>,
    /// A program's text, in place of a file
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub expression: Vec<String>,
    /// Also give a bound for each number of each linear input
    #[arg(long)]
    pub components: bool,
    /// Take the unit roundoff u to be 2^-N [default: 53, or FPCore's :precision]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_BITS)))]
    pub unit_roundoff: Option<u32>,
    /// The format of whatever names none of its own [default: f64, or FPCore's :precision]
    #[arg(long, value_parser = arithmetic(), conflicts_with = "unit_roundoff")]
    pub precision: Option<Arithmetic>,
    /// Report only this definition
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Write `eps` for ε, and keep to ASCII
    #[arg(long)]
    pub disable_unicode: bool,
    /// How to print the judgments
    #[arg(long, value_enum, default_value_t)]
    pub format: JudgmentFormat,
    #[command(flatten)]
    pub claims: Claims,
}

#[derive(Args)]
pub struct Verify {
    /// Look for the rows with the largest errors [default: 10,000 random rows]
    #[arg(long, conflicts_with_all = ["data", "random", "spread"], help_heading = "Rows")]
    pub search: bool,
    /// Judge these results, one for each row, in place of the kernel's
    #[arg(long, value_name = "FILE", conflicts_with_all = ["search", "backend"], help_heading = "Rows")]
    pub outputs: Option<PathBuf>,
    /// Measure just this error: absolute, relative, backward or mixed; may be repeated [default: all four]
    #[arg(long, value_name = "KIND")]
    pub error: Vec<ErrorKind>,
    /// Exit with 1 unless this error is at most the number, as in mixed=8eps or absolute=1e-12; may be repeated
    #[arg(long, value_name = "KIND=NUMBER")]
    pub require: Vec<Requirement>,
    /// Measure each number against the largest in its input, and each output against the largest output
    #[arg(long)]
    pub normwise: bool,
    /// Print each worst row in full, and the proof's witness: inputs on which an output is exact
    #[arg(long)]
    pub witness: bool,
    /// Let the backward and mixed errors move just this input; may be repeated
    #[arg(long, value_name = "NAME")]
    pub perturb: Vec<String>,
    /// Exit with 1 if any row is outside the model
    #[arg(long)]
    pub strict: bool,
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum JudgmentFormat {
    #[default]
    Text,
    Json,
    Markdown,
    Latex,
}

/// Any format that programs run in, or `f128`.
fn arithmetic() -> impl TypedValueParser<Value = Arithmetic> {
    let names = Precision::ALL.map(Precision::name).into_iter().chain([Arithmetic::Binary128.name()]);
    PossibleValuesParser::new(names)
        .map(|name| Precision::named(&name).map_or(Arithmetic::Binary128, Arithmetic::Format))
}
