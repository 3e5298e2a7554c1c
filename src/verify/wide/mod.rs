//! What the rows that are reported go through again, in wide arithmetic.

pub mod certificate;
pub mod condition;
mod derivatives;
pub mod exact;
pub mod least;
mod witness;
