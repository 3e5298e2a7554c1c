//! Where the front ends meet. Every later stage sees a [`Program`], and not the language that it came from.

mod module;
mod notation;
mod pieces;
mod sampling;

use std::sync::{Arc, OnceLock};

pub use module::{Analysis, Module, Reading, Verdict};
pub use notation::Notation;
pub use sampling::{NamedRange, Sampling};

use crate::diagnostic::Diagnostic;
use crate::ir::{Domain, Ir, Signature};
use crate::precision::Precision;
use crate::prove::{self, Arithmetic, Proof};
use crate::types::Types;

/// One definition, ready to be compiled and verified in one precision.
pub struct Program {
    pub types: Arc<Types>,
    pub signature: Signature,
    pub ir: Arc<Ir>,
    pub domain: Arc<Domain>,
    /// The format of every value that has none of its own.
    pub precision: Precision,
    unit: Precision,
    /// The grade of each input, if a type checker has found them.
    typed: Option<Vec<f64>>,
    /// Running a program needs no proof, so it is made when it is first asked for.
    proof: OnceLock<Result<Proof, Diagnostic>>,
}

impl Program {
    /// The format whose ε its errors are counted in: the coarsest in which it rounds.
    pub fn unit(&self) -> Precision {
        self.unit
    }

    /// The bounds, or the reason why there are none.
    pub fn proof(&self) -> Result<&Proof, &Diagnostic> {
        let prove = || match &self.typed {
            Some(grades) => Ok(Proof::by_types(&self.signature, &self.ir, grades)),
            None => prove::by_equations(&self.signature, &self.ir, Arithmetic::Format(self.precision)),
        };
        self.proof.get_or_init(prove).as_ref()
    }

    /// The same program, meant for all rows.
    pub fn without_precondition(&self) -> Self {
        let (types, signature, ir, typed) =
            (self.types.clone(), self.signature.clone(), self.ir.clone(), self.typed.clone());
        Self { types, signature, ir, domain: Arc::default(), typed, proof: OnceLock::new(), ..*self }
    }

    /// Lets a test see that a wrong proof is caught.
    #[cfg(test)]
    pub fn spoil_proof(&mut self, spoil: impl FnOnce(&mut Proof)) {
        self.proof().unwrap();
        spoil(self.proof.get_mut().unwrap().as_mut().unwrap());
    }
}
