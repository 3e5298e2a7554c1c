//! Chooses the inputs of each stage of a path, greedily, by trying candidates with the real roundings.

use rand::RngExt;

use super::path::{Path, Stage, Step};
use crate::ir::Op;
use crate::precision::{Precision, power_of_two};
use crate::rows::Generator;
use crate::verify::rounding::{normalise, rounding};

/// A stage that reaches this fraction of its greatest possible error is left as it is.
const ENOUGH: f64 = 0.997;

struct Tuner<'a> {
    values: &'a mut [f64],
    /// Whether a value depends on the inputs of the current stage.
    is_free: Vec<bool>,
    /// What a value should come to, while a wish is being passed down to the inputs.
    wishes: Vec<Option<f64>>,
    precision: Precision,
    random: &'a mut Generator,
    /// +1 to round every result away from zero, -1 towards it.
    direction: f64,
    /// How far above 1 this attempt puts a new factor.
    factor_scale: f64,
}

pub fn tune(path: &Path, values: &mut [f64], precision: Precision, tries: usize, random: &mut Generator) {
    let direction = if random.random() { 1.0 } else { -1.0 };
    let factor_scale = power_of_two(-random.random_range(6..precision.bits() as i32 - 6));
    let (is_free, wishes) = (vec![false; values.len()], vec![None; values.len()]);
    let mut tuner = Tuner { values, is_free, wishes, precision, random, direction, factor_scale };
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
                self.values[start] = self.just_above_one();
            }
            let (first, _) = stage.steps[0];
            let wish = self.other_operand(first, stage.on_path);
            self.grant(stage, first.operands[1 - stage.on_path], wish);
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
        self.evaluate(stage);
        let touched = stage.inputs.iter().copied().chain(stage.feeding.iter().map(|step| step.result));
        touched.for_each(|value| self.is_free[value] = false);
    }

    /// Runs the stage, and returns the error that it adds in the chosen direction.
    fn evaluate(&mut self, stage: &Stage) -> f64 {
        let mut score = 0.0;
        for (step, weight) in stage.feeding.iter().map(|step| (*step, 0.0)).chain(stage.steps.iter().copied()) {
            let [a, b] = step.operands.map(|operand| self.values[operand]);
            let result = self.precision.round(step.op.apply(a, b));
            self.values[step.result] = result;
            if weight != 0.0 || !result.is_finite() || result.abs() < self.precision.least_normal() {
                score += match rounding(step.op, a, b, self.precision) {
                    // A zero on the path would cut the start off from every later rounding.
                    Ok((result, error)) if result != 0.0 || weight == 0.0 => self.direction * weight * error,
                    _ => f64::NEG_INFINITY,
                };
            }
        }
        score
    }

    fn just_above_one(&mut self) -> f64 {
        // Now and then any significand is tried: a later factor that is already fixed may need it.
        let scale = if self.random.random_ratio(1, 16) { 0 } else { -self.random.random_range(5..13) };
        self.precision.round(1.0 + power_of_two(scale) * self.random.random::<f64>())
    }

    /// A promising value for the operand of `step` that is not on the path.
    fn other_operand(&mut self, step: Step, on_path: usize) -> f64 {
        let (given, near_one) = (self.values[step.operands[on_path]], self.just_above_one());
        if !given.is_normal() {
            return near_one;
        }
        match (step.op, on_path) {
            (Op::Add, _) => self.addend(given, near_one),
            (Op::Sub, _) => -self.addend(given, near_one),
            (Op::Div, 0) => given / near_one,
            (Op::Div, _) => given * near_one,
            _ if self.random.random() => near_one / given,
            // A factor very near 1 rounds the same way each time it is used again.
            _ => 1.0 + self.factor_scale * self.random.random::<f64>(),
        }
    }

    /// What to add to `given` so that the sum falls almost halfway between two floats just above a power of two.
    fn addend(&mut self, given: f64, near_one: f64) -> f64 {
        let (significand, exponent) = normalise(given);
        let stays = self.random.random_ratio(1, 4);
        let power = power_of_two((exponent + i32::from(!stays && significand.abs() > 1.5)).min(1023)).copysign(given);
        let sum = if stays { given } else { power * near_one };
        let half_step = power * power_of_two(-(self.precision.bits() as i32));
        let shortfall = if self.random.random() { 0.0 } else { power_of_two(-self.random.random_range(3..16)) };
        (sum - given) - self.direction * half_step * (1.0 - shortfall)
    }

    /// Sets the stage's inputs so that `value` comes out near `wish`, by inverting the steps that feed it.
    fn grant(&mut self, stage: &Stage, value: usize, wish: f64) {
        self.wishes[value] = Some(wish).filter(|_| self.is_free[value]);
        for step in stage.feeding.iter().rev() {
            let Some(wish) = self.wishes[step.result].take() else { continue };
            let ([a, b], [x, y]) = (step.operands, step.operands.map(|operand| self.values[operand]));
            let (operand, wish) = match (step.op, self.is_free[a], self.is_free[b]) {
                (Op::Add | Op::Sub, true, true) => {
                    // A small wish would be lost to cancellation unless one term is out of the way.
                    self.wishes[b] = Some(0.0);
                    (a, wish)
                }
                (Op::Add, true, _) => (a, wish - y),
                (Op::Add, ..) => (b, wish - x),
                (Op::Sub, true, _) => (a, wish + y),
                (Op::Sub, ..) => (b, x - wish),
                (Op::Mul | Op::DMul, _, true) => (b, wish / x),
                (Op::Mul | Op::DMul, ..) => (a, wish / y),
                (Op::Div, true, _) => (a, wish * y),
                (Op::Div, ..) => (b, x / wish),
            };
            self.wishes[operand] = Some(wish).filter(|_| self.is_free[operand]);
        }
        for &input in &stage.inputs {
            if let Some(wish) =
                self.wishes[input].take().map(|wish| self.precision.round(wish)).filter(|wish| wish.is_finite())
            {
                self.values[input] = wish;
            }
        }
    }
}
