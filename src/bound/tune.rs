//! Chooses the last digits of a row so that its roundings all push one output the same way.
//!
//! Small changes of the inputs redraw the rounding errors, and leave alone how much each one weighs in the output. So the
//! inputs are settled one after another, each for the operations that depend on no later one. That takes linear time,
//! where drawing whole rows would need exponentially many.

use std::array::from_fn;

use rand::RngExt;

use super::space::{Space, slopes};
use crate::cpu::at_full_width;
use crate::ir::{Inst, Op, Value};
use crate::precision::Precision;
use crate::rows::{Generator, generator};
use crate::verify::{Rounding, plainly, rounding};

pub const LANES: usize = 8;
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

/// For each of `L` tries: how far some roundings move the output, and how far they would at half a last place each.
struct Push<const L: usize> {
    actual: [f64; L],
    possible: [f64; L],
    /// How many of the tries' operations needed wide arithmetic.
    slow: usize,
}

pub fn tune(space: &Space<'_>, start: &[f64], tuning: Tuning, random: &mut Generator) -> Vec<f64> {
    let ir = &*space.program.ir;
    let values = space.trace(start);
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
    match tuning.tries >= 2 * LANES {
        true => at_full_width(
            #[inline(always)]
            || settle::<LANES>(space, &order, &steps, &values, tuning, random),
        ),
        false => settle::<1>(space, &order, &steps, &values, tuning, random),
    }
}

/// Tries `L` values of an input at a time. `start` has every value of a run.
#[inline(always)]
fn settle<const L: usize>(
    space: &Space<'_>,
    order: &[usize],
    mut rest: &[Step],
    start: &[f64],
    tuning: Tuning,
    random: &mut Generator,
) -> Vec<f64> {
    let mut values: Vec<[f64; L]> = start.iter().map(|&x| [x; L]).collect();
    for (stage, &slot) in (1..).zip(order) {
        let count = rest.iter().take_while(|step| step.stage == stage).count();
        let (steps, input) = (&rest[..count], Value::input(slot).index());
        rest = &rest[count..];

        let (first, bits) = (start[input], space.bits(slot));
        let fewest = (tuning.kept * f64::from(bits)) as i32;
        let (mut best, mut best_push, mut tried) = (first, f64::NEG_INFINITY, 0);
        while tried < tuning.tries {
            // A step of one last place has little to choose from, so larger ones are drawn more often.
            let kept = random.random_range(fewest..bits).min(random.random_range(fewest..bits));
            values[input] = from_fn(|_| space.nudged(slot, first, kept, random));
            let push = run(space, steps, &mut values);
            tried += L + SLOW * push.slow;
            for (lane, &actual) in push.actual.iter().enumerate() {
                if actual > best_push {
                    (best, best_push) = (values[input][lane], actual);
                    if actual >= ENOUGH * push.possible[lane] {
                        tried = tuning.tries;
                    }
                }
            }
        }
        if values[input] != [best; L] {
            values[input] = [best; L];
            run(space, steps, &mut values);
        }
    }
    values[Value::FIRST_INPUT..space.program.ir.first_result()].iter().map(|lanes| lanes[0]).collect()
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

#[inline(always)]
fn run<const L: usize>(space: &Space<'_>, steps: &[Step], values: &mut [[f64; L]]) -> Push<L> {
    let (ir, precision) = (&*space.program.ir, space.program.precision);
    let mut push = Push { actual: [0.0; L], possible: [0.0; L], slow: 0 };
    for &Step { result, inst, weight, .. } in steps {
        values[result.index()] = match inst {
            Inst::Op { op, operands: [a, b, c], .. } => {
                let operands = [values[a.index()], values[b.index()], values[c.index()]];
                // Naming each common case lets the compiler make a vector loop of it.
                match (op, ir.format(result, precision)) {
                    (Op::Add, Precision::F64) => push.plain(Op::Add, operands, weight),
                    (Op::Sub, Precision::F64) => push.plain(Op::Sub, operands, weight),
                    (Op::Mul | Op::DMul, Precision::F64) => push.plain(Op::Mul, operands, weight),
                    (Op::Div, Precision::F64) => push.plain(Op::Div, operands, weight),
                    (op, format) => push.any(op, operands, format, weight),
                }
            }
            Inst::Select { tag, left, right } => {
                from_fn(|lane| values[if values[tag.index()][lane] == 0.0 { right } else { left }.index()][lane])
            }
            Inst::Literal(_) => values[result.index()],
        };
    }
    push
}

impl<const L: usize> Push<L> {
    /// Arithmetic in `f64`. Near the ends of its range the residual may be wrong, which can only cost a try.
    #[inline(always)]
    fn plain(&mut self, op: Op, [a, b, c]: [[f64; L]; 3], weight: f64) -> [f64; L] {
        let (mut results, mut residuals) = ([0.0; L], [0.0; L]);
        for lane in 0..L {
            if let Some(plain) = plainly(op, [a[lane], b[lane], c[lane]], Precision::F64, false) {
                (results[lane], residuals[lane]) = (plain.result, plain.residual);
            }
        }
        self.add(results, residuals, Precision::F64, weight)
    }

    #[inline(never)]
    fn any(&mut self, op: Op, [a, b, c]: [[f64; L]; 3], format: Precision, weight: f64) -> [f64; L] {
        if weight == 0.0 {
            return from_fn(|lane| op.rounded([a[lane], b[lane], c[lane]], format));
        }
        let roundings: [Rounding; L] = from_fn(|lane| rounding(op, [a[lane], b[lane], c[lane]], format));
        if matches!(op, Op::Function(_)) {
            self.slow +=
                (0..L).filter(|&lane| is_tiny(a[lane]) || is_tiny(b[lane]) || is_tiny(roundings[lane].result)).count();
        }
        self.add(roundings.map(|each| each.result), roundings.map(|each| each.residual), format, weight)
    }

    #[inline(always)]
    fn add(&mut self, results: [f64; L], residuals: [f64; L], format: Precision, weight: f64) -> [f64; L] {
        if weight != 0.0 {
            self.actual = from_fn(|lane| self.actual[lane] - weight * residuals[lane]);
            self.possible = from_fn(|lane| self.possible[lane] + weight.abs() * format.step(results[lane]) / 2.0);
        }
        results
    }
}

/// The error of a function at so small a number takes wide arithmetic to find.
pub fn is_tiny(x: f64) -> bool {
    x != 0.0 && x.abs() < 1e-135
}
