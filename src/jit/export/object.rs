//! A kernel as a position-independent object file for this kind of machine.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_codegen::settings::Configurable;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};

use super::Export;
use crate::cpu::DEFAULT_FLOAT_MODE;
use crate::jit::cranelift::Target;
use crate::jit::loops::cut;
use crate::jit::{Backend, Carrier, Error, Plan};

/// What `NAME_rows` refers to.
struct Contents {
    parts: Vec<FuncId>,
    constants: DataId,
    swap_mode: Option<FuncId>,
}

impl Export {
    /// Whether the object uses the x86-64 instructions for `fma`, without which it calls the C library.
    pub fn object_needs_fma(&self) -> bool {
        self.uses_fma() && Backend::Avx2.is_available()
    }

    pub fn object(&self) -> Result<Vec<u8>, Error> {
        let target = self.target()?;
        let builder = ObjectBuilder::new(target.isa.clone(), self.symbol.to_string(), default_libcall_names());
        let mut module = ObjectModule::new(builder.map_err(Error::backend)?);
        let parts = target.compile(&self.schedule, &cut(&self.pieces, 0), Plan::scalar(self.schedule.carrier))?;
        let contents = Contents {
            parts: parts.iter().map(|code| code.define(&mut module)).collect::<Result<_, _>>()?,
            constants: self.define_constants(&mut module)?,
            swap_mode: define_swap_mode(&mut module)?,
        };
        let rows = define(&mut module, &format!("{}_rows", self.symbol), |module, builder, arguments| {
            self.rows(module, builder, &contents, arguments);
        })?;
        define(&mut module, &self.symbol.to_string(), |module, builder, [inputs, outputs]| {
            let one = builder.ins().iconst(module.isa().pointer_type(), 1);
            call(module, builder, rows, &[one, inputs, outputs]);
        })?;
        module.finish().emit().map_err(Error::backend)
    }

    /// Any processor of this architecture, so that the object can be taken to another machine.
    fn target(&self) -> Result<Target, Error> {
        let mut processor = cranelift_native::builder_with_options(false).map_err(Error::backend)?;
        if self.object_needs_fma() {
            ["has_avx", "has_fma"].into_iter().try_for_each(|flag| processor.enable(flag)).map_err(Error::backend)?;
        }
        // A frame of many pages must not leap the guard page of a stack that is too small for it.
        Target::new(processor, &[("is_pic", "true"), ("enable_probestack", "true"), ("probestack_strategy", "inline")])
    }

    fn define_constants(&self, module: &mut ObjectModule) -> Result<DataId, Error> {
        let mut bytes = Vec::new();
        for constant in self.schedule.constants.iter().copied() {
            match self.schedule.carrier {
                Carrier::F32 => bytes.extend((constant as f32).to_ne_bytes()),
                Carrier::F64 => bytes.extend(constant.to_ne_bytes()),
            }
        }
        let mut data = DataDescription::new();
        data.define(bytes.into());
        data.set_align(16);
        let id = module.declare_anonymous_data(false, false).map_err(Error::backend)?;
        module.define_data(id, &data).map_err(Error::backend)?;
        Ok(id)
    }

    fn rows(
        &self,
        module: &mut ObjectModule,
        builder: &mut FunctionBuilder<'_>,
        contents: &Contents,
        [count, inputs, outputs]: [Value; 3],
    ) {
        let (word, slots, bytes) = (module.isa().pointer_type(), self.schedule.slots, self.carrier.bytes());
        let frame = StackSlotData::new(StackSlotKind::ExplicitSlot, self.scratch_bytes() as u32, 4);
        let frame = builder.create_sized_stack_slot(frame);
        let scratch = builder.ins().stack_addr(word, frame, 0);
        let constants = module.declare_data_in_func(contents.constants, builder.func);
        let constants = builder.ins().symbol_value(word, constants);
        let default = builder.ins().iconst(types::I32, DEFAULT_FLOAT_MODE as i64);
        let found = contents.swap_mode.and_then(|swap| call(module, builder, swap, &[default]));

        repeat(builder, count, |builder, row| {
            let inputs = element(builder, inputs, row, slots.inputs * bytes);
            let outputs = element(builder, outputs, row, slots.outputs * bytes);
            for &part in &contents.parts {
                call(module, builder, part, &[inputs, outputs, scratch, constants]);
            }
            let width = builder.ins().iconst(word, slots.outputs as i64);
            repeat(builder, width, |builder, slot| {
                let output = element(builder, outputs, slot, bytes);
                self.unify_nan(builder, output);
            });
        });
        if let (Some(swap), Some(found)) = (contents.swap_mode, found) {
            call(module, builder, swap, &[found]);
        }
    }

