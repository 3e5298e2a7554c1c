//! The report of `verify`, for programs.

use std::io::{self, Write};

use serde::Serialize;

use crate::cli::json::{ByName, Written, number, values, written};
use crate::cli::program::Source;
use crate::ir::Value;
use crate::jit::Backend;
use crate::measure::{ErrorKind, Requirement};
use crate::number::wide::{Wide, narrow};
use crate::text::locate;
use crate::verify::report::{self, Report, Worst};
use crate::verify::{self, Escape, Outside, Sample, Verdict, Violation};

/// What the JSON tells beside the findings.
pub struct Context<'a> {
    pub source: &'a Source,
    pub backend: Option<Backend>,
    pub seed: Option<u64>,
    pub requirements: &'a [Requirement],
}

#[derive(Serialize)]
struct Summary<'a> {
    rows: u64,
    outside_model: u64,
    violations: u64,
    proved: bool,
    conclusion: &'static str,
    verdict: String,
    normwise: bool,
    largest: Option<ByName<'a, Option<Found<'a>>>>,
    breakdown: Option<Breakdown<'a>>,
    requirements: Vec<Held>,
    least: Option<Least<'a>>,
    inputs: Vec<Observation<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_grade: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_observed: Option<Written>,
    worst: Option<Row<'a>>,
    outside: Vec<Escaped>,
    precision: &'static str,
    unit_roundoff: u32,
    backend: Option<&'static str>,
    seed: Option<u64>,
    version: &'static str,
}

#[derive(Serialize)]
struct Found<'a> {
    found: Written,
    row: usize,
    values: ByName<'a, Written>,
    output: Written,
    exact: Option<Written>,
    is_lower_bound: bool,
    caveat: Option<&'static str>,
}

#[derive(Serialize)]
struct Breakdown<'a> {
    row: usize,
    values: ByName<'a, Written>,
    output: Written,
    exact: Option<Written>,
    cause: Cause,
}

#[derive(Serialize)]
struct Held {
    kind: &'static str,
    limit: f64,
    met: bool,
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
    line: usize,
    column: usize,
}

