//! The targets of `bean bound`, for the whole process.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use bean::internal::Family;

use crate::commands::{bean, finish, json};
use crate::harness::{Harness, Target, medians, time};
use crate::memory::{MEBIBYTE, peak_bytes};

/// Formulas of the size that published tables of bounds have, each with the range of its inputs.
const SMALL: [(&str, &str); 9] = [
    ("sqrt(x*x + y*y)", "1..100"),
    ("1 / (sqrt(x + 1) + sqrt(x))", "1..1000"),
    ("a*d - b*c", "-10..10"),
    ("x / (1 + x*x/3.7)", "0.1..30"),
    ("1 - x*x/2 + x*x*x*x/24 - x*x*x*x*x*x/720", "-1.5..1.5"),
    ("(a*x + b) / (c*x + d)", "1..3"),
    ("m = (a + b + c)/3; (a - m)^2 + (b - m)^2 + (c - m)^2", "0..10"),
    ("(1 - t)^2*p + 2*t*(1 - t)*q + t^2*r", "0..1"),
    ("8.314*t / (v - 0.043) - 3.64/(v*v)", "0.5..400"),
];

pub fn bound(harness: &mut Harness) {
    small_formulas(harness);
    against_gappa(harness);
    a_million_operations(harness);
    wave(harness);
}

fn absolute(range: &str) -> Command {
    let mut command = bean();
    command.args(["bound", "--error", "absolute", "--range", range]);
    command
}

fn seconds(command: &mut Command) -> f64 {
    medians(&mut [(); 3].map(|()| [time(|| finish(command)).as_secs_f64()]))[0]
}

/// The proved bound, and the error that was found.
fn bracket(command: &mut Command) -> [f64; 2] {
    let report = json(command);
    ["proved", "found"].map(|end| report["definitions"][0]["largest"]["absolute"][end].as_f64().unwrap())
}

fn small_formulas(harness: &mut Harness) {
    let (mut samples, mut slowest) = (Vec::new(), 0.0_f64);
    for (formula, range) in SMALL {
        let [proved, found] = bracket(absolute(range).args(["-e", formula]));
        samples.push([1e3 * seconds(absolute(range).args(["-e", formula, "--threads", "1"])), proved / found]);
        slowest = slowest.max(seconds(bean().args(["bound", "-e", formula, "--range", range, "--threads", "1"])));
    }
    let [milliseconds, ratio] = medians(&mut samples);
    harness.record("small formulas: median milliseconds, absolute error", milliseconds, Target::AtMost(30.0));
    harness.record("small formulas: most seconds, all four errors", slowest, Target::AtMost(2.0));
    harness.record("small formulas: median proved / found", ratio, Target::AtMost(1.1));
}

fn generate(path: &Path, name: &str, size: u64) {
    finish(bean().args(["gen", name, &size.to_string(), "-o"]).arg(path));
}

fn against_gappa(harness: &mut Harness) {
    if Command::new("gappa").arg("--version").output().is_err() {
        return eprintln!("skipped: gappa is not installed");
    }
    const SIZE: usize = 100;
    let (program, script) = (harness.path("hundred.be"), harness.path("hundred.g"));
    for name in ["Sum", "DotProd", "Horner"] {
        generate(&program, name, SIZE as u64);
        std::fs::write(&script, gappa_script(name, SIZE)).unwrap();
        let mut report = String::new();
        let theirs =
            time(|| report = String::from_utf8(Command::new("gappa").arg(&script).output().unwrap().stderr).unwrap());
        // The upper end comes last, as `123b-60 {...}`.
        let upper = report.rsplit_once("in [0, ").unwrap().1.split([' ', ']']).next().unwrap();
        let (significand, exponent) = upper.split_once('b').unwrap();
        let their_bound = significand.parse::<f64>().unwrap() * exponent.parse::<f64>().unwrap().exp2();

        let [proved, _] = bracket(absolute("-1..1").arg(&program));
        let ours = seconds(absolute("-1..1").arg(&program).args(["--threads", "1"]));
        harness.record(&format!("{name} 100: bound / Gappa's"), proved / their_bound, Target::AtMost(1.0));
        harness.record(
            &format!("{name} 100: Gappa's time / ours"),
            theirs.as_secs_f64() / ours,
            Target::AtLeast(100.0),
        );
    }
}

