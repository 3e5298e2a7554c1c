//! The rows that a run may have, and the ways to get from one to another.

use rand::RngExt;

use crate::ir::{self, Inst, Ir, Op, Value, pass_back};
use crate::number::Interval;
use crate::precision::{Precision, power_of_two};
use crate::program::Program;
use crate::rows::{Generator, by_magnitude};
use crate::types::Slot;

pub struct Space<'a> {
    pub program: &'a Program,
    /// Their ends are numbers of each slot's format.
    pub ranges: Vec<Interval>,
    /// The slots that can have more than one value.
    pub free: Vec<usize>,
}

impl<'a> Space<'a> {
    pub fn new(program: &'a Program, intervals: &[Interval]) -> Self {
        let range = |(slot, interval): (usize, &Interval)| match program.ir.inputs[slot] {
            Slot::Tag => interval.intersect(Interval::UNIT),
            Slot::Num | Slot::DNum => interval.within(program.slot_format(slot)),
        };
        let ranges: Vec<Interval> = intervals.iter().enumerate().map(range).collect();
        let free = (0..ranges.len()).filter(|&slot| !ranges[slot].is_point()).collect();
        Self { program, ranges, free }
    }

    pub fn admits(&self, row: &[f64]) -> bool {
        self.program.domain.admits(row)
    }

    /// Every computed value of a run.
    pub fn trace(&self, row: &[f64]) -> Vec<f64> {
        ir::trace(&self.program.ir, row, self.program.precision)
    }

    /// How many calls of functions the program has.
    pub fn functions(&self) -> usize {
        self.program.ir.insts.iter().filter(|inst| matches!(inst, Inst::Op { op: Op::Function(_), .. })).count()
    }

    pub fn is_tag(&self, slot: usize) -> bool {
        self.program.ir.inputs[slot] == Slot::Tag
    }

    /// The value of a slot that is nearest to `x`.
    #[inline]
    pub fn place(&self, slot: usize, x: f64) -> f64 {
        let inside = self.ranges[slot].nearest(x);
        if self.is_tag(slot) { inside.round() } else { self.program.slot_format(slot).round(inside) }
    }

    /// The row that takes one number from each interval of a box.
    pub fn row_in(&self, part: &[Interval], mut pick: impl FnMut(usize, Interval) -> f64) -> Vec<f64> {
        let mut row = Vec::with_capacity(part.len());
        for (slot, interval) in part.iter().enumerate() {
            let range = self.ranges[slot];
            let inside = Interval::new(range.nearest(interval.low), range.nearest(interval.high));
            row.push(self.place(slot, pick(slot, inside)));
        }
        row
    }

    pub fn random_row(&self, part: &[Interval], random: &mut Generator) -> Vec<f64> {
        let is_by_magnitude = random.random_ratio(1, 3);
        self.row_in(part, |slot, interval| match is_by_magnitude {
            true => any_magnitude(interval, self.program.slot_format(slot), random),
            false => uniform(interval, random),
        })
    }

    /// `x` with its digits drawn afresh, all but the first `kept` bits or so.
    #[inline]
    pub fn nudged(&self, slot: usize, x: f64, kept: i32, random: &mut Generator) -> f64 {
        if self.is_tag(slot) {
            return x;
        }
        let range = self.ranges[slot];
        let size = if x == 0.0 { range.most() } else { x.abs() };
        let step = size * power_of_two(-kept) * random.random_range(-1.0..1.0);
        // The worst rows often lie at an end, where half of all steps would lead out.
        self.place(slot, if range.contains(x + step) { x + step } else { x - step })
    }

    /// How many bits a slot's numbers have.
    #[inline]
    pub fn bits(&self, slot: usize) -> i32 {
        self.program.slot_format(slot).bits() as i32
    }

