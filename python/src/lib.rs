//! The extension behind the `bean` package. It carries values between Python and the public library, and holds the inner
//! loop of tracing.

mod bound;
mod kernel;
mod program;
mod tape;
mod verify;
mod watch;

use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(_native, Failure, PyException, "Its arguments are a message and a list of diagnostics.");

#[pyclass(frozen, get_all, module = "bean")]
#[derive(Clone)]
struct Diagnostic {
    message: String,
    help: Option<String>,
    line: usize,
    column: usize,
}

#[pymethods]
impl Diagnostic {
    fn __repr__(&self) -> String {
        format!("<Diagnostic {}:{}: {}>", self.line, self.column, self.message)
    }
}

impl From<&bean::Diagnostic> for Diagnostic {
    fn from(found: &bean::Diagnostic) -> Self {
        Self { message: found.message.clone(), help: found.help.clone(), line: found.line, column: found.column }
    }
}

fn failure(error: bean::Error) -> PyErr {
    let diagnostics: Vec<Diagnostic> = error.diagnostics().iter().map(Diagnostic::from).collect();
    Failure::new_err((error.to_string(), diagnostics))
}

fn kinds(names: &[String]) -> PyResult<Vec<bean::ErrorKind>> {
    names.iter().map(|name| name.parse().map_err(PyValueError::new_err)).collect()
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Failure", module.py().get_type::<Failure>())?;
    module.add_class::<Diagnostic>()?;
    module.add_class::<program::Definition>()?;
    module.add_class::<program::Input>()?;
    module.add_class::<tape::Lines>()?;
    module.add_class::<tape::Number>()?;
    module.add_class::<kernel::Kernel>()?;
    module.add_class::<verify::Verification>()?;
    module.add_class::<verify::Found>()?;
    module.add_class::<verify::Least>()?;
    module.add_class::<bound::Bounds>()?;
    module.add_class::<bound::Bracket>()?;
    module.add_class::<bound::Cause>()?;
    module.add_class::<bound::Hazard>()
}
