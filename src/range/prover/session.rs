//! The searches that make up one answer, and the work that each may do.

use super::causes;
use crate::ir::Value;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::range::search::{Goal, Outcome, Search, Standing, Subject, middle_row};
use crate::range::trusted::{Analysis, Gap, HazardKind, Part};
use crate::range::{Answer, Cause, Largest, Obstacle, Question, Why};

// The default effort, in nodes worked out. Ten million take about a second.
const ERROR_WORK: ByKind<f64> = ByKind([5e6, 1.2e6, 1.6e6, 1.6e6]);
pub const FATAL_WORK: f64 = 3e6;
const BENIGN_WORK: f64 = 1e5;
const END_WORK: f64 = 5e4;
/// A search gets at most about this many boxes, times the square of the number of inputs.
const BOXES: f64 = 4e4;
/// With more outputs than this, their ranges get no search of their own.
const FEW_OUTPUTS: usize = 4;

/// The searches for one answer.
pub struct Session<'a> {
    pub subject: &'a Subject<'a>,
    pub analysis: Analysis<'a>,
    /// Parts that together hold every run.
    pub seeds: Vec<Part>,
    pub standing: Standing,
    pub effort: f64,
    boxes: u64,
    /// The default work of the searches that have ended, and of all.
    done: f64,
    planned: f64,
    /// The largest share that `progress` has been told.
    shown: f64,
    progress: &'a mut dyn FnMut(f64) -> bool,
}

