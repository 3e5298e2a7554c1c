//! Calls of Bean's functions, which take all the rows of a tile on the stack and may change every register.

use iced_x86::{Code, Instruction, MemoryOperand, Register};

use super::{CURSORS, Done, Output, POINTERS, ROUND, Selector, Vector, spill};
use crate::jit::functions::{self, MOST_LANES};
use crate::jit::registers::{self, Operand};
use crate::number::Function;
use crate::precision::Precision;

const VECTOR: usize = 32;
/// The frame starts with the operands. The vector registers are saved after them, then the pointers and the counters.
const VECTORS_SAVED: usize = 2 * MOST_LANES * size_of::<f32>();
const WORDS_SAVED: usize = VECTORS_SAVED + 12 * VECTOR;
const FRAME: usize = WORDS_SAVED + (POINTERS.len() + CURSORS.len() + 1) * size_of::<u64>();

impl<O: Output> Selector<'_, O> {
    pub(super) fn open_frame(&mut self) -> Done {
        self.put(Instruction::with1(Code::Push_r64, Register::RBP)?)?;
        self.put(Instruction::with2(Code::Mov_r64_rm64, Register::RBP, Register::RSP)?)?;
        self.put(Instruction::with2(Code::Sub_rm64_imm32, Register::RSP, FRAME as i32)?)?;
        self.put(Instruction::with2(Code::And_rm64_imm8, Register::RSP, -(VECTOR as i32))?)?;
        for (index, pointer) in POINTERS.into_iter().enumerate() {
            self.put(Instruction::with2(Code::Mov_rm64_r64, saved_word(index), pointer)?)?;
        }
        Ok(())
    }

    pub(super) fn call(
        &mut self,
        function: Function,
        format: Precision,
        operands: [Operand; 3],
        result: registers::Register,
    ) -> Done {
        let (codes, vectors) = (self.codes, self.plan.vectors);
        for (place, &operand) in operands[..function.arity()].iter().enumerate() {
            self.broadcast(operand, place)?;
            for copy in 0..vectors {
                let register = self.in_register(self.vector(operand, place, copy), place)?;
                self.put(Instruction::with2(codes.store, on_stack((place * vectors + copy) * VECTOR), register)?)?;
            }
        }
        let others = (0..self.taken).filter(|number| number / vectors != usize::from(result));
        let mut words = POINTERS.to_vec();
        if self.rounds > 0 {
            words.extend(CURSORS[..self.strides.len()].iter().chain(&[ROUND]));
        }
        for number in others.clone() {
            self.put(Instruction::with2(codes.store, saved_vector(number), self.numbered(number))?)?;
        }
        for (index, &counter) in words.iter().enumerate().skip(POINTERS.len()) {
            self.put(Instruction::with2(Code::Mov_rm64_r64, saved_word(index), counter)?)?;
        }

        self.put(Instruction::with2(Code::Mov_r64_rm64, Register::RDI, Register::RSP)?)?;
        let arguments = functions::arguments(self.plan.lanes(), function, format);
        for (register, argument) in [Register::ESI, Register::EDX, Register::ECX].into_iter().zip(arguments) {
            self.put(Instruction::with2(Code::Mov_r32_imm32, register, argument)?)?;
        }
        self.put(Instruction::with(Code::VEX_Vzeroupper))?;
        self.output.call(&functions::entry(self.plan.carrier))?;

        for (index, &word) in words.iter().enumerate() {
            self.put(Instruction::with2(Code::Mov_r64_rm64, word, saved_word(index))?)?;
        }
        for number in others {
            self.put(Instruction::with2(codes.load, self.numbered(number), saved_vector(number))?)?;
        }
        for copy in 0..vectors {
            let target = self.vector(Operand::Register(result), 0, copy);
            let register = if let Vector::Register(register) = target { register } else { self.temporary(0) };
            self.put(Instruction::with2(codes.load, register, on_stack(copy * VECTOR))?)?;
            if target != Vector::Register(register) {
                let address = self.address(spill(result), copy)?;
                self.put(Instruction::with2(codes.store, address, register)?)?;
            }
        }
        Ok(())
    }
}

fn on_stack(offset: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(Register::RSP, offset as i64)
}

fn saved_vector(number: usize) -> MemoryOperand {
    on_stack(VECTORS_SAVED + number * VECTOR)
}

fn saved_word(index: usize) -> MemoryOperand {
    on_stack(WORDS_SAVED + index * size_of::<u64>())
}
