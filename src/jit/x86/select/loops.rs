//! The start and the end of a loop: its counters, and the inputs that stay in registers throughout.

use iced_x86::{Code, Instruction};

use super::{CURSORS, Done, Output, ROUND, Selector, Vector};
use crate::jit::registers::{Line, Operand};
use crate::jit::step::{Action, Area};
use crate::jit::x86::spills::{TEMPORARIES, lasting_registers, needs_temporary};

impl<O: Output> Selector<'_, O> {
    pub(super) fn open_loop(&mut self, rounds: usize, body: &[Line]) -> Done {
        let needs_temporaries = body.iter().any(|line| needs_temporary(line, self.kept));
        let has_call = body.iter().any(|line| matches!(line, Line::Compute { action: Action::Call(..), .. }));
        let room = if has_call || !self.held.is_empty() {
            0
        } else {
            lasting_registers(self.plan.backend) + if needs_temporaries { 0 } else { TEMPORARIES }
        };
        self.rounds = rounds;
        for line in body {
            match *line {
                Line::Compute { action, operands, .. } => {
                    operands[..action.arity()].iter().try_for_each(|&operand| self.prepare(operand, room))?;
                }
                Line::Store { from, to } => {
                    self.prepare(from, room)?;
                    self.prepare(Operand::Memory(to), room)?;
                }
                Line::Repeat { .. } | Line::End => {}
            }
        }
        for &counter in CURSORS[..self.strides.len()].iter().chain(&[ROUND]) {
            self.put(Instruction::with2(Code::Xor_r64_rm64, counter, counter)?)?;
        }
        self.broadcast_held(false)?;
        self.output.mark_head();
        Ok(())
    }

    /// Before a loop, gives a moving operand a cursor, and loads a fixed input into what is free of the first `room` registers.
    fn prepare(&mut self, operand: Operand, room: usize) -> Done {
        let Operand::Memory(access) = operand else { return Ok(()) };
        let stride = self.stride_bytes(access);
        if stride != 0 && !self.strides.contains(&stride) && self.strides.len() < CURSORS.len() {
            self.strides.push(stride);
        }
        if stride != 0 || access.area != Area::Inputs {
            return Ok(());
        }
        for copy in 0..self.plan.vectors {
            let (vector, next) = (Vector::Memory { access, copy }, self.taken + self.hoisted.len());
            if next < room && !self.hoisted.contains(&vector) {
                self.hoisted.push(vector);
                self.two(self.codes.load, self.numbered(next), vector)?;
            }
        }
        Ok(())
    }

    pub(super) fn close_loop(&mut self) -> Done {
        for (cursor, stride) in CURSORS.into_iter().zip(std::mem::take(&mut self.strides)) {
            self.put(Instruction::with2(Code::Add_rm64_imm32, cursor, stride)?)?;
        }
        self.hoisted.clear();
        self.put(Instruction::with1(Code::Inc_rm64, ROUND)?)?;
        let rounds = std::mem::take(&mut self.rounds);
        self.put(Instruction::with2(Code::Cmp_RAX_imm32, ROUND, rounds as i32)?)?;
        self.output.repeat_unless_equal()
    }
}
