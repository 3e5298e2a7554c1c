//! Scalar kernels that run without Bean: an object file, or C.
//!
//! Each defines `NAME(inputs, outputs)` and `NAME_rows(count, inputs, outputs)`. As `bean run` does, they set the
//! default floating-point mode for the call, and make all NaNs one.

mod c;
#[cfg(all(target_arch = "x86_64", unix))]
mod mode;
mod object;
mod symbol;

use std::collections::BTreeSet;

pub use c::declarations;
pub use symbol::Symbol;

use super::Error;
use super::loops::{Piece, roll};
use super::lower::{Purpose, row_carrier};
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
    /// The type of its inputs and outputs. It may compute in a wider one, the schedule's.
    pub carrier: Carrier,
    pub symbol: Symbol,
}

impl Export {
    pub fn new(ir: &Ir, precision: Precision, symbol: Symbol) -> Result<Self, Error> {
        limits::COMPILED_INSTRUCTIONS.admit((ir.insts.len() + ir.outputs.len()) as u64).map_err(Error::TooLarge)?;
        let (mut schedule, carrier) = (Schedule::new(ir, precision, Purpose::Export, &[]), row_carrier(ir, precision));
        schedule.has_narrow_rows = schedule.carrier != carrier;
        let export = Self { pieces: roll(&schedule), carrier, schedule, symbol };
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
        self.schedule.slots.scratch * self.schedule.carrier.bytes()
    }

    pub fn uses_fma(&self) -> bool {
        self.schedule.steps.iter().any(|step| step.action == Action::Fma)
    }

    /// Whether it has `floor` or `ceil`, which are exact, but which not every processor has an instruction for.
    pub fn uses_floor(&self) -> bool {
        self.schedule.steps.iter().any(|step| matches!(step.action, Action::Floor | Action::Ceil))
    }

    /// The functions of the C library whose last bits are that library's own, by their names in C.
    pub fn library_functions(&self) -> BTreeSet<String> {
        let mut names = BTreeSet::new();
        for step in &self.schedule.steps {
            if let Action::Call(function, _) = step.action {
                names.insert(format!("{}{}", function.name(), self.suffix()));
            }
        }
        names
    }
}
