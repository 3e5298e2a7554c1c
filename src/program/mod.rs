//! Where the front ends meet. Every later stage sees a [`Program`], and not the language that it came from.

mod module;

use std::sync::Arc;

pub use module::Module;

use crate::ir::{Ir, Signature};
use crate::prove::Proof;
use crate::types::Types;

/// One definition, ready to be compiled and verified.
pub struct Program {
    pub types: Arc<Types>,
    pub signature: Signature,
    pub ir: Ir,
    pub proof: Proof,
}
