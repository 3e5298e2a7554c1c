//! What is asked of `bound`, and the box of inputs that it comes to.

use crate::ir::Input;
use crate::measure::ByKind;
use crate::number::Interval;
use crate::program::{NamedRange, Program, Sampling};
use crate::report::digits;
use crate::text::{Span, clip, list};
use crate::types::Slot;

/// The most work that may be asked for, as a multiple of the default.
const MOST_EFFORT: f64 = 1e6;

#[derive(Clone)]
pub struct Request {
    pub ranges: Vec<NamedRange>,
    /// Slots that keep one value, whatever their range.
    pub fixed: Vec<Fixed>,
    /// The indices of the inputs that backward and mixed errors may move. If there are none, the program decides.
    pub perturbed: Vec<usize>,
    pub kinds: ByKind<bool>,
    pub effort: f64,
    pub real_inputs: bool,
    pub function_ulps: f64,
    pub seed: u64,
}

#[derive(Clone, Copy)]
pub struct Fixed {
    pub slot: usize,
    pub value: f64,
}

/// Why a definition cannot be bounded as asked.
#[derive(Debug)]
pub struct Refusal {
    pub message: String,
    pub span: Span,
    /// The input that lacks a range, if that is the cause.
    pub unranged: Option<String>,
}

impl Refusal {
    pub fn new(program: &Program, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: program.signature.span, unranged: None }
    }

    pub(super) fn precondition_never_holds(program: &Program) -> Self {
        let names = list(program.signature.inputs.iter().map(|input| format!("`{}`", clip(&input.name))));
        let span = program.domain.precondition.as_ref().map_or(program.signature.span, |condition| condition.span);
        let message = match names.is_empty() {
            true => "the precondition does not hold".into(),
            false => format!("no values of {names} lie in the ranges and meet the precondition"),
        };
        Self { message, span, unranged: None }
    }
}

impl Default for Request {
    fn default() -> Self {
        Self {
            ranges: Vec::new(),
            fixed: Vec::new(),
            perturbed: Vec::new(),
            kinds: ByKind::asked(&[]),
            effort: 1.0,
            real_inputs: false,
            function_ulps: 0.5,
            seed: 0,
        }
    }
}

pub fn valid_effort(effort: f64) -> Result<f64, String> {
    let is_valid = effort > 0.0 && effort <= MOST_EFFORT;
    if is_valid { Ok(effort) } else { Err("the effort must be above 0, and at most a million".into()) }
}

pub fn valid_function_ulps(ulps: f64) -> Result<f64, String> {
    let is_valid = ulps >= 0.5 && ulps.is_finite();
    if is_valid {
        Ok(ulps)
    } else {
        Err("a function's error must be at least 0.5 ulps, which is correct rounding".into())
    }
}

impl Request {
    /// A finite range for each slot that holds a number.
    pub(super) fn intervals(&self, program: &Program) -> Result<Vec<Interval>, Refusal> {
        let refusal = |message: String| Refusal::new(program, message);
        let sampling = Sampling { ranges: program.ranges_named(&self.ranges).map_err(refusal)?, is_log: false };
        let mut intervals = program.intervals(&sampling).map_err(refusal)?;
        for &Fixed { slot, value } in &self.fixed {
            let (format, rounded) = (program.slot_format(slot), program.slot_format(slot).round(value));
            if !rounded.is_finite() {
                return Err(of_slot(
                    program,
                    slot,
                    &format!("is fixed at {value:?}, which is no finite {}", format.name()),
                ));
            }
            intervals[slot] = Interval::point(rounded);
        }
        let is_open =
            |intervals: &[Interval], slot: usize| program.ir.inputs[slot] != Slot::Tag && !intervals[slot].is_bounded();
        if (0..intervals.len()).any(|slot| is_open(&intervals, slot)) {
            intervals = program.narrowed(&intervals).ok_or_else(|| Refusal::precondition_never_holds(program))?;
        }
        let open: Vec<usize> = (0..intervals.len()).filter(|&slot| is_open(&intervals, slot)).collect();
        if !open.is_empty() {
            return Err(unranged(program, &open));
        }
        for (slot, interval) in intervals.iter().enumerate().filter(|_| !self.real_inputs) {
            let (format, Interval { low, high }) = (program.slot_format(slot), *interval);
            // One number stands for the float nearest to it, as it does in a row.
            if low < high && interval.inward(format).is_empty() {
                let cause = format!("has an empty range: no {} lies in {low:?}..{high:?}", format.name());
                return Err(of_slot(program, slot, &cause));
            }
        }
        Ok(intervals)
    }

    /// The ranges that the proof covers. An end such as 0.1 was rounded when it was read, and a real input may lie
    /// between the two.
    pub(super) fn covered(&self, intervals: &[Interval]) -> Vec<Interval> {
        let mut covered = intervals.to_vec();
        if !self.real_inputs {
            return covered;
        }
        let mut start = 0;
        for alike in intervals.chunk_by(|a, b| a == b) {
            let Interval { low, high } = alike[0];
            let low = if is_short_decimal(low) { low } else { low.next_down().max(f64::MIN) };
            let high = if is_short_decimal(high) { high } else { high.next_up().min(f64::MAX) };
            covered[start..start + alike.len()].fill(Interval { low, high });
            start += alike.len();
        }
        for fixed in &self.fixed {
            covered[fixed.slot] = intervals[fixed.slot];
        }
        covered
    }
}

/// Whether 17 digits write `x` exactly.
fn is_short_decimal(x: f64) -> bool {
    !x.is_finite() || digits::all_of(x).0.len() <= 17
}

fn of_slot(program: &Program, slot: usize, cause: &str) -> Refusal {
    let message = format!("`{}` {cause}", program.slot_name(slot));
    Refusal { message, span: program.signature.input_at(slot).span, unranged: None }
}

/// An input is named whole, unless some of its numbers do have a range.
fn unranged(program: &Program, open: &[usize]) -> Refusal {
    let input_at = |slot: usize| -> &Input { program.signature.input_at(slot) };
    let mut names = Vec::new();
    for slots in open.chunk_by(|&a, &b| input_at(a).slots == input_at(b).slots) {
        let input = input_at(slots[0]);
        let is_whole = slots.len() == input.numbers(&program.types).count();
        names.push(if is_whole { clip(&input.name) } else { program.slot_name(slots[0]) });
    }
    let verb = if names.len() == 1 { "has" } else { "have" };
    let message = format!("{} {verb} no finite range", list(names.iter().map(|name| format!("`{name}`"))));
    Refusal { message, span: input_at(open[0]).span, unranged: names.into_iter().next() }
}
