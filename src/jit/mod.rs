//! The IR as native code.
//!
//! A kernel works on one *tile*: `lanes` rows stored slot by slot, so that a vector load takes the same slot of
//! neighbouring rows. A tile spans several vectors, whose independent chains of operations hide each other's latency.
//!
//! ```text
//! lower → schedule → loops ─┬→ emit → cranelift ─┬→ kernel → tiles → stream → batch
//!                           └→ registers → x86 ──┘
//! ```
//!
//! All of these speak of `step`s, and the code that they make calls `functions`.
//! `export` writes the same functions out, as an object by way of `cranelift` or as C by way of `registers`.

mod backend;
mod batch;
mod compiler;
mod convert;
mod cranelift;
mod emit;
mod error;
pub mod export;
mod faults;
mod functions;
mod kernel;
mod loops;
mod lower;
mod plan;
mod registers;
mod rounding;
mod schedule;
mod step;
mod stream;
mod tiles;
mod transpose;
mod x86;

pub use backend::Backend;
pub use batch::*;
pub use compiler::{Compiler, Listing, Options, compile, compile_with};
pub use error::Error;
pub use faults::Watched;
pub use kernel::Kernel;
pub use plan::Plan;
pub use step::Carrier;
pub use stream::{Stream, run_in_place};
pub use tiles::Tiles;
