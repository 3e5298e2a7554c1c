//! A kernel's memory for a block of rows, and the moving of rows in and out.

use std::ops::Range;

use super::Kernel;
use super::convert::{convert, has_nan, round};
use super::kernel::Memory;
use super::step::{Area, Carrier};
use super::transpose::{Shape, can_transpose, transpose};
use crate::number::Float;
use crate::precision::Precision;
use crate::rows::{Aligned, Numbers, Strip};

/// Rows that need converting go through a buffer, this many at a time. They make whole cache lines of a tile.
const BAND: usize = 16;
/// The processor cannot guess what comes next from rows of up to this many bytes that are read side by side.
const SHORT_ROW: usize = 2048;
/// How many bytes ahead the caller's memory is fetched.
const AHEAD: usize = 16 << 10;

pub struct Tiles<'a> {
    kernel: &'a Kernel,
    memory: Memory,
    band: Aligned,
    rows: usize,
    /// Whether the caller's rows and outputs are in the cache, or must be fetched ahead.
    are_cached: bool,
}

impl<'a> Tiles<'a> {
    /// Room for up to `capacity` rows.
    pub fn new(kernel: &'a Kernel, capacity: usize) -> Self {
        let (plan, slots) = (kernel.plan, kernel.slots);
        let memory = kernel.memory(capacity.div_ceil(plan.lanes()));
        let band_rows = if plan.lanes() == 1 { 0 } else { BAND.min(plan.lanes()) };
        let band = Aligned::zeroed(band_rows * slots.inputs.max(slots.outputs) * plan.carrier.bytes());
        let mut tiles = Self { kernel, memory, band, rows: 0, are_cached: false };
        tiles.set_shared(0, &kernel.constants, Precision::F64);
        tiles
    }

    /// For a caller that reads rows into a small buffer, and takes their outputs from another.
    pub fn for_cached_rows(self) -> Self {
        Self { are_cached: true, ..self }
    }

    /// Takes the shared numbers from the first row of a strip.
    pub fn share(&mut self, strip: &Strip<'_>) {
        for part in parts(self.kernel, strip.slots.clone(), Area::Shared) {
            let mut numbers = vec![0.0; part.len];
            strip.values.widen_into(part.skipped, &mut numbers);
            self.set_shared(part.slot, &numbers, part.format);
        }
    }

    /// Takes in `count` whole rows that lie one after another.
    pub fn load(&mut self, rows: &[f64], count: usize) {
        self.load_from(&[Strip::whole(rows, self.kernel.input_width())], 0..count);
    }

