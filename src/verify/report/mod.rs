//! What was found, in words. The command and the library give the same report.

mod conclusion;
mod errors;
mod proof;

use std::fmt;

pub use conclusion::{Conclusion, ample};
pub use errors::amount;

use super::{Certificate, Conditioning, Escape, Findings, Options, Sample};
use crate::ir::{Input, Inst, Value};
use crate::measure::Requirement;
use crate::program::Program;
use crate::prove::Proof;
use crate::report::table::wrapped;
use crate::rows::{Style, write_value};
use crate::text::{Span, counted, printable, thousands};
use crate::types::Type;

pub struct Report<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub findings: &'a Findings,
    pub rows: RowOrigin,
    pub reader: Reader,
    pub shows_witness: bool,
    /// Of the row that came nearest its grade.
    conditioning: Option<Conditioning>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowOrigin {
    Given,
    Random,
    Search,
}

/// Advice names flags only to someone who typed a command.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    Command,
    Library,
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
    pub fn new(
        program: &'a Program,
        options: &'a Options,
        findings: &'a Findings,
        rows: RowOrigin,
        reader: Reader,
    ) -> Self {
        let worst = findings.tally.worst.as_ref().filter(|_| findings.certificate.is_some());
        let conditioning =
            worst.map(|worst| Conditioning::new(&program.ir, program.precision, &worst.inputs, &worst.outputs));
        Self { program, options, findings, rows, reader, shows_witness: false, conditioning }
    }

    /// The proof that the runs were held to.
    pub fn proof(&self) -> Option<&'a Proof> {
        if self.options.is_foreign { None } else { self.program.proof().ok() }
    }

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
        let (Some(proof), tally) = (self.proof(), &self.findings.tally) else { return Vec::new() };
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

    pub fn value(&self, ty: Type, slots: &[f64], style: Style) -> String {
        let mut text = Vec::new();
        // Writing to memory cannot fail.
        let _ = write_value(&mut text, &self.program.types, ty, slots, style);
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Why a row left the model `at` some value, and where that is in the source.
    pub fn cause(&self, escape: Escape, at: Value) -> (String, Span) {
        let Program { ir, signature, domain, precision, .. } = self.program;
        let operation = ir.inst_index(at).map_or(signature.span, |index| ir.spans[index]);
        let format = ir.format(at, *precision);
        let message = match (escape, ir.inst(at)) {
            (Escape::Overflow, _) => {
                format!("overflow past {}, the largest {}", errors::figure(format.greatest()), format.name())
            }
            (Escape::Underflow, _) => "underflow to an inexact subnormal or zero".into(),
            (Escape::ZeroDivisor, _) => "division by zero".into(),
            (Escape::NegativeRoot, _) => "the root of a negative number".into(),
            (Escape::Domain, Some(Inst::Op { op, .. })) => format!("an argument outside the domain of `{}`", op.name()),
            (Escape::Domain, _) => "a result that is written as infinite or NaN".into(),
            (Escape::Iterations, _) => "a loop that needs more iterations than were written out".into(),
            (Escape::Undefined, _) => "a path on which the program has no result".into(),
            (Escape::Precondition, _) => {
                return (
                    "the precondition is not met".into(),
                    domain.precondition.as_ref().map_or(operation, |pre| pre.span),
                );
            }
            (Escape::Input, _) => {
                let slot = at.index() - Value::FIRST_INPUT;
                return (
                    format!("`{}` is infinite or NaN", self.program.slot_name(slot)),
                    signature.input_at(slot).span,
                );
            }
        };
        (message, operation)
    }

    /// Why the requirement is not met, if it is not.
    pub fn failure(&self, requirement: Requirement) -> Option<String> {
        let (name, limit) = (requirement.kind.name(), requirement.limit(self.program.unit()));
        let shown = |distance: f64| amount(requirement.kind, distance, self.findings.epsilon);
        let cause = match (&self.findings.breakdown, &self.findings.largest[requirement.kind]) {
            (Some(breakdown), _) => {
                format!("{} gives no finite result, and the exact one is finite", row_name(&breakdown.sample))
            }
            (None, None) => "no row could be judged".into(),
            (None, Some(found)) if found.distance > limit => {
                format!("on {} it is {}", row_name(&found.sample), shown(found.distance))
            }
            (None, Some(_)) => return None,
        };
        Some(format!("the {name} error was required to be at most {}, but {cause}", shown(limit)))
    }

    /// The words for a command's reader, or those for a library's.
    fn advice(&self, command: &'static str, library: &'static str) -> &'static str {
        if self.reader == Reader::Command { command } else { library }
    }
}

/// People count rows from 1.
fn row_name(sample: &Sample) -> String {
    format!("row {}", thousands(sample.row as u64 + 1))
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (program, tally) = (self.program, &self.findings.tally);
        let rows = counted(tally.rows, if self.rows == RowOrigin::Search { "searched row" } else { "row" });
        let formats = if program.ir.formats.is_empty() { program.precision.name() } else { "mixed formats" };
        let rows = if self.options.is_foreign {
            format!("the given results of {rows}")
        } else {
            format!("{rows} in {formats}")
        };
        write!(out, "{}: {rows}", printable(&program.signature.name))?;
        // With no proof to pass, zeros here would read like a pass all the same.
        if self.proof().is_some() || tally.outside_model() > 0 {
            write!(out, ", {} outside the model", thousands(tally.outside_model()))?;
        }
        if self.proof().is_some() || tally.violations > 0 {
            write!(out, ", {}", counted(tally.violations, "violation"))?;
        }
        writeln!(out)?;
        write!(out, "\n{}", wrapped(&self.verdict()))?;
        errors::write(self, out)?;
        proof::write(self, out)
    }
}
