//! Runs and verifications, which release the interpreter and come back to it now and then for its signals.

use bean::{Argument, Trial};
use numpy::{Element, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::failure;
use crate::verify::{Question, Verification, verify};

/// The operations and numbers of one stretch of a run, which takes a few hundredths of a second.
const STRETCH: usize = 200_000_000;
/// Fewer rows than this would leave vector lanes and threads idle.
const LEAST_ROWS: usize = 64;

/// An input's numbers, flat, and whether every row shares them.
type Given<'py, T> = (PyReadonlyArray1<'py, T>, bool);

#[pyclass(frozen, module = "bean._native")]
pub struct Kernel {
    pub native: bean::Kernel,
    pub ops: usize,
}

#[pymethods]
impl Kernel {
    fn run_double(
        &self,
        given: Vec<Given<'_, f64>>,
        outputs: PyReadwriteArray1<'_, f64>,
        rows: usize,
        threads: Option<usize>,
    ) -> PyResult<()> {
        self.run(&given, outputs, rows, threads)
    }

    fn run_single(
        &self,
        given: Vec<Given<'_, f32>>,
        outputs: PyReadwriteArray1<'_, f32>,
        rows: usize,
        threads: Option<usize>,
    ) -> PyResult<()> {
        self.run(&given, outputs, rows, threads)
    }

    fn verify_given(&self, py: Python<'_>, given: Vec<Given<'_, f64>>, asked: Question<'_>) -> PyResult<Verification> {
        verify(py, &self.native, Trial::Arguments(&arguments(&given)?), asked)
    }

    fn verify_random(&self, py: Python<'_>, count: usize, seed: u64, asked: Question<'_>) -> PyResult<Verification> {
        verify(py, &self.native, Trial::Random { count, seed }, asked)
    }

    fn search(&self, py: Python<'_>, seed: u64, asked: Question<'_>) -> PyResult<Verification> {
        verify(py, &self.native, Trial::Search { seed }, asked)
    }
}

impl Kernel {
    fn run<T: Element + bean::Number>(
        &self,
        given: &[Given<'_, T>],
        mut outputs: PyReadwriteArray1<'_, T>,
        rows: usize,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let (py, whole, width) = (outputs.py(), arguments(given)?, self.native.output_width());
        let outputs = outputs.as_slice_mut()?;
        let most = (STRETCH / (self.ops + self.native.input_width() + width).max(1)).max(LEAST_ROWS);
        // Equal stretches all get the same kernel.
        let each = rows.div_ceil(rows.div_ceil(most).max(1)).max(1);
        for first in (0..rows).step_by(each) {
            let end = rows.min(first + each);
            let mut stretch = whole.clone();
            for argument in &mut stretch {
                if let Argument::Rows(numbers) = argument {
                    let slots = numbers.len() / rows;
                    *numbers = &numbers[first * slots..end * slots];
                }
            }
            let results = &mut outputs[first * width..end * width];
            py.detach(|| self.native.run_into(&stretch, results, threads)).map_err(failure)?;
            py.check_signals()?;
        }
        Ok(())
    }
}

fn arguments<'a, T: Element>(given: &'a [Given<'_, T>]) -> PyResult<Vec<Argument<'a, T>>> {
    let mut arguments = Vec::new();
    for (array, is_shared) in given {
        let numbers = array.as_slice()?;
        arguments.push(if *is_shared { Argument::Shared(numbers) } else { Argument::Rows(numbers) });
    }
    Ok(arguments)
}
