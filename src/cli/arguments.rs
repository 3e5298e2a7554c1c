//! The commands and their flags.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, value_parser};

use crate::limits;
use crate::precision::{MOST_BITS, Precision};
use crate::rows::{Spread, parse_number};
use crate::text::nearest;

/// Backward error analysis: prove bounds for Bean programs, run them natively, and check the runs against the bounds
#[derive(Parser)]
#[command(
    name = "bean",
    version,
    arg_required_else_help = true,
    after_help = "\
Examples:
  bean reproduce                                  the paper's tables and plots
  bean scale --max-ops 10000                      time each stage against size
  bean gen Horner 20 -o horner.be                 write a benchmark
  bean check horner.be                            infer its bounds (or just: bean horner.be)
  bean run horner.be --random 5                   run it natively
  bean verify horner.be --search                  see how near a run can come to the bound
  bean completions bash                           print shell completions

A file named - is standard input. Exit status: 0 if all is well, 1 if a program is rejected or a bound is violated, \
2 for wrong usage or a file that cannot be read or written."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Reproduce the paper's Tables 1 to 3, and write generated/ and plots/
    #[command(after_help = "Example:\n  bean reproduce --out results --format latex > tables.tex")]
    Reproduce(Reproduce),
    /// Time each stage from 10 operations to a million, and write plots/
    #[command(after_help = "Example:\n  bean scale --family Sum --max-ops 100000 --out results")]
    Scale(Scale),
    /// Write a benchmark program from a template
    #[command(after_help = "Examples:\n  bean gen DotProd 500 -o dot.be\n  bean gen --template mine.be.tera 64")]
    Gen(Gen),
    /// Type-check programs and print their backward error bounds
    #[command(
        after_help = "Examples:\n  bean check dot.be --components\n  bean gen Sum 1000 | bean check - --precision f32"
    )]
    Check(Check),
    /// Compile a program to native code and run it on rows of inputs
    #[command(after_help = "Examples:\n  bean run dot.be --set z=1,2 --set x=3,4\n  \
        bean run matvec.be --data M=matrix.npy --data z=vectors.csv -o results.csv")]
    Run(Run),
    /// Run a program and hold the backward error of each row to its bounds
    #[command(after_help = "Examples:\n  bean verify dot.be --random 1000000\n  bean verify dot.be --search --witness")]
    Verify(Verify),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  bean completions bash > ~/.local/share/bash-completion/completions/bean")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Experiment {
    /// The folder to write under
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub out: PathBuf,
    /// The seed of all random rows
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// How to print the tables
    #[arg(long, value_enum, default_value_t)]
    pub format: TableFormat,
}

#[derive(Args)]
pub struct Reproduce {
    #[command(flatten)]
    pub experiment: Experiment,
    /// Run Gappa on the problems of Table 3, and keep its scripts in gappa/ (takes minutes)
    #[arg(long)]
    pub gappa: bool,
}

#[derive(Args)]
pub struct Scale {
    #[command(flatten)]
    pub experiment: Experiment,
    /// The most operations in one program
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = value_parser!(u64).range(10..=limits::COMPILED_OPS.most))]
    pub max_ops: u64,
    /// Sweep only this family; may be repeated
    #[arg(long, value_name = "F")]
    pub family: Vec<String>,
}

#[derive(Args)]
pub struct Gen {
    /// The family, in any case; see --list
    #[arg(required_unless_present_any = ["template", "list"])]
    pub family: Option<String>,
    /// The size, which a template sees as `n`
    pub size: Option<u64>,
    /// Render your own Tera template in place of a family's
    #[arg(long, value_name = "FILE", conflicts_with = "size")]
    pub template: Option<PathBuf>,
    /// Write to this file and not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// List the families
    #[arg(long, conflicts_with_all = ["family", "template", "output"])]
    pub list: bool,
}

#[derive(Args)]
pub struct Check {
    /// Programs in either notation
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Also give a bound for each number of each linear input
    #[arg(long)]
    pub components: bool,
    /// Take the unit roundoff u to be 2^-N [default: 53]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MOST_BITS)))]
    pub unit_roundoff: Option<u32>,
    /// Take the unit roundoff of this format
    #[arg(long, value_enum, conflicts_with = "unit_roundoff")]
    pub precision: Option<AnyFloat>,
    /// Report only this definition
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Write `eps` for ε, and keep to ASCII
    #[arg(long)]
    pub disable_unicode: bool,
    /// How to print the judgments
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
}

