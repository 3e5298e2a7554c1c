//! The report of `bound`, for programs.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::value::to_raw_value;
use serde_json::{Value, json};

use super::Reason;
use crate::bound::{self, Report};
use crate::cli::json::{ByName, Written, number, values, written};
use crate::cli::program::Source;
use crate::ir::Signature;
use crate::measure::{ErrorKind, Requirement};
use crate::precision::Precision;

#[derive(Serialize)]
struct File<'a> {
    file: &'a str,
    definitions: &'a [Written],
    version: &'static str,
}

#[derive(Serialize)]
struct Definition<'a> {
    name: &'a str,
    precision: &'static str,
    unit_roundoff: u32,
    ops: u64,
    boxes: u64,
    result: Vec<[Written; 2]>,
    largest: ByName<'static, Option<Bracket<'a>>>,
    causes: Vec<Value>,
    hazards: Vec<Hazard<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    requirements: Vec<Value>,
    seed: u64,
}

#[derive(Serialize)]
struct Bracket<'a> {
    proved: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    same_branch: Option<f64>,
    is_settled: bool,
    found: Option<Written>,
    is_rough: bool,
    values: Option<ByName<'a, Written>>,
    output: Option<Written>,
}

#[derive(Serialize)]
struct Hazard<'a> {
    kind: &'static str,
    line: usize,
    column: usize,
    message: String,
    values: Option<ByName<'a, Written>>,
}

pub fn write(source: &Source, definitions: &[Written], out: &mut impl Write) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &File { file: &source.path, definitions, version: env!("CARGO_PKG_VERSION") })?;
    writeln!(out)
}

pub(super) fn refused(
    signature: &Signature,
    precision: Precision,
    reason: &Reason,
    (line, column): (usize, usize),
) -> io::Result<Written> {
    Ok(to_raw_value(&json!({
        "name": signature.name, "precision": precision.name(), "ops": signature.ops, "boxes": 0,
        "result": null, "largest": null, "causes": [], "hazards": [],
        "reason": {"message": reason.message, "line": line, "column": column, "help": reason.help},
    }))?)
}

pub fn bounded(report: Report<'_>, requirements: &[Requirement]) -> io::Result<Written> {
    let Report { program, bounds, request, .. } = report;
    let (mut result, mut largest, mut causes, mut hazards) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for enclosure in &bounds.results {
        result.push([number(program, enclosure.low)?, number(program, enclosure.high)?]);
    }
    for kind in ErrorKind::ALL {
        largest
            .push((kind.name(), bounds.largest[kind].as_ref().map(|found| bracket(report, kind, found)).transpose()?));
    }
    for cause in &bounds.causes {
        let (line, column) = report.locate(cause.value);
        causes.push(json!({"line": line, "column": column, "share": cause.share}));
    }
    for hazard in &bounds.hazards {
        let (line, column) = report.locate(hazard.value);
        let values = hazard.example.as_ref().map(|example| values(program, &example.row)).transpose()?;
        hazards.push(Hazard { kind: hazard.kind.name(), line, column, message: report.hazard(hazard), values });
    }
    let requirement = |&requirement: &Requirement| json!({"kind": requirement.kind.name(), "limit": requirement.limit(program.unit()), "met": report.meets(requirement)});
    Ok(to_raw_value(&Definition {
        name: &program.signature.name,
        precision: program.precision.name(),
        unit_roundoff: program.unit().bits(),
        ops: program.signature.ops,
        boxes: bounds.boxes,
        result,
        largest: ByName(largest),
        causes,
        hazards,
        requirements: requirements.iter().map(requirement).collect(),
        seed: request.seed,
    })?)
}

fn bracket<'a>(report: Report<'a>, kind: ErrorKind, bracket: &bound::Bracket) -> io::Result<Bracket<'a>> {
    let (program, found) = (report.program, bracket.found.as_ref());
    Ok(Bracket {
        proved: bracket.proved.as_ref().ok().copied(),
        reason: bracket.proved.as_ref().err().map(|obstacle| report.obstacle(kind, obstacle)),
        same_branch: bracket.same_branch,
        is_settled: bracket.is_settled,
        found: found.map(|found| number(program, found.error)).transpose()?,
        is_rough: found.is_some_and(|found| found.is_rough()),
        values: found.map(|found| values(program, &found.inputs)).transpose()?,
        output: found.map(|found| written(program, program.signature.ty, &found.outputs)).transpose()?,
    })
}
