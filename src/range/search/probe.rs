//! Bounds at single points. They tell a search when to stop, and its caller where to look for a bad run.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::split::split_point;
use super::{Harvest, Leaf, Search, Subject};
use crate::number::Interval;
use crate::range::trusted::{Analysis, Gap, Graph, HazardKind, Part};
use crate::types::Slot;

#[derive(Clone)]
pub struct Probe {
    pub row: Vec<f64>,
    pub bound: f64,
    pub gap: Gap,
}

/// A row of the box, about in its middle.
pub fn middle_row(graph: &Graph, ranges: &[Interval]) -> Vec<f64> {
    (0..ranges.len()).map(|slot| number(graph, slot, ranges[slot], ranges[slot].middle())).collect()
}

/// A number that the slot can hold, near `x`.
fn number(graph: &Graph, slot: usize, range: Interval, x: f64) -> f64 {
    match graph.slots[slot] {
        Slot::Tag => range.nearest(x.round()),
        Slot::Num | Slot::DNum => {
            let format = graph.input_format(slot);
            let range = range.intersect(Interval::around_zero(format.greatest())).within(format);
            range.nearest(format.round(range.nearest(x)))
        }
    }
}

impl Subject<'_> {
    /// Up to `count` different rows that often have the largest bounds: corners of the whole box, and its middle.
    pub fn corners(&self, count: usize) -> Vec<Vec<f64>> {
        let corners: [fn(Interval) -> f64; 5] = [
            |range| if range.high >= -range.low { range.high } else { range.low },
            |range| range.nearest(0.0),
            |range| range.low,
            |range| range.high,
            Interval::middle,
        ];
        let mut rows = Vec::new();
        for corner in corners.into_iter().take(count) {
            let at = |(slot, &range): (usize, &Interval)| number(self.graph, slot, range, corner(range));
            let row: Vec<f64> = self.ranges.iter().enumerate().map(at).collect();
            if !rows.contains(&row) {
                rows.push(row);
            }
        }
        rows
    }

    /// The part that holds one row.
    pub fn point(&self, row: &[f64]) -> Part {
        let mut part =
            Part::new(row.iter().zip(self.ranges).map(|(&x, range)| Interval::point(range.nearest(x))).collect());
        part.terms = self.probe_terms;
        part
    }
}

impl Search<'_> {
    pub(super) fn probe_corners(&self, analysis: &mut Analysis, harvest: &mut Harvest) {
        let before = analysis.work;
        for row in self.subject.corners(usize::MAX) {
            if analysis.work - before < self.allowed_work {
                self.probe(analysis, row, harvest);
            }
        }
    }

    /// Bounds are often largest at the edge of the whole box, so most probes go there where the leaf touches it.
    pub(super) fn probe_inside(
        &self,
        analysis: &mut Analysis,
        leaf: &Leaf,
        number_of_probe: usize,
        harvest: &mut Harvest,
    ) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(number_of_probe as u64);
        let mut row = Vec::with_capacity(leaf.part.ranges.len());
        for (slot, (&range, whole)) in leaf.part.ranges.iter().zip(self.subject.ranges).enumerate() {
            let either = if random.random() { range.low } else { range.high };
            let lean = leaf.hints.get(slot).map_or(0, |hint| hint.lean);
            let x = match (number_of_probe % 4, range.low == whole.low, range.high == whole.high) {
                (1, ..) if lean != 0 => {
                    if lean < 0 {
                        range.low
                    } else {
                        range.high
                    }
                }
                (0..=2, true, false) => range.low,
                (0..=2, false, true) => range.high,
                (0, true, true) if lean != 0 => {
                    if lean < 0 {
                        range.low
                    } else {
                        range.high
                    }
                }
                (1 | 2, ..) => either,
                _ => split_point(range, *whole),
            };
            row.push(number(self.subject.graph, slot, range, x));
        }
        self.probe(analysis, row, harvest);
    }

    /// The error of one run is noisy, so a box of two floats each way stands in for the point where it can.
    fn probe(&self, analysis: &mut Analysis, row: Vec<f64>, harvest: &mut Harvest) {
        let graph = self.subject.graph;
        let mut part = self.subject.point(&row);
        let mut point = part.clone();
        for (slot, (range, whole)) in part.ranges.iter_mut().zip(self.subject.ranges).enumerate() {
            let (format, x) = (graph.input_format(slot), range.low);
            let is_downward = if x > 0.0 { x > whole.low } else { x >= whole.high };
            if graph.slots[slot] != Slot::Tag && (graph.model.real_inputs || !self.subject.has_few_rows) {
                let next = if is_downward { format.next_down(x) } else { format.next_up(x) };
                *range = range.hull(Interval::point(whole.nearest(next)));
            }
        }
        let Some(mut finding) = self.goal.measure(self.subject, analysis, &mut part) else { return };
        let is_unbounded = finding.bound.value == f64::INFINITY;
        if is_unbounded
            || finding.condition.is_some()
            || analysis.hazards().any(|hazard| hazard.1 == HazardKind::Branch)
        {
            harvest.strikes += usize::from(is_unbounded && finding.condition.is_none() && analysis.doubts.is_empty());
            let Some(at_point) = self.goal.measure(self.subject, analysis, &mut point) else { return };
            // The sign of a zero is open even at a point, and only its cases have a bound.
            if at_point.condition.is_some() {
                return;
            }
            finding = at_point;
        }
        harvest.probes.push(Probe { row, bound: finding.bound.value, gap: finding.bound.gap });
    }
}
