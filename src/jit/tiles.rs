//! A kernel's memory for a block of rows.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Kernel;
use super::schedule::FIRST_LITERAL;
use super::transpose::{interleave, separate};
use crate::ir::Value;
use crate::precision::Precision;

/// Bytes that start on a cache line.
struct Aligned {
    storage: Vec<u8>,
    start: usize,
    len: usize,
}

impl Aligned {
    fn zeroed(len: usize) -> Self {
        let storage = vec![0; len + 64];
        Self { start: storage.as_ptr().addr().wrapping_neg() % 64, storage, len }
    }

    fn bytes(&mut self) -> &mut [u8] {
        &mut self.storage[self.start..][..self.len]
    }
}

pub struct Tiles<'a> {
    kernel: &'a Kernel,
    inputs: Aligned,
    outputs: Aligned,
    scratch: Aligned,
    rows: usize,
}

impl<'a> Tiles<'a> {
    /// Room for up to `capacity` rows.
    pub fn new(kernel: &'a Kernel, capacity: usize) -> Self {
        let (lanes, [input_bytes, output_bytes, scratch_bytes]) = (kernel.plan.lanes(), kernel.tile_bytes());
        let mut scratch = Aligned::zeroed(scratch_bytes);
        let literals = (FIRST_LITERAL..).zip(kernel.literals.iter().copied());
        for (slot, constant) in literals.chain([(Value::ONE.index(), 1.0)]) {
            match kernel.plan.precision {
                Precision::F32 => {
                    cast_slice_mut::<u8, f32>(scratch.bytes())[slot * lanes..][..lanes].fill(constant as f32)
                }
                Precision::F64 => cast_slice_mut::<u8, f64>(scratch.bytes())[slot * lanes..][..lanes].fill(constant),
            }
        }
        let tiles = capacity.div_ceil(lanes);
        let (inputs, outputs) = (Aligned::zeroed(tiles * input_bytes), Aligned::zeroed(tiles * output_bytes));
        Self { kernel, inputs, outputs, scratch, rows: 0 }
    }

    /// Takes in `count` rows that lie one after another.
    pub fn load(&mut self, rows: &[f64], count: usize) {
        self.rows = count;
        let (width, lanes) = (self.kernel.slots[0], self.kernel.plan.lanes());
        match self.kernel.plan.precision {
            _ if width == 0 => {}
            Precision::F32 => {
                interleave::<f32>(&rows[..count * width], width, lanes, cast_slice_mut(self.inputs.bytes()))
            }
            Precision::F64 => {
                interleave::<f64>(&rows[..count * width], width, lanes, cast_slice_mut(self.inputs.bytes()))
            }
        }
    }

    pub fn execute(&mut self) {
        let tiles = self.rows.div_ceil(self.kernel.plan.lanes());
        self.kernel.call(tiles, self.inputs.bytes(), self.outputs.bytes(), self.scratch.bytes());
    }

    /// Appends the output rows.
    pub fn unload(&mut self, rows: &mut Vec<f64>) {
        let (width, lanes) = (self.kernel.slots[1], self.kernel.plan.lanes());
        match self.kernel.plan.precision {
            _ if width == 0 => {}
            Precision::F32 => separate::<f32>(cast_slice(self.outputs.bytes()), width, lanes, self.rows, rows),
            Precision::F64 => separate::<f64>(cast_slice(self.outputs.bytes()), width, lanes, self.rows, rows),
        }
    }
}
