//! Chooses the instructions for each line of a routine, and repeats them for each vector of a tile.
//!
//! Only registers that a caller must save are used, and no stack.

use iced_x86::{Code, IcedError, Instruction, MemoryOperand, Register};

use super::codes::{Codes, codes};
use super::lasting_registers;
use crate::ir::Op;
use crate::jit::loops::Access;
use crate::jit::registers::{Line, Operand, Routine};
use crate::jit::schedule::{Action, Area, Place, SIGN_BIT, ZERO};
use crate::jit::{Backend, Plan};

/// Counts a loop's rounds from 0.
const ROUND: Register = Register::RAX;
/// Each holds the round times one of a loop's strides.
const CURSORS: [Register; 3] = [Register::R8, Register::R9, Register::R10];
/// The same for any further stride, worked out when it is needed.
const PASSING_CURSOR: Register = Register::R11;
/// The temporary that is not an operand's.
const SPARE: usize = 3;
/// The comparison that is false for NaN.
const EQUAL: u32 = 0;

type Done<T = ()> = Result<T, IcedError>;

pub trait Output {
    fn put(&mut self, instruction: &Instruction) -> Done;
    fn mark_head(&mut self);
    fn repeat_unless_equal(&mut self) -> Done;
}

/// Where one vector of an operand is.
#[derive(Clone, Copy, PartialEq)]
enum Vector {
    Register(Register),
    Memory { access: Access, copy: usize },
}

struct Selector<'a, O> {
    output: &'a mut O,
    plan: Plan,
    codes: &'static Codes,
    /// How many registers the routine numbers. Those after them are free for hoisted inputs.
    registers: usize,
    /// The rest describe the open loop. These are the strides of its cursors, in bytes.
    strides: Vec<i32>,
    hoisted: Vec<Access>,
    rounds: usize,
}

pub fn select(routine: &Routine, plan: Plan, output: &mut impl Output) -> Done {
    let (codes, registers) = (codes(plan), routine.registers);
    let mut selector = Selector { output, plan, codes, registers, strides: Vec::new(), hoisted: Vec::new(), rounds: 0 };
    for (index, line) in routine.lines.iter().enumerate() {
        match *line {
            Line::Compute { action, operands, result } => selector.compute(action, operands, result.into())?,
            Line::Store { from, to } => selector.store(from, to)?,
            Line::Repeat(rounds) => selector.open_loop(rounds, &routine.lines[index + 1..])?,
            Line::End => selector.close_loop()?,
        }
    }
    // Wide registers that are left in use slow the caller's SSE code down.
    selector.put(Instruction::with(Code::VEX_Vzeroupper))?;
    selector.put(Instruction::with(Code::Retnq))
}