impl<'a> Session<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        analysis: Analysis<'a>,
        whole: Part,
        effort: f64,
        progress: &'a mut dyn FnMut(f64) -> bool,
    ) -> Self {
        let (seeds, standing) = (vec![whole], Standing::new());
        Self {
            subject,
            analysis,
            seeds,
            standing,
            effort,
            boxes: 1,
            done: 0.0,
            planned: FATAL_WORK,
            shown: 0.0,
            progress,
        }
    }

    pub fn search(&mut self, goal: Goal, work: f64, keeps_closed: bool) -> Outcome {
        // With few inputs, a search that is not done by then is chasing a step of its own bound.
        let boxes = BOXES * self.subject.candidates.len().pow(2).max(1) as f64;
        let allowed_work = (work.min(boxes * self.subject.graph.nodes.len() as f64) * self.effort) as u64;
        let search = Search { subject: self.subject, goal, allowed_work, keeps_closed };
        let mut progress = |spent: u64| {
            self.shown = self.shown.max((self.done + spent as f64 / self.effort) / self.planned).min(1.0);
            (self.progress)(self.shown)
        };
        let outcome = search.run(&mut self.analysis, &self.seeds, &mut progress);
        self.boxes += outcome.boxes.saturating_sub(self.seeds.len() as u64);
        outcome
    }

    pub fn by_search(&mut self, question: &Question) -> Option<Answer> {
        let asked = ErrorKind::ALL.into_iter().filter(|&kind| question.kinds[kind]);
        self.planned += asked.map(|kind| ERROR_WORK[kind]).sum::<f64>();
        let failure = self.rule_out_fatal_hazards();
        self.done += FATAL_WORK;
        if self.seeds.is_empty() {
            return None;
        }
        self.rule_out(|kind| kind == HazardKind::Underflow, BENIGN_WORK);
        self.rule_out(|kind| kind == HazardKind::Branch, 4.0 * BENIGN_WORK);
        let may_branch = self.standing.keys().any(|hazard| hazard.1 == HazardKind::Branch);

        let (mut largest, mut causes) = (ByKind::<Option<Largest>>::default(), Vec::new());
        for kind in ErrorKind::ALL.into_iter().filter(|&kind| question.kinds[kind]) {
            if failure.is_some() {
                largest[kind] = failure.clone();
                continue;
            }
            let work = ERROR_WORK[kind] / if may_branch { 2.0 } else { 1.0 };
            let outcome = self.search(Goal::Error { kind, same_branch: false }, work, false);
            let mut found = self.largest(&outcome)?;
            if kind == ErrorKind::Absolute && found.proved.is_ok() {
                let mut worst = outcome.worst?.part;
                if self.analysis.run(&mut worst, false) {
                    causes = causes::of(&mut self.analysis, question.ir, found.output);
                }
            }
            self.done += work;
            if may_branch {
                let others = self.search(Goal::Error { kind, same_branch: true }, work, false);
                let bound = others.worst.map_or(0.0, |worst| worst.finding.bound.value);
                found.same_branch = Some(bound.min(*found.proved.as_ref().unwrap_or(&bound))).filter(|x| x.is_finite());
                self.done += work;
            }
            largest[kind] = Some(found);
        }
        let results = self.results(failure.is_none());
        Some(self.finish(largest, results, causes))
    }

    /// For a program so large that dividing its box is out of reach. The analysis holds the whole box.
    pub fn by_one_box(&mut self, question: &Question) -> Answer {
        let (graph, ranges) = (self.subject.graph, self.subject.ranges);
        self.note_hazards(|_| true, ranges);
        let (mut largest, mut causes) = (ByKind::<Option<Largest>>::default(), Vec::new());
        for kind in ErrorKind::ALL.into_iter().filter(|&kind| question.kinds[kind]) {
            let bound = self.subject.bound(&mut self.analysis, kind);
            if kind == ErrorKind::Absolute && bound.value.is_finite() {
                causes = causes::of(&mut self.analysis, question.ir, bound.output);
            }
            let (proved, points) =
                (self.proved(bound.value, bound.gap, middle_row(graph, ranges)), self.subject.corners(1));
            largest[kind] =
                Some(Largest { proved, same_branch: None, points, output: bound.output, is_settled: false });
        }
        let results = graph.outputs.iter().map(|&output| self.analysis.computed(output)).collect();
        let may_branch = self.standing.keys().any(|hazard| hazard.1 == HazardKind::Branch);
        if may_branch && self.analysis.run(&mut self.seeds[0].clone(), true) {
            for kind in ErrorKind::ALL {
                if let Some(largest) = &mut largest[kind] {
                    largest.same_branch =
                        Some(self.subject.bound(&mut self.analysis, kind).value).filter(|x| x.is_finite());
                }
            }
        }
        self.finish(largest, results, causes)
    }

    fn finish(&self, mut largest: ByKind<Option<Largest>>, results: Vec<Interval>, causes: Vec<Cause>) -> Answer {
        // A mixed error may leave the result where it is, so a backward bound is one too.
        let backward = largest[ErrorKind::Backward].as_ref().and_then(|backward| backward.proved.clone().ok());
        if let (Some(backward), Some(mixed)) = (backward, &mut largest[ErrorKind::Mixed]) {
            mixed.proved = Ok(backward.min(*mixed.proved.as_ref().unwrap_or(&backward)));
            mixed.same_branch = mixed.same_branch.map(|bound| bound.min(backward));
        }
        Answer { largest, results, causes, hazards: self.hazards(), boxes: self.boxes }
    }

    /// `None` if the search found that there is no run.
    fn largest(&self, outcome: &Outcome) -> Option<Largest> {
        let worst = outcome.worst.as_ref()?;
        let (bound, middle) = (worst.finding.bound, middle_row(self.subject.graph, &worst.part.ranges));
        let mut points: Vec<Vec<f64>> = outcome.probes.iter().map(|probe| probe.row.clone()).collect();
        let proved = match outcome.probes.first().filter(|probe| probe.bound == f64::INFINITY) {
            Some(probe) => self.proved(bound.value, probe.gap, probe.row.clone()),
            None => self.proved(bound.value, bound.gap, middle.clone()),
        };
        if !points.contains(&middle) {
            points.insert(points.len().min(usize::from(proved.is_ok())), middle);
        }
        Some(Largest { proved, same_branch: None, points, output: bound.output, is_settled: outcome.is_settled })
    }

    pub fn proved(&self, bound: f64, gap: Gap, near: Vec<f64>) -> Result<f64, Obstacle> {
        let why = match gap {
            _ if bound.is_finite() => return Ok(bound),
            Gap::Hazard(kind, node) => Why::Hazard(kind, self.source(node)),
            Gap::ZeroResult => Why::ZeroResult,
            Gap::Flat => Why::Flat,
            Gap::Jump => Why::Jump,
            Gap::SharedInputs => Why::SharedInputs,
            Gap::Unbounded => Why::Unbounded,
        };
        Err(Obstacle { why, near })
    }

    pub fn source(&self, node: usize) -> Value {
        self.subject.graph.sources[node].unwrap_or(Value::ZERO)
    }

    fn results(&mut self, may_search: bool) -> Vec<Interval> {
        let outputs = &self.subject.graph.outputs;
        let mut results = vec![Interval::new(f64::INFINITY, f64::NEG_INFINITY); outputs.len()];
        for seed in &mut self.seeds {
            if self.analysis.run(seed, false) {
                for (result, &output) in results.iter_mut().zip(outputs) {
                    *result = result.hull(self.analysis.computed(output));
                }
            }
        }
        for (output, result) in results.iter_mut().enumerate() {
            if !may_search || outputs.len() > FEW_OUTPUTS || result.is_point() {
                continue;
            }
            let mut end = |sign: f64, scale: f64| {
                let goal = Goal::End { output, sign, scale };
                self.search(goal, END_WORK, false).worst.map_or(f64::INFINITY, |worst| worst.finding.bound.value)
            };
            result.high = result.high.min(end(1.0, result.least()));
            result.low = result.low.max(-end(-1.0, result.high.abs().min(f64::MAX)));
        }
        results
    }
}
