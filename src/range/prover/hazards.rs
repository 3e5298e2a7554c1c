//! Rules hazards out by dividing the box, or finds where they stand.

use super::session::{FATAL_WORK, Session};
use crate::number::Interval;
use crate::range::search::{Goal, Outcome, middle_row};
use crate::range::trusted::{Gap, HazardKind, Part};
use crate::range::{Hazard, Largest};

const MOST_OF_A_KIND: usize = 16;
const MOST_BOXES: usize = 4;
/// The ranges that the boxes of one hazard may hold together, once it has one box.
const MOST_RANGES: usize = 4096;
/// How many times a search may start again, after it has found a place where hazards stand.
const RESTARTS: usize = 8;

impl Session<'_> {
    /// Leaves as seeds the parts that this took. If a result may fail, gives the answer for every kind of error.
    pub(super) fn rule_out_fatal_hazards(&mut self) -> Option<Largest> {
        // A few divisions often clear an input's pole, however many other inputs there are.
        let work = FATAL_WORK * if self.subject.has_many_inputs { 16.0 } else { 1.0 };
        let mut outcome = self.rule_out(HazardKind::is_fatal, work);
        if !self.standing.is_empty() {
            let mut hazards = self.standing.clone().into_iter();
            let failure = hazards.find_map(|(_, boxes)| self.failure_in(boxes.first()?));
            if let Some(failure) = failure {
                return Some(Largest { is_settled: outcome.is_settled, ..failure });
            }
        }
        outcome.closed.extend(outcome.open.into_iter().map(|leaf| leaf.part));
        self.seeds = outcome.closed;
        None
    }

    fn failure_in(&mut self, ranges: &[Interval]) -> Option<Largest> {
        let mut part = Part::new(ranges.to_vec());
        part.terms = self.subject.probe_terms;
        let (node, kind) = self.analysis.run(&mut part, false).then(|| self.analysis.failure())??;
        let near = middle_row(self.subject.graph, ranges);
        let proved = self.proved(f64::INFINITY, Gap::Hazard(kind, node), near.clone());
        Some(Largest { proved, same_branch: None, points: vec![near], output: 0, is_settled: true })
    }

    /// Adds to the standing hazards those of the `wanted` kinds that this much work cannot rule out.
    pub(super) fn rule_out(&mut self, wanted: fn(HazardKind) -> bool, mut work: f64) -> Outcome {
        let mut restarts = 0;
        loop {
            let standing = std::mem::take(&mut self.standing);
            let mut outcome =
                self.search(Goal::Hazards { wanted, standing: &standing }, work, wanted(HazardKind::Overflow));
            let known = standing.len();
            self.standing = standing;
            work = (work - outcome.work as f64 / self.effort).max(0.0);
            restarts += 1;

            // The smallest boxes say best where a hazard is.
            outcome.open.sort_by(|a, b| b.cmp(a));
            let points = outcome.probes.iter().filter(|probe| probe.bound > 0.0);
            let mut parts: Vec<Part> = points.map(|probe| self.subject.point(&probe.row)).collect();
            let is_last = !outcome.is_settled || restarts == RESTARTS || work == 0.0;
            let count = if is_last { usize::MAX } else { usize::from(parts.is_empty()) };
            parts.extend(outcome.open.iter().take(count).map(|leaf| leaf.part.clone()));
            for mut part in parts {
                if self.analysis.run(&mut part, false) {
                    self.note_hazards(wanted, &part.ranges);
                }
            }
            if is_last || outcome.open.is_empty() {
                outcome.is_settled |= known > 0;
                return outcome;
            }
        }
    }

    /// Takes the hazards of the box that was analysed last for standing.
    pub(super) fn note_hazards(&mut self, wanted: fn(HazardKind) -> bool, ranges: &[Interval]) {
        let mut counts = foldhash::HashMap::<HazardKind, usize>::default();
        for hazard in self.analysis.hazards().filter(|hazard| wanted(hazard.1)) {
            let count = counts.entry(hazard.1).or_default();
            *count += 1;
            // Only the first of a kind are reported, so the others need no boxes.
            if *count > MOST_OF_A_KIND && self.effort == 0.0 {
                continue;
            }
            let boxes = self.standing.entry(hazard).or_default();
            let has_room = boxes.is_empty() || (boxes.len() < MOST_BOXES && boxes.len() * ranges.len() < MOST_RANGES);
            if *count <= MOST_OF_A_KIND && has_room {
                boxes.push(ranges.to_vec());
            }
        }
    }

    pub(super) fn hazards(&self) -> Vec<Hazard> {
        let mut hazards: Vec<Hazard> = Vec::new();
        for (&(node, kind), boxes) in self.standing.iter().filter(|(_, boxes)| !boxes.is_empty()) {
            if hazards.iter().filter(|hazard| hazard.kind == kind).count() < MOST_OF_A_KIND {
                hazards.push(Hazard { kind, value: self.source(node), boxes: boxes.clone() });
            }
        }
        hazards.sort_by_key(|hazard| (hazard.value, hazard.kind));
        hazards
    }
}
