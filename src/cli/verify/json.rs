//! The report of `verify`, for programs.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::{Report, Worst};
use crate::ir::Input;
use crate::rows::Style;
use crate::text::locate;
use crate::types::Type;
use crate::verify::{Escape, Outside, Verdict, Violation};

/// JSON that is already written: a value may nest deeper than a tree of them could be dropped.
type Written = Box<RawValue>;

#[derive(Serialize)]
struct Summary<'a> {
    rows: u64,
    outside_model: u64,
    violations: u64,
    inputs: Vec<Observation<'a>>,
    worst: Option<Row<'a>>,
    outside: Vec<Cause>,
    precision: &'static str,
    seed: Option<u64>,
    version: &'static str,
}

#[derive(Serialize)]
struct Observation<'a> {
    name: &'a str,
    grade: f64,
    observed: Written,
}

#[derive(Serialize)]
struct Cause {
    kind: &'static str,
    message: String,
    rows: u64,
    first_row: usize,
    line: usize,
    column: usize,
}

#[derive(Serialize)]
struct Row<'a> {
    row: usize,
    values: ByName<'a, Written>,
    output: Written,
    violation: Option<&'static str>,
    certified: bool,
    bits: usize,
    forward_error: Written,
    condition_number: Written,
    condition_is_exact: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<ByName<'a, Vec<String>>>,
}

struct ByName<'a, T>(Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for ByName<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

pub fn write(report: &Report<'_>, out: &mut impl Write) -> io::Result<()> {
    let tally = report.tally;
    let mut inputs = Vec::new();
    for input in report.linear_inputs() {
        let observed = written(report, Type::NUM, &[tally.largest(input.slots.clone())])?;
        inputs.push(Observation { name: &input.name, grade: report.grade(input), observed });
    }
    let summary = Summary {
        rows: tally.rows,
        outside_model: tally.outside_model(),
        violations: tally.violations,
        inputs,
        worst: report.worst.as_ref().map(|worst| row(report, worst)).transpose()?,
        outside: tally.outside.iter().map(|outside| cause(report, outside)).collect(),
        precision: report.precision.name(),
        seed: report.seed,
        version: env!("CARGO_PKG_VERSION"),
    };
    serde_json::to_writer(&mut *out, &summary)?;
    writeln!(out)
}

fn written(report: &Report<'_>, ty: Type, slots: &[f64]) -> io::Result<Written> {
    Ok(RawValue::from_string(report.value(ty, slots, Style::Json)?)?)
}

fn cause(report: &Report<'_>, outside: &Outside) -> Cause {
    let (message, span) = report.cause(outside);
    let (line, column) = locate(&report.program.source.text, span.start as usize);
    let kind = match outside.escape {
        Escape::Input => "input",
        Escape::Overflow => "overflow",
        Escape::Underflow => "underflow",
    };
    Cause { kind, message, rows: outside.count, first_row: outside.row + 1, line, column }
}

fn row<'a>(report: &'a Report<'a>, Worst { sample, certificate, conditioning }: &Worst<'_>) -> io::Result<Row<'a>> {
    let value =
        |input: &'a Input| Ok((input.name.as_str(), written(report, input.ty, &sample.inputs[input.slots.clone()])?));
    let witness = |input: &'a Input| {
        (input.name.as_str(), input.numbers(report.types).map(|slot| certificate.digits(slot)).collect())
    };
    Ok(Row {
        row: sample.row + 1,
        values: ByName(report.signature.inputs.iter().map(value).collect::<io::Result<_>>()?),
        output: written(report, report.signature.ty, &sample.outputs)?,
        violation: sample.violation.map(|violation| match violation {
            Violation::Output => "output",
            Violation::Bound => "bound",
            Violation::Certificate => "certificate",
        }),
        certified: certificate.verdict == Verdict::Holds,
        bits: certificate.bits,
        forward_error: written(report, Type::NUM, &[conditioning.forward_error])?,
        condition_number: written(report, Type::NUM, &[conditioning.condition.number])?,
        condition_is_exact: conditioning.condition.is_exact,
        witness: report.arguments.witness.then(|| ByName(report.linear_inputs().map(witness).collect())),
    })
}
