//! The definitions of one source text.

use std::sync::Arc;

use super::Program;
use crate::check::{self, Checked, Judgment};
use crate::diagnostic::Diagnostic;
use crate::ir::Signature;
use crate::limits::Limit;
use crate::prove::Proof;
use crate::syntax;
use crate::types::Types;

/// A source that was accepted. Bean's grades are known at once; its IR is made only when it is asked for.
pub struct Module {
    pub types: Arc<Types>,
    pub signatures: Vec<Signature>,
    checked: Checked,
}

impl Module {
    /// `ops` is the most operations that the caller has a use for.
    pub fn read(source: &str, ops: Limit) -> Result<Self, Vec<Diagnostic>> {
        check::check(source, syntax::parse_within(source, ops)).map(Self::from)
    }

    /// The grade of each input of a definition, in ε.
    pub fn grades(&self, index: usize) -> Vec<f64> {
        self.checked.judgments[index].inputs.iter().map(check::Input::grade).collect()
    }

    pub fn program(&self, index: usize) -> Result<Program, Limit> {
        let (signature, ir) = (self.signatures[index].clone(), check::lower(&self.checked, index)?);
        let proof = Proof::by_types(&signature, &ir, &self.grades(index));
        Ok(Program { types: self.types.clone(), signature, ir, proof })
    }

    pub fn last(&self) -> usize {
        self.signatures.len() - 1
    }
}

impl From<Checked> for Module {
    fn from(checked: Checked) -> Self {
        let signatures = checked.judgments.iter().map(Judgment::signature).collect();
        Self { types: checked.types.clone(), signatures, checked }
    }
}
