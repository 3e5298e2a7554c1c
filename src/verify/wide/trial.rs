//! Trial moves of the inputs, for a row on which first order fails, as it does where the gradient vanishes.
//!
//! A move that takes the exact output past the given one shows that a shorter move meets it. So the figure of first
//! order stands only as far as no such move is found.

use rand::RngExt;

use super::exact;
use super::inverse::{Equation, Inverse};
use crate::ir::Adjoints;
use crate::number::wide::{denoised_sum, is_negative, is_zero};
use crate::precision::power_of_two;
use crate::rows::generator;

/// A program of more wide operations than this gets fewer trials.
const LARGE: usize = 20_000;

pub struct Trial {
    /// The least move that was seen to reach the output, or else the figure of first order.
    pub needed: f64,
    /// Whether any move changed the output at all.
    pub has_effect: bool,
}

struct Mover<'a> {
    inverse: &'a Inverse<'a>,
    equation: &'a Equation,
    /// The corners of the unit cube that trials start from.
    starts: Vec<Vec<f64>>,
    has_effect: bool,
}

/// A move of either sign for each column, of a size near 1. It is the same for the same `number`.
pub fn corner(columns: usize, number: u64) -> Vec<f64> {
    let mut random = generator(number, 0);
    (0..columns).map(|_| random.random_range(0.5..1.0) * if random.random() { 1.0 } else { -1.0 }).collect()
}

/// An error that cannot beat `to_beat` may be given as 0.
pub fn least(inverse: &Inverse<'_>, equation: &Equation, first_order: f64, to_beat: f64) -> Trial {
    let (leap, closeness) = if exact::work(inverse.ir) > LARGE { (4096.0, 2.0) } else { (16.0, 1.005) };
    let mut mover = Mover::new(inverse, equation);
    let furthest = first_order.min(1.0);
    if to_beat > 0.0 && mover.reaches(to_beat.min(furthest)) {
        return Trial { needed: 0.0, has_effect: true };
    }
    let (mut short, mut long) = (inverse.epsilon.min(furthest) * power_of_two(-64), inverse.epsilon.min(furthest));
    while !mover.reaches(long) {
        if long >= furthest {
            return Trial { needed: first_order, has_effect: mover.has_effect };
        }
        (short, long) = (long, (long * leap).min(furthest));
    }
    while long > short * closeness && short > 0.0 {
        let middle = short.sqrt() * long.sqrt();
        if mover.reaches(middle) {
            long = middle;
        } else {
            short = middle;
        }
    }
    Trial { needed: long, has_effect: true }
}

/// Whether some move of this `distance` reaches the output.
pub fn reaches(inverse: &Inverse<'_>, equation: &Equation, distance: f64) -> bool {
    Mover::new(inverse, equation).reaches(distance.min(1.0))
}

/// Turns each column that the equation has to the side that shrinks its residual.
fn aim(signs: &mut [f64], equation: &Equation) {
    for (&column, term) in equation.columns.iter().zip(&equation.terms) {
        signs[column as usize] = if is_negative(term) == is_negative(&equation.residual) { 1.0 } else { -1.0 };
    }
}

impl<'a> Mover<'a> {
    fn new(inverse: &'a Inverse<'a>, equation: &'a Equation) -> Self {
        let corners = if exact::work(inverse.ir) > LARGE { 1 } else { 3 };
        let mut starts: Vec<Vec<f64>> = (0..corners).map(|number| corner(inverse.columns(), number)).collect();
        aim(&mut starts[0], equation);
        Self { inverse, equation, starts, has_effect: false }
    }

    /// Each start is tried as it is, and again after the gradient there has turned it.
    fn reaches(&mut self, distance: f64) -> bool {
        let Equation { slot, residual, .. } = self.equation;
        for mut signs in self.starts.clone() {
            for is_last in [false, true] {
                let z: Vec<f64> = signs.iter().map(|sign| sign * distance).collect();
                let Some(moved) = self.inverse.moved(&z) else { break };
                let left = &moved.residuals[*slot];
                if is_zero(left) || is_negative(left) != is_negative(residual) {
                    return true;
                }
                self.has_effect |= !is_zero(&denoised_sum(left, &-residual));
                if !is_last {
                    aim(
                        &mut signs,
                        &self.inverse.equation(&moved.ideal, left, *slot, &mut Adjoints::new(self.inverse.ir)),
                    );
                }
            }
        }
        false
    }
}
