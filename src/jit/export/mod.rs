//! Scalar kernels that run without Bean: an object file, or C.
//!
//! Each defines `NAME(inputs, outputs)` and `NAME_rows(count, inputs, outputs)`. As `bean run` does, they set the
//! default floating-point mode for the call, and make all NaNs one.

mod c;
#[cfg(all(target_arch = "x86_64", unix))]
mod mode;
mod object;
mod symbol;

pub use c::declarations;
pub use symbol::Symbol;

use super::Error;
use super::loops::{Piece, roll};
use super::lower::Purpose;
use super::schedule::Schedule;
use super::step::{Action, Carrier};
use crate::ir::Ir;
use crate::limits;
use crate::precision::Precision;

/// The most scratch memory. It lies on the caller's stack, since an exported function allocates nothing.
pub const STACK_BYTES: usize = 1 << 20;

pub struct Export {
    schedule: Schedule,
    pieces: Vec<Piece>,
    pub carrier: Carrier,
    pub symbol: Symbol,
}

impl Export {
    pub fn new(ir: &Ir, precision: Precision, symbol: Symbol) -> Result<Self, Error> {
        limits::COMPILED_INSTRUCTIONS.admit((ir.insts.len() + ir.outputs.len()) as u64).map_err(Error::TooLarge)?;
        let schedule = Schedule::new(ir, precision, Purpose::Export, &[]);
        let export = Self { pieces: roll(&schedule), carrier: schedule.carrier, schedule, symbol };
        if export.scratch_bytes() > STACK_BYTES {
            return Err(Error::backend(format!(
                "the values that the program holds at once take {} KiB of stack, and an export may use {} KiB",
                export.scratch_bytes().div_ceil(1024),
                STACK_BYTES / 1024
            )));
        }
        Ok(export)
    }

    pub fn scratch_bytes(&self) -> usize {
        self.schedule.slots.scratch * self.carrier.bytes()
    }

    pub fn uses_fma(&self) -> bool {
        self.schedule.steps.iter().any(|step| step.action == Action::Fma)
    }
}
