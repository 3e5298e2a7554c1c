//! `bean run`.

use std::io::{self, BufWriter, IsTerminal, Seek, Write};

use clap::ValueEnum;
use indicatif::ProgressBar;
use serde_json::json;

use super::arguments::{Emit, RowFormat, Run};
use super::files::Output;
use super::{Failure, Outcome, files, inputs, terminal};
use crate::jit::{self, Compiler, Kernel, Listing, Options, Stop, Timing};
use crate::parallel;
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::{Data, Feed, Format, Formatter, npy_format, npy_header};
use crate::text::{counted, duration};
use crate::timing::timed;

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
    let (kernel, compiling) = timed(|| jit::compile_with(&program.ir, feed.expected(), &options));
    let kernel = kernel.map_err(|error| loaded.not_compiled(&program, error, out))?;
    let mut output = path.map(Output::create).transpose()?;
    // A bar would tangle with results on the same terminal.
    let is_on_terminal = output.as_ref().map_or_else(|| io::stdout().is_terminal(), Output::is_terminal);
    let bar = if is_on_terminal { ProgressBar::hidden() } else { inputs::progress(feed, "running") };
    let job =
        Job { program: &program, kernel: &kernel, feed, format, compile: (lowering + compiling).as_secs_f64(), bar };
    let done = match &mut output {
        Some(output) => job.write_file(output),
        None => job.write(out).and_then(|done| Ok(out.flush().map(|()| done)?)),
    };
    job.bar.finish_and_clear();
    inputs::tell(&data);
    let Done { rows, timing } = done?;
    output.map(Output::commit).transpose()?;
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

struct Job<'a> {
    program: &'a Program,
    kernel: &'a Kernel,
    feed: Feed<'a>,
    format: RowFormat,
    /// Seconds to lower and compile.
    compile: f64,
    bar: ProgressBar,
}

struct Done {
    rows: usize,
    timing: Timing,
}

impl Job<'_> {
    fn write_file(&self, output: &mut Output) -> Outcome<Done> {
        let can_rewind = output.is_staged();
        output.fill(|file| match self.format {
            RowFormat::Npy if can_rewind => self.write_array_then_header(file),
            _ => self.write(file),
        })
    }

    fn write(&self, out: &mut (impl Write + Send)) -> Outcome<Done> {
        match (self.format, self.feed.count()) {
            (RowFormat::Text, _) => self.write_rows(Format::Text, out),
            (RowFormat::Csv, _) => {
                self.formatter(Format::Csv).write_csv_header(out)?;
                self.write_rows(Format::Csv, out)
            }
            (RowFormat::Json, _) => self.write_json(out),
            (RowFormat::Npy, Some(rows)) => self.write_array(rows, out),
            // The header has to say how many rows follow, so they wait in a file without a name.
            (RowFormat::Npy, None) => {
                let mut spool = BufWriter::new(tempfile::tempfile()?);
                let done = self.write_array_then_header(&mut spool)?;
                spool.rewind()?;
                io::copy(spool.get_mut(), out)?;
                Ok(done)
            }
        }
    }

    fn write_json(&self, out: &mut (impl Write + Send)) -> Outcome<Done> {
        out.write_all(br#"{"outputs":["#)?;
        let done = self.write_rows(Format::Json, out)?;
        let (Timing { tile, execute }, plan) = (done.timing, self.kernel.plan);
        let seconds = json!({"compile": self.compile, "tile": tile.as_secs_f64(), "execute": execute.as_secs_f64()});
        let (precision, lanes, backend) = (self.program.precision.name(), plan.lanes(), plan.backend.name());
        writeln!(out, r#"],"seconds":{seconds},"precision":"{precision}","lanes":{lanes},"backend":"{backend}"}}"#)?;
        Ok(done)
    }

    fn write_array(&self, rows: usize, out: &mut (impl Write + Send)) -> Outcome<Done> {
        out.write_all(&self.array_header(rows))?;
        self.write_rows(Format::Npy(self.array_format()), out)
    }

    fn write_array_then_header(&self, file: &mut (impl Write + Seek + Send)) -> Outcome<Done> {
        let done = self.write_array(0, file)?;
        file.rewind()?;
        file.write_all(&self.array_header(done.rows))?;
        Ok(done)
    }

    fn array_header(&self, rows: usize) -> Vec<u8> {
        npy_header(rows, self.kernel.output_width(), self.array_format())
    }

    fn array_format(&self) -> Precision {
        npy_format(&inputs::result_formats(self.program))
    }

    fn formatter(&self, format: Format) -> Formatter<'_> {
        Formatter::new(format, &self.program.types, self.program.signature.ty)
    }

    fn write_rows(&self, format: Format, out: &mut (impl Write + Send)) -> Outcome<Done> {
        let (formatter, mut rows) = (self.formatter(format), 0);
        let to_bytes = |numbers, outputs: &mut Vec<f64>, bytes: &mut Vec<u8>| {
            bytes.clear();
            formatter.write(numbers, outputs, bytes)
        };
        let mut write = |bytes: &[u8], count: usize| {
            rows += count;
            self.bar.inc(count as u64);
            out.write_all(bytes)
        };
        let outcome = if format == Format::Npy(Precision::F64) {
            let write = |numbers: &[f64], count| write(bytemuck::cast_slice(numbers), count);
            jit::run_formatted(self.kernel, self.feed, jit::as_they_are, write)
        } else {
            jit::run_formatted(self.kernel, self.feed, to_bytes, write)
        };
        match outcome {
            Ok(timing) => Ok(Done { rows, timing }),
            Err(Stop::Data(error)) => Err(error.into()),
            Err(Stop::Sink(error)) => Err(Failure::Output(error)),
        }
    }
}
