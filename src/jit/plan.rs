//! How wide a kernel to compile.

use super::Backend;
use super::loops::Piece;
use super::schedule::Schedule;
use crate::precision::Precision;

/// Nanoseconds for Cranelift to compile one instruction for one vector.
const COMPILE: f64 = 1300.0;
/// For each count of Cranelift's vectors, the nanoseconds that one f64 instruction takes for one row.
const RUN: [(usize, f64); 4] = [(1, 0.38), (2, 0.2), (4, 0.11), (8, 0.08)];
/// For each count of wide vectors, the largest tile in bytes for which it beats half as many, which suit the cache better.
const CACHED: [(usize, usize); 3] = [(2, 512 << 10), (4, 160 << 10), (8, 64 << 10)];
/// The most bytes in one tile of inputs, outputs and scratch memory. Offsets into it must also fit the machine's 32 bits.
const TILE_BYTES: usize = 1 << 28;
/// The most vector instructions in one kernel, which bounds the size of its code.
const VECTOR_INSTRUCTIONS: usize = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub backend: Backend,
    pub precision: Precision,
    /// How many of the back end's vectors a tile spans: 1, 2, 4 or 8. Cranelift also takes 0, for a scalar kernel.
    pub vectors: usize,
}

impl Plan {
    pub fn scalar(precision: Precision) -> Self {
        Self::cranelift(precision, 0)
    }

    pub fn cranelift(precision: Precision, vectors: usize) -> Self {
        Self { backend: Backend::Cranelift, precision, vectors }
    }

    /// How many rows a tile holds.
    pub fn lanes(self) -> usize {
        (self.vectors * self.backend.vector_bytes() / self.precision.bytes()).max(1)
    }

    /// The bytes that one slot of a tile takes.
    pub fn slot_bytes(self) -> usize {
        self.lanes() * self.precision.bytes()
    }

    /// Whether the tile and the code stay within bounds.
    pub(super) fn fits(self, schedule: &Schedule, pieces: &[Piece]) -> bool {
        self.tile_bytes(schedule) <= TILE_BYTES && self.size(pieces) <= VECTOR_INSTRUCTIONS
    }

    /// With Cranelift each extra vector speeds up every row, and repeats the whole cost of compiling.
    pub(super) fn soonest_done(schedule: &Schedule, pieces: &[Piece], rows: usize, precision: Precision) -> Self {
        let work = schedule.steps.len() as f64 * rows as f64 * precision.bytes() as f64 / 8.0;
        let (mut best, mut least) = (Self::scalar(precision), f64::INFINITY);
        for (vectors, run) in RUN {
            let plan = Self::cranelift(precision, vectors);
            if plan.lanes() > rows || !plan.fits(schedule, pieces) {
                break;
            }
            let nanoseconds = COMPILE * plan.size(pieces) as f64 + run * work;
            if nanoseconds < least {
                (best, least) = (plan, nanoseconds);
            }
        }
        best
    }

    /// Encoding directly costs so little that only the rows, the registers and the cache limit the width.
    pub(super) fn widened(self, schedule: &Schedule, pieces: &[Piece], rows: usize, most_vectors: usize) -> Self {
        let mut best = self;
        for (vectors, cached) in CACHED {
            let plan = Self { vectors, ..self };
            let has_room = vectors <= most_vectors && plan.tile_bytes(schedule) <= cached;
            if !has_room || plan.lanes() > rows || !plan.fits(schedule, pieces) {
                break;
            }
            best = plan;
        }
        best
    }

    pub(super) fn tile_bytes(self, schedule: &Schedule) -> usize {
        schedule.slots.per_row() * self.slot_bytes()
    }

    fn size(self, pieces: &[Piece]) -> usize {
        pieces.iter().map(|piece| piece.size(self.vectors)).sum()
    }
}
