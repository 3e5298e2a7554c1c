//! What a definition takes and gives, whichever language it was written in.

use std::ops::Range;

use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::Limit;
use crate::text::{Span, clip, suggestion};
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
    /// Whether the claim lets the result move too.
    pub mixed: bool,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    /// Its lengths as an array, outermost first. An input that is no array is a flat list of its slots.
    pub shape: Vec<usize>,
    /// Whether no bound ever moves it.
    pub discrete: bool,
    /// Whether the claim measures its error against the terms of its sums.
    pub termwise: bool,
    /// Where the input's slots lie in a row.
    pub slots: Range<usize>,
    /// If it was written as a pattern, the names of its parts.
    pub variables: Vec<PatternVariable>,
}

#[derive(Clone, Debug)]
pub struct PatternVariable {
    pub span: Span,
    pub ty: Type,
    /// Where its slots start among those of the input.
    pub offset: usize,
}

impl Signature {
    /// How many slots a row of inputs has.
    pub fn width(&self) -> usize {
        self.inputs.last().map_or(0, |input| input.slots.end)
    }

    /// Whether the claim is backward stability itself, and neither of the weaker ones.
    pub fn is_plain(&self) -> bool {
        !self.mixed && !self.inputs.iter().any(|input| input.termwise)
    }

    pub fn too_large(&self, limit: Limit) -> Diagnostic {
        Diagnostic { span: self.span, problem: Problem::TooLarge(limit) }
    }

    /// The index of the input with this name. Spaces, which a pattern's name may hold, do not count.
    pub fn input_named(&self, name: &str) -> Result<usize, String> {
        let names = || self.inputs.iter().map(|input| input.name.as_str());
        let is_same = |known: &str| known.bytes().filter(|&c| c != b' ').eq(name.bytes().filter(|&c| c != b' '));
        let found = names().position(is_same);
        found.ok_or_else(|| format!("`{}` is not an input: {}", clip(name), suggestion(name, names())))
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
