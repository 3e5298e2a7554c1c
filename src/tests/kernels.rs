//! One suite for the interpreter and every back end: all must give the same bits.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::model::evaluate::evaluate;
use super::model::generate::program;
use super::model::rules::infer_program;
use super::repetitive::{numbers, repetitive};
use super::{PRECISIONS, awkward_rows, bits, interpreted, kernel, outputs, subject};
use crate::ir::Ir;
use crate::jit::{self, Backend, Carrier, Compiler, Kernel, Listing, Options, Plan, Stream};
use crate::parallel::with_threads;
use crate::precision::Precision;
use crate::rows::{Half, Rows, Spread, Strip, generator};
use crate::suite::families::FAMILIES;
use crate::suite::subject::Subject;

/// Every width of every back end that this machine has. Cranelift is slow, so it gets a scalar plan and one other.
pub fn plans(compiler: &Compiler, turn: usize) -> Vec<Plan> {
    let carrier = compiler.carrier();
    let mut plans = vec![Plan::scalar(carrier), Plan::cranelift(carrier, 1 << (turn % 4))];
    for &backend in compiler.backends().iter().filter(|&&backend| backend != Backend::Cranelift) {
        plans.extend([1, 2, 4, 8].map(|vectors| Plan { backend, carrier, vectors }));
    }
    let widest = Plan { backend: Backend::Avx2, carrier, vectors: 12 };
    plans.extend(compiler.admit(widest).is_ok().then_some(widest));
    plans
}

pub fn streamed(kernel: &Kernel, rows: &[f64], count: usize) -> Vec<u64> {
    let (width, mut outputs) = (kernel.input_width(), vec![7.0; count * kernel.output_width()]);
    let mut stream = Stream::new(kernel);
    stream.share(&Strip::whole(rows, width));
    stream.run(&[Strip::whole(rows, width)], count, &mut outputs);
    bits(&outputs)
}

#[track_caller]
fn all_agree(ir: &Ir, options: &Options, rows: &[f64], count: usize, case: usize) {
    let (compiler, expected) = (Compiler::with(ir, options).unwrap(), interpreted(ir, rows, count, options.precision));
    for plan in plans(&compiler, case / 2) {
        assert!(streamed(&compiler.compile(plan).unwrap(), rows, count) == expected, "case {case}, {plan:?}");
    }
}

#[track_caller]
fn all_give(source: &str, precision: Precision, row: &[f64], expected: &[f64]) {
    let (ir, count) = (subject(source).program.ir, 131);
    assert_eq!(interpreted(&ir, row, 1, precision), bits(expected), "{source}");
    for turn in 0..4 {
        let shared = (0..row.len()).map(|slot| turn >> (slot % 2) & 1 == 1).collect();
        all_agree(&ir, &Options { precision, backend: None, shared }, &row.repeat(count), count, 2 * turn);
    }
}

fn unshared(precision: Precision) -> Options {
    Options { precision, ..Options::default() }
}

fn all_numbers(rows: &Rows) -> Vec<f64> {
    rows.get(0..rows.count, &mut Vec::new()).to_vec()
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
    for precision in PRECISIONS {
        all_give("-a, abs(b), sqrt(b), a / b", precision, &[0.0, -0.0], &[-0.0, 0.0, -0.0, f64::NAN]);
        all_give("-a, abs(a), sqrt(a), 0.1", precision, &[-4.0], &[4.0, 4.0, f64::NAN, precision.round(0.1)]);
    }
}

#[test]
fn nothing_is_fused_or_reordered_unless_it_is_written_so() {
    for precision in PRECISIONS {
        let (step, u) = (0.5_f64.powi(precision.bits() as i32 / 2 + 2), 0.5_f64.powi(precision.bits() as i32));
        all_give("F z x y := sub (dmul z x) y", precision, &[1.0 + step, 1.0 - step, 1.0], &[0.0]);
        all_give("fma(z, x, y)", precision, &[1.0 + step, 1.0 - step, -1.0], &[-step * step]);
        all_give("F a b c := add (add a b) c", precision, &[1.0, u, u], &[1.0]);
    }
}

#[test]
fn random_programs_agree_with_the_model() {
    for seed in 0..400 {
        let (model, random) = (program(seed, 0.0), &mut generator(seed, 1));
        let (_, result) = infer_program(&model).unwrap();
        let subject = subject(&if seed % 4 == 0 { model.in_braces() } else { model.in_paper_notation(true) });
        let (ir, count) = (&subject.program.ir, 1 + seed as usize % 67);
        for precision in PRECISIONS {
            let (rows, width) = (all_numbers(&awkward_rows(&subject, count, precision, true, random)), ir.inputs.len());
            let row = |number: usize| evaluate(&model, &result, &rows[number * width..][..width], precision);
            let expected = bits(&(0..count).flat_map(row).collect::<Vec<_>>());
            assert_eq!(interpreted(ir, &rows, count, precision), expected, "seed {seed}\n{}", subject.source);
            all_agree(ir, &unshared(precision), &rows, count, seed as usize);
        }
    }
}

