//! The rows that may have the largest error of one kind, so that no row can hide a worse one.
//!
//! The leader is the row with the highest floor. Any other row can beat it only if its bracket is loose and its ceiling
//! is above that floor, and all such rows are kept for wide arithmetic to decide, as far as there is room.

use std::cmp::{Ordering, Reverse};

use super::linear::Group;
use super::quick::Bracket;
use super::setting::Setting;
use super::tally::Sample;
use super::wide::exact;
use crate::measure::ErrorKind;

/// How many wide operations the doubtful rows of one kind may take, which is some seconds' work.
const WORK: usize = 30_000_000;
/// How many numbers they may hold.
const NUMBERS: usize = 2_000_000;
/// There is always room for this many. Where the floats give no ceilings, there is room for no more.
const LEAST_ROOM: usize = 3;

#[derive(Clone, Debug)]
pub struct Candidate {
    pub sample: Sample,
    pub bracket: Bracket,
}

#[derive(Clone, Debug)]
pub struct Shortlist {
    leader: Option<Candidate>,
    doubtful: Vec<Candidate>,
    /// It is zero for a kind that is not being measured.
    capacity: usize,
    /// The highest ceiling, and then estimate, of a row that there was no room for.
    passed_over: Option<Bracket>,
}

/// How many rows it is worth working out in wide arithmetic.
pub fn capacity(setting: &Setting<'_>, kind: ErrorKind) -> usize {
    let forward = exact::work(&setting.program.ir) + 50;
    let work = match kind {
        _ if !setting.cones.can_bracket(kind) => return LEAST_ROOM,
        ErrorKind::Absolute | ErrorKind::Relative => forward,
        ErrorKind::Backward | ErrorKind::Mixed => {
            let solving: usize = setting.cones.small_groups(kind).map(Group::work).sum();
            3 * (forward + setting.cones.visits) + 4 * solving
        }
    };
    (WORK / work).min(NUMBERS / (setting.columns.count() + 16)).max(LEAST_ROOM)
}

impl Candidate {
    /// The more promising comes first.
    fn order(&self, other: &Self) -> Ordering {
        let promise =
            |candidate: &Self| (candidate.bracket.ceiling, candidate.bracket.estimate, Reverse(candidate.sample.row));
        promise(other).partial_cmp(&promise(self)).unwrap_or(Ordering::Equal)
    }
}

impl Shortlist {
    pub fn new(setting: &Setting<'_>, kind: ErrorKind) -> Self {
        let capacity = if setting.options.kinds[kind] { capacity(setting, kind) } else { 0 };
        Self { leader: None, doubtful: Vec::new(), capacity, passed_over: None }
    }

    /// Some row has an error of at least this.
    #[inline]
    pub fn floor(&self) -> f64 {
        self.leader.as_ref().map_or(0.0, |leader| leader.bracket.floor)
    }

    #[inline]
    pub fn offer<Numbers: AsRef<[f64]>>(&mut self, sample: &Sample<Numbers>, bracket: Bracket) {
        if self.capacity == 0 || bracket.ceiling < self.floor() {
            return;
        }
        self.offer_as_leader(sample, bracket);
        let has_room =
            self.passed_over.is_none_or(|last| (bracket.ceiling, bracket.estimate) >= (last.ceiling, last.estimate));
        if !bracket.is_tight() && has_room {
            self.doubtful.push(Candidate { sample: sample.kept(), bracket });
            if self.doubtful.len() >= 2 * self.capacity {
                self.thin_out();
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        if let Some(Candidate { sample, bracket }) = &other.leader {
            self.offer_as_leader(sample, *bracket);
        }
        other.passed_over.into_iter().for_each(|bracket| self.pass_over(bracket));
        self.doubtful.extend(other.doubtful);
        self.thin_out();
    }

    /// The leader, and then the doubtful rows with the most promising first.
    pub fn candidates(&self) -> Vec<&Candidate> {
        let Some(leader) = &self.leader else { return Vec::new() };
        let mut candidates = vec![leader];
        candidates.extend(self.doubtful.iter().filter(|candidate| candidate.sample.row != leader.sample.row));
        candidates.dedup_by(|a, b| a.sample.inputs == b.sample.inputs && a.sample.outputs == b.sample.outputs);
        candidates
    }

    /// The most that any row but the candidates may have.
    pub fn ceiling_of_the_rest(&self) -> f64 {
        self.passed_over.map_or(0.0, |bracket| bracket.ceiling).max(self.floor())
    }

    fn offer_as_leader<Numbers: AsRef<[f64]>>(&mut self, sample: &Sample<Numbers>, bracket: Bracket) {
        let leads = |leader: &Candidate| {
            (bracket.floor, Reverse(sample.row)) > (leader.bracket.floor, Reverse(leader.sample.row))
        };
        if self.leader.as_ref().is_none_or(leads) {
            self.leader = Some(Candidate { sample: sample.kept(), bracket });
        }
    }

    fn thin_out(&mut self) {
        let floor = self.floor();
        self.doubtful.retain(|candidate| candidate.bracket.ceiling > floor);
        self.doubtful.sort_by(Candidate::order);
        if let Some(first_dropped) = self.doubtful.get(self.capacity) {
            self.pass_over(first_dropped.bracket);
            self.doubtful.truncate(self.capacity);
        }
    }

    fn pass_over(&mut self, bracket: Bracket) {
        if self.passed_over.is_none_or(|last| (bracket.ceiling, bracket.estimate) > (last.ceiling, last.estimate)) {
            self.passed_over = Some(bracket);
        }
    }
}