/// The same operations in the same order, on floats in [-1, 1].
fn gappa_script(name: &str, size: usize) -> String {
    let (expression, inputs): (String, Vec<String>) = match name {
        "Sum" => {
            let inputs: Vec<String> = (0..size).map(|index| format!("x{index}")).collect();
            (inputs.join(" + "), inputs)
        }
        "DotProd" => {
            let terms: Vec<String> = (0..size).map(|index| format!("x{index} * y{index}")).collect();
            (terms.join(" + "), (0..size).flat_map(|index| [format!("x{index}"), format!("y{index}")]).collect())
        }
        _ => {
            let nested = (0..size).fold(format!("x{size}"), |inner, index| format!("(z * {inner} + x{index})"));
            (nested, (0..size + 1).map(|index| format!("x{index}")).chain(["z".into()]).collect())
        }
    };
    let mut script = String::from("@rnd = float<ieee_64, ne>;\n");
    inputs.iter().for_each(|input| writeln!(script, "{input} = rnd({input}_);").unwrap());
    let ranges: Vec<String> = inputs.iter().map(|input| format!("{input} in [-1, 1]")).collect();
    format!(
        "{script}exact = {expression};\nrun rnd= {expression};\n{{ {} -> |run - exact| in ? }}\n",
        ranges.join(" /\\ ")
    )
}

fn a_million_operations(harness: &mut Harness) {
    let path = harness.path("million.be");
    for name in ["Sum", "DotProd", "MatVecMul"] {
        let growth = Family::named(name).unwrap().growth.as_ref().unwrap();
        let [tenth, whole] = [100_000, 1_000_000].map(|ops| {
            generate(&path, name, growth.size_for(ops));
            seconds(absolute("-1..1").arg(&path))
        });
        let (check, memory) = (seconds(bean().arg("check").arg(&path)), peak_bytes(absolute("-1..1").arg(&path)));
        harness.record(&format!("{name}: a million operations, time / check"), whole / check, Target::AtMost(8.0));
        harness.record(&format!("{name}: MiB"), memory / MEBIBYTE, Target::AtMost(1536.0));
        harness.record(&format!("{name}: slope from a tenth of that"), (whole / tenth).log10(), Target::AtMost(1.15));
    }
}

/// 64 steps of a one-dimensional wave equation, on which plain intervals explode.
fn wave(harness: &mut Harness) {
    const CELLS: usize = 131;
    let [mut e, mut h] = ["E", "H"].map(|field| (0..CELLS).map(|cell| format!("{field}[{cell}]")).collect::<Vec<_>>());
    let mut formula = String::new();
    for step in 0..64 {
        for cell in 1..CELLS {
            writeln!(formula, "e{step}_{cell} = {} - 0.5*({} - {})", e[cell], h[cell], h[cell - 1]).unwrap();
            e[cell] = format!("e{step}_{cell}");
        }
        for cell in 0..CELLS - 1 {
            writeln!(formula, "h{step}_{cell} = {} - 0.5*({} - {})", h[cell], e[cell + 1], e[cell]).unwrap();
            h[cell] = format!("h{step}_{cell}");
        }
    }
    let path = harness.path("wave.formula");
    std::fs::write(&path, formula + &h[CELLS / 2]).unwrap();
    let mut proved = 0.0;
    let seconds = time(|| proved = bracket(absolute("0..1").arg(&path))[0]).as_secs_f64();
    harness.record("wave: the bound, in units of 1e-12", proved / 1e-12, Target::AtMost(1.0));
    harness.record("wave: seconds", seconds, Target::AtMost(5.0));
}
