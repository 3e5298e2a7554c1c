//! Chooses the instructions for each line of a routine, and repeats them for each vector of a tile.
//!
//! Only registers that a caller must save are used, and the stack only for calls.

mod calls;
mod loops;
mod operations;
mod rounds;

use std::ops::Range;

use iced_x86::{Code, IcedError, Instruction, MemoryOperand, Register};

use super::codes::{Codes, Extras, codes, extras};
use super::spills::{Accumulation, accumulation, kept, lasting_registers};
use crate::jit::Plan;
use crate::jit::functions::Entry;
use crate::jit::loops::Access;
use crate::jit::registers::{self, Line, Operand, Routine};
use crate::jit::step::{Action, Area, Place};

/// The arguments: the inputs, the outputs, scratch memory and the shared numbers.
const POINTERS: [Register; 4] = [Register::RDI, Register::RSI, Register::RDX, Register::RCX];
/// Counts a loop's rounds from 0.
const ROUND: Register = Register::RAX;
/// Each holds the round times one of a loop's strides.
const CURSORS: [Register; 3] = [Register::R8, Register::R9, Register::R10];
/// The same for any further stride, worked out when it is needed.
const PASSING_CURSOR: Register = Register::R11;
/// The temporary that is not an operand's.
const SPARE: usize = 3;

type Done<T = ()> = Result<T, IcedError>;

pub trait Output {
    fn put(&mut self, instruction: &Instruction) -> Done;
    /// Starts a loop, on a cache line of its own.
    fn mark_head(&mut self);
    fn repeat_unless_equal(&mut self) -> Done;
    fn call(&mut self, entry: &Entry) -> Done;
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
    extras: &'static Extras,
    has_f16c: bool,
    /// The routine's registers from this one on are in scratch memory.
    kept: usize,
    /// How many of the processor's registers the others take. Those after them are free for hoisted inputs.
    taken: usize,
    /// The vectors that a line is done for.
    copies: Range<usize>,
    /// The rest describe the open loop. These are the strides of its cursors, in bytes.
    strides: Vec<i32>,
    hoisted: Vec<Vector>,
    held: Vec<rounds::Held>,
    /// It is 0 outside a loop.
    rounds: usize,
}

pub fn select(routine: &Routine, plan: Plan, has_f16c: bool, output: &mut impl Output) -> Done {
    let (codes, kept) = (codes(plan), kept(plan.backend, plan.vectors));
    let taken = routine.registers.min(kept) * plan.vectors;
    let mut selector = Selector {
        output,
        plan,
        codes,
        extras: extras(plan.carrier),
        has_f16c,
        kept,
        taken,
        strides: Vec::new(),
        hoisted: Vec::new(),
        held: Vec::new(),
        copies: 0..plan.vectors,
        rounds: 0,
    };
    if routine.has_calls {
        selector.open_frame()?;
    }
    selector.lines(&routine.lines)?;
    if routine.has_calls {
        selector.put(Instruction::with(Code::Leaveq))?;
    }
    // Wide registers that are left in use slow the caller's SSE code down.
    selector.put(Instruction::with(Code::VEX_Vzeroupper))?;
    selector.put(Instruction::with(Code::Retnq))
}

