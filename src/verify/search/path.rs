//! The path from one input number to the output, cut into stages that can be tuned one after another.

use std::ops::Range;

use rand::RngExt;

use crate::ir::{Inst, Ir, Op, Value};
use crate::rows::Generator;

/// A reached operation, with its operands followed through any `Select`. Values are given by index.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub op: Op,
    pub operands: [usize; 3],
    /// How much of the error at the result each operand would take.
    pub shares: [f64; 3],
    pub result: usize,
}

/// The operations that one run carried out.
pub struct Run<'a> {
    ir: &'a Ir,
    /// Indexed by the value that the step computes.
    steps: Vec<Option<Step>>,
}

/// A part of the path that begins where new inputs come into play.
#[derive(Default)]
pub struct Stage {
    /// The new inputs. Earlier stages do not depend on them.
    pub inputs: Vec<usize>,
    /// The steps from them to the first operation's other operands, in order.
    pub feeding: Vec<Step>,
    /// Which operand of the first operation lies on the path.
    pub on_path: usize,
    /// The path's operations, each with the weight of its rounding. Steps that only feed a later one have weight 0.
    pub steps: Vec<(Step, f64)>,
}

pub struct Path {
    pub start: usize,
    pub stages: Vec<Stage>,
}

impl<'a> Run<'a> {
    pub fn new(ir: &'a Ir, values: &[f64], movable: &[bool]) -> Self {
        let mut moves = [&[false; Value::FIRST_INPUT], movable].concat();
        moves.resize(ir.values(), false);
        let (mut origins, mut steps): (Vec<usize>, _) = ((0..ir.values()).collect(), vec![None; ir.values()]);
        for (result, inst) in ir.results() {
            match inst {
                Inst::Select { tag, left, right } => {
                    origins[result] = origins[if values[tag.index()] == 0.0 { right } else { left }.index()];
                }
                Inst::Op { op, operands, guard } if values[guard.index()] != 0.0 => {
                    let operands = operands.map(|operand| origins[operand.index()]);
                    let shares = shares(op, operands.map(|operand| moves[operand]));
                    moves[result] = shares != [0.0; 3];
                    steps[result] = Some(Step { op, operands, shares, result });
                }
                Inst::Op { .. } | Inst::Literal(_) => {}
            }
        }
        Self { ir, steps }
    }

    /// The path of one of the `candidates` that can take the most error in this run.
    pub fn longest_path(&self, candidates: Range<usize>, random: &mut Generator) -> Option<Path> {
        let (mut demands, mut consumers) = (vec![0.0; self.steps.len()], vec![None; self.steps.len()]);
        for step in self.steps.iter().rev().flatten() {
            // A discrete factor is usually shared and already fixed, which makes its rounding harder to steer.
            let total = demands[step.result] + if step.op == Op::DMul { 0.9 } else { 1.0 };
            for (side, (operand, share)) in step.operands.into_iter().zip(step.shares).enumerate() {
                if total * share.abs() > demands[operand] {
                    demands[operand] = total * share.abs();
                    consumers[operand] = Some((step.result as u32, side as u8));
                }
            }
        }
        let jitter = if random.random_bool(0.75) { 0.01 } else { 1.0 };
        let scored = candidates
            .filter(|&input| demands[input] > 0.0)
            .map(|input| (demands[input] + jitter * random.random::<f64>(), input));
        let start = scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1;

        let mut settled = vec![false; self.steps.len()];
        settled[..Value::FIRST_INPUT].fill(true);
        settled[start] = true;
        let (mut stages, mut at, mut weight) = (Vec::<Stage>::new(), start, 1.0);
        while let Some((result, side)) = consumers[at] {
            let (step, on_path) = (self.steps[result as usize]?, usize::from(side));
            weight *= step.shares[on_path];
            let (inputs, feeding) = self.behind(step.operands, &mut settled);
            match stages.last_mut() {
                Some(stage) if inputs.is_empty() => {
                    stage.steps.extend(feeding.into_iter().map(|step| (step, 0.0)).chain([(step, weight)]));
                }
                _ => stages.push(Stage { inputs, feeding, on_path, steps: vec![(step, weight)] }),
            }
            at = step.result;
            settled[at] = true;
        }
        Some(Path { start, stages })
    }

    /// The inputs and steps that some `values` depend on and that no earlier stage does. Marks them as settled.
    fn behind(&self, values: [usize; 3], settled: &mut [bool]) -> (Vec<usize>, Vec<Step>) {
        let (mut inputs, mut steps, mut pending) = (Vec::new(), Vec::new(), values.to_vec());
        while let Some(value) = pending.pop() {
            match self.steps[value] {
                _ if std::mem::replace(&mut settled[value], true) => {}
                Some(step) => {
                    steps.push(step);
                    pending.extend(step.operands);
                }
                None => inputs.extend(Some(value).filter(|&value| value < self.ir.first_result())),
            }
        }
        steps.sort_by_key(|step| step.result);
        (inputs, steps)
    }
}

/// A factor that cannot move leaves its share to the other.
fn shares(op: Op, moves: [bool; 3]) -> [f64; 3] {
    let mut shares = op.shares().unwrap_or_default();
    if matches!(op, Op::Mul | Op::Div | Op::Fma) && moves[0] != moves[1] {
        (shares[0], shares[1]) = (2.0 * shares[0], 2.0 * shares[1]);
    }
    std::array::from_fn(|side| if moves[side] { shares[side] } else { 0.0 })
}
