//! Owns a kernel's executable memory, and calls it.

use std::sync::Mutex;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::default_libcall_names;

use super::cranelift::{Code, Target};
use super::schedule::{Schedule, Slots, Stretch};
use super::{Error, Plan, functions};
use crate::rows::Aligned;

type Function = unsafe extern "C" fn(inputs: *const u8, outputs: *mut u8, scratch: *mut u8, shared: *const u8);

pub struct Kernel {
    pub plan: Plan,
    pub(super) slots: Slots,
    /// What a row costs, counted in instructions.
    pub(super) work: usize,
    pub(super) stretches: Vec<Stretch>,
    /// What the shared area starts with.
    pub(super) constants: Vec<f64>,
    functions: Vec<Function>,
    /// Only dropping touches the module. The lock is what lets threads share the kernel.
    module: Mutex<Option<JITModule>>,
}

/// What a call works on. The inputs and the outputs have one tile after another.
pub(super) struct Memory {
    pub inputs: Aligned,
    pub outputs: Aligned,
    scratch: Aligned,
    pub shared: Aligned,
}

impl Kernel {
    /// Makes machine code executable.
    pub(super) fn load(target: &Target, plan: Plan, schedule: &Schedule, codes: &[Code]) -> Result<Self, Error> {
        // The kernel exists from the start, so that it frees the code even if loading fails halfway.
        let mut kernel = Self {
            plan,
            slots: schedule.slots,
            work: schedule.census.work(),
            stretches: schedule.stretches.clone(),
            constants: schedule.constants.clone(),
            functions: Vec::new(),
            module: Mutex::new(None),
        };
        let mut builder = JITBuilder::with_isa(target.isa.clone(), default_libcall_names());
        let entry = functions::entry(plan.carrier);
        builder.symbol(entry.name, entry.address).symbols(missing_instructions());
        let module = kernel.module.get_mut().map_err(Error::backend)?.insert(JITModule::new(builder));
        let ids = codes.iter().map(|code| code.define(module)).collect::<Result<Vec<_>, _>>()?;
        module.finalize_definitions().map_err(Error::backend)?;
        for id in ids {
            // SAFETY: every back end makes functions of four pointers, in the platform's C convention.
            let function = unsafe { std::mem::transmute::<*const u8, Function>(module.get_finalized_function(id)) };
            kernel.functions.push(function);
        }
        Ok(kernel)
    }

    /// How many slots a row of inputs has, shared or not.
    pub fn input_width(&self) -> usize {
        self.stretches.last().map_or(0, |last| last.first + last.len)
    }

    pub fn output_width(&self) -> usize {
        self.slots.outputs
    }

    /// How many slots of inputs and outputs are moved for each row.
    pub fn moved_width(&self) -> usize {
        self.slots.inputs + self.slots.outputs
    }

    /// Zeroed memory for this many tiles.
    pub(super) fn memory(&self, tiles: usize) -> Memory {
        let slot_bytes = self.plan.slot_bytes();
        Memory {
            inputs: Aligned::zeroed(tiles * self.slots.inputs * slot_bytes),
            outputs: Aligned::zeroed(tiles * self.slots.outputs * slot_bytes),
            scratch: Aligned::zeroed(self.slots.scratch * slot_bytes),
            shared: Aligned::zeroed(self.slots.shared * self.plan.carrier.bytes()),
        }
    }

    /// Runs the first `tiles` tiles.
    pub(super) fn call(&self, tiles: usize, memory: &mut Memory) {
        let slot_bytes = self.plan.slot_bytes();
        let (input_bytes, output_bytes) = (self.slots.inputs * slot_bytes, self.slots.outputs * slot_bytes);
        let scratch = memory.scratch.bytes_mut()[..self.slots.scratch * slot_bytes].as_mut_ptr();
        let shared = memory.shared.bytes()[..self.slots.shared * self.plan.carrier.bytes()].as_ptr();
        let (inputs, outputs) = (memory.inputs.bytes(), memory.outputs.bytes_mut());
        for tile in 0..tiles {
            let inputs = inputs[tile * input_bytes..][..input_bytes].as_ptr();
            let outputs = outputs[tile * output_bytes..][..output_bytes].as_mut_ptr();
            for function in &self.functions {
                // SAFETY: the code lives as long as `self`, and was made for this processor. It touches only its stack and
                // the four slices taken above, which are aligned for its vectors. It cannot trap or unwind.
                unsafe { function(inputs, outputs, scratch, shared) };
            }
        }
    }
}

impl Drop for Kernel {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().ok().and_then(Option::take) {
            // SAFETY: only `self.functions` points into the module, and no call can be running during a drop.
            unsafe { module.free_memory() };
        }
    }
}

/// What Cranelift calls on a processor that lacks the instruction.
fn missing_instructions() -> [(&'static str, *const u8); 6] {
    macro_rules! symbol {
        ($name:ident($($operand:ident),*) -> $float:ident::$method:ident) => {{
            extern "C" fn $name($($operand: $float),*) -> $float {
                $float::$method($($operand),*)
            }
            (stringify!($name), $name as *const u8)
        }};
    }
    [
        symbol!(fma(a, b, c) -> f64::mul_add),
        symbol!(fmaf(a, b, c) -> f32::mul_add),
        symbol!(floor(x) -> f64::floor),
        symbol!(floorf(x) -> f32::floor),
        symbol!(ceil(x) -> f64::ceil),
        symbol!(ceilf(x) -> f32::ceil),
    ]
}