impl<O: Output> Selector<'_, O> {
    fn lines(&mut self, mut lines: &[Line]) -> Done {
        while let [line, rest @ ..] = lines {
            let second = if self.held.is_empty() { accumulation(lines, self.kept) } else { None };
            let mut done = usize::from(second.is_some());
            match *line {
                Line::Compute { action: Action::Call(function, format), operands, result, .. } => {
                    self.call(function, format, operands, result)?
                }
                Line::Compute { action, operands, result, .. } => self.compute(action, operands, result, second)?,
                Line::Store { from, to } => self.store(from, to)?,
                Line::Repeat { rounds, carried } => {
                    done = rest.iter().take_while(|line| !matches!(line, Line::End)).count();
                    let body = &rest[..done];
                    self.held = self.hold(body, |register| carried >> register & 1 == 1);
                    self.open_loop(rounds, body)?;
                    if self.held.is_empty() { self.lines(body)? } else { self.vector_by_vector(body)? }
                }
                Line::End => self.close_loop()?,
            }
            lines = &rest[done..];
        }
        Ok(())
    }

    fn store(&mut self, from: Operand, to: Access) -> Done {
        self.broadcast(from, 0)?;
        for copy in self.copies.clone() {
            let register = self.in_register(self.vector(from, 0, copy), 0)?;
            let address = self.address(to, copy)?;
            self.put(Instruction::with2(self.codes.store, address, register)?)?;
        }
        Ok(())
    }

    /// Does one line, or two if the `second` is given.
    fn compute(
        &mut self,
        action: Action,
        operands: [Operand; 3],
        result: registers::Register,
        second: Option<Accumulation>,
    ) -> Done {
        for (place, &operand) in operands[..action.arity()].iter().enumerate() {
            self.broadcast(operand, place)?;
        }
        self.load_constants(action, operands[1])?;
        for copy in self.copies.clone() {
            let mut vectors = [0, 1, 2].map(|place| self.vector(operands[place], place, copy));
            if let (Action::Round(_), Operand::Memory(constants)) = (action, operands[1]) {
                vectors[1] = Vector::Memory { access: constants, copy: 0 };
            }
            if let Vector::Register(result) = self.vector(Operand::Register(result), 0, copy) {
                self.act(action, result, vectors)?;
                continue;
            }
            // The operands have the temporaries before this one.
            let temporary = self.temporary(action.arity());
            self.act(action, temporary, vectors)?;
            if let Some(second) = second {
                let held = |read| if read == result { temporary } else { self.lasting(usize::from(read), copy) };
                let [a, b] = second.operands.map(|operand| Vector::Register(held(operand)));
                self.act(second.action, self.lasting(second.result.into(), copy), [a, b, b])?;
            } else {
                let address = self.address(spill(result), copy)?;
                self.put(Instruction::with2(self.codes.store, address, temporary)?)?;
            }
        }
        Ok(())
    }

    /// A shared operand is loaded into its place's temporary once, for all the vectors of a tile.
    fn broadcast(&mut self, operand: Operand, place: usize) -> Done {
        match operand {
            Operand::Memory(access) if access.area == Area::Shared && self.holder(operand).is_none() => {
                self.two(self.codes.broadcast, self.temporary(place), Vector::Memory { access, copy: 0 })
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn vector(&self, operand: Operand, place: usize, copy: usize) -> Vector {
        if let Some(register) = self.holder(operand) {
            return Vector::Register(register);
        }
        match operand {
            Operand::Register(register) if usize::from(register) < self.kept => {
                Vector::Register(self.lasting(register.into(), copy))
            }
            Operand::Register(register) => Vector::Memory { access: spill(register), copy },
            Operand::Memory(access) if access.area == Area::Shared => Vector::Register(self.temporary(place)),
            Operand::Memory(access) => {
                let vector = Vector::Memory { access, copy };
                match self.hoisted.iter().position(|&hoisted| hoisted == vector) {
                    Some(index) => Vector::Register(self.numbered(self.taken + index)),
                    None => vector,
                }
            }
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
            Area::Inputs => POINTERS[0],
            Area::Outputs => POINTERS[1],
            Area::Scratch => POINTERS[2],
            Area::Shared => POINTERS[3],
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
            self.plan.carrier.bytes()
        } else {
            self.plan.vectors * self.plan.backend.vector_bytes()
        }
    }

    fn stride_bytes(&self, access: Access) -> i32 {
        access.stride * self.slot_bytes(access.area) as i32
    }

    fn lasting(&self, register: usize, copy: usize) -> Register {
        self.numbered(register * self.plan.vectors + copy)
    }

    fn temporary(&self, place: usize) -> Register {
        self.numbered(lasting_registers(self.plan.backend) + place)
    }

    fn numbered(&self, number: usize) -> Register {
        self.codes.first_register + number as u32
    }

    fn put(&mut self, instruction: Instruction) -> Done {
        self.output.put(&instruction)
    }
}

/// A routine is one function, so the slots that hand registers over between functions are free. Register 0 is always kept.
fn spill(register: registers::Register) -> Access {
    Place::handover(register.into()).into()
}
