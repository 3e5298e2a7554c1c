//! Builds the baseline loops for this very processor, which Cargo's portable build would not do, and loads them.

use std::process::Command;

use libloading::Library;

use crate::harness::Harness;

// Declared so that it is formatted and linted, and its signature checked, with the rest.
#[path = "loops.rs"]
mod loops;

type Baseline = fn(name: &str, n: usize, lanes: usize, inputs: &[f64], outputs: &mut [f64]);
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
