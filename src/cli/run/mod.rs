//! `bean run`.

mod job;
mod unanswered;

use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;
use indicatif::ProgressBar;

use super::arguments::{Emit, RowFormat, Run};
use super::files::Output;
use super::{Outcome, files, inputs, terminal};
use crate::jit::{self, Compiler, Listing, Options, Watched};
use crate::parallel;
use crate::rows::{Data, Feed};
use crate::text::{counted, duration};
use crate::timing::timed;
use job::{Done, Job};
use unanswered::Unanswered;

pub fn run(arguments: &Run, out: &mut (impl Write + Send)) -> Outcome {
    parallel::with_threads(arguments.execution.threads.map(usize::from), || run_on_threads(arguments, out))
}

fn run_on_threads(arguments: &Run, out: &mut (impl Write + Send)) -> Outcome {
    let (execution, path) =
        (&arguments.execution, arguments.output.as_deref().filter(|path| !files::is_standard(path)));
    let format = format(arguments)?;
    let loaded = execution.program.load(format == RowFormat::Json && path.is_none(), out)?;
    let (program, lowering) = timed(|| loaded.program(&execution.program, out));
    let program = program?;
    let data = match arguments.emit {
        Some(_) if !execution.names_rows() => Data::new(0),
        _ => execution.data(&program, execution.random)?,
    };
    let feed = Feed::from(&data);
    let shared = jit::shared_slots(feed, program.signature.width());
    let options = Options { precision: program.precision, backend: execution.backend, shared };
    if let Some(emit) = arguments.emit {
        let compiler =
            Compiler::with(&program.ir, &options).map_err(|error| loaded.not_compiled(&program, error, out))?;
        let listing = if matches!(emit, Emit::Clif) { Listing::Clif } else { Listing::Asm };
        let plan = compiler.plan(feed.expected());
        let mut functions = compiler.listing(plan, listing).map_err(|error| error.to_string())?;
        return files::write_to(path, out, |out| {
            functions.try_for_each(|text| Ok(writeln!(out, "{}", text.map_err(|error| error.to_string())?)?))
        });
    }
    let watched = Watched::new(&program.ir, program.precision);
    let (ir, causes) = watched.as_ref().map_or((&*program.ir, &[][..]), |watched| (&watched.ir, &watched.causes));
    let (kernel, compiling) = timed(|| jit::compile_with(ir, feed.expected(), &options));
    let kernel = kernel.map_err(|error| loaded.not_compiled(&program, error, out))?;
    let mut output = path.map(Output::create).transpose()?;
    // A bar would tangle with results on the same terminal.
    let is_on_terminal = output.as_ref().map_or_else(|| io::stdout().is_terminal(), Output::is_terminal);
    let bar = if is_on_terminal { ProgressBar::hidden() } else { inputs::progress(feed, "running") };
    let (compile, unanswered) = ((lowering + compiling).as_secs_f64(), Unanswered::new(causes));
    let job = Job { program: &program, kernel: &kernel, feed, format, compile, bar, unanswered };
    let done = match &mut output {
        Some(output) => job.write_file(output),
        None => job.write(out).and_then(|done| Ok(out.flush().map(|()| done)?)),
    };
    job.bar.finish_and_clear();
    inputs::tell(&data);
    let Done { rows, timing } = done?;
    output.map(Output::commit).transpose()?;
    job.unanswered.warn();
    if format != RowFormat::Json && io::stderr().is_terminal() {
        let [compile, tile, execute] =
            [job.compile, timing.tile.as_secs_f64(), timing.execute.as_secs_f64()].map(duration);
        let (rows, lanes) = (counted(rows as u64, "row"), counted(kernel.plan.lanes() as u64, "lane"));
        terminal::say(&format!("{rows}, {lanes}: compile {compile}, tile {tile}, execute {execute}"));
    }
    Ok(())
}

/// The format that `--format` or the output file's ending asks for.
fn format(arguments: &Run) -> Outcome<RowFormat> {
    let ending = arguments
        .output
        .as_ref()
        .and_then(|path| path.extension())
        .map(|ending| ending.to_string_lossy().to_lowercase());
    let implied = ending
        .as_ref()
        .and_then(|ending| RowFormat::from_str(if ending == "txt" { "text" } else { ending }, false).ok());
    match (arguments.format, implied, ending) {
        (Some(stated), Some(implied), Some(ending)) if stated != implied && implied != RowFormat::Text => {
            Err(format!("--format does not match the ending .{ending}: leave one of them out").into())
        }
        (None, None, Some(ending)) if arguments.emit.is_none() => {
            Err(format!("the ending .{ending} names no format: use .csv, .json, .npy or .txt, or add --format").into())
        }
        (stated, implied, _) => Ok(stated.or(implied).unwrap_or(RowFormat::Text)),
    }
}
