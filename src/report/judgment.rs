//! What was proved of one definition, for people.

use super::table::{Cell, Table, align};
use crate::ir::{Input, Signature};
use crate::precision::bound;
use crate::program::Verdict;
use crate::rows::column_name;
use crate::text::{clip, counted, in_epsilons, printable, rounded_up, thousands};
use crate::types::{Slot, Type, Types};

/// How many lines of components are shown for one input, besides the one that stands for the rest.
const MOST_LINES: usize = 12;
/// A bound from this distance on lets an input change by a tenth.
const TOO_LARGE: f64 = 0.1;

pub struct Judgment<'a> {
    pub types: &'a Types,
    pub signature: &'a Signature,
    pub verdict: Verdict,
    /// If components are to be shown, the source, which has the names of pattern variables.
    pub components_in: Option<&'a str>,
}

/// An input, some of its numbers, or the result.
struct Line {
    label: String,
    /// Empty for components.
    ty: String,
    /// `None` for a discrete input.
    grade: Option<f64>,
    remark: &'static str,
}

impl Judgment<'_> {
    /// The N of the unit roundoff u = 2⁻ᴺ.
    pub fn bits(&self) -> u32 {
        self.verdict.unit.bits()
    }

    /// A grade as a distance that is still a bound when it is printed.
    fn distance(&self, grade: f64) -> f64 {
        rounded_up(bound(grade, self.bits()))
    }

    pub fn components(&self) -> Option<&[f64]> {
        self.components_in.and(self.verdict.analysis.as_ref().ok()?.components.as_deref())
    }

    pub fn text(&self, is_ascii: bool) -> String {
        let mut grid = Vec::new();
        for Line { label, ty, grade, remark } in self.lines() {
            let label = if ty.is_empty() { format!("      {label}") } else { format!("  {label} : {ty}") };
            let label = if is_ascii { label.replace('…', "...") } else { label };
            grid.push(match grade {
                None => vec![label, "discrete".into()],
                Some(grade) => {
                    let distance = if grade == 0.0 { "0".into() } else { format!("{:.2e}", self.distance(grade)) };
                    vec![
                        label,
                        format!("{}{}", in_epsilons(grade), if is_ascii { " eps" } else { "ε" }),
                        distance,
                        remark.into(),
                    ]
                }
            });
        }
        let Signature { name, ty, .. } = self.signature;
        let (name, table) = (printable(name), align(&grid, &[true, false, true, true]));
        let meaning: String = self.meaning().iter().map(|line| format!("  {line}\n")).collect();
        if *ty == Type::UNKNOWN {
            return format!("{name}\n{meaning}");
        }
        let text = format!(
            "{name} : {}   ({}, u = 2^-{})\n{table}{meaning}",
            self.types.brief(*ty),
            counted(self.verdict.ops, "operation"),
            self.bits()
        );
        if is_ascii { text.replace('…', "...").replace('ε', "eps") } else { text }
    }

    pub fn table(&self) -> Table {
        let mut rows = Vec::new();
        for Line { label, ty, grade, remark } in self.lines() {
            rows.push(vec![
                ("input", "Input", Cell::Text(label)),
                ("type", "Type", Cell::Text(ty)),
                ("grade", "Grade", grade.map_or(Cell::Blank, Cell::Grade)),
                ("bound", "Bound", grade.map_or(Cell::Blank, |grade| Cell::Error(self.distance(grade)))),
            ]);
            if !self.signature.is_plain() {
                rows.last_mut().into_iter().for_each(|row| row.push(("claim", "Claim", Cell::Text(remark.into()))));
            }
        }
        let Signature { name, .. } = self.signature;
        let title =
            format!("Bounds of {}, {}, u = 2^-{}", clip(name), counted(self.verdict.ops, "operation"), self.bits());
        Table { key: format!("bounds-{}", clip(name)), title, rows, notes: self.meaning() }
    }

    pub fn warning(&self) -> Option<String> {
        let analysis = self.verdict.analysis.as_ref().ok()?;
        let grade = analysis.grades.iter().chain(&analysis.result).copied().fold(0.0, f64::max);
        let distance = bound(grade, self.bits());
        (distance >= TOO_LARGE).then(|| {
            let factor = if distance < 7.0 { format!("{:.2}", distance.exp()) } else { format!("exp({distance:.1})") };
            format!(
                "the bound of {} is too large to mean much: at u = 2^-{}, {}ε lets a number change by a factor of {factor}",
                clip(&self.signature.name),
                self.bits(),
                in_epsilons(grade)
            )
        })
    }

    /// What the numbers measure. A weaker claim must not pass for the plain one.
    fn meaning(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Err(reason) = &self.verdict.analysis {
            let message = reason.problem.wording().message;
            return vec![if message.starts_with("not proved") {
                "Not proved.".into()
            } else {
                format!("Not proved: {message}.")
            }];
        }
        if self.signature.mixed {
            lines.push("Mixed claim, weaker than backward stability: the result is only near an exact one.".into());
        }
        if self.signature.inputs.iter().any(|input| input.termwise) {
            lines.push(
                "Termwise claim, weaker than backward stability: a number moves relative to the terms of its sum."
                    .into(),
            );
            lines.push("Those may be far larger than the number itself.".into());
        }
        lines.push(match self.signature.is_plain() {
            true => "Backward error: the result is exact for inputs within these relative distances. ε = u / (1 - u)."
                .into(),
            false => "Other bounds are relative distances of each number. ε = u / (1 - u).".into(),
        });
        if self.verdict.formats.is_some() {
            let unit = self.verdict.unit.name();
            lines.push(format!(
                "u is that of {unit}, the coarsest format that is rounded to. A finer rounding weighs less."
            ));
        }
        lines
    }

    fn lines(&self) -> Vec<Line> {
        let Ok(analysis) = &self.verdict.analysis else { return Vec::new() };
        let mut lines = Vec::new();
        for (index, (input, &grade)) in self.signature.inputs.iter().zip(&analysis.grades).enumerate() {
            let format = self.verdict.formats.as_ref().map(|formats| format!(" in {}", formats[index].name()));
            let remark = if input.termwise { "termwise" } else { "" };
            lines.push(Line {
                label: clip(&input.name),
                ty: self.types.brief(input.ty) + &format.unwrap_or_default(),
                grade: (!input.discrete).then_some(grade),
                remark,
            });
            // A lone number's component would only repeat its grade.
            if let Some(bounds) = self.components().map(|bounds| &bounds[input.slots.clone()])
                && !input.discrete
                && bounds != [grade]
            {
                lines.extend(self.component_lines(input, bounds));
            }
        }
        let ty = || self.types.brief(self.signature.ty);
        lines.extend(analysis.result.map(|grade| Line {
            label: "the result".into(),
            ty: ty(),
            grade: Some(grade),
            remark: "mixed",
        }));
        lines
    }

    /// Equal rows of a matrix are shown once, equal neighbours share a line, and the middle of a long list is summed up.
    fn component_lines(&self, input: &Input, mut bounds: &[f64]) -> Vec<Line> {
        let (mut name, mut ty) = (clip(&input.name), input.ty);
        while let Some((row, _)) = self.types.vector(ty).filter(|_| input.variables.is_empty())
            && let width @ 2.. = self.types.slots(row)
            && bounds.chunks(width).all(|other| other == &bounds[..width])
        {
            (name, ty, bounds) = (name + "[*]", row, &bounds[..width]);
        }
        let label = |slot: usize| {
            let before = &input.variables[..input.variables.partition_point(|variable| variable.offset <= slot)];
            match before.last().filter(|variable| slot - variable.offset < self.types.slots(variable.ty)) {
                Some(variable) => {
                    let name = clip(variable.span.of(self.components_in.unwrap_or_default()));
                    shortened(column_name(self.types, &name, variable.ty, slot - variable.offset))
                }
                None => shortened(column_name(self.types, &name, ty, slot)),
            }
        };
        let line = |label: String, grade: f64| Line { label, ty: String::new(), grade: Some(grade), remark: "" };
        let line_of = |run: &&[usize]| match run {
            [first, .., last] => line(format!("{} to {}", label(*first), label(*last)), bounds[*first]),
            _ => line(label(run[0]), bounds[run[0]]),
        };

        let numbers: Vec<usize> =
            (0..).zip(self.types.layout(ty)).filter(|(_, kind)| *kind != Slot::Tag).map(|(slot, _)| slot).collect();
        let runs: Vec<&[usize]> = numbers.chunk_by(|&a, &b| bounds[a] == bounds[b]).collect();
        if runs.len() <= MOST_LINES + 1 {
            return runs.iter().map(line_of).collect();
        }
        let (start, end) = (MOST_LINES / 2, runs.len() - MOST_LINES / 2);
        let count: usize = runs[start..end].iter().map(|run| run.len()).sum();
        let largest = runs[start..end].iter().map(|run| bounds[run[0]]).fold(0.0, f64::max);
        let middle = line(format!("… {} more, at most", thousands(count as u64)), largest);
        runs[..start].iter().map(line_of).chain([middle]).chain(runs[end..].iter().map(line_of)).collect()
    }
}

/// Cuts the middle out of a long name. Its end is what tells it from its neighbours.
fn shortened(name: String) -> String {
    let characters: Vec<char> = name.chars().collect();
    if characters.len() <= 36 {
        return name;
    }
    characters[..15].iter().chain(&['…']).chain(&characters[characters.len() - 20..]).collect()
}
