//! Streams rows through a kernel on all cores, a block at a time, so memory does not grow with their number.

use std::ops::Range;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::{Kernel, Tiles};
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
    pub outputs: Vec<f64>,
}

impl<'a> Worker<'a> {
    /// How many rows make a block: a whole number of tiles.
    pub fn block(kernel: &Kernel, rows: &Rows<'_>) -> usize {
        let fitting = BLOCK_NUMBERS / (kernel.slots[0] + kernel.slots[1]).max(16);
        fitting.min(rows.count).max(1).next_multiple_of(kernel.plan.lanes())
    }

    pub fn new(kernel: &'a Kernel, rows: &'a Rows<'a>, block: usize) -> Self {
        let tiles = Tiles::new(kernel, block);
        Self { rows, tiles, buffer: Vec::new(), timing: Timing::default(), outputs: Vec::new() }
    }

    /// Runs one block. Returns its input rows, and the outputs so far, to which it has added its own.
    pub fn run(&mut self, block: Range<usize>) -> (&[f64], &[f64]) {
        let count = block.len();
        let inputs = self.rows.get(block, &mut self.buffer);
        let start = Instant::now();
        self.tiles.load(inputs, count);
        let loaded = Instant::now();
        self.tiles.execute();
        let executed = Instant::now();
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
    let threads = if rows.count <= block { 1 } else { rayon::current_num_threads().min(rows.count.div_ceil(block)) };
    let share =
        rows.count.div_ceil(threads).min(WAVE_NUMBERS / kernel.output_width().max(1)).max(1).next_multiple_of(block);
    let mut workers: Vec<Worker<'_>> = (0..threads).map(|_| Worker::new(kernel, rows, block)).collect();
    for wave in (0..rows.count).step_by(share * threads) {
        let part =
            |thread: usize| (wave + thread * share).min(rows.count)..(wave + (thread + 1) * share).min(rows.count);
        let work = |(thread, worker): (usize, &mut Worker<'_>)| {
            worker.outputs.clear();
            for first in part(thread).step_by(block) {
                worker.run(first..(first + block).min(part(thread).end));
            }
        };
        match threads {
            1 => workers.iter_mut().enumerate().for_each(work),
            _ => workers.par_iter_mut().enumerate().for_each(work),
        }
        workers.iter().enumerate().try_for_each(|(thread, worker)| sink(&worker.outputs, part(thread).len()))?;
    }
    let slowest =
        |time: fn(&Timing) -> Duration| workers.iter().map(|worker| time(&worker.timing)).max().unwrap_or_default();
    Ok(Timing { tile: slowest(|timing| timing.tile), execute: slowest(|timing| timing.execute) })
}
