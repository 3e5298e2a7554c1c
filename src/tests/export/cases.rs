//! Programs to export, each with rows and the interpreter's outputs for them.

use rand::seq::IndexedRandom;

use crate::ir::{Inst, Ir, Op};
use crate::jit::export::{Export, Symbol};
use crate::number::Function;
use crate::precision::Precision::{self, Bf16, E4M3, E5M2, F16, F32, F64};
use crate::rows::generator;
use crate::tests::backends::{every_number, near_tie, operations};
use crate::tests::model::generate::program;
use crate::tests::repetitive::{mixed, numbers, repetitive};
use crate::tests::{PRECISIONS, awkward_rows, interpreted, subject};

const ROWS: usize = 9;

pub struct Case {
    pub export: Export,
    pub count: usize,
    pub rows: Vec<f64>,
    pub expected: Vec<u64>,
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

    pub fn accepts(&self, found: f64, expected: f64) -> bool {
        let is_near = |(steps, format): (f64, Precision)| (found - expected).abs() <= steps * format.step(expected);
        found.to_bits() == expected.to_bits() || (expected != 0.0 && self.slack.is_some_and(is_near))
    }
}

pub fn cases() -> Vec<Case> {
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
    for seed in 0..4 {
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
    cases.extend([ties(F64, &Precision::ALL), ties(Bf16, &[Bf16, F16])]);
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

/// Each operation from `wide` to each of the formats, at the edges and where rounding twice would show.
fn ties(wide: Precision, formats: &[Precision]) -> Case {
    let (mut rows, random) = (at_edges(wide), &mut generator(1, 11));
    let mut results = Vec::new();
    for &format in formats {
        for op in Op::all().filter(|op| !is_function(op)) {
            results.push((op, format));
            if format != F64 && op.rounds() {
                (0..40).for_each(|_| rows.extend(near_tie(op, wide, format, random)));
            }
        }
    }
    Case::new(&format!("ties_{}_{}", wide.name(), formats[0].name()), &operations(&[wide; 3], results), F64, rows)
}

/// What a compiler may fuse, cancel, reassociate or approximate, and the ends of the range.
pub fn traps() -> Vec<Case> {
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
    cases.extend([Case::new("edges", &exact, F32, at_edges(F32)), ties(F32, &[E4M3])]);
    cases
}