impl<O: Output> Selector<'_, O> {
    fn open_loop(&mut self, rounds: usize, lines: &[Line]) -> Done {
        self.rounds = rounds;
        for line in lines {
            match *line {
                Line::Compute { action, operands, .. } => {
                    operands[..action.arity()].iter().try_for_each(|&operand| self.prepare(operand))?;
                }
                Line::Store { from, to } => self.prepare(from).and_then(|()| self.prepare(Operand::Memory(to)))?,
                Line::Repeat(_) | Line::End => break,
            }
        }
        for &counter in CURSORS[..self.strides.len()].iter().chain(&[ROUND]) {
            self.put(Instruction::with2(Code::Xor_r64_rm64, counter, counter)?)?;
        }
        self.output.mark_head();
        Ok(())
    }

    /// Before a loop, gives a moving operand a cursor and loads a fixed input, as far as there are registers.
    fn prepare(&mut self, operand: Operand) -> Done {
        let Operand::Memory(access) = operand else { return Ok(()) };
        let (stride, next) = (self.stride_bytes(access), self.registers + self.hoisted.len());
        if stride != 0 && !self.strides.contains(&stride) && self.strides.len() < CURSORS.len() {
            self.strides.push(stride);
        }
        let has_room = (next + 1) * self.plan.vectors <= lasting_registers(self.plan.backend);
        if stride == 0 && access.area == Area::Inputs && has_room && !self.hoisted.contains(&access) {
            self.hoisted.push(access);
            for copy in 0..self.plan.vectors {
                self.two(self.codes.load, self.lasting(next, copy), Vector::Memory { access, copy })?;
            }
        }
        Ok(())
    }

    fn close_loop(&mut self) -> Done {
        for (cursor, stride) in CURSORS.into_iter().zip(std::mem::take(&mut self.strides)) {
            self.put(Instruction::with2(Code::Add_rm64_imm32, cursor, stride)?)?;
        }
        self.hoisted.clear();
        self.put(Instruction::with1(Code::Inc_rm64, ROUND)?)?;
        self.put(Instruction::with2(Code::Cmp_RAX_imm32, ROUND, self.rounds as i32)?)?;
        self.output.repeat_unless_equal()
    }

    fn store(&mut self, from: Operand, to: Access) -> Done {
        self.broadcast(from, 0)?;
        for copy in 0..self.plan.vectors {
            let register = self.in_register(self.vector(from, 0, copy), 0)?;
            let address = self.address(to, copy)?;
            self.put(Instruction::with2(self.codes.store, address, register)?)?;
        }
        Ok(())
    }

    fn compute(&mut self, action: Action, operands: [Operand; 3], result: usize) -> Done {
        for (place, &operand) in operands[..action.arity()].iter().enumerate() {
            self.broadcast(operand, place)?;
        }
        if let Action::Op(Op::Neg | Op::Abs) = action {
            self.broadcast_constant(SIGN_BIT)?;
        }
        let (codes, spare) = (self.codes, self.temporary(SPARE));
        for copy in 0..self.plan.vectors {
            let [a, b, c] = [0, 1, 2].map(|place| self.vector(operands[place], place, copy));
            let result = self.lasting(result, copy);
            match action {
                Action::Copy => self.two(codes.load, result, a),
                Action::Op(Op::Add) => self.commutative(codes.add, result, a, b),
                Action::Op(Op::Mul | Op::DMul) => self.commutative(codes.mul, result, a, b),
                Action::Op(Op::Sub) => self.binary(codes.sub, result, a, b),
                Action::Op(Op::Div) => self.binary(codes.div, result, a, b),
                Action::Op(Op::Neg) => self.three(codes.xor, result, spare, a),
                Action::Op(Op::Abs) => self.three(codes.and_not, result, spare, a),
                Action::Op(Op::Sqrt) => self.two(codes.sqrt, result, a),
                Action::Op(Op::Fma) => self.fma(result, [a, b, c]),
                Action::Select => self.choose(result, [a, b, c]),
            }?;
        }
        Ok(())
    }

    /// Only the last operand may be memory. A swap can change nothing but which NaN comes out.
    fn commutative(&mut self, code: Code, result: Register, a: Vector, b: Vector) -> Done {
        match (a, b) {
            (Vector::Memory { .. }, Vector::Register(b)) => self.three(code, result, b, a),
            _ => self.binary(code, result, a, b),
        }
    }

    fn binary(&mut self, code: Code, result: Register, a: Vector, b: Vector) -> Done {
        let first = self.in_register(a, 0)?;
        self.three(code, result, first, if a == b { Vector::Register(first) } else { b })
    }

    /// The instruction overwrites one of its operands, so the result's register must hold one first.
    fn fma(&mut self, result: Register, [a, b, c]: [Vector; 3]) -> Done {
        let held = Vector::Register(result);
        if a == held || b == held {
            let other = if a == held { self.in_register(b, 1)? } else { self.in_register(a, 0)? };
            return self.three(self.codes.fma_into_factor, result, other, c);
        }
        if c != held {
            self.two(self.codes.load, result, c)?;
        }
        self.commutative(self.codes.fma_into_addend, result, a, b)
    }

    fn choose(&mut self, result: Register, [tag, left, right]: [Vector; 3]) -> Done {
        let has_masks = self.plan.backend == Backend::Avx512;
        let (zero, tag) = (self.broadcast_constant(ZERO)?, self.in_register(tag, 0)?);
        let is_right = if has_masks { Register::K1 } else { zero };
        self.put(Instruction::with4(self.codes.compare, is_right, tag, zero, EQUAL)?)?;
        let (left, right) = (self.in_register(left, 1)?, self.in_register(right, 2)?);
        if !has_masks {
            return self.put(Instruction::with4(self.codes.blend, result, left, right, is_right)?);
        }
        let mut blend = Instruction::with3(self.codes.blend, result, left, right)?;
        blend.set_op_mask(is_right);
        self.put(blend)
    }

    /// A shared operand is loaded into its place's temporary once, for all the vectors of a tile.
    fn broadcast(&mut self, operand: Operand, place: usize) -> Done {
        match operand {
            Operand::Memory(access) if access.area == Area::Shared => {
                self.two(self.codes.broadcast, self.temporary(place), Vector::Memory { access, copy: 0 })
            }
            _ => Ok(()),
        }
    }

    fn broadcast_constant(&mut self, constant: Place) -> Done<Register> {
        self.broadcast(Operand::Memory(constant.into()), SPARE).map(|()| self.temporary(SPARE))
    }

    #[inline]
    fn vector(&self, operand: Operand, place: usize, copy: usize) -> Vector {
        match operand {
            Operand::Register(register) => Vector::Register(self.lasting(register.into(), copy)),
            Operand::Memory(access) if access.area == Area::Shared => Vector::Register(self.temporary(place)),
            Operand::Memory(access) => match self.hoisted.iter().position(|&hoisted| hoisted == access) {
                Some(index) => Vector::Register(self.lasting(self.registers + index, copy)),
                None => Vector::Memory { access, copy },
            },
        }
    }

    fn in_register(&mut self, vector: Vector, place: usize) -> Done<Register> {
        match vector {
            Vector::Register(register) => Ok(register),
            Vector::Memory { .. } => {
                self.two(self.codes.load, self.temporary(place), vector).map(|()| self.temporary(place))
            }
        }
    }

    fn two(&mut self, code: Code, result: Register, operand: Vector) -> Done {
        let instruction = match operand {
            Vector::Register(register) => Instruction::with2(code, result, register),
            Vector::Memory { access, copy } => Instruction::with2(code, result, self.address(access, copy)?),
        };
        self.put(instruction?)
    }

    #[inline(always)]
    fn three(&mut self, code: Code, result: Register, first: Register, second: Vector) -> Done {
        let instruction = match second {
            Vector::Register(register) => Instruction::with3(code, result, first, register),
            Vector::Memory { access, copy } => Instruction::with3(code, result, first, self.address(access, copy)?),
        };
        self.put(instruction?)
    }

    /// Good until the next address is asked for. The compiler has checked that every offset fits 32 bits.
    #[inline(always)]
    fn address(&mut self, access: Access, copy: usize) -> Done<MemoryOperand> {
        let base = match access.area {
            Area::Inputs => Register::RDI,
            Area::Outputs => Register::RSI,
            Area::Scratch => Register::RDX,
            Area::Shared => Register::RCX,
            Area::Nowhere | Area::Recent(_) => unreachable!("only memory has an address"),
        };
        let stride = self.stride_bytes(access);
        let cursor = match self.strides.iter().position(|&known| known == stride) {
            Some(index) => CURSORS[index],
            None if stride == 0 => Register::None,
            None => {
                self.put(Instruction::with3(Code::Imul_r64_rm64_imm32, PASSING_CURSOR, ROUND, stride)?)?;
                PASSING_CURSOR
            }
        };
        let offset = access.slot as usize * self.slot_bytes(access.area) + copy * self.plan.backend.vector_bytes();
        // A size of 1 asks for the shortest form that holds the offset.
        Ok(MemoryOperand::with_base_index_scale_displ_size(base, cursor, 1, offset as i64, 1))
    }

    fn slot_bytes(&self, area: Area) -> usize {
        if area == Area::Shared {
            self.plan.precision.bytes()
        } else {
            self.plan.vectors * self.plan.backend.vector_bytes()
        }
    }

    fn stride_bytes(&self, access: Access) -> i32 {
        access.stride * self.slot_bytes(access.area) as i32
    }

    fn lasting(&self, register: usize, copy: usize) -> Register {
        self.codes.first_register + (register * self.plan.vectors + copy) as u32
    }

    fn temporary(&self, place: usize) -> Register {
        self.codes.first_register + (lasting_registers(self.plan.backend) + place) as u32
    }

    fn put(&mut self, instruction: Instruction) -> Done {
        self.output.put(&instruction)
    }
}
