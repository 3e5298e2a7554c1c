//! The paper's type checking algorithm, in linear time: types and linearity going forward, grades in one sweep back.

mod grades;
mod infer;
mod linearity;
mod lower;
mod mismatch;
mod rules;
mod symbolic;
mod unify;
mod variables;

use std::sync::Arc;

pub use lower::lower;

use crate::diagnostic::Diagnostic;
use crate::ir::{self, Signature};
use crate::syntax::{Notation, Parsed, Tree};
use crate::text::Span;
use crate::types::{Type, Types};

/// A well-typed program.
#[derive(Debug)]
pub struct Checked {
    pub tree: Tree,
    pub types: Arc<Types>,
    /// One for each definition of the tree.
    pub judgments: Vec<Judgment>,
}

/// Φ | Γ ⊢ e : τ for one definition.
#[derive(Debug)]
pub struct Judgment {
    pub name: String,
    pub span: Span,
    pub inputs: Vec<Input>,
    pub ty: Type,
    /// The written operations, in both arms of every case, with calls written out.
    pub ops: u64,
    /// The expressions and patterns, with calls written out.
    pub terms: u64,
}

#[derive(Debug)]
pub struct Input {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub discrete: bool,
    /// The grade in units of ε/2.
    pub halves: u32,
    /// Where the input's slots lie in a row.
    pub slots: std::ops::Range<usize>,
}

impl Input {
    pub fn grade(&self) -> f64 {
        f64::from(self.halves) / 2.0
    }
}

impl Judgment {
    pub fn grades(&self) -> Vec<f64> {
        self.inputs.iter().map(Input::grade).collect()
    }
}

impl Checked {
    pub fn signature(&self, index: usize) -> Signature {
        let (Judgment { name, span, inputs, ty, ops, .. }, types) = (&self.judgments[index], &self.types);
        let input = |(Input { name, span, ty, discrete, slots, .. }, &pattern): (&Input, _)| ir::Input {
            name: name.clone(),
            span: *span,
            ty: *ty,
            shape: types.array_shape(*ty),
            discrete: *discrete,
            termwise: false,
            slots: slots.clone(),
            variables: variables::pattern_variables(&self.tree, types, pattern, *ty),
        };
        let inputs = inputs.iter().zip(&self.tree.definitions[index].parameters).map(input).collect();
        Signature { name: name.clone(), span: *span, inputs, ty: *ty, ops: *ops, mixed: false }
    }
}

/// Checks what [`crate::syntax::parse`] made of `source`. The errors of both stages come back in source order.
pub fn check(source: &str, parsed: Parsed) -> Result<Checked, Vec<Diagnostic>> {
    let Parsed { mut tree, mut types, diagnostics } = parsed;
    let mut checker = rules::Checker::new(source, &mut types, &tree);
    let mut inference = infer::Inference::default();
    for index in 0..tree.definitions.len() {
        let parameters = match tree.notation {
            Notation::Brace => {
                tree.definitions[index].parameters.iter().map(|&input| tree.stated_type(input)).collect()
            }
            Notation::Paper => inference.parameters(&mut tree, index, checker.types, &checker.judgments),
        };
        checker.definition(&tree, index, parameters);
        if checker.diagnostics.is_full() || checker.too_large {
            break;
        }
    }
    let mut errors = diagnostics.0;
    errors.append(&mut checker.diagnostics.0);
    errors.sort_by_key(|error| error.span.start);
    let judgments = checker.judgments;
    if errors.is_empty() { Ok(Checked { tree, types: Arc::new(types), judgments }) } else { Err(errors) }
}
