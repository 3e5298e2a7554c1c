//! Encodes a routine directly for AVX2 or AVX-512, as one function in the System V convention.

#[cfg(target_arch = "x86_64")]
mod codes;
#[cfg(target_arch = "x86_64")]
mod output;
#[cfg(target_arch = "x86_64")]
mod select;
mod spills;

#[cfg(target_arch = "x86_64")]
pub use output::{encode, listing};
pub use spills::useful_vectors;

#[cfg(not(target_arch = "x86_64"))]
pub use {elsewhere as encode, elsewhere as listing};

#[cfg(not(target_arch = "x86_64"))]
pub fn elsewhere<T>(_: &super::registers::Routine, plan: super::Plan, _: bool) -> Result<T, super::Error> {
    Err(super::Error::backend(format!("the {} back end needs an x86-64 processor", plan.backend.name())))
}
