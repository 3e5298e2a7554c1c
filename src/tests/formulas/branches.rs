//! Random formulas with branches, functions and formats, held to their proofs.
//!
//! The first test rebuilds witnesses without the verifier. It runs in narrow formats, so `f64` can stand for exact arithmetic.

use rand::RngExt;

use crate::ir::{Inst, Ir, Op, Step, Value, forward, start, trace};
use crate::precision::Precision::{self, F32};
use crate::precision::bound;
use crate::prove::{Offset, Recipe, Solution};
use crate::rows::{Generator, Rows, generator};
use crate::suite::subject::Subject;
use crate::verify::Verdict;

const INPUTS: usize = 12;
/// Each `_` is an operand.
const SHAPES: &[&str] = &[
    "(_ + _)",
    "(_ - _)",
    "(_ * _)",
    "(_ * _)",
    "(_ * _)",
    "(_ / _)",
    "sqrt(abs(_))",
    "fma(_, _, _)",
    "max(_, _)",
    "min(_, 0)",
    "copysign(_, _)",
    "(_ * floor(_))",
    "(_ * sin(_))",
    "(_ * log(_))",
    "(_ * atan2(_, _))",
    "cbrt(_)",
    "hypot(_, _)",
    "(_)^-2",
    "abs(_)^1.5",
    "(_ if _ < _ else _)",
    "(_ if _ > 0 or not _ <= _ else 0)",
    "(_ if _ < 1 else undefined())",
    "f16(_)",
    "bf16(_)",
    "f32(_)",
    "(_ * 0.1)",
    "(_ * 3)",
    "(_ + 0*sqrt(_))",
];

/// Inputs are mostly used once, so that a fair share of the formulas is proved.
fn expression(depth: u32, used: &mut usize, random: &mut Generator) -> String {
    if depth == 0 || random.random_bool(0.25) {
        *used += 1;
        return format!("x{}", if random.random_bool(0.9) { *used } else { random.random_range(0..=*used) } % INPUTS);
    }
    let mut text = String::new();
    for c in SHAPES[random.random_range(0..SHAPES.len())].chars() {
        text += &if c == '_' { expression(depth - 1, used, random) } else { c.to_string() };
    }
    text
}

fn formula(is_mixed: bool, random: &mut Generator) -> String {
    let mut source = String::from(if is_mixed { "mixed\n" } else { "" });
    for input in 0..INPUTS {
        source += &format!("input x{input}{}\n", ["", "", " : f16", " : bf16"][random.random_range(0..4)]);
    }
    source + &expression(3, &mut 0, random)
}

/// The δ of each value, or `None` if the run leaves the model or comes too near a tie for `f64` to judge it.
fn rounding_errors(ir: &Ir, run: &[f64]) -> Option<Vec<f64>> {
    let (mut errors, reached) = (vec![0.0; ir.values()], ir.reached(|value| run[value.index()] != 0.0));
    for (index, inst) in ir.results() {
        let (exact, is_delicate) = match inst {
            Inst::Literal(literal) => (ir.literals[literal as usize].rounded(Precision::F64), false),
            Inst::Select { .. } => continue,
            Inst::Op { op, operands, .. } => {
                let numbers @ [a, b, c] = operands.map(|operand| run[operand.index()]);
                let exact = op.value(numbers.each_ref());
                let is_delicate = match op {
                    Op::Add | Op::Sub => exact.abs() < 1e-3 * a.abs(),
                    Op::Fma => exact.abs() < 1e-3 * c.abs(),
                    Op::Less | Op::AtMost => a == b && a != 0.0,
                    Op::Floor => a == exact,
                    Op::Function(_) => !(1e-3..1e3).contains(&exact.abs()) || a.abs() > 100.0,
                    _ => false,
                };
                (
                    exact,
                    is_delicate
                        || (matches!(op, Op::CopySign) && b == 0.0)
                        || (matches!(op, Op::Function(_)) && a == 0.0),
                )
            }
        };
        let is_normal = run[index].is_finite() && exact.abs() >= ir.format(Value(index as u32), F32).least_normal();
        if reached[index] && (is_delicate || !(is_normal || exact == 0.0)) {
            return None;
        }
        errors[index] = if is_normal { (run[index] / exact).ln() } else { 0.0 };
    }
    Some(errors)
}

