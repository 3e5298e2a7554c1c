//! Runs any number of rows a few tiles at a time, so that a tile is still in the cache when the kernel reads it.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Kernel, Tiles};
use crate::number::Float;
use crate::parallel;
use crate::rows::Strip;

/// Small tiles are taken together up to this many bytes, which spreads the cost of a turn.
const TURN_BYTES: usize = 16 << 10;
/// Starting a thread pays for about this many steps, counted over all rows.
const THREAD_WORK: usize = 4 << 20;
/// Moving a number costs as much as this many steps.
const MOVE_WORK: usize = 8;

/// One thread's way through a kernel, for rows that come in blocks small enough for the cache.
pub struct Stream<'a> {
    tiles: Tiles<'a>,
    /// How many rows are taken at a time.
    turn: usize,
    output_width: usize,
}

impl<'a> Stream<'a> {
    pub fn new(kernel: &'a Kernel) -> Self {
        let turn = turn(kernel);
        Self { tiles: Tiles::new(kernel, turn).for_cached_rows(), turn, output_width: kernel.output_width() }
    }

    /// As [`Tiles::share`].
    pub fn share(&mut self, strip: &Strip<'_>) {
        self.tiles.share(strip);
    }

    /// Runs the first `count` rows of the strips. Returns the time spent in the kernel, as opposed to moving rows.
    pub fn run<D: Float>(&mut self, strips: &[Strip<'_>], count: usize, outputs: &mut [D]) -> Duration {
        let mut executing = Duration::ZERO;
        for first in (0..count).step_by(self.turn) {
            self.tiles.load_from(strips, first..count.min(first + self.turn));
            let start = Instant::now();
            self.tiles.execute();
            executing += start.elapsed();
            self.tiles.unload_to(&mut outputs[first * self.output_width..]);
        }
        executing
    }
}

/// Runs `count` rows that are all in memory, on as many threads as they are worth.
///
/// Shared slots are taken from the first row of their strip.
pub fn run_in_place<T: Float>(kernel: &Kernel, strips: &[Strip<'_>], count: usize, outputs: &mut [T]) {
    let (width, lanes) = (kernel.output_width(), kernel.plan.lanes());
    if count == 0 || width == 0 {
        return;
    }
    let least = THREAD_WORK.div_ceil(kernel.work + MOVE_WORK * kernel.moved_width()).next_multiple_of(lanes);
    let threads = parallel::threads().min(count / least).max(1);
    let left = Mutex::new((0, &mut outputs[..count * width]));
    // Long blocks come first, so that threads keep to pages of their own, and short ones last, so that they end together.
    let claim = || {
        let (next, rest) = &mut *left.lock().unwrap_or_else(PoisonError::into_inner);
        let rows =
            ((count - *next) / (2 * threads - 1)).max(least.div_ceil(4)).next_multiple_of(lanes).min(count - *next);
        let first = std::mem::replace(next, *next + rows);
        rest.split_off_mut(..rows * width).filter(|_| rows > 0).map(|outputs| (first..first + rows, outputs))
    };
    parallel::workers(threads, || {
        let turn = turn(kernel).min(count);
        let mut tiles = Tiles::new(kernel, turn);
        strips.iter().for_each(|strip| tiles.share(strip));
        while let Some((block, outputs)) = claim() {
            for (first, outputs) in block.clone().step_by(turn).zip(outputs.chunks_mut(turn * width)) {
                tiles.load_from(strips, first..block.end.min(first + turn));
                tiles.execute();
                tiles.unload_to(outputs);
            }
        }
    });
}

fn turn(kernel: &Kernel) -> usize {
    let tile_bytes = kernel.moved_width().max(1) * kernel.plan.slot_bytes();
    (TURN_BYTES / tile_bytes).max(1) * kernel.plan.lanes()
}
