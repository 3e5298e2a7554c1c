//! Bounds, and the recipes for the witnesses that they are about.

mod arithmetic;
mod backward_maps;
mod basis;
mod budget;
mod checker;
mod eliminate;
mod equations;
mod forms;
mod formula;
mod graph;
mod optimise;
mod ratio;
mod simplex;
mod solve;
mod sums;

use std::ops::Range;

pub use arithmetic::Arithmetic;
pub use backward_maps::components;
pub use checker::Solution;
pub use forms::Offset;
pub use formula::by_equations;
pub use sums::Balance;

use crate::ir::{Ir, Signature};

/// What was proved, in ε.
#[derive(Clone, Debug)]
pub struct Proof {
    /// One for each input.
    pub grades: Vec<Grade>,
    /// One for each slot.
    pub components: Vec<f64>,
    /// Under the mixed claim, how far each number of the result moves.
    pub result: Option<f64>,
    pub recipe: Recipe,
}

/// How far each value moves, given the rounding errors of a run.
#[derive(Clone, Debug)]
pub enum Recipe {
    /// Each operation passes the move of its result on to its operands, by [`crate::ir::Op::shares`].
    BackwardMaps,
    /// Each move is a linear form in the rounding errors.
    Solution(Solution),
}

#[derive(Clone, Debug)]
pub struct Grade {
    pub slots: Range<usize>,
    pub bound: f64,
}

impl Proof {
    /// The proof of a program whose types gave its inputs these `grades`.
    pub fn by_types(signature: &Signature, ir: &Ir, grades: &[f64]) -> Self {
        let grades = signature.inputs.iter().zip(grades);
        Self {
            grades: grades.map(|(input, &bound)| Grade { slots: input.slots.clone(), bound }).collect(),
            components: components(ir),
            result: None,
            recipe: Recipe::BackwardMaps,
        }
    }

    pub fn largest_grade(&self) -> f64 {
        self.grades.iter().map(|grade| grade.bound).fold(0.0, f64::max)
    }

    /// For each slot, the lesser of its two bounds. That should be the component, but is not taken on trust.
    pub fn limits(&self) -> impl Iterator<Item = f64> + '_ {
        self.grades
            .iter()
            .flat_map(|grade| self.components[grade.slots.clone()].iter().map(|bound| bound.min(grade.bound)))
    }
}
