//! One suite for the interpreter and every kind of native kernel: all must give the same bits.

use super::model::evaluate::evaluate;
use super::model::generate::program;
use super::model::rules::infer_program;
use super::{PRECISIONS, awkward_rows, bits, kernel, outputs, subject};
use crate::ir::interpret;
use crate::jit::{Compiler, Listing, Plan};
use crate::precision::Precision;
use crate::rows::{Rows, Spread, generator};
use crate::suite::families::FAMILIES;
use crate::suite::subject::Subject;

const WIDTHS: [usize; 5] = [0, 1, 2, 4, 8];

fn interpreted(subject: &Subject, rows: &Rows, precision: Precision) -> Vec<u64> {
    let row = |number: usize| interpret(&subject.ir, rows.get(number..number + 1, &mut Vec::new()), precision);
    bits(&(0..rows.count).flat_map(row).collect::<Vec<_>>())
}

#[track_caller]
fn all_give(source: &str, precision: Precision, row: &[f64], expected: &[f64]) {
    let (subject, count) = (subject(source), 35);
    let (rows, expected) = (Rows::whole(row.repeat(count), row.len(), count), bits(&expected.repeat(count)));
    assert_eq!(interpreted(&subject, &rows, precision), expected, "interpreter");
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
            assert_eq!(interpreted(&subject, &rows, precision), expected, "seed {seed}\n{}", subject.source);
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
        let expected = interpreted(&subject, &rows, Precision::F64);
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
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(
            pool.install(|| outputs(&kernel(&subject, Precision::F64, 2), &rows)) == rows.get(0..4001, &mut Vec::new())
        );
    }
}

#[test]
fn loads_and_stores_stand_beside_their_uses() {
    let subject = subject("F (a, b, c, d) (e, f) := let s = add f a in let t = mul e b in (sub c d, t, s)");
    let compiler = Compiler::new(&subject.ir, Plan::scalar(Precision::F64)).unwrap();
    let listing: String = compiler.listing(Listing::Clif).map(Result::unwrap).collect();
    let words = listing.split([' ', '.']).filter(|word| ["load", "store", "fadd", "fsub", "fmul"].contains(word));
    assert_eq!(words.collect::<Vec<_>>().join(" "), "load load fadd store load load fmul store load load fsub store");
}

#[test]
fn plans_widen_with_the_batch_and_narrow_with_the_program() {
    let family = crate::suite::families::Family::named("sum").unwrap();
    let [small, large] = [1000, 200_000].map(|n| Subject::new(family, Some(n)).unwrap());
    let lanes = |subject: &Subject, rows: usize| Plan::choose(&subject.ir, rows, Precision::F64).lanes();
    assert_eq!((lanes(&small, 1), lanes(&large, 1)), (1, 1));
    assert!(lanes(&small, 10) <= 2 && lanes(&small, 2048) >= 8);
    assert!(lanes(&large, 2048) <= 2 && lanes(&large, 10_000_000) >= 8);
}
