//! Formats that hold arrays and state their shapes.

pub mod half;
pub mod market;
mod matrix;
mod named;
pub mod npy;
pub mod npy_header;
pub mod npz;
pub mod octave;
