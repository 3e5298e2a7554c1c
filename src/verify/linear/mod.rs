//! The backward error to first order: the least ‖z‖∞ for which M z = r. Each output gives one equation.

mod groups;
mod orthonormal;
mod system;

pub use groups::{Group, groups};
pub use orthonormal::Orthonormal;
pub use system::System;

/// Up to this many coupled outputs, the linear program is solved. Past it there is only a lower bound.
pub const MOST_COUPLED: usize = 64;
