//! What a proof over ranges is asked, and what it gives.

use bean::{BoundOptions, ErrorKind};
use pyo3::prelude::*;

use crate::kinds;
use crate::watch::interruptibly;

/// Read from the attributes of a Python object.
#[derive(FromPyObject)]
pub struct Request {
    ranges: Vec<(String, (f64, f64))>,
    fixed: Vec<(String, Vec<f64>)>,
    errors: Vec<String>,
    perturb: Vec<String>,
    effort: f64,
    real_inputs: bool,
    function_ulps: f64,
    seed: u64,
    threads: Option<usize>,
    plot: bool,
}

#[pyclass(frozen, get_all, module = "bean._native")]
pub struct Bounds {
    /// For each kind of error, in the usual order.
    largest: Vec<Option<Bracket>>,
    result: Vec<(f64, f64)>,
    causes: Vec<Cause>,
    hazards: Vec<Hazard>,
    boxes: u64,
    plot: Option<String>,
    text: String,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Bracket {
    proved: Option<f64>,
    reason: Option<String>,
    same_branch: Option<f64>,
    found: Option<f64>,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Cause {
    line: usize,
    column: usize,
    share: f64,
}

#[pyclass(frozen, get_all, module = "bean._native")]
#[derive(Clone)]
pub struct Hazard {
    kind: &'static str,
    message: String,
    line: usize,
    column: usize,
    inputs: Option<Vec<f64>>,
}

pub fn bound(py: Python<'_>, definition: bean::Definition<'_>, request: Request) -> PyResult<Bounds> {
    let mut options = BoundOptions::default();
    options.ranges = request.ranges;
    options.fixed = request.fixed;
    options.errors = kinds(&request.errors)?;
    options.perturb = request.perturb;
    options.effort = request.effort;
    options.real_inputs = request.real_inputs;
    options.function_ulps = request.function_ulps;
    options.seed = request.seed;
    options.threads = request.threads;
    options.plot = request.plot;

    let bounds = interruptibly(py, |go_on| definition.bound_with(&options, go_on))?;
    Ok(Bounds {
        largest: ErrorKind::ALL.into_iter().map(|kind| bounds.largest(kind).cloned().map(Bracket::from)).collect(),
        text: bounds.to_string(),
        result: bounds.result,
        causes: bounds.causes.into_iter().map(Cause::from).collect(),
        hazards: bounds.hazards.into_iter().map(Hazard::from).collect(),
        boxes: bounds.boxes,
        plot: bounds.plot,
    })
}

impl From<bean::Bracket> for Bracket {
    fn from(bean::Bracket { proved, reason, same_branch, found, inputs, outputs, .. }: bean::Bracket) -> Self {
        Self { proved, reason, same_branch, found, inputs, outputs }
    }
}

impl From<bean::Cause> for Cause {
    fn from(bean::Cause { line, column, share, .. }: bean::Cause) -> Self {
        Self { line, column, share }
    }
}

impl From<bean::Hazard> for Hazard {
    fn from(bean::Hazard { kind, message, line, column, inputs, .. }: bean::Hazard) -> Self {
        Self { kind, message, line, column, inputs }
    }
}
