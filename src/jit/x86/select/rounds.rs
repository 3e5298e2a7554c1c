//! Loops that read each of their inputs more than once.
//!
//! Done line by line they would wait for their loads. So each vector takes a whole round before the next does. It then
//! loads an input once, and what lives only within a round needs one register for all the vectors.

use iced_x86::Register;

use super::{Done, Output, Selector, Vector};
use crate::jit::Backend;
use crate::jit::loops::Access;
use crate::jit::registers::{self, Line, Operand};
use crate::jit::step::Area;
use crate::jit::x86::spills::lasting_registers;

/// The processor must look past a whole round to overlap it with the next vector's.
const MOST_INSTRUCTIONS: usize = 16;

/// An operand that has a register of its own during such a loop.
#[derive(Clone, Copy)]
pub struct Held {
    pub operand: Operand,
    pub register: Register,
}

impl<O: Output> Selector<'_, O> {
    /// What to hold, if the loop is of this kind and has the registers for it. Else nothing.
    pub(super) fn hold(&self, body: &[Line], is_carried: impl Fn(registers::Register) -> bool) -> Vec<Held> {
        let (mut reads, mut results, mut size) = (Vec::new(), Vec::new(), 0);
        for line in body {
            match *line {
                Line::Compute { action, .. } if action.is_call() => return Vec::new(),
                Line::Compute { action, operands, result, .. } => {
                    let operands = &operands[..action.arity()];
                    let distinct = (0..operands.len()).filter(|&place| !operands[..place].contains(&operands[place]));
                    reads.extend(distinct.map(|place| operands[place]));
                    results.push(result);
                    size += action.size();
                }
                Line::Store { from, .. } => reads.push(from),
                Line::Repeat { .. } | Line::End => {}
            }
        }
        let is_reread = |operand: &Operand| {
            matches!(operand, Operand::Memory(Access { area: Area::Inputs, stride, .. }) if *stride != 0)
                && reads.iter().filter(|&read| read == operand).count() > 1
        };
        let has_spilled = (self.kept as u8..u16::BITS as u8).any(&is_carried);
        if self.plan.backend != Backend::Avx2 || size > MOST_INSTRUCTIONS || has_spilled || !reads.iter().any(is_reread)
        {
            return Vec::new();
        }

        let passing = results.into_iter().filter(|&result| !is_carried(result)).map(Operand::Register);
        let loaded = reads.iter().copied().filter(|operand| is_reread(operand) || is_shared(operand));
        let mut free =
            (0..lasting_registers(self.plan.backend)).filter(|number| !is_carried((number / self.plan.vectors) as u8));
        let mut held: Vec<Held> = Vec::new();
        for operand in passing.chain(loaded) {
            if held.iter().all(|known| known.operand != operand) {
                let Some(number) = free.next() else { return Vec::new() };
                held.push(Held { operand, register: self.numbered(number) });
            }
        }
        held
    }

    /// Broadcasts the shared numbers that are held: those that move with the rounds, or else those that do not.
    pub(super) fn broadcast_held(&mut self, moving: bool) -> Done {
        for Held { operand, register } in self.held.clone() {
            if let Operand::Memory(access @ Access { area: Area::Shared, stride, .. }) = operand
                && (stride != 0) == moving
            {
                self.two(self.codes.broadcast, register, Vector::Memory { access, copy: 0 })?;
            }
        }
        Ok(())
    }

    pub(super) fn vector_by_vector(&mut self, body: &[Line]) -> Done {
        self.broadcast_held(true)?;
        for copy in 0..self.plan.vectors {
            for Held { operand, register } in self.held.clone() {
                if let Operand::Memory(access @ Access { area: Area::Inputs, .. }) = operand {
                    self.two(self.codes.load, register, Vector::Memory { access, copy })?;
                }
            }
            self.copies = copy..copy + 1;
            self.lines(body)?;
        }
        self.copies = 0..self.plan.vectors;
        self.held.clear();
        Ok(())
    }

    #[inline]
    pub(super) fn holder(&self, operand: Operand) -> Option<Register> {
        self.held.iter().find(|held| held.operand == operand).map(|held| held.register)
    }
}

fn is_shared(operand: &Operand) -> bool {
    matches!(operand, Operand::Memory(access) if access.area == Area::Shared)
}
