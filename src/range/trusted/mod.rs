//! What a bound rests on: the analysis of one box, and the ways to divide a box that lose none of its runs.
//!
//! docs/soundness.md has the argument, under the names of these files. Nothing here chooses a box.

mod analysis;
mod backward;
mod conditions;
mod corners;
mod errors;
mod fact;
mod forms;
mod graph;
mod hazards;
mod operation;
mod part;
mod raising;
mod relative;
mod rounding;
mod slopes;

pub use analysis::Analysis;
pub use backward::Movable;
pub use errors::{Bound, Gap};
pub use graph::{Graph, Kind, Model, conjuncts};
pub use hazards::HazardKind;
pub use part::Part;
pub use relative::forward_grade;
