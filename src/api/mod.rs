//! The public library: thin, stable views of the pipeline.

mod argument;
mod bound;
mod cache;
mod error;
mod kernel;
mod program;
mod verification;
mod verify;

pub use argument::{Argument, Number};
pub use bound::{BoundOptions, Bounds, Bracket, Cause, Hazard};
pub use error::{Diagnostic, Error};
pub use kernel::Kernel;
pub use program::{Definition, Formats, Input, Program, check};
pub use verification::{Found, Least, Verification};
pub use verify::{Examination, Trial};
