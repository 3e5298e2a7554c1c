//! The second front end: straight-line arithmetic as people write it, in the formula notation or in FPCore.

mod builder;
mod expr;
mod fpcore;
mod inputs;
mod lexer;
mod number;
mod parser;
mod statement;

use std::sync::Arc;

pub use fpcore::read as read_fpcore;
pub use statement::read;

use crate::diagnostic::Diagnostic;
use crate::ir::{Domain, Ir, Signature};
use crate::precision::Precision;

/// Declarations that are made outside the source, as flags.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub exact: Vec<String>,
    pub termwise: Vec<String>,
    pub mixed: bool,
}

/// One definition. It has no body if it is an FPCore that uses something unsupported.
pub struct Formula {
    pub signature: Signature,
    pub body: Result<Body, Diagnostic>,
}

pub struct Body {
    pub ir: Arc<Ir>,
    pub domain: Arc<Domain>,
    /// The format that the source asks for.
    pub precision: Option<Precision>,
}
