//! Reading and writing rows, as whole processes. The files are in the page cache.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::commands::{bean, finish, json};
use crate::harness::{Harness, Target, time};
use crate::memory::{MEBIBYTE, peak_bytes};

pub fn data(harness: &mut Harness) {
    verify_memory(harness);
    read_array(harness);
    read_text(harness);
    write_results(harness);
    share_an_input(harness);
}

fn program(harness: &Harness, family: &str, size: &str) -> PathBuf {
    let path = harness.path(&format!("{family}{size}.be"));
    finish(bean().args(["gen", family, size, "-o"]).arg(&path));
    path
}

/// A file of random rows.
fn rows(harness: &Harness, name: &str, count: usize, width: usize) -> PathBuf {
    let (same, path) = (harness.path("same.be"), harness.path(name));
    std::fs::write(&same, format!("Same (x : num[{width}]) := x")).unwrap();
    finish(bean().arg("run").arg(same).args(["--random", &count.to_string(), "-o"]).arg(&path));
    path
}

fn for_input(name: &str, path: &Path) -> OsString {
    [format!("{name}=").as_ref(), path.as_os_str()].into_iter().collect()
}

fn input_names(program: &Path) -> Vec<String> {
    let inputs = &json(bean().arg("check").arg(program))["definitions"][0]["inputs"];
    inputs.as_array().unwrap().iter().map(|input| input["name"].as_str().unwrap().into()).collect()
}

/// Times a command that writes a new file. Removing the last one is not counted.
fn writing(mut command: Command, path: PathBuf) -> impl FnMut() -> Duration {
    command.arg("-o").arg(&path);
    move || {
        let taken = time(|| finish(&mut command));
        std::fs::remove_file(&path).unwrap();
        taken
    }
}

fn run(program: &Path) -> Command {
    let mut command = bean();
    command.arg("run").arg(program);
    command
}

fn verify_memory(harness: &mut Harness) {
    let dot = program(harness, "DotProd", "100");
    let [few, many] =
        ["10000", "10000000"].map(|rows| peak_bytes(bean().arg("verify").arg(&dot).args(["--random", rows])));
    harness.record("DotProd 100: memory to verify ten million rows / ten thousand", many / few, Target::AtMost(1.1));
}

fn read_array(harness: &mut Harness) {
    let (dot, array) = (program(harness, "DotProd", "500"), rows(harness, "rows.npy", 100_000, 1000));
    for (command, target) in [("run", Target::AtMost(64.0)), ("verify", Target::None)] {
        let memory = peak_bytes(bean().arg(command).arg(&dot).arg("--data").arg(&array));
        harness.record(&format!("DotProd 500 on an 800 MB .npy: MiB to {command}"), memory / MEBIBYTE, target);
    }
    let mut ours = run(&dot);
    ours.arg("--data").arg(&array);
    let mut cat = || time(|| finish(Command::new("cat").arg(&array)));
    let [ours, cat] = harness.race("npy", [&mut writing(ours, harness.path("out.npy")), &mut cat]);
    harness.record("DotProd 500 on an 800 MB .npy: milliseconds", 1e3 * ours, Target::None);
    harness.record("DotProd 500 on an 800 MB .npy: time / cat", ours / cat, Target::AtMost(2.0));
    std::fs::remove_file(array).unwrap();
}

fn read_text(harness: &mut Harness) {
    let (sum, table) = (program(harness, "Sum", "1000"), rows(harness, "rows.csv", 5200, 1000));
    let mut ours = run(&sum);
    ours.arg("--data").arg(&table);
    let mut count = || time(|| finish(Command::new("wc").env("LC_ALL", "C").arg("-w").arg(&table)));
    let [ours, words] = harness.race("csv", [&mut writing(ours, harness.path("out.npy")), &mut count]);
    harness.record("Sum 1000 on a 100 MB CSV: milliseconds", 1e3 * ours, Target::None);
    harness.record("Sum 1000 on a 100 MB CSV: time / wc -w", ours / words, Target::AtMost(0.6));
}

fn write_results(harness: &mut Harness) {
    let horner = program(harness, "Horner", "20");
    let [mut text, mut array] = ["out.csv", "out.npy"].map(|name| {
        let mut command = run(&horner);
        command.args(["--random", "5000000"]);
        writing(command, harness.path(name))
    });
    let [text, array] = harness.race("results", [&mut text, &mut array]);
    harness.record("Horner 20, five million results: milliseconds as CSV", 1e3 * text, Target::None);
    harness.record("Horner 20, five million results: CSV / .npy", text / array, Target::AtMost(2.0));
}

/// What a run costs beyond its kernel and the copying of its files.
fn share_an_input(harness: &mut Harness) {
    let horner = program(harness, "Horner", "100");
    let (coefficients, points) = (rows(harness, "a.npy", 1, 101), rows(harness, "z.npy", 4_000_000, 1));
    let mut names = input_names(&horner);
    names.sort();
    let command = || {
        let mut command = run(&horner);
        command.args(["--threads", "1", "--data"]).arg(for_input(&names[0], &coefficients));
        command.arg("--data").arg(for_input(&names[1], &points));
        command
    };
    let mut kernel = || Duration::from_secs_f64(json(&mut command())["seconds"]["execute"].as_f64().unwrap());
    let copy = harness.path("copy.npy");
    let mut cat = || {
        let mut cat = Command::new("cat");
        let taken = time(|| cat.arg(&points).stdout(std::fs::File::create(&copy).unwrap()).status().unwrap());
        std::fs::remove_file(&copy).unwrap();
        taken
    };
    let [ours, kernel, cat] =
        harness.race("shared", [&mut writing(command(), harness.path("out.npy")), &mut kernel, &mut cat]);
    harness.record("Horner 100, one a, 4M z, one thread: milliseconds", 1e3 * ours, Target::None);
    harness.record("Horner 100, one a, 4M z, one thread: time / (kernel + cat)", ours / (kernel + cat), Target::None);
}
