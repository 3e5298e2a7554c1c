//! Targets that are set for the whole process.

use std::process::{Command, Stdio};

use bean::internal::{FAMILIES, Notation, Subject};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::harness::{Harness, Target, medians, time};
use crate::memory::{MEBIBYTE, peak_bytes};

pub fn bean() -> Command {
    Command::new(env!("CARGO_BIN_EXE_bean"))
}

pub fn json(command: &mut Command) -> Value {
    let output = command.args(["--format", "json"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Runs a command to its end.
pub fn finish(command: &mut Command) {
    assert!(command.stdout(Stdio::null()).status().unwrap().success(), "{command:?} failed");
}

pub fn check(harness: &mut Harness) {
    let path = harness.path("million.be");
    let generate = |name: &str, size: u64| finish(bean().args(["gen", name, &size.to_string(), "-o"]).arg(&path));
    let in_bean = FAMILIES
        .into_iter()
        .filter(|family| Notation::of_text(&family.generate(Some(2)).unwrap_or_default()) == Notation::Bean);
    for (name, growth) in in_bean.filter_map(|family| Some((family.name, family.growth.as_ref()?))) {
        generate(name, growth.size_for(1_000_000));
        let check = || finish(bean().arg("check").arg(&path));
        let count = || finish(Command::new("wc").env("LC_ALL", "C").arg("-w").arg(&path));
        let [ours, words] = harness.race(name, [&mut || time(check), &mut || time(count)]);
        let memory = peak_bytes(bean().arg("check").arg(&path)) / path.metadata().unwrap().len() as f64;
        harness.record(&format!("{name}: seconds"), ours, Target::None);
        harness.record(&format!("{name}: time / wc -w"), ours / words, Target::AtMost(4.0));
        harness.record(&format!("{name}: peak memory / file"), memory, Target::AtMost(8.0));
        let mut run = bean();
        run.arg("run").arg(&path).args(["--random", "1"]);
        let seconds = time(|| finish(&mut run)).as_secs_f64();
        harness.record(&format!("{name}: seconds to run one row"), seconds, Target::None);
        harness.record(&format!("{name}: MiB to run"), peak_bytes(&run) / MEBIBYTE, Target::AtMost(2048.0));
    }
}

pub fn growth(harness: &mut Harness) {
    let start = std::time::Instant::now();
    let sweep = json(bean().args(["scale", "--out"]).arg(harness.path("scale")));
    harness.record("seconds for the default sweep", start.elapsed().as_secs_f64(), Target::AtMost(120.0));
    for row in sweep["slopes"].as_array().unwrap() {
        for (stage, slope) in
            row.as_object().unwrap().iter().filter_map(|(stage, slope)| Some((stage, slope.as_f64()?)))
        {
            harness.record(
                &format!("{}: slope of {stage}", row["family"].as_str().unwrap()),
                slope,
                Target::AtMost(1.15),
            );
        }
    }
}

/// A million operations of each family as a formula, and a tenth of that to see the growth.
pub fn prove(harness: &mut Harness) {
    let path = harness.path("family.formula");
    for (family, growth) in FAMILIES.into_iter().filter_map(|family| Some((family, family.growth.as_ref()?))) {
        let [tenth, seconds] = [100_000, 1_000_000].map(|ops| {
            let size = growth.size_for(ops);
            std::fs::write(&path, Subject::new(family, Some(size)).unwrap().as_formula()).unwrap();
            let mut times = [(); 3].map(|()| [time(|| finish(bean().arg("check").arg(&path))).as_secs_f64()]);
            medians(&mut times)[0] * ops as f64 / (growth.ops)(size as f64)
        });
        let (name, memory) = (family.name, peak_bytes(bean().arg("check").arg(&path)));
        harness.record(&format!("{name}: seconds for a million operations"), seconds, Target::AtMost(3.0));
        harness.record(&format!("{name}: MiB"), memory / MEBIBYTE, Target::AtMost(1024.0));
        harness.record(&format!("{name}: slope from a tenth of that"), (seconds / tenth).log10(), Target::AtMost(1.15));
    }
    sharpen(harness);
}

/// Random trees of 50 roundings. Products leave the most choice, and so make the largest linear programs.
fn sharpen(harness: &mut Harness) {
    let mut times = Vec::new();
    for seed in 0..100 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut parts: Vec<String> = (0..51).map(|index| format!("x{index}")).collect();
        while parts.len() > 1 {
            let [a, b] = [(); 2].map(|()| parts.swap_remove(random.random_range(0..parts.len())));
            let op = if random.random_bool([0.5, 0.7, 0.9][seed as usize % 3]) { '*' } else { '+' };
            parts.push(format!("({a} {op} {b})"));
        }
        let mut repeats = [(); 3].map(|()| [time(|| finish(bean().args(["check", "-e", &parts[0]]))).as_secs_f64()]);
        times.push(medians(&mut repeats).map(|seconds| seconds * 1e3));
    }
    let slowest = times.iter().map(|[time]| *time).fold(0.0, f64::max);
    harness.record("50 roundings: median milliseconds", medians(&mut times)[0], Target::None);
    harness.record("50 roundings: the slowest of 100, in milliseconds", slowest, Target::AtMost(100.0));
}
