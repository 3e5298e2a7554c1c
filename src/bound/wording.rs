//! Hazards, obstacles and rows in words, for the text report, for JSON and for the library.

use super::hazards::Example;
use super::{Bounds, Hazard, Request, movable, place};
use crate::ir::{Inst, Op, Value, interpret};
use crate::measure::{ErrorKind, Requirement};
use crate::number::Interval;
use crate::precision::{Precision, bound};
use crate::program::Program;
use crate::range::{HazardKind, Obstacle, Why};
use crate::report::digits;
use crate::text::{Span, clip, locate};

/// A row with more varying numbers than this is not written out in text.
const SHORT_ROW: usize = 9;

/// Bounds with all that it takes to explain them.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub program: &'a Program,
    pub request: &'a Request,
    pub bounds: &'a Bounds,
    /// As messages show it.
    pub file: &'a str,
    pub source: &'a str,
    /// Whether the reader runs the command, and so has flags to give.
    pub is_of_command: bool,
}

impl Report<'_> {
    /// The line and the column at which a value is written.
    pub fn locate(&self, value: Value) -> (usize, usize) {
        locate(self.source, place(self.program, value).start as usize)
    }

    pub fn meets(&self, requirement: Requirement) -> bool {
        self.bounds.proved(requirement.kind).is_some_and(|proved| proved <= requirement.limit(self.program.unit()))
    }

    pub(super) fn effort(&self) -> &'static str {
        if self.is_of_command { "--effort" } else { "effort" }
    }

    /// Where to find a row that is too long to print.
    pub(super) fn home_of_rows(&self) -> &'static str {
        if self.is_of_command { "the output of --format json" } else { "the fields of this result" }
    }

    pub(super) fn span(&self, value: Value) -> Span {
        place(self.program, value)
    }

    pub(super) fn format(&self, value: Value) -> Precision {
        self.program.ir.format(value, self.program.precision)
    }

    /// ε as a distance.
    pub(super) fn epsilon(&self) -> f64 {
        bound(1.0, self.program.unit().bits())
    }

    /// Such as "x = 1.5, y = 2", unless that would be long. Inputs that are fixed are left out.
    pub(super) fn row(&self, row: &[f64], number: impl Fn(f64, Precision) -> String) -> Option<String> {
        let varying = (0..row.len()).filter(|&slot| !self.bounds.ranges[slot].is_point());
        let slots: Vec<usize> = varying.take(SHORT_ROW + 1).collect();
        let assignment = |&slot: &usize| {
            format!("{} = {}", self.program.slot_name(slot), number(row[slot], self.program.slot_format(slot)))
        };
        match slots.len() {
            0 => Some("the given inputs".into()),
            1..=SHORT_ROW => Some(slots.iter().map(assignment).collect::<Vec<_>>().join(", ")),
            _ => None,
        }
    }

    /// Why there is no bound of this kind.
    pub fn obstacle(&self, kind: ErrorKind, Obstacle { why, near }: &Obstacle) -> String {
        let may_underflow = self.bounds.hazards.iter().any(|hazard| hazard.kind == HazardKind::Underflow);
        let is_subnormal = |(y, &output): (&f64, &Value)| y.abs() < 4.0 * self.format(output).least_normal();
        let ir = &*self.program.ir;
        let is_tiny =
            may_underflow && interpret(ir, near, self.program.precision).iter().zip(&ir.outputs).any(is_subnormal);
        // The search for a bound ends at the floats next to zero, whose digits tell nothing.
        let is_zero = |(x, range): (f64, &Interval)| range.contains(0.0) && x.abs() < 1e-100 * range.most();
        let near: Vec<f64> = near
            .iter()
            .copied()
            .zip(&self.bounds.ranges)
            .map(|pair| if is_zero(pair) { 0.0 } else { pair.0 })
            .collect();
        let row = self.row(&near, |x, _| digits::nearest(x, 4));
        let near = row.map_or("somewhere in the ranges".into(), |row| format!("near {row}"));
        let result = if self.program.ir.outputs.len() == 1 { "the result" } else { "an output" };
        match *why {
            Why::Hazard(hazard, value) => {
                let (line, column) = self.locate(value);
                format!("{} is not ruled out at {line}:{column}", noun(hazard))
            }
            Why::ZeroResult | Why::Flat if is_tiny => format!("{result} is 0, or underflows, {near}"),
            Why::ZeroResult => format!("{result} is 0, or too small to tell from 0, {near}"),
            Why::Flat if !movable(self.program, self.request).contains(&true) => {
                if kind == ErrorKind::Mixed {
                    format!("no input may move, and {result} may be 0 {near}")
                } else {
                    "no input may move".into()
                }
            }
            Why::Flat => format!("moving the inputs hardly changes {result} {near}"),
            Why::Jump => format!("moving the inputs may make {result} jump, or leave it undefined, {near}"),
            Why::SharedInputs => "several outputs share inputs, and `check` has no plain proof for them".into(),
            Why::Unbounded => format!("the bound on the error passes every float {near}"),
        }
    }

    /// One sentence, which says whether it is known to happen.
    pub fn hazard(&self, hazard: &Hazard) -> String {
        let (what, format) = (self.operation(hazard.value), self.format(hazard.value));
        let (name, is_shown) = (format.name(), hazard.example.is_some());
        let pick = |shown: &'static str, possible: &'static str| if is_shown { shown } else { possible };
        let sentence = match hazard.kind {
            HazardKind::Overflow => {
                let greatest = digits::nearest(format.greatest(), 5);
                format!("{what} {} {name}, whose largest number is {greatest}", pick("overflows", "may overflow"))
            }
            HazardKind::Underflow => {
                let least = digits::nearest(format.least_normal(), 3);
                format!("{what} {} {name}, which loses digits below {least}", pick("underflows", "may underflow"))
            }
            HazardKind::ZeroDivisor => format!("the divisor {} zero", pick("can be", "may be")),
            HazardKind::NegativeRoot => format!("the argument of the root {} negative", pick("can be", "may be")),
            HazardKind::Domain => match self.program.ir.inst(hazard.value) {
                Some(Inst::Op { op: Op::Undefined, .. }) => {
                    format!("a run {} a path that has no result", pick("can take", "may take"))
                }
                Some(Inst::Literal(_)) => format!("{what} is not a real number"),
                _ => format!("the argument of {what} {} outside its domain", pick("can be", "may be")),
            },
            HazardKind::Iterations => {
                format!("the loop {} more iterations than were written out", pick("can need", "may need"))
            }
            HazardKind::Branch => format!("rounding {} the outcome of {what}", pick("changes", "may change")),
        };
        let is_of_exact_run = hazard.example.as_ref().is_some_and(|example| example.is_of_exact_run);
        if is_of_exact_run { format!("{sentence} in exact arithmetic") } else { sentence }
    }

    /// A name for the value, as the subject of a sentence.
    fn operation(&self, value: Value) -> String {
        match self.program.ir.inst(value) {
            Some(Inst::Op { op: Op::Add, .. }) => "the sum".into(),
            Some(Inst::Op { op: Op::Sub, .. }) => "the difference".into(),
            Some(Inst::Op { op: Op::Mul | Op::DMul, .. }) => "the product".into(),
            Some(Inst::Op { op: Op::Div, .. }) => "the quotient".into(),
            Some(Inst::Op { op: Op::Cast, .. }) => "the cast".into(),
            Some(Inst::Op { op, .. }) if op.is_comparison() => "the comparison".into(),
            Some(Inst::Op { op, .. }) => format!("`{}`", op.name()),
            Some(Inst::Select { .. }) => "the condition".into(),
            Some(Inst::Literal(_)) => format!("the literal `{}`", clip(self.span(value).of(self.source))),
            None => format!("the input `{}`", self.program.slot_name(value.index().saturating_sub(Value::FIRST_INPUT))),
        }
    }

    /// What the operation does in an example, such as "200 * 400 is 80000".
    pub(super) fn step(&self, hazard: &Hazard, Example { operands, .. }: &Example) -> Option<String> {
        let Some(Inst::Op { op, operands: values, .. }) = self.program.ir.inst(hazard.value) else { return None };
        let shown: Vec<String> =
            operands.iter().zip(values).map(|(&x, value)| digits::shortest(x, self.format(value))).collect();
        let written = match (op, &shown[..]) {
            (_, []) => return None,
            (_, [left, right]) if op.is_comparison() => return Some(format!("the run compares {left} and {right}")),
            (Op::Cast, [only]) => return Some(format!("it is given {only}")),
            (_, [left, right]) if !op.name().starts_with(char::is_alphabetic) => {
                format!("{left} {} {right}", op.name())
            }
            _ => format!("{}({})", op.name(), shown.join(", ")),
        };
        let numbers: [f64; 3] = std::array::from_fn(|side| operands.get(side).copied().unwrap_or(0.0));
        let unrounded = op.value(numbers.each_ref());
        let is_telling = matches!(hazard.kind, HazardKind::Overflow | HazardKind::Underflow) && unrounded.is_normal();
        Some(if is_telling {
            format!("{written} is about {}", digits::nearest(unrounded, 3))
        } else {
            format!("the run computes {written}")
        })
    }
}

pub(super) fn noun(kind: HazardKind) -> &'static str {
    match kind {
        HazardKind::Overflow => "overflow",
        HazardKind::Underflow => "underflow",
        HazardKind::ZeroDivisor => "division by zero",
        HazardKind::NegativeRoot => "the root of a negative number",
        HazardKind::Domain => "an undefined result",
        HazardKind::Iterations => "a loop that outlasts its iterations",
        HazardKind::Branch => "a changed branch",
    }
}
