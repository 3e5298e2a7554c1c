//! Hazards and causes, shown in the source.

use annotate_snippets::Level;
use anstream::adapter::strip_str;

use super::Hazard;
use super::wording::Report;
use crate::diagnostic::{Mark, draw};
use crate::ir::{Inst, Op};
use crate::precision::Precision;
use crate::range::HazardKind;
use crate::report::digits;

const MOST_CAUSES: usize = 5;
/// A cause with a smaller share is shown only if it is the largest.
const LEAST_SHARE: f64 = 0.02;

impl Report<'_> {
    /// One paragraph for each kind, at a place that has an example if any has.
    pub(super) fn hazards(&self) -> Vec<String> {
        let mut hazards: Vec<&Hazard> = self.bounds.hazards.iter().collect();
        hazards.sort_by_key(|hazard| (!hazard.kind.is_fatal(), hazard.kind.name(), hazard.example.is_none()));
        let mut paragraphs = Vec::new();
        for alike in hazards.chunk_by(|a, b| a.kind == b.kind) {
            let (hazard, example) = (alike[0], alike[0].example.as_ref());
            let label =
                example.map_or(Some("no run was found that shows it".into()), |example| self.step(hazard, example));
            let mut marks = vec![Mark { span: self.span(hazard.value), label: label.as_deref().unwrap_or_default() }];
            marks.extend(alike[1..].iter().take(3).map(|other| Mark {
                span: self.span(other.value),
                label: if other.example.is_some() { "also here" } else { "perhaps here too" },
            }));
            let mut help: Vec<String> = Vec::new();
            help.extend(example.map(|example| match self.row(&example.row, digits::shortest) {
                Some(row) => format!("it happens for {row}"),
                None => format!("inputs for which it happens are in {}", self.home_of_rows()),
            }));
            help.extend(self.advice(hazard));
            let level = if hazard.kind.is_fatal() { Level::ERROR } else { Level::WARNING };
            let help = Some(help.join("\n")).filter(|help| !help.is_empty());
            paragraphs.push(self.snippet(
                level.with_name(hazard.kind.name()),
                &self.hazard(hazard),
                &marks,
                help.as_deref(),
            ));
        }
        paragraphs
    }

    fn advice(&self, hazard: &Hazard) -> Vec<String> {
        let mut advice = Vec::new();
        match hazard.kind {
            HazardKind::Overflow => {
                let safe = self.bounds.safe_magnitude.map(|safe| digits::down(safe, 3));
                advice.extend(
                    safe.map(|safe| format!("nothing overflows if no input that varies is above {safe} in magnitude")),
                );
                let wider = match self.format(hazard.value) {
                    Precision::E4M3 | Precision::E5M2 | Precision::F16 => Some("f32"),
                    Precision::Bf16 | Precision::F32 => Some("f64"),
                    Precision::F64 => None,
                };
                let is_cast = matches!(self.program.ir.inst(hazard.value), Some(Inst::Op { op: Op::Cast, .. }));
                advice.extend(wider.map(|wider| match is_cast {
                    true => "scale the value down first, or keep it in the wider format".into(),
                    false => format!("scale the inputs down, or do this step in {wider}: in a formula, cast an operand with {wider}(…)"),
                }));
            }
            HazardKind::Underflow | HazardKind::Branch if self.bounds.proves_anything() => {
                advice.push("the bounds above allow for this".into())
            }
            HazardKind::Iterations if self.is_of_command => {
                advice.push("--iterations N writes more of them out".into())
            }
            HazardKind::Iterations
            | HazardKind::Underflow
            | HazardKind::Branch
            | HazardKind::ZeroDivisor
            | HazardKind::NegativeRoot
            | HazardKind::Domain => {}
        }
        advice
    }

    pub(super) fn causes(&self) -> Option<String> {
        let causes = self.bounds.causes.iter().take(MOST_CAUSES).enumerate();
        let shown: Vec<_> =
            causes.filter(|(rank, cause)| *rank == 0 || cause.share >= LEAST_SHARE).map(|(_, cause)| cause).collect();
        let labels: Vec<String> = shown
            .iter()
            .map(|cause| format!("{}%", digits::nearest(100.0 * cause.share, if cause.share < 0.995 { 2 } else { 3 })))
            .collect();
        let marks: Vec<Mark<'_>> =
            shown.iter().zip(&labels).map(|(cause, label)| Mark { span: self.span(cause.value), label }).collect();
        let title = "the operations with the largest shares of the absolute bound";
        (!marks.is_empty()).then(|| self.snippet(Level::NOTE.with_name("causes"), title, &marks, None))
    }

    fn snippet(&self, level: Level<'_>, title: &str, marks: &[Mark<'_>], help: Option<&str>) -> String {
        format!("{}\n", strip_str(&draw(level, title, self.file, self.source, marks, help)))
    }
}
