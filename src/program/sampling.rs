//! The range of each input, from the source and from the user, and random rows inside them.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::Program;
use crate::ir::{SlotRange, Value};
use crate::number::Interval;
use crate::precision::Precision;
use crate::rows::{DRAWS, Random, Spread, column_name, column_slot};
use crate::text::{clip, list};
use crate::types::Slot;

/// How many rows show whether a precondition holds often enough to draw rows blindly.
const PROBES: usize = 32;
/// How often a row is drawn again where each draw takes a search of its own.
const THIN_DRAWS: usize = 40;

#[derive(Clone, Default)]
pub struct Sampling {
    /// A later range replaces an earlier one for the slots that they share.
    pub ranges: Vec<SlotRange>,
    /// Whether to draw by magnitude, and not uniformly.
    pub is_log: bool,
}

/// A range as the user gives it.
#[derive(Clone)]
pub struct NamedRange {
    /// An input or one of its numbers, such as `x[0]`. `None` stands for every input that has no range of its own.
    pub name: Option<String>,
    pub interval: Interval,
}

impl NamedRange {
    /// Whether its ends make a range. It is for all these `inputs` if it names none.
    pub fn check<'a>(&self, inputs: impl Iterator<Item = &'a str>) -> Result<(), String> {
        let Interval { low, high } = self.interval;
        if !low.is_finite() || !high.is_finite() {
            Err(format!("the range of {} must have finite ends", self.whose(inputs)))
        } else if low > high {
            Err(format!("the range of {} is reversed: write {high:?}..{low:?}, with LO at most HI", self.whose(inputs)))
        } else {
            Ok(())
        }
    }

    fn whose<'a>(&self, inputs: impl Iterator<Item = &'a str>) -> String {
        let quoted = |name: &str| format!("`{}`", clip(name));
        let names = self.name.as_deref().map_or_else(|| list(inputs.map(quoted)), quoted);
        if names.is_empty() { "all inputs".into() } else { names }
    }
}

impl Program {
    /// The format of the number in a slot of a row.
    pub fn slot_format(&self, slot: usize) -> Precision {
        self.ir.format(Value::input(slot), self.precision)
    }

    /// Such as `x` or `A[0][1]`.
    pub fn slot_name(&self, slot: usize) -> String {
        let input = self.signature.input_at(slot);
        column_name(&self.types, &clip(&input.name), input.ty, slot - input.slots.start)
    }

    /// The slots of the input with this name, or of the one number that a name such as `x[0]` picks.
    pub fn slots_named(&self, name: &str) -> Result<Range<usize>, String> {
        let (base, path) = name.split_at(name.find('[').unwrap_or(name.len()));
        let input = &self.signature.inputs[self.signature.input_named(base)?];
        if path.is_empty() {
            return Ok(input.slots.clone());
        }
        let Some(offset) = column_slot(&self.types, input.ty, path) else {
            let (name, base, ty) = (clip(name), clip(base), clip(&self.types.show(input.ty)));
            return Err(format!("`{name}` is not one of the numbers of `{base}`, which is a {ty}"));
        };
        Ok(input.slots.start + offset..input.slots.start + offset + 1)
    }

    /// The user's ranges, in the order of [`Sampling::ranges`]: one that is named more closely comes later.
    pub fn ranges_named(&self, named: &[NamedRange]) -> Result<Vec<SlotRange>, String> {
        let (mut ranges, mut seen) = (Vec::new(), HashSet::default());
        let mut ordered: Vec<&NamedRange> = named.iter().collect();
        ordered.sort_by_key(|range| range.name.as_ref().map(|name| name.contains('[')));
        let inputs = || self.signature.inputs.iter().map(|input| input.name.as_str());
        for range @ NamedRange { name, interval } in ordered {
            let slots = name.as_ref().map_or(Ok(0..self.signature.width()), |name| self.slots_named(name))?;
            range.check(inputs())?;
            if !seen.insert((name.is_some(), slots.clone())) {
                return Err(format!("the range of {} is given twice", range.whose(inputs())));
            }
            ranges.push(SlotRange { slots, interval: *interval });
        }
        // Each slot is held to the range that counts for it.
        let mut is_settled = vec![false; self.signature.width()];
        for SlotRange { slots, interval } in ranges.iter().rev() {
            for slot in slots.clone().filter(|&slot| !std::mem::replace(&mut is_settled[slot], true)) {
                let format = self.slot_format(slot);
                if !format.round(interval.low.abs().max(interval.high.abs())).is_finite() {
                    let (name, greatest) = (clip(&self.signature.input_at(slot).name), format.greatest());
                    let format = format.name();
                    return Err(format!(
                        "the range of `{name}` reaches beyond {format}, whose largest number is {greatest:?}"
                    ));
                }
            }
        }
        Ok(ranges)
    }

