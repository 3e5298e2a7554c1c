//! What both forms of the report are made from, and the warnings that go with either.

use annotate_snippets::Level;

use crate::cli::arguments::{ReportFormat, Verify};
use crate::cli::program::Source;
use crate::cli::terminal;
use crate::diagnostic::{Mark, draw};
use crate::ir::{Input, Value};
use crate::jit::Backend;
use crate::program::Program;
use crate::rows::{Style, column_name, write_value};
use crate::text::{Span, clip, counted};
use crate::types::Type;
use crate::verify::{Certificate, Conditioning, Escape, Findings, Outside, Sample};

pub const NOTHING_VERIFIED: &str = "Nothing was verified: no row was inside the model. Try numbers nearer 1, such as --random 10000 --range 0.99..1.01";

pub struct Report<'a> {
    pub arguments: &'a Verify,
    pub source: &'a Source,
    pub program: &'a Program,
    pub backend: Backend,
    pub seed: Option<u64>,
    pub findings: &'a Findings,
    /// Of the worst row.
    pub conditioning: Option<Conditioning>,
}

/// The row that came nearest its grade.
pub struct Worst<'a> {
    pub sample: &'a Sample,
    pub certificate: &'a Certificate,
    pub conditioning: Conditioning,
}

/// An input that the proof moves.
pub struct Observation<'a> {
    pub input: &'a Input,
    pub grade: f64,
    pub observed: f64,
    pub growth: Option<f64>,
}

impl<'a> Report<'a> {
    /// `None` if there is no proof, or no row was inside the model.
    pub fn worst(&self) -> Option<Worst<'a>> {
        let Findings { tally, certificate, .. } = self.findings;
        Some(Worst {
            sample: tally.worst.as_ref()?,
            certificate: certificate.as_ref()?,
            conditioning: self.conditioning?,
        })
    }

    pub fn observations(&self) -> Vec<Observation<'a>> {
        let (Ok(proof), tally) = (self.program.proof(), &self.findings.tally) else { return Vec::new() };
        let mut observations = Vec::new();
        for (index, input) in self.program.signature.inputs.iter().enumerate().filter(|(_, input)| !input.discrete) {
            let (grade, observed) = (proof.grades[index].bound, tally.largest(input.slots.clone()));
            observations.push(Observation {
                input,
                grade,
                observed,
                growth: input.termwise.then_some(tally.growth[index]),
            });
        }
        observations
    }

    pub fn value(&self, ty: Type, slots: &[f64], style: Style) -> std::io::Result<String> {
        let mut text = Vec::new();
        write_value(&mut text, &self.program.types, ty, slots, style)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    pub fn column(&self, input: &Input, slot: usize) -> String {
        column_name(&self.program.types, &clip(&input.name), input.ty, slot - input.slots.start)
    }

    /// What went wrong first in some rows, and where in the source.
    pub fn cause(&self, outside: &Outside) -> (String, Span) {
        let Program { ir, signature, domain, .. } = self.program;
        let operation = ir.inst_index(outside.at).map_or(signature.span, |index| ir.spans[index]);
        match outside.escape {
            Escape::Overflow => ("overflow".into(), operation),
            Escape::Underflow => ("underflow to an inexact subnormal or zero".into(), operation),
            Escape::ZeroDivisor => ("division by zero".into(), operation),
            Escape::NegativeRoot => ("the root of a negative number".into(), operation),
            Escape::Precondition => {
                ("`:pre` is not met".into(), domain.precondition.as_ref().map_or(operation, |pre| pre.span))
            }
            Escape::Input => {
                let slot = outside.at.index() - Value::FIRST_INPUT;
                let input = signature.input_at(slot);
                (format!("`{}` is infinite or NaN", self.column(input, slot)), input.span)
            }
        }
    }

    pub fn warn(&self) {
        let (source, tally) = (self.source, &self.findings.tally);
        for outside in &tally.outside {
            let (cause, span) = self.cause(outside);
            let title = format!("{} outside the model: {cause}", counted(outside.count, "row"));
            let mark = Mark { span, label: &format!("first in row {}", outside.row + 1) };
            let level = if self.arguments.strict { Level::ERROR } else { Level::WARNING };
            terminal::say(&draw(level, &title, &source.name, &source.text, &[mark], None));
        }
        if tally.worst.is_none() && self.arguments.format == ReportFormat::Json {
            terminal::warn(NOTHING_VERIFIED);
        }
    }
}
