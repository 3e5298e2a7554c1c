//! Backward error analysis for the Bean language.

mod check;
mod diagnostic;
mod limits;
mod precision;
mod syntax;
mod text;
mod types;
