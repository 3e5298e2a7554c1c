//! Runs the rows, and writes their results in the format that was asked for.

use std::io::{self, BufWriter, Seek, Write};
use std::ops::Range;

use indicatif::ProgressBar;
use serde_json::json;

use super::unanswered::Unanswered;
use crate::cli::arguments::RowFormat;
use crate::cli::files::Output;
use crate::cli::{Failure, Outcome, inputs};
use crate::jit::{self, Kernel, Stop, Timing};
use crate::number::Float;
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::{Feed, Format, Formatter, Half, npy_format, npy_header};

pub struct Job<'a> {
    pub program: &'a Program,
    pub kernel: &'a Kernel,
    pub feed: Feed<'a>,
    pub format: RowFormat,
    /// Seconds to lower and compile.
    pub compile: f64,
    pub bar: ProgressBar,
    pub unanswered: Unanswered,
}

pub struct Done {
    pub rows: usize,
    pub timing: Timing,
}

type Out<'a> = &'a mut (dyn Write + Send);

impl Job<'_> {
    pub fn write_file(&self, output: &mut Output) -> Outcome<Done> {
        if let (RowFormat::Npy, Some(rows)) = (self.format, self.feed.count()) {
            output.expect((rows as u64).saturating_mul((self.width() * self.array_format().bytes()) as u64));
        }
        let can_rewind = output.is_staged();
        output.fill(|file| match self.format {
            RowFormat::Npy if can_rewind => self.write_array_then_header(file),
            _ => self.write(file),
        })
    }

    pub fn write(&self, mut out: Out<'_>) -> Outcome<Done> {
        match (self.format, self.feed.count()) {
            (RowFormat::Text, _) => self.write_rows(Format::Text, out),
            (RowFormat::Csv, _) => {
                self.formatter(Format::Csv).write_csv_header(&mut out)?;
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

    fn write_json(&self, out: Out<'_>) -> Outcome<Done> {
        out.write_all(br#"{"outputs":["#)?;
        let done = self.write_rows(Format::Json, out)?;
        let (Timing { tile, execute }, plan) = (done.timing, self.kernel.plan);
        let seconds = json!({"compile": self.compile, "tile": tile.as_secs_f64(), "execute": execute.as_secs_f64()});
        let (precision, lanes, backend) = (self.program.precision.name(), plan.lanes(), plan.backend.name());
        writeln!(out, r#"],"seconds":{seconds},"precision":"{precision}","lanes":{lanes},"backend":"{backend}"}}"#)?;
        Ok(done)
    }

    fn write_array(&self, rows: usize, out: Out<'_>) -> Outcome<Done> {
        out.write_all(&self.array_header(rows))?;
        match self.array_format() {
            Precision::F64 => self.write_numbers::<f64>(out),
            Precision::F32 => self.write_numbers::<f32>(out),
            Precision::F16 => self.write_numbers::<Half>(out),
            other @ (Precision::Bf16 | Precision::E4M3 | Precision::E5M2) => unreachable!("NumPy has no {other:?}"),
        }
    }

    fn write_array_then_header(&self, file: &mut (impl Write + Seek + Send)) -> Outcome<Done> {
        let done = self.write_array(0, file)?;
        file.rewind()?;
        file.write_all(&self.array_header(done.rows))?;
        Ok(done)
    }

    fn array_header(&self, rows: usize) -> Vec<u8> {
        npy_header(rows, self.width(), self.array_format())
    }

    fn array_format(&self) -> Precision {
        npy_format(&inputs::result_formats(self.program))
    }

    fn formatter(&self, format: Format) -> Formatter<'_> {
        Formatter::new(format, &self.program.types, self.program.signature.ty)
    }

    /// How many slots a row of results has.
    fn width(&self) -> usize {
        self.program.ir.outputs.len()
    }

    fn write_rows(&self, format: Format, out: Out<'_>) -> Outcome<Done> {
        let formatter = self.formatter(format);
        let to_bytes = |numbers, outputs: &mut Vec<f64>, bytes: &mut Vec<u8>| {
            bytes.clear();
            formatter.write(numbers, outputs, bytes)
        };
        self.run(to_bytes, out)
    }

    fn write_numbers<D: Float>(&self, out: Out<'_>) -> Outcome<Done> {
        self.run(jit::as_they_are::<D, _>, out)
    }

    /// `format` turns the results of a block of rows into items, whose bytes are written.
    fn run<D: Float, T: bytemuck::Pod + Send>(
        &self,
        format: impl Fn(Range<usize>, &mut Vec<D>, &mut Vec<T>) -> io::Result<()> + Sync,
        out: Out<'_>,
    ) -> Outcome<Done> {
        let (unanswered, width, mut rows) = (&self.unanswered, self.width(), 0);
        let format = |numbers: Range<usize>, outputs: &mut Vec<D>, items: &mut Vec<T>| {
            unanswered.take_flags(numbers.clone(), width, outputs);
            format(numbers, outputs, items)
        };
        let write = |items: &[T], count: usize| {
            rows += count;
            self.bar.inc(count as u64);
            out.write_all(bytemuck::cast_slice(items))
        };
        match jit::run_formatted(self.kernel, self.feed, format, write) {
            Ok(timing) => Ok(Done { rows, timing }),
            Err(Stop::Data(error)) => Err(error.into()),
            Err(Stop::Sink(error)) => Err(Failure::Output(error)),
        }
    }
}
