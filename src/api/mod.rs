//! The public library: thin, stable views of the pipeline.

mod error;
mod kernel;
mod program;

pub use error::{Diagnostic, Error};
pub use kernel::{Kernel, Verification};
pub use program::{Definition, Input, Program, check};
