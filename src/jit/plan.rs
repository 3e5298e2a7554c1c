//! How wide a kernel to compile.

use super::Backend;
use super::loops::Piece;
use super::schedule::Schedule;
use super::step::Carrier;

/// Nanoseconds to compile one instruction for one vector, with Cranelift and directly.
const COMPILE: f64 = 1300.0;
const ENCODE: f64 = 50.0;
/// For each count of Cranelift's vectors, the nanoseconds that one f64 instruction takes for one row.
const RUN: [(usize, f64); 4] = [(1, 0.38), (2, 0.2), (4, 0.11), (8, 0.08)];
/// The same for wide vectors.
const RUN_WIDE: [(usize, f64); 5] = [(1, 0.11), (2, 0.06), (4, 0.04), (8, 0.03), (12, 0.027)];
/// The largest tiles that stay in the first and the second level of the cache while rows pass through it as well.
const NEAREST_CACHE: usize = 24 << 10;
const SECOND_CACHE: usize = 384 << 10;
/// With at most this many steps for each slot, moving the rows takes longer than running them.
const LIGHT: usize = 4;
/// The most bytes in one tile of inputs, outputs and scratch memory. Offsets into it must also fit the machine's 32 bits.
const TILE_BYTES: usize = 1 << 28;
/// The most vector instructions in one kernel, which bounds the size of its code.
const VECTOR_INSTRUCTIONS: usize = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub backend: Backend,
    pub carrier: Carrier,
    /// How many of the back end's vectors a tile spans: 1, 2, 4 or 8. AVX2 also takes 12, and Cranelift 0, for a scalar kernel.
    pub vectors: usize,
}

impl Plan {
    pub fn scalar(carrier: Carrier) -> Self {
        Self::cranelift(carrier, 0)
    }

    pub fn cranelift(carrier: Carrier, vectors: usize) -> Self {
        Self { backend: Backend::Cranelift, carrier, vectors }
    }

    /// How many rows a tile holds.
    pub fn lanes(self) -> usize {
        (self.vectors * self.backend.vector_bytes() / self.carrier.bytes()).max(1)
    }

    /// The bytes that one slot of a tile takes.
    pub fn slot_bytes(self) -> usize {
        self.lanes() * self.carrier.bytes()
    }

    /// Whether the tile and the code stay within bounds.
    pub(super) fn fits(self, schedule: &Schedule, pieces: &[Piece]) -> bool {
        self.tile_bytes(schedule) <= TILE_BYTES && self.size(schedule, pieces) <= VECTOR_INSTRUCTIONS
    }

    /// The width, from this one up, that is expected to finish first. Each extra vector speeds up every row, and
    /// repeats the whole cost of compiling.
    pub(super) fn widened(self, schedule: &Schedule, pieces: &[Piece], rows: usize, most_vectors: usize) -> Self {
        let (compile, runs, largest_tile) = match self.backend {
            Backend::Cranelift => (COMPILE, &RUN[..], TILE_BYTES),
            _ => (ENCODE, &RUN_WIDE[..], self.cache(schedule)),
        };
        let most_vectors = most_vectors.min(self.useful_vectors(schedule));
        let work = schedule.census.work() as f64 * rows as f64 * self.carrier.bytes() as f64 / 8.0;
        let (mut best, mut least) = (self, f64::INFINITY);
        for &(vectors, run) in runs {
            let plan = Self { vectors, ..self };
            // The last four vectors gain less than leaving the nearest cache would lose.
            let largest_tile = if vectors > 8 { NEAREST_CACHE } else { largest_tile };
            let has_room = vectors <= most_vectors && plan.tile_bytes(schedule) <= largest_tile;
            if !has_room || plan.lanes() > rows || !plan.fits(schedule, pieces) {
                break;
            }
            let nanoseconds = compile * plan.size(schedule, pieces) as f64 + run * work;
            if nanoseconds < least {
                (best, least) = (plan, nanoseconds);
            }
        }
        best
    }

    /// A kernel that waits for memory gains nothing from more vectors, which only make its tile larger.
    fn useful_vectors(self, schedule: &Schedule) -> usize {
        let uses_numbers_once = schedule.census.work() <= schedule.slots.per_row();
        match self.backend {
            Backend::Avx2 if uses_numbers_once => 4,
            Backend::Avx512 if is_light(schedule) => 4,
            _ => self.most_vectors(schedule),
        }
    }

    /// Twelve chains fill AVX2's registers, and keep both its adders and both its multipliers busy.
    pub(super) fn most_vectors(self, schedule: &Schedule) -> usize {
        if self.backend == Backend::Avx2 && schedule.census.calls == 0 { 12 } else { 8 }
    }

    /// The cache that a tile should stay in. The nearest is worth a narrower tile only to a light kernel.
    fn cache(self, schedule: &Schedule) -> usize {
        let two_fit = Self { vectors: 2, ..self }.tile_bytes(schedule) <= NEAREST_CACHE;
        if is_light(schedule) && two_fit { NEAREST_CACHE } else { SECOND_CACHE }
    }

    pub(super) fn tile_bytes(self, schedule: &Schedule) -> usize {
        schedule.slots.per_row() * self.slot_bytes()
    }

    fn size(self, schedule: &Schedule, pieces: &[Piece]) -> usize {
        let steps: usize = pieces.iter().map(|piece| piece.size(self.vectors)).sum();
        steps * schedule.census.size / schedule.steps.len().max(1)
    }
}

fn is_light(schedule: &Schedule) -> bool {
    schedule.census.work() <= LIGHT * schedule.slots.per_row()
}
