//! How to divide a box: by a condition, or along the input that helps most.

use super::Search;
use super::leaf::{Hint, Leaf};
use crate::number::Interval;
use crate::precision::{normalise, power_of_two};
use crate::range::trusted::{Analysis, Gap};

/// With more open conditions than this, their cases are too many to go through for a lower bound alone.
const FEW_CONDITIONS: usize = 6;
const MOST_ASSUMPTIONS: usize = 256;
/// A gain of less than this share of the bound counts as none.
const LEAST_GAIN: f64 = 1e-3;
/// Each division of an input scales that by this, so inputs without gains take turns.
const FADING: f64 = 0.7;
/// What becomes of an input's promise when it is passed over, and when it is divided.
const AGEING: f64 = 1.15;
const AFTER_A_SPLIT: f64 = 0.6;
/// Knowing an input's sign seldom gains anything at once, but lets later divisions gain.
const SIGN_GAIN: f64 = 0.003;
/// A promise is a weighted geometric mean of the two halves' gains. This is the weight of the larger gain.
const BETTER_WEIGHT: f64 = 0.35;
const SMOOTH_WEIGHT: f64 = 0.4;
/// A half that needs no more work counts this many times.
const CLOSING_WEIGHT: f64 = 1.5;

impl Search<'_> {
    /// Leaves that together hold every run of `leaf`. `None` if it cannot be divided.
    pub(super) fn divide(
        &self,
        analysis: &mut Analysis,
        leaf: &Leaf,
        threshold: f64,
        boxes: &mut u64,
    ) -> Option<Vec<Leaf>> {
        let mut hints = leaf.hints.clone();
        hints.resize(leaf.part.ranges.len(), Hint { promise: f32::INFINITY, splits: 0, lean: 0 });
        let is_unbounded = leaf.finding.bound.value == f64::INFINITY;
        let condition = leaf.finding.condition.filter(|&(_, others)| {
            let is_worth_it = others < FEW_CONDITIONS || is_unbounded || analysis.graph.slots.len() < 3;
            is_worth_it && leaf.part.assumptions() < MOST_ASSUMPTIONS
        });
        let mut children = if let Some((comparison, _)) = condition {
            let cases = leaf.part.cases(comparison, self.goal.is_same_branch());
            *boxes += cases.len() as u64;
            cases.into_iter().filter_map(|case| self.leaf(analysis, case, Some(leaf))).collect()
        } else if is_unbounded {
            self.in_turn(analysis, leaf, &mut hints, boxes)?
        } else {
            self.by_trial(analysis, leaf, threshold, &mut hints, boxes)?
        };
        for child in children.iter_mut().filter(|child| child.finding.bound.value > self.goal.least()) {
            child.hints.clone_from(&hints);
        }
        Some(children)
    }

    /// The lower and the upper half. One without runs is `None`.
    fn halves(&self, analysis: &mut Analysis, leaf: &Leaf, slot: usize, boxes: &mut u64) -> Option<[Option<Leaf>; 2]> {
        let range = leaf.part.ranges[slot];
        if range.is_point() {
            return None;
        }
        let halves = leaf.part.halves(self.subject.graph, slot, split_point(range, self.subject.ranges[slot]))?;
        *boxes += 2;
        Some(halves.map(|half| self.leaf(analysis, half, Some(leaf))))
    }

    /// Without a bound no gain shows, so the inputs that the trouble depends on take turns.
    fn in_turn(&self, analysis: &mut Analysis, leaf: &Leaf, hints: &mut [Hint], boxes: &mut u64) -> Option<Vec<Leaf>> {
        let graph = self.subject.graph;
        let trouble = match leaf.finding.bound.gap {
            Gap::Hazard(_, node) => node,
            _ => graph.outputs[leaf.finding.bound.output],
        };
        let conditions = graph.outputs.iter().copied().filter(|_| graph.has_conditions);
        let guard = graph.nodes[trouble].guard();
        let is_involved =
            graph.cone(conditions.chain(graph.required.iter().map(|required| required.node)).chain([trouble, guard]));
        let mut slots: Vec<usize> = (0..hints.len()).filter(|&slot| is_involved[graph.input(slot)]).collect();
        slots.sort_by_key(|&slot| hints[slot].splits);
        for slot in slots {
            if let Some(halves) = self.halves(analysis, leaf, slot, boxes) {
                hints[slot].splits += 1;
                return Some(halves.into_iter().flatten().collect());
            }
        }
        None
    }

    /// Tries the inputs in order of promise, until one does as well as the next promises.
    fn by_trial(
        &self,
        analysis: &mut Analysis,
        leaf: &Leaf,
        threshold: f64,
        hints: &mut [Hint],
        boxes: &mut u64,
    ) -> Option<Vec<Leaf>> {
        let mut slots = self.subject.candidates.clone();
        slots.sort_by(|&a, &b| hints[b].promise.total_cmp(&hints[a].promise));
        let mut best: Option<(usize, [Option<Leaf>; 2])> = None;
        for slot in slots {
            let best_promise = best.as_ref().map_or(0.0, |(best, _)| hints[*best].promise);
            if best.is_some() && best_promise >= hints[slot].promise {
                // What was learnt long ago may no longer hold.
                hints[slot].promise *= AGEING as f32;
                continue;
            }
            let Some(halves) = self.halves(analysis, leaf, slot, boxes) else {
                hints[slot].promise = 0.0;
                continue;
            };
            let [lower, upper] = halves.each_ref().map(|half| gain(leaf, half.as_ref(), threshold));
            let range = leaf.part.ranges[slot];
            let signs = if range.low < 0.0 && range.high > 0.0 { SIGN_GAIN } else { 0.0 };
            let least = LEAST_GAIN * FADING.powi(hints[slot].splits.min(60).into()) + signs;
            let (worse, better) = (lower.min(upper) + least, lower.max(upper) + least);
            hints[slot].promise = (worse.powf(1.0 - BETTER_WEIGHT) * better.powf(BETTER_WEIGHT)) as f32;
            hints[slot].lean = i8::from(lower > upper) - i8::from(lower < upper);
            if best.is_none() || hints[slot].promise > best_promise {
                best = Some((slot, halves));
            }
        }
        let (slot, halves) = best?;
        hints[slot].promise *= AFTER_A_SPLIT as f32;
        hints[slot].splits += 1;
        Some(halves.into_iter().flatten().collect())
    }
}

