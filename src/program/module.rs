//! The definitions of one source text.

use std::sync::{Arc, OnceLock};

use super::{Notation, Program};
use crate::check::{self, Checked};
use crate::diagnostic::{Diagnostic, Problem};
use crate::formula::{self, Body, Code, Declarations, Formula};
use crate::ir::{Signature, Value};
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::prove::Arithmetic;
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
    Formulas {
        codes: Vec<Code>,
        warnings: Vec<Vec<Diagnostic>>,
    },
}

/// What `check` finds of one definition.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The arithmetic whose ε the bounds are counted in.
    pub unit: Arithmetic,
    /// How often a loop runs can depend on the arithmetic.
    pub ops: u64,
    /// The format of each input, if the program has more than one format.
    pub formats: Option<Vec<Precision>>,
    /// The bounds, or the reason why there are none.
    pub analysis: Result<Analysis, Diagnostic>,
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
        let (mut signatures, mut codes, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for Formula { signature, warnings: own, code } in formulas {
            signatures.push(signature);
            codes.push(code);
            warnings.push(own);
        }
        Ok(Self { types: Arc::new(types), signatures, bodies: Bodies::Formulas { codes, warnings } })
    }

    /// What may not mean what its author thinks, or was passed over.
    pub fn warnings(&self, index: usize) -> &[Diagnostic] {
        match &self.bodies {
            Bodies::Bean(_) => &[],
            Bodies::Formulas { warnings, .. } => &warnings[index],
        }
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
            Bodies::Formulas { codes, .. } => codes[index].precision(),
        };
        stated.unwrap_or_default()
    }

    /// Whether the bounds for two unit roundoffs are sure to be the same multiples of ε.
    pub fn analyses_agree(&self, index: usize, bits: u32, other_bits: u32) -> bool {
        let Bodies::Formulas { codes, .. } = &self.bodies else { return true };
        let agree =
            |body: Body| body.ir.literals.iter().all(|literal| literal.is_exact(bits) == literal.is_exact(other_bits));
        bits == other_bits
            || body_in(&codes[index], Arithmetic::Bits(bits.min(other_bits))).is_ok_and(|body| body.is_some_and(agree))
    }

    pub fn judge(&self, index: usize, arithmetic: Arithmetic, with_components: bool) -> Verdict {
        let signature = &self.signatures[index];
        let plain = |analysis| Verdict { unit: arithmetic, ops: signature.ops, formats: None, analysis };
        let body = match &self.bodies {
            Bodies::Bean(checked) => {
                let lowered = with_components.then(|| check::lower(checked, index)).transpose();
                return plain(lowered.map_err(|limit| signature.too_large(limit)).map(|ir| Analysis {
                    grades: checked.judgments[index].grades(),
                    result: None,
                    components: ir.as_ref().map(prove::components),
                }));
            }
            Bodies::Formulas { codes, .. } => body_in(&codes[index], arithmetic),
        };
        let Body { ir, ops, .. } = match body {
            Ok(Some(body)) => body,
            Ok(None) => return plain(Err(Diagnostic { span: signature.span, problem: Problem::NeedsAFormat })),
            Err(reason) => return plain(Err(reason)),
        };
        let analysis = prove::by_equations(signature, &ir, arithmetic).map(|proof| Analysis {
            grades: proof.grades.iter().map(|grade| grade.bound).collect(),
            result: proof.result,
            components: Some(proof.components),
        });
        let firsts = signature.inputs.iter().map(|input| Value::input(input.slots.start));
        let formats = (!ir.formats.is_empty()).then(|| firsts.map(|first| ir.formats[first.index()]).collect());
        Verdict { unit: arithmetic.unit(&ir), ops, formats, analysis }
    }

    /// A definition that is to be compiled.
    pub fn program(&self, index: usize, precision: Precision) -> Result<Program, Diagnostic> {
        let mut signature = self.signatures[index].clone();
        let too_large = |limit| self.signatures[index].too_large(limit);
        let (ir, domain, typed) = match &self.bodies {
            Bodies::Bean(checked) => {
                limits::COMPILED_OPS.admit(signature.ops).map_err(too_large)?;
                let ir = check::lower(checked, index).map_err(too_large)?;
                (Arc::new(ir), Arc::default(), Some(checked.judgments[index].grades()))
            }
            Bodies::Formulas { codes, .. } => {
                let Body { ir, domain, ops, .. } = codes[index].body(precision)?;
                limits::COMPILED_OPS.admit(ops).map_err(too_large)?;
                signature.ops = ops;
                (ir, domain, None)
            }
        };
        let (types, unit) = (self.types.clone(), ir.unit(precision));
        Ok(Program { types, signature, ir, domain, precision, unit, typed, proof: OnceLock::new() })
    }
}

/// `None` if the arithmetic is no format of Bean's, and the program cannot be written out without one.
fn body_in(code: &Code, arithmetic: Arithmetic) -> Result<Option<Body>, Diagnostic> {
    if let Arithmetic::Format(default) = arithmetic {
        return code.body(default).map(Some);
    }
    let body = code.body(code.precision().unwrap_or_default())?;
    Ok(body.least_bits.is_some_and(|least| least <= arithmetic.bits()).then_some(body))
}

impl From<Checked> for Module {
    fn from(checked: Checked) -> Self {
        let signatures = (0..checked.judgments.len()).map(|index| checked.signature(index)).collect();
        Self { types: checked.types.clone(), signatures, bodies: Bodies::Bean(checked) }
    }
}
