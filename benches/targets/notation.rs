//! What branches, formats and loops cost `check`, beside plain arithmetic of the same size.

use std::fmt::Write;
use std::process::Stdio;

use crate::commands::bean;
use crate::harness::{Harness, Target, medians, time};

const OPERATIONS: usize = 1_000_000;

/// One statement for each step, as the Python tracer writes them. `step` makes `each` operations of `s` and `x`.
fn statements(declared: &str, step: &str, each: usize) -> String {
    let count = OPERATIONS / each;
    let mut text = format!("input x[{count}]{declared}, t0\n");
    for i in 0..count {
        let step = step.replace('S', &format!("t{i}")).replace('X', &format!("x[{i}]"));
        writeln!(text, "t{} = {step}", i + 1).unwrap();
    }
    text + &format!("t{count}")
}

pub fn notation(harness: &mut Harness) {
    let path = harness.path("program.txt");
    let seconds = |source: String, is_proved: bool| {
        std::fs::write(&path, source).unwrap();
        let check = || bean().arg("check").arg(&path).stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap();
        let mut times = [(); 3].map(|()| [time(|| assert_eq!(check().success(), is_proved)).as_secs_f64()]);
        medians(&mut times)[0]
    };
    let counting = |count: usize| format!("(FPCore (x) (while (< i {count}) ([i 0 (+ i 1)] [s x (* s x)]) s))");
    let plain = seconds(statements("", "S + X", 1), true);
    harness.record("a million statements: seconds", plain, Target::AtMost(1.5));
    for (name, source, is_proved) in [
        ("with formats", statements(" : f16", "S + f32(X)", 2), true),
        ("with branches", statements("", "S + X if X > 0 else undefined()", 2), true),
        ("with functions", statements("", "hypot(S, max(X, 0))", 2), true),
        ("from a loop", counting(OPERATIONS / 2), true),
        ("refusing a loop of a billion", counting(1_000_000_000), false),
    ] {
        let ratio = seconds(source, is_proved) / plain;
        harness.record(&format!("{name}: time / plain statements"), ratio, Target::AtMost(2.0));
    }
}
