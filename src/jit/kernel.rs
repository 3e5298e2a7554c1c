//! Owns a kernel's executable memory, and calls it.

use std::sync::Mutex;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::{Error, Plan, backend, emit};

type Chunk = unsafe extern "C" fn(inputs: *const u8, outputs: *mut u8, scratch: *mut u8);

pub struct Kernel {
    pub plan: Plan,
    /// How many slots a row has of inputs, of outputs and of scratch memory.
    pub(super) slots: [usize; 3],
    pub(super) literals: Vec<f64>,
    chunks: Vec<Chunk>,
    /// Only dropping touches the module. The lock is what lets threads share the kernel.
    module: Mutex<Option<JITModule>>,
}

impl Kernel {
    /// Makes machine code executable. Each function comes with its alignment.
    pub(super) fn load(
        isa: &OwnedTargetIsa,
        plan: Plan,
        slots: [usize; 3],
        functions: Vec<(u64, Vec<u8>)>,
    ) -> Result<Self, Error> {
        // The kernel exists from the start, so that it frees the code even if loading fails halfway.
        let mut kernel = Self { plan, slots, literals: Vec::new(), chunks: Vec::new(), module: Mutex::new(None) };
        let module = JITModule::new(JITBuilder::with_isa(isa.clone(), default_libcall_names()));
        let module = kernel.module.get_mut().map_err(backend)?.insert(module);
        let signature = emit::signature(&**isa);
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