/// The offsets of the inputs, and of the result.
fn offsets(solution: &Solution, mut symbols: Vec<f64>) -> [Vec<f64>; 2] {
    for terms in solution.forms.all() {
        symbols.push(terms.iter().map(|term| term.coefficient.to_f64() * symbols[term.symbol.index()]).sum());
    }
    let value = |offset: &Offset| offset.map_or(0.0, |symbol| symbols[symbol.index()]);
    [&solution.inputs, &solution.results].map(|offsets| offsets.iter().map(value).collect())
}

/// `None` if the result is not defined.
fn exact_result(ir: &Ir, row: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = start(0.0, row);
    forward(ir, &mut values, |_, step| match step {
        Step::Literal(literal) => literal.rounded(Precision::F64),
        Step::Op { op, operands, .. } => op.value(operands),
    });
    let reached = ir.reached(|value| values[value.index()] != 0.0);
    let is_defined = values.iter().zip(reached).all(|(value, is_reached)| value.is_finite() || !is_reached);
    is_defined.then(|| values[ir.outputs[0].index()])
}

#[test]
fn witnesses_give_the_computed_result_and_keep_to_their_bounds() {
    let (mut witnesses, mut with_branches, mut nearest) = (0, 0, 0.0_f64);
    for seed in 0..1500 {
        let random = &mut generator(seed, 11);
        let source = formula(seed.is_multiple_of(4), random);
        let subject = Subject::in_precision(source.clone(), F32).unwrap();
        let Ok(proof) = subject.program.proof() else { continue };
        let Recipe::Solution(solution) = &proof.recipe else { panic!("a formula's proof is a solution") };
        let (ir, epsilon) = (&subject.program.ir, bound(1.0, subject.program.unit().bits()));

        for _ in 0..30 {
            // Numbers that lie close together make rounding decide the comparisons.
            let spread = [0.01, 3.0][random.random_range(0..2)];
            let row: Vec<f64> = (0..INPUTS).map(|_| 1.0 + random.random_range(-spread..spread)).collect();
            let run = trace(ir, &row, F32);
            let Some(errors) = rounding_errors(ir, &run) else { continue };
            let [moves, of_result] = offsets(solution, errors);
            for (moved, limit) in moves.iter().chain(&of_result).zip(proof.components.iter().chain(&proof.result)) {
                assert!(moved.abs() <= limit * epsilon + 1e-14, "seed {seed}: {row:?}\n{source}");
                nearest = nearest.max(moved.abs() / (limit * epsilon + 1e-14));
            }
            let witness = run[Value::FIRST_INPUT..].iter().zip(&moves).map(|(x, offset)| x * offset.exp());
            let (found, wanted) = (exact_result(ir, witness), run[ir.outputs[0].index()] * of_result[0].exp());
            let is_near = found.is_some_and(|found| (found - wanted).abs() <= 1e-9 * wanted.abs());
            assert!(is_near, "seed {seed}: {found:?} for {wanted} on {row:?}\n{source}");
            witnesses += 1;
            with_branches += usize::from(ir.is_lazy);
        }
    }
    assert!(witnesses > 10_000 && with_branches > 1500 && nearest > 0.95, "{witnesses} {with_branches} {nearest}");
}

/// Rows that are rich in zeros and ties, which the test above has to pass over.
#[test]
fn the_verifier_certifies_the_same_proofs_on_awkward_rows() {
    let mut certified = 0;
    for seed in 0..1200 {
        let random = &mut generator(seed, 13);
        let source = formula(seed.is_multiple_of(4), random);
        let subject = Subject::in_precision(source.clone(), Precision::ALL[seed as usize % 6]).unwrap();
        if subject.proof().is_err() {
            continue;
        }
        let (ir, kernel) = (&subject.program.ir, subject.kernel(1).unwrap());
        for _ in 0..4 {
            let drawn: Vec<f64> =
                (0..INPUTS).map(|_| [0.0, 1.0, -1.0, 0.1, 0.1, 3.0, 1.7, -0.3][random.random_range(0..8)]).collect();
            let row = trace(ir, &drawn, subject.program.precision)[Value::FIRST_INPUT..ir.first_result()].to_vec();
            let findings = subject.verify(&kernel, &Rows::whole(&row, INPUTS, 1));
            let verdict = findings.certificate.map(|certificate| certificate.verdict);
            assert!(
                findings.tally.violations == 0 && verdict != Some(Verdict::Fails),
                "seed {seed}: {row:?}\n{source}"
            );
            certified += usize::from(verdict == Some(Verdict::Holds));
        }
    }
    assert!(certified > 1000, "{certified}");
}
