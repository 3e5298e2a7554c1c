//! Backward error analysis for the Bean language.
//!
//! A floating-point program is *backward stable* when its result is the exact answer for slightly changed inputs.
//! [`check`] proves how slight the change is, [`Definition::compile`] turns the program into native code, and
//! [`Kernel::verify`] holds what really ran against what was proved.
//!
//! ```
//! let program = bean::check(
//!     "{(w : dnum[2])} {(v : num[2])}
//!      dlet (w0, w1) = w;
//!      let (v0, v1) = v;
//!      add (dmul w0 v0) (dmul w1 v1)",
//! )?;
//! let dot = program.entry();
//!
//! // The result is exact for a `v` within 2ε of the one given.
//! let v = dot.inputs().find(|input| input.name() == "v").unwrap();
//! assert_eq!(v.grade(), 2.0);
//! assert!(v.bound(53) < 2.3e-16);
//!
//! // A row holds the numbers of all the inputs, in order. These are two rows.
//! let rows = [1.0, 2.0, 3.0, 4.0, /**/ 0.1, 0.2, 0.3, 0.4];
//! let kernel = dot.compile(bean::Precision::F64)?;
//! assert_eq!(kernel.run(&rows)?, [11.0, 0.1 * 0.3 + 0.2 * 0.4]);
//!
//! let verification = kernel.verify(&rows)?;
//! assert_eq!(verification.violations, 0);
//! assert!(verification.observed[1] <= v.grade());
//! # Ok::<(), bean::Error>(())
//! ```

#![warn(clippy::undocumented_unsafe_blocks)]

#[warn(missing_docs)]
mod api;
mod bound;
mod check;
mod cli;
mod cpu;
mod diagnostic;
mod formula;
mod ir;
mod jit;
mod limits;
mod measure;
mod number;
mod parallel;
mod precision;
mod program;
mod prove;
mod range;
mod report;
mod rows;
mod suite;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod types;
mod verify;

pub use api::{
    Argument, BoundOptions, Bounds, Bracket, Cause, Definition, Diagnostic, Error, Examination, Formats, Found, Hazard,
    Input, Kernel, Least, Number, Program, Trial, Verification, check,
};
pub use measure::ErrorKind;
pub use precision::Precision;

/// What this package's own binary, benchmarks and fuzzers need. It is not part of the library and may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::check;
    pub use crate::cli::main;
    pub use crate::jit::{Compiler, Plan, Tiles, run};
    pub use crate::parallel::with_threads;
    pub use crate::program::{Module, Notation, Reading, Sampling};
    pub use crate::rows::{Field, Reader, Rows, Spread};
    pub use crate::suite::families::{FAMILIES, Family};
    pub use crate::suite::pairs::PAIRS;
    pub use crate::suite::paper::TABLE_1;
    pub use crate::suite::subject::Subject;
    pub use crate::syntax::parse;
    pub use crate::text::decode;
    pub use crate::verify::{UNWATCHED, Verifier};

    pub mod jit {
        pub use crate::jit::*;
    }

    pub mod rows {
        pub use crate::rows::*;
    }
}
