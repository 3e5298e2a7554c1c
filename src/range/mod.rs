//! Proofs over ranges of inputs. It knows the IR and intervals, and nothing of native code.
//!
//! [`trusted`] bounds the errors in one box. [`search`] chooses the boxes, and a poor choice can only loosen a bound.

mod answer;
mod pare;
mod prover;
mod search;
#[cfg(test)]
mod tests;
mod trusted;

pub use answer::{Answer, Cause, Hazard, Largest, Obstacle, Question, Why};
pub use pare::pare;
pub use prover::{Prover, prove};
pub use trusted::{HazardKind, forward_grade};
