//! What the prover is asked, and what it answers.

use super::HazardKind;
use crate::ir::{Ir, Precondition, Value};
use crate::measure::ByKind;
use crate::number::Interval;
use crate::precision::Precision;

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub ir: &'a Ir,
    pub precision: Precision,
    /// One for each slot. A number's is bounded and not empty.
    pub ranges: &'a [Interval],
    pub precondition: Option<&'a Precondition>,
    /// For each slot, whether a backward or mixed error may move it.
    pub movable: &'a [bool],
    pub kinds: ByKind<bool>,
    /// How many times the default work may be done.
    pub effort: f64,
    /// Whether the inputs are real numbers that are rounded first.
    pub real_inputs: bool,
    /// The error that each function may have, in units in the last place. It is at least 0.5.
    pub function_ulps: f64,
    /// The bound of `check` as a distance, if its proof is plain and moves only movable slots.
    pub grade: Option<f64>,
}

impl<'a> Question<'a> {
    /// Asks for all four errors, with the default effort.
    pub fn new(ir: &'a Ir, precision: Precision, ranges: &'a [Interval], movable: &'a [bool]) -> Self {
        Self {
            ir,
            precision,
            ranges,
            precondition: None,
            movable,
            kinds: ByKind([true; 4]),
            effort: 1.0,
            real_inputs: false,
            function_ulps: 0.5,
            grade: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// For the kinds that were asked for.
    pub largest: ByKind<Option<Largest>>,
    /// What holds each computed output. It is the whole line for one that may be infinite or undefined.
    pub results: Vec<Interval>,
    /// The places with the largest shares of the absolute bound, largest first.
    pub causes: Vec<Cause>,
    /// In the order of the program.
    pub hazards: Vec<Hazard>,
    pub boxes: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Largest {
    pub proved: Result<f64, Obstacle>,
    /// Where rounding may change a branch: the bound for the runs in which it does not.
    pub same_branch: Option<f64>,
    /// Rows with the largest bounds, worst first. They may narrowly fail the precondition.
    pub points: Vec<Vec<f64>>,
    /// Which output has the largest bound.
    pub output: usize,
    /// Otherwise the effort ran out, and more of it may give a lower bound.
    pub is_settled: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub why: Why,
    /// A row of the box that has no bound.
    pub near: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Why {
    /// A result may be infinite or undefined.
    Hazard(HazardKind, Value),
    /// The exact result may be zero.
    ZeroResult,
    /// The result hardly depends on the movable inputs, if there are any.
    Flat,
    /// The exact program may jump, or leave its domain, as the inputs move.
    Jump,
    /// Several outputs share the movable inputs.
    SharedInputs,
    /// The intervals grew past every float.
    Unbounded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cause {
    /// An operation, a literal, or an input that is rounded.
    pub value: Value,
    pub share: f64,
}

/// Something that was not ruled out.
#[derive(Clone, Debug, PartialEq)]
pub struct Hazard {
    pub kind: HazardKind,
    pub value: Value,
    /// Where it may happen, most likely first.
    pub boxes: Vec<Vec<Interval>>,
}
