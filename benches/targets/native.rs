//! Builds the baseline loops for this very processor, which Cargo's portable build would not do, and loads them.

use std::process::Command;
use std::time::Duration;

use bean::Number;
use libloading::Library;

use crate::harness::{Harness, time};

// Declared so that they are formatted and linted, and their signatures checked, with the rest.
#[path = "loops.rs"]
mod loops;
#[path = "numerics_loops.rs"]
mod numerics_loops;

pub type Baseline<T> = fn(name: &str, n: usize, lanes: usize, shared: &[T], inputs: &[T], outputs: &mut [T]);
const _: [Baseline<f64>; 2] = [loops::baseline, numerics_loops::doubles];
const _: Baseline<f32> = numerics_loops::singles;

pub fn baselines(harness: &Harness) -> Baseline<f64> {
    // SAFETY: the function has the type checked above.
    unsafe { *build(harness, "loops").get(b"baseline").unwrap() }
}

pub fn numerics_baselines(harness: &Harness) -> (Baseline<f64>, Baseline<f32>) {
    let library = build(harness, "numerics_loops");
    // SAFETY: the functions have the types checked above.
    unsafe { (*library.get(b"doubles").unwrap(), *library.get(b"singles").unwrap()) }
}

fn build(harness: &Harness, name: &str) -> &'static Library {
    let path = harness.path(&libloading::library_filename(name).to_string_lossy());
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=cdylib", "-Copt-level=3", "-Ctarget-cpu=native", "-o"]).arg(&path);
    assert!(rustc.arg(format!("{}/benches/targets/{name}.rs", env!("CARGO_MANIFEST_DIR"))).status().unwrap().success());
    // SAFETY: the library was just built by the toolchain that built this benchmark. It runs nothing on loading, and
    // it is never unloaded.
    Box::leak(Box::new(unsafe { Library::new(&path) }.unwrap()))
}

/// Rows stored slot by slot in tiles, from the start of a cache line on, as the loops take and give them.
struct Tiled<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Number> Tiled<T> {
    fn new(rows: &[T], width: usize, lanes: usize) -> Self {
        let mut storage: Vec<T> = Vec::with_capacity(rows.len() + 16);
        let start = storage.as_ptr().align_offset(64);
        storage.resize(start, T::default());
        for tile in rows.chunks(width * lanes) {
            storage.extend((0..width * lanes).map(|index| tile[index % lanes * width + index / lanes]));
        }
        Self { storage, start }
    }

    fn numbers(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}

/// One of the families' loops, and the rows to run it on.
pub struct Loop<'a, T> {
    pub baseline: Baseline<T>,
    pub name: &'a str,
    pub size: usize,
    pub shared: &'a [T],
    pub count: usize,
    pub rows: &'a [T],
    /// What Bean gave for them.
    pub expected: &'a [T],
}

impl<T: Number> Loop<'_, T> {
    /// Times the loop on ready-made tiles, once it is seen to give Bean's bits.
    pub fn checked(&self, lanes: usize) -> impl FnMut() -> Duration {
        let Self { baseline, name, size, shared, count, rows, expected } = *self;
        let mut inputs = Tiled::new(rows, rows.len() / count, lanes);
        let mut outputs = Tiled::new(expected, expected.len() / count, lanes);
        let bits = |numbers: &[T]| numbers.iter().map(|x| x.widen().to_bits()).collect::<Vec<u64>>();
        let wanted = bits(outputs.numbers());
        outputs.numbers().fill(T::default());
        baseline(name, size, lanes, shared, inputs.numbers(), outputs.numbers());
        assert!(bits(outputs.numbers()) == wanted, "{name}: {lanes} lanes give other bits");
        move || time(|| baseline(name, size, lanes, shared, inputs.numbers(), outputs.numbers()))
    }
}
