//! What is to be measured, and all that can be prepared for it before any row is seen.

use std::ops::Range;

use super::chain::Chain;
use super::quick::Cones;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Real;
use crate::precision::bound;
use crate::program::Program;
use crate::prove::Proof;
use crate::types::Slot;

#[derive(Clone)]
pub struct Options {
    /// The indices of the inputs that may move. If there are none, the linear numbers do.
    pub perturbed: Vec<usize>,
    pub normwise: bool,
    pub kinds: ByKind<bool>,
    /// Whether the outputs were computed elsewhere, so that the program only says what is exact.
    pub is_foreign: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { perturbed: Vec::new(), normwise: false, kinds: ByKind::asked(&[]), is_foreign: false }
    }
}

/// What the threads share.
pub struct Setting<'a> {
    pub program: &'a Program,
    pub proof: Option<&'a Proof>,
    pub options: Options,
    pub epsilon: f64,
    pub columns: Columns,
    pub chain: Option<Chain>,
    pub cones: Cones,
    /// Whether the proof's witness is one of those among which the backward error is the nearest.
    pub witness_bounds_least: bool,
}

/// The numbers that the backward and mixed errors are about: the slots of a row, and then those of its result.
pub struct Columns {
    pub first_output: usize,
    /// An output counts as movable, though only the mixed error moves it.
    pub movable: Vec<bool>,
    is_number: Vec<bool>,
    /// If errors are normwise, the columns of each input, and those of the result.
    wholes: Vec<Range<usize>>,
}

impl<'a> Setting<'a> {
    pub fn new(program: &'a Program, proof: Option<&'a Proof>, options: Options) -> Self {
        let (columns, kinds) = (Columns::new(program, &options), options.kinds);
        let mut slots = program.ir.inputs.iter().zip(&columns.movable);
        let moves_all = slots.all(|(&slot, &is_movable)| is_movable || slot != Slot::Num);
        let witness_bounds_least = proof.is_some() && program.signature.is_plain() && moves_all;

        let moves_inputs = kinds[ErrorKind::Backward] || kinds[ErrorKind::Mixed];
        let chain = if moves_inputs { Chain::new(&program.ir) } else { None };
        let cones = match kinds == ByKind::default() {
            true => Cones::default(),
            false => Cones::new(chain.as_ref().map_or(&program.ir, |chain| &chain.ir), program, &columns, kinds),
        };
        let epsilon = bound(1.0, program.unit().bits());
        Self { program, proof, options, epsilon, columns, chain, cones, witness_bounds_least }
    }

    /// For each slot of a row, whether the backward and mixed errors may move it.
    pub fn movable(&self) -> &[bool] {
        &self.columns.movable[..self.columns.first_output]
    }
}

impl Columns {
    fn new(program: &Program, options: &Options) -> Self {
        let Program { ir, signature, types, .. } = program;
        let first_output = ir.inputs.len();
        let kinds = ir.inputs.iter().copied().chain(types.layout(signature.ty));
        let is_number: Vec<bool> = kinds.map(|kind| kind != Slot::Tag).collect();

        let mut movable: Vec<bool> =
            ir.inputs.iter().map(|&slot| slot == Slot::Num && options.perturbed.is_empty()).collect();
        for slot in options.perturbed.iter().flat_map(|&input| signature.inputs[input].numbers(types)) {
            movable[slot] = true;
        }
        movable.extend(&is_number[first_output..]);

        let mut wholes = Vec::new();
        if options.normwise {
            wholes.extend(signature.inputs.iter().map(|input| input.slots.clone()));
            wholes.push(first_output..is_number.len());
        }
        Self { first_output, movable, is_number, wholes }
    }

    pub fn count(&self) -> usize {
        self.movable.len()
    }

    /// Turns the numbers of all the columns into what a change of each is measured against.
    #[inline(always)]
    pub fn make_scales<N: Real>(&self, numbers: &mut [N]) {
        for number in numbers.iter_mut() {
            *number = number.magnitude();
        }
        for whole in &self.wholes {
            let columns = whole.clone().filter(|&column| self.is_number[column]);
            let largest = columns.map(|column| numbers[column].clone()).reduce(|a, b| a.greater(&b));
            if let Some(largest) = largest {
                numbers[whole.clone()].fill(largest);
            }
        }
    }

    /// Whether a slot of the result holds a number, and not the tag of a sum.
    #[inline]
    pub fn is_numeric_output(&self, slot: usize) -> bool {
        self.is_number[self.first_output + slot]
    }
}