#[test]
fn programs_of_several_functions_agree_on_rows_in_several_blocks() {
    for (case, family) in FAMILIES.into_iter().enumerate() {
        let subject = Subject::new(family, family.growth.as_ref().map(|growth| growth.size_for(1300))).unwrap();
        let rows = all_numbers(&subject.random_rows(301, 7, Spread::NearOne));
        all_agree(&subject.program.ir, &unshared(Precision::F64), &rows, 301, case);
    }
}

#[test]
fn outputs_come_in_order_whatever_the_threads() {
    let subject = subject("F (x : num[300]) := x");
    let rows = subject.random_rows(4001, 3, Spread::NearOne);
    for threads in [1, 2, 5] {
        let found = with_threads(Some(threads), || outputs(&kernel(&subject, Precision::F64, 2), &rows));
        assert!(found == all_numbers(&rows));
    }
}

#[test]
fn rows_of_every_small_width_come_out_as_they_went_in() {
    for (width, precision) in (1..=19).flat_map(|width| PRECISIONS.map(|precision| (width, precision))) {
        let ir = subject(&format!("F (x : num[{width}]) := x")).program.ir;
        let (compiler, random) = (Compiler::new(&ir, precision).unwrap(), &mut generator(width, 3));
        for plan in plans(&compiler, width as usize) {
            let (kernel, count) = (compiler.compile(plan).unwrap(), random.random_range(1..300));
            let rows: Vec<f64> = (0..count * width as usize).map(|number| number as f64).collect();
            assert!(streamed(&kernel, &rows, count) == bits(&rows), "{width} wide, {plan:?}");

            let narrow: Vec<f32> = rows.iter().map(|&x| x as f32).collect();
            let (width, mut outputs) = (width as usize, vec![-1.0; narrow.len()]);
            let cut = random.random_range(0..=width);
            let halves =
                [0..cut, cut..width].map(|slots| Strip { values: narrow[slots.start..].into(), stride: width, slots });
            jit::run_in_place(&kernel, &halves, count, &mut outputs);
            assert!(outputs == narrow, "{width} wide, cut at {cut}, {plan:?}");

            let narrow: Vec<Half> = (0..rows.len()).map(|code| Half(code as u16 * 5)).collect();
            let mut outputs = vec![Half(1); narrow.len()];
            let halves =
                [0..cut, cut..width].map(|slots| Strip { values: narrow[slots.start..].into(), stride: width, slots });
            jit::run_in_place(&kernel, &halves, count, &mut outputs);
            assert!(outputs == narrow, "{width} halves, cut at {cut}, {plan:?}");
        }
    }
}

#[test]
fn loads_and_stores_stand_beside_their_uses() {
    let subject = subject("F (a, b, c, d) (e, f) := let s = add f a in let t = mul e b in (sub c d, t, s)");
    let compiler = Compiler::new(&subject.program.ir, Precision::F64).unwrap();
    let listing = listing(&compiler, Plan::scalar(Carrier::F64), Listing::Clif);
    let words = listing.split([' ', '.']).filter(|word| ["load", "store", "fadd", "fsub", "fmul"].contains(word));
    assert_eq!(words.collect::<Vec<_>>().join(" "), "load load fadd store load load fmul store load load fsub store");
}

fn listing(compiler: &Compiler, plan: Plan, listing: Listing) -> String {
    compiler.listing(plan, listing).unwrap().map(Result::unwrap).collect()
}

#[test]
fn loops_do_what_was_written_out_whichever_slots_are_shared() {
    let (mut loops, mut finite, mut all) = (0, 0, 0);
    for seed in 0..400 {
        let (random, precision, count) =
            (&mut generator(seed, 2), PRECISIONS[seed as usize % 2], 1 + seed as usize % 150);
        let ir = repetitive(random);
        let (width, run) = (ir.inputs.len(), [1000, 90, 30, 1][random.random_range(0..4)]);
        let shared: Vec<bool> = (0..width).map(|slot| slot / run % 2 == 1).collect();
        let mut rows = numbers(count * width, precision, random);
        for index in (width..rows.len()).filter(|index| shared[index % width]) {
            rows[index] = rows[index % width];
        }
        let options = Options { precision, backend: None, shared };
        all_agree(&ir, &options, &rows, count, seed as usize);

        let compiler = Compiler::with(&ir, &options).unwrap();
        loops += listing(&compiler, Plan::cranelift(compiler.carrier(), 1), Listing::Clif).matches("brif").count();
        let first = interpreted(&ir, &rows, 1, precision);
        finite += first.iter().filter(|&&bits| f64::from_bits(bits).is_finite()).count();
        all += first.len();
    }
    assert!(loops > 300 && 2 * finite > all, "only {loops} loops, and {finite} finite outputs of {all}");
}

