//! `bean verify`.

mod json;
mod text;

use std::io::Write;

use annotate_snippets::Level;

use super::arguments::{ReportFormat, Verify};
use super::program::Loaded;
use super::{Failure, Outcome, terminal};
use crate::diagnostic::{Mark, draw};
use crate::ir::{Input, Ir, Signature, Value};
use crate::jit;
use crate::limits;
use crate::precision::Precision;
use crate::program::Program;
use crate::prove::Proof;
use crate::rows::{Style, column_name, write_value};
use crate::text::{Span, clip, counted};
use crate::types::{Type, Types};
use crate::verify::{self, Certificate, Conditioning, Escape, Outside, Sample, Search, Tally};

const DEFAULT_ROWS: usize = 10_000;

pub fn verify(arguments: &Verify, out: &mut impl Write) -> Outcome {
    let (execution, precision) = (&arguments.execution, arguments.execution.precision());
    execution.start_threads()?;
    let program = Loaded::load(&execution.file, limits::COMPILED_OPS, arguments.format == ReportFormat::Json, out)?;
    let entry = program.entry(execution.entry.as_deref())?;
    let lowered = program.lower_to_compile(entry, out)?;
    let Program { types, signature, ir, proof } = &lowered;
    let seed = execution.seed.unwrap_or(0);
    let mut compile =
        |rows: usize| jit::compile(ir, rows, precision).map_err(|error| program.not_compiled(entry, error, out));
    let (kernel, rows) = if arguments.search {
        let search = Search::new(ir, proof, precision);
        let (kernel, bar) = (compile(search.attempts)?, terminal::progress(search.attempts, "searching"));
        (kernel, search.rows(seed, &|done| bar.inc(done)))
    } else {
        let rows =
            execution.rows(&lowered, if execution.names_rows() { execution.random } else { Some(DEFAULT_ROWS) })?;
        (compile(rows.count)?, rows)
    };
    let bar = terminal::progress(rows.count, "verifying");
    let mut tally = verify::observe(ir, proof, &kernel, &rows, &|done| bar.inc(done));
    bar.set_message("certifying");
    let certificate = verify::certify(ir, proof, &kernel, &mut tally);
    let worst = tally.worst.as_ref().zip(certificate).map(|(sample, certificate)| Worst {
        sample,
        certificate,
        conditioning: Conditioning::new(ir, precision, &sample.inputs, &sample.outputs),
    });
    drop(bar);
    let seed = (arguments.search || rows.random.is_some()).then_some(seed);
    let report =
        Report { arguments, program: &program, types, signature, ir, proof, precision, seed, tally: &tally, worst };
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
    program: &'a Loaded,
    types: &'a Types,
    signature: &'a Signature,
    proof: &'a Proof,
    ir: &'a Ir,
    precision: Precision,
    seed: Option<u64>,
    tally: &'a Tally,
    /// `None` if no row was inside the model.
    worst: Option<Worst<'a>>,
}

impl Report<'_> {
    fn grade(&self, input: &Input) -> f64 {
        self.proof.grades.iter().find(|grade| grade.slots == input.slots).map_or(0.0, |grade| grade.bound)
    }

    fn linear_inputs(&self) -> impl Iterator<Item = &Input> {
        self.signature.inputs.iter().filter(|input| !input.discrete)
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
        let input = self.signature.input_at(slot);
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
