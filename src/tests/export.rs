//! Exported objects and C, linked and run, against the interpreter.

use std::path::Path;
use std::process::Command;

use libloading::Library;
use rand::seq::IndexedRandom;

use super::backends::{every_number, near_tie, operations};
use super::model::generate::program;
use super::repetitive::{mixed, numbers, repetitive};
use super::{FLOAT_MODES, PRECISIONS, awkward_rows, in_float_mode, interpreted, subject};
use crate::cpu::{DEFAULT_FLOAT_MODE, change_float_mode};
use crate::ir::{Inst, Ir, Op};
use crate::jit::Carrier;
use crate::jit::export::{Export, Symbol};
use crate::number::{Float, Function};
use crate::precision::Precision::{self, Bf16, E4M3, E5M2, F16, F32, F64};
use crate::rows::generator;

const ROWS: usize = 9;

struct Case {
    export: Export,
    count: usize,
    rows: Vec<f64>,
    expected: Vec<u64>,
    /// How many steps of this format an output may be off, since the C library need not round correctly.
    slack: Option<(f64, Precision)>,
}

impl Case {
    fn new(name: &str, ir: &Ir, precision: Precision, rows: Vec<f64>) -> Self {
        let export = Export::new(ir, precision, Symbol::near(name)).unwrap();
        let count = rows.len().checked_div(ir.inputs.len()).unwrap_or(ROWS);
        let rows: Vec<f64> = rows.into_iter().map(|x| export.carrier.format().round(x)).collect();
        Self { export, count, expected: interpreted(ir, &rows, count, precision), rows, slack: None }
    }

    fn accepts(&self, found: f64, expected: f64) -> bool {
        let is_near = |(steps, format): (f64, Precision)| (found - expected).abs() <= steps * format.step(expected);
        found.to_bits() == expected.to_bits() || (expected != 0.0 && self.slack.is_some_and(is_near))
    }
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut add = |ir: &Ir, precision: Precision, rows: Vec<f64>| {
        cases.push(Case::new(&format!("case{}", cases.len()), ir, precision, rows));
    };
    PRECISIONS.into_iter().for_each(|precision| add(&subject("F := ()").program.ir, precision, Vec::new()));
    for (seed, precision) in (0..12).zip(PRECISIONS.into_iter().cycle()) {
        let random = &mut generator(seed, 5);
        let ir = repetitive(random);
        add(&ir, precision, numbers(ROWS * ir.inputs.len(), precision, random));
        let branching = subject(&program(seed, 0.0).in_braces());
        let rows = awkward_rows(&branching, ROWS, precision, true, random);
        add(&branching.program.ir, precision, rows.get(0..ROWS, &mut Vec::new()).to_vec());
    }
    // No loops, so that values pass from one function to the next.
    let terms: Vec<String> =
        (0..700).map(|term| format!("x[{}] * x[{}]", term * term % 41, term * term * term % 37)).collect();
    let long = subject(&format!("y = x[0] / 3; y * ({}) + y", terms.join(" - "))).program.ir;
    add(&long, F64, numbers(ROWS * long.inputs.len(), F64, &mut generator(0, 6)));
    for seed in 0..8 {
        let random = &mut generator(seed, 8);
        let (mut ir, precision) = mixed(random);
        for inst in &mut ir.insts {
            if let Inst::Op { op: op @ Op::Function(_), .. } = inst {
                *op = Op::Cast;
            }
        }
        add(&ir, precision, numbers(ROWS * ir.inputs.len(), F64, random));
    }
    cases.extend(traps());
    cases.extend([E4M3, E5M2].map(all_pairs));
    cases.extend([F64, F32, F16].map(functions));
    cases
}

fn is_function(op: &Op) -> bool {
    matches!(op, Op::Function(_))
}

fn all_pairs(format: Precision) -> Case {
    let (all, mut rows, random) = (every_number(format), Vec::new(), &mut generator(0, 9));
    for &a in &all {
        all.iter().for_each(|&b| rows.extend([a, b, *all.choose(random).unwrap()]));
    }
    let ir = operations(&[format; 3], Op::all().filter(|op| !is_function(op)).map(|op| (op, format)));
    Case::new(&format!("pairs_{}", format.name()), &ir, F64, rows)
}

/// Every operation on pairs of awkward numbers, with a third from among them.
fn at_edges(format: Precision) -> Vec<f64> {
    let sizes = [0.0, 0.3, 0.5, 1.0, 2.5, 3.0, format.least_positive(), format.greatest(), f64::INFINITY, f64::NAN];
    let edges: Vec<f64> = sizes.into_iter().flat_map(|x| [x, -x]).collect();
    let (mut rows, random) = (Vec::new(), &mut generator(0, 10));
    for &a in &edges {
        edges.iter().for_each(|&b| rows.extend([a, b, *edges.choose(random).unwrap()]));
    }
    rows
}

