//! What every row goes through, in plain floats and several rows at a time.

mod bracket;
mod cones;
mod drift;
mod equations;
mod estimate;
mod events;
mod observer;
mod pullback;
mod replay;
pub mod rounding;
mod sweep;

pub use bracket::Bracket;
pub use cones::Cones;
pub use drift::jumps;
pub use estimate::Estimator;
pub use observer::{AnyObserver, Finding, Observer};

/// Unlike `f64::max`, this is one instruction. A NaN in `b` is passed over.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
