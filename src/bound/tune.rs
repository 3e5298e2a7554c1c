//! Chooses the last digits of a row so that its roundings all push one output the same way.
//!
//! Small changes of the inputs redraw the rounding errors, and leave alone how much each one weighs in the output. So the
//! inputs are settled one after another, each for the operations that depend on no later one. That takes linear time,
//! where drawing whole rows would need exponentially many.

use rand::RngExt;

use super::space::{Space, slopes};
use crate::ir::{Inst, Op, Value};
use crate::rows::{Generator, generator};
use crate::verify::rounding;

/// An input is settled once its operations have this share of the error that they could have.
const ENOUGH: f64 = 0.995;
/// Up to this many inputs, their order is chosen with care.
pub const FEW_INPUTS: usize = 16;
/// A try that needs wide arithmetic counts as this many.
pub const SLOW: usize = 100;

#[derive(Clone, Copy)]
pub struct Tuning {
    pub output: Value,
    /// 1 to push the output up, and -1 to push it down.
    pub direction: f64,
    /// The share of each input's bits that stays as it is.
    pub kept: f64,
    /// How many values each input tries.
    pub tries: usize,
    /// Varies the order in which few inputs are settled.
    pub order: u64,
}

/// An instruction that depends on a free slot.
#[derive(Clone, Copy)]
struct Step {
    /// The place in the order, from 1, of the last input that it depends on.
    stage: u32,
    result: Value,
    inst: Inst,
    /// How far its rounding error pushes the output. It is 0 if there is none.
    weight: f64,
}

/// How far some roundings move the output, and how far they would at half a last place each.
#[derive(Default)]
struct Push {
    actual: f64,
    possible: f64,
    /// Whether a function needed wide arithmetic.
    was_slow: bool,
}

pub fn tune(space: &Space<'_>, start: &[f64], tuning: Tuning, random: &mut Generator) -> Vec<f64> {
    let ir = &*space.program.ir;
    let mut values = space.trace(start);
    let mut weights = slopes(ir, &values, tuning.output);
    for (result, inst) in ir.results() {
        let rounds = matches!(inst, Inst::Op { op, operands, .. } if ir.is_rounded(Value(result as u32), op, operands));
        weights[result] = if rounds && weights[result].is_finite() { weights[result] * tuning.direction } else { 0.0 };
    }

    let mut order = by_first_use(space);
    if order.len() <= FEW_INPUTS {
        order = balanced(space, order, &values, &weights, &mut generator(0, tuning.order));
    }
    let steps = steps(space, &order, &weights);
    let mut rest = &steps[..];
    for (stage, &slot) in (1..).zip(&order) {
        let count = rest.iter().take_while(|step| step.stage == stage).count();
        let (steps, input) = (&rest[..count], Value::input(slot).index());
        rest = &rest[count..];

        let (first, bits) = (values[input], space.bits(slot));
        let fewest = (tuning.kept * f64::from(bits)) as i32;
        let (mut best, mut best_push, mut tried) = (first, f64::NEG_INFINITY, 0);
        while tried < tuning.tries {
            // A step of one last place has little to choose from, so larger ones are drawn more often.
            let kept = random.random_range(fewest..bits).min(random.random_range(fewest..bits));
            values[input] = space.nudged(slot, first, kept, random);
            let push = run(space, steps, &mut values);
            tried += if push.was_slow { SLOW } else { 1 };
            if push.actual > best_push {
                (best, best_push) = (values[input], push.actual);
                if push.actual >= ENOUGH * push.possible {
                    break;
                }
            }
        }
        if values[input] != best {
            values[input] = best;
            run(space, steps, &mut values);
        }
    }
    values[Value::FIRST_INPUT..ir.first_result()].to_vec()
}