    /// Takes in some rows of the strips, but for the slots that the kernel shares.
    ///
    /// Lanes past the last row keep what they held: they are computed, and never read.
    pub fn load_from(&mut self, strips: &[Strip<'_>], rows: Range<usize>) {
        self.rows = rows.len();
        for &Strip { values, stride, ref slots } in strips.iter().filter(|_| !rows.is_empty()) {
            for part in parts(self.kernel, slots.clone(), Area::Inputs) {
                match (values.after(rows.start * stride + part.skipped), self.kernel.plan.carrier) {
                    (Numbers::F64(numbers), Carrier::F64) => self.load_part::<_, f64>(numbers, stride, part),
                    (Numbers::F64(numbers), Carrier::F32) => self.load_part::<_, f32>(numbers, stride, part),
                    (Numbers::F32(numbers), Carrier::F64) => self.load_part::<_, f64>(numbers, stride, part),
                    (Numbers::F32(numbers), Carrier::F32) => self.load_part::<_, f32>(numbers, stride, part),
                    (Numbers::F16(numbers), Carrier::F64) => self.load_part::<_, f64>(numbers, stride, part),
                    (Numbers::F16(numbers), Carrier::F32) => self.load_part::<_, f32>(numbers, stride, part),
                }
            }
        }
    }

    pub fn execute(&mut self) {
        self.kernel.call(self.rows.div_ceil(self.kernel.plan.lanes()), &mut self.memory);
    }

    /// Appends the output rows.
    pub fn unload(&mut self, rows: &mut Vec<f64>) {
        let before = rows.len();
        rows.resize(before + self.rows * self.kernel.output_width(), 0.0);
        self.unload_to(&mut rows[before..]);
    }

    /// Writes the output rows at the start of `outputs`.
    pub fn unload_to<D: Float>(&mut self, outputs: &mut [D]) {
        let outputs = &mut outputs[..self.rows * self.kernel.output_width()];
        match self.kernel.plan.carrier {
            Carrier::F32 => self.unload_as::<f32, D>(outputs),
            Carrier::F64 => self.unload_as::<f64, D>(outputs),
        }
    }

    fn set_shared(&mut self, slot: usize, numbers: &[f64], format: Precision) {
        match self.kernel.plan.carrier {
            Carrier::F32 => round::<_, f32>(numbers, &mut self.memory.shared.numbers()[slot..], format),
            Carrier::F64 => round::<_, f64>(numbers, &mut self.memory.shared.numbers()[slot..], format),
        }
    }

    fn load_part<S: Float, T: Float>(&mut self, numbers: &[S], stride: usize, part: Part) {
        let (lanes, width) = (self.kernel.plan.lanes(), self.kernel.slots.inputs);
        let (tiles, band) = (self.memory.inputs.numbers::<T>(), self.band.numbers::<T>());
        let convert = |from: &[S], to: &mut [T]| round(from, to, part.format);
        if (width, stride) == (1, 1) {
            return convert(&numbers[..self.rows], tiles);
        }
        let looks_ahead = !self.are_cached && stride == part.len && stride * size_of::<S>() <= SHORT_ROW;
        let is_unchanged = part.format.holds(S::FORMAT);
        for first in (0..self.rows).step_by(lanes) {
            let (from, to) = (&numbers[first * stride..], &mut tiles[first * width + part.slot * lanes..]);
            let rows = lanes.min(self.rows - first);
            if lanes == 1 || (stride, part.len) == (1, 1) {
                convert(&from[..rows * part.len], to);
            } else if is_unchanged && can_transpose::<S, T>() {
                let shape = Shape { rows, columns: part.len, from_stride: stride, to_stride: lanes };
                transpose(from, to, shape, looks_ahead.then(|| ahead(from)));
            } else {
                for lane in (0..rows).step_by(BAND) {
                    let rows = BAND.min(rows - lane);
                    if stride == part.len {
                        convert(&from[lane * stride..][..rows * stride], band);
                    } else {
                        for row in 0..rows {
                            convert(&from[(lane + row) * stride..][..part.len], &mut band[row * part.len..]);
                        }
                    }
                    let shape = Shape { rows, columns: part.len, from_stride: part.len, to_stride: lanes };
                    transpose(band, &mut to[lane..], shape, None);
                }
            }
        }
    }

    fn unload_as<T: Float, D: Float>(&mut self, outputs: &mut [D]) {
        let (lanes, width) = (self.kernel.plan.lanes(), self.kernel.slots.outputs);
        let (tiles, band) = (self.memory.outputs.numbers::<T>(), self.band.numbers::<T>());
        if lanes == 1 || width <= 1 {
            return convert(&tiles[..outputs.len()], outputs);
        }
        for (tile, outputs) in tiles.chunks(lanes * width).zip(outputs.chunks_mut(lanes * width)) {
            if self.are_cached && T::FORMAT == D::FORMAT && !has_nan(tile) {
                let shape = Shape { rows: width, columns: outputs.len() / width, from_stride: lanes, to_stride: width };
                transpose(tile, bytemuck::cast_slice_mut::<D, T>(outputs), shape, None);
                continue;
            }
            // By way of the band the outputs are written in order, which is what memory does best.
            for (lane, outputs) in (0..).step_by(BAND).zip(outputs.chunks_mut(BAND * width)) {
                let shape = Shape { rows: width, columns: outputs.len() / width, from_stride: lanes, to_stride: width };
                transpose(&tile[lane..], band, shape, (!self.are_cached).then(|| ahead(outputs)));
                convert(&band[..outputs.len()], outputs);
            }
        }
    }
}

/// Neighbouring slots of a strip that go to neighbouring slots of an area.
#[derive(Clone, Copy)]
struct Part {
    /// How many of the strip's slots come before them.
    skipped: usize,
    len: usize,
    /// The first slot in the area.
    slot: usize,
    format: Precision,
}

fn parts(kernel: &Kernel, slots: Range<usize>, area: Area) -> impl Iterator<Item = Part> {
    let Range { start, end } = slots;
    let later = &kernel.stretches[kernel.stretches.partition_point(|stretch| stretch.first + stretch.len <= start)..];
    later.iter().take_while(move |stretch| stretch.first < end).filter_map(move |stretch| {
        let (first, last) = (stretch.first.max(start), (stretch.first + stretch.len).min(end));
        let slot = stretch.place.slot as usize + first - stretch.first;
        (stretch.place.area == area && first < last).then_some(Part {
            skipped: first - start,
            len: last - first,
            slot,
            format: stretch.format,
        })
    })
}

fn ahead<T>(numbers: &[T]) -> *const u8 {
    numbers.as_ptr().cast::<u8>().wrapping_add(AHEAD)
}
