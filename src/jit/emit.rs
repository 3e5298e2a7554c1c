//! Some pieces of a schedule as a Cranelift function of `(inputs, outputs, scratch, shared)`.
//!
//! Each step is done once for each vector. Cranelift never fuses or reorders them.

mod calls;
mod operations;

use cranelift_codegen::ir::{self as clif, AbiParam, BlockArg, Function, InstBuilder, MemFlagsData, Signature, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::Plan;
use super::loops::{Access, Piece};
use super::schedule::{NEAR, Schedule};
use super::step::{Action, Area, Carrier, Place, Step};
pub use calls::Import;

const MOST_VECTORS: usize = 8;
/// The vector registers that Cranelift uses on x86-64, which has the fewest.
const REGISTERS: usize = 16;
/// How many steps one vector takes before the next has its turn.
const TOGETHER: usize = 4;

/// The areas that the arguments point to.
const ARGUMENTS: [Area; 4] = [Area::Inputs, Area::Outputs, Area::Scratch, Area::Shared];

pub fn signature(isa: &dyn TargetIsa) -> Signature {
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params = vec![AbiParam::new(isa.pointer_type()); ARGUMENTS.len()];
    signature
}

/// A pointer into an area, which moves by `stride` slots in each round of a loop.
#[derive(Clone, Copy)]
struct Cursor {
    area: Area,
    stride: i32,
    pointer: clif::Value,
}

struct Hoisted {
    access: Access,
    copy: usize,
    register: clif::Value,
}

struct Emitter<'a> {
    schedule: &'a Schedule,
    builder: FunctionBuilder<'a>,
    ty: clif::Type,
    copies: usize,
    /// The function's arguments, and then those of the loop being emitted.
    cursors: Vec<Cursor>,
    /// The results of the last `NEAR` steps, each for all the rows of a tile, as a ring that `emitted` turns.
    recent: [[clif::Value; MOST_VECTORS]; NEAR],
    emitted: usize,
    /// The inputs that stay in registers throughout the loop being emitted.
    hoisted: Vec<Hoisted>,
    imports: Vec<Import>,
    /// Where the operands of calls are put.
    call_room: Option<clif::StackSlot>,
}

/// Returns what the function calls.
pub fn emit(
    function: &mut Function,
    isa: &dyn TargetIsa,
    schedule: &Schedule,
    pieces: &[Piece],
    plan: Plan,
) -> Vec<Import> {
    function.signature = signature(isa);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let arguments = ARGUMENTS.into_iter().zip(builder.block_params(block));
    let cursors: Vec<Cursor> = arguments.map(|(area, &pointer)| Cursor { area, stride: 0, pointer }).collect();
    let ty = match (plan.carrier, plan.vectors) {
        (Carrier::F32, 0) => types::F32,
        (Carrier::F64, 0) => types::F64,
        (Carrier::F32, _) => types::F32X4,
        (Carrier::F64, _) => types::F64X2,
    };
    let recent = [[cursors[0].pointer; MOST_VECTORS]; NEAR];
    let mut emitter = Emitter {
        schedule,
        builder,
        ty,
        copies: plan.vectors.max(1),
        cursors,
        recent,
        emitted: NEAR,
        hoisted: Vec::new(),
        imports: Vec::new(),
        call_room: None,
    };
    if let (Some(first), Some(last)) = (pieces.first(), pieces.last()) {
        emitter.function(first.start, pieces, last.end());
    }
    emitter.builder.ins().return_(&[]);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(isa.frontend_config());
    emitter.imports
}

