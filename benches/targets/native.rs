//! Builds the baseline loops for this very processor, which Cargo's portable build would not do, and loads them.

use std::process::Command;
use std::time::Duration;

use libloading::Library;

use crate::harness::{Harness, time};

// Declared so that it is formatted and linted, and its signature checked, with the rest.
#[path = "loops.rs"]
mod loops;

type Baseline = fn(name: &str, n: usize, lanes: usize, shared: &[f64], inputs: &[f64], outputs: &mut [f64]);
const _: Baseline = loops::baseline;

pub fn baselines(harness: &Harness) -> Baseline {
    let path = harness.path(&libloading::library_filename("loops").to_string_lossy());
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=cdylib", "-Copt-level=3", "-Ctarget-cpu=native", "-o"]).arg(&path);
    assert!(rustc.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/targets/loops.rs")).status().unwrap().success());
    // SAFETY: the library was just built from `loops.rs` by the toolchain that built this benchmark. It runs nothing
    // on loading, its function has the type checked above, and it is never unloaded.
    unsafe { *Box::leak(Box::new(Library::new(&path).unwrap())).get::<Baseline>(b"baseline").unwrap() }
}

/// Rows stored slot by slot in tiles, from the start of a cache line on, as the loops take and give them.
struct Tiled {
    storage: Vec<f64>,
    start: usize,
}

impl Tiled {
    fn new(rows: &[f64], width: usize, lanes: usize) -> Self {
        let mut storage: Vec<f64> = Vec::with_capacity(rows.len() + 8);
        let start = storage.as_ptr().align_offset(64);
        storage.resize(start, 0.0);
        for tile in rows.chunks(width * lanes) {
            storage.extend((0..width * lanes).map(|index| tile[index % lanes * width + index / lanes]));
        }
        Self { storage, start }
    }

    fn numbers(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}

/// One of the families' loops, and the rows to run it on.
pub struct Loop<'a> {
    pub baseline: Baseline,
    pub name: &'a str,
    pub size: usize,
    pub shared: &'a [f64],
    pub count: usize,
    pub rows: &'a [f64],
    /// What Bean gave for them.
    pub expected: &'a [f64],
}

impl Loop<'_> {
    /// Times the loop on ready-made tiles, once it is seen to give Bean's bits.
    pub fn checked(&self, lanes: usize) -> impl FnMut() -> Duration {
        let Self { baseline, name, size, shared, count, rows, expected } = *self;
        let mut inputs = Tiled::new(rows, rows.len() / count, lanes);
        let mut outputs = Tiled::new(expected, expected.len() / count, lanes);
        let bits = |numbers: &[f64]| numbers.iter().map(|x| x.to_bits()).collect::<Vec<u64>>();
        let wanted = bits(outputs.numbers());
        outputs.numbers().fill(0.0);
        baseline(name, size, lanes, shared, inputs.numbers(), outputs.numbers());
        assert!(bits(outputs.numbers()) == wanted, "{name}: {lanes} lanes give other bits");
        move || time(|| baseline(name, size, lanes, shared, inputs.numbers(), outputs.numbers()))
    }
}
