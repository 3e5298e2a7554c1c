//! Compiles a schedule, and owns the executable memory.

use std::sync::Mutex;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use rayon::prelude::*;

use super::schedule::{Schedule, Step};
use super::{Error, Plan, emit};
use crate::ir::Ir;
use crate::limits;

/// Vector instructions in one function. Cranelift's working set for this many stays in the cache.
const CHUNK: usize = 1024;

type Chunk = unsafe extern "C" fn(inputs: *const u8, outputs: *mut u8, scratch: *mut u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Asm,
}

pub struct Compiler<'a> {
    ir: &'a Ir,
    plan: Plan,
    schedule: Schedule,
    isa: OwnedTargetIsa,
}

pub struct Kernel {
    pub plan: Plan,
    /// How many slots a row has of inputs, of outputs and of scratch memory.
    pub(super) slots: [usize; 3],
    chunks: Vec<Chunk>,
    /// Only dropping touches the module. The lock is what lets threads share the kernel.
    module: Mutex<Option<JITModule>>,
}

fn backend(cause: impl std::fmt::Display) -> Error {
    Error::Backend(cause.to_string())
}

impl<'a> Compiler<'a> {
    pub fn new(ir: &'a Ir, plan: Plan) -> Result<Self, Error> {
        limits::COMPILED_INSTRUCTIONS.admit((ir.insts.len() + ir.outputs.len()) as u64).map_err(Error::TooLarge)?;
        let schedule = Schedule::new(ir, CHUNK / plan.vectors.max(1));
        let widest = ir.inputs.len().max(ir.outputs.len()).max(schedule.scratch);
        i32::try_from(widest * plan.lanes() * plan.precision.bytes()).map_err(|_| backend("a tile exceeds 2 GiB"))?;
        let mut flags = settings::builder();
        // The schedule leaves nothing for the optimiser to find, and it would treble the time to compile.
        let choices = [
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("unwind_info", "false"),
            ("is_pic", "false"),
        ];
        choices.into_iter().try_for_each(|(flag, value)| flags.set(flag, value)).map_err(backend)?;
        let isa = cranelift_native::builder().map_err(backend)?.finish(settings::Flags::new(flags)).map_err(backend)?;
        Ok(Self { ir, plan, schedule, isa })
    }

    pub fn compile(&self) -> Result<Kernel, Error> {
        let machine_code = |context: &mut Context, steps: &[Step]| {
            self.emit(context, steps);
            let code = self.assemble(context)?;
            if !code.buffer.relocs().is_empty() {
                return Err(backend("this processor needs a library call for basic arithmetic"));
            }
            Ok((u64::from(code.buffer.alignment), code.code_buffer().to_vec()))
        };
        let functions = match self.schedule.steps.len() <= self.schedule.chunk {
            // One small function is not worth waking the thread pool for.
            true => vec![machine_code(&mut Context::new(), &self.schedule.steps)?],
            false => {
                let chunks = self.schedule.steps.par_chunks(self.schedule.chunk);
                chunks.map_init(Context::new, machine_code).collect::<Result<_, _>>()?
            }
        };
        self.load(functions)
    }

    /// The kernel's functions as text, in the order in which they run.
    pub fn listing(&self, listing: Listing) -> impl Iterator<Item = Result<String, Error>> + '_ {
        let mut context = Context::new();
        self.schedule.steps.chunks(self.schedule.chunk).map(move |steps| {
            self.emit(&mut context, steps);
            if listing == Listing::Clif {
                return Ok(context.func.display().to_string());
            }
            context.set_disasm(true);
            Ok(self.assemble(&mut context)?.vcode.clone().unwrap_or_default())
        })
    }

    /// The functions that Cranelift is given, and its target, so that it can be timed alone.
    pub fn functions(&self) -> (Vec<Function>, OwnedTargetIsa) {
        let function = |steps: &[Step]| {
            let mut context = Context::new();
            self.emit(&mut context, steps);
            context.func
        };
        (self.schedule.steps.chunks(self.schedule.chunk).map(function).collect(), self.isa.clone())
    }

    fn emit(&self, context: &mut Context, steps: &[Step]) {
        context.clear();
        emit::emit(&mut context.func, &*self.isa, self.ir, &self.schedule, steps, self.plan);
    }

    fn assemble<'c>(&self, context: &'c mut Context) -> Result<&'c CompiledCode, Error> {
        context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| backend(error.inner))
    }

    fn load(&self, functions: Vec<(u64, Vec<u8>)>) -> Result<Kernel, Error> {
        // The kernel exists from the start, so that it frees the code even if loading fails halfway.
        let mut kernel = Kernel {
            plan: self.plan,
            slots: [self.ir.inputs.len(), self.ir.outputs.len(), self.schedule.scratch],
            chunks: Vec::new(),
            module: Mutex::new(None),
        };
        let module = JITModule::new(JITBuilder::with_isa(self.isa.clone(), default_libcall_names()));
        let module = kernel.module.get_mut().map_err(backend)?.insert(module);
        let signature = emit::signature(&*self.isa);
        let mut ids = Vec::new();
        for (alignment, bytes) in functions {
            let id = module.declare_anonymous_function(&signature).map_err(backend)?;
            module.define_function_bytes(id, alignment, &bytes, &[]).map_err(backend)?;
            ids.push(id);
        }
        module.finalize_definitions().map_err(backend)?;
        for id in ids {
            // SAFETY: the function was compiled with `emit::signature`: three pointers, in the platform's C convention.
            kernel.chunks.push(unsafe { std::mem::transmute::<*const u8, Chunk>(module.get_finalized_function(id)) });
        }
        Ok(kernel)
    }
}

impl Kernel {
    pub fn compile(ir: &Ir, plan: Plan) -> Result<Self, Error> {
        Compiler::new(ir, plan)?.compile()
    }

    pub fn output_width(&self) -> usize {
        self.slots[1]
    }

    /// The bytes in one tile of inputs, of outputs and of scratch memory.
    pub(super) fn tile_bytes(&self) -> [usize; 3] {
        self.slots.map(|slots| slots * self.plan.lanes() * self.plan.precision.bytes())
    }

    /// Runs `count` tiles that lie one after another.
    pub(super) fn call(&self, count: usize, inputs: &[u8], outputs: &mut [u8], scratch: &mut [u8]) {
        let [input_bytes, output_bytes, scratch_bytes] = self.tile_bytes();
        assert!(inputs.len() / count.max(1) >= input_bytes && outputs.len() / count.max(1) >= output_bytes);
        assert!(scratch.len() >= scratch_bytes);
        assert!([inputs.as_ptr(), outputs.as_ptr(), scratch.as_ptr()].iter().all(|start| start.addr() % 16 == 0));
        for tile in 0..count {
            let (inputs, outputs) =
                (inputs[tile * input_bytes..].as_ptr(), outputs[tile * output_bytes..].as_mut_ptr());
            for chunk in &self.chunks {
                // SAFETY: the code lives as long as `self`. It touches one tile of each buffer, with accesses that are
                // aligned when the buffer is; sizes and alignment are asserted above. It cannot trap or unwind.
                unsafe { chunk(inputs, outputs, scratch.as_mut_ptr()) };
            }
        }
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: the only pointers into the module are in `self.chunks`, and no call can be running during a drop.
            unsafe { module.free_memory() };
        }
    }
}