    fn unify_nan(&self, builder: &mut FunctionBuilder<'_>, address: Value) {
        let (ty, nan) = match self.carrier {
            Carrier::F32 => (types::F32, builder.ins().f32const(f32::NAN)),
            Carrier::F64 => (types::F64, builder.ins().f64const(f64::NAN)),
        };
        let number = builder.ins().load(ty, MemFlagsData::trusted(), address, 0);
        let is_nan = builder.ins().fcmp(FloatCC::Unordered, number, number);
        let number = builder.ins().select(is_nan, nan, number);
        builder.ins().store(MemFlagsData::trusted(), number, address, 0);
    }
}

#[cfg(all(target_arch = "x86_64", unix))]
fn define_swap_mode(module: &mut ObjectModule) -> Result<Option<FuncId>, Error> {
    let mode = vec![AbiParam::new(types::I32)];
    let signature = Signature { params: mode.clone(), returns: mode, ..module.make_signature() };
    let id = module.declare_anonymous_function(&signature).map_err(Error::backend)?;
    let bytes = super::mode::swap().map_err(Error::backend)?;
    module.define_function_bytes(id, 16, &bytes, &[]).map_err(Error::backend)?;
    Ok(Some(id))
}

#[cfg(not(all(target_arch = "x86_64", unix)))]
fn define_swap_mode(_: &mut ObjectModule) -> Result<Option<FuncId>, Error> {
    Ok(None)
}

/// An exported function of `N` words, which returns nothing.
fn define<const N: usize>(
    module: &mut ObjectModule,
    name: &str,
    body: impl FnOnce(&mut ObjectModule, &mut FunctionBuilder<'_>, [Value; N]),
) -> Result<FuncId, Error> {
    let (word, mut context) = (module.isa().pointer_type(), module.make_context());
    context.func.signature = Signature { params: vec![AbiParam::new(word); N], ..module.make_signature() };
    let id = module.declare_function(name, Linkage::Export, &context.func.signature).map_err(Error::backend)?;
    let mut building = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut building);
    let entry = builder.create_block();
    let arguments = [(); N].map(|()| builder.append_block_param(entry, word));
    builder.switch_to_block(entry);
    body(module, &mut builder, arguments);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(module.isa().frontend_config());
    module.define_function(id, &mut context).map_err(Error::backend)?;
    Ok(id)
}

fn call(
    module: &mut ObjectModule,
    builder: &mut FunctionBuilder<'_>,
    function: FuncId,
    arguments: &[Value],
) -> Option<Value> {
    let callee = module.declare_func_in_func(function, builder.func);
    let call = builder.ins().call(callee, arguments);
    builder.inst_results(call).first().copied()
}

/// Does `body` for each number below `count`.
fn repeat(builder: &mut FunctionBuilder<'_>, count: Value, body: impl FnOnce(&mut FunctionBuilder<'_>, Value)) {
    let word = builder.func.dfg.value_type(count);
    let [head, inside, exit] = [(); 3].map(|()| builder.create_block());
    let (zero, index) = (builder.ins().iconst(word, 0), builder.append_block_param(head, word));
    builder.ins().jump(head, &[BlockArg::from(zero)]);
    builder.switch_to_block(head);
    let goes_on = builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
    builder.ins().brif(goes_on, inside, &[], exit, &[]);
    builder.switch_to_block(inside);
    body(builder, index);
    let next = builder.ins().iadd_imm_s(index, 1);
    builder.ins().jump(head, &[BlockArg::from(next)]);
    builder.switch_to_block(exit);
}

fn element(builder: &mut FunctionBuilder<'_>, start: Value, index: Value, bytes: usize) -> Value {
    let offset = builder.ins().imul_imm_s(index, bytes as i64);
    builder.ins().iadd(start, offset)
}