/// By what share a half's bound is below its parent's. A bound goes down in steps, so its smooth stand-in counts too.
fn gain(parent: &Leaf, half: Option<&Leaf>, threshold: f64) -> f64 {
    let Some(half) = half else { return 1.0 };
    let share = |before: f64, after: f64| match (before - after) / before.abs().max(after.abs()) {
        share if share > 0.0 => share.min(1.0),
        _ => 0.0,
    };
    let (before, after) = (parent.finding.bound, half.finding.bound);
    let gain = share(before.value, after.value) + SMOOTH_WEIGHT * share(before.smooth, after.smooth);
    if after.value <= threshold { gain * CLOSING_WEIGHT } else { gain }
}

/// Where to divide a range, which is part of `whole`.
///
/// Zero comes first, and then numbers with few digits, since steps and grains change at powers of two. Toward zero each
/// division goes further than the last, so a few reach any exponent.
pub fn split_point(range: Interval, whole: Interval) -> f64 {
    if range.low < 0.0 && range.high > 0.0 {
        return 0.0;
    }
    if range.is_point() {
        return range.low;
    }
    let (least, most) = (range.least().max(5e-324), range.most());
    let size = if most > 8.0 * least {
        let leap = most * (most / whole.most()).min(0.5);
        power_below(leap.max(least.sqrt() * most.sqrt()))
    } else {
        let (middle, width) = (0.5 * least + 0.5 * most, most - least);
        let is_central = |x: &f64| (x - middle).abs() <= 0.3 * width;
        [power_below(most), power_below(middle)].into_iter().find(is_central).unwrap_or(middle)
    };
    range.nearest(if range.high > 0.0 { size } else { -size })
}

/// The power of two at or below `x` > 0.
fn power_below(x: f64) -> f64 {
    if x.is_normal() { power_of_two(normalise(x).1) } else { x }
}
