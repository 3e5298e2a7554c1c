//! The report of `check`, for programs.

use std::io::{self, Write};

use serde::Serialize;

use crate::cli::program::Source;
use crate::precision::bound;
use crate::report::judgment::Judgment;

#[derive(Serialize)]
struct File<'a> {
    file: &'a str,
    unit_roundoff: u32,
    definitions: Vec<Definition<'a>>,
}

#[derive(Serialize)]
struct Definition<'a> {
    name: &'a str,
    r#type: String,
    ops: u64,
    proved: bool,
    /// Only where it differs from the file's, as the cores of an FPCore file can.
    #[serde(skip_serializing_if = "Option::is_none")]
    unit_roundoff: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_grade: Option<f64>,
    inputs: Vec<Input<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<serde_json::Value>,
}

#[derive(Serialize)]
struct Input<'a> {
    name: &'a str,
    r#type: String,
    /// Only in a program that has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<&'static str>,
    discrete: bool,
    termwise: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    grade: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    components: Option<Vec<f64>>,
}

pub fn write(source: &Source, judgments: &[Judgment<'_>], out: &mut impl Write) -> io::Result<()> {
    let unit_roundoff = judgments.last().map_or(0, |last| last.bits());
    let definitions = judgments.iter().map(|judgment| definition(source, judgment, unit_roundoff)).collect();
    serde_json::to_writer(&mut *out, &File { file: &source.path, unit_roundoff, definitions })?;
    writeln!(out)
}

fn definition<'a>(source: &Source, judgment: &Judgment<'a>, bits_of_file: u32) -> Definition<'a> {
    let (Judgment { types, signature, verdict, .. }, bits) = (judgment, judgment.bits());
    let analysis = verdict.analysis.as_ref().ok();
    let mut inputs = Vec::new();
    for (index, input) in signature.inputs.iter().enumerate() {
        let grade = analysis.map(|analysis| analysis.grades[index]);
        let components = judgment.components().filter(|_| !input.discrete);
        inputs.push(Input {
            name: &input.name,
            r#type: types.show(input.ty),
            format: verdict.formats.as_ref().map(|formats| formats[index].name()),
            discrete: input.discrete,
            termwise: input.termwise,
            grade,
            bound: grade.map(|grade| bound(grade, bits)),
            components: components.map(|bounds| input.numbers(types).map(|slot| bounds[slot]).collect()),
        });
    }
    Definition {
        name: &signature.name,
        r#type: types.show(signature.ty),
        ops: verdict.ops,
        proved: analysis.is_some(),
        unit_roundoff: (bits != bits_of_file).then_some(bits),
        result_grade: analysis.and_then(|analysis| analysis.result),
        inputs,
        reason: verdict.analysis.as_ref().err().map(|reason| source.json(reason)),
    }
}
