//! Native code for one definition.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::Error;
use crate::jit::{self, Compiler};
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::Rows;

/// Native code that does exactly the written operations. Threads may share it, and dropping it frees the code.
///
/// It works on flat rows of `f64`. A row has the numbers of each input from left to right. A sum takes one slot for
/// its tag, 1 for `inl` and 0 for `inr`, and then the slots of both its sides; `()` takes none. Outputs are laid out
/// the same way, with zeros on the side of a sum that is not taken. An `f32` kernel rounds its inputs first.
pub struct Kernel {
    pub(super) program: Program,
    compiler: Compiler,
    /// The scalar code, and then vector code as large batches call for it.
    compiled: Mutex<Vec<Arc<jit::Kernel>>>,
}

impl Kernel {
    pub(super) fn new(program: Program) -> Result<Self, Error> {
        let compiler = Compiler::new(&program.ir).map_err(Error::new)?;
        let kernel = Self { program, compiler, compiled: Mutex::default() };
        kernel.code(1)?;
        Ok(kernel)
    }

    /// How many slots a row of inputs has.
    pub fn input_width(&self) -> usize {
        self.program.ir.inputs.len()
    }

    /// How many slots a row of outputs has.
    pub fn output_width(&self) -> usize {
        self.program.ir.outputs.len()
    }

    /// Runs rows that lie one after another, and returns their outputs the same way. Large batches use all cores.
    ///
    /// Fails unless `rows` holds a whole number of rows. A program with no input slots is run once.
    pub fn run(&self, rows: &[f64]) -> Result<Vec<f64>, Error> {
        let rows = self.rows(rows)?;
        let mut outputs = Vec::with_capacity(rows.count * self.output_width());
        jit::run(&*self.code(rows.count)?, &rows, |block, _| {
            outputs.extend_from_slice(block);
            Ok::<(), Error>(())
        })?;
        Ok(outputs)
    }

    pub(super) fn rows<'a>(&self, numbers: &'a [f64]) -> Result<Rows<'a>, Error> {
        let width = self.input_width();
        if !numbers.len().is_multiple_of(width) {
            return Err(Error::new(format!("a row has {width} slots, and {} do not make whole rows", numbers.len())));
        }
        let values: Cow<'a, [f64]> = match self.program.precision {
            Precision::F64 => numbers.into(),
            Precision::F32 => numbers.iter().map(|&x| self.program.precision.round(x)).collect(),
        };
        Ok(Rows::whole(values, width, numbers.len().checked_div(width).unwrap_or(1)))
    }

    pub(super) fn code(&self, rows: usize) -> Result<Arc<jit::Kernel>, Error> {
        let plan = self.compiler.plan(rows, self.program.precision);
        let compiled = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(code) = compiled().iter().find(|code| code.plan == plan) {
            return Ok(code.clone());
        }
        // The lock is not held meanwhile: compiling uses the thread pool, whose other jobs may want this kernel.
        let code = Arc::new(self.compiler.compile(plan).map_err(Error::new)?);
        compiled().push(code.clone());
        Ok(code)
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = (self.input_width(), self.output_width());
        f.debug_struct("Kernel")
            .field("precision", &self.program.precision)
            .field("widths", &widths)
            .finish_non_exhaustive()
    }
}
