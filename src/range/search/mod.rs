//! The choice of boxes: divide the one with the largest bound, until that is near the bound at some single point.
//!
//! The answer is the largest bound over parts that together hold every run. Boxes are taken in rounds whose sizes depend
//! only on the work so far, so every number of threads gives the same answer.

mod goal;
mod leaf;
mod probe;
mod split;

use std::collections::BinaryHeap;

pub use goal::{Finding, Goal, Standing, Subject};
pub use probe::{Probe, middle_row};

use self::leaf::Leaf;
use super::trusted::{Analysis, Part};
use crate::parallel;

/// The search ends when the bound is within this share of that at a point.
const TOLERANCE: f64 = 0.004;
/// While little work has been done, it aims nearer.
const FINE_TOLERANCE: f64 = 0.001;
const MOST_IN_A_ROUND: usize = 256;
/// A round with less work than this is not worth a thread.
const PARALLEL_WORK: u64 = 20_000;
/// Where there is no bound, one task follows the trouble down this many boxes.
const DIVE: usize = 48;
/// After so many boxes of two floats without a bound, single floats are not worth trying.
const STRIKES: usize = 48;
const KEPT_PROBES: usize = 8;
/// The numbers that the waiting boxes may hold in all.
const MOST_RANGES: usize = 1 << 25;

pub struct Outcome {
    /// The part with the largest bound, which holds for every run. `None` if there is no run.
    pub worst: Option<Leaf>,
    /// The points with the largest bounds, worst first.
    pub probes: Vec<Probe>,
    /// The parts whose bounds were still too large when it ended.
    pub open: Vec<Leaf>,
    /// The others, if they were asked for.
    pub closed: Vec<Part>,
    pub is_settled: bool,
    pub work: u64,
    pub boxes: u64,
}

pub struct Search<'a> {
    pub subject: &'a Subject<'a>,
    pub goal: Goal<'a>,
    pub allowed_work: u64,
    pub keeps_closed: bool,
}

/// What dividing some boxes has given.
#[derive(Default)]
struct Harvest {
    leaves: Vec<Leaf>,
    /// Leaves that cannot be divided.
    atoms: Vec<Leaf>,
    probes: Vec<Probe>,
    strikes: usize,
    work: u64,
    boxes: u64,
}

struct State {
    open: BinaryHeap<Leaf>,
    outcome: Outcome,
    /// No division can bring the bound below this.
    floor: f64,
    strikes: usize,
    /// The work at which affine forms are next tried.
    next_trial: u64,
    terms: usize,
}

