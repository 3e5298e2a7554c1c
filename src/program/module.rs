//! The definitions of one source text.

use std::sync::{Arc, OnceLock};

use super::{Notation, Program};
use crate::check::{self, Checked};
use crate::diagnostic::{Diagnostic, Problem};
use crate::formula::{self, Body, Declarations, Formula};
use crate::ir::Signature;
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::Span;
use crate::types::Types;
use crate::{prove, syntax};

/// How to read a source.
pub struct Reading {
    /// `None` lets the text decide.
    pub notation: Option<Notation>,
    pub declarations: Declarations,
    /// The most operations that the caller has a use for.
    pub ops: Limit,
}

impl Default for Reading {
    fn default() -> Self {
        Self { notation: None, declarations: Declarations::default(), ops: limits::CHECKED_OPS }
    }
}

/// A source that was accepted.
pub struct Module {
    pub types: Arc<Types>,
    pub signatures: Vec<Signature>,
    bodies: Bodies,
}

enum Bodies {
    /// The grades are known. The IR is made only when it is asked for, which keeps `check` quick.
    Bean(Checked),
    Formulas(Vec<Result<Body, Diagnostic>>),
}

/// The bounds of one definition, in ε.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// One for each input.
    pub grades: Vec<f64>,
    /// Under the mixed claim, how far the result moves.
    pub result: Option<f64>,
    /// One for each slot. A Bean program has them only if they were asked for.
    pub components: Option<Vec<f64>>,
}

impl Module {
    pub fn read(source: &str, reading: &Reading) -> Result<Self, Vec<Diagnostic>> {
        if let Err(limit) = limits::FILE_BYTES.admit(source.len() as u64) {
            return Err(vec![Diagnostic { span: Span::default(), problem: Problem::TooLarge(limit) }]);
        }
        let (Reading { notation, declarations, ops }, mut types) = (reading, Types::default());
        let formulas = match notation.unwrap_or_else(|| Notation::of_text(source)) {
            Notation::Bean => return check::check(source, syntax::parse_within(source, *ops)).map(Self::from),
            Notation::Formula => vec![formula::read(source, declarations, *ops, &mut types)?],
            Notation::FPCore => formula::read_fpcore(source, declarations, *ops, &mut types)?,
        };
        let (signatures, bodies) = formulas.into_iter().map(|Formula { signature, body }| (signature, body)).unzip();
        Ok(Self { types: Arc::new(types), signatures, bodies: Bodies::Formulas(bodies) })
    }

    pub fn last(&self) -> usize {
        self.signatures.len() - 1
    }

    pub fn is_bean(&self) -> bool {
        matches!(self.bodies, Bodies::Bean(_))
    }

    /// The format that a definition runs in unless another is asked for.
    pub fn precision(&self, index: usize) -> Precision {
        let stated = match &self.bodies {
            Bodies::Bean(_) => None,
            Bodies::Formulas(bodies) => bodies[index].as_ref().ok().and_then(|body| body.precision),
        };
        stated.unwrap_or_default()
    }

    /// Whether the bounds for two unit roundoffs are the same multiples of ε. Only a literal can make them differ.
    pub fn analyses_agree(&self, index: usize, bits: u32, other_bits: u32) -> bool {
        let Bodies::Formulas(bodies) = &self.bodies else { return true };
        let mut literals = bodies[index].iter().flat_map(|body| &body.ir.literals);
        literals.all(|literal| literal.is_exact(bits) == literal.is_exact(other_bits))
    }

    /// The bounds for u = 2^-`bits`, or the reason why there are none.
    pub fn analyse(&self, index: usize, bits: u32, with_components: bool) -> Result<Analysis, Diagnostic> {
        match &self.bodies {
            Bodies::Bean(checked) => {
                let lowered = with_components.then(|| check::lower(checked, index)).transpose();
                let components =
                    lowered.map_err(|limit| self.signatures[index].too_large(limit))?.map(|ir| prove::components(&ir));
                Ok(Analysis { grades: checked.judgments[index].grades(), result: None, components })
            }
            Bodies::Formulas(bodies) => {
                let body = bodies[index].as_ref().map_err(Diagnostic::clone)?;
                let proof = prove::by_equations(&self.signatures[index], &body.ir, bits)?;
                let grades = proof.grades.iter().map(|grade| grade.bound).collect();
                Ok(Analysis { grades, result: proof.result, components: Some(proof.components) })
            }
        }
    }

    /// A definition that is to be compiled.
    pub fn program(&self, index: usize, precision: Precision) -> Result<Program, Diagnostic> {
        let signature = self.signatures[index].clone();
        limits::COMPILED_OPS.admit(signature.ops).map_err(|limit| self.signatures[index].too_large(limit))?;
        let (ir, domain, typed) = match &self.bodies {
            Bodies::Bean(checked) => {
                let ir = check::lower(checked, index).map_err(|limit| self.signatures[index].too_large(limit))?;
                (Arc::new(ir), Arc::default(), Some(checked.judgments[index].grades()))
            }
            Bodies::Formulas(bodies) => {
                let body = bodies[index].as_ref().map_err(Diagnostic::clone)?;
                (body.ir.clone(), body.domain.clone(), None)
            }
        };
        Ok(Program { types: self.types.clone(), signature, ir, domain, precision, typed, proof: OnceLock::new() })
    }
}

impl From<Checked> for Module {
    fn from(checked: Checked) -> Self {
        let signatures = (0..checked.judgments.len()).map(|index| checked.signature(index)).collect();
        Self { types: checked.types.clone(), signatures, bodies: Bodies::Bean(checked) }
    }
}
