//! The IR as native code.
//!
//! A kernel works on one *tile*: `lanes` rows stored slot by slot, so that a vector load takes the same slot of
//! neighbouring rows. A tile spans several vectors, whose independent chains of operations hide each other's latency.
//!
//! ```text
//! schedule → loops ─┬→ emit → cranelift ─┬→ kernel → tiles → stream → batch
//!                   └→ registers → x86 ──┘
//! ```
//!
//! `export` writes the same functions out, as an object by way of `cranelift` or as C by way of `registers`.

mod backend;
mod batch;
mod compiler;
mod cranelift;
mod emit;
mod error;
pub mod export;
mod kernel;
mod loops;
mod plan;
mod registers;
mod schedule;
mod stream;
mod tiles;
mod transpose;
mod x86;

pub use backend::Backend;
pub use batch::*;
pub use compiler::{Compiler, Listing, Options, compile, compile_with};
pub use error::Error;
pub use kernel::Kernel;
pub use plan::Plan;
pub use stream::{Stream, run_in_place};
pub use tiles::{Source, Tiles};
