//! `bean run`.

use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;
use indicatif::ProgressBar;
use serde_json::json;

use super::arguments::{Emit, RowFormat, Run};
use super::{Outcome, files, terminal};
use crate::jit::{self, Compiler, Kernel, Listing, Timing};
use crate::parallel;
use crate::rows::{NpyWriter, Rows, Style, write_csv_header, write_csv_row, write_value};
use crate::text::counted;
use crate::text::duration;
use crate::timing::timed;
use crate::types::{Type, Types};

pub fn run(arguments: &Run, out: &mut impl Write) -> Outcome {
    parallel::with_threads(arguments.execution.threads.map(usize::from), || run_on_threads(arguments, out))
}

fn run_on_threads(arguments: &Run, out: &mut impl Write) -> Outcome {
    let (execution, path) =
        (&arguments.execution, arguments.output.as_deref().filter(|path| !files::is_standard(path)));
    let format = format(arguments)?;
    let program = execution.program.load(format == RowFormat::Json && path.is_none(), out)?;
    let (lowered, lowering) = timed(|| program.program(&execution.program, out));
    let lowered = lowered?;
    let rows = match arguments.emit {
        Some(_) if !execution.names_rows() => Rows::whole(Vec::new(), 0, 1),
        _ => execution.rows(&lowered, execution.random)?,
    };
    if let Some(emit) = arguments.emit {
        let compiler = Compiler::new(&lowered.ir).map_err(|error| program.not_compiled(&lowered, error, out))?;
        let listing = if matches!(emit, Emit::Clif) { Listing::Clif } else { Listing::Asm };
        let plan = compiler.plan(rows.count, lowered.precision);
        let mut functions = compiler.listing(plan, listing).map_err(|error| error.to_string())?;
        return files::write_to(path, out, |out| {
            functions.try_for_each(|text| Ok(writeln!(out, "{}", text.map_err(|error| error.to_string())?)?))
        });
    }
    let (kernel, compiling) = timed(|| jit::compile(&lowered.ir, rows.count, lowered.precision));
    let kernel = kernel.map_err(|error| program.not_compiled(&lowered, error, out))?;
    // A bar would tangle with results on the same terminal.
    let bar = if path.is_none() && io::stdout().is_terminal() {
        ProgressBar::hidden()
    } else {
        terminal::progress(rows.count, "running")
    };
    let job = Job {
        kernel: &kernel,
        rows: &rows,
        types: &lowered.types,
        ty: lowered.signature.ty,
        compile: (lowering + compiling).as_secs_f64(),
        bar,
    };
    let timing = files::write_to(path, out, |out| Ok(job.write(format, out)?))?;
    job.bar.finish_and_clear();
    if format != RowFormat::Json && io::stderr().is_terminal() {
        out.flush()?;
        let [compile, tile, execute] =
            [job.compile, timing.tile.as_secs_f64(), timing.execute.as_secs_f64()].map(duration);
        let (rows, lanes) = (counted(rows.count as u64, "row"), counted(kernel.plan.lanes() as u64, "lane"));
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

struct Job<'a> {
    kernel: &'a Kernel,
    rows: &'a Rows<'a>,
    types: &'a Types,
    ty: Type,
    /// Seconds to lower and compile.
    compile: f64,
    bar: ProgressBar,
}

impl Job<'_> {
    fn write(&self, format: RowFormat, mut out: &mut dyn Write) -> io::Result<Timing> {
        let (types, ty, plan) = (self.types, self.ty, self.kernel.plan);
        match format {
            RowFormat::Text => {
                self.each_row(|row| write_value(&mut out, types, ty, row, Style::Text).and_then(|()| writeln!(out)))
            }
            RowFormat::Csv => {
                write_csv_header(&mut out, types, ty)?;
                self.each_row(|row| write_csv_row(&mut out, types, ty, row))
            }
            RowFormat::Npy => {
                let mut array = NpyWriter::new(out, self.rows.count, self.kernel.output_width(), plan.precision)?;
                let timing = self.each_row(|row| array.extend(row))?;
                array.finish().map(|()| timing)
            }
            RowFormat::Json => {
                let mut lead = "{\"outputs\":[";
                let timing = self.each_row(|row| {
                    out.write_all(std::mem::replace(&mut lead, ",").as_bytes())?;
                    write_value(&mut out, types, ty, row, Style::Json)
                })?;
                let seconds = json!({"compile": self.compile, "tile": timing.tile.as_secs_f64(), "execute": timing.execute.as_secs_f64()});
                writeln!(
                    out,
                    r#"],"seconds":{seconds},"precision":"{}","lanes":{}}}"#,
                    plan.precision.name(),
                    plan.lanes()
                )?;
                Ok(timing)
            }
        }
    }

    fn each_row(&self, mut write: impl FnMut(&[f64]) -> io::Result<()>) -> io::Result<Timing> {
        let width = self.kernel.output_width();
        jit::run(self.kernel, self.rows, |outputs, count| {
            self.bar.inc(count as u64);
            (0..count).try_for_each(|row| write(&outputs[row * width..][..width]))
        })
    }
}
