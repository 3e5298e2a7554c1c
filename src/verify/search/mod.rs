//! Looks for the rows with the largest errors. It sees only the IR.
//!
//! Attempts line up the roundings of a stable program, and climbs find where an unstable one is at its worst. Climbs
//! start among ordinary numbers, and look further only while nothing has shown.

mod attempt;
mod climb;
mod forks;
mod moves;
mod path;
mod tune;

use std::ops::Range;

use rand::RngExt;

use super::Watch;
use super::largest::exact_within;
use super::linear::Group;
use super::quick::Finding;
use super::setting::Setting;
use super::wide::exact;
use crate::measure::ErrorKind::{self, Absolute, Backward, Mixed, Relative};
use crate::number::Interval;
use crate::parallel;
use crate::precision::power_of_two;
use crate::rows::{Rows, generator};
use climb::{Climber, Goal, Haul, LANES, Scored};
use moves::Window;

/// How many operations the attempts may evaluate, and each lane of a climb. A proof leaves climbs less to find. Counting
/// work and not time keeps a seed's result the same everywhere.
const TUNING: usize = 30_000_000;
const CLIMBING: usize = 500_000;
const CLIMBING_UNDER_A_PROOF: usize = 60_000;
const MOST_ROUNDS: usize = 600;
/// The attempts can end after this many, if one of them reaches the share `TIGHT` of the proved bound.
const FIRST_ATTEMPTS: usize = 64;
const TIGHT: f64 = 0.998;
/// How many powers of two the numbers of each stage reach: to about a thousand, to about 10¹², and all the way.
const REACHES: [i32; 3] = [10, 40, 1023];
/// The rows of a later stage are kept only if they are worse by this factor.
const WORTH_WIDENING: f64 = 1.5;
/// An overflow is shown only if the exact result is below the largest number to this power, and so far from overflowing.
const ORDINARY_RESULT: f64 = 0.75;

pub struct Search<'a> {
    setting: &'a Setting<'a>,
    /// The range of each slot as it was given, and within the slot's format.
    given: Vec<Interval>,
    intervals: Vec<Interval>,
    /// The slots of each input that can move.
    inputs: Vec<Range<usize>>,
    /// How many candidates are tried at each step of a path.
    tries: usize,
    pub attempts: usize,
    /// The length of a climb. A very large program gets none.
    pub rounds: usize,
}

