//! The inputs of a formula: what is declared of them, where they are used, and the order and shapes that follow.

use super::Declarations;
use super::builder::{Builder, Read, fault};
use super::finish::Placing;
use crate::diagnostic::Problem;
use crate::ir::{self, SlotRange, Value};
use crate::limits;
use crate::number::Interval;
use crate::precision::Precision;
use crate::text::{Span, clip, nearest};
use crate::types::{Slot, Type, Types};

/// A name that is free, or declared.
#[derive(Default)]
pub struct Mentioned<'s> {
    pub name: &'s str,
    pub span: Span,
    /// The lengths that a declaration gave, and where.
    pub shape: Option<(Vec<u32>, Span)>,
    pub format: Option<Precision>,
    /// Whether any declaration names it.
    pub is_declared: bool,
    pub is_listed: bool,
    pub is_exact: bool,
    pub is_termwise: bool,
}

/// One place where an input's number is read.
struct Use {
    input: u32,
    /// Where its indices end in [`Inputs::indices`]. They start where those of the use before end.
    end: u32,
    span: Span,
}

/// A `range` declaration, for an input or for the part of it that some indices pick.
pub struct Ranged {
    pub input: usize,
    pub indices: Vec<u32>,
    pub interval: Interval,
    pub span: Span,
}

#[derive(Default)]
pub struct Inputs<'s> {
    pub mentioned: Vec<Mentioned<'s>>,
    /// The inputs that `input` lines list, in order.
    pub listed: Vec<usize>,
    pub ranges: Vec<Ranged>,
    uses: Vec<Use>,
    indices: Vec<u32>,
}

/// The inputs once the whole formula has been read.
#[derive(Default)]
pub struct Settled {
    pub inputs: Vec<ir::Input>,
    pub layout: Vec<Slot>,
    /// The format that was declared for each slot.
    pub formats: Vec<Option<Precision>>,
    /// The slot of each use.
    pub slots: Vec<u32>,
    pub ranges: Vec<SlotRange>,
}

impl Settled {
    pub fn placing(&self) -> Placing<'_> {
        Placing { layout: &self.layout, slots: &self.slots }
    }
}

impl<'s> Inputs<'s> {
    pub fn mention(&mut self, name: &'s str, span: Span) -> Read<usize> {
        self.mentioned.push(Mentioned { name, span, ..Mentioned::default() });
        match limits::DEFINITIONS.admit(self.mentioned.len() as u64) {
            Ok(()) => Ok(self.mentioned.len() - 1),
            Err(limit) => fault(span, Problem::TooLarge(limit)),
        }
    }

    #[inline]
    pub fn read(&mut self, input: usize, indices: &[u32], span: Span) -> Value {
        self.indices.extend_from_slice(indices);
        self.uses.push(Use { input: input as u32, end: self.indices.len() as u32, span });
        Builder::input(self.uses.len() - 1)
    }

    fn uses(&self) -> impl Iterator<Item = (usize, &[u32], Span)> {
        let mut start = 0;
        self.uses.iter().map(move |used| {
            let indices = &self.indices[std::mem::replace(&mut start, used.end as usize)..used.end as usize];
            (used.input as usize, indices, used.span)
        })
    }

