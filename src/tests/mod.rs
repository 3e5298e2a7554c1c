//! Tests that span stages. The random ones hold the pipeline to a second, literal reading of the paper.

mod backends;
mod cases;
mod checker;
mod diagnostics;
mod errors;
mod export;
mod families;
mod formulas;
mod hosted;
mod kernels;
mod least;
mod model;
mod notation;
mod numbers;
mod repetitive;
mod rows;
mod soundness;
mod tuned;

use rand::RngExt;

use crate::cpu::{DEFAULT_FLOAT_MODE, change_float_mode};
use crate::ir::{Ir, interpret};
use crate::jit::{self, Compiler, Kernel, Plan};
use crate::precision::Precision;
use crate::rows::{Generator, Rows};
use crate::suite::subject::Subject;
use crate::types::Slot;

const PRECISIONS: [Precision; 2] = [Precision::F64, Precision::F32];

#[track_caller]
fn subject(source: &str) -> Subject {
    Subject::from_source(source.into()).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

fn kernel(subject: &Subject, precision: Precision, vectors: usize) -> Kernel {
    let compiler = Compiler::new(&subject.program.ir, precision).unwrap();
    compiler.compile(Plan::cranelift(compiler.carrier(), vectors)).unwrap()
}

fn outputs(kernel: &Kernel, rows: &Rows) -> Vec<f64> {
    let mut outputs = Vec::new();
    jit::run(kernel, rows, |block, _| {
        outputs.extend_from_slice(block);
        Ok::<(), ()>(())
    })
    .unwrap();
    outputs
}

fn bits(numbers: &[f64]) -> Vec<u64> {
    numbers.iter().map(|x| x.to_bits()).collect()
}

/// Rows of either sign, rich in zeros and in equal numbers that cancel. `extremes` adds the ends of the range.
fn awkward_rows(
    subject: &Subject,
    count: usize,
    precision: Precision,
    extremes: bool,
    random: &mut Generator,
) -> Rows<'static> {
    let (least, most) =
        (precision.least_normal(), if precision == Precision::F32 { f32::MAX.into() } else { f64::MAX });
    let mut draw = |slot: &Slot| {
        let any: f64 = random.random_range(0.5..2.0);
        let magnitude = match random.random_range(0..if extremes { 20 } else { 12 }) {
            _ if *slot == Slot::Tag => return f64::from(random.random::<bool>()),
            0 => 0.0,
            1 | 2 => 1.0,
            3 => 0.1,
            4 => any * 1e6,
            5..12 => any,
            12 | 13 => least * any,
            14 => least / 1024.0,
            15 => most / 2.0 * any,
            16 => least.sqrt() * any,
            17 => most.sqrt() * any,
            18 => least * 1e9 * any,
            _ => [most, most, f64::INFINITY, f64::NAN][random.random_range(0..4)],
        };
        precision.round(if random.random() { magnitude } else { -magnitude })
    };
    let values: Vec<f64> = (0..count).flat_map(|_| &subject.program.ir.inputs).map(&mut draw).collect();
    Rows::whole(values, subject.program.ir.inputs.len(), count)
}

fn interpreted(ir: &Ir, rows: &[f64], count: usize, precision: Precision) -> Vec<u64> {
    let row = |number: usize| interpret(ir, &rows[number * ir.inputs.len()..][..ir.inputs.len()], precision);
    bits(&(0..count).flat_map(row).collect::<Vec<_>>())
}

/// The default, then flushing results, flushing operands, both, and rounding down, up and to zero.
const FLOAT_MODES: &[u64] = match () {
    () if cfg!(target_arch = "x86_64") => &[0x1f80, 0x9f80, 0x1fc0, 0x9fc0, 0x3f80, 0x5f80, 0x7f80],
    () => &[DEFAULT_FLOAT_MODE],
};

/// Does `work` as a host in this mode would, and makes sure that the mode is left as it was.
fn in_float_mode<T>(mode: u64, work: impl FnOnce() -> T) -> T {
    change_float_mode(mode);
    let result = std::hint::black_box(std::hint::black_box(work)());
    assert_eq!(change_float_mode(DEFAULT_FLOAT_MODE), mode);
    result
}

/// Written past the test harness, which would keep it to itself.
fn say_skipped(what: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("skipped: {what}\n").as_bytes()).unwrap();
}
