//! A checked program and its bounds.

use std::fmt;

use super::{Error, Kernel};
use crate::check::{self, Checked, Judgment};
use crate::ir::{self, Ir};
use crate::precision::{self, Precision};
use crate::types::Types;
use crate::{jit, limits, syntax};

/// Parses and type-checks a program in either notation, and infers its bounds.
///
/// ```
/// let error = bean::check("{} {(x : num)} mul x x").unwrap_err();
/// assert_eq!(error.to_string(), "1:22: `x` is used twice");
/// ```
pub fn check(source: &str) -> Result<Program, Error> {
    check::check(source, syntax::parse(source)).map(Program).map_err(|found| Error::rejection(source, &found))
}

/// A well-typed program: one definition in brace notation, or several in paper notation.
pub struct Program(Checked);

/// One definition of a [`Program`], with its judgment.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    checked: &'a Checked,
    index: usize,
}

/// One input of a [`Definition`].
#[derive(Clone, Copy)]
pub struct Input<'a> {
    types: &'a Types,
    input: &'a check::Input,
}

impl Program {
    /// The definitions, in the order written.
    pub fn definitions(&self) -> impl ExactSizeIterator<Item = Definition<'_>> {
        (0..self.0.judgments.len()).map(|index| Definition { checked: &self.0, index })
    }

    /// The last definition.
    pub fn entry(&self) -> Definition<'_> {
        Definition { checked: &self.0, index: self.0.judgments.len() - 1 }
    }
}

impl<'a> Definition<'a> {
    /// The name. A program in brace notation has none, and gives the empty string.
    pub fn name(self) -> &'a str {
        &self.judgment().name
    }

    /// The type of the result, as it could be written in a program.
    pub fn ty(self) -> String {
        self.checked.types.show(self.judgment().ty)
    }

    /// How many operations are written, counting both arms of each `case` and the body of each call.
    pub fn ops(self) -> u64 {
        self.judgment().ops
    }

    /// The inputs, in the order declared.
    pub fn inputs(self) -> impl ExactSizeIterator<Item = Input<'a>> {
        self.judgment().inputs.iter().map(move |input| Input { types: &self.checked.types, input })
    }

    /// A bound in ε for each slot of a row, never above its input's grade. Tags and discrete numbers have 0.
    pub fn components(self) -> Result<Vec<f64>, Error> {
        Ok(ir::components(&self.lower()?))
    }

    /// Compiles the definition for this machine.
    pub fn compile(self, precision: Precision) -> Result<Kernel, Error> {
        limits::COMPILED_OPS.admit(self.ops()).map_err(|limit| Error::new(jit::Error::TooLarge(limit)))?;
        Kernel::new(self.lower()?, self.judgment(), precision)
    }

    fn judgment(self) -> &'a Judgment {
        &self.checked.judgments[self.index]
    }

    fn lower(self) -> Result<Ir, Error> {
        ir::lower(self.checked, self.index).map_err(|limit| Error::new(jit::Error::TooLarge(limit)))
    }
}

impl<'a> Input<'a> {
    /// The name. A parameter that is a pattern is named by its text.
    pub fn name(self) -> &'a str {
        &self.input.name
    }

    /// The type, as it could be written in a program.
    pub fn ty(self) -> String {
        self.types.show(self.input.ty)
    }

    /// Whether the input is discrete: free to reuse, and never perturbed.
    pub fn is_discrete(self) -> bool {
        self.input.discrete
    }

    /// The backward error bound in units of ε = u / (1 - u). It is a multiple of ½.
    pub fn grade(self) -> f64 {
        self.input.grade()
    }

    /// The grade as a distance, rounded up, for the unit roundoff u = 2^-`bits`.
    pub fn bound(self, bits: u32) -> f64 {
        precision::bound(self.grade(), bits)
    }

    /// Where this input lies in a row. See [`Kernel`].
    pub fn slots(self) -> std::ops::Range<usize> {
        self.input.slots.clone()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.definitions()).finish()
    }
}

impl fmt::Debug for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inputs: Vec<Input<'_>> = self.inputs().collect();
        f.debug_struct("Definition")
            .field("name", &self.name())
            .field("inputs", &inputs)
            .field("ty", &self.ty())
            .finish()
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("name", &self.name())
            .field("ty", &self.ty())
            .field("grade", &self.grade())
            .finish()
    }
}
