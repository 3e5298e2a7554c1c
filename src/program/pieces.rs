//! Draws rows on a narrow or disjoint precondition, from the boxes in which intervals say that it can hold.

use std::sync::Arc;

use rand::RngExt;

use super::Program;
use super::sampling::spread_over;
use crate::ir::{Domain, Value};
use crate::number::{Function, Interval, Real};
use crate::precision::{Precision, power_of_two};
use crate::range::pare;
use crate::rows::{Generator, Spread, generator};
use crate::types::Slot;

/// How many operations the boxes may take to find, and how many there may be.
const WORK: usize = 400_000;
const MOST_PIECES: usize = 512;
/// Where the precondition leaves a range open, these powers of two close it, the first that leaves some rows.
const REACHES: [i32; 7] = [3, 8, 16, 40, 100, 300, 1023];
/// How many rows show whether a way of drawing works.
const PROBES: u64 = 256;

/// Draws the numbers that a precondition speaks of.
pub struct Pieces {
    domain: Arc<Domain>,
    /// The slots that it reads and that may vary, each with its format.
    slots: Vec<(usize, Precision)>,
    pieces: Vec<Piece>,
    is_log: bool,
    /// Whether the boxes are too coarse, as for `x == 2*y`. One number is then found from the others.
    pub is_thin: bool,
}

struct Piece {
    /// One for each of [`Pieces::slots`].
    ranges: Vec<Interval>,
    /// The volume of this piece and of all before it.
    volume_so_far: f64,
}

impl Program {
    /// The least box that is known to hold all rows of `intervals` that meet the precondition. `None` if none does.
    pub fn narrowed(&self, intervals: &[Interval]) -> Option<Vec<Interval>> {
        let boxes = self.pared(intervals).into_iter();
        boxes.reduce(|hull, other| hull.iter().zip(other).map(|(hull, other)| hull.hull(other)).collect())
    }

    fn pared(&self, intervals: &[Interval]) -> Vec<Vec<Interval>> {
        let Some(precondition) = &self.domain.precondition else { return vec![intervals.to_vec()] };
        let most = (WORK / precondition.ir.values() / 8).clamp(1, MOST_PIECES);
        pare(precondition, intervals, most)
    }

    /// `plain` must be a row of `intervals`. `None` if no row can be found this way either.
    pub(super) fn pieces(&self, intervals: &[Interval], plain: &[f64], is_log: bool) -> Option<Pieces> {
        let condition = &self.domain.precondition.as_ref()?.ir;
        let mut is_read = vec![false; condition.values()];
        condition.insts.iter().flat_map(|inst| inst.operands()).for_each(|operand| is_read[operand.index()] = true);
        let varies = |&slot: &usize| self.ir.inputs[slot] != Slot::Tag && !intervals[slot].is_point();
        let read = (0..intervals.len()).filter(|&slot| is_read[Value::input(slot).index()]).filter(varies);
        let slots: Vec<(usize, Precision)> = read.map(|slot| (slot, self.slot_format(slot))).collect();

        let hull = self.narrowed(intervals).filter(|_| !slots.is_empty())?;
        let is_open = slots.iter().any(|&(slot, _)| !hull[slot].is_bounded());
        for reach in REACHES.into_iter().take(if is_open { REACHES.len() } else { 1 }) {
            let mut closed = hull.clone();
            for &(slot, format) in &slots {
                let most =
                    if hull[slot].is_bounded() { f64::MAX } else { power_of_two(reach) * hull[slot].least().max(1.0) };
                closed[slot] = hull[slot].intersect(Interval::around_zero(most.min(format.greatest())));
            }
            if closed.iter().any(|interval| interval.is_empty()) {
                continue;
            }
            let mut pieces = Pieces {
                domain: self.domain.clone(),
                slots: slots.clone(),
                pieces: Vec::new(),
                is_log,
                is_thin: false,
            };
            pieces.weigh(&self.pared(&closed), &closed);
            if pieces.pieces.is_empty() {
                continue;
            }
            let coarse_hits = pieces.hits(plain);
            pieces.is_thin = true;
            pieces.is_thin = coarse_hits < PROBES / 16 && pieces.hits(plain) > 16 * coarse_hits;
            if pieces.is_thin || coarse_hits > 0 {
                return Some(pieces);
            }
        }
        None
    }
}

impl Pieces {
    /// Keeps the boxes that hold floats. Drawing each as often as it is large keeps the rows evenly spread.
    fn weigh(&mut self, boxes: &[Vec<Interval>], whole: &[Interval]) {
        let mut volume_so_far = 0.0;
        for part in boxes {
            let ranges: Vec<Interval> = self.slots.iter().map(|&(slot, format)| part[slot].inward(format)).collect();
            if ranges.iter().all(|range| !range.is_empty()) {
                let shares = self
                    .slots
                    .iter()
                    .zip(&ranges)
                    .map(|(&(slot, _), &range)| self.length(range) / self.length(whole[slot]));
                volume_so_far += shares
                    .map(|share| if share.is_nan() { 1.0 } else { share.clamp(f64::EPSILON, 1.0) })
                    .product::<f64>()
                    .max(f64::MIN_POSITIVE);
                self.pieces.push(Piece { ranges, volume_so_far });
            }
        }
    }

    /// Half of it, which cannot overflow.
    fn length(&self, range: Interval) -> f64 {
        let log = |x: f64| x.function(Function::Log, &x);
        match self.is_log && range.least() > 0.0 {
            true => (log(range.most()) - log(range.least())) / 2.0,
            false => range.high / 2.0 - range.low / 2.0,
        }
    }

    fn hits(&self, plain: &[f64]) -> u64 {
        let mut row = plain.to_vec();
        let is_hit = |&probe: &u64| {
            self.draw(&mut row, &mut generator(0, probe));
            self.domain.admits(&row)
        };
        (0..PROBES).filter(is_hit).count() as u64
    }

    pub fn draw(&self, row: &mut [f64], random: &mut Generator) {
        let total = self.pieces.last().map_or(0.0, |last| last.volume_so_far);
        let drawn = total * random.random::<f64>();
        let piece = &self.pieces[self.pieces.partition_point(|piece| piece.volume_so_far < drawn)];
        for (&(slot, format), &range) in self.slots.iter().zip(&piece.ranges) {
            self.spread(range, format).fill(&mut row[slot..=slot], format, random);
        }
        let Some(precondition) = self.domain.precondition.as_ref().filter(|_| self.is_thin) else { return };
        let chosen = random.random_range(0..self.slots.len());
        let (slot, format) = self.slots[chosen];
        let mut line: Vec<Interval> = row.iter().map(|&x| Interval::point(x)).collect();
        line[slot] = piece.ranges[chosen];
        let parts = pare(precondition, &line, 8).into_iter().map(|part| part[slot].inward(format));
        let parts: Vec<Interval> = parts.filter(|part| !part.is_empty()).collect();
        if !parts.is_empty() {
            self.spread(parts[random.random_range(0..parts.len())], format).fill(&mut row[slot..=slot], format, random);
        }
    }

    fn spread(&self, range: Interval, format: Precision) -> Spread {
        spread_over(range, format, self.is_log)
    }
}
