//! Formulas: their notation, their proofs and their witnesses.

mod branches;
mod formats;
mod fpcore;
pub mod model;
mod mutations;
mod notation;
mod proofs;
mod witnesses;
