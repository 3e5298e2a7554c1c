//! One climb, which knows nothing of the program: fresh rows, then small changes to the best.
//!
//! The error of a run is noisy, so the climb first follows a smooth stand-in, as Miller's did: the most that the
//! roundings could do at a row. Only near the top does it follow the error itself.

use std::array::from_fn;

use rand::RngExt;

use super::moves::Window;
use crate::measure::ErrorKind;
use crate::rows::Generator;
use crate::verify::quick::{Finding, Observer};
use crate::verify::setting::Setting;
use crate::verify::tally::Escape;

pub const LANES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Error(ErrorKind),
    /// A weaker claim is measured in its own way, which none of the four errors follows.
    Nearness,
}

#[derive(Clone)]
pub struct Scored {
    pub row: Vec<f64>,
    pub score: f64,
}

/// The rows worth keeping, of all that a climb has tried.
#[derive(Default)]
pub struct Haul {
    /// With the largest estimate, and with the highest floor. They differ where first order is in doubt.
    pub best: Scored,
    pub surest: Scored,
    /// Of the rows whose results were lost to overflow or underflow, that with the most ordinary numbers.
    pub wreck: Scored,
}

pub struct Climber<'a> {
    setting: &'a Setting<'a>,
    observer: Observer<'a, LANES>,
    rows: [Vec<f64>; LANES],
}

impl Default for Scored {
    fn default() -> Self {
        Self { row: Vec::new(), score: f64::NEG_INFINITY }
    }
}

impl Scored {
    pub fn is_found(&self) -> bool {
        self.score > f64::NEG_INFINITY
    }

    pub fn offer(&mut self, row: &[f64], score: f64) {
        if score > self.score {
            self.score = score;
            row.clone_into(&mut self.row);
        }
    }
}

impl Goal {
    /// The error itself, in ε. An estimate that the floats leave wide open would lead the climb astray.
    pub fn score(self, finding: &Finding, setting: &Setting<'_>) -> f64 {
        let Self::Error(kind) = self else { return finding.nearness };
        let bracket = finding.estimate.brackets[kind];
        let is_usable =
            bracket.ceiling <= 8.0 * bracket.estimate || bracket.floor > 0.0 || !setting.cones.can_bracket(kind);
        if is_usable { self.capped(bracket.estimate / setting.epsilon, setting) } else { 0.0 }
    }

    fn stand_in(self, finding: &Finding, setting: &Setting<'_>) -> f64 {
        match self {
            // A chain's sweeps stop at earlier outputs, so they miss how the forward errors add up.
            Self::Error(ErrorKind::Absolute | ErrorKind::Relative) if setting.chain.is_some() => {
                self.score(finding, setting)
            }
            Self::Error(kind) => self.capped(finding.estimate.stand_ins[kind], setting),
            Self::Nearness => finding.nearness,
        }
    }

    /// Once no digit is left, a stranger row shows nothing more.
    fn capped(self, score: f64, setting: &Setting<'_>) -> f64 {
        if self == Self::Error(ErrorKind::Absolute) { score } else { score.min(1.0 / setting.epsilon) }
    }

    fn pace(self, score: f64) -> f64 {
        if self == Self::Error(ErrorKind::Absolute) { 0.1 } else { 1.0 / score.max(1.0) }
    }
}

impl<'a> Climber<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        Self { setting, observer: Observer::new(setting), rows: Default::default() }
    }

    pub fn examine(&mut self, rows: &[Vec<f64>]) -> Vec<Finding> {
        let mut findings = Vec::new();
        for group in rows.chunks(LANES) {
            let found = self.observer.examine(from_fn(|lane| &group[lane % group.len()][..]), None);
            findings.extend_from_slice(&found[..group.len()]);
        }
        findings
    }

    /// Each round tries `LANES` rows. The first tries the `starts`, if there are any.
    pub fn climb(
        &mut self,
        goal: Goal,
        window: &Window,
        starts: &[Vec<f64>],
        rounds: usize,
        random: &mut Generator,
    ) -> Haul {
        let (mut haul, mut summit) = (Haul::default(), Scored::default());
        self.observer.estimator.pattern = Some(random.random());
        for round in 0..rounds {
            let is_smooth = 3 * round < 2 * rounds;
            if !is_smooth {
                self.observer.estimator.pattern = None;
            }
            let from = if is_smooth || !haul.best.is_found() { &summit } else { &haul.best };
            for (lane, row) in self.rows.iter_mut().enumerate() {
                if round == 0 && lane < starts.len() {
                    row.clone_from(&starts[lane]);
                } else if !from.is_found() || 16 * round < rounds {
                    window.fresh_row(row, random);
                } else {
                    row.clone_from(&from.row);
                    window.change(row, goal.pace(from.score), random);
                }
            }
            let findings = self.observer.examine(self.rows.each_ref().map(Vec::as_slice), None);
            for (lane, finding) in findings.iter().enumerate() {
                if self.keep(goal, lane, finding, &mut haul) && is_smooth {
                    summit.offer(&self.rows[lane], goal.stand_in(finding, self.setting));
                }
            }
        }
        haul
    }

    /// Says whether the row is inside the model.
    fn keep(&self, goal: Goal, lane: usize, finding: &Finding, haul: &mut Haul) -> bool {
        let (row, fate) = (&self.rows[lane], finding.estimate.fate);
        if let Some((escape, _)) = fate.escape {
            let is_lost = || {
                (0..self.setting.program.ir.outputs.len())
                    .any(|slot| !self.observer.estimator.output(slot)[lane].is_finite())
            };
            if matches!(escape, Escape::Overflow | Escape::Underflow) && is_lost() {
                haul.wreck.offer(row, -strangeness(row));
            }
            return false;
        }
        haul.best.offer(row, goal.score(finding, self.setting));
        if let Goal::Error(kind) = goal {
            haul.surest
                .offer(row, goal.capped(finding.estimate.brackets[kind].floor / self.setting.epsilon, self.setting));
        }
        true
    }
}

/// The largest factor by which any number of a row differs from 1.
fn strangeness(row: &[f64]) -> f64 {
    row.iter().filter(|x| **x != 0.0).map(|x| x.abs().max(1.0 / x.abs())).fold(1.0, f64::max)
}
