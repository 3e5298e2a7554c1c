//! Every operation in every format, on every back end, against [`Op::rounded`].

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::kernels::{plans, streamed};
use super::repetitive::{mixed, numbers};
use super::{bits, interpreted};
use crate::ir::{Inst, Ir, Op, Value};
use crate::jit::{Compiler, Options, Plan};
use crate::number::Function;
use crate::precision::Precision::{self, Bf16, E4M3, E5M2, F16, F32, F64};
use crate::precision::power_of_two;
use crate::rows::{Generator, generator};
use crate::types::Slot;

/// Each operation on the inputs in order, with its result in a format.
pub fn operations(inputs: &[Precision], results: impl IntoIterator<Item = (Op, Precision)>) -> Ir {
    let mut ir = Ir { inputs: vec![Slot::Num; inputs.len()], formats: [&[F64; 2], inputs].concat(), ..Ir::default() };
    for (op, format) in results {
        ir.outputs.push(Value(ir.values() as u32));
        ir.insts.push(Inst::op(op, &[0, 1, 2].map(Value::input)[..op.arity()], Value::ONE));
        ir.formats.push(format);
    }
    ir
}

/// Also as on processors that lack F16C, and everything else that is optional.
#[track_caller]
pub fn all_match(ir: &Ir, options: &Options, rows: &[f64], turn: usize) {
    let (width, count) = (ir.inputs.len(), rows.len() / ir.inputs.len());
    let expected = interpreted(ir, rows, count, options.precision);
    let here = Compiler::with(ir, options).unwrap();
    let lacking = Compiler::with(ir, options).unwrap().without_f16c();
    let older = Compiler::for_older_processor(ir, options, true).unwrap();
    let mut kernels: Vec<(&Compiler, Plan)> = plans(&here, turn).into_iter().map(|plan| (&here, plan)).collect();
    kernels.extend([(&lacking, lacking.plan(1 << 20)), (&older, Plan::cranelift(older.carrier(), turn % 2))]);
    for (compiler, plan) in kernels {
        let found = streamed(&compiler.compile(plan).unwrap(), rows, count);
        if let Some(index) = (0..found.len()).find(|&index| found[index] != expected[index]) {
            let (row, output) = (index / ir.outputs.len(), ir.outputs[index % ir.outputs.len()]);
            let [found, expected] = [found[index], expected[index]].map(f64::from_bits);
            let (inst, format, row) =
                (ir.inst(output), ir.format(output, options.precision), &rows[row * width..][..width.min(4)]);
            panic!("turn {turn}, {plan:?}: {inst:?} in {format:?} on {row:?} gives {found:e}, not {expected:e}");
        }
    }
}

pub fn every_number(format: Precision) -> Vec<f64> {
    let positive = std::iter::successors(Some(0.0), |&x: &f64| x.is_finite().then(|| format.next_up(x)));
    positive.chain([f64::NAN]).flat_map(|x| [x, -x]).collect()
}

/// Of any size that the format has.
fn any_number(format: Precision, random: &mut Generator) -> f64 {
    let size = random.random_range(format.least_positive().log2()..format.greatest().log2()).exp2();
    format.round(if random.random() { size } else { -size })
}

#[test]
fn each_operation_is_right_on_all_pairs_of_8_bit_numbers() {
    for (turn, format) in [E4M3, E5M2].into_iter().enumerate() {
        let (all, random) = (every_number(format), &mut generator(0, turn as u64));
        let mut rows = Vec::new();
        for &a in &all {
            all.iter().for_each(|&b| rows.extend([a, b, *all.choose(random).unwrap()]));
        }
        let is_tried = |op: &Op| !matches!(op, Op::Function(function) if function.arity() == 1);
        // An `fma` has the kernel compute in `f64`.
        for has_fma in [false, true] {
            let ops = Op::all().filter(is_tried).filter(|&op| has_fma || op != Op::Fma);
            let ir = operations(&[format; 3], ops.map(|op| (op, format)));
            assert_eq!(Compiler::new(&ir, F64).unwrap().carrier().format(), if has_fma { F64 } else { F32 });
            all_match(&ir, &Options::default(), &rows, turn);
        }
    }
}

