//! One suite for the interpreter and every kind of native kernel: all must give the same bits.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::model::evaluate::evaluate;
use super::model::generate::program;
use super::model::rules::infer_program;
use super::{PRECISIONS, awkward_rows, bits, kernel, outputs, subject};
use crate::ir::{Inst, Ir, Op, Value, interpret};
use crate::jit::{Compiler, Listing, Plan};
use crate::precision::Precision;
use crate::rows::{Generator, Random, Rows, Spread, generator};
use crate::suite::families::FAMILIES;
use crate::suite::subject::Subject;
use crate::types::Slot;

const WIDTHS: [usize; 5] = [0, 1, 2, 4, 8];

fn interpreted(ir: &Ir, rows: &Rows, precision: Precision) -> Vec<u64> {
    let row = |number: usize| interpret(ir, rows.get(number..number + 1, &mut Vec::new()), precision);
    bits(&(0..rows.count).flat_map(row).collect::<Vec<_>>())
}

#[track_caller]
fn all_give(source: &str, precision: Precision, row: &[f64], expected: &[f64]) {
    let (subject, count) = (subject(source), 35);
    let (rows, expected) = (Rows::whole(row.repeat(count), row.len(), count), bits(&expected.repeat(count)));
    assert_eq!(interpreted(&subject.program.ir, &rows, precision), expected, "interpreter");
    for vectors in WIDTHS {
        assert_eq!(bits(&outputs(&kernel(&subject, precision, vectors), &rows)), expected, "{vectors} vectors");
    }
}

#[test]
fn special_values_follow_ieee() {
    let (inf, f64) = (f64::INFINITY, Precision::F64);
    all_give("F a b := add a b", f64, &[-0.0, -0.0], &[-0.0]);
    all_give("F a b := sub a b", f64, &[1.0, 1.0], &[0.0]);
    all_give("F a b := sub a b", f64, &[inf, inf], &[f64::NAN]);
    all_give("F a b := mul a b", f64, &[-1e-320, 0.5], &[-5e-321]);
    all_give("F a b := mul a b", f64, &[1e200, -1e200], &[-inf]);
    all_give("F a b := div a b", f64, &[0.0, -4.0], &[1.0, -0.0]);
    all_give("F a b := div a b", f64, &[1.0, -0.0], &[0.0, 0.0]);
    all_give("F a b := div a b", f64, &[1.0, 5e-324], &[1.0, inf]);
    all_give("F a b := div a b", f64, &[1.0, f64::NAN], &[1.0, f64::NAN]);
    all_give("F := ()", f64, &[], &[]);
}

#[test]
fn nothing_is_fused_or_reordered() {
    for precision in PRECISIONS {
        let (step, u) = (0.5_f64.powi(precision.bits() as i32 / 2 + 2), 0.5_f64.powi(precision.bits() as i32));
        all_give("F z x y := sub (dmul z x) y", precision, &[1.0 + step, 1.0 - step, 1.0], &[0.0]);
        all_give("F a b c := add (add a b) c", precision, &[1.0, u, u], &[1.0]);
    }
}

#[test]
fn random_programs_agree_with_the_model() {
    for seed in 0..400 {
        let (model, random) = (program(seed, 0.0), &mut generator(seed, 1));
        let (_, result) = infer_program(&model).unwrap();
        let subject = subject(&if seed % 4 == 0 { model.in_braces() } else { model.in_paper_notation(true) });
        for precision in PRECISIONS {
            let rows = awkward_rows(&subject, 1 + seed as usize % 67, precision, true, random);
            let row =
                |number: usize| evaluate(&model, &result, rows.get(number..number + 1, &mut Vec::new()), precision);
            let expected = bits(&(0..rows.count).flat_map(row).collect::<Vec<_>>());
            assert_eq!(interpreted(&subject.program.ir, &rows, precision), expected, "seed {seed}\n{}", subject.source);
            for vectors in [0, WIDTHS[1 + seed as usize / 4 % 4]] {
                assert_eq!(
                    bits(&outputs(&kernel(&subject, precision, vectors), &rows)),
                    expected,
                    "seed {seed}, {vectors} vectors"
                );
            }
        }
    }
}

#[test]
fn programs_of_several_functions_agree_on_rows_in_several_blocks() {
    for family in FAMILIES {
        let subject = Subject::new(family, family.growth.as_ref().map(|growth| growth.size_for(1300))).unwrap();
        let rows = subject.random_rows(301, 7, Spread::NearOne);
        let expected = interpreted(&subject.program.ir, &rows, Precision::F64);
        for vectors in [0, 1, 8] {
            assert!(
                bits(&outputs(&kernel(&subject, Precision::F64, vectors), &rows)) == expected,
                "{} {vectors}",
                family.name
            );
        }
    }
}

#[test]
fn outputs_come_in_order_whatever_the_threads() {
    let subject = subject("F (x : num[300]) := x");
    let rows = subject.random_rows(4001, 3, Spread::NearOne);
    for threads in [1, 2, 5] {
        assert!(
            crate::parallel::with_threads(Some(threads), || outputs(&kernel(&subject, Precision::F64, 2), &rows))
                == rows.get(0..4001, &mut Vec::new())
        );
    }
}

