//! The extension behind the `bean` package. It carries values between Python and the public library, and holds the inner
//! loop of tracing.

mod kernel;
mod program;
mod tape;

use pyo3::exceptions::PyException;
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

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("Failure", module.py().get_type::<Failure>())?;
    module.add_class::<Diagnostic>()?;
    module.add_class::<program::Definition>()?;
    module.add_class::<program::Input>()?;
    module.add_class::<tape::Lines>()?;
    module.add_class::<tape::Number>()?;
    module.add_class::<kernel::Kernel>()?;
    module.add_class::<kernel::Verification>()?;
    module.add_class::<kernel::Least>()
}
