//! Streams rows through a kernel on all cores, a block at a time, so memory does not grow with their number.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Kernel, Tiles};
use crate::parallel;
use crate::rows::Rows;

/// Numbers in a block of rows: few enough that its tiles are still in the cache when the kernel reads them.
const BLOCK_NUMBERS: usize = 16 << 10;
/// Output numbers that a thread gathers before they are handed on in order.
const WAVE_NUMBERS: usize = 256 << 10;

/// With several threads, these are the times of the slowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    /// Moving rows into tiles and results out of them.
    pub tile: Duration,
    pub execute: Duration,
}

/// One thread's buffers.
pub struct Worker<'a> {
    rows: &'a Rows<'a>,
    tiles: Tiles<'a>,
    buffer: Vec<f64>,
    timing: Timing,
    outputs: Vec<f64>,
}

impl<'a> Worker<'a> {
    /// How many rows make a block: a whole number of tiles.
    pub fn block(kernel: &Kernel, rows: &Rows<'_>) -> usize {
        let fitting = BLOCK_NUMBERS / (kernel.input_width() + kernel.output_width()).max(16);
        fitting.min(rows.count).max(1).next_multiple_of(kernel.plan.lanes())
    }

    pub fn new(kernel: &'a Kernel, rows: &'a Rows<'a>, block: usize) -> Self {
        let tiles = Tiles::new(kernel, block);
        Self { rows, tiles, buffer: Vec::new(), timing: Timing::default(), outputs: Vec::new() }
    }

    /// Runs one block. Returns its input rows and its output rows.
    pub fn run(&mut self, block: Range<usize>) -> (&[f64], &[f64]) {
        let count = block.len();
        let inputs = self.rows.get(block, &mut self.buffer);
        let start = Instant::now();
        self.tiles.load(inputs, count);
        let loaded = Instant::now();
        self.tiles.execute();
        let executed = Instant::now();
        self.outputs.clear();
        self.tiles.unload(&mut self.outputs);
        self.timing.tile += loaded - start + executed.elapsed();
        self.timing.execute += executed - loaded;
        (inputs, &self.outputs)
    }
}

/// Runs every row, and gives `sink` the output rows in order, some at a time, with their count.
pub fn run<E>(
    kernel: &Kernel,
    rows: &Rows<'_>,
    mut sink: impl FnMut(&[f64], usize) -> Result<(), E>,
) -> Result<Timing, E> {
    let block = Worker::block(kernel, rows);
    let threads = if rows.count <= block { 1 } else { parallel::threads().min(rows.count.div_ceil(block)) };
    let width = kernel.output_width();
    let wave = (threads * WAVE_NUMBERS / width.max(1)).min(rows.count).max(1).next_multiple_of(threads * block);
    let mut workers: Vec<Worker<'_>> = (0..threads).map(|_| Worker::new(kernel, rows, block)).collect();
    let mut outputs = vec![0.0; wave * width.max(1)];
    for first in (0..rows.count).step_by(wave) {
        let end = (first + wave).min(rows.count);
        // Threads take the next block as they come free, so a slow core holds nobody up.
        let blocks = Mutex::new((first..end).step_by(block).zip(outputs.chunks_mut(block * width.max(1))));
        let next = || blocks.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = |worker: &mut Worker<'_>| {
            while let Some((start, place)) = next() {
                let (_, results) = worker.run(start..(start + block).min(end));
                place[..results.len()].copy_from_slice(results);
            }
        };
        let idle = Mutex::new(workers.iter_mut());
        let claim = || idle.lock().unwrap_or_else(PoisonError::into_inner).next();
        parallel::workers(threads, || claim().map(work));
        sink(&outputs[..(end - first) * width], end - first)?;
    }
    let slowest =
        |time: fn(&Timing) -> Duration| workers.iter().map(|worker| time(&worker.timing)).max().unwrap_or_default();
    Ok(Timing { tile: slowest(|timing| timing.tile), execute: slowest(|timing| timing.execute) })
}
