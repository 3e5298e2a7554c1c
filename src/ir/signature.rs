//! What a definition takes and gives, whichever language it was written in.

use std::ops::Range;

use crate::text::Span;
use crate::types::{Slot, Type, Types};

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: String,
    /// Where a message about the whole definition points.
    pub span: Span,
    pub inputs: Vec<Input>,
    pub ty: Type,
    /// The written operations, in both arms of every case, with calls written out.
    pub ops: u64,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    /// Whether no bound ever moves it.
    pub discrete: bool,
    /// Where the input's slots lie in a row.
    pub slots: Range<usize>,
}

impl Signature {
    /// How many slots a row of inputs has.
    pub fn width(&self) -> usize {
        self.inputs.last().map_or(0, |input| input.slots.end)
    }

    /// The input that a slot of a row belongs to.
    pub fn input_at(&self, slot: usize) -> &Input {
        &self.inputs[self.inputs.partition_point(|input| input.slots.end <= slot)]
    }
}

impl Input {
    /// The slots of a row that hold this input's numbers, as opposed to its tags.
    pub fn numbers<'a>(&self, types: &'a Types) -> impl Iterator<Item = usize> + use<'a> {
        self.slots.clone().zip(types.layout(self.ty)).filter(|(_, kind)| *kind != Slot::Tag).map(|(slot, _)| slot)
    }
}