impl Emitter<'_> {
    fn function(&mut self, start: usize, pieces: &[Piece], end: usize) {
        for (age, copy) in self.live(start) {
            *self.register(age, copy) = self.read(Place::handover(age).into(), copy);
        }
        let schedule = self.schedule;
        for stretch in pieces.chunk_by(|a, b| a.count == 1 && b.count == 1) {
            match stretch[0].count {
                1 => self.steps(stretch.len(), |index| stretch[index].step(schedule, 0)),
                _ => self.repeat(stretch[0]),
            }
        }
        for (age, copy) in self.live(end) {
            let register = *self.register(age, copy);
            self.write(register, Place::handover(age).into(), copy);
        }
    }

    /// A loop, whose head takes the rounds left, its cursors, and the registers that one round leaves for the next.
    ///
    /// It is left from its head. A result that also went to the exit would have two uses, and Cranelift would then fold
    /// none of the loads behind it into their operations.
    fn repeat(&mut self, piece: Piece) {
        let (Piece { start, len, count }, fixed) = (piece, self.cursors.len());
        let steps: Vec<Step<Access>> = (0..len).map(|index| piece.step(self.schedule, index)).collect();
        for Access { area, stride, .. } in steps.iter().flat_map(|step| step.operands.into_iter().chain([step.result]))
        {
            if let (None, Some(pointer)) = (self.pointer(area, stride), self.pointer(area, 0)) {
                self.cursors.push(Cursor { area, stride, pointer });
            }
        }
        if !steps.iter().any(|step| step.action.is_call()) {
            self.hoist(&steps, start);
        }
        let [head, body, exit] = [(); 3].map(|()| self.builder.create_block());
        let rounds = self.builder.ins().iconst(types::I32, count as i64);
        self.jump(head, rounds, fixed, start);

        self.builder.switch_to_block(head);
        let (left, word) = (self.builder.append_block_param(head, types::I32), self.word());
        for cursor in &mut self.cursors[fixed..] {
            cursor.pointer = self.builder.append_block_param(head, word);
        }
        for (age, copy) in self.live(start) {
            *self.register(age, copy) = self.builder.append_block_param(head, self.ty);
        }
        self.builder.ins().brif(left, body, &[], exit, &[]);
        let at_head = (self.recent, self.emitted);

        self.builder.switch_to_block(body);
        self.steps(len, |index| steps[index]);
        for index in fixed..self.cursors.len() {
            let Cursor { area, stride, pointer } = self.cursors[index];
            let bytes = i64::from(stride) * i64::from(self.offset(area, 1, 0));
            self.cursors[index].pointer = self.builder.ins().iadd_imm_s(pointer, bytes);
        }
        let left = self.builder.ins().iadd_imm_s(left, -1);
        self.jump(head, left, fixed, start);

        self.builder.switch_to_block(exit);
        (self.recent, self.emitted) = at_head;
        self.cursors.truncate(fixed);
        self.hoisted.clear();
    }

    /// Loads the inputs that every round reads, as far as the loop leaves registers free.
    fn hoist(&mut self, body: &[Step<Access>], start: usize) {
        let room = (REGISTERS - 1).saturating_sub(self.live(start).count());
        for access in body.iter().flat_map(|step| step.operands) {
            let is_fixed = access.area == Area::Inputs && access.stride == 0;
            if is_fixed && self.hoisted.iter().all(|known| known.access != access) {
                for copy in 0..self.copies.min(room - self.hoisted.len()) {
                    let register = self.read(access, copy);
                    self.hoisted.push(Hoisted { access, copy, register });
                }
            }
        }
    }

    fn jump(&mut self, head: clif::Block, rounds: clif::Value, fixed: usize, start: usize) {
        let mut arguments = vec![BlockArg::from(rounds)];
        arguments.extend(self.cursors[fixed..].iter().map(|cursor| BlockArg::from(cursor.pointer)));
        arguments.extend(self.live(start).map(|(age, copy)| BlockArg::from(*self.register(age, copy))));
        self.builder.ins().jump(head, &arguments);
    }

    /// Each vector takes a few steps before the next does, so that a product is added before all registers are full.
    fn steps(&mut self, count: usize, step: impl Fn(usize) -> Step<Access>) {
        let (before, has_calls, mut first) = (self.emitted, self.schedule.census.calls > 0, 0);
        while first < count {
            self.emitted = before + first;
            if has_calls && let Action::Call(function, format) = step(first).action {
                self.call(&step(first), function, format);
                first += 1;
                continue;
            }
            let most = count.min(first + TOGETHER);
            let end = (first..most).find(|&index| has_calls && step(index).action.is_call()).unwrap_or(most);
            for copy in 0..self.copies {
                for index in first..end {
                    self.emitted = before + index;
                    self.step(&step(index), copy);
                }
            }
            first = end;
        }
        self.emitted = before + count;
    }

    #[inline]
    fn step(&mut self, step: &Step<Access>, copy: usize) {
        let mut operands = [self.read(step.operands[0], copy); 3];
        for (place, register) in operands.iter_mut().enumerate().take(step.action.arity()).skip(1) {
            *register = self.read(step.operands[place], copy);
        }
        let result = self.act(step.action, operands, step.operands[1]);
        self.write(result, step.result, copy);
        *self.register(0, copy) = result;
    }

    #[inline]
    fn read(&mut self, access: Access, copy: usize) -> clif::Value {
        let Access { area, slot, stride } = access;
        if let Area::Recent(age) = area {
            return *self.register(age.into(), copy);
        }
        if let Some(held) = self.hoisted.iter().find(|held| held.access == access && held.copy == copy) {
            return held.register;
        }
        let pointer = self.pointer(area, stride).expect("an operand has a place");
        let offset = self.offset(area, slot, copy);
        if area == Area::Shared && self.ty.is_vector() {
            let number = self.builder.ins().load(self.ty.lane_type(), MemFlagsData::trusted(), pointer, offset);
            return self.builder.ins().splat(self.ty, number);
        }
        if self.is_narrow(area) {
            let number = self.builder.ins().load(types::F32, MemFlagsData::trusted(), pointer, offset);
            return self.builder.ins().fpromote(self.ty, number);
        }
        self.builder.ins().load(self.ty, MemFlagsData::trusted(), pointer, offset)
    }

    #[inline]
    fn write(&mut self, register: clif::Value, Access { area, slot, stride }: Access, copy: usize) {
        if let Some(pointer) = self.pointer(area, stride) {
            let offset = self.offset(area, slot, copy);
            let number = if self.is_narrow(area) { self.builder.ins().fdemote(types::F32, register) } else { register };
            self.builder.ins().store(MemFlagsData::trusted(), number, pointer, offset);
        }
    }

    #[inline]
    fn is_narrow(&self, area: Area) -> bool {
        self.schedule.has_narrow_rows && matches!(area, Area::Inputs | Area::Outputs)
    }

    /// `None` for an area that is not memory.
    #[inline]
    fn pointer(&self, area: Area, stride: i32) -> Option<clif::Value> {
        self.cursors.iter().find(|cursor| cursor.area == area && cursor.stride == stride).map(|cursor| cursor.pointer)
    }

    fn word(&self) -> clif::Type {
        self.builder.func.dfg.value_type(self.cursors[0].pointer)
    }

    /// The age and the copy of each register that is live at a position of the schedule.
    fn live(&self, position: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let copies = self.copies;
        self.schedule.live(position).flat_map(move |age| (0..copies).map(move |copy| (age, copy)))
    }

    #[inline]
    fn register(&mut self, age: usize, copy: usize) -> &mut clif::Value {
        &mut self.recent[(self.emitted - age) % NEAR][copy]
    }

    /// [`super::Compiler`] has checked that every offset fits.
    #[inline]
    fn offset(&self, area: Area, slot: u32, copy: usize) -> i32 {
        if area == Area::Shared {
            return (slot * self.ty.lane_type().bytes()) as i32;
        }
        let ty = if self.is_narrow(area) { types::F32 } else { self.ty };
        ((slot as usize * self.copies + copy) * ty.bytes() as usize) as i32
    }
}
