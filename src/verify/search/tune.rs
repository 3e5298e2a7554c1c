//! Chooses the inputs of each stage of a path, greedily, by trying candidates with the real roundings.

use rand::RngExt;

use super::path::{Path, Stage, Step};
use crate::ir::{Op, Value};
use crate::number::Interval;
use crate::precision::{Precision, normalise, power_of_two};
use crate::program::Program;
use crate::rows::Generator;
use crate::verify::quick::rounding::rounding;

/// A stage that reaches this fraction of its greatest possible error is left as it is.
const ENOUGH: f64 = 0.997;

struct Tuner<'a> {
    values: &'a mut [f64],
    /// Whether a value depends on the inputs of the current stage.
    is_free: Vec<bool>,
    /// What a value should come to, while a wish is being passed down to the inputs.
    wishes: Vec<Option<f64>>,
    program: &'a Program,
    /// The format whose ε the errors are counted in.
    precision: Precision,
    random: &'a mut Generator,
    /// +1 to round every result away from zero, -1 towards it.
    direction: f64,
    /// How far above 1 this attempt puts a new factor.
    factor_scale: f64,
    /// The range of each input slot.
    intervals: &'a [Interval],
    /// The error that the stages so far add up to.
    gained: f64,
    /// An addend changes the sum by less than 2 to the minus this, so that all of them together stay small.
    finest: i32,
}

pub fn tune(
    path: &Path,
    values: &mut [f64],
    intervals: &[Interval],
    program: &Program,
    tries: usize,
    random: &mut Generator,
) {
    let precision = program.unit();
    let direction = if random.random() { 1.0 } else { -1.0 };
    let factor_scale =
        power_of_two(-random.random_range((precision.bits() as i32 / 2).min(6)..(precision.bits() as i32 - 6).max(7)));
    let (is_free, wishes) = (vec![false; values.len()], vec![None; values.len()]);
    let finest = (path.stages.len().max(1).ilog2() as i32 + 2).min(precision.bits() as i32);
    let mut tuner = Tuner {
        values,
        is_free,
        wishes,
        program,
        precision,
        random,
        direction,
        factor_scale,
        intervals,
        gained: 0.0,
        finest,
    };
    for (index, stage) in path.stages.iter().enumerate() {
        tuner.stage(stage, (index == 0).then_some(path.start), tries);
    }
}