/// The free slots that the program uses.
fn by_first_use(space: &Space<'_>) -> Vec<usize> {
    let ir = &*space.program.ir;
    let mut is_waiting = vec![false; ir.first_result()];
    space.free.iter().for_each(|&slot| is_waiting[Value::input(slot).index()] = true);
    let mut order = Vec::new();
    for operand in ir.insts.iter().flat_map(|inst| inst.operands()) {
        if is_waiting.get_mut(operand.index()).is_some_and(std::mem::take) {
            order.push(operand.index() - Value::FIRST_INPUT);
        }
    }
    order
}

/// One input can line up only a few roundings, so the last place always goes to one with little error left to settle.
fn balanced(
    space: &Space<'_>,
    slots: Vec<usize>,
    values: &[f64],
    weights: &[f64],
    random: &mut Generator,
) -> Vec<usize> {
    let (ir, precision) = (&*space.program.ir, space.program.precision);
    // One bit for each of the slots that a value depends on.
    let mut masks = vec![0_u32; ir.values()];
    for (bit, &slot) in slots.iter().enumerate() {
        masks[Value::input(slot).index()] = 1 << bit;
    }
    let mut unsettled: Vec<(u32, f64)> = Vec::new();
    for (result, inst) in ir.results() {
        masks[result] = inst.operands().fold(0, |mask, operand| mask | masks[operand.index()]);
        let last_place = ir.format(Value(result as u32), precision).step(values[result]);
        unsettled.push((masks[result], weights[result].abs() * last_place));
    }
    let (mut waiting, mut order): (Vec<usize>, _) = ((0..slots.len()).collect(), Vec::new());
    while !waiting.is_empty() {
        let load =
            |bit: usize| unsettled.iter().filter(|(mask, _)| mask >> bit & 1 == 1).map(|(_, error)| error).sum::<f64>();
        let loads = waiting.iter().map(|&bit| load(bit) * random.random_range(1.0..2.0));
        let lightest = loads.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let bit = waiting.remove(lightest);
        unsettled.retain(|(mask, _)| mask >> bit & 1 == 0);
        order.insert(0, slots[bit]);
    }
    order
}

fn steps(space: &Space<'_>, order: &[usize], weights: &[f64]) -> Vec<Step> {
    let ir = &*space.program.ir;
    let mut stages = vec![0; ir.values()];
    for (stage, &slot) in (1..).zip(order) {
        stages[Value::input(slot).index()] = stage;
    }
    let mut steps = Vec::new();
    for (result, inst) in ir.results() {
        stages[result] = inst.operands().map(|operand| stages[operand.index()]).max().unwrap_or(0);
        if stages[result] > 0 {
            steps.push(Step { stage: stages[result], result: Value(result as u32), inst, weight: weights[result] });
        }
    }
    steps.sort_by_key(|step| step.stage);
    steps
}

fn run(space: &Space<'_>, steps: &[Step], values: &mut [f64]) -> Push {
    let (ir, precision, mut push) = (&*space.program.ir, space.program.precision, Push::default());
    for &Step { result, inst, weight, .. } in steps {
        values[result.index()] = match inst {
            Inst::Op { op, operands, .. } => {
                let (numbers, format) = (operands.map(|operand| values[operand.index()]), ir.format(result, precision));
                if weight == 0.0 {
                    op.rounded(numbers, format)
                } else {
                    let rounding = rounding(op, numbers, format);
                    push.actual -= weight * rounding.residual;
                    push.possible += weight.abs() * format.step(rounding.result) / 2.0;
                    push.was_slow |= matches!(op, Op::Function(_))
                        && [numbers[0], numbers[1], rounding.result].into_iter().any(is_tiny);
                    rounding.result
                }
            }
            Inst::Select { tag, left, right } => values[if values[tag.index()] == 0.0 { right } else { left }.index()],
            Inst::Literal(_) => values[result.index()],
        };
    }
    push
}

/// The error of a function at so small a number takes wide arithmetic to find.
pub fn is_tiny(x: f64) -> bool {
    x != 0.0 && x.abs() < 1e-135
}