#[test]
fn each_function_is_right_on_all_16_bit_numbers() {
    for (turn, format) in [F16, Bf16].into_iter().enumerate() {
        let (all, random) = (every_number(format), &mut generator(1, turn as u64));
        let rows: Vec<f64> = all.iter().flat_map(|&x| [x, *all.choose(random).unwrap()]).collect();
        let ir = operations(&[format; 2], Op::all().filter(|&op| op != Op::Fma).map(|op| (op, format)));
        all_match(&ir, &Options::default(), &rows, turn);
    }
}

#[test]
fn each_operation_is_right_at_its_edges_and_on_random_numbers() {
    for (turn, format) in [F64, F32].into_iter().enumerate() {
        let sizes =
            [0.0, 0.5, 1.0, 2.0, 3.0, 88.0, 709.0, 745.0, 1e22, std::f64::consts::FRAC_PI_2, f64::INFINITY, f64::NAN];
        let ends = [
            format.least_positive(),
            format.least_normal(),
            format.greatest(),
            format.next_up(1.0),
            format.next_down(1.0),
        ];
        let edges: Vec<f64> = sizes.into_iter().chain(ends).flat_map(|x| [x, -x]).collect();
        let (mut rows, random) = (Vec::new(), &mut generator(2, turn as u64));
        for &a in &edges {
            edges.iter().for_each(|&b| rows.extend([a, b, *edges.choose(random).unwrap()]));
        }
        for _ in 0..3 * 20_000 {
            let near = random.random_range(-1.0..1.0) * power_of_two(random.random_range(-50..24));
            rows.push(
                [any_number(format, random), near, 1.0 + near, random.random_range(-4.0..4.0)]
                    [random.random_range(0..4)],
            );
        }
        let ir = Ir { formats: Vec::new(), ..operations(&[format; 3], Op::all().map(|op| (op, format))) };
        all_match(&ir, &Options { precision: format, ..Options::default() }, &rows, turn);
    }
}

/// Operands of the format `wide` whose result is a tie of `format`, or misses one by very little.
pub fn near_tie(op: Op, wide: Precision, format: Precision, random: &mut Generator) -> [f64; 3] {
    let below = if random.random_ratio(1, 20) { format.greatest() } else { any_number(format, random).abs() };
    let tie = (below + format.step(below) / 2.0) * if random.random() { 1.0 } else { -1.0 };
    let any = any_number(wide, random);
    let slight =
        [0.0, wide.least_positive(), tie * power_of_two(-random.random_range(20..120))][random.random_range(0..3)];
    let (slight, ordinary) = (slight.copysign(any), wide.round(random.random_range(-2.0..2.0)));
    let b = if random.random() { any } else { ordinary };
    let operands = match (op, random.random_range(0..3)) {
        (Op::Add | Op::Sub, 0) => [slight, tie, 0.0],
        (Op::Add, 1) => [tie - b, b, 0.0],
        (Op::Add | Op::Sub, _) => [tie, slight, 0.0],
        (Op::Mul, _) => [tie / b, b, 0.0],
        (Op::Div, _) => [tie * b, b, 0.0],
        (Op::Sqrt, _) => [tie * tie + slight * tie, 0.0, 0.0],
        (Op::Fma, 0) => [tie / b, b, slight],
        (Op::Fma, 1) => [slight, b, tie],
        (Op::Fma, _) => [ordinary * tie, ordinary, tie - wide.round(ordinary * tie) * ordinary],
        _ => [tie + slight, 1.0, 0.0],
    };
    operands.map(|x| wide.round(x))
}

#[test]
fn ties_are_rounded_once_whatever_the_formats_of_the_operands() {
    let (mut turn, mut traps) = (0, 0);
    for format in [F32, F16, Bf16, E4M3, E5M2] {
        for wide in Precision::ALL.into_iter().filter(|&wide| wide == format || wide.bits() > 8) {
            for op in [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Sqrt, Op::Fma, Op::Cast, Op::Neg] {
                let random = &mut generator(3, turn as u64);
                let mut rows: Vec<[f64; 3]> = (0..600).map(|_| near_tie(op, wide, format, random)).collect();
                let twice = |row: &[f64; 3]| format.round(op.rounded(*row, F64));
                traps += rows.iter().filter(|&row| (twice(row) - op.rounded(*row, format)).abs() > 0.0).count();
                let noisy_nan = f64::from_bits(u64::MAX);
                rows.extend([0.0, -0.0, f64::INFINITY, noisy_nan, wide.greatest(), -wide.greatest()].map(|x| [x; 3]));
                all_match(&operations(&[wide; 3], [(op, format)]), &Options::default(), rows.as_flattened(), turn);
                turn += 1;
            }
        }
    }
    assert!(traps > 3000, "rounding twice would spoil only {traps} rows");
}

