//! Streams rows through a kernel on all cores, a block at a time, so memory does not grow with their number.

mod turns;

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use super::{Kernel, Stream};
use crate::number::Float;
use crate::parallel;
use crate::rows::{self, Dealer, Feed, Hand, Rows, Strip};
use turns::Turns;

/// Numbers in a block of rows: few enough that they are still in the cache when the kernel reads them.
const BLOCK_NUMBERS: usize = 24 << 10;
/// A row counts as at least this many numbers, so that a block of short rows is not too long a task for one thread.
const LEAST_ROW_NUMBERS: usize = 2;

/// With several threads, these are the times of the slowest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    /// Moving rows into tiles and results out of them.
    pub tile: Duration,
    pub execute: Duration,
}

/// Why a run ended before its last row.
#[derive(Debug)]
pub enum Stop<E> {
    Data(rows::Error),
    Sink(E),
}

/// Some rows, and what the kernel made of them.
pub struct Block<'a> {
    pub numbers: Range<usize>,
    /// Whole rows, one after another.
    pub inputs: &'a [f64],
    pub outputs: &'a [f64],
}

/// For each slot of a row, whether it is given once for all rows, as [`super::Options`] wants to know.
pub fn shared_slots(feed: Feed<'_>, width: usize) -> Vec<bool> {
    let mut is_shared = vec![false; width];
    for strip in feed.shared() {
        is_shared[strip.slots].fill(true);
    }
    is_shared
}

/// Runs every row, and shows `each` the blocks in no particular order, until it breaks off.
///
/// Each thread has a `state` of its own, and all are returned. Every block but the last is a `multiple` of that many rows.
pub fn each_block<'a, S: Send>(
    kernel: &Kernel,
    feed: impl Into<Feed<'a>>,
    multiple: usize,
    state: impl Fn() -> S + Sync,
    each: impl Fn(&mut S, Block<'_>) -> ControlFlow<()> + Sync,
) -> Result<Vec<S>, rows::Error> {
    let feed = feed.into();
    let (block, threads) = divide(kernel, feed, kernel.input_width().max(16), multiple);
    let dealer = Dealer::new(feed, block);
    let results = parallel::workers(threads, || {
        let (mut runner, mut hand, mut state) = (Runner::new(kernel, feed), dealer.hand(), state());
        let (mut buffer, mut outputs, width) = (Vec::new(), Vec::new(), kernel.input_width());
        let _stop = OnDrop(|| dealer.stop());
        while hand.next_block().map_err(|error| (hand.numbers.start, error))? {
            let (numbers, inputs) = (hand.numbers.clone(), hand.whole(&mut buffer));
            runner.run(&[Strip::whole(inputs, width)], numbers.len(), &mut outputs);
            if each(&mut state, Block { numbers, inputs, outputs: &outputs }).is_break() {
                return Ok((state, false));
            }
        }
        Ok((state, true))
    });
    let (states, finished): (Vec<S>, Vec<bool>) = earliest_failure(results)?.into_iter().unzip();
    if !finished.contains(&false) {
        dealer.finish()?;
    }
    Ok(states)
}

