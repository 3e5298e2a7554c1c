//! Batch kernels against loops that give the same bits.

use bean::Precision;
use bean::internal::{NpyWriter, Spread, Tiles, run};

use crate::commands::{bean, json};
use crate::harness::{Harness, Target, medians, subject, time, with_threads};
use crate::{LARGEST, native};

const CACHED: usize = 64;
const BATCH: usize = 2048;
/// The batch whose kernel is timed in the cache. `run` on `BATCH` rows may choose a narrower one.
const SUSTAINED: usize = 1_000_000;

/// Rows stored slot by slot in tiles of `lanes`, from the start of a cache line on.
fn tiled(rows: &[f64], width: usize, lanes: usize) -> (Vec<f64>, usize) {
    let mut tiles: Vec<f64> = Vec::with_capacity(rows.len() + 8);
    let start = tiles.as_ptr().align_offset(64);
    tiles.resize(start, 0.0);
    for tile in rows.chunks(width * lanes) {
        tiles.extend((0..width * lanes).map(|index| tile[index % lanes * width + index / lanes]));
    }
    (tiles, start)
}

fn same_bits(a: &[f64], b: &[f64]) -> bool {
    a.iter().map(|x| x.to_bits()).eq(b.iter().map(|x| x.to_bits()))
}

pub fn batches(harness: &mut Harness) {
    let baseline = native::baselines(harness);
    let mut all: Vec<[f64; 5]> = Vec::new();
    for (name, size) in LARGEST {
        let (subject, n) = (subject(name, size), size as usize);
        let (width, output_width) = (subject.program.ir.inputs.len(), subject.program.ir.outputs.len());
        let rows = subject.random_rows(BATCH, 0, Spread::NearOne).get(0..BATCH, &mut Vec::new()).to_vec();
        let cached = &rows[..CACHED * width];

        let kernel = subject.kernel(SUSTAINED).unwrap();
        let ([mut tiles, mut loaded], mut ours) = ([(); 2].map(|()| Tiles::new(&kernel, CACHED)), Vec::new());
        loaded.load(cached, CACHED);
        loaded.execute();
        loaded.unload(&mut ours);
        // A loop on the first rows, once it is seen to give the kernel's bits.
        let checked_loop = |lanes: usize, count: usize| {
            let ((inputs, start), (expected, from)) =
                (tiled(&rows[..count * width], width, lanes), tiled(&ours, output_width, lanes));
            let mut outputs = vec![0.0; count * output_width];
            baseline(name, n, lanes, &inputs[start..], &mut outputs);
            assert!(same_bits(&expected[from..], &outputs[..ours.len()]), "{name}: {lanes} lanes give other bits");
            move || time(|| baseline(name, n, lanes, &inputs[start..], &mut outputs))
        };
        let [mut plain, mut lanes_16, mut lanes_32, mut lanes_64] =
            [1, 16, 32, 64].map(|lanes| checked_loop(lanes, CACHED));
        let [execute, tiling, plain, widest @ ..] = harness.race(
            name,
            [
                &mut || time(|| loaded.execute()),
                &mut || time(|| tiles.load(cached, CACHED)),
                &mut plain,
                &mut lanes_16,
                &mut lanes_32,
                &mut lanes_64,
            ],
        );

        // The command reads the same rows from a file, so that its tiling too starts outside the cache.
        let (program, data) = (harness.path("kernel.be"), harness.path("rows.npy"));
        std::fs::write(&program, &subject.source).unwrap();
        let file = std::io::BufWriter::new(std::fs::File::create(&data).unwrap());
        let mut array = NpyWriter::new(file, BATCH, width, Precision::F64).unwrap();
        array.extend(&rows).and_then(|()| array.finish()).unwrap();
        let (mut reports, mut plain_batch) = (Vec::new(), checked_loop(1, BATCH));
        for _ in 0..15 {
            let report = json(bean().arg("run").arg(&program).args(["--threads", "1", "--data"]).arg(&data));
            let stages = ["compile", "tile", "execute"].map(|stage| report["seconds"][stage].as_f64().unwrap());
            // The loop gets the better of two passes, the second of which finds what it can in the cache.
            reports.push([stages[0], stages[1], stages[2], plain_batch().min(plain_batch()).as_secs_f64()]);
        }
        let [run_compile, run_tile, run_execute, plain_batch] = medians(&mut reports);

        let limit = widest.into_iter().fold(f64::INFINITY, f64::min);
        let ratios = [
            plain / execute,
            plain / (tiling + execute),
            limit / execute,
            plain_batch / run_execute,
            plain_batch / (run_tile + run_execute),
        ];
        let work = subject.program.signature.ops as f64 * CACHED as f64 / 1e9;
        harness.record(
            &format!("{name} {size}: billions of operations a second, {} lanes", kernel.plan.lanes()),
            work / execute,
            Target::None,
        );
        harness.record(&format!("{name} {size}: milliseconds to compile, one thread"), run_compile * 1e3, Target::None);
        record(harness, &format!("{name} {size}"), ratios, [Target::AtLeast(1.5), Target::None]);
        all.push(ratios);
    }
    let means = std::array::from_fn(|index| {
        all.iter().map(|ratios| ratios[index]).product::<f64>().powf(1.0 / all.len() as f64)
    });
    record(harness, "geometric mean", means, [Target::AtLeast(4.0), Target::AtLeast(2.0)]);
}

fn record(harness: &mut Harness, name: &str, ratios: [f64; 5], [in_cache, as_reported]: [Target; 2]) {
    let labels = [
        ("in cache, speed / plain loops", in_cache),
        ("the same with tiling", Target::None),
        ("in cache, speed / full-width loops", Target::None),
        ("`run` on 2,048 rows, speed / plain loops", as_reported),
        ("the same with tiling", Target::None),
    ];
    labels
        .into_iter()
        .zip(ratios)
        .for_each(|((label, target), ratio)| harness.record(&format!("{name}: {label}"), ratio, target));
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