fn functions(format: Precision) -> Case {
    let ir = operations(&[format; 3], Function::ALL.iter().map(|&function| (Op::Function(function), format)));
    let case = Case::new(&format!("functions_{}", format.name()), &ir, format, at_edges(format));
    // A narrow result comes from the library's `double`, which leaves no doubt about it.
    Case { slack: (format != F16).then_some((4.0, format)), ..case }
}

/// Each operation from `wide` to every format, at the edges and where rounding twice would show.
fn ties(wide: Precision) -> Case {
    let (mut rows, random) = (at_edges(wide), &mut generator(1, 11));
    let mut results = Vec::new();
    for format in Precision::ALL {
        for op in Op::all().filter(|op| !is_function(op)) {
            results.push((op, format));
            if format != F64 && op.rounds() {
                (0..40).for_each(|_| rows.extend(near_tie(op, wide, format, random)));
            }
        }
    }
    // Without a result in `f64`, the rows of a narrow format are `float`.
    results.retain(|&(_, format)| format != F64 || wide == F64);
    Case::new(&format!("ties_{}", wide.name()), &operations(&[wide; 3], results), F64, rows)
}

/// What a compiler may fuse, cancel, reassociate or approximate, and the ends of the range.
fn traps() -> Vec<Case> {
    let source = "input a, b, c, m, n, t, u
        a * b - c, c - a * b, fma(a, b, -c), (m + m) - n, t / 2 + u, sqrt(-c), 1e-45, 1e-320, 1e39, -1e400, a * 0.1, \
        (a + m) - m, a / 3, a / b, c / b, 7 / b, 1 / sqrt(a), (m * 2) - (m * 2), -a * 0, -(a - a), (t - u) / (t - u), abs(-0)";
    let mut cases = Vec::new();
    for precision in PRECISIONS {
        let (step, most) = (0.5_f64.powi(precision.bits() as i32 / 2 + 2), precision.greatest());
        let least = precision.least_normal() * 0.5_f64.powi(precision.bits() as i32 - 1);
        let mut rows = numbers(7 * ROWS, precision, &mut generator(0, 7));
        rows[..7].copy_from_slice(&[1.0 + step, 1.0 - step, 1.0, most, most, least, least]);
        cases.push(Case::new(&format!("traps_{}", precision.name()), &subject(source).program.ir, precision, rows));
    }
    let exact = operations(&[F32; 3], Op::all().filter(|op| !is_function(op)).map(|op| (op, F32)));
    cases.extend([Case::new("edges", &exact, F32, at_edges(F32)), ties(F64), ties(Bf16)]);
    cases
}

/// Both functions' outputs, which must be the same.
fn call<T: Float>(library: &Library, case: &Case, mode: u64) -> Vec<f64> {
    let (name, inputs): (_, Vec<T>) = (&case.export.symbol, case.rows.iter().map(|&x| T::narrow(x)).collect());
    let (width, output_width) = (inputs.len() / case.count, case.expected.len() / case.count);
    let [mut together, mut apart] = [(); 2].map(|()| vec![T::narrow(7.0); case.expected.len()]);
    // SAFETY: these are the signatures that an export promises, and the buffers hold `count` rows.
    in_float_mode(mode, || unsafe {
        let one = library.get::<unsafe extern "C" fn(*const T, *mut T)>(name.to_string().as_bytes()).unwrap();
        let many =
            library.get::<unsafe extern "C" fn(usize, *const T, *mut T)>(format!("{name}_rows").as_bytes()).unwrap();
        many(0, std::ptr::null(), std::ptr::null_mut());
        many(case.count, inputs.as_ptr(), together.as_mut_ptr());
        (0..case.count).for_each(|row| one(inputs[row * width..].as_ptr(), apart[row * output_width..].as_mut_ptr()));
    });
    assert!(bytemuck::cast_slice::<T, u8>(&together) == bytemuck::cast_slice::<T, u8>(&apart), "{name}");
    together.into_iter().map(T::widen).collect()
}

fn link_and_run(cases: &[Case], compiler: &str, flags: &str, file: impl Fn(&Export) -> (&str, Vec<u8>)) {
    if let Err(said) = try_to_link_and_run(cases, compiler, flags, file) {
        panic!("{compiler} {flags}: {said}");
    }
}

