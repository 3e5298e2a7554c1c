//! The shapes of program for which a back end has code of its own. Each must still give the interpreter's bits.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::backends::all_match;
use super::{PRECISIONS, subject};
use crate::jit::{Backend, Compiler, Listing, Options};
use crate::precision::Precision;
use crate::rows::generator;

fn joined(count: usize, between: &str, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect::<Vec<_>>().join(between)
}

fn ordinary(count: usize, seed: u64) -> Vec<f64> {
    let mut random = generator(seed, 6);
    (0..count).map(|_| random.random_range(-2.0..2.0)).collect()
}

/// How often the first loop of the AVX2 kernel reads the tile of inputs, for each vector.
fn loads_in_a_round(compiler: &Compiler) -> Option<usize> {
    let plan = Some(compiler.plan(1 << 20)).filter(|plan| plan.backend == Backend::Avx2)?;
    let listing: String = compiler.listing(plan, Listing::Asm).unwrap().map(Result::unwrap).collect();
    let round = listing.split_once("1:\n").unwrap().1.split_once("jne").unwrap().0;
    Some(round.matches("(%rdi").count() / plan.vectors)
}

#[test]
fn chains_of_min_and_max_pass_over_any_nan_and_order_the_zeros() {
    let choices = [0.0, -0.0, f64::NAN, -f64::NAN, -f64::NAN, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY];
    let random = &mut generator(0, 7);
    let rows: Vec<f64> = (0..5 * 20_000).map(|_| *choices.choose(random).unwrap()).collect();
    let source = "input a, b, c, d, e
        (min(min(min(a, b), c), d), max(e, max(d, max(c, max(b, a)))), min(max(max(a, b), c), d), max(max(-a, -b), -c),
         max(min(a, 1), b), min(min(a / b, c * d), e - a), max(-min(min(a, b), c), d), max(max(a, -0), min(b, 0)))";
    for (turn, precision) in PRECISIONS.into_iter().enumerate() {
        all_match(&subject(source).program.ir, &Options { precision, ..Options::default() }, &rows, turn);
    }
}

#[test]
fn a_loop_loads_an_input_once_however_often_it_reads_it() {
    let terms = [
        "(X if X > 0 else 0.01 * X)",
        "X * (W - X)",
        "fma(X, W, -X)",
        "abs(X) * X",
        "copysign(W, X) * X",
        "max(X, W) * X",
    ];
    for (turn, term) in terms.into_iter().enumerate() {
        let sum =
            joined(20, " + ", |index| term.replace('X', &format!("x[{index}]")).replace('W', &format!("w[{index}]")));
        let ir = subject(&format!("input x[20], w[20]\n{sum}")).program.ir;
        let rows: Vec<f64> = ordinary(20 * 100, 0).chunks(20).flat_map(|x| [x, &ordinary(20, 1)].concat()).collect();
        for precision in [Precision::F64, Precision::F32, Precision::F16] {
            let options = Options { precision, backend: None, shared: (0..40).map(|slot| slot >= 20).collect() };
            all_match(&ir, &options, &rows, turn);
            let loads = loads_in_a_round(&Compiler::with(&ir, &options).unwrap());
            assert!(precision == Precision::F16 || loads.is_none_or(|loads| loads == 1), "{term}: {loads:?}");
        }
    }
}