    /// A row that meets the precondition, as near to `row` as this many tries can find.
    pub fn admitted_near(&self, row: &[f64], tries: usize, random: &mut Generator) -> Option<Vec<f64>> {
        if self.admits(row) {
            return Some(row.to_vec());
        }
        let tries = (20_000 / row.len().max(1)).clamp(2, tries) as i32;
        (0..tries).find_map(|tried| {
            let mut near = row.to_vec();
            for &slot in &self.free {
                let kept = self.bits(slot) * (tries - 1 - tried) / tries;
                near[slot] = self.nudged(slot, row[slot], kept, random);
            }
            self.admits(&near).then_some(near)
        })
    }

    /// Two rows between `from` and `to` that differ by one step of one slot, and of which just the first is `like_from`.
    pub fn crossing(&self, from: &[f64], to: &[f64], like_from: impl Fn(&[f64]) -> bool) -> Option<Crossing> {
        let differing: Vec<usize> = self.free.iter().copied().filter(|&slot| from[slot] != to[slot]).collect();
        let mixed = |count: usize| {
            let mut row = from.to_vec();
            differing[..count].iter().for_each(|&slot| row[slot] = to[slot]);
            row
        };
        let (mut before, mut after) = (0, differing.len());
        while after - before > 1 {
            let middle = before.midpoint(after);
            *(if like_from(&mixed(middle)) { &mut before } else { &mut after }) = middle;
        }
        let (slot, mut row) = (*differing.get(before)?, mixed(before));
        let (mut near, mut far) = (from[slot], to[slot]);
        loop {
            row[slot] = self.place(slot, halfway(near, far));
            if row[slot] == near || row[slot] == far {
                // Halfway through the `f64`s may round to an end, though a narrow format has numbers between.
                row[slot] = self.place(slot, near.midpoint(far));
            }
            if row[slot] == near || row[slot] == far {
                return Some(Crossing { row, slot, ends: [near, far] });
            }
            *(if like_from(&row) { &mut near } else { &mut far }) = row[slot];
        }
    }
}

pub struct Crossing {
    row: Vec<f64>,
    slot: usize,
    ends: [f64; 2],
}

impl Crossing {
    /// Its two rows, and then those up to `reach` steps beyond them.
    pub fn rows(&self, space: &Space<'_>, reach: usize) -> Vec<Vec<f64>> {
        let (format, [near, far]) = (space.program.slot_format(self.slot), self.ends);
        let (mut below, mut above, mut rows) = (near.min(far), near.max(far), Vec::new());
        for _ in 0..=reach {
            for x in [below, above] {
                let mut row = self.row.clone();
                row[self.slot] = space.place(self.slot, x);
                rows.push(row);
            }
            (below, above) = (format.next_down(below), format.next_up(above));
        }
        rows
    }
}

/// The number with as many `f64`s on one side as on the other.
fn halfway(a: f64, b: f64) -> f64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

pub fn uniform(interval: Interval, random: &mut Generator) -> f64 {
    let share = random.random::<f64>();
    interval.nearest(interval.low * (1.0 - share) + interval.high * share)
}

/// Each power of two in the interval is as likely as any other.
pub fn any_magnitude(interval: Interval, format: Precision, random: &mut Generator) -> f64 {
    let is_negative = interval.low < 0.0 && (interval.high <= 0.0 || random.random());
    let most = if is_negative { -interval.low } else { interval.high };
    if most == 0.0 {
        return 0.0;
    }
    let least = interval.least().max(format.least_positive()).min(most);
    let magnitude = by_magnitude(Interval::new(least, most), Precision::F64, random);
    if is_negative { -magnitude } else { magnitude }
}

/// The derivative of `target` in every value of a run.
pub fn slopes(ir: &Ir, values: &[f64], target: Value) -> Vec<f64> {
    let mut slopes = vec![0.0; values.len()];
    slopes[target.index()] = 1.0;
    for (result, inst) in ir.results().rev() {
        let slope = slopes[result];
        if slope != 0.0 {
            pass_back(
                inst,
                Value(result as u32),
                values,
                &slope,
                |_| true,
                |operand, share| slopes[operand.index()] += share,
            );
        }
    }
    slopes
}
