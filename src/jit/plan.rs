//! How wide a kernel to compile. Each extra vector speeds up every row, and repeats the whole cost of compiling.

use crate::ir::Ir;
use crate::precision::Precision;

/// Nanoseconds to compile one instruction for one vector.
const COMPILE: f64 = 1500.0;
/// For each count of vectors, the nanoseconds that one f64 instruction takes for one row.
const RUN: [(usize, f64); 4] = [(1, 0.3), (2, 0.17), (4, 0.11), (8, 0.09)];
/// Nanoseconds of compiling that nobody notices, and that a batch of at least `BATCH` rows may spend regardless.
const UNNOTICED: f64 = 1e8;
const BATCH: usize = 1000;
/// The most bytes in one tile of inputs and outputs. Offsets into it must also fit the machine's 32 bits.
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

    /// The plan that is expected to finish `rows` rows first, compiling included.
    pub fn choose(ir: &Ir, rows: usize, precision: Precision) -> Self {
        let (size, slots) = (ir.insts.len() + ir.outputs.len(), ir.inputs.len() + ir.outputs.len());
        let allowance = if rows >= BATCH { UNNOTICED } else { 0.0 };
        let time = |&(vectors, run): &(usize, f64)| {
            (COMPILE * (size * vectors) as f64).max(allowance) + run * size as f64 * rows as f64
        };
        let fits = |&(vectors, _): &(usize, f64)| {
            Self { precision, vectors }.lanes() <= rows
                && 16 * vectors * slots <= TILE_BYTES
                && vectors * size <= VECTOR_INSTRUCTIONS
        };
        let best = RUN.into_iter().filter(fits).min_by(|a, b| time(a).total_cmp(&time(b)));
        Self { precision, vectors: best.map_or(0, |(vectors, _)| vectors) }
    }

    /// How many rows a tile holds.
    pub fn lanes(self) -> usize {
        (self.vectors * 16 / self.precision.bytes()).max(1)
    }
}