#[test]
fn a_shared_input_is_not_moved_with_the_rows() {
    let ir = subject("F (m : num[100]) x := (m, x)").program.ir;
    let options = Options { shared: (0..101).map(|slot| slot < 100).collect(), ..Options::default() };
    let kernel = jit::compile_with(&ir, 1000, &options).unwrap();
    assert_eq!((kernel.input_width(), kernel.moved_width() - kernel.output_width()), (101, 1));
}

#[test]
fn large_scalar_kernels_loop_too() {
    for family in FAMILIES.into_iter().filter(|family| family.growth.is_some()) {
        let subject = Subject::new(family, family.growth.as_ref().map(|growth| growth.size_for(9000))).unwrap();
        let (ir, rows) = (&subject.program.ir, all_numbers(&subject.random_rows(3, 7, Spread::Between(0.999, 1.001))));
        let native = streamed(&kernel(&subject, Precision::F64, 0), &rows, 3);
        assert!(native == interpreted(ir, &rows, 3, Precision::F64), "{}", family.name);
        let listing = listing(&Compiler::new(ir, Precision::F64).unwrap(), Plan::scalar(Carrier::F64), Listing::Clif);
        // A factorisation reuses scratch slots in no regular order, so only parts of it loop.
        assert!(listing.lines().count() < 9000 || ["Cholesky", "LU"].contains(&family.name), "{}", family.name);
    }
}

#[test]
fn cranelift_widens_with_the_batch_and_narrows_with_the_code() {
    let lanes = |order: &[usize]| {
        let names: Vec<String> = (0..order.len()).map(|index| format!("x{index}")).collect();
        let additions: String = order.iter().map(|index| format!("let s = add s x{index} in ")).collect();
        let ir = subject(&format!("F s ({}) := {additions} s", names.join(", "))).program.ir;
        let compiler =
            Compiler::with(&ir, &Options { backend: Some(Backend::Cranelift), ..Options::default() }).unwrap();
        [1, 2048, 10_000_000].map(|rows| compiler.plan(rows).lanes())
    };
    let mut order: Vec<usize> = (0..5000).collect();
    assert_eq!(lanes(&order), [1, 16, 16]);
    order.shuffle(&mut generator(0, 0));
    assert_eq!(lanes(&order), [1, 2, 16]);
}

#[test]
fn a_batch_gets_the_widest_back_end_unless_another_is_forced() {
    let (ir, available) = (subject("F a b := add a b").program.ir, Backend::available());
    let used =
        |backend, rows| jit::compile_with(&ir, rows, &Options { backend, ..Options::default() }).unwrap().plan.backend;
    assert_eq!([used(None, 1), used(None, 1000)], [Backend::Cranelift, *available.last().unwrap()]);
    for backend in available {
        assert_eq!([used(Some(backend), 1), used(Some(backend), 1000)], [backend; 2]);
    }
}

#[test]
fn older_processors_get_the_same_bits_and_refuse_what_they_lack() {
    for seed in 0..24 {
        let (random, precision, has_vectors) = (&mut generator(seed, 4), PRECISIONS[seed as usize % 2], seed % 4 < 2);
        let ir = repetitive(random);
        let compiler = Compiler::for_older_processor(&ir, &unshared(precision), has_vectors).unwrap();
        let (plan, rows) = (compiler.plan(1_000_000), numbers(37 * ir.inputs.len(), precision, random));
        assert_eq!((plan.backend, plan.lanes() > 1), (Backend::Cranelift, has_vectors));
        assert!(
            streamed(&compiler.compile(plan).unwrap(), &rows, 37) == interpreted(&ir, &rows, 37, precision),
            "{seed}"
        );
    }
    for backend in [Backend::Avx2, Backend::Avx512] {
        let options = Options { backend: Some(backend), ..Options::default() };
        let refusal = Compiler::for_older_processor(&Ir::default(), &options, true).err().unwrap().to_string();
        assert!(refusal.ends_with(&format!("cannot run the {} back end, only cranelift", backend.name())), "{refusal}");
    }
}
