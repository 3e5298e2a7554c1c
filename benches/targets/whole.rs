//! The commonest job as a user runs it: one polynomial or one matrix, and a file of points.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use bean::internal::rows::Half;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::commands::{bean, finish};
use crate::harness::{Harness, Target, geometric_mean, subject, time};
use crate::native::{self, Loop};

struct Job {
    name: &'static str,
    size: usize,
    /// The name of the input that is given once.
    shared: &'static str,
    rows: usize,
}

const JOBS: [Job; 3] = [
    Job { name: "Horner", size: 100, shared: "a", rows: 4_000_000 },
    Job { name: "PolyVal", size: 100, shared: "a", rows: 400_000 },
    Job { name: "MatVecMul", size: 50, shared: "M", rows: 200_000 },
];

/// The loops have their rows in memory and in tiles already, and `cat` stands for reading them. Where results go to
/// a file, `cp` of such a file stands for writing them. Neither has an earlier file to replace.
pub fn runs(harness: &mut Harness) {
    let (baseline, mut ratios, mut kept_ratios) = (native::baselines(harness), Vec::new(), Vec::new());
    let [program, once, points, results, fresh] =
        ["job.be", "once.npy", "points.npy", "results.npy", "fresh.npy"].map(|name| harness.path(name));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for Job { name, size, shared, rows: count } in JOBS {
        let subject = subject(name, size as u64);
        let mut draw = |input: usize, count: usize| -> Vec<f64> {
            let width = subject.program.signature.inputs[input].slots.len();
            (0..count * width).map(|_| random.random_range(0.5..2.0)).collect()
        };
        let (rows, given) = (draw(0, count), draw(1, 1));
        std::fs::write(&program, &subject.source).unwrap();
        write_npy(&points, &rows, count);
        write_npy(&once, &given, 1);
        let run = |output: &Path| {
            let mut command = bean();
            command.arg("run").arg(&program).args(["--threads", "1", "--format", "npy", "-o"]).arg(output);
            command.arg("--data").arg(format!("z={}", points.display()));
            command.arg("--data").arg(format!("{shared}={}", once.display()));
            time(|| finish(&mut command))
        };
        run(&results);
        let expected = read_npy(&results, count * subject.program.ir.outputs.len());

        let loops = Loop { baseline, name, size, shared: &given, count, rows: &rows, expected: &expected };
        let [mut lanes_16, mut lanes_32, mut lanes_64] = [16, 32, 64].map(|lanes| loops.checked(lanes));
        let label = format!("{name} {size} on {count} rows");
        let mut cat = || time(|| finish(Command::new("cat").arg(&points)));
        let removing = |took: Duration| std::fs::remove_file(&fresh).map(|()| took).unwrap();
        let [ours, kept, cat, copy, widest @ ..] = harness.race(
            &label,
            [
                &mut || run(Path::new("-")),
                &mut || removing(run(&fresh)),
                &mut cat,
                &mut || removing(time(|| finish(Command::new("cp").arg(&results).arg(&fresh)))),
                &mut lanes_16,
                &mut lanes_32,
                &mut lanes_64,
            ],
        );
        let loops = widest.into_iter().fold(f64::INFINITY, f64::min);
        for (what, seconds) in
            [("`run`", ours), ("`run` to a file", kept), ("the loops", loops), ("cat", cat), ("cp", copy)]
        {
            harness.record(&format!("{label}: milliseconds for {what}"), seconds * 1e3, Target::None);
        }
        let (ratio, kept_ratio) = ((loops + cat) / ours, (loops + cat + copy) / kept);
        harness.record(&format!("{label}: speed / (loops + cat)"), ratio, Target::AtLeast(0.85));
        harness.record(&format!("{label}: to a file / (loops + cat + cp)"), kept_ratio, Target::None);
        ratios.push(ratio);
        kept_ratios.push(kept_ratio);
    }
    harness.record("geometric mean: speed / (loops + cat)", geometric_mean(&ratios), Target::AtLeast(1.0));
    harness.record(
        "geometric mean: to a file / (loops + cat + cp)",
        geometric_mean(&kept_ratios),
        Target::AtLeast(0.9),
    );
}

/// A dot product that is summed in `f32`, on the same numbers as float16 and as float32. Neither run has to round them.
pub fn halves(harness: &mut Harness) {
    let (size, count, mut random) = (512, 50_000, Xoshiro256PlusPlus::seed_from_u64(0));
    let halves: Vec<Half> = (0..count * 2 * size).map(|_| Half(random.random_range(0x3800..0x4000))).collect();
    let singles: Vec<f32> = halves.iter().map(|&half| widen_half(half)).collect();
    let terms: Vec<String> = (0..size).map(|index| format!("f32(x[{index}]) * w[{index}]")).collect();
    write_npy(&harness.path("f16.npy"), &halves, count);
    write_npy(&harness.path("f32.npy"), &singles, count);
    let [mut narrow, mut wide] = ["f16", "f32"].map(|format| {
        let (program, mut command) = (harness.path(&format!("{format}.formula")), bean());
        std::fs::write(&program, format!("input x[{size}] : {format}, w[{size}] : {format}\n{}", terms.join(" + ")))
            .unwrap();
        command.arg("run").arg(program).args(["--threads", "1", "--format", "npy", "--data"]);
        command.arg(harness.path(&format!("{format}.npy")));
        command
    });
    assert!(narrow.output().unwrap().stdout == wide.output().unwrap().stdout, "the two runs give other bits");
    let label = format!("DotProd {size} on {count} rows");
    let [narrow, wide] =
        harness.race(&label, [&mut || time(|| finish(&mut narrow)), &mut || time(|| finish(&mut wide))]);
    harness.record(&format!("{label}: milliseconds on float16"), narrow * 1e3, Target::None);
    harness.record(&format!("{label}: milliseconds on float32"), wide * 1e3, Target::None);
    harness.record(&format!("{label}: speed on float16 / on float32"), wide / narrow, Target::AtLeast(1.3));
}

/// For a positive, normal number.
fn widen_half(Half(bits): Half) -> f32 {
    f32::from_bits((u32::from(bits) << 13) + ((127 - 15) << 23))
}

/// Written here, so that the file is what NumPy would give and owes nothing to Bean.
fn write_npy<T: bytemuck::Pod>(path: &Path, numbers: &[T], rows: usize) {
    let (order, width) = (if cfg!(target_endian = "big") { '>' } else { '<' }, numbers.len() / rows);
    let header =
        format!("{{'descr': '{order}f{}', 'fortran_order': False, 'shape': ({rows}, {width}), }}", size_of::<T>());
    let mut file = std::fs::File::create(path).unwrap();
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00").unwrap();
    writeln!(file, "{header:117}").unwrap();
    file.write_all(bytemuck::cast_slice(numbers)).unwrap();
    file.sync_all().unwrap();
}

fn read_npy(path: &Path, count: usize) -> Vec<f64> {
    let bytes = std::fs::read(path).unwrap();
    bytes[bytes.len() - 8 * count..].as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect()
}
