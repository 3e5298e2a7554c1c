//! Fresh rows, and changes to a row, inside a window of magnitudes.

use rand::RngExt;

use crate::number::Interval;
use crate::precision::{Precision, normalise, power_of_two};
use crate::program::Program;
use crate::rows::{Generator, by_magnitude};
use crate::types::Slot;

/// The numbers that one slot may take.
#[derive(Clone, Copy)]
struct Room {
    interval: Interval,
    format: Precision,
    is_tag: bool,
    /// How many powers of two they reach each way, from the magnitude in the interval that is nearest 1.
    reach: i32,
}

pub struct Window {
    rooms: Vec<Room>,
    /// The slots whose range has more than one number.
    free: Vec<usize>,
    widest_reach: i32,
}

impl Room {
    /// It is empty if no normal number of this sign is in the interval.
    fn magnitudes(&self, is_negative: bool, reach: i32) -> Interval {
        let Interval { low, high } = self.interval;
        let mirrored = if is_negative { Interval::new(-high, -low) } else { self.interval };
        let all = mirrored.intersect(Interval::new(self.format.least_normal(), self.format.greatest()));
        if all.is_empty() {
            return all;
        }
        let (centre, factor) = (all.nearest(1.0), power_of_two(reach.min(self.reach)));
        all.intersect(Interval::new(centre / factor, centre * factor))
    }

    /// The nearest number that it may take.
    fn confine(&self, x: f64) -> f64 {
        let x = self.interval.nearest(x);
        let magnitudes = self.magnitudes(x < 0.0, self.reach);
        let x =
            if x == 0.0 || self.is_tag || magnitudes.is_empty() { x } else { magnitudes.nearest(x.abs()).copysign(x) };
        self.interval.nearest(self.format.round(x))
    }

    /// Log-uniform over as much of its room as lies within `reach`.
    fn fresh(&self, reach: i32, is_positive: bool, random: &mut Generator) -> f64 {
        if self.is_tag {
            return self.interval.nearest(f64::from(random.random::<bool>()));
        }
        let is_negative = self.interval.low < 0.0 && (self.interval.high <= 0.0 || (!is_positive && random.random()));
        let magnitudes = self.magnitudes(is_negative, reach);
        if magnitudes.is_empty() {
            return self.interval.nearest(0.0);
        }
        self.confine(by_magnitude(magnitudes, self.format, random) * if is_negative { -1.0 } else { 1.0 })
    }
}

impl Window {
    /// `reach` says how many powers of two a slot with a given interval may stray.
    pub fn new(program: &Program, intervals: &[Interval], reach: impl Fn(Interval) -> i32) -> Self {
        let mut rooms = Vec::new();
        for (slot, &interval) in intervals.iter().enumerate() {
            let (format, is_tag) = (program.slot_format(slot), program.ir.inputs[slot] == Slot::Tag);
            rooms.push(Room { interval: interval.within(format), format, is_tag, reach: reach(interval) });
        }
        let free = (0..rooms.len()).filter(|&slot| !rooms[slot].interval.is_point()).collect();
        Self { widest_reach: rooms.iter().map(|room| room.reach).max().unwrap_or(1), rooms, free }
    }

    pub fn has_freedom(&self) -> bool {
        !self.free.is_empty()
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        row.iter().zip(&self.rooms).all(|(&x, room)| room.confine(x) == x)
    }

    /// The row halfway between two others. Tags are those of the first.
    pub fn between(&self, first: &[f64], second: &[f64]) -> Vec<f64> {
        let middle =
            |((room, &a), &b): ((&Room, &f64), &f64)| if room.is_tag { a } else { room.format.round(a.midpoint(b)) };
        self.rooms.iter().zip(first).zip(second).map(middle).collect()
    }

    /// Wide rows overflow long programs, so narrow ones are tried too.
    pub fn fresh_row(&self, row: &mut Vec<f64>, random: &mut Generator) {
        let (reach, is_positive) = (self.any_reach(random), random.random());
        row.clear();
        row.extend(self.rooms.iter().map(|room| room.fresh(reach, is_positive, random)));
    }

    fn any_reach(&self, random: &mut Generator) -> i32 {
        let halvings = if random.random() { 0 } else { random.random_range(0..=self.widest_reach.ilog2()) };
        self.widest_reach >> halvings
    }

    /// `pace` is the relative step that is likely to matter: near a pole, about one over the error that is to grow.
    pub fn change(&self, row: &mut [f64], pace: f64, random: &mut Generator) {
        if random.random_ratio(1, 4) {
            return self.change_all(row, pace, random);
        }
        for _ in 0..random.random_range(1..=3) {
            let slot = self.any_free(random);
            let (room, x) = (&self.rooms[slot], row[slot]);
            let step = step(pace, room.format, random);
            let new = match random.random_range(0..12) {
                _ if room.is_tag => 1.0 - x,
                0 => room.fresh(self.any_reach(random), false, random),
                1 => x * power_of_two(random.random_range(-room.reach.min(30)..=room.reach.min(30))),
                2 => -x,
                // Rounding costs most just above a power of two.
                3 if x != 0.0 => x / normalise(x).0.abs() * (1.0 + step.abs()),
                // Numbers that are nearly equal cancel.
                4 => row[random.random_range(0..row.len())].copysign(x) * (1.0 + step),
                _ => x * (1.0 + step),
            };
            self.set(row, slot, new);
        }
    }

    fn change_all(&self, row: &mut [f64], pace: f64, random: &mut Generator) {
        let leader = self.any_free(random);
        let (centre, step) = (row[leader], step(pace, self.rooms[leader].format, random));
        let (way, factor) = (random.random_range(0..4), power_of_two(random.random_range(-6..=6)));
        for &slot in self.free.iter().filter(|&&slot| !self.rooms[slot].is_tag) {
            let new = match way {
                0 => row[slot] * factor,
                // Drawing all the numbers together is a step that no change of a few can take.
                1 => centre + (row[slot] - centre) * factor.min(1.0 / factor),
                _ => row[slot] * (1.0 + step * random.random_range(-1.0..1.0)),
            };
            self.set(row, slot, new);
        }
    }

    fn any_free(&self, random: &mut Generator) -> usize {
        self.free[random.random_range(0..self.free.len())]
    }

    fn set(&self, row: &mut [f64], slot: usize, x: f64) {
        if x.is_finite() {
            row[slot] = self.rooms[slot].confine(x);
        }
    }
}

/// A relative step of either sign: near the pace, or of any size that the format can show.
fn step(pace: f64, format: Precision, random: &mut Generator) -> f64 {
    let size = match random.random() {
        true => (pace * power_of_two(random.random_range(-1..=4))).clamp(power_of_two(3 - format.bits() as i32), 1.0),
        false => power_of_two(-random.random_range(0..format.bits() as i32 - 1)),
    };
    size * random.random_range(-1.0..1.0)
}