#[test]
fn loads_and_stores_stand_beside_their_uses() {
    let subject = subject("F (a, b, c, d) (e, f) := let s = add f a in let t = mul e b in (sub c d, t, s)");
    let compiler = Compiler::new(&subject.program.ir).unwrap();
    let listing: String =
        compiler.listing(Plan::scalar(Precision::F64), Listing::Clif).unwrap().map(Result::unwrap).collect();
    let words = listing.split([' ', '.']).filter(|word| ["load", "store", "fadd", "fsub", "fmul"].contains(word));
    assert_eq!(words.collect::<Vec<_>>().join(" "), "load load fadd store load load fmul store load load fsub store");
}

/// Stretches of a few random instructions repeated along the inputs, which read results from near and far. Now and then
/// one breaks the pattern, so that loops start and end at every offset. Linearity means nothing to a kernel.
fn repetitive(random: &mut Generator) -> Ir {
    let mut ir = Ir { inputs: vec![Slot::Num; 180], ..Ir::default() };
    let draw = |random: &mut Generator| {
        let operands =
            [(); 3].map(|()| (random.random_range(0..5), random.random_range(1..14), random.random_range(-2..3)));
        (random.random_range(0..12), operands, random.random_ratio(1, 4))
    };
    for _ in 0..random.random_range(1..6) {
        let longest = [2, 4, 12][random.random_range(0..3)];
        let body: Vec<_> = (0..random.random_range(1..longest)).map(|_| draw(random)).collect();
        for (round, &line) in
            (0..random.random_range(2..40)).flat_map(|round| body.iter().map(move |line| (round, line)))
        {
            let (action, operands, is_output) = if random.random_ratio(1, 100) { draw(random) } else { line };
            let next = ir.values() as i32;
            let [a, b, c] = operands.map(|(source, n, stride): (u8, i32, i32)| match source {
                0 | 1 => Value((85 + n + stride * round) as u32),
                2 => Value((next - n) as u32),
                _ => Value((next - 1 - n % 3) as u32),
            });
            ir.insts.push(match [Op::Add, Op::Sub, Op::Mul, Op::Div].get(action % 5) {
                Some(&op) => Inst::op(op, &[a, b], Value::ONE),
                None => Inst::Select { tag: a, left: b, right: c },
            });
            ir.outputs.extend(is_output.then_some(Value(next as u32)));
        }
        ir.outputs.push(Value(ir.values() as u32 - 1));
    }
    ir
}

#[test]
fn loops_do_what_was_written_out() {
    let mut loops = 0;
    for seed in 0..300 {
        let (ir, precision) = (repetitive(&mut generator(seed, 2)), PRECISIONS[seed as usize % 2]);
        let random = Random::new(&ir.inputs, seed, Spread::NearOne, precision);
        let rows = Rows { count: 5, width: ir.inputs.len(), given: Vec::new(), random: Some(random) };
        let (compiler, plan) =
            (Compiler::new(&ir).unwrap(), Plan { precision, vectors: WIDTHS[1 + seed as usize / 2 % 4] });
        assert!(
            bits(&outputs(&compiler.compile(plan).unwrap(), &rows)) == interpreted(&ir, &rows, precision),
            "seed {seed}"
        );
        loops += compiler
            .listing(plan, Listing::Clif)
            .unwrap()
            .map(|text| text.unwrap().matches("brif").count())
            .sum::<usize>();
    }
    assert!(loops > 300, "only {loops} loops were tried");
}

#[test]
fn large_scalar_kernels_loop_too() {
    for family in FAMILIES.into_iter().filter(|family| family.growth.is_some()) {
        let subject = Subject::new(family, family.growth.as_ref().map(|growth| growth.size_for(9000))).unwrap();
        let rows = subject.random_rows(3, 7, Spread::Between(0.999, 1.001));
        let native = bits(&outputs(&kernel(&subject, Precision::F64, 0), &rows));
        assert!(native == interpreted(&subject.program.ir, &rows, Precision::F64), "{}", family.name);
        let compiler = Compiler::new(&subject.program.ir).unwrap();
        let listing = compiler.listing(Plan::scalar(Precision::F64), Listing::Clif).unwrap();
        assert!(listing.map(|text| text.unwrap().lines().count()).sum::<usize>() < 9000, "{}", family.name);
    }
}

#[test]
fn plans_widen_with_the_batch_and_narrow_with_the_code() {
    let sum = |order: &[usize]| {
        let names: Vec<String> = (0..order.len()).map(|index| format!("x{index}")).collect();
        let additions: String = order.iter().map(|index| format!("let s = add s x{index} in ")).collect();
        Compiler::new(&subject(&format!("F s ({}) := {additions} s", names.join(", "))).program.ir).unwrap()
    };
    let mut order: Vec<usize> = (0..5000).collect();
    let regular = sum(&order);
    order.shuffle(&mut generator(0, 0));
    let irregular = sum(&order);
    let lanes = |compiler: &Compiler| [1, 2048, 10_000_000].map(|rows| compiler.plan(rows, Precision::F64).lanes());
    assert_eq!((lanes(&regular), lanes(&irregular)), ([1, 16, 16], [1, 2, 16]));
}
