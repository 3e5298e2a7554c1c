//! Runs and verifications, which release the interpreter and come back to it now and then for its signals.

use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use bean::{Argument, Trial};
use numpy::{Element, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::failure;

/// The operations and numbers of one stretch of a run, which takes a few hundredths of a second.
const STRETCH: usize = 200_000_000;
/// Fewer rows than this would leave vector lanes and threads idle.
const LEAST_ROWS: usize = 64;
const POLL: Duration = Duration::from_millis(30);

/// An input's numbers, flat, and whether every row shares them.
type Given<'py, T> = (PyReadonlyArray1<'py, T>, bool);

#[pyclass(frozen, module = "bean._native")]
pub struct Kernel {
    pub native: bean::Kernel,
    pub ops: usize,
}

#[pyclass(frozen, get_all, module = "bean._native")]
pub struct Verification {
    rows: u64,
    outside_model: u64,
    violations: u64,
    observed: Vec<f64>,
    certified: bool,
    least: Option<Least>,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Least {
    error: f64,
    is_lower_bound: bool,
    is_rough: bool,
    inputs: Vec<f64>,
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

    fn verify_given(&self, py: Python<'_>, given: Vec<Given<'_, f64>>) -> PyResult<Verification> {
        self.verify(py, Trial::Arguments(&arguments(&given)?))
    }

    fn verify_random(&self, py: Python<'_>, count: usize, seed: u64) -> PyResult<Verification> {
        self.verify(py, Trial::Random { count, seed })
    }

    fn search(&self, py: Python<'_>, seed: u64) -> PyResult<Verification> {
        self.verify(py, Trial::Search { seed })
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

    fn verify(&self, py: Python<'_>, trial: Trial<'_>) -> PyResult<Verification> {
        let (caller, polled, interruption) = (thread::current().id(), Mutex::new(Instant::now()), OnceLock::new());
        // Python runs signal handlers on its main thread only, so the other workers just watch the outcome.
        let go_on = || {
            if thread::current().id() == caller
                && let Ok(mut last) = polled.lock()
                && last.elapsed() > POLL
            {
                *last = Instant::now();
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    interruption.get_or_init(|| error);
                }
            }
            interruption.get().is_none()
        };
        let outcome = py.detach(|| self.native.verify_with(trial, &go_on));
        if let Some(error) = interruption.into_inner() {
            return Err(error);
        }
        let bean::Verification { rows, outside_model, violations, observed, certified, least, .. } =
            outcome.map_err(failure)?;
        let least = least.map(|bean::Least { error, is_lower_bound, is_rough, inputs, .. }| Least {
            error,
            is_lower_bound,
            is_rough,
            inputs,
        });
        Ok(Verification { rows, outside_model, violations, observed, certified, least })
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