impl Search<'_> {
    /// `seeds` together hold every run. `progress` is told the work so far, and ends the search by giving false.
    pub fn run(&self, analysis: &mut Analysis, seeds: &[Part], progress: &mut dyn FnMut(u64) -> bool) -> Outcome {
        let (open, closed, probes) = (Vec::new(), Vec::new(), Vec::new());
        let outcome = Outcome { worst: None, probes, open, closed, is_settled: false, work: 0, boxes: 0 };
        let floor = self.goal.least();
        let mut state = State { open: BinaryHeap::new(), outcome, floor, strikes: 0, next_trial: 0, terms: 0 };
        let first = self.start(analysis, seeds);
        self.gather(&mut state, first);

        let mut divided = 0;
        while let Some(top) = state.open.peek() {
            let threshold = self.threshold(&state);
            state.outcome.is_settled = top.finding.bound.value <= threshold || state.strikes >= STRIKES;
            let is_full = state.open.len() * top.part.ranges.len() > MOST_RANGES;
            let is_spent = state.outcome.work >= self.allowed_work || is_full;
            if state.outcome.is_settled || is_spent || !progress(state.outcome.work) {
                break;
            }
            if state.terms == 0 && state.outcome.work >= state.next_trial {
                self.try_forms(analysis, &mut state);
                continue;
            }
            let harvests = self.round(analysis, &mut state, threshold, divided);
            divided += harvests.len();
            harvests.into_iter().for_each(|harvest| self.gather(&mut state, harvest));
        }

        let mut outcome = state.outcome;
        outcome.is_settled |= state.open.is_empty();
        if let Some(top) = state.open.peek() {
            keep_worse(&mut outcome.worst, top);
        }
        outcome.open = state.open.into_vec();
        outcome
    }

    fn start(&self, analysis: &mut Analysis, seeds: &[Part]) -> Harvest {
        let (mut harvest, before) = (Harvest::default(), analysis.work);
        analysis.forget();
        for seed in seeds {
            harvest.leaves.extend(self.leaf(analysis, seed.clone(), None));
        }
        harvest.boxes = seeds.len() as u64;
        if harvest.leaves.iter().any(|leaf| leaf.finding.bound.value > self.goal.least()) {
            self.probe_corners(analysis, &mut harvest);
        }
        harvest.work = analysis.work - before;
        harvest
    }

    /// A part with its bound, which is no larger than its parent's. `None` if it has no run.
    fn leaf(&self, analysis: &mut Analysis, mut part: Part, parent: Option<&Leaf>) -> Option<Leaf> {
        let mut finding = self.goal.measure(self.subject, analysis, &mut part)?;
        if let Some(parent) = parent.filter(|parent| parent.finding.bound.value < finding.bound.value) {
            finding.bound = parent.finding.bound;
        }
        Some(Leaf { part, finding, depth: parent.map_or(0, |parent| parent.depth + 1), hints: Vec::new() })
    }

    fn threshold(&self, state: &State) -> f64 {
        let is_early = state.outcome.work < self.allowed_work / 256;
        self.goal.within(state.floor, if is_early { FINE_TOLERANCE } else { TOLERANCE })
    }

    /// Affine forms cost several times as much, so they are kept only once they have done the worst box much good.
    fn try_forms(&self, analysis: &mut Analysis, state: &mut State) {
        state.next_trial = (4 * state.outcome.work).max(self.allowed_work / 64);
        let (Some(top), before) = (state.open.peek(), analysis.work) else { return };
        let mut part = top.part.clone();
        (part.terms, state.terms) = (self.subject.terms, top.part.terms);
        if part.terms == 0 || state.terms > 0 {
            return;
        }
        let (bound, tried) = (top.finding.bound.value, self.leaf(analysis, part, Some(top)));
        let excess = |bound: f64| bound - state.floor.max(0.0).min(bound);
        let is_better = |tried: &Leaf| excess(tried.finding.bound.value) < 0.5 * excess(bound);
        state.outcome.work += analysis.work - before;
        if tried.as_ref().is_none_or(is_better) {
            state.terms = self.subject.terms;
            let hints = state.open.pop().map(|top| top.hints).unwrap_or_default();
            state.open.extend(tried.map(|tried| Leaf { hints, ..tried }));
        }
    }

    fn round(&self, analysis: &mut Analysis, state: &mut State, threshold: f64, divided: usize) -> Vec<Harvest> {
        let is_diving = state.open.peek().is_some_and(Leaf::is_in_trouble);
        let each = state.outcome.work / divided.max(1) as u64;
        let affordable = (self.allowed_work - state.outcome.work) / each.max(1) + 1;
        let size = (1 + divided / 16).min(if is_diving { 16 } else { MOST_IN_A_ROUND }).min(affordable as usize);
        let mut batch = Vec::new();
        while batch.len() < size && state.open.peek().is_some_and(|top| top.finding.bound.value > threshold) {
            batch.extend(state.open.pop());
        }
        for leaf in &mut batch {
            leaf.part.terms = leaf.part.terms.max(state.terms);
        }
        let allowed = (self.allowed_work - state.outcome.work) / batch.len() as u64;
        let task = |analysis: &mut Analysis, index: usize| {
            self.task(analysis, &batch[index], threshold, allowed, divided + index)
        };
        if batch.len() > 1 && batch.len() as u64 * each >= PARALLEL_WORK && parallel::threads() > 1 {
            parallel::map(batch.len(), || Analysis::new(self.subject.graph), task)
        } else {
            (0..batch.len()).map(|index| task(analysis, index)).collect()
        }
    }

    /// Divides a leaf. Where it is in trouble, it goes on with the worst child, so as to find the trouble soon.
    fn task(&self, analysis: &mut Analysis, leaf: &Leaf, threshold: f64, allowed: u64, number: usize) -> Harvest {
        let (mut harvest, before) = (Harvest::default(), analysis.work);
        analysis.forget();
        let mut deeper: Option<Leaf> = None;
        for step in 0..DIVE {
            let leaf = deeper.as_ref().unwrap_or(leaf);
            if step % 2 == 0 {
                self.probe_inside(analysis, leaf, number + step / 2, &mut harvest);
            }
            let Some(mut children) = self.divide(analysis, leaf, threshold, &mut harvest.boxes) else {
                harvest.atoms.push(leaf.clone());
                break;
            };
            children.sort();
            let is_found = harvest.probes.last().is_some_and(|probe| probe.bound >= leaf.finding.bound.value);
            let goes_on = step + 1 < DIVE && !is_found && analysis.work - before < allowed;
            deeper = children.pop_if(|child| goes_on && child.is_in_trouble() && child.finding.bound.value > threshold);
            harvest.leaves.append(&mut children);
            if deeper.is_none() {
                break;
            }
        }
        harvest.work = analysis.work - before;
        harvest
    }

    fn gather(&self, state: &mut State, harvest: Harvest) {
        let outcome = &mut state.outcome;
        outcome.work += harvest.work;
        outcome.boxes += harvest.boxes;
        state.strikes += harvest.strikes;
        for probe in harvest.probes {
            state.floor = state.floor.max(probe.bound);
            let place = outcome.probes.partition_point(|kept| kept.bound >= probe.bound);
            if place < KEPT_PROBES && outcome.probes.iter().all(|kept| kept.row != probe.row) {
                outcome.probes.insert(place, probe);
                outcome.probes.truncate(KEPT_PROBES);
            }
        }
        for atom in harvest.atoms {
            state.floor = state.floor.max(atom.finding.bound.value);
            state.open.push(atom);
        }
        let threshold = self.goal.within(state.floor, FINE_TOLERANCE);
        for leaf in harvest.leaves {
            if leaf.finding.bound.value > threshold || leaf.finding.bound.value == f64::INFINITY {
                state.open.push(leaf);
                continue;
            }
            keep_worse(&mut outcome.worst, &leaf);
            if self.keeps_closed {
                outcome.closed.push(leaf.part);
            }
        }
    }
}

fn keep_worse(worst: &mut Option<Leaf>, leaf: &Leaf) {
    if worst.as_ref().is_none_or(|worst| worst < leaf) {
        *worst = Some(leaf.clone());
    }
}
