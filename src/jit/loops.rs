//! Finds the loops that a program's author wrote out.
//!
//! Bean has no loops, so a long program is mostly a few steps repeated along memory. As a loop they do the same
//! operations in the same order, but are compiled once and stay in the processor's instruction cache.

use super::schedule::{NEAR, Schedule, Step};

const LONGEST_BODY: usize = 32;
/// A loop must spare this many steps to pay for its branch. The registers that it carries also assume `NEAR` of them.
const LEAST_SPARED: usize = 12;
/// Compiling a loop's blocks and counters takes as long as this many instructions.
const LOOP_SIZE: usize = 16;
const _: () = assert!(LEAST_SPARED >= NEAR);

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
}

impl Step {
    /// How far each slot has moved by the `next` round.
    #[inline]
    pub fn strides(&self, next: &Step) -> [i32; 4] {
        std::array::from_fn(|place| next.slots[place].wrapping_sub(self.slots[place]) as i32)
    }

    #[inline]
    fn resembles(&self, other: &Step) -> bool {
        self.action == other.action && self.areas == other.areas
    }
}

/// The whole schedule, as loops and the single steps between them.
pub fn roll(schedule: &Schedule) -> Vec<Piece> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    while start < schedule.steps.len() {
        let piece = (1..=LONGEST_BODY).find_map(|len| repetition(schedule, start, len)).unwrap_or(Piece::single(start));
        start = piece.end();
        pieces.push(piece);
    }
    pieces
}

#[inline]
fn repetition(schedule: &Schedule, start: usize, len: usize) -> Option<Piece> {
    let steps = &schedule.steps[start..];
    let rounds = steps.iter().zip(steps.get(len..)?).zip(steps.get(2 * len..)?);
    let regular = rounds.take_while(|((a, b), c)| a.resembles(b) && b.resembles(c) && a.strides(b) == b.strides(c));
    let most = Some(regular.count()).filter(|&regular| regular >= len)? / len + 2;
    // A loop ends with only the registers that it carries. If later steps need others, its last rounds stay written out.
    let leaves_enough =
        |piece: &Piece| schedule.live(piece.end()).all(|age| schedule.live(start).any(|carried| carried == age));
    let counts = (3..=most).rev().take_while(|count| (count - 1) * len >= LEAST_SPARED);
    counts.map(|count| Piece { start, len, count }).find(leaves_enough)
}