/// What `run` and `verify` share.
#[derive(Args)]
pub struct Execution {
    /// A program in either notation
    pub file: PathBuf,
    /// The definition to use [default: the last]
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Give one input its value for every row, as numbers or as JSON
    #[arg(long, value_name = "NAME=1,2,3", help_heading = "Rows")]
    pub set: Vec<String>,
    /// Read rows from JSON, JSON Lines, .npy or delimited text: for all inputs, or for the one named
    #[arg(long, value_name = "[NAME=]FILE", help_heading = "Rows")]
    pub data: Vec<PathBuf>,
    /// Make N rows, with random values for the inputs that are not given
    #[arg(long, value_name = "N", value_parser = row_count, help_heading = "Rows")]
    pub random: Option<usize>,
    /// The seed of the random rows, or of the search [default: 0]
    #[arg(long, value_name = "S", help_heading = "Rows")]
    pub seed: Option<u64>,
    /// Draw random numbers uniformly from this range [default: magnitudes 0.5..2, either sign]
    #[arg(long, value_name = "LO..HI", value_parser = range, allow_hyphen_values = true, help_heading = "Rows")]
    pub range: Option<Spread>,
    /// The format to compute in
    #[arg(long, value_enum, default_value_t)]
    pub precision: NativeFloat,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub execution: Execution,
    /// Write the results to this file; .csv, .json and .npy choose the format
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to print the results [default: text]
    #[arg(long, value_enum)]
    pub format: Option<RowFormat>,
    /// Print the kernel that these rows would use, and run nothing
    #[arg(long, value_enum, conflicts_with = "format")]
    pub emit: Option<Emit>,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub execution: Execution,
    /// Look for the inputs that come nearest the bound [default: 10,000 random rows]
    #[arg(long, conflicts_with_all = ["set", "data", "random", "range"], help_heading = "Rows")]
    pub search: bool,
    /// Print the worst row, its output, and the inputs on which that output is exact
    #[arg(long)]
    pub witness: bool,
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum RowFormat {
    Text,
    Json,
    Csv,
    Npy,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum TableFormat {
    #[default]
    Text,
    Json,
    Csv,
    Markdown,
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    Clif,
    Asm,
}

/// Each variant's value is the N of its unit roundoff.
#[derive(Clone, Copy, ValueEnum)]
pub enum AnyFloat {
    F16 = 11,
    Bf16 = 8,
    F32 = 24,
    F64 = 53,
    F128 = 113,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum NativeFloat {
    F32,
    #[default]
    F64,
}

impl Execution {
    pub fn precision(&self) -> Precision {
        match self.precision {
            NativeFloat::F32 => Precision::F32,
            NativeFloat::F64 => Precision::F64,
        }
    }
}

/// Reads the arguments. `bean FILE` stands for `bean check FILE`, which is how the authors' prototype is called.
pub fn parse() -> Arguments {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if let Some(first) = words.get(1).map(|word| word.to_string_lossy()) {
        let command = Arguments::command();
        let commands = command.get_subcommands().map(clap::Command::get_name);
        // A near miss is left for clap, which suggests the command.
        let is_typo =
            !first.contains(['.', '-']) && !Path::new(&words[1]).exists() && nearest(&first, commands).is_some();
        let is_command = command.find_subcommand(&*first).is_some()
            || matches!(&*first, "help" | "-h" | "--help" | "-V" | "--version");
        if !is_command && !is_typo {
            words.insert(1, "check".into());
        }
    }
    Arguments::parse_from(words)
}

fn row_count(text: &str) -> Result<usize, String> {
    if text.trim_start_matches('0').is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err("expected a whole number of rows, at least 1".into());
    }
    let count = text.parse().unwrap_or(u64::MAX);
    limits::RANDOM_ROWS.admit(count).map(|()| count as usize).map_err(|limit| format!("that is {limit}"))
}

fn range(text: &str) -> Result<Spread, String> {
    let (low, high) =
        text.split_once("..").filter(|_| !text.contains("...")).ok_or("expected LO..HI, such as 0.1..1000 or -1..1")?;
    match (parse_number(low, Precision::F64)?, parse_number(high, Precision::F64)?) {
        (low, high) if low.is_finite() && high.is_finite() && low <= high => Ok(Spread::Between(low, high)),
        _ => Err("LO and HI must be finite, and LO at most HI".into()),
    }
}
