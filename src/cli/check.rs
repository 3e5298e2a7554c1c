//! `bean check`.

use std::io::Write;
use std::path::Path;

use serde::Serialize;

use super::arguments::{Check, ReportFormat};
use super::program::Loaded;
use super::{Failure, Outcome};
use crate::ir::{Input, Signature};
use crate::limits;
use crate::precision::{Precision, bound};
use crate::report::table::align;
use crate::rows::column_name;
use crate::text::{clip, counted, thousands};
use crate::types::{Slot, Types};

/// How many lines of components are shown for one input, besides the one that stands for the rest.
const MOST_LINES: usize = 12;

pub fn check(arguments: &Check, out: &mut impl Write) -> Outcome {
    let mut outcome = Ok(());
    for path in &arguments.files {
        match check_file(path, arguments, out) {
            Ok(()) => {}
            Err(Failure::Verdict) => outcome = outcome.and(Err(Failure::Verdict)),
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => {
                out.flush()?;
                failure.report();
                outcome = Err(Failure::Reported);
            }
        }
    }
    outcome
}

fn check_file(path: &Path, arguments: &Check, out: &mut impl Write) -> Outcome {
    let program = Loaded::load(path, limits::CHECKED_OPS, arguments.format == ReportFormat::Json, out)?;
    let last = program.entry(arguments.entry.as_deref())?;
    let bits =
        arguments.unit_roundoff.or(arguments.precision.map(|format| format as u32)).unwrap_or(Precision::F64.bits());
    let mut reports = Vec::new();
    for index in if arguments.entry.is_some() { last } else { 0 }..=last {
        let components = arguments
            .components
            .then(|| program.lower(index, out))
            .transpose()?
            .map(|lowered| lowered.proof.components);
        let (types, signature) = (&*program.module.types, &program.module.signatures[index]);
        reports.push(Report {
            types,
            signature,
            grades: program.module.grades(index),
            components,
            bits,
            is_ascii: arguments.disable_unicode,
        });
    }
    if arguments.format == ReportFormat::Json {
        let file = FileJson {
            file: &program.source.path,
            unit_roundoff: bits,
            definitions: reports.iter().map(Report::json).collect(),
        };
        serde_json::to_writer(&mut *out, &file).map_err(std::io::Error::from)?;
        return Ok(writeln!(out)?);
    }
    if arguments.files.len() > 1 {
        writeln!(out, "== {} ==", program.source.name)?;
    }
    Ok(write!(out, "{}", reports.iter().map(Report::text).collect::<Vec<_>>().join("\n"))?)
}

struct Report<'a> {
    types: &'a Types,
    signature: &'a Signature,
    grades: Vec<f64>,
    components: Option<Vec<f64>>,
    bits: u32,
    is_ascii: bool,
}

#[derive(Serialize)]
struct FileJson<'a> {
    file: &'a str,
    unit_roundoff: u32,
    definitions: Vec<DefinitionJson<'a>>,
}

#[derive(Serialize)]
struct DefinitionJson<'a> {
    name: &'a str,
    r#type: String,
    ops: u64,
    inputs: Vec<InputJson<'a>>,
}

#[derive(Serialize)]
struct InputJson<'a> {
    name: &'a str,
    r#type: String,
    discrete: bool,
    grade: f64,
    bound: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    components: Option<Vec<f64>>,
}

impl<'a> Report<'a> {
    fn json(&self) -> DefinitionJson<'a> {
        let input = |(input, &grade): (&'a Input, &f64)| InputJson {
            name: &input.name,
            r#type: self.types.show(input.ty),
            discrete: input.discrete,
            grade,
            bound: bound(grade, self.bits),
            components: self
                .components_of(input)
                .map(|bounds| input.numbers(self.types).map(|slot| bounds[slot - input.slots.start]).collect()),
        };
        let Signature { name, inputs, ty, ops, .. } = self.signature;
        DefinitionJson {
            name,
            r#type: self.types.show(*ty),
            ops: *ops,
            inputs: inputs.iter().zip(&self.grades).map(input).collect(),
        }
    }

    fn text(&self) -> String {
        let mut grid = Vec::new();
        for (input, &grade) in self.signature.inputs.iter().zip(&self.grades) {
            let declared = format!("  {} : {}", clip(&input.name), self.types.brief(input.ty));
            grid.push(if input.discrete { vec![declared, "discrete".into()] } else { self.line(declared, grade) });
            grid.extend(
                self.components_of(input).map(|bounds| self.component_lines(input, bounds)).unwrap_or_default(),
            );
        }
        let Signature { name, ty, ops, .. } = self.signature;
        let (ty, ops, table) = (self.types.brief(*ty), counted(*ops, "operation"), align(&grid, &[true, false, true]));
        let text = format!("{name} : {ty}   ({ops}, u = 2^-{})\n{table}", self.bits);
        if self.is_ascii { text.replace('…', "...") } else { text }
    }

    fn line(&self, label: String, multiple: f64) -> Vec<String> {
        // Cutting digits off must not lower a bound.
        let shown = (multiple * 1e4).ceil() / 1e4;
        vec![
            label,
            format!("{shown}{}", if self.is_ascii { " eps" } else { "ε" }),
            if multiple == 0.0 { "0".into() } else { format!("{:.2e}", bound(multiple, self.bits)) },
        ]
    }

    fn components_of(&self, input: &Input) -> Option<&[f64]> {
        self.components.as_ref().filter(|_| !input.discrete).map(|bounds| &bounds[input.slots.clone()])
    }

    /// Equal rows of a matrix are shown once, equal neighbours share a line, and the middle of a long list is summed up.
    fn component_lines(&self, input: &Input, mut bounds: &[f64]) -> Vec<Vec<String>> {
        let (mut name, mut ty) = (clip(&input.name), input.ty);
        while let Some((row, _)) = self.types.vector(ty)
            && let width @ 2.. = self.types.slots(row)
            && bounds.chunks(width).all(|other| other == &bounds[..width])
        {
            (name, ty, bounds) = (name + "[*]", row, &bounds[..width]);
        }
        let numbers: Vec<usize> =
            (0..).zip(self.types.layout(ty)).filter(|(_, kind)| *kind != Slot::Tag).map(|(slot, _)| slot).collect();
        let runs: Vec<&[usize]> = numbers.chunk_by(|&a, &b| bounds[a] == bounds[b]).collect();
        let line = |run: &&[usize]| {
            let [first, last] =
                [run[0], run[run.len() - 1]].map(|slot| clip(&column_name(self.types, &name, ty, slot)));
            self.line(
                if run.len() == 1 { format!("      {first}") } else { format!("      {first} to {last}") },
                bounds[run[0]],
            )
        };
        if runs.len() <= MOST_LINES + 1 {
            return runs.iter().map(line).collect();
        }
        let (start, end) = (MOST_LINES / 2, runs.len() - MOST_LINES / 2);
        let (count, largest) = runs[start..end]
            .iter()
            .fold((0, 0.0_f64), |(count, largest), run| (count + run.len(), largest.max(bounds[run[0]])));
        let middle = self.line(format!("      … {} more, at most", thousands(count as u64)), largest);
        runs[..start].iter().map(line).chain([middle]).chain(runs[end..].iter().map(line)).collect()
    }
}
