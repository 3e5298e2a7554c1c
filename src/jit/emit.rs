//! One chunk of a schedule as a Cranelift function of `(inputs, outputs, scratch)`.
//!
//! Each operation becomes one `fadd`, `fsub`, `fmul` or `fdiv` for each vector. Cranelift never fuses or reorders them.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{self as clif, AbiParam, Function, InstBuilder, MemFlagsData, Signature, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::Plan;
use super::schedule::{NEAR, Schedule, Step};
use crate::ir::{Inst, Ir, Op, Value};
use crate::precision::Precision;

const MOST_VECTORS: usize = 8;

/// One value of the IR, for all the rows of a tile.
type Registers = [clif::Value; MOST_VECTORS];

pub fn signature(isa: &dyn TargetIsa) -> Signature {
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params = vec![AbiParam::new(isa.pointer_type()); 3];
    signature
}

struct Emitter<'a> {
    ir: &'a Ir,
    schedule: &'a Schedule,
    builder: FunctionBuilder<'a>,
    ty: clif::Type,
    copies: usize,
    inputs: clif::Value,
    outputs: clif::Value,
    scratch: clif::Value,
    /// The results of the last `NEAR` steps, as a ring.
    recent: [(Option<Value>, Registers); NEAR],
}

pub fn emit(function: &mut Function, isa: &dyn TargetIsa, ir: &Ir, schedule: &Schedule, steps: &[Step], plan: Plan) {
    function.signature = signature(isa);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.seal_block(block);
    let [inputs, outputs, scratch] = [0, 1, 2].map(|index| builder.block_params(block)[index]);
    let ty = match (plan.precision, plan.vectors) {
        (Precision::F32, 0) => types::F32,
        (Precision::F64, 0) => types::F64,
        (Precision::F32, _) => types::F32X4,
        (Precision::F64, _) => types::F64X2,
    };
    let recent = [(None, [inputs; MOST_VECTORS]); NEAR];
    let mut emitter =
        Emitter { ir, schedule, builder, ty, copies: plan.vectors.max(1), inputs, outputs, scratch, recent };
    for (position, &step) in steps.iter().enumerate() {
        emitter.recent[position % NEAR] = emitter.step(step);
    }
    emitter.builder.ins().return_(&[]);
    emitter.builder.finalize(isa.frontend_config());
}

/// Where a value is at the moment.
#[derive(Clone, Copy)]
enum Place {
    Recent(usize),
    Memory(clif::Value, usize),
}

impl Emitter<'_> {
    fn step(&mut self, step: Step) -> (Option<Value>, Registers) {
        let mut results = [self.inputs; MOST_VECTORS];
        match step {
            Step::Store(slot) => {
                let place = self.place(self.ir.outputs[slot as usize]);
                for copy in 0..self.copies {
                    let register = self.read(place, copy);
                    self.store(register, self.outputs, slot as usize, copy);
                }
                (None, results)
            }
            Step::Compute(value) => {
                let index = value.index() - self.ir.first_result();
                match self.ir.insts[index] {
                    Inst::Op { op, a, b, .. } => {
                        let places = [a, b].map(|operand| self.place(operand));
                        (0..self.copies).for_each(|copy| results[copy] = self.operation(op, places, copy));
                    }
                    Inst::Select { tag, left, right } => {
                        let places = [tag, Value::ZERO, left, right].map(|operand| self.place(operand));
                        (0..self.copies).for_each(|copy| results[copy] = self.select(places, copy));
                    }
                }
                if let slot @ 1.. = self.schedule.spills[index] as usize {
                    (0..self.copies).for_each(|copy| self.store(results[copy], self.scratch, slot, copy));
                }
                (Some(value), results)
            }
        }
    }

    #[inline]
    fn operation(&mut self, op: Op, [a, b]: [Place; 2], copy: usize) -> clif::Value {
        let (a, b) = (self.read(a, copy), self.read(b, copy));
        match op {
            Op::Add => self.builder.ins().fadd(a, b),
            Op::Sub => self.builder.ins().fsub(a, b),
            Op::Mul | Op::DMul => self.builder.ins().fmul(a, b),
            Op::Div => self.builder.ins().fdiv(a, b),
        }
    }

    fn select(&mut self, places: [Place; 4], copy: usize) -> clif::Value {
        let [tag, zero, left, right] = places.map(|place| self.read(place, copy));
        let is_right = self.builder.ins().fcmp(FloatCC::Equal, tag, zero);
        if !self.ty.is_vector() {
            return self.builder.ins().select(is_right, right, left);
        }
        let mask = self.builder.ins().bitcast(self.ty, MemFlagsData::new(), is_right);
        self.builder.ins().bitselect(mask, right, left)
    }

    #[inline]
    fn place(&self, value: Value) -> Place {
        match value.index().checked_sub(self.ir.first_result()) {
            None if value.index() < Value::FIRST_INPUT => Place::Memory(self.scratch, value.index()),
            None => Place::Memory(self.inputs, value.index() - Value::FIRST_INPUT),
            Some(index) => match self.recent.iter().position(|(held, _)| *held == Some(value)) {
                Some(position) => Place::Recent(position),
                None => Place::Memory(self.scratch, self.schedule.spills[index] as usize),
            },
        }
    }

    #[inline]
    fn read(&mut self, place: Place, copy: usize) -> clif::Value {
        match place {
            Place::Recent(position) => self.recent[position].1[copy],
            Place::Memory(base, slot) => {
                let offset = self.offset(slot, copy);
                self.builder.ins().load(self.ty, MemFlagsData::trusted(), base, offset)
            }
        }
    }

    fn store(&mut self, register: clif::Value, base: clif::Value, slot: usize, copy: usize) {
        let offset = self.offset(slot, copy);
        self.builder.ins().store(MemFlagsData::trusted(), register, base, offset);
    }

    /// [`super::Compiler::new`] has checked that every offset fits.
    #[inline]
    fn offset(&self, slot: usize, copy: usize) -> i32 {
        ((slot * self.copies + copy) * self.ty.bytes() as usize) as i32
    }
}
