//! The report of `verify`, for programs.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::report::{self, Report, Worst};
use crate::ir::Input;
use crate::rows::Style;
use crate::text::locate;
use crate::types::Type;
use crate::verify::{self, Caveat, Departure, Escape, Outside, Sample, Verdict, Violation};

/// JSON that is already written: a value may nest deeper than a tree of them could be dropped.
type Written = Box<RawValue>;

#[derive(Serialize)]
struct Summary<'a> {
    rows: u64,
    outside_model: u64,
    violations: u64,
    proved: bool,
    least: Option<Least<'a>>,
    inputs: Vec<Observation<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_grade: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_observed: Option<Written>,
    worst: Option<Row<'a>>,
    outside: Vec<Cause>,
    precision: &'static str,
    backend: &'static str,
    seed: Option<u64>,
    version: &'static str,
}

#[derive(Serialize)]
struct Observation<'a> {
    name: &'a str,
    grade: f64,
    observed: Written,
    termwise: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    growth: Option<Written>,
}

#[derive(Serialize)]
struct Least<'a> {
    error: Written,
    is_lower_bound: bool,
    row: usize,
    values: ByName<'a, Written>,
    output: Written,
    caveat: Option<&'static str>,
    forward_error: Written,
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
    condition_at_most: Written,
    branch_differs: bool,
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
    let (tally, proof) = (&report.findings.tally, report.program.proof().ok());
    let mut inputs = Vec::new();
    for report::Observation { input, grade, observed, growth } in report.observations() {
        let (observed, growth) = (number(report, observed)?, growth.map(|growth| number(report, growth)).transpose()?);
        inputs.push(Observation { name: &input.name, grade, observed, termwise: input.termwise, growth });
    }
    let result_grade = proof.and_then(|proof| proof.result);
    let summary = Summary {
        rows: tally.rows,
        outside_model: tally.outside_model(),
        violations: tally.violations,
        proved: proof.is_some(),
        least: report.findings.least.as_ref().map(|found| least(report, found)).transpose()?,
        inputs,
        result_grade,
        result_observed: result_grade.map(|_| number(report, tally.result)).transpose()?,
        worst: report.worst().map(|worst| row(report, &worst)).transpose()?,
        outside: tally.outside.iter().map(|outside| cause(report, outside)).collect(),
        precision: report.program.precision.name(),
        backend: report.backend.name(),
        seed: report.seed,
        version: env!("CARGO_PKG_VERSION"),
    };
    serde_json::to_writer(&mut *out, &summary)?;
    writeln!(out)
}

fn written(report: &Report<'_>, ty: Type, slots: &[f64]) -> io::Result<Written> {
    Ok(RawValue::from_string(report.value(ty, slots, Style::Json)?)?)
}

fn number(report: &Report<'_>, x: f64) -> io::Result<Written> {
    written(report, Type::NUM, &[x])
}

fn values<'a>(report: &Report<'a>, sample: &Sample) -> io::Result<ByName<'a, Written>> {
    let value =
        |input: &'a Input| Ok((input.name.as_str(), written(report, input.ty, &sample.inputs[input.slots.clone()])?));
    report.program.signature.inputs.iter().map(value).collect::<io::Result<_>>().map(ByName)
}

fn cause(report: &Report<'_>, outside: &Outside) -> Cause {
    let (message, span) = report.cause(outside);
    let (line, column) = locate(&report.source.text, span.start as usize);
    let kind = match outside.escape {
        Escape::Input => "input",
        Escape::Overflow => "overflow",
        Escape::Underflow => "underflow",
        Escape::ZeroDivisor => "zero_divisor",
        Escape::NegativeRoot => "negative_root",
        Escape::Precondition => "precondition",
    };
    Cause { kind, message, rows: outside.count, first_row: outside.row + 1, line, column }
}

fn least<'a>(report: &Report<'a>, verify::Least { sample, found }: &verify::Least) -> io::Result<Least<'a>> {
    Ok(Least {
        error: number(report, found.error)?,
        is_lower_bound: found.is_lower_bound,
        row: sample.row + 1,
        values: values(report, sample)?,
        output: written(report, report.program.signature.ty, &sample.outputs)?,
        caveat: found.caveat.map(|caveat| match caveat {
            Caveat::Departure(Departure::Branch) => "branch",
            Caveat::Departure(Departure::Undefined) => "undefined",
            Caveat::Nonlinear => "nonlinear",
        }),
        forward_error: number(report, found.forward_error)?,
    })
}

fn row<'a>(report: &Report<'a>, Worst { sample, certificate, conditioning }: &Worst<'_>) -> io::Result<Row<'a>> {
    let witness = |report::Observation { input, .. }: report::Observation<'a>| {
        (input.name.as_str(), input.numbers(&report.program.types).map(|slot| certificate.digits(slot)).collect())
    };
    let condition = conditioning.condition;
    Ok(Row {
        row: sample.row + 1,
        values: values(report, sample)?,
        output: written(report, report.program.signature.ty, &sample.outputs)?,
        violation: sample.violation.map(|violation| match violation {
            Violation::Output => "output",
            Violation::Bound => "bound",
            Violation::Certificate => "certificate",
        }),
        certified: certificate.verdict == Verdict::Holds,
        bits: certificate.bits,
        forward_error: number(report, conditioning.forward_error)?,
        condition_number: number(report, condition.number)?,
        condition_is_exact: condition.at_most.is_none(),
        condition_at_most: number(report, condition.at_most.unwrap_or(condition.number))?,
        branch_differs: conditioning.departure.is_some(),
        witness: report.arguments.witness.then(|| ByName(report.observations().into_iter().map(witness).collect())),
    })
}
