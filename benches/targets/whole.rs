//! The commonest job as a user runs it: one polynomial or one matrix, and a file of points.

use std::io::Write;
use std::path::Path;
use std::process::Command;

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

/// The loops have their rows in memory and in tiles already, and `cat` stands for reading them. Nobody keeps results,
/// except in the figure that says so.
pub fn runs(harness: &mut Harness) {
    let (baseline, mut ratios) = (native::baselines(harness), Vec::new());
    let [program, once, points, results] =
        ["job.be", "once.npy", "points.npy", "results.npy"].map(|name| harness.path(name));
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
        let [ours, cat, widest @ ..] =
            harness.race(&label, [&mut || run(Path::new("-")), &mut cat, &mut lanes_16, &mut lanes_32, &mut lanes_64]);
        let [kept] = harness.race(&format!("{label}, to a file"), [&mut || run(&results)]);
        let loops = widest.into_iter().fold(f64::INFINITY, f64::min);
        for (what, seconds) in [("`run`", ours), ("`run` to a file", kept), ("the loops", loops), ("cat", cat)] {
            harness.record(&format!("{label}: milliseconds for {what}"), seconds * 1e3, Target::None);
        }
        harness.record(&format!("{label}: speed / (loops + cat)"), (loops + cat) / ours, Target::None);
        ratios.push((loops + cat) / ours);
    }
    harness.record("geometric mean: speed / (full-width loops + cat)", geometric_mean(&ratios), Target::AtLeast(0.8));
}

/// Written here, so that the file is what NumPy would give and owes nothing to Bean.
fn write_npy(path: &Path, numbers: &[f64], rows: usize) {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {}), }}", numbers.len() / rows);
    let mut file = std::fs::File::create(path).unwrap();
    file.write_all(b"\x93NUMPY\x01\x00\x76\x00").unwrap();
    writeln!(file, "{header:117}").unwrap();
    file.write_all(&numbers.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>()).unwrap();
    file.sync_all().unwrap();
}

fn read_npy(path: &Path, count: usize) -> Vec<f64> {
    let bytes = std::fs::read(path).unwrap();
    bytes[bytes.len() - 8 * count..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}
