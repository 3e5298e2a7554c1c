//! Inference, compilation and verification, inside one process.

use bean::Precision;
use bean::internal::{Compiler, PAIRS, Plan, Spread, Subject, TABLE_1, Tiles, UNWATCHED, Verifier};
use cranelift_codegen::Context;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::LARGEST;
use crate::harness::{Harness, Target, subject, time, with_threads};

pub fn inference(harness: &mut Harness) {
    for quoted in &TABLE_1 {
        let (name, source) =
            (format!("{} {}", quoted.family.name, quoted.size), quoted.family.generate(Some(quoted.size)).unwrap());
        let [ours] = harness.race(&name, [&mut || time(|| bean::check(&source).unwrap())]);
        let target = if name == "MatVecMul 50" { Target::AtLeast(100_000.0) } else { Target::None };
        harness.record(&format!("{name}: the paper's quoted time / ours"), quoted.seconds / ours, target);
    }
}

/// Both sides use one thread. Cranelift alone is handed its functions ready made, and its code is not loaded.
pub fn compile(harness: &mut Harness) {
    let (alone, plan) = (with_threads(1), Plan::scalar(bean::internal::jit::Carrier::F64));
    let named = |(name, size): (&str, u64)| (format!("{name} {size}"), subject(name, size));
    let written_out = LARGEST.into_iter().chain([("TriSolve", 50)]).map(named).chain([shuffled_sum(100_000)]);
    // Here finding the loops is most of the work, and spares Cranelift nearly all of its own.
    let rolled = [("TriSolve", 300), ("Sum", 100_000)].map(|family| (named(family), Target::None));
    for ((name, subject), target) in written_out.map(|program| (program, Target::AtMost(1.3))).chain(rolled) {
        let (functions, isa) = Compiler::new(&subject.program.ir, Precision::F64).unwrap().functions(plan).unwrap();
        let mut cranelift = || {
            let mut functions = functions.clone();
            alone(&mut || {
                time(|| {
                    let mut context = Context::new();
                    for function in &mut functions {
                        context.clear();
                        std::mem::swap(&mut context.func, function);
                        context.compile(&*isa, &mut Default::default()).unwrap();
                    }
                })
            })
        };
        let mut ours = || alone(&mut || time(|| subject.kernel(1).unwrap()));
        let [ours, cranelift] = harness.race(&name, [&mut ours, &mut cranelift]);
        harness.record(
            &format!("{name}: microseconds for each operation"),
            ours * 1e6 / subject.program.signature.ops as f64,
            Target::None,
        );
        harness.record(&format!("{name}: ours / Cranelift alone"), ours / cranelift, target);
    }
}

/// A large program with no loops to find.
fn shuffled_sum(n: usize) -> (String, Subject) {
    let mut names: Vec<String> = (0..n).map(|index| format!("x{index}")).collect();
    let pattern = names.join(", ");
    names.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    let additions: String = names.iter().map(|name| format!("let s = add s {name} in\n")).collect();
    (format!("Shuffled sum {n}"), Subject::from_source(format!("F s ({pattern}) := {additions} s")).unwrap())
}

/// One thread makes the random rows, runs them and pulls them back. The scalar kernel has its rows in the cache.
pub fn verify(harness: &mut Harness) {
    let alone = with_threads(1);
    for (name, size) in LARGEST {
        let (subject, cached) = (subject(name, size), 16);
        let rows = subject.random_rows(10_000, 0, Spread::NearOne);
        let [scalar, wide] = [1, rows.count].map(|count| subject.kernel(count).unwrap());
        let mut tiles = Tiles::new(&scalar, cached);
        tiles.load(rows.get(0..cached, &mut Vec::new()), cached);
        let verifiers = [Verifier::new(&subject.program), Verifier::only(&subject.program, &[])];
        let mut ours = || alone(&mut || time(|| verifiers[0].verify(&wide, &rows, UNWATCHED)));
        let mut bare = || alone(&mut || time(|| verifiers[1].verify(&wide, &rows, UNWATCHED)));
        let mut kernel = || time(|| (0..rows.count / cached).for_each(|_| tiles.execute()));
        let [ours, bare, kernel] =
            harness.race(name, [&mut ours, &mut bare, &mut kernel]).map(|seconds| seconds / rows.count as f64);
        harness.record(
            &format!("{name} {size}: nanoseconds for each operation of a row"),
            ours * 1e9 / subject.program.signature.ops as f64,
            Target::None,
        );
        harness.record(&format!("{name} {size}: verify / scalar kernel"), ours / kernel, Target::AtMost(30.0));
        harness.record(&format!("{name} {size}: verify / the same with no errors measured"), ours / bare, Target::None);
    }
}

/// The whole of `verify` on one row whose 64 outputs all share their inputs, and then the search on the classic pairs.
pub fn errors(harness: &mut Harness) {
    let entry = |i: usize, j: usize| (0..8).map(|k| format!("A[{i}][{k}]*B[{k}][{j}]")).collect::<Vec<_>>().join(" + ");
    let product = (0..64).map(|index| entry(index / 8, index % 8)).collect::<Vec<_>>().join(", ");
    let coupled = [
        ("8 x 8 product", Subject::from_source(product).unwrap()),
        ("Softmax 64", subject("Softmax", 64)),
        ("TriSolve 63", subject("TriSolve", 63)),
    ];
    for (name, subject) in coupled {
        let (kernel, rows) = (subject.kernel(1).unwrap(), subject.random_rows(1, 0, Spread::NearOne));
        let [seconds] =
            harness.race(name, [&mut || time(|| Verifier::new(&subject.program).verify(&kernel, &rows, UNWATCHED))]);
        harness.record(&format!("{name}: seconds to solve 64 coupled outputs"), seconds, Target::AtMost(1.0));
    }
    for pair in &PAIRS {
        let (mut separated, mut slowest) = (0, 0.0_f64);
        for seed in 0..10 {
            let start = std::time::Instant::now();
            let found = pair.measure(seed).unwrap();
            slowest = slowest.max(start.elapsed().as_secs_f64());
            separated += u32::from(found.unstable >= 1e4 * found.cured);
        }
        harness.record(
            &format!("{}: seeds of 10 that separate it by 10^4", pair.problem),
            separated.into(),
            Target::AtLeast(9.0),
        );
        harness.record(&format!("{}: most seconds for both searches", pair.problem), slowest, Target::AtMost(1.0));
    }
}
