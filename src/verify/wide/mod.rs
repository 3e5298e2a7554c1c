//! What the rows that are reported go through again, in wide arithmetic.

mod backward;
pub mod certificate;
pub mod condition;
pub mod exact;
mod inverse;
pub mod measure;
mod trial;
mod witness;
