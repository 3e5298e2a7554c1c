//! What a search makes small, as one number for each box.

use std::collections::BTreeMap;

use crate::measure::ErrorKind;
use crate::number::Interval;
use crate::range::trusted::{Analysis, Bound, Gap, Graph, HazardKind, Movable, Part};

/// What all searches in one program share.
pub struct Subject<'a> {
    pub graph: &'a Graph,
    pub movable: &'a Movable,
    /// The ranges of the whole box.
    pub ranges: &'a [Interval],
    /// The bound of `check`, which holds in a box without hazards.
    pub grade: Option<f64>,
    /// The slots that are worth dividing for a lower bound.
    pub candidates: Vec<usize>,
    pub has_many_inputs: bool,
    /// How long affine forms may be, if they are used.
    pub terms: usize,
    /// The same for a probe. It needs them only where rounding alone makes intervals explode.
    pub probe_terms: usize,
    /// Whether there are so few rows that each can be bounded by itself.
    pub has_few_rows: bool,
}

/// Hazards by node and kind, each with boxes where it may happen.
pub type Standing = BTreeMap<(usize, HazardKind), Vec<Vec<Interval>>>;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Error {
        kind: ErrorKind,
        same_branch: bool,
    },
    /// The computed value of an output, times `sign`. A difference is small beside `scale`.
    End {
        output: usize,
        sign: f64,
        scale: f64,
    },
    /// Infinite for a box with a hazard that is `wanted` and not yet `standing`, and else zero.
    Hazards {
        wanted: fn(HazardKind) -> bool,
        standing: &'a Standing,
    },
}

#[derive(Clone, Copy)]
pub struct Finding {
    pub bound: Bound,
    /// A comparison that the box could be divided by, and how many more are open.
    pub condition: Option<(usize, usize)>,
}

impl Goal<'_> {
    /// `None` if the part has no run.
    pub fn measure(self, subject: &Subject, analysis: &mut Analysis, part: &mut Part) -> Option<Finding> {
        if !analysis.run(part, self.is_same_branch()) {
            return None;
        }
        let plain = |value: f64, output: usize, gap: Gap| Bound { value, output, gap, smooth: value };
        let bound = match self {
            Self::Error { kind, .. } => subject.bound(analysis, kind),
            Self::End { output, sign, .. } => {
                let range = analysis.computed(subject.graph.outputs[output]);
                plain(if sign > 0.0 { range.high } else { -range.low }, output, Gap::Unbounded)
            }
            Self::Hazards { wanted, standing } => {
                match analysis.hazards().find(|hazard| wanted(hazard.1) && !standing.contains_key(hazard)) {
                    Some((node, kind)) => plain(f64::INFINITY, 0, Gap::Hazard(kind, node)),
                    None => plain(0.0, 0, Gap::Unbounded),
                }
            }
        };
        Some(Finding { bound, condition: analysis.open_condition() })
    }

    pub fn is_same_branch(self) -> bool {
        matches!(self, Self::Error { same_branch: true, .. })
    }

    /// No box has a lower bound.
    pub fn least(self) -> f64 {
        if matches!(self, Self::End { .. }) { f64::MIN } else { 0.0 }
    }

    /// The largest bound that is within a `tolerance` of `floor`.
    pub fn within(self, floor: f64, tolerance: f64) -> f64 {
        match self {
            Self::End { scale, .. } => floor + tolerance * floor.abs().max(0.01 * scale),
            Self::Error { .. } | Self::Hazards { .. } => floor * (1.0 + tolerance),
        }
    }
}

impl Subject<'_> {
    /// The bound of the box that was analysed last.
    pub fn bound(&self, analysis: &mut Analysis, kind: ErrorKind) -> Bound {
        let bound = analysis.bound(kind, self.movable);
        match self.grade.filter(|_| matches!(kind, ErrorKind::Backward | ErrorKind::Mixed)) {
            Some(grade) if grade < bound.value && analysis.hazards().next().is_none() => {
                Bound { value: grade, smooth: bound.smooth.min(1e3 * grade), ..bound }
            }
            _ => bound,
        }
    }
}
