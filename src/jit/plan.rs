//! How wide a kernel to compile. Each extra vector speeds up every row, and repeats the whole cost of compiling.

use super::loops::Piece;
use super::schedule::Schedule;
use crate::precision::Precision;

/// Nanoseconds to compile one instruction for one vector.
const COMPILE: f64 = 1300.0;
/// For each count of vectors, the nanoseconds that one f64 instruction takes for one row.
const RUN: [(usize, f64); 4] = [(1, 0.38), (2, 0.2), (4, 0.11), (8, 0.08)];
/// The most bytes in one tile of inputs, outputs and scratch memory. Offsets into it must also fit the machine's 32 bits.
const TILE_BYTES: usize = 1 << 28;
/// The most vector instructions in one kernel, which bounds the size of its code.
const VECTOR_INSTRUCTIONS: usize = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub precision: Precision,
    /// How many 128-bit vectors a tile spans, or 0 for a scalar kernel.
    pub vectors: usize,
}

impl Plan {
    pub fn scalar(precision: Precision) -> Self {
        Self { precision, vectors: 0 }
    }

    /// One row never asks for the `pieces`, which take time to find.
    pub(super) fn choose<'a>(
        schedule: &Schedule,
        pieces: impl Fn() -> &'a [Piece],
        rows: usize,
        precision: Precision,
    ) -> Self {
        let work = schedule.steps.len() as f64 * rows as f64 * precision.bytes() as f64 / 8.0;
        let timed = RUN.into_iter().filter(|&(vectors, _)| Self { precision, vectors }.lanes() <= rows).filter_map(
            |(vectors, run)| {
                let size: usize = pieces().iter().map(|piece| piece.size(vectors)).sum();
                let fits =
                    16 * vectors * schedule.slots.iter().sum::<usize>() <= TILE_BYTES && size <= VECTOR_INSTRUCTIONS;
                fits.then_some((vectors, COMPILE * size as f64 + run * work))
            },
        );
        Self { precision, vectors: timed.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(vectors, _)| vectors) }
    }

    /// How many rows a tile holds.
    pub fn lanes(self) -> usize {
        (self.vectors * 16 / self.precision.bytes()).max(1)
    }
}
