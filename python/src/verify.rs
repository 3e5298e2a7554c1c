//! What a verification is asked, and what it finds.

use bean::{ErrorKind, Examination, Trial};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::kinds;
use crate::watch::interruptibly;

/// Read from the attributes of a Python object.
#[derive(FromPyObject)]
pub struct Question<'py> {
    errors: Vec<String>,
    normwise: bool,
    perturb: Vec<String>,
    ranges: Vec<(String, (f64, f64))>,
    outputs: Option<PyReadonlyArray1<'py, f64>>,
}

#[pyclass(frozen, get_all, module = "bean._native")]
pub struct Verification {
    rows: u64,
    outside_model: u64,
    violations: u64,
    observed: Vec<f64>,
    certified: bool,
    epsilon: f64,
    /// For each kind of error, in the usual order.
    largest: Vec<Option<Found>>,
    breakdown: Option<Found>,
    least: Option<Least>,
    conclusion: &'static str,
    text: String,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Found {
    error: f64,
    row: usize,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    exact: Vec<f64>,
    is_lower_bound: bool,
    caveat: Option<&'static str>,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Least {
    error: f64,
    is_lower_bound: bool,
    is_rough: bool,
    inputs: Vec<f64>,
}

pub fn verify(
    py: Python<'_>,
    kernel: &bean::Kernel,
    trial: Trial<'_>,
    question: Question<'_>,
) -> PyResult<Verification> {
    let mut examination = Examination::default();
    examination.kinds = kinds(&question.errors)?;
    examination.normwise = question.normwise;
    examination.perturb = question.perturb;
    examination.ranges = question.ranges.into_iter().map(|(name, (low, high))| (name, low..=high)).collect();
    examination.outputs = question.outputs.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;

    let found = interruptibly(py, |go_on| kernel.examine(trial, &examination, go_on))?;
    Ok(Verification {
        largest: ErrorKind::ALL.into_iter().map(|kind| found.largest(kind).cloned().map(Found::from)).collect(),
        conclusion: found.conclusion(),
        text: found.to_string(),
        rows: found.rows,
        outside_model: found.outside_model,
        violations: found.violations,
        observed: found.observed,
        certified: found.certified,
        epsilon: found.epsilon,
        breakdown: found.breakdown.map(Found::from),
        least: found.least.map(Least::from),
    })
}

impl From<bean::Found> for Found {
    fn from(bean::Found { error, row, inputs, outputs, exact, is_lower_bound, caveat, .. }: bean::Found) -> Self {
        Self { error, row, inputs, outputs, exact, is_lower_bound, caveat }
    }
}

impl From<bean::Least> for Least {
    fn from(bean::Least { error, is_lower_bound, is_rough, inputs, .. }: bean::Least) -> Self {
        Self { error, is_lower_bound, is_rough, inputs }
    }
}
