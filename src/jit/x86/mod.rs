//! Encodes a routine directly for AVX2 or AVX-512, as one function in the System V convention.

#[cfg(target_arch = "x86_64")]
mod codes;
#[cfg(target_arch = "x86_64")]
mod output;
#[cfg(target_arch = "x86_64")]
mod select;

#[cfg(target_arch = "x86_64")]
pub use output::{encode, listing};

use super::Backend;
use super::registers::Routine;

/// Vector registers kept for one line at a time: one for each operand, and one for a mask or a sum.
const TEMPORARIES: usize = 4;

/// How many vectors a tile may span, given that each needs its own copy of every register.
pub fn most_vectors(backend: Backend, routine: &Routine) -> usize {
    (lasting_registers(backend) / routine.registers.max(1)).min(8)
}

fn lasting_registers(backend: Backend) -> usize {
    (if backend == Backend::Avx512 { 32 } else { 16 }) - TEMPORARIES
}

#[cfg(not(target_arch = "x86_64"))]
pub use {elsewhere as encode, elsewhere as listing};

#[cfg(not(target_arch = "x86_64"))]
pub fn elsewhere<T>(_: &Routine, plan: super::Plan) -> Result<T, super::Error> {
    Err(super::Error::backend(format!("the {} back end needs an x86-64 processor", plan.backend.name())))
}