#[test]
fn a_function_that_lands_on_a_tie_is_rounded_once() {
    for (turn, format) in [F32, F16, E5M2].into_iter().enumerate() {
        // Each of these is a little more or less than x, by less than an `f64` may show.
        let tie = format.least_positive() * 1.5;
        let functions =
            [Function::Sin, Function::Tan, Function::Hypot].map(|function| (Op::Function(function), format));
        all_match(
            &operations(&[F64; 2], functions),
            &Options::default(),
            &[tie, 1e-300, tie / 3.0, 0.0, -tie / 3.0, 1e-300],
            turn,
        );
    }
}

#[test]
fn loops_of_any_operations_in_any_formats_do_what_was_written_out() {
    let (mut finite, mut all) = (0, 0);
    for seed in 0..150 {
        let (random, count) = (&mut generator(seed, 5), 1 + seed as usize % 70);
        let (ir, precision) = mixed(random);
        let (width, run) = (ir.inputs.len(), [1000, 90, 1][random.random_range(0..3)]);
        let shared: Vec<bool> = (0..width).map(|slot| slot / run % 2 == 1).collect();
        let mut rows = numbers(count * width, F64, random);
        for index in (width..rows.len()).filter(|index| shared[index % width]) {
            rows[index] = rows[index % width];
        }
        all_match(&ir, &Options { precision, backend: None, shared }, &rows, seed as usize);
        let first = interpreted(&ir, &rows, 1, precision);
        finite += first.iter().filter(|&&bits| f64::from_bits(bits).is_finite()).count();
        all += first.len();
    }
    assert!(2 * finite > all, "only {finite} finite outputs of {all}");
}

#[test]
fn the_noise_in_a_nan_never_makes_a_number_of_it() {
    let ir = operations(&[F32], [F16, Bf16, E4M3, E5M2].map(|format| (Op::Cast, format)));
    let compiler = Compiler::new(&ir, F64).unwrap();
    let noisy = [0x7fff_ffff, 0xffff_ffff, 0x7f80_0001, 0x7fff_8000].map(f32::from_bits).repeat(32);
    for plan in plans(&compiler, 0) {
        let (kernel, mut outputs) = (compiler.compile(plan).unwrap(), vec![0.0_f32; 4 * noisy.len()]);
        // Rows that are transposed keep their bits.
        let strip = crate::rows::Strip { values: noisy[..].into(), stride: 2, slots: 0..1 };
        crate::jit::run_in_place(&kernel, &[strip], 64, &mut outputs);
        let found: Vec<f64> = outputs[..4 * 64].iter().map(|&x| x.into()).collect();
        assert_eq!(bits(&found), bits(&[f64::NAN; 4 * 64]), "{plan:?}");
    }
}

#[test]
fn the_library_runs_every_format_from_slices_of_either_type() {
    use crate::Argument::{Rows, Shared};
    let source = "input x : f16, w : bf16, y\n(e4m3(exp(x) * w), max(y, 0.3) + log1p(y), x if y < w else w)";
    let (x, y): (Vec<f32>, Vec<f32>) = (0..200).map(|row| (row as f32 / 37.0, 9.0 / (row + 1) as f32)).unzip();
    let rows: Vec<f64> = x.iter().zip(&y).flat_map(|(&x, &y)| [x, 1.7, y]).map(f64::from).collect();
    for precision in Precision::ALL {
        let kernel = crate::check(source).unwrap().entry().compile(precision).unwrap();
        let program = crate::suite::subject::Subject::in_precision(source.into(), precision).unwrap().program;
        let expected = interpreted(&program.ir, &rows, 200, precision);
        assert_eq!(bits(&kernel.run(&rows).unwrap()), expected, "{precision:?}");

        let mut singles = [0.0_f32; 600];
        kernel.run_into(&[Rows(&x), Shared(&[1.7]), Rows(&y)], &mut singles, None).unwrap();
        let narrowed: Vec<f64> = expected.iter().map(|&bits| F32.round(f64::from_bits(bits))).collect();
        assert_eq!(bits(&singles.map(f64::from)), bits(&narrowed), "{precision:?}");
    }
}
