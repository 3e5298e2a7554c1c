//! Native code for one definition.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::argument::count_rows;
use super::cache::Cache;
use super::{Argument, Error, Number};
use crate::cpu::{floats_are_default, with_default_floats};
use crate::ir::Value;
use crate::jit::{self, Compiler, Options, Plan};
use crate::parallel::with_threads;
use crate::precision::Precision;
use crate::program::Program;
use crate::rows::{Rows, Strip};

/// Native code that does exactly the written operations. Threads may share it, and dropping it frees the code.
///
/// It works on flat rows of `f64`. A row has the numbers of each input from left to right. A sum takes one slot for
/// its tag, 1 for `inl` and 0 for `inr`, and then the slots of both its sides; `()` takes none. Outputs are laid out
/// the same way, with zeros on the side of a sum that is not taken. Each input is first rounded to its format.
///
/// Each call sets the default floating-point mode on the threads that it uses, and restores the caller's.
pub struct Kernel {
    pub(super) program: Program,
    /// By which of the inputs are shared.
    variants: Cache<Vec<bool>, Variant>,
}

/// The code for one choice of shared inputs, compiled as batches of different sizes call for it.
struct Variant {
    compiler: Compiler,
    compiled: Cache<Plan, jit::Kernel>,
}

impl Kernel {
    pub(super) fn new(program: Program) -> Result<Self, Error> {
        let kernel = Self { program, variants: Cache::new() };
        with_default_floats(|| kernel.variant(kernel.nothing_shared()))?;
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
        let count = self.count(rows)?;
        let mut outputs = vec![0.0; count * self.output_width()];
        jit::run_in_place(&*self.code(count)?, &[Strip::whole(rows, self.input_width())], count, &mut outputs);
        Ok(outputs)
    }

    /// Runs rows whose inputs lie apart, one argument for each, and writes their outputs one after another.
    ///
    /// If every input is shared, `outputs` decides how many rows there are. A large batch uses up to `threads` threads,
    /// or all cores. The arithmetic is in the program's formats, whatever the type of the slices. Fails, and writes
    /// nothing, unless all the lengths agree.
    ///
    /// ```
    /// use bean::Argument::{Rows, Shared};
    ///
    /// let line = bean::check("p[0] + p[1] * x")?.entry().compile(bean::Precision::F64)?;
    /// let mut y = [0.0; 3];
    /// line.run_into(&[Shared(&[1.0, 2.0]), Rows(&[0.0, 0.5, 4.0])], &mut y, None)?;
    /// assert_eq!(y, [1.0, 2.0, 9.0]);
    /// # Ok::<(), bean::Error>(())
    /// ```
    pub fn run_into<T: Number>(
        &self,
        arguments: &[Argument<'_, T>],
        outputs: &mut [T],
        threads: Option<usize>,
    ) -> Result<(), Error> {
        let inputs = &self.program.signature.inputs;
        let count = count_rows(inputs, arguments, outputs.len(), self.output_width())?;
        let strips: Vec<_> = arguments.iter().zip(inputs).map(|(argument, input)| argument.strip(input)).collect();
        with_threads(threads, || {
            let code = self.code_sharing(arguments.iter().map(Argument::is_shared).collect(), count)?;
            jit::run_in_place(&code, &strips, count, outputs);
            Ok(())
        })
    }

    fn count(&self, numbers: &[f64]) -> Result<usize, Error> {
        let width = self.input_width();
        if !numbers.len().is_multiple_of(width) {
            return Err(Error::new(format!("a row has {width} slots, and {} do not make whole rows", numbers.len())));
        }
        Ok(numbers.len().checked_div(width).unwrap_or(1))
    }

    pub(super) fn rows<'a>(&self, numbers: &'a [f64]) -> Result<Rows<'a>, Error> {
        let count = self.count(numbers)?;
        let (ir, precision) = (&self.program.ir, self.program.precision);
        let formats: Vec<Precision> =
            (0..ir.inputs.len()).map(|slot| ir.format(Value::input(slot), precision)).collect();
        let values: Cow<'a, [f64]> = match formats.iter().all(|&format| format == Precision::F64) {
            true => numbers.into(),
            false => numbers.iter().zip(formats.iter().cycle()).map(|(&x, format)| format.round(x)).collect(),
        };
        Ok(Rows::whole(values, self.input_width(), count))
    }

    pub(super) fn code(&self, rows: usize) -> Result<Arc<jit::Kernel>, Error> {
        self.code_sharing(self.nothing_shared(), rows)
    }

    fn code_sharing(&self, shared: Vec<bool>, rows: usize) -> Result<Arc<jit::Kernel>, Error> {
        with_default_floats(|| {
            if !floats_are_default() {
                return Err(Error::new("this thread flushes subnormal numbers to zero or does not round to nearest"));
            }
            let variant = self.variant(shared)?;
            let plan = variant.compiler.plan(rows);
            variant.compiled.get_or_make(&plan, || variant.compiler.compile(plan).map_err(Error::new))
        })
    }

    fn variant(&self, shared: Vec<bool>) -> Result<Arc<Variant>, Error> {
        self.variants.get_or_make(&shared, || {
            let mut options = Options { precision: self.program.precision, backend: None, shared: Vec::new() };
            for (input, &is_shared) in self.program.signature.inputs.iter().zip(&shared) {
                options.shared.resize(input.slots.end, is_shared);
            }
            let compiler = Compiler::with(&self.program.ir, &options).map_err(Error::new)?;
            Ok(Variant { compiler, compiled: Cache::new() })
        })
    }

    fn nothing_shared(&self) -> Vec<bool> {
        vec![false; self.program.signature.inputs.len()]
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
