//! Where random rows and the search take their numbers from: the ranges of the source, and those that the user adds.

use std::sync::Arc;

use super::Program;
use crate::ir::SlotRange;
use crate::number::Interval;
use crate::rows::{Random, Spread};
use crate::text::clip;
use crate::types::Slot;

#[derive(Clone, Default)]
pub struct Sampling {
    /// A later range replaces an earlier one for the slots that they share.
    pub ranges: Vec<SlotRange>,
    /// Whether to draw by magnitude, and not uniformly.
    pub is_log: bool,
}

impl Program {
    /// The range of each slot. The user's replaces a `range` of the source, but can only narrow a precondition.
    pub fn intervals(&self, sampling: &Sampling) -> Result<Vec<Interval>, String> {
        let mut intervals = vec![Interval::ALL; self.ir.inputs.len()];
        for SlotRange { slots, interval } in self.domain.ranges.iter().chain(&sampling.ranges) {
            intervals[slots.clone()].fill(*interval);
        }
        if self.domain.precondition.is_some() {
            for SlotRange { slots, interval: required } in &self.domain.ranges {
                for interval in &mut intervals[slots.clone()] {
                    *interval = interval.intersect(*required);
                }
            }
        }
        let greatest = self.precision.greatest();
        for (slot, interval) in intervals.iter_mut().enumerate() {
            let name = || clip(&self.signature.input_at(slot).name);
            if self.ir.inputs[slot] == Slot::Tag {
                *interval = Interval::ALL;
            } else if interval.is_empty() {
                return Err(format!("no value of `{}` lies in its range and meets `:pre`", name()));
            } else if interval.low > greatest || interval.high < -greatest {
                return Err(format!("the range of `{}` lies beyond {}", name(), self.precision.name()));
            }
        }
        Ok(intervals)
    }

    pub fn random(&self, seed: u64, sampling: &Sampling) -> Result<Random, String> {
        let (mut random, mut start) = (Random::new(&self.ir, seed, Spread::NearOne, self.precision), 0);
        for alike in self.intervals(sampling)?.chunk_by(|a, b| a == b) {
            let slots = start..start + alike.len();
            start = slots.end;
            if alike[0] == Interval::ALL {
                continue;
            }
            let (Interval { low, high }, greatest) = (finite(alike[0]), self.precision.greatest());
            let (low, high) = (low.max(-greatest), high.min(greatest));
            if sampling.is_log && low <= 0.0 && high >= 0.0 {
                let name = clip(&self.signature.input_at(slots.start).name);
                return Err(format!(
                    "--spread log needs a range of one sign, without 0, but `{name}` has {low:?}..{high:?}"
                ));
            }
            random.spread(slots, if sampling.is_log { Spread::Log(low, high) } else { Spread::Between(low, high) });
        }
        if self.domain.precondition.is_some() {
            let domain = self.domain.clone();
            random.filter(Arc::new(move |row| domain.admits(row)));
        }
        Ok(random)
    }
}

/// An open end is closed where the numbers are of ordinary size, or else not far from the other end.
fn finite(Interval { low, high }: Interval) -> Interval {
    Interval {
        low: if low.is_finite() { low } else { (4.0 * high).min(-2.0) },
        high: if high.is_finite() { high } else { (4.0 * low).max(2.0) },
    }
}
