//! What a bound rests on: the analysis of one box, and the ways to divide a box that lose none of its runs.
//!
//! docs/soundness.md has the argument, under the names of these files. Nothing here chooses a box.

mod affine;
mod analysis;
mod assumptions;
mod backward;
mod builder;
mod conditions;
mod corners;
mod errors;
mod fact;
mod forms;
mod graph;
mod grid;
mod hazards;
mod operation;
mod part;
mod raising;
mod relative;
mod rounding;
mod shares;
mod slopes;

pub use analysis::Analysis;
pub use backward::Movable;
pub use builder::conjuncts;
pub use errors::{Bound, Gap};
pub use graph::{Graph, Kind, Model};
pub use hazards::HazardKind;
pub use part::Part;
pub use relative::forward_grade;
