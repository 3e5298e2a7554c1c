//! One definition and its bounds.

use std::sync::Arc;

use bean::Precision;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::bound::{Bounds, Request, bound};
use crate::kernel::Kernel;
use crate::{Diagnostic, failure};

/// Nothing is proved until something is asked that needs the proof.
#[pyclass(frozen, module = "bean._native")]
pub struct Definition {
    program: Arc<bean::Program>,
    index: usize,
    precision: Precision,
}

#[pyclass(frozen, get_all, module = "bean._native")]
pub struct Input {
    name: String,
    shape: Vec<usize>,
    start: usize,
    stop: usize,
    is_exact: bool,
}

/// The names of the formats of the inputs' slots, and of the outputs.
type Formats = (Vec<&'static str>, Vec<&'static str>);

impl Definition {
    fn get(&self) -> bean::Definition<'_> {
        self.program.definitions().nth(self.index).unwrap_or(self.program.entry()).in_precision(self.precision)
    }
}

#[pymethods]
impl Definition {
    #[new]
    fn new(py: Python<'_>, source: &str, entry: Option<&str>) -> PyResult<Self> {
        let program = py.detach(|| bean::check(source)).map_err(failure)?;
        let names: Vec<&str> = program.definitions().map(bean::Definition::name).collect();
        let index = match entry {
            None => names.len() - 1,
            Some(entry) => names
                .iter()
                .position(|name| *name == entry)
                .ok_or_else(|| PyValueError::new_err(format!("there is no definition {entry:?}, only {names:?}")))?,
        };
        let precision = program.definitions().nth(index).unwrap_or(program.entry()).precision();
        Ok(Self { program: Arc::new(program), index, precision })
    }

    fn in_precision(&self, name: &str) -> PyResult<Self> {
        let precision = Precision::named(name).ok_or_else(|| PyValueError::new_err(format!("no format {name:?}")))?;
        Ok(Self { program: self.program.clone(), index: self.index, precision })
    }

    fn precision(&self) -> &'static str {
        self.precision.name()
    }

    fn inputs(&self) -> Vec<Input> {
        let input = |input: bean::Input<'_>| Input {
            name: input.name().into(),
            shape: input.shape().into(),
            start: input.slots().start,
            stop: input.slots().end,
            is_exact: input.is_discrete(),
        };
        self.get().inputs().map(input).collect()
    }

    fn shape(&self) -> Vec<usize> {
        self.get().shape()
    }

    fn formats(&self, py: Python<'_>) -> PyResult<Option<Formats>> {
        let names = |formats: Vec<Precision>| formats.into_iter().map(Precision::name).collect();
        let formats = py.detach(|| self.get().formats()).map_err(failure)?;
        Ok(formats.map(|formats| (names(formats.inputs), names(formats.outputs))))
    }

    fn judgment(&self, py: Python<'_>) -> String {
        py.detach(|| self.get().to_string())
    }

    fn reason(&self, py: Python<'_>) -> Option<Diagnostic> {
        py.detach(|| self.get().reason()).as_ref().map(Diagnostic::from)
    }

    fn unit(&self, py: Python<'_>) -> &'static str {
        py.detach(|| self.get().unit()).name()
    }

    fn grades(&self, py: Python<'_>) -> Vec<f64> {
        py.detach(|| self.get().inputs().map(bean::Input::grade).collect())
    }

    fn result_grade(&self, py: Python<'_>) -> Option<f64> {
        py.detach(|| self.get().result_grade())
    }

    fn components(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        py.detach(|| self.get().components()).map_err(failure)
    }

    /// For a significand of `bits`, or else for the format that the grades are counted in.
    fn bounds(&self, py: Python<'_>, bits: Option<u32>) -> Vec<f64> {
        py.detach(|| {
            let bits = bits.unwrap_or_else(|| self.get().unit().bits());
            self.get().inputs().map(|input| input.bound(bits)).collect()
        })
    }

    fn bound(&self, py: Python<'_>, request: Request) -> PyResult<Bounds> {
        bound(py, self.get(), request)
    }

    fn compile(&self, py: Python<'_>) -> PyResult<Kernel> {
        let native = py.detach(|| self.get().compile(self.precision)).map_err(failure)?;
        Ok(Kernel { native, ops: self.get().ops() as usize })
    }
}
