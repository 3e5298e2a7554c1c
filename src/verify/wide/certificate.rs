//! A witness for one row: inputs on which the ideal program gives exactly the native output.

use super::exact::{self, Ideal};
use super::witness::{self, Moved};
use crate::ir::{self, Inst, Ir, Value};
use crate::number::wide::{LEAST_BITS, Wide, decimal, distance, is_zero, relative, widen};
use crate::precision::{bound, power_of_two};
use crate::program::Program;
use crate::prove::{Proof, Recipe, Solution};

/// The ideal output on the witness must match the native one to this many bits.
const AGREEMENT: i32 = 256;
/// Distances are narrowed to f64 before they are compared with the proof, which can cost their last bits.
const SLACK: f64 = 1.0 + 1e-14;
/// Logarithms and exponentials grow too slow past this width.
const MOST_SERIES_BITS: usize = 8192;
/// What wide arithmetic may leave of a distance that is exactly zero, in ε.
const NOISE: f64 = 1e-60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// No step is seen to be wrong, but the program amplifies rounding beyond the widest arithmetic that fits.
    Inconclusive,
    Fails,
}

pub struct Certificate {
    pub verdict: Verdict,
    pub bits: usize,
    /// Each slot's distance from its witness, in ε.
    pub distances: Vec<f64>,
    witness: Vec<Wide>,
}

impl Certificate {
    /// `inputs` must be a row inside the model.
    pub fn new(program: &Program, proof: &Proof, inputs: &[f64], outputs: &[f64]) -> Self {
        let (ir, epsilon) = (&*program.ir, bound(1.0, program.unit().bits()));
        let run = ir::trace(ir, inputs, program.precision);
        let Attempt { moved, verdict, bits } = match &proof.recipe {
            Recipe::BackwardMaps => follow_backward_maps(ir, &run, outputs),
            Recipe::Solution(solution) => follow_solution(program, solution, &run, outputs),
        };

        let apart = |(moved, &x): (&Wide, &f64)| distance(moved, &widen(x, bits)) / epsilon;
        let mut distances: Vec<f64> = moved.inputs.iter().zip(inputs).map(apart).collect();
        for (slot, bracket) in &moved.brackets {
            distances[*slot] =
                relative(&(&moved.inputs[*slot] - widen(inputs[*slot], bits)), bracket).ln_1p() / epsilon;
        }
        let is_within = |distance: f64, limit: f64| distance <= limit * SLACK + NOISE;
        let is_near = distances.iter().zip(proof.limits()).all(|(&distance, limit)| is_within(distance, limit))
            && moved.outputs.iter().zip(outputs).all(|pair| is_within(apart(pair), proof.result.unwrap_or(0.0)))
            && outputs.iter().all(|y| y.is_finite());
        Self { verdict: if is_near { verdict } else { Verdict::Fails }, bits, distances, witness: moved.inputs }
    }

    /// One slot of the witness, with enough digits to recheck the row.
    pub fn digits(&self, slot: usize) -> String {
        decimal(&self.witness[slot], (self.bits - 64) * 3 / 10)
    }
}

struct Attempt {
    moved: Moved,
    verdict: Verdict,
    bits: usize,
}

fn agree(a: &Wide, b: &Wide) -> bool {
    distance(a, b) <= power_of_two(-AGREEMENT)
}

fn gives(ir: &Ir, values: &[Wide], outputs: &[Wide]) -> bool {
    ir.outputs.iter().zip(outputs).all(|(output, wanted)| agree(&values[output.index()], wanted))
}

/// Cancellation magnifies the witness's own rounding. More bits cure that, but not a wrong step.
fn follow_backward_maps(ir: &Ir, run: &[f64], outputs: &[f64]) -> Attempt {
    let mut bits = LEAST_BITS;
    loop {
        let targets = witness::by_backward_maps(ir, run, outputs, bits);
        let inputs = targets[Value::FIRST_INPUT..ir.first_result()].to_vec();
        let outputs: Vec<Wide> = outputs.iter().map(|&y| widen(y, bits)).collect();
        let step_holds = |(result, inst): (usize, Inst)| match inst {
            Inst::Op { op, operands, guard } if run[guard.index()] != 0.0 => {
                let exact = exact::apply(op, operands.map(|operand| &targets[operand.index()]));
                exact.is_some_and(|exact| agree(&exact, &targets[result]))
            }
            _ => true,
        };
        let verdict = if gives(ir, &Ideal::new(ir, inputs.iter().cloned(), bits).values, &outputs) {
            Verdict::Holds
        } else if gives(ir, &targets, &outputs) && ir.results().all(step_holds) {
            Verdict::Inconclusive
        } else {
            Verdict::Fails
        };
        if verdict != Verdict::Inconclusive || bits >= exact::most_bits(ir) {
            return Attempt { moved: Moved { inputs, outputs, brackets: Vec::new() }, verdict, bits };
        }
        bits = (2 * bits).min(exact::most_bits(ir));
    }
}

/// A witness is wrong, and not just too coarse, if two widths give it the same wrong output.
fn follow_solution(program: &Program, solution: &Solution, run: &[f64], outputs: &[f64]) -> Attempt {
    let ir = &*program.ir;
    // A termwise sum may cancel from its largest term down to its smallest.
    let mut bits = if solution.balances.is_empty() { LEAST_BITS } else { exact::spanning_bits(ir, run.iter()) };
    let mut earlier: Option<Vec<Wide>> = None;
    loop {
        let moved = witness::by_solution(program, solution, run, outputs, bits);
        let ideal = Ideal::new(ir, moved.inputs.iter().cloned(), bits);
        let given = ideal.outputs(ir);
        let verdict = if ideal.is_defined && gives(ir, &ideal.values, &moved.outputs) {
            Verdict::Holds
        } else if earlier.is_some_and(|earlier| gives(ir, &ideal.values, &earlier)) && !given.iter().all(is_zero) {
            Verdict::Fails
        } else {
            Verdict::Inconclusive
        };
        if verdict != Verdict::Inconclusive || bits >= exact::most_bits(ir).min(MOST_SERIES_BITS) {
            return Attempt { moved, verdict, bits };
        }
        (earlier, bits) = (ideal.is_defined.then_some(given), (2 * bits).min(exact::most_bits(ir)));
    }
}