/// Gives what the compiler said, if it said anything. What it builds quietly must give the right bits.
fn try_to_link_and_run(
    cases: &[Case],
    compiler: &str,
    flags: &str,
    file: impl Fn(&Export) -> (&str, Vec<u8>),
) -> Result<(), String> {
    if Command::new(compiler).arg("--version").output().is_err() {
        super::say_skipped(&format!("exports built with {compiler}, which is not installed"));
        return Ok(());
    }
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(compiler);
    command.current_dir(&folder).args(flags.split(' ')).args([
        "-shared",
        "-fPIC",
        "-Wl,--fatal-warnings",
        "-o",
        "all.so",
    ]);
    for case in cases {
        let (ending, contents) = file(&case.export);
        let name = Path::new(&case.export.symbol.to_string()).with_extension(ending);
        std::fs::write(folder.path().join(&name), contents).unwrap();
        command.arg(name);
    }
    let built = command.arg("-lm").output().unwrap();
    if !built.status.success() || !built.stderr.is_empty() {
        return Err(String::from_utf8_lossy(&built.stderr).into());
    }
    // SAFETY: the library holds only exported kernels, and the compiler's own start-up code.
    let library = unsafe { Library::new(folder.path().join("all.so")) }.unwrap();
    // Some flags make a library change the floating-point mode as it loads.
    change_float_mode(DEFAULT_FLOAT_MODE);
    for case in cases {
        let modes = if case.count > 10_000 { &FLOAT_MODES[..1] } else { FLOAT_MODES };
        for &mode in modes {
            let found = match case.export.carrier {
                Carrier::F32 => call::<f32>(&library, case, mode),
                Carrier::F64 => call::<f64>(&library, case, mode),
            };
            for (index, (&found, &expected)) in found.iter().zip(&case.expected).enumerate() {
                let (expected, name) = (f64::from_bits(expected), &case.export.symbol);
                assert!(
                    case.accepts(found, expected),
                    "{name} by {compiler} {flags} in mode {mode:x}: number {index} is {found:e}, not {expected:e}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn objects_give_the_interpreters_bits() {
    link_and_run(&cases(), "cc", "-O2", |export| ("o", export.object().unwrap()));
}

#[test]
fn c_gives_the_interpreters_bits_under_gcc() {
    link_and_run(&cases(), "gcc", "-O2 -march=native -Wall -Wextra", |export| ("c", export.c().into()));
}

#[test]
fn c_gives_the_interpreters_bits_under_clang() {
    let flags = "-O2 -march=native -std=c99 -pedantic -Wall -Wextra";
    link_and_run(&cases(), "clang", flags, |export| ("c", export.c().into()));
}

#[test]
fn c_gives_the_right_bits_or_refuses_under_any_flag() {
    let both = ["-ffp-contract=fast", "-funsafe-math-optimizations", "-ffast-math -fno-finite-math-only", "-x c++"];
    let gcc = ["-fsingle-precision-constant", "-freciprocal-math", "-fno-trapping-math -fno-math-errno"];
    let clang = ["-fno-honor-nans", "-fno-honor-infinities", "-fapprox-func -freciprocal-math -fno-signed-zeros"];
    let traps = traps();
    for (compiler, own) in [("gcc", gcc), ("clang", clang)] {
        for flags in both.iter().chain(&own) {
            let flags = format!("-O3 -march=native {flags}");
            if let Err(said) = try_to_link_and_run(&traps, compiler, &flags, |export| ("c", export.c().into())) {
                assert!(said.contains("without -ffast-math"), "{compiler} {flags}: {said}");
            }
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn c_gives_the_right_bits_with_every_kind_of_assembly() {
    for (compiler, flags) in
        [("gcc", "-O0"), ("gcc", "-O2 -march=native -masm=intel"), ("clang", "-O2 -fassociative-math")]
    {
        link_and_run(&traps(), compiler, flags, |export| ("c", export.c().into()));
    }
}

#[test]
fn any_name_gives_a_symbol_that_is_accepted() {
    for name in ["", "9", "_", "int", "cos", "sqrtf", "main", "size_t", "M_PI", "é ü", "a*/b", "class", "BEAN_KEEP"] {
        assert!(Symbol::new(name).is_err(), "{name}");
        let near = Symbol::near(name).to_string();
        assert_eq!(Symbol::new(&near).unwrap().to_string(), near);
    }
    assert_eq!(["dot", "Cos", "horner-20"].map(|name| Symbol::near(name).to_string()), ["dot", "Cos", "horner_20"]);
}