    /// The range of each slot. The user's replaces a `range` of the source, but can only narrow a precondition.
    pub fn intervals(&self, sampling: &Sampling) -> Result<Vec<Interval>, String> {
        let mut intervals = vec![Interval::ALL; self.ir.inputs.len()];
        for SlotRange { slots, interval } in self.domain.ranges.iter().chain(&sampling.ranges) {
            intervals[slots.clone()].fill(*interval);
        }
        if let Some(precondition) = &self.domain.precondition {
            for SlotRange { slots, interval: required } in precondition.ranges() {
                for interval in &mut intervals[slots] {
                    *interval = interval.intersect(required);
                }
            }
        }
        for (slot, interval) in intervals.iter_mut().enumerate() {
            let (name, format) = (|| clip(&self.signature.input_at(slot).name), self.slot_format(slot));
            if self.ir.inputs[slot] == Slot::Tag {
                *interval = Interval::ALL;
            } else if interval.is_empty() {
                return Err(format!("no value of `{}` lies in its range and meets the precondition", name()));
            } else if interval.low > format.greatest() || interval.high < -format.greatest() {
                return Err(format!("the range of `{}` lies beyond {}", name(), format.name()));
            }
        }
        Ok(intervals)
    }

    pub fn random(&self, seed: u64, sampling: &Sampling) -> Result<Random, String> {
        let intervals = self.intervals(sampling)?;
        let has_zero = |interval: &Interval| *interval != Interval::ALL && interval.low <= 0.0 && interval.high >= 0.0;
        if let Some(slot) = intervals.iter().position(has_zero).filter(|_| sampling.is_log) {
            let (name, Interval { low, high }) = (clip(&self.signature.input_at(slot).name), intervals[slot]);
            return Err(format!(
                "--spread log needs a range of one sign, without 0, but `{name}` has {low:?}..{high:?}"
            ));
        }
        Ok(self.random_within(&intervals, seed, sampling.is_log))
    }

    /// Rows inside the intervals, which meet the precondition wherever that can be managed.
    pub fn random_within(&self, intervals: &[Interval], seed: u64, is_log: bool) -> Random {
        let mut random = Random::new(&self.ir, seed, Spread::NearOne, self.precision);
        let mut start = 0;
        for end in 1..=intervals.len() {
            let (interval, format) = (intervals[start], self.slot_format(start));
            if end < intervals.len() && intervals[end] == interval && self.slot_format(end) == format {
                continue;
            }
            if interval != Interval::ALL {
                random.spread(start..end, spread_over(interval, format, is_log));
            }
            start = end;
        }
        if self.domain.precondition.is_some() {
            let domain = self.domain.clone();
            let (mut row, mut hits) = (vec![0.0; intervals.len()], 0);
            for number in 0..PROBES {
                random.fill(number, &mut row);
                hits += usize::from(domain.admits(&row));
            }
            random.filter(Arc::new(move |row| domain.admits(row)));
            if let Some(pieces) = (hits < PROBES / 8).then(|| self.pieces(intervals, &row, is_log)).flatten() {
                let draws = if pieces.is_thin { THIN_DRAWS } else { DRAWS };
                random.guide(Arc::new(move |row, random| pieces.draw(row, random)), draws);
            }
        }
        random
    }

    /// At most `count` rows inside the intervals that do meet the precondition.
    pub fn admitted_rows(&self, intervals: &[Interval], count: usize, seed: u64) -> Vec<Vec<f64>> {
        let (random, mut rows) = (self.random_within(intervals, seed, false), Vec::new());
        for number in 0..count {
            let mut row = vec![0.0; intervals.len()];
            random.fill(number, &mut row);
            // A tag is drawn at random whatever its interval.
            for (slot, x) in row.iter_mut().enumerate().filter(|(slot, _)| self.ir.inputs[*slot] == Slot::Tag) {
                *x = intervals[slot].nearest(*x);
            }
            rows.extend(self.domain.admits(&row).then_some(row));
        }
        rows
    }
}

/// An open end is closed where the numbers are of ordinary size, or else not far from the other end.
pub(super) fn spread_over(interval: Interval, format: Precision, is_log: bool) -> Spread {
    let (Interval { low, high }, greatest) = (interval, format.greatest());
    if interval == Interval::ALL {
        return Spread::NearOne;
    }
    let closed_low = if low.is_finite() { low } else { (4.0 * high).min(-2.0) };
    let closed_high = if high.is_finite() { high } else { (4.0 * low).max(2.0) };
    let [low, high] = [closed_low, closed_high].map(|end| end.clamp(-greatest, greatest));
    if is_log && (low > 0.0 || high < 0.0) { Spread::Log(low, high) } else { Spread::Between(low, high) }
}
