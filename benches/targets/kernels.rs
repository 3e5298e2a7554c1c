//! Batch kernels against loops that give the same bits, inside one process.

use bean::Precision;
use bean::internal::jit::{Backend, Compiler, Options, Plan, Stream, Tiles, compile_with, run};
use bean::internal::rows::Strip;
use bean::internal::{Spread, Subject};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::LARGEST;
use crate::harness::{Harness, Target, geometric_mean, subject, time, with_threads};
use crate::native::{self, Loop};

const CACHED: usize = 64;
/// The batch whose kernel is timed.
pub const SUSTAINED: usize = 1_000_000;

fn numbers(subject: &Subject, count: usize) -> Vec<f64> {
    subject.random_rows(count, 0, Spread::NearOne).get(0..count, &mut Vec::new()).to_vec()
}

fn forcing(backend: Backend) -> Options {
    Options { precision: Precision::F64, backend: Some(backend), shared: Vec::new() }
}

/// Only the back end that a user gets has targets to meet.
pub fn batches(harness: &mut Harness) {
    let (baseline, backends) = (native::baselines(harness), Backend::available());
    for &backend in &backends {
        let at_least = |least| if backends.last() == Some(&backend) { Target::AtLeast(least) } else { Target::None };
        let (mut by_full_width, mut by_plain, mut by_plain_tiled) = (Vec::new(), Vec::new(), Vec::new());
        for (name, size) in LARGEST {
            let (subject, label) = (subject(name, size), format!("{} {name} {size}", backend.name()));
            let kernel = compile_with(&subject.program.ir, SUSTAINED, &forcing(backend)).unwrap();
            let (rows, width) = (numbers(&subject, CACHED), kernel.input_width());
            let (mut loaded, mut expected) = (Tiles::new(&kernel, CACHED), Vec::new());
            loaded.load(&rows, CACHED);
            loaded.execute();
            loaded.unload(&mut expected);

            let (mut stream, mut outputs) = (Stream::new(&kernel), vec![0.0; expected.len()]);
            let strips = [Strip::whole(&rows[..], width)];
            let loops = Loop {
                baseline,
                name,
                size: size as usize,
                shared: &[],
                count: CACHED,
                rows: &rows,
                expected: &expected,
            };
            let [mut plain, mut lanes_16, mut lanes_32, mut lanes_64] =
                [1, 16, 32, 64].map(|lanes| loops.checked(lanes));
            let [execute, tiled, plain, widest @ ..] = harness.race(
                &label,
                [
                    &mut || time(|| loaded.execute()),
                    &mut || time(|| stream.run(&strips, CACHED, &mut outputs)),
                    &mut plain,
                    &mut lanes_16,
                    &mut lanes_32,
                    &mut lanes_64,
                ],
            );
            assert!(outputs == expected, "{label}: streaming gives other numbers");

            let full_width = widest.into_iter().fold(f64::INFINITY, f64::min);
            let rate = subject.program.signature.ops as f64 * CACHED as f64 / 1e9 / execute;
            harness.record(
                &format!("{label}: 10⁹ operations a second, {} lanes", kernel.plan.lanes()),
                rate,
                Target::None,
            );
            harness.record(&format!("{label}: speed / full-width loops"), full_width / execute, at_least(0.75));
            harness.record(&format!("{label}: speed / plain loops"), plain / execute, at_least(1.5));
            harness.record(&format!("{label}: the same with tiling"), plain / tiled, at_least(1.3));
            by_full_width.push(full_width / execute);
            by_plain.push(plain / execute);
            by_plain_tiled.push(plain / tiled);
        }
        let label = format!("{} geometric mean", backend.name());
        harness.record(&format!("{label}: speed / full-width loops"), geometric_mean(&by_full_width), at_least(1.0));
        harness.record(&format!("{label}: speed / plain loops"), geometric_mean(&by_plain), at_least(4.0));
        harness.record(&format!("{label}: the same with tiling"), geometric_mean(&by_plain_tiled), at_least(3.0));
    }
}

/// From the IR to executable code on one thread. For a short batch, Cranelift picks a narrower tile to save time.
pub fn encoding(harness: &mut Harness) {
    let (alone, widest) = (with_threads(1), *Backend::available().last().unwrap());
    for (terms, rows) in [(1000, 2048), (1000, SUSTAINED), (100_000, 2048), (100_000, SUSTAINED)] {
        let mut names: Vec<String> = (0..terms).map(|index| format!("x[{index}]")).collect();
        names.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        let subject = Subject::from_source(names.join(" + ")).unwrap();
        let ir = &subject.program.ir;
        let [mut direct, mut cranelift] = [widest, Backend::Cranelift].map(|backend| {
            let alone = &alone;
            move || alone(&mut || time(|| compile_with(ir, rows, &forcing(backend)).unwrap()))
        });
        let tile = compile_with(ir, rows, &forcing(widest)).unwrap().plan;
        let as_wide = Plan::cranelift(tile.carrier, (tile.slot_bytes() / Backend::Cranelift.vector_bytes()).min(8));
        let mut same_tile =
            || alone(&mut || time(|| Compiler::new(ir, Precision::F64).unwrap().compile(as_wide).unwrap()));
        let label = format!("Shuffled sum {terms} for {rows} rows");
        let [direct, cranelift, same_tile] = harness.race(&label, [&mut direct, &mut cranelift, &mut same_tile]);
        harness.record(&format!("{label}: nanoseconds for each operation"), direct * 1e9 / terms as f64, Target::None);
        for (what, seconds) in [("its own width", cranelift), ("the same tile", same_tile)] {
            let what = format!("{label}: Cranelift at {what} / {}", widest.name());
            harness.record(&what, seconds / direct, Target::AtLeast(10.0));
        }
    }
}

/// By the clock, with the making of rows, their tiling and the gathering of results included. The batch is long
/// because some schedulers keep a short burst of threads on one core.
pub fn threads(harness: &mut Harness) {
    let subject = subject("PolyVal", 100);
    let (kernel, rows) = (subject.kernel(SUSTAINED).unwrap(), subject.random_rows(2 * SUSTAINED, 0, Spread::NearOne));
    let [mut two, mut one] = [2, 1].map(|threads| {
        let (pool, kernel, rows) = (with_threads(threads), &kernel, &rows);
        move || pool(&mut || time(|| run(kernel, rows, |_, _| Ok::<(), ()>(())).unwrap()))
    });
    let [two, one] = harness.race("PolyVal 100", [&mut two, &mut one]);
    harness.record("PolyVal 100: speed on two threads / one", one / two, Target::AtLeast(1.7));
}