impl Tuner<'_> {
    fn stage(&mut self, stage: &Stage, start: Option<usize>, tries: usize) {
        stage.inputs.iter().for_each(|&input| self.is_free[input] = true);
        for step in &stage.feeding {
            self.is_free[step.result] = step.operands.iter().any(|&operand| self.is_free[operand]);
        }
        let chosen: Vec<usize> = stage.inputs.iter().copied().chain(start).collect();
        let most: f64 = stage.steps.iter().map(|(_, weight)| weight.abs()).sum();
        let (mut best, mut best_inputs) =
            (self.evaluate(stage), chosen.iter().map(|&input| self.values[input]).collect::<Vec<_>>());
        for _ in 0..tries {
            if let Some(start) = start {
                let wish = self.just_above_one();
                self.set(start, wish);
            }
            let (first, _) = stage.steps[0];
            self.wish_for_others(first, stage.on_path);
            self.grant(stage);
            let score = self.evaluate(stage);
            if score > best {
                best = score;
                best_inputs.iter_mut().zip(&chosen).for_each(|(kept, &input)| *kept = self.values[input]);
            }
            if best >= ENOUGH * most {
                break;
            }
        }
        chosen.iter().zip(best_inputs).for_each(|(&input, kept)| self.values[input] = kept);
        self.gained += self.evaluate(stage).max(0.0);
        let touched = stage.inputs.iter().copied().chain(stage.feeding.iter().map(|step| step.result));
        touched.for_each(|value| self.is_free[value] = false);
    }

    /// Runs the stage, and returns what it adds to the least error in the chosen direction.
    fn evaluate(&mut self, stage: &Stage) -> f64 {
        let (mut score, mut on_path) = (0.0, stage.steps[0].0.operands[stage.on_path]);
        for (step, weight) in stage.feeding.iter().map(|step| (*step, 0.0)).chain(stage.steps.iter().copied()) {
            let operands = step.operands.map(|operand| self.values[operand]);
            let format = self.format(step.result);
            let result = step.op.rounded(operands, format);
            self.values[step.result] = result;
            if weight != 0.0 || !result.is_finite() || result.abs() < format.least_normal() {
                let rounding = rounding(step.op, operands, format);
                // A zero on the path would cut the start off from every later rounding.
                score += match rounding.escape.is_none() && (result != 0.0 || weight == 0.0) {
                    true => self.direction * weight * rounding.error(format, self.precision),
                    false => f64::NEG_INFINITY,
                };
            }
            if weight != 0.0 && result != 0.0 {
                score -= dilution(step.op, operands, result, step.operands.map(|operand| operand == on_path))
                    * (self.gained + weight.abs());
                on_path = step.result;
            }
        }
        score
    }

    fn format(&self, value: usize) -> Precision {
        self.program.ir.format(Value(value as u32), self.program.precision)
    }

    fn just_above_one(&mut self) -> f64 {
        // Now and then any significand is tried: a later factor that is already fixed may need it.
        let scale = if self.random.random_ratio(1, 16) {
            0
        } else {
            -self.random.random_range(5..13).min(self.precision.bits() as i32 - 3)
        };
        self.precision.round(1.0 + power_of_two(scale) * self.random.random::<f64>())
    }

    /// Wishes promising values on the operands of `step` that are not on the path.
    fn wish_for_others(&mut self, step: Step, on_path: usize) {
        let [a, b, _] = step.operands;
        let (given, near_one) = (self.values[step.operands[on_path]], self.just_above_one());
        let other = if on_path == 0 { b } else { a };
        let wish = match (step.op, on_path) {
            _ if !given.is_normal() => near_one,
            (Op::Neg | Op::Abs | Op::Sqrt, _) => return,
            (Op::Add, _) => self.addend(given, near_one),
            (Op::Sub, _) => -self.addend(given, near_one),
            (Op::Div, 0) => given / near_one,
            (Op::Div, _) => given * near_one,
            (Op::Fma, 2) => {
                let product = self.addend(given, near_one);
                return self.wish_product(a, b, product);
            }
            (
                Op::Cast
                | Op::Min
                | Op::Max
                | Op::CopySign
                | Op::Floor
                | Op::Ceil
                | Op::Less
                | Op::AtMost
                | Op::Equal
                | Op::Function(_)
                | Op::Undefined
                | Op::Unfinished,
                _,
            ) => return,
            (Op::Mul | Op::DMul | Op::Fma, _) if self.random.random() => near_one / given,
            // A factor very near 1 rounds the same way each time it is used again.
            (Op::Mul | Op::DMul | Op::Fma, _) => 1.0 + self.factor_scale * self.random.random::<f64>(),
        };
        self.wish(other, wish);
        if step.op == Op::Fma {
            let addend = given * self.values[other] * self.nudge();
            self.wish(step.operands[2], addend);
        }
    }

    /// What to add to `given` so that the sum falls almost halfway between two floats just above a power of two.
    fn addend(&mut self, given: f64, near_one: f64) -> f64 {
        let (significand, exponent) = normalise(given);
        // A leap to another significand costs nearly all that was gained, so it can pay only at the start of a path.
        let leaps = self.random.random_ratio(1, 8);
        let power =
            power_of_two((exponent + i32::from(leaps && significand.abs() > 1.5)).clamp(-1022, 1023)).copysign(given);
        let sum = if leaps { power * near_one } else { self.precision.round(given * (1.0 + self.nudge())) };
        let half_step = power * power_of_two(-(self.precision.bits() as i32));
        let shortfall = if self.random.random() { 0.0 } else { power_of_two(-self.random.random_range(3..16)) };
        (sum - given) - self.direction * half_step * (1.0 - shortfall)
    }

    fn nudge(&mut self) -> f64 {
        power_of_two(-self.random.random_range(self.finest..self.precision.bits() as i32 + 8))
            * self.random.random::<f64>()
    }

    fn wish(&mut self, value: usize, wish: f64) {
        self.wishes[value] = Some(wish).filter(|_| self.is_free[value]);
    }

    fn wish_product(&mut self, a: usize, b: usize, product: f64) {
        if a == b {
            self.wish(a, product.abs().sqrt());
        } else if self.is_free[b] {
            self.wish(b, product / self.values[a]);
        } else {
            self.wish(a, product / self.values[b]);
        }
    }

    /// Sets the stage's inputs so that the wishes come near true, by inverting the steps that feed them.
    fn grant(&mut self, stage: &Stage) {
        for step in stage.feeding.iter().rev() {
            let Some(wish) = self.wishes[step.result].take() else { continue };
            let ([a, b, c], [x, y, z]) = (step.operands, step.operands.map(|operand| self.values[operand]));
            match (step.op, self.is_free[a], self.is_free[b]) {
                (Op::Add | Op::Sub, true, true) => {
                    // A small wish would be lost to cancellation unless one term is out of the way.
                    self.wish(b, 0.0);
                    self.wish(a, wish);
                }
                (Op::Add, true, _) => self.wish(a, wish - y),
                (Op::Add, ..) => self.wish(b, wish - x),
                (Op::Sub, true, _) => self.wish(a, wish + y),
                (Op::Sub, ..) => self.wish(b, x - wish),
                (Op::Mul | Op::DMul, ..) => self.wish_product(a, b, wish),
                (Op::Div, true, _) => self.wish(a, wish * y),
                (Op::Div, ..) => self.wish(b, x / wish),
                (Op::Neg, ..) => self.wish(a, -wish),
                (Op::Abs | Op::Cast, ..) => self.wish(a, wish),
                (Op::Sqrt, ..) => self.wish(a, wish * wish),
                (
                    Op::Min
                    | Op::Max
                    | Op::CopySign
                    | Op::Floor
                    | Op::Ceil
                    | Op::Less
                    | Op::AtMost
                    | Op::Equal
                    | Op::Function(_)
                    | Op::Undefined
                    | Op::Unfinished,
                    ..,
                ) => {}
                (Op::Fma, false, false) => self.wish(c, wish - x * y),
                (Op::Fma, ..) => {
                    self.wish(c, 0.0);
                    self.wish_product(a, b, if self.is_free[c] { wish } else { wish - z });
                }
            }
        }
        for &input in &stage.inputs {
            if let Some(wish) = self.wishes[input].take() {
                self.set(input, wish);
            }
        }
    }

    fn set(&mut self, input: usize, wish: f64) {
        let rounded = self.format(input).round(wish);
        if rounded.is_finite() {
            self.values[input] = self.intervals[input - Value::FIRST_INPUT].nearest(rounded);
        }
    }
}

/// The share of a sum that is not on the path. That much of the error so far could be put on other numbers.
fn dilution(op: Op, [a, b, c]: [f64; 3], result: f64, is_on_path: [bool; 3]) -> f64 {
    let off_path = match (op, is_on_path) {
        (Op::Add | Op::Sub, [true, false, _]) => b,
        (Op::Add | Op::Sub, [false, ..]) => a,
        (Op::Fma, [_, _, true]) => a * b,
        (Op::Fma, _) => c,
        _ => 0.0,
    };
    (off_path / result).abs().min(1.0)
}
