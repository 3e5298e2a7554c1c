//! Calls of functions: of Bean's own from a kernel, and of the C library's from an export.

use cranelift_codegen::ir::{
    AbiParam, ExtFuncData, ExternalName, FuncRef, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind,
    UserExternalName, Value, types,
};

use super::Emitter;
use crate::jit::functions;
use crate::jit::loops::Access;
use crate::jit::lower::Purpose;
use crate::jit::step::{Carrier, Step};
use crate::number::Function;
use crate::precision::Precision;

/// Something that a function calls. Its relocations name it by its place in their list.
pub struct Import {
    pub name: String,
    pub signature: Signature,
    reference: FuncRef,
}

impl Emitter<'_> {
    /// Does a step for all the vectors of a tile.
    pub(super) fn call(&mut self, step: &Step<Access>, function: Function, format: Precision) {
        let mut operands = Vec::new();
        for &access in &step.operands[..function.arity()] {
            operands.extend((0..self.copies).map(|copy| self.read(access, copy)));
        }
        let results = match self.schedule.purpose {
            Purpose::Kernel => self.call_bean(&operands, function, format),
            Purpose::Export => vec![self.call_library(&operands, function)],
        };
        for (copy, result) in results.into_iter().enumerate() {
            self.write(result, step.result, copy);
            *self.register(0, copy) = result;
        }
    }

    fn call_bean(&mut self, operands: &[Value], function: Function, format: Precision) -> Vec<Value> {
        let (word, bytes) = (self.word(), self.ty.bytes() as usize);
        let room = StackSlotData::new(StackSlotKind::ExplicitSlot, (2 * self.copies * bytes) as u32, 4);
        let room = *self.call_room.get_or_insert_with(|| self.builder.create_sized_stack_slot(room));
        let numbers = self.builder.ins().stack_addr(word, room, 0);
        for (index, &operand) in operands.iter().enumerate() {
            self.builder.ins().store(MemFlagsData::trusted(), operand, numbers, (index * bytes) as i32);
        }
        let lanes = self.copies * self.ty.lane_count() as usize;
        let [lanes, function, format] = functions::arguments(lanes, function, format)
            .map(|number| self.builder.ins().iconst(types::I32, i64::from(number)));
        let small = AbiParam::new(types::I32).uext();
        let name = functions::entry(self.schedule.carrier).name;
        let callee = self.import(name, &[AbiParam::new(word), small, small, small], &[]);
        self.builder.ins().call(callee, &[numbers, lanes, function, format]);
        let load = |copy| self.builder.ins().load(self.ty, MemFlagsData::trusted(), numbers, (copy * bytes) as i32);
        (0..self.copies).map(load).collect()
    }

    fn call_library(&mut self, operands: &[Value], function: Function) -> Value {
        let name = format!("{}{}", function.name(), if self.schedule.carrier == Carrier::F32 { "f" } else { "" });
        let numbers = [AbiParam::new(self.ty); 2];
        let callee = self.import(&name, &numbers[..function.arity()], &numbers[..1]);
        let call = self.builder.ins().call(callee, operands);
        self.builder.inst_results(call)[0]
    }

    fn import(&mut self, name: &str, params: &[AbiParam], returns: &[AbiParam]) -> FuncRef {
        if let Some(known) = self.imports.iter().find(|import| import.name == name) {
            return known.reference;
        }
        let call_conv = self.builder.func.signature.call_conv;
        let signature = Signature { params: params.to_vec(), returns: returns.to_vec(), call_conv };
        let number = UserExternalName::new(0, self.imports.len() as u32);
        let callee = ExtFuncData {
            name: ExternalName::User(self.builder.func.declare_imported_user_function(number)),
            signature: self.builder.import_signature(signature.clone()),
            colocated: false,
            patchable: false,
        };
        let reference = self.builder.import_function(callee);
        self.imports.push(Import { name: name.into(), signature, reference });
        reference
    }
}
