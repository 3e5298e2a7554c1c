//! The commands and their flags.

mod analysis;
mod bound;
mod execution;
mod experiments;
mod export;
mod mistyped;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub use analysis::*;
pub use bound::*;
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
pub use execution::*;
pub use experiments::*;
pub use export::*;

/// Floating-point error analysis: prove bounds on the errors of a program, run it natively, and measure what the runs did
#[derive(Parser)]
#[command(
    name = "bean",
    version,
    arg_required_else_help = true,
    after_help = "\
Examples:
  bean check -e 'sqrt(x*x + y*y)'                 is it stable for all inputs?
  bean bound -e 'x*x - 2' --range 1..2            how large can the error be on this range?
  bean verify -e 'log(1 + x)' --search            what do real runs do, at their worst?
  bean gen Horner 20 -o horner.be                 write a benchmark
  bean check horner.be                            infer its bounds (or just: bean horner.be)
  bean run horner.be --random 5                   run it natively
  bean export horner.be -o horner.c               take the kernel away as C
  bean reproduce                                  the paper's tables and plots
  bean scale --max-ops 10000                      time each stage against size
  bean completions bash                           print shell completions

A file named - is standard input. Exit status: 0 if all is well, 1 if a program is rejected or not proved, a bound is violated \
or a --require fails, 2 for wrong usage or a file that cannot be read or written."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove that a program is backward stable, for all inputs
    #[command(
        after_help = "Examples:\n  bean check dot.be --components\n  bean gen Sum 1000 | bean check - --precision f32"
    )]
    Check(Check),
    /// Prove bounds on the errors of any program over ranges of inputs, and find runs that come near them
    #[command(after_help = "Examples:\n  bean bound -e 'sqrt(x + 1) - sqrt(x)' --range 1..1000 --plot error.svg\n  \
        bean bound horner.be --range 0..1 --range z=-1..1 --require absolute=1e-13")]
    Bound(Bound),
    /// Measure the errors of real runs, or search for the worst, and say whether the program is at fault
    #[command(
        after_help = "Examples:\n  bean verify dot.be --random 1000000\n  bean verify dot.be --search --witness\n  \
        bean verify dot.be --data rows.npy --outputs gpu.npy --require mixed=8eps"
    )]
    Verify(Verify),
    /// Compile a program to native code and run it on rows of inputs
    #[command(after_help = "Examples:\n  bean run dot.be --set w=1,2,3 --set v=4,5,6\n  \
        bean run matvec.be --data M=matrix.npy --data z=vectors.csv -o results.csv")]
    Run(Run),
    /// Write a program as an object file or as C, with a header
    #[command(
        after_help = "Examples:\n  bean export dot.be -o dot.o\n  bean export -e 'sqrt(x*x + y*y)' --name length -o length.c"
    )]
    Export(ExportArguments),
    /// Write a benchmark program from a template
    #[command(after_help = "Examples:\n  bean gen DotProd 500 -o dot.be\n  bean gen --template mine.be.tera 64")]
    Gen(Gen),
    /// Reproduce the paper's Tables 1 to 3, and write generated/ and plots/
    #[command(after_help = "Example:\n  bean reproduce --out results --format latex > tables.tex")]
    Reproduce(Reproduce),
    /// Time each stage from 10 operations to a million, and write plots/
    #[command(after_help = "Example:\n  bean scale --family Sum --max-ops 100000 --out results")]
    Scale(Scale),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  bean completions bash > ~/.local/share/bash-completion/completions/bean")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Run {
    /// Write the results to this file; .csv, .json and .npy choose the format
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// How to print the results [default: text]
    #[arg(long, value_enum)]
    pub format: Option<RowFormat>,
    /// Print the kernel that these rows would use, and run nothing
    #[arg(long, value_enum, conflicts_with = "format")]
    pub emit: Option<Emit>,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum RowFormat {
    Text,
    Json,
    Csv,
    Npy,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    Clif,
    Asm,
}

/// Reads the arguments. `bean FILE` stands for `bean check FILE`, which is how the authors' prototype is called.
pub fn parse() -> Arguments {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if let Some(first) = words.get(1).map(|word| word.to_string_lossy()) {
        let mut command = Arguments::command();
        let is_command = command.find_subcommand(&*first).is_some()
            || matches!(&*first, "help" | "-h" | "--help" | "-V" | "--version");
        if !is_command {
            if mistyped::is_word(&first) && !Path::new(&words[1]).exists() {
                let message = mistyped::message(&first, &command);
                command.error(ErrorKind::InvalidSubcommand, message).exit();
            }
            words.insert(1, "check".into());
        }
    }
    Arguments::parse_from(words)
}
