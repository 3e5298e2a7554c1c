//! The flags that say which program is meant, and on which rows it runs.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};

use crate::formula::Declarations;
use crate::jit::Backend;
use crate::limits;
use crate::number::Interval;
use crate::precision::Precision;
use crate::program::NamedRange;
use crate::rows::parse_number;

#[derive(Args)]
#[command(next_help_heading = "Claims, for formulas")]
pub struct Claims {
    /// Never perturb this input; may be repeated
    #[arg(long, value_name = "NAME")]
    pub exact: Vec<String>,
    /// Claim less: measure this input's error against the terms of its sums; may be repeated
    #[arg(long, value_name = "NAME")]
    pub termwise: Vec<String>,
    /// Claim less: let the result move too
    #[arg(long)]
    pub mixed: bool,
    /// How often to write out an FPCore loop that the data ends [default: 100]
    #[arg(long, value_name = "N", help_heading = "Loops")]
    pub iterations: Option<u32>,
}

/// One definition, and the format that it is to run in.
#[derive(Args)]
pub struct ProgramArguments {
    /// A Bean program, a formula or FPCore
    #[arg(required_unless_present = "expression")]
    pub file: Option<PathBuf>,
    /// The program's text, in place of a file
    #[arg(short, long, value_name = "TEXT", conflicts_with = "file", allow_hyphen_values = true)]
    pub expression: Option<String>,
    /// The definition to use [default: the last]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// The format of whatever names none of its own [default: f64, or FPCore's :precision]
    #[arg(long, value_parser = format())]
    pub precision: Option<Precision>,
    #[command(flatten)]
    pub claims: Claims,
}

/// What `run` and `verify` share.
#[derive(Args)]
pub struct Execution {
    #[command(flatten)]
    pub program: ProgramArguments,
    /// Give one input its value for every row, as numbers or as JSON
    #[arg(long, value_name = "NAME=1,2,3", help_heading = "Rows")]
    pub set: Vec<String>,
    /// Read rows from text, JSON, .npy, .npz, Matrix Market or Octave: for all inputs, or for the one named
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "Rows")]
    pub data: Vec<PathBuf>,
    /// Make N rows, with random values for the inputs that are not given
    #[arg(long, value_name = "N", value_parser = row_count, help_heading = "Rows")]
    pub random: Option<usize>,
    /// The seed of the random rows, or of the search [default: 0]
    #[arg(long, value_name = "S", help_heading = "Rows")]
    pub seed: Option<u64>,
    /// The range of all inputs, or of the one named; may be repeated [default: magnitudes 0.5..2, either sign]
    #[arg(long, value_name = "[NAME=]LO..HI", value_parser = range, allow_hyphen_values = true, help_heading = "Rows")]
    pub range: Vec<NamedRange>,
    /// How random numbers lie in their range [default: uniform]
    #[arg(long, value_enum, help_heading = "Rows")]
    pub spread: Option<SpreadKind>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024), help_heading = "Native code")]
    pub threads: Option<u16>,
    /// What makes the kernel [default: the widest that the processor has]
    #[arg(long, value_enum, help_heading = "Native code")]
    pub backend: Option<Backend>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SpreadKind {
    Uniform,
    /// Each power of ten is as likely as any other. The range must have one sign
    Log,
}

/// Any format that programs run in.
pub fn format() -> impl TypedValueParser<Value = Precision> {
    PossibleValuesParser::new(Precision::ALL.map(Precision::name))
        .try_map(|name| Precision::named(&name).ok_or("no format"))
}

impl Claims {
    pub fn declarations(&self) -> Declarations {
        Declarations {
            exact: self.exact.clone(),
            termwise: self.termwise.clone(),
            mixed: self.mixed,
            iterations: self.iterations,
        }
    }
}

fn row_count(text: &str) -> Result<usize, String> {
    if text.trim_start_matches('0').is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("expected a whole number of rows, at least 1".into());
    }
    let count = text.parse().unwrap_or(u64::MAX);
    limits::RANDOM_ROWS.admit(count).map(|()| count as usize).map_err(|limit| format!("that is {limit}"))
}

/// Whether the ends make a range is settled once the input is known.
pub(super) fn range(text: &str) -> Result<NamedRange, String> {
    let (name, ends) = text.rsplit_once('=').map_or((None, text), |(name, ends)| (Some(name.to_owned()), ends));
    let ends = ends.split_once("..").filter(|(low, high)| !ends.contains("...") && !low.is_empty() && !high.is_empty());
    let (low, high) = ends.ok_or("expected LO..HI, such as 0.1..1000 or -1..1")?;
    let interval = Interval { low: parse_number(low, Precision::F64)?, high: parse_number(high, Precision::F64)? };
    Ok(NamedRange { name, interval })
}