#[derive(Serialize)]
struct Escaped {
    #[serde(flatten)]
    cause: Cause,
    rows: u64,
    first_row: usize,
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

pub fn write(report: &Report<'_>, context: &Context<'_>, out: &mut impl Write) -> io::Result<()> {
    let (findings, tally) = (report.findings, &report.findings.tally);
    let mut inputs = Vec::new();
    for report::Observation { input, grade, observed, growth } in report.observations() {
        let (observed, growth) =
            (number(report.program, observed)?, growth.map(|growth| number(report.program, growth)).transpose()?);
        inputs.push(Observation { name: &input.name, grade, observed, termwise: input.termwise, growth });
    }
    let mut largest = Vec::new();
    for kind in ErrorKind::ALL {
        largest.push((kind.name(), findings.largest[kind].as_ref().map(|worst| found(report, worst)).transpose()?));
    }
    let held = |&requirement: &Requirement| Held {
        kind: requirement.kind.name(),
        limit: requirement.limit(report.program.unit()),
        met: report.failure(requirement).is_none(),
    };
    let escaped = |&Outside { escape, count, row, at }: &Outside| Escaped {
        cause: cause(report, context, escape, at),
        rows: count,
        first_row: row + 1,
    };
    let result_grade = report.proof().and_then(|proof| proof.result);
    let summary = Summary {
        rows: tally.rows,
        outside_model: tally.outside_model(),
        violations: tally.violations,
        proved: report.proof().is_some(),
        conclusion: report.conclusion().name(),
        verdict: report.verdict(),
        normwise: report.options.normwise,
        largest: largest.iter().any(|(_, found)| found.is_some()).then_some(ByName(largest)),
        breakdown: findings.breakdown.as_ref().map(|found| breakdown(report, context, found)).transpose()?,
        requirements: context.requirements.iter().map(held).collect(),
        least: findings.largest[ErrorKind::Backward].as_ref().map(|found| least(report, found)).transpose()?,
        inputs,
        result_grade,
        result_observed: result_grade.map(|_| number(report.program, tally.result)).transpose()?,
        worst: report.worst().map(|worst| row(report, &worst)).transpose()?,
        outside: tally.outside.iter().map(escaped).collect(),
        precision: report.program.precision.name(),
        unit_roundoff: report.program.unit().bits(),
        backend: context.backend.map(Backend::name),
        seed: context.seed,
        version: env!("CARGO_PKG_VERSION"),
    };
    serde_json::to_writer(&mut *out, &summary)?;
    writeln!(out)
}

fn output(report: &Report<'_>, sample: &Sample) -> io::Result<Written> {
    written(report.program, report.program.signature.ty, &sample.outputs)
}

/// As the nearest `f64`s, if the exact run has a result.
fn exact(report: &Report<'_>, exact: &[Wide]) -> io::Result<Option<Written>> {
    let slots: Vec<f64> = exact.iter().map(narrow).collect();
    (slots.len() == report.program.ir.outputs.len())
        .then(|| written(report.program, report.program.signature.ty, &slots))
        .transpose()
}

fn cause(report: &Report<'_>, context: &Context<'_>, escape: Escape, at: Value) -> Cause {
    let (message, span) = report.cause(escape, at);
    let (line, column) = locate(&context.source.text, span.start as usize);
    Cause { kind: escape.name(), message, line, column }
}

fn found<'a>(report: &Report<'a>, found: &verify::Found) -> io::Result<Found<'a>> {
    Ok(Found {
        found: number(report.program, found.distance)?,
        row: found.sample.row + 1,
        values: values(report.program, &found.sample.inputs)?,
        output: output(report, &found.sample)?,
        exact: exact(report, &found.exact)?,
        is_lower_bound: found.remark.is_lower_bound,
        caveat: found.remark.caveat.map(|caveat| caveat.name()),
    })
}

fn breakdown<'a>(report: &Report<'a>, context: &Context<'_>, found: &verify::Breakdown) -> io::Result<Breakdown<'a>> {
    Ok(Breakdown {
        row: found.sample.row + 1,
        values: values(report.program, &found.sample.inputs)?,
        output: output(report, &found.sample)?,
        exact: exact(report, &found.exact)?,
        cause: cause(report, context, found.escape, found.at),
    })
}

fn least<'a>(report: &Report<'a>, backward: &verify::Found) -> io::Result<Least<'a>> {
    let Found { row, values, output, is_lower_bound, caveat, .. } = found(report, backward)?;
    let (error, forward_error) =
        (number(report.program, report.findings.least_error())?, number(report.program, backward.forward_error)?);
    Ok(Least { error, is_lower_bound, row, values, output, caveat, forward_error })
}

fn row<'a>(report: &Report<'a>, Worst { sample, certificate, conditioning }: &Worst<'_>) -> io::Result<Row<'a>> {
    let witness = |report::Observation { input, .. }: report::Observation<'a>| {
        (input.name.as_str(), input.numbers(&report.program.types).map(|slot| certificate.digits(slot)).collect())
    };
    let condition = conditioning.condition;
    Ok(Row {
        row: sample.row + 1,
        values: values(report.program, &sample.inputs)?,
        output: output(report, sample)?,
        violation: sample.violation.map(|violation| match violation {
            Violation::Output => "output",
            Violation::Bound => "bound",
            Violation::Certificate => "certificate",
        }),
        certified: certificate.verdict == Verdict::Holds,
        bits: certificate.bits,
        forward_error: number(report.program, conditioning.forward_error)?,
        condition_number: number(report.program, condition.number)?,
        condition_is_exact: condition.at_most.is_none(),
        condition_at_most: number(report.program, condition.at_most.unwrap_or(condition.number))?,
        branch_differs: conditioning.departure.is_some(),
        witness: report.shows_witness.then(|| ByName(report.observations().into_iter().map(witness).collect())),
    })
}
