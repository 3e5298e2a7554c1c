//! A kernel's memory for a block of rows, and the moving of rows in and out.

use std::ops::Range;

use super::Kernel;
use super::kernel::{Aligned, Memory};
use super::step::{Area, Carrier};
use super::transpose::{Shape, transpose};
use crate::cpu::at_full_width;
use crate::number::Float;
use crate::precision::Precision;

/// Rows that need converting go through a buffer, this many at a time. They make whole cache lines of a tile.
const STRIP: usize = 16;
/// The processor cannot guess what comes next from rows of up to this many bytes that are read side by side.
const SHORT_ROW: usize = 2048;
/// How many bytes ahead the caller's memory is fetched.
const AHEAD: usize = 16 << 10;

/// Some neighbouring slots of every row, read where they lie.
#[derive(Clone, Debug)]
pub struct Source<'a, S> {
    /// From the first of these slots in the first row.
    pub numbers: &'a [S],
    /// How many numbers lie from the start of one row to the start of the next.
    pub stride: usize,
    /// Which slots of a row they are. Those that the kernel shares are passed over.
    pub slots: Range<usize>,
}

pub struct Tiles<'a> {
    kernel: &'a Kernel,
    memory: Memory,
    strip: Aligned,
    rows: usize,
}

impl<'a> Tiles<'a> {
    /// Room for up to `capacity` rows.
    pub fn new(kernel: &'a Kernel, capacity: usize) -> Self {
        let (plan, slots) = (kernel.plan, kernel.slots);
        let memory = kernel.memory(capacity.div_ceil(plan.lanes()));
        let strip_rows = if plan.lanes() == 1 { 0 } else { STRIP.min(plan.lanes()) };
        let strip = Aligned::zeroed(strip_rows * slots.inputs.max(slots.outputs) * plan.carrier.bytes());
        let mut tiles = Self { kernel, memory, strip, rows: 0 };
        tiles.set_shared(0, &kernel.constants, Precision::F64);
        tiles
    }

    /// Takes the shared numbers from a row, or from the part of one that starts at slot `first`.
    pub fn share<S: Float>(&mut self, first: usize, numbers: &[S]) {
        for part in parts(self.kernel, first..first + numbers.len(), Area::Shared) {
            self.set_shared(part.slot, &numbers[part.skipped..][..part.len], part.format);
        }
    }

    /// Takes in `count` whole rows that lie one after another.
    pub fn load(&mut self, rows: &[f64], count: usize) {
        let width = self.kernel.input_width();
        self.load_from(&[Source { numbers: rows, stride: width, slots: 0..width }], 0..count);
    }

    /// Takes in some rows of the sources. Lanes past the last keep what they held: they are computed, and never read.
    pub fn load_from<S: Float>(&mut self, sources: &[Source<'_, S>], rows: Range<usize>) {
        self.rows = rows.len();
        for source in sources.iter().filter(|_| !rows.is_empty()) {
            for part in parts(self.kernel, source.slots.clone(), Area::Inputs) {
                let numbers = &source.numbers[rows.start * source.stride + part.skipped..];
                match self.kernel.plan.carrier {
                    Carrier::F32 => self.load_part::<S, f32>(numbers, source.stride, part),
                    Carrier::F64 => self.load_part::<S, f64>(numbers, source.stride, part),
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

    fn set_shared<S: Float>(&mut self, slot: usize, numbers: &[S], format: Precision) {
        match self.kernel.plan.carrier {
            Carrier::F32 => round::<S, f32>(numbers, &mut self.memory.shared.numbers()[slot..], format),
            Carrier::F64 => round::<S, f64>(numbers, &mut self.memory.shared.numbers()[slot..], format),
        }
    }

    fn load_part<S: Float, T: Float>(&mut self, numbers: &[S], stride: usize, part: Part) {
        let (lanes, width) = (self.kernel.plan.lanes(), self.kernel.slots.inputs);
        let (tiles, strip) = (self.memory.inputs.numbers::<T>(), self.strip.numbers::<T>());
        let convert = |from: &[S], to: &mut [T]| round(from, to, part.format);
        if (width, stride) == (1, 1) {
            return convert(&numbers[..self.rows], tiles);
        }
        let looks_ahead = stride == part.len && stride * size_of::<S>() <= SHORT_ROW;
        for first in (0..self.rows).step_by(lanes) {
            let (from, to) = (&numbers[first * stride..], &mut tiles[first * width + part.slot * lanes..]);
            let rows = lanes.min(self.rows - first);
            if lanes == 1 || (stride, part.len) == (1, 1) {
                convert(&from[..rows * part.len], to);
            } else if size_of::<S>() == size_of::<T>() && part.format.bytes() == size_of::<T>() {
                let shape = Shape { rows, columns: part.len, from_stride: stride, to_stride: lanes };
                transpose(bytemuck::cast_slice(from), to, shape, looks_ahead.then(|| ahead(from)));
            } else {
                for lane in (0..rows).step_by(STRIP) {
                    let rows = STRIP.min(rows - lane);
                    if stride == part.len {
                        convert(&from[lane * stride..][..rows * stride], strip);
                    } else {
                        for row in 0..rows {
                            convert(&from[(lane + row) * stride..][..part.len], &mut strip[row * part.len..]);
                        }
                    }
                    let shape = Shape { rows, columns: part.len, from_stride: part.len, to_stride: lanes };
                    transpose(strip, &mut to[lane..], shape, None);
                }
            }
        }
    }

    fn unload_as<T: Float, D: Float>(&mut self, outputs: &mut [D]) {
        let (lanes, width) = (self.kernel.plan.lanes(), self.kernel.slots.outputs);
        let (tiles, strip) = (self.memory.outputs.numbers::<T>(), self.strip.numbers::<T>());
        if lanes == 1 || width <= 1 {
            return convert(&tiles[..outputs.len()], outputs);
        }
        // By way of the strip the outputs are written in order, which is what memory does best.
        for (tile, outputs) in tiles.chunks(lanes * width).zip(outputs.chunks_mut(lanes * width)) {
            for (lane, outputs) in (0..).step_by(STRIP).zip(outputs.chunks_mut(STRIP * width)) {
                let shape = Shape { rows: width, columns: outputs.len() / width, from_stride: lanes, to_stride: width };
                transpose(&tile[lane..], strip, shape, Some(ahead(outputs)));
                convert(&strip[..outputs.len()], outputs);
            }
        }
    }
}

/// Neighbouring slots of a source that go to neighbouring slots of an area.
#[derive(Clone, Copy)]
struct Part {
    /// How many of the source's slots come before them.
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

/// As [`convert`], by way of a format that may be narrower than both.
fn round<S: Float, T: Float>(from: &[S], to: &mut [T], format: Precision) {
    if format.bytes() >= size_of::<S>().min(size_of::<T>()) {
        return convert(from, to);
    }
    let to = &mut to[..from.len()];
    at_full_width(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = T::narrow(format.round(from.widen()).widen());
            }
        },
    );
}

/// Copies to the start of `to`, in its format and with all NaNs made one.
fn convert<S: Float, T: Float>(from: &[S], to: &mut [T]) {
    let to = &mut to[..from.len()];
    at_full_width(
        #[inline(always)]
        || {
            for (to, from) in to.iter_mut().zip(from) {
                *to = T::narrow(from.widen());
            }
        },
    );
}