/// How the climbs for one goal have gone so far.
struct Progress {
    goal: Goal,
    best: Scored,
    is_over: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, given: &[Interval]) -> Self {
        let (program, ir, kinds) = (setting.program, &setting.program.ir, setting.options.kinds);
        let slots = program.signature.inputs.iter().map(|input| input.slots.clone());
        let inputs: Vec<Range<usize>> =
            slots.filter(|slots| setting.movable()[slots.clone()].contains(&true)).collect();
        let intervals =
            given.iter().enumerate().map(|(slot, interval)| interval.within(program.slot_format(slot))).collect();

        // In plain floats, a function costs about as much as this many other operations.
        let run = ir.values() + 60 * exact::functions(ir);
        let tries = (TUNING / 16 / run).clamp(12, 400);
        let attempts = (TUNING / tries / run).clamp(2, 64 * inputs.len().clamp(4, 16));
        let solving: usize =
            [Backward, Mixed].iter().flat_map(|&kind| setting.cones.small_groups(kind)).map(Group::work).sum();
        let work = run.max(setting.cones.visits) + solving / 4;
        let budget =
            if setting.witness_bounds_least || kinds == Default::default() { CLIMBING_UNDER_A_PROOF } else { CLIMBING };
        Self {
            setting,
            given: given.to_vec(),
            intervals,
            inputs,
            tries,
            attempts,
            rounds: (budget / work).min(MOST_ROUNDS),
        }
    }

    /// How much work `watch` will be told of, at most.
    pub fn steps(&self) -> usize {
        self.attempts + REACHES.len() * self.goals().into_iter().map(climbs).sum::<usize>()
    }

    /// The rows that the attempts and the climbs end with. Verifying them says which is worst.
    pub fn rows(&self, seed: u64, watch: Watch<'_>) -> Rows<'static> {
        let (first, mut climber) = (self.attempts.min(FIRST_ATTEMPTS), Climber::new(self.setting));
        let mut rows = self.attempted(0..first, seed, watch);
        let is_settled = self.is_settled(&rows, &mut climber);
        if !is_settled {
            rows.extend(self.attempted(first..self.attempts, seed, watch));
        }
        rows.extend(self.setting.program.admitted_rows(&self.given, LANES, seed));

        rows.extend(self.forks(seed, &mut climber));

        let mut goals = self.goals();
        goals.retain(|goal| !is_settled || !matches!(goal, Goal::Error(Backward | Mixed)));
        let findings = climber.examine(&rows);
        let mut progress = Vec::new();
        for goal in goals {
            let mut best = Scored::default();
            for (row, finding) in
                rows.iter().zip(&findings).filter(|(_, finding)| finding.estimate.fate.escape.is_none())
            {
                best.offer(row, goal.score(finding, self.setting));
            }
            progress.push(Progress { goal, best, is_over: false });
        }
        let wreck = self.climb_by_stages(&mut progress, &mut rows, seed, watch);

        // Rows outside the model are left in only to explain why there are no others.
        let is_inside: Vec<bool> =
            climber.examine(&rows).iter().map(|finding| finding.estimate.fate.escape.is_none()).collect();
        if is_inside.contains(&true) {
            rows = rows.into_iter().zip(is_inside).filter_map(|(row, is_inside)| is_inside.then_some(row)).collect();
        }
        rows.extend(wreck);
        Rows::whole(rows.concat(), self.intervals.len(), rows.len())
    }

    fn goals(&self) -> Vec<Goal> {
        let Setting { options, proof, program, .. } = self.setting;
        let mut goals: Vec<Goal> =
            ErrorKind::ALL.into_iter().filter(|&kind| options.kinds[kind]).map(Goal::Error).collect();
        goals.extend((proof.is_some() && !program.signature.is_plain()).then_some(Goal::Nearness));
        goals
    }

    fn attempted(&self, numbers: Range<usize>, seed: u64, watch: Watch<'_>) -> Vec<Vec<f64>> {
        let attempt = |(): &mut (), index: usize| {
            let number = numbers.start + index;
            watch(1).then(|| self.attempt(number, &mut generator(seed, number as u64)))
        };
        parallel::map(numbers.len(), || (), attempt).into_iter().flatten().collect()
    }

    /// Whether the proof leaves next to nothing to find. With several inputs, each has its own error still to look for.
    fn is_settled(&self, rows: &[Vec<f64>], climber: &mut Climber<'_>) -> bool {
        let Setting { proof: Some(proof), witness_bounds_least: true, epsilon, .. } = self.setting else {
            return false;
        };
        let reaches_the_bound = |finding: &Finding| {
            let estimate = finding.estimate;
            estimate.fate.escape.is_none()
                && estimate.brackets[Backward].floor >= TIGHT * proof.largest_grade() * epsilon
        };
        self.inputs.len() == 1 && climber.examine(rows).iter().any(reaches_the_bound)
    }

    /// Adds the climbs' rows. Returns a row that overflows needlessly, if one was met among the numbers that were asked for.
    fn climb_by_stages(
        &self,
        progress: &mut [Progress],
        rows: &mut Vec<Vec<f64>>,
        seed: u64,
        watch: Watch<'_>,
    ) -> Option<Vec<f64>> {
        let (program, mut wrecks) = (self.setting.program, Vec::new());
        // An absolute error grows with the numbers, so only a range can give it a largest.
        let whole_ranges =
            Window::new(program, &self.given, |interval| if interval.is_bounded() { 1023 } else { REACHES[0] });
        if self.rounds < 2 || !whole_ranges.has_freedom() {
            return None;
        }
        let (tuned, mut widest) = (rows.len(), None);
        for (stage, reach) in REACHES.into_iter().enumerate() {
            let window = Window::new(program, &self.given, |_| reach);
            let mut jobs = Vec::new();
            for (index, progress) in progress.iter().enumerate().filter(|(_, progress)| !progress.is_over) {
                jobs.extend((0..climbs(progress.goal)).map(|number| (index, number)));
            }
            let climb = |climber: &mut Climber<'_>, job: usize| {
                let ((index, number), random) = (jobs[job], &mut generator(seed, ((1 + stage) << 32 | job) as u64));
                let Progress { goal, best, .. } = &progress[index];
                let window = if *goal == Goal::Error(Absolute) { &whole_ranges } else { &window };
                let mut starts = program.admitted_rows(&self.given, LANES / 2, random.random());
                starts
                    .extend((number == 0 && best.is_found()).then(|| best.row.clone()).filter(|row| window.holds(row)));
                if watch(1) { climber.climb(*goal, window, &starts, self.rounds, random) } else { Haul::default() }
            };
            let hauls = parallel::map(jobs.len(), || Climber::new(self.setting), climb);

            let before: Vec<f64> = progress.iter().map(|progress| progress.best.score).collect();
            for (&(index, _), Haul { best, surest, wreck }) in jobs.iter().zip(hauls) {
                wrecks.extend(Some(wreck).filter(|wreck| stage == 0 && wreck.is_found()));
                if best.is_found() && (stage == 0 || best.score > WORTH_WIDENING * before[index]) {
                    progress[index].best.offer(&best.row, best.score);
                    rows.extend(surest.is_found().then_some(surest.row).filter(|row| *row != best.row));
                    rows.push(best.row);
                }
            }
            if self.end_stage(progress, reach) {
                widest = Some(window);
                break;
            }
        }
        // Where ordinary rows have shown an instability, a stranger row from an attempt must not take their place.
        if let Some(window) = widest {
            let climbed = rows.split_off(tuned);
            rows.retain(|row| window.holds(row));
            rows.extend(climbed);
        }
        wrecks.sort_by(|a, b| b.score.total_cmp(&a.score));
        wrecks.into_iter().map(|wreck| wreck.row).find(|row| exact_within(self.setting, row, ORDINARY_RESULT).is_some())
    }

    /// Ends the goals that need no wider stage. Says whether the program has shown itself unstable, which ends them all.
    fn end_stage(&self, progress: &mut [Progress], reach: i32) -> bool {
        let strays = |interval: &Interval| {
            interval.is_bounded() && !interval.contains(0.0) && interval.most() > interval.least() * power_of_two(reach)
        };
        let has_unseen_range = self.given.iter().any(strays);
        let half_the_digits = power_of_two(self.setting.program.unit().bits() as i32 / 2 - 3).max(32.0);
        let telling = if self.setting.options.kinds[Mixed] { Mixed } else { Backward };
        let mut is_unstable = false;
        for Progress { goal, best, is_over } in progress {
            let has_shown = matches!(goal, Goal::Error(Relative | Backward | Mixed))
                && best.score >= half_the_digits
                && !has_unseen_range;
            *is_over |= has_shown || *goal == Goal::Error(Absolute);
            is_unstable |= has_shown && *goal == Goal::Error(telling) && !self.setting.witness_bounds_least;
        }
        is_unstable
    }
}

/// How many climbs a goal gets at each stage.
fn climbs(goal: Goal) -> usize {
    match goal {
        Goal::Error(Absolute | Relative) => 3,
        Goal::Error(Backward | Mixed) | Goal::Nearness => 5,
    }
}
