//! Chooses the last digits of a row so that its roundings all push one output the same way.
//!
//! Small changes of the inputs redraw the rounding errors, and leave alone how much each one weighs in the output. So the
//! inputs are settled one after another, each for the operations that depend on no later one. That takes linear time,
//! where drawing whole rows would need exponentially many.

use rand::RngExt;

use super::space::{Space, slopes};
use crate::ir::{Inst, Value};
use crate::rows::Generator;
use crate::verify::rounding;

/// An input is settled once its operations have this share of the error that they could have.
const ENOUGH: f64 = 0.995;

#[derive(Clone, Copy)]
pub struct Tuning {
    pub output: Value,
    /// 1 to push the output up, and -1 to push it down.
    pub direction: f64,
    /// The share of each input's bits that stays as it is.
    pub kept: f64,
    /// How many values each input tries.
    pub tries: usize,
    /// Whether the inputs are settled in a random order, and not in that of their first use.
    pub is_shuffled: bool,
}

/// An instruction, and the place in the order of the last input that it depends on.
#[derive(Clone, Copy)]
struct Step {
    stage: u32,
    result: u32,
}

pub fn tune(space: &Space<'_>, start: &[f64], tuning: Tuning, random: &mut Generator) -> Vec<f64> {
    let ir = &*space.program.ir;
    let mut values = space.trace(start);
    let mut weights = slopes(ir, &values, tuning.output);
    weights.iter_mut().for_each(|weight| *weight = if weight.is_finite() { *weight * tuning.direction } else { 0.0 });

    let order = order(space, tuning.is_shuffled, random);
    let steps = steps(space, &order);
    let mut rest = &steps[..];
    for (stage, &slot) in (1..).zip(&order) {
        let count = rest.iter().take_while(|step| step.stage == stage).count();
        let (steps, input) = (&rest[..count], Value::input(slot).index());
        rest = &rest[count..];

        let (first, bits) = (values[input], space.bits(slot));
        let fewest = (tuning.kept * f64::from(bits)) as i32;
        let (mut best, mut best_push) = (first, f64::NEG_INFINITY);
        for _ in 0..tuning.tries {
            // A step of one last place has little to choose from, so larger ones are drawn more often.
            let kept = random.random_range(fewest..bits).min(random.random_range(fewest..bits));
            values[input] = space.nudged(slot, first, kept, random);
            let Push { actual, possible } = run(space, steps, &mut values, &weights);
            if actual > best_push {
                (best, best_push) = (values[input], actual);
                if actual >= ENOUGH * possible {
                    break;
                }
            }
        }
        if values[input] != best {
            values[input] = best;
            run(space, steps, &mut values, &weights);
        }
    }
    values[Value::FIRST_INPUT..ir.first_result()].to_vec()
}

/// The free slots that the program uses.
fn order(space: &Space<'_>, is_shuffled: bool, random: &mut Generator) -> Vec<usize> {
    let ir = &*space.program.ir;
    let mut is_waiting = vec![false; ir.first_result()];
    space.free.iter().for_each(|&slot| is_waiting[Value::input(slot).index()] = true);
    let mut order = Vec::new();
    for operand in ir.insts.iter().flat_map(|inst| inst.operands()) {
        if is_waiting.get_mut(operand.index()).is_some_and(std::mem::take) {
            order.push(operand.index() - Value::FIRST_INPUT);
        }
    }
    if is_shuffled {
        for last in 1..order.len() {
            order.swap(last, random.random_range(0..=last));
        }
    }
    order
}

/// The instructions that depend on a free slot, stage by stage. Stages count from 1.
fn steps(space: &Space<'_>, order: &[usize]) -> Vec<Step> {
    let ir = &*space.program.ir;
    let mut stages = vec![0; ir.values()];
    for (stage, &slot) in (1..).zip(order) {
        stages[Value::input(slot).index()] = stage;
    }
    let mut steps = Vec::new();
    for (result, inst) in ir.results() {
        stages[result] = inst.operands().map(|operand| stages[operand.index()]).max().unwrap_or(0);
        if stages[result] > 0 {
            steps.push(Step { stage: stages[result], result: result as u32 });
        }
    }
    steps.sort_by_key(|step| step.stage);
    steps
}

/// How far some roundings move the output, and how far they would at half a last place each.
struct Push {
    actual: f64,
    possible: f64,
}

fn run(space: &Space<'_>, steps: &[Step], values: &mut [f64], weights: &[f64]) -> Push {
    let (ir, precision) = (&*space.program.ir, space.program.precision);
    let mut push = Push { actual: 0.0, possible: 0.0 };
    for step in steps {
        let at = Value(step.result);
        match ir.inst(at) {
            Some(Inst::Op { op, operands, .. }) => {
                let (numbers, format) = (operands.map(|operand| values[operand.index()]), ir.format(at, precision));
                let weight = weights[at.index()];
                if weight == 0.0 || !ir.is_rounded(at, op, operands) {
                    values[at.index()] = op.rounded(numbers, format);
                    continue;
                }
                let rounding = rounding(op, numbers, format);
                values[at.index()] = rounding.result;
                push.actual -= weight * rounding.residual;
                push.possible += weight.abs() * format.step(rounding.result) / 2.0;
            }
            Some(Inst::Select { tag, left, right }) => {
                values[at.index()] = values[if values[tag.index()] == 0.0 { right } else { left }.index()];
            }
            Some(Inst::Literal(_)) | None => {}
        }
    }
    push
}
