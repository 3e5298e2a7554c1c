//! The IR as native code, through Cranelift.
//!
//! A kernel works on one *tile*: `lanes` rows stored slot by slot, so that a vector load takes the same slot of
//! neighbouring rows. Cranelift's vectors are 128 bits wide, and a tile spans several, whose independent chains of
//! operations hide each other's latency.

mod batch;
mod compiler;
mod emit;
mod kernel;
mod loops;
mod plan;
mod schedule;
mod tiles;
mod transpose;

pub use batch::*;
pub use compiler::{Compiler, Listing};
pub use kernel::Kernel;
pub use plan::Plan;
pub use tiles::Tiles;

use crate::ir::Ir;
use crate::limits::Limit;
use crate::precision::Precision;

/// What encodes a batch kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Backend {
    Cranelift,
    Avx2,
    Avx512,
}

#[derive(Debug)]
pub enum Error {
    TooLarge(Limit),
    /// Cranelift does not support this machine, or the system refused executable memory.
    Backend(String),
}

/// The kernel that suits this many rows.
pub fn compile(ir: &Ir, rows: usize, precision: Precision) -> Result<Kernel, Error> {
    let compiler = Compiler::new(ir)?;
    compiler.compile(compiler.plan(rows, precision))
}

fn backend(cause: impl std::fmt::Display) -> Error {
    Error::Backend(cause.to_string())
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::TooLarge(limit) => write!(f, "the program has {limit}"),
            Self::Backend(cause) => write!(f, "cannot make native code: {cause}"),
        }
    }
}
