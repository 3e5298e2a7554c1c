//! Inference, compilation and verification, inside one process.

use std::time::Instant;

use bean::Precision;
use bean::internal::{Compiler, Kernel, Plan, Spread, TABLE_1, Tiles, observe};
use cranelift_codegen::Context;

use crate::LARGEST;
use crate::harness::{Harness, Target, subject, with_threads};

pub fn inference(harness: &mut Harness) {
    for quoted in &TABLE_1 {
        let (name, source) =
            (format!("{} {}", quoted.family.name, quoted.size), quoted.family.generate(Some(quoted.size)).unwrap());
        let ours = harness.seconds(&name, || bean::check(&source).unwrap());
        let target = if name == "MatVecMul 50" { Target::AtLeast(100_000.0) } else { Target::None };
        harness.record(&format!("{name}: the paper's quoted time / ours"), quoted.seconds / ours, target);
    }
}

/// Both sides use one thread. Cranelift alone is handed its functions ready made, and its code is not loaded.
pub fn compile(harness: &mut Harness) {
    let (alone, plan) = (with_threads(1), Plan::scalar(Precision::F64));
    for (name, size) in LARGEST.into_iter().chain([("TriSolve", 300)]) {
        let subject = subject(name, size);
        let (functions, isa) = Compiler::new(&subject.ir, plan).unwrap().functions();
        let cranelift = harness.reported(&format!("{name}, Cranelift"), || {
            let functions = functions.clone();
            let (start, mut context) = (Instant::now(), Context::new());
            for function in functions {
                context.clear();
                context.func = function;
                context.compile(&*isa, &mut Default::default()).unwrap();
            }
            start.elapsed()
        });
        let ours = harness.reported(name, || {
            alone(&mut || {
                let start = Instant::now();
                let _kernel = Kernel::compile(&subject.ir, plan).unwrap();
                start.elapsed()
            })
        });
        harness.record(
            &format!("{name} {size}: microseconds for each operation"),
            ours * 1e6 / subject.judgment().ops as f64,
            Target::None,
        );
        harness.record(&format!("{name} {size}: ours / Cranelift alone"), ours / cranelift, Target::AtMost(1.3));
    }
}

/// One thread makes the random rows, runs them and pulls them back. The scalar kernel has its rows in the cache.
pub fn verify(harness: &mut Harness) {
    let alone = with_threads(1);
    for (name, size) in LARGEST {
        let (subject, cached) = (subject(name, size), 16);
        let rows = subject.random_rows(2048, 0, Spread::NearOne);
        let scalar = Kernel::compile(&subject.ir, Plan::scalar(Precision::F64)).unwrap();
        let mut tiles = Tiles::new(&scalar, cached);
        tiles.load(rows.get(0..cached, &mut Vec::new()), cached);
        let kernel = harness.seconds(&format!("{name}, scalar kernel"), || tiles.execute()) / cached as f64;
        let wide = subject.kernel(rows.count).unwrap();
        let ours = harness
            .seconds(name, || alone(&mut || observe(&subject.ir, &subject.bounds, &wide, &rows, &|_| ())))
            / rows.count as f64;
        harness.record(
            &format!("{name} {size}: nanoseconds for each operation of a row"),
            ours * 1e9 / subject.judgment().ops as f64,
            Target::None,
        );
        harness.record(&format!("{name} {size}: verify / scalar kernel"), ours / kernel, Target::AtMost(30.0));
    }
}
