//! `bean verify`.

mod json;
mod text;

use std::io::Write;

use annotate_snippets::Level;

use super::arguments::{ReportFormat, Verify};
use super::program::Program;
use super::{Failure, Outcome, terminal};
use crate::check::{Input, Judgment};
use crate::diagnostic::{Mark, draw};
use crate::ir::{Ir, Value};
use crate::jit;
use crate::limits;
use crate::precision::Precision;
use crate::rows::{Style, column_name, write_value};
use crate::text::{Span, clip, counted};
use crate::types::{Type, Types};
use crate::verify::{self, Bounds, Certificate, Conditioning, Escape, Outside, Sample, Search, Tally};

const DEFAULT_ROWS: usize = 10_000;

pub fn verify(arguments: &Verify, out: &mut impl Write) -> Outcome {
    let (execution, precision) = (&arguments.execution, arguments.execution.precision());
    execution.start_threads()?;
    let program = Program::load(&execution.file, limits::COMPILED_OPS, arguments.format == ReportFormat::Json, out)?;
    let entry = program.entry(execution.entry.as_deref())?;
    let (types, judgment) = (&program.checked.types, &program.checked.judgments[entry]);
    let ir = program.lower_to_compile(entry, out)?;
    let (bounds, seed) = (Bounds::new(judgment, &ir), execution.seed.unwrap_or(0));
    let mut compile =
        |rows: usize| jit::compile(&ir, rows, precision).map_err(|error| program.not_compiled(entry, error, out));
    let (kernel, rows) = if arguments.search {
        let search = Search::new(&ir, &bounds, precision);
        let (kernel, bar) = (compile(search.attempts)?, terminal::progress(search.attempts, "searching"));
        (kernel, search.rows(seed, &|done| bar.inc(done)))
    } else {
        let rows = execution.rows(
            types,
            judgment,
            &ir,
            if execution.names_rows() { execution.random } else { Some(DEFAULT_ROWS) },
        )?;
        (compile(rows.count)?, rows)
    };
    let bar = terminal::progress(rows.count, "verifying");
    let mut tally = verify::observe(&ir, &bounds, &kernel, &rows, &|done| bar.inc(done));
    bar.set_message("certifying");
    let certificate = verify::certify(&ir, &bounds, &kernel, &mut tally);
    let worst = tally.worst.as_ref().zip(certificate).map(|(sample, certificate)| Worst {
        sample,
        certificate,
        conditioning: Conditioning::new(&ir, precision, &sample.inputs, &sample.outputs),
    });
    drop(bar);
    let seed = (arguments.search || rows.random.is_some()).then_some(seed);
    let report =
        Report { arguments, program: &program, types, judgment, ir: &ir, precision, seed, tally: &tally, worst };
    report.warn();
    let written = match arguments.format {
        ReportFormat::Text => text::write(&report, out),
        ReportFormat::Json => json::write(&report, out),
    };
    if tally.violations > 0 { Err(Failure::Verdict) } else { Ok(written?) }
}

struct Worst<'a> {
    sample: &'a Sample,
    certificate: Certificate,
    conditioning: Conditioning,
}

struct Report<'a> {
    arguments: &'a Verify,
    program: &'a Program,
    types: &'a Types,
    judgment: &'a Judgment,
    ir: &'a Ir,
    precision: Precision,
    seed: Option<u64>,
    tally: &'a Tally,
    /// `None` if no row was inside the model.
    worst: Option<Worst<'a>>,
}

impl Report<'_> {
    fn linear_inputs(&self) -> impl Iterator<Item = &Input> {
        self.judgment.inputs.iter().filter(|input| !input.discrete)
    }

    fn value(&self, ty: Type, slots: &[f64], style: Style) -> std::io::Result<String> {
        let mut text = Vec::new();
        write_value(&mut text, self.types, ty, slots, style)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn column(&self, input: &Input, slot: usize) -> String {
        column_name(self.types, &clip(&input.name), input.ty, slot - input.slots.start)
    }

    /// What went wrong first in some rows, and where in the source.
    fn cause(&self, outside: &Outside) -> (String, Span) {
        if let Some(index) = self.ir.inst_index(outside.at) {
            let cause = if outside.escape == Escape::Overflow {
                "overflow"
            } else {
                "underflow to an inexact subnormal or zero"
            };
            return (cause.into(), self.ir.spans[index]);
        }
        let slot = outside.at.index() - Value::FIRST_INPUT;
        let index = self.judgment.inputs.partition_point(|input| input.slots.end <= slot);
        let input = &self.judgment.inputs[index];
        (format!("`{}` is infinite or NaN", self.column(input, slot)), input.span)
    }

    fn warn(&self) {
        let source = &self.program.source;
        for outside in &self.tally.outside {
            let (cause, span) = self.cause(outside);
            let title = format!("{} outside the model: {cause}", counted(outside.count, "row"));
            let mark = Mark { span, label: &format!("first in row {}", outside.row + 1) };
            terminal::say(&draw(Level::WARNING, &title, &source.name, &source.text, &[mark], None));
        }
        if self.worst.is_none() && self.arguments.format == ReportFormat::Json {
            terminal::warn(text::NOTHING_VERIFIED);
        }
    }
}
