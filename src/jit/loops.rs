//! Finds the loops that a program's author wrote out.
//!
//! Bean has no loops, so a long program is mostly a few steps repeated along memory. As a loop they do the same
//! operations in the same order, but are compiled once and stay in the processor's instruction cache.

use super::schedule::{NEAR, Schedule};
use super::step::{Area, Place, Step};

const LONGEST_BODY: usize = 32;
/// A loop must spare this many steps to pay for its branch. The registers that it carries also assume `NEAR` of them.
const LEAST_SPARED: usize = 12;
/// Compiling a loop's blocks and counters takes as long as this many instructions.
const LOOP_SIZE: usize = 16;
/// Instructions in one function. A compiler's working set for this many stays in the cache.
const FUNCTION: usize = 1024;
const _: () = assert!(LEAST_SPARED >= NEAR && LONGEST_BODY < 64);

/// The `len` steps from `start`, done `count` times. Each of their slots moves by its own fixed stride.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub start: usize,
    pub len: usize,
    pub count: usize,
}

impl Piece {
    pub fn single(start: usize) -> Self {
        Self { start, len: 1, count: 1 }
    }

    /// The work of compiling it for this many vectors, in instructions.
    pub fn size(self, vectors: usize) -> usize {
        self.len * vectors.max(1) + if self.count > 1 { LOOP_SIZE } else { 0 }
    }

    pub fn end(self) -> usize {
        self.start + self.len * self.count
    }

    /// One step of the body.
    #[inline]
    pub fn step(self, schedule: &Schedule, index: usize) -> Step<Access> {
        let step = &schedule.steps[self.start + index];
        let next = if self.count == 1 { step } else { &schedule.steps[self.start + self.len + index] };
        Step {
            action: step.action,
            operands: std::array::from_fn(|place| Access::new(step.operands[place], next.operands[place])),
            result: Access::new(step.result, next.result),
            reach: step.reach,
        }
    }
}

/// A place whose slot moves by `stride` in each round of a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub area: Area,
    pub slot: u32,
    pub stride: i32,
}

impl Access {
    #[inline]
    fn new(place: Place, next: Place) -> Self {
        Self { area: place.area, slot: place.slot, stride: next.slot.wrapping_sub(place.slot) as i32 }
    }
}

impl From<Place> for Access {
    fn from(place: Place) -> Self {
        Self::new(place, place)
    }
}

/// The pieces of each function, when a tile spans this many vectors.
pub fn cut(pieces: &[Piece], vectors: usize) -> Vec<&[Piece]> {
    let (mut functions, mut first, mut size) = (Vec::new(), 0, 0);
    for (index, piece) in pieces.iter().enumerate() {
        size += piece.size(vectors);
        if size >= FUNCTION || index + 1 == pieces.len() {
            functions.push(&pieces[first..=index]);
            (first, size) = (index + 1, 0);
        }
    }
    functions
}

/// The whole schedule, as loops and the single steps between them.
pub fn roll(schedule: &Schedule) -> Vec<Piece> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    let mut agenda = Agenda::at(0);
    while start < schedule.steps.len() {
        let piece = agenda.search(schedule, start).unwrap_or(Piece::single(start));
        start = piece.end();
        pieces.push(piece);
    }
    pieces
}

/// For each of the next positions, as a ring, a bit for each length of body that is worth trying there.
struct Agenda([u64; 64]);

impl Agenda {
    fn at(start: usize) -> Self {
        let mut ring = [0; 64];
        ring[start % 64] = ((1 << LONGEST_BODY) - 1) << 1;
        Self(ring)
    }

    /// The loop with the shortest body from `start`.
    fn search(&mut self, schedule: &Schedule, start: usize) -> Option<Piece> {
        let mut lengths = std::mem::take(&mut self.0[start % 64]);
        while lengths != 0 {
            let len = lengths.trailing_zeros() as usize;
            lengths &= lengths - 1;
            // The last step that must recur is tried first. If it does not, no such loop starts before it either.
            let last = start + len.max(LEAST_SPARED.saturating_sub(len)) - 1;
            if !recurs(&schedule.steps, last, len) {
                self.0[(last + 1) % 64] |= 1 << len;
            } else if let Some(piece) = repetition(schedule, start, len) {
                *self = Self::at(piece.end());
                return Some(piece);
            } else {
                self.0[(start + 1) % 64] |= 1 << len;
            }
        }
        None
    }
}

/// Whether the step at `position` comes twice more, `len` steps apart, with its slots moving evenly.
#[inline]
fn recurs(steps: &[Step], position: usize, len: usize) -> bool {
    let Some(c) = steps.get(position + 2 * len) else { return false };
    let (a, b) = (&steps[position], &steps[position + len]);
    let is_even = |a: Place, b: Place, c: Place| {
        b.slot.wrapping_sub(a.slot) == c.slot.wrapping_sub(b.slot) && a.area == b.area && b.area == c.area
    };
    (0..3).all(|place| is_even(a.operands[place], b.operands[place], c.operands[place]))
        && is_even(a.result, b.result, c.result)
        && (a.action == b.action && b.action == c.action)
}

fn repetition(schedule: &Schedule, start: usize, len: usize) -> Option<Piece> {
    let regular = (start..).take_while(|&position| recurs(&schedule.steps, position, len));
    let most = Some(regular.count()).filter(|&regular| regular >= len)? / len + 2;
    // A loop ends with only the registers that it carries. If later steps need others, its last rounds stay written out.
    let leaves_enough =
        |piece: &Piece| schedule.live(piece.end()).all(|age| schedule.live(start).any(|carried| carried == age));
    let counts = (3..=most).rev().take_while(|count| (count - 1) * len >= LEAST_SPARED);
    counts.map(|count| Piece { start, len, count }).find(leaves_enough)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::jit::step::Action;

    #[test]
    fn skipping_ahead_finds_the_loops_that_trying_everything_does() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut steps = Vec::new();
        for _ in 0..2000 {
            let longest = random.random_range(1..40);
            let body: Vec<u32> = (0..random.random_range(1..=longest)).map(|_| random.random_range(0..1000)).collect();
            for round in 0..random.random_range(1..8) {
                let places = body.iter().map(|slot| Place { area: Area::Inputs, slot: slot + round });
                steps.extend(places.map(|place| Step {
                    action: Action::Copy,
                    operands: [place; 3],
                    result: place,
                    reach: 0,
                }));
            }
        }
        let (schedule, mut start) = (Schedule { steps, ..Schedule::default() }, 0);
        let pieces = roll(&schedule);
        for &piece in &pieces {
            let tried = (1..=LONGEST_BODY).find_map(|len| repetition(&schedule, start, len));
            assert_eq!(piece, tried.unwrap_or(Piece::single(start)));
            start = piece.end();
        }
        assert!(pieces.iter().filter(|piece| piece.count > 1).count() > 500);
    }
}
