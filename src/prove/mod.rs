//! Bounds, and the recipes for the witnesses that they are about.

mod backward_maps;

use std::ops::Range;

use crate::ir::{Ir, Signature};

/// What was proved, in ε.
#[derive(Clone, Debug)]
pub struct Proof {
    /// One for each input.
    pub grades: Vec<Grade>,
    /// One for each slot.
    pub components: Vec<f64>,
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
            components: backward_maps::components(ir),
        }
    }

    /// For each slot, the lesser of its two bounds. That should be the component, but is not taken on trust.
    pub fn limits(&self) -> impl Iterator<Item = f64> + '_ {
        self.grades
            .iter()
            .flat_map(|grade| self.components[grade.slots.clone()].iter().map(|bound| bound.min(grade.bound)))
    }
}
