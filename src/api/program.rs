//! A checked program and its bounds.

use std::fmt;

use super::{Error, Kernel};
use crate::ir::{self, Signature};
use crate::precision::{self, Precision};
use crate::program::{self, Module};
use crate::types::Types;
use crate::{jit, limits};

/// Parses and type-checks a program in either notation, and infers its bounds.
///
/// ```
/// let error = bean::check("{} {(x : num)} mul x x").unwrap_err();
/// assert_eq!(error.to_string(), "1:22: `x` is used twice");
/// ```
pub fn check(source: &str) -> Result<Program, Error> {
    Module::read(source, limits::CHECKED_OPS).map(Program).map_err(|found| Error::rejection(source, &found))
}

/// A well-typed program: one definition in brace notation, or several in paper notation.
pub struct Program(Module);

/// One definition of a [`Program`], with its judgment.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    module: &'a Module,
    index: usize,
}

/// One input of a [`Definition`].
#[derive(Clone, Copy)]
pub struct Input<'a> {
    types: &'a Types,
    input: &'a ir::Input,
    grade: f64,
}

impl Program {
    /// The definitions, in the order written.
    pub fn definitions(&self) -> impl ExactSizeIterator<Item = Definition<'_>> {
        (0..self.0.signatures.len()).map(|index| Definition { module: &self.0, index })
    }

    /// The last definition.
    pub fn entry(&self) -> Definition<'_> {
        Definition { module: &self.0, index: self.0.last() }
    }
}

impl<'a> Definition<'a> {
    /// The name. A program in brace notation has none, and gives the empty string.
    pub fn name(self) -> &'a str {
        &self.signature().name
    }

    /// The type of the result, as it could be written in a program.
    pub fn ty(self) -> String {
        self.module.types.show(self.signature().ty)
    }

    /// How many operations are written, counting both arms of each `case` and the body of each call.
    pub fn ops(self) -> u64 {
        self.signature().ops
    }

    /// The inputs, in the order declared.
    pub fn inputs(self) -> impl ExactSizeIterator<Item = Input<'a>> {
        let graded = self.signature().inputs.iter().zip(self.module.grades(self.index));
        graded.map(move |(input, grade)| Input { types: &self.module.types, input, grade })
    }

    /// A bound in ε for each slot of a row, never above its input's grade. Tags and discrete numbers have 0.
    pub fn components(self) -> Result<Vec<f64>, Error> {
        Ok(self.lower()?.proof.components)
    }

    /// Compiles the definition for this machine.
    pub fn compile(self, precision: Precision) -> Result<Kernel, Error> {
        limits::COMPILED_OPS.admit(self.ops()).map_err(|limit| Error::new(jit::Error::TooLarge(limit)))?;
        Kernel::new(self.lower()?, precision)
    }

    fn signature(self) -> &'a Signature {
        &self.module.signatures[self.index]
    }

    fn lower(self) -> Result<program::Program, Error> {
        self.module.program(self.index).map_err(|limit| Error::new(jit::Error::TooLarge(limit)))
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
        self.grade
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
