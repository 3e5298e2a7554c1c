//! Formulas: their notation, their proofs and their witnesses.

pub mod model;
mod notation;
mod proofs;
mod witnesses;
