//! The command line. Only this layer touches files, other programs or the terminal.

mod arguments;
mod bound;
mod check;
mod experiment;
mod export;
mod files;
mod generate;
mod inputs;
mod json;
mod program;
mod ranges;
mod reproduce;
mod run;
mod scale;
mod terminal;
mod verify;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::CommandFactory;

use arguments::{Arguments, Command};

use crate::cpu::with_default_floats;

/// Why a command did not end well.
#[derive(Debug)]
enum Failure {
    /// A program was rejected or a bound was violated, and the user has been told how.
    Verdict,
    /// Wrong usage, or a file that cannot be read or written.
    Usage(String),
    /// The same, and the user has been told.
    Reported,
    /// Results could not be written.
    Output(io::Error),
}

type Outcome<T = ()> = Result<T, Failure>;

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Usage(message)
    }
}

/// Runs the `bean` command on this process's arguments.
pub fn main() -> ExitCode {
    // A preloaded library can have changed the mode before the command starts.
    with_default_floats(command)
}

fn command() -> ExitCode {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    let outcome = match arguments::parse().command {
        Command::Reproduce(arguments) => reproduce::reproduce(&arguments, &mut out),
        Command::Scale(arguments) => scale::scale(&arguments, &mut out),
        Command::Gen(arguments) => generate::generate(&arguments, &mut out),
        Command::Check(arguments) => check::check(&arguments, &mut out),
        Command::Run(arguments) => run::run(&arguments, &mut out),
        Command::Verify(arguments) => verify::verify(&arguments, &mut out),
        Command::Bound(arguments) => bound::bound(&arguments, &mut out),
        Command::Export(arguments) => export::export(&arguments, &mut out),
        Command::Completions { shell } => completions(shell, &mut out),
    };
    let flushed = out.flush();
    match outcome.and(flushed.map_err(Failure::Output)) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever was reading has what they wanted.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(Failure::Verdict) => ExitCode::from(1),
        Err(failure) => {
            failure.report();
            ExitCode::from(2)
        }
    }
}

impl Failure {
    fn report(&self) {
        match self {
            Self::Verdict | Self::Reported => {}
            Self::Usage(message) => terminal::error(message),
            Self::Output(error) => terminal::error(&format!("cannot write the results: {error}")),
        }
    }
}

fn completions(shell: clap_complete::Shell, out: &mut impl Write) -> Outcome {
    // The generator panics if its writer fails, so it gets one that cannot.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "bean", &mut script);
    Ok(out.write_all(&script)?)
}
