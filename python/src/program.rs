//! One definition and its bounds.

use bean::Precision;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::kernel::Kernel;
use crate::{Diagnostic, failure};

#[pyclass(frozen, module = "bean._native")]
pub struct Definition {
    program: bean::Program,
    index: usize,
}

#[pyclass(frozen, get_all, module = "bean._native")]
pub struct Input {
    name: String,
    shape: Vec<usize>,
    start: usize,
    stop: usize,
    grade: f64,
}

impl Definition {
    fn get(&self) -> bean::Definition<'_> {
        self.program.definitions().nth(self.index).unwrap_or(self.program.entry())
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
        let definition = Self { program, index };
        // The proof is the slow part, and other threads may run meanwhile.
        py.detach(|| definition.get().is_proved());
        Ok(definition)
    }

    fn judgment(&self) -> String {
        self.get().to_string()
    }

    fn reason(&self) -> Option<Diagnostic> {
        self.get().reason().as_ref().map(Diagnostic::from)
    }

    fn inputs(&self) -> Vec<Input> {
        let input = |input: bean::Input<'_>| Input {
            name: input.name().into(),
            shape: input.shape().into(),
            start: input.slots().start,
            stop: input.slots().end,
            grade: input.grade(),
        };
        self.get().inputs().map(input).collect()
    }

    fn shape(&self) -> Vec<usize> {
        self.get().shape()
    }

    fn result_grade(&self) -> Option<f64> {
        self.get().result_grade()
    }

    fn is_single(&self) -> bool {
        self.get().precision() == Precision::F32
    }

    fn components(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        py.detach(|| self.get().components()).map_err(failure)
    }

    fn bounds(&self, py: Python<'_>, bits: u32) -> Vec<f64> {
        py.detach(|| self.get().inputs().map(|input| input.bound(bits)).collect())
    }

    fn compile(&self, py: Python<'_>, is_single: bool) -> PyResult<Kernel> {
        let precision = if is_single { Precision::F32 } else { Precision::F64 };
        let native = py.detach(|| self.get().compile(precision)).map_err(failure)?;
        Ok(Kernel { native, ops: self.get().ops() as usize })
    }
}