    pub fn settle(&self, flags: &Declarations, types: &mut Types) -> Read<Settled> {
        let (order, shapes) = self.order_and_shapes()?;
        let mut settled = Settled::default();
        let mut starts = vec![0; self.mentioned.len()];
        for index in order {
            let Mentioned { name, span, format, is_exact, is_termwise, .. } = self.mentioned[index];
            let discrete = is_exact || flags.exact.iter().any(|flagged| flagged == name);
            let termwise = is_termwise || flags.termwise.iter().any(|flagged| flagged == name);
            if discrete && termwise {
                return fault(span, Problem::ExactAndTermwise(clip(name)));
            }

            let (mut ty, slot) = if discrete { (Type::DNUM, Slot::DNum) } else { (Type::NUM, Slot::Num) };
            for &length in shapes[index].iter().rev() {
                ty = types.prepend(ty, length - 1, ty);
            }
            let start = settled.layout.len();
            let admitted = limits::TYPE_LEAVES.admit(types.leaves(ty).saturating_add(start as u64));
            admitted.or_else(|limit| fault(span, Problem::TooLarge(limit)))?;
            settled.layout.resize(start + types.slots(ty), slot);
            settled.formats.resize(settled.layout.len(), format);
            starts[index] = start;
            let (shape, slots) =
                (shapes[index].iter().map(|&length| length as usize).collect(), start..settled.layout.len());
            settled.inputs.push(ir::Input {
                name: name.into(),
                span,
                ty,
                shape,
                discrete,
                termwise,
                slots,
                variables: Vec::new(),
            });
        }

        for (input, indices, _) in self.uses() {
            settled.slots.push((starts[input] + offset(indices, &shapes[input])) as u32);
        }
        for &Ranged { input, ref indices, interval, span } in &self.ranges {
            let shape = &shapes[input];
            if indices.len() > shape.len() {
                return self.wrong_rank(input, shape.len(), indices.len(), span);
            }
            self.check_bounds(input, indices, shape, span)?;
            let size: usize = shape[indices.len()..].iter().map(|&length| length as usize).product();
            let start = starts[input] + offset(indices, shape) * size;
            settled.ranges.push(SlotRange { slots: start..start + size, interval });
        }
        Ok(settled)
    }

    /// Listed inputs come first, then the others by first use, and last any that are only declared with a shape.
    fn order_and_shapes(&self) -> Read<(Vec<usize>, Vec<Vec<u32>>)> {
        let declared = |input: &Mentioned<'_>| input.shape.as_ref().map(|(lengths, _)| lengths.clone());
        let mut shapes: Vec<Option<Vec<u32>>> = self.mentioned.iter().map(declared).collect();
        let mut order = self.listed.clone();
        let mut is_placed: Vec<bool> = self.mentioned.iter().map(|input| input.is_listed).collect();

        for (input, indices, span) in self.uses() {
            if !std::mem::replace(&mut is_placed[input], true) {
                order.push(input);
            }
            let shape = shapes[input].get_or_insert_with(|| vec![1; indices.len()]);
            if shape.len() != indices.len() {
                return self.wrong_rank(input, shape.len(), indices.len(), span);
            }
            if self.mentioned[input].shape.is_some() {
                self.check_bounds(input, indices, shape, span)?;
            } else {
                for (length, index) in shape.iter_mut().zip(indices) {
                    *length = (index + 1).max(*length);
                }
            }
        }

        for (index, input) in self.mentioned.iter().enumerate().filter(|(index, _)| !is_placed[*index]) {
            // A misspelt `exact` would otherwise change the claim in silence.
            if input.shape.is_none() {
                let near = nearest(input.name, order.iter().map(|&used| self.mentioned[used].name)).map(clip);
                return fault(input.span, Problem::NeverRead { name: clip(input.name), near });
            }
            order.push(index);
        }
        Ok((order, shapes.into_iter().map(Option::unwrap_or_default).collect()))
    }

    fn check_bounds(&self, input: usize, indices: &[u32], shape: &[u32], span: Span) -> Read<()> {
        match indices.iter().zip(shape).find(|(index, length)| index >= length) {
            Some((&index, &length)) => {
                fault(span, Problem::OutOfBounds { name: clip(self.mentioned[input].name), index, length })
            }
            None => Ok(()),
        }
    }

    fn wrong_rank<T>(&self, input: usize, wanted: usize, found: usize, span: Span) -> Read<T> {
        let Mentioned { name, span: first, shape, .. } = &self.mentioned[input];
        let first = shape.as_ref().map_or(*first, |(_, declared)| *declared);
        fault(span, Problem::Indices { name: clip(name), wanted, found, first })
    }
}

/// How many parts of the same size come before the one that these indices pick.
fn offset(indices: &[u32], shape: &[u32]) -> usize {
    indices.iter().zip(shape).fold(0, |offset, (&index, &length)| offset * length as usize + index as usize)
}
