//! Text with a row on each line.

mod buffer;
mod cells;
pub mod delimited;
mod dialect;
mod header;
mod heading;
mod lines;
mod names;
pub mod notation;
mod records;
mod unnamed;

pub use buffer::{Text, plain};
