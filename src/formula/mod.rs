//! The second front end: arithmetic as people write it, in the formula notation or in FPCore.

mod builder;
mod calls;
mod composed;
mod conditions;
mod expr;
mod finish;
mod fpcore;
mod inputs;
mod lexer;
mod number;
mod parser;
mod statement;
mod stops;
mod tuples;

use std::sync::Arc;

pub use fpcore::read as read_fpcore;
pub use statement::read;

use crate::diagnostic::Diagnostic;
use crate::ir::{Domain, Ir, Signature};
use crate::precision::Precision;

/// How often a loop that the data ends is written out, unless the user says otherwise.
pub const ITERATIONS: u32 = 100;

/// Declarations that are made outside the source, as flags.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub exact: Vec<String>,
    pub termwise: Vec<String>,
    pub mixed: bool,
    /// `None` for [`ITERATIONS`].
    pub iterations: Option<u32>,
}

/// One definition.
pub struct Formula {
    pub signature: Signature,
    pub warnings: Vec<Diagnostic>,
    pub code: Code,
}

/// What a definition computes, before its default precision is chosen.
pub enum Code {
    /// A formula that names no format, and so is the same in all.
    Uniform(Body),
    /// A formula with casts, or with a format `declared` for some slot of its inputs.
    Unresolved {
        body: Body,
        declared: Vec<Option<Precision>>,
    },
    Core(fpcore::Code),
}

#[derive(Clone)]
pub struct Body {
    pub ir: Arc<Ir>,
    pub domain: Arc<Domain>,
    pub ops: u64,
    /// If `ir` is also the program for every other significand of some length or more, that length. It is not if the
    /// source names formats, or if rounding could change how often a loop runs.
    pub least_bits: Option<u32>,
}

impl Code {
    /// The default precision that the source asks for.
    pub fn precision(&self) -> Option<Precision> {
        match self {
            Self::Uniform(_) | Self::Unresolved { .. } => None,
            Self::Core(core) => core.precision(),
        }
    }

    /// There is none for an FPCore that uses something unsupported.
    pub fn body(&self, default: Precision) -> Result<Body, Diagnostic> {
        match self {
            Self::Uniform(body) => Ok(body.clone()),
            Self::Unresolved { body, declared } => {
                Ok(Body { ir: Arc::new(body.ir.resolved(declared, default)), ..body.clone() })
            }
            Self::Core(core) => core.body(default),
        }
    }
}
