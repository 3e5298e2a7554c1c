//! Backward error analysis for the Bean language.

mod check;
mod cpu;
mod diagnostic;
mod ir;
mod jit;
mod limits;
mod precision;
mod rows;
mod suite;
mod syntax;
mod text;
mod types;
mod verify;