/// Runs every row. Any thread may `format` the outputs of a block, and `sink` gets those in order, with their count of rows.
pub fn run_formatted<'a, D: Float, T: Send, E: Send>(
    kernel: &Kernel,
    feed: impl Into<Feed<'a>>,
    format: impl Fn(Range<usize>, &mut Vec<D>, &mut Vec<T>) -> Result<(), E> + Sync,
    sink: impl FnMut(&[T], usize) -> Result<(), E> + Send,
) -> Result<Timing, Stop<E>> {
    let feed = feed.into();
    let (block, threads) = divide(kernel, feed, feed.varying(), 1);
    let (dealer, turns) = (Dealer::new(feed, block), Turns::new(sink));
    let work = |hand: &mut Hand<'_>| {
        let (mut runner, mut buffer, mut outputs, mut items) =
            (Runner::new(kernel, feed), Vec::new(), Vec::new(), Vec::new());
        while hand.next_block().map_err(Stop::Data)? {
            runner.run(&hand.strips(&mut buffer), hand.numbers.len(), &mut outputs);
            format(hand.numbers.clone(), &mut outputs, &mut items).map_err(Stop::Sink)?;
            turns.hand_in(hand.numbers.clone(), &mut items).map_err(Stop::Sink)?;
        }
        Ok(runner.timing)
    };
    let results = parallel::workers(threads, || {
        // Even a panic must not leave the other threads waiting for their turns.
        let _stop = OnDrop(|| {
            dealer.stop();
            turns.abandon(if std::thread::panicking() { 0 } else { usize::MAX });
        });
        let mut hand = dealer.hand();
        work(&mut hand).map_err(|stop| {
            turns.abandon(hand.numbers.start);
            (hand.numbers.start, stop)
        })
    });
    let mut slowest = Timing::default();
    for timing in earliest_failure(results)? {
        slowest = Timing { tile: slowest.tile.max(timing.tile), execute: slowest.execute.max(timing.execute) };
    }
    dealer.finish().map_err(Stop::Data)?;
    Ok(slowest)
}

/// Runs rows that are in memory, and gives `sink` the output rows in order, some at a time, with their count.
pub fn run<E: Send>(
    kernel: &Kernel,
    rows: &Rows<'_>,
    sink: impl FnMut(&[f64], usize) -> Result<(), E> + Send,
) -> Result<Timing, E> {
    run_formatted(kernel, rows, as_they_are, sink).map_err(|stop| match stop {
        Stop::Sink(error) => error,
        Stop::Data(error) => unreachable!("rows in memory are not read, yet {error}"),
    })
}

/// The format for [`run_formatted`] that copies nothing.
pub fn as_they_are<D, E>(_: Range<usize>, outputs: &mut Vec<D>, items: &mut Vec<D>) -> Result<(), E> {
    std::mem::swap(outputs, items);
    Ok(())
}

/// How many rows make a block, and how many threads there is work for. A row brings `width` numbers.
fn divide(kernel: &Kernel, feed: Feed<'_>, width: usize, multiple: usize) -> (usize, usize) {
    let count = feed.count().unwrap_or(usize::MAX);
    let fitting = BLOCK_NUMBERS / (width + kernel.output_width()).max(LEAST_ROW_NUMBERS);
    // A few rows of a long program are still worth sharing out.
    let share = feed.expected().div_ceil(4 * parallel::threads()).max(1024);
    let rows = fitting.min(share).max(feed.least_block()).min(count).max(1);
    let block = rows.next_multiple_of(kernel.plan.lanes()).next_multiple_of(multiple);
    (block, count.div_ceil(block))
}

/// Blocks are dealt in order and all that were dealt are finished, so the earliest fault is the same in every run.
fn earliest_failure<T, E>(results: Vec<Result<T, (usize, E)>>) -> Result<Vec<T>, E> {
    let (mut done, mut failures) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => done.push(value),
            Err(failure) => failures.push(failure),
        }
    }
    failures.into_iter().min_by_key(|(row, _)| *row).map_or(Ok(done), |(_, error)| Err(error))
}

/// One thread's way through the kernel.
struct Runner<'a> {
    stream: Stream<'a>,
    output_width: usize,
    timing: Timing,
}

impl<'a> Runner<'a> {
    fn new(kernel: &'a Kernel, feed: Feed<'_>) -> Self {
        let mut stream = Stream::new(kernel);
        feed.shared().iter().for_each(|strip| stream.share(strip));
        Self { stream, output_width: kernel.output_width(), timing: Timing::default() }
    }

    fn run<D: Float>(&mut self, strips: &[Strip<'_>], count: usize, outputs: &mut Vec<D>) {
        outputs.resize(count * self.output_width, D::default());
        let start = Instant::now();
        let executing = self.stream.run(strips, count, outputs);
        self.timing.tile += start.elapsed().saturating_sub(executing);
        self.timing.execute += executing;
    }
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
