//! The inner loop of tracing: the lines of a formula, and the four operations on numbers that need no cast.

use std::fmt::Write;
use std::hash::BuildHasher;

use foldhash::HashMap;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyString};

/// Assignments such as `t7 = t5 + x[3]`. An expression that has been written before keeps its name.
#[pyclass(module = "bean._native")]
pub struct Lines {
    prefix: String,
    text: String,
    /// Where each line starts in the text, and where the next one will.
    starts: Vec<usize>,
    /// The number of each line, by the hash of its expression.
    numbers: HashMap<u32, u32>,
    /// For each line, the number of the site in the traced code that wrote it.
    sites: Vec<u32>,
    /// The sites that are known, by the address of the code and the offset in it.
    known_sites: HashMap<(usize, i64), u32>,
    /// The site of all lines for now, unless it is 0.
    #[pyo3(get, set)]
    pinned: u32,
    most: usize,
}

#[pymethods]
impl Lines {
    #[new]
    fn new(prefix: String, most: usize) -> Self {
        let (numbers, known_sites) = Default::default();
        Self { prefix, text: String::new(), starts: vec![0], numbers, sites: Vec::new(), known_sites, pinned: 0, most }
    }

    /// The name of the expression's value, or `None` if there is no room for it.
    fn write<'py>(&mut self, py: Python<'py>, expression: &str, site: u32) -> Option<Bound<'py, PyString>> {
        if self.sites.len() >= self.most {
            return None;
        }
        // The table is as large as the trace, so it holds only hashes. Two expressions with one hash take the next.
        let mut key = self.numbers.hasher().hash_one(expression) as u32;
        loop {
            let number = *self.numbers.entry(key).or_insert(self.sites.len() as u32) as usize;
            if number == self.sites.len() {
                write!(self.text, "{}{number}", self.prefix).ok()?;
                self.text.extend([" = ", expression, "\n"]);
                self.starts.push(self.text.len());
                self.sites.push(site);
            }
            let line = &self.text[self.starts[number]..self.starts[number + 1] - 1];
            let (name, rest) = line.split_at(line.bytes().position(|byte| byte == b' ')?);
            if &rest[" = ".len()..] == expression {
                return Some(PyString::new(py, name));
            }
            key = key.wrapping_add(1);
        }
    }

    /// The caller keeps the code alive.
    fn learn_site(&mut self, code: &Bound<'_, PyAny>, offset: i64, site: u32) {
        self.known_sites.insert((code.as_ptr() as usize, offset), site);
    }

    /// Gives up the text, and the sites as 32-bit numbers. Nothing can be written afterwards.
    fn close<'py>(&mut self, py: Python<'py>) -> (Bound<'py, PyString>, Bound<'py, PyBytes>) {
        let Self { text, sites, .. } = std::mem::replace(self, Self::new(String::new(), 0));
        (PyString::new(py, &text), PyBytes::new(py, &sites.into_iter().flat_map(u32::to_ne_bytes).collect::<Vec<u8>>()))
    }
}

/// The base of a traced real number. Whatever is not quick goes to the subclass's method `_arithmetic`.
#[pyclass(subclass, frozen, get_all, module = "bean._native")]
pub struct Number {
    kind: Py<PyAny>,
    name: Py<PyString>,
}

type Object<'py> = Bound<'py, PyAny>;

#[pymethods]
impl Number {
    #[new]
    fn new(kind: Py<PyAny>, name: Py<PyString>) -> Self {
        Self { kind, name }
    }

    fn __add__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " + ", other, Side::Left)
    }

    fn __radd__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " + ", other, Side::Right)
    }

    fn __sub__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " - ", other, Side::Left)
    }

    fn __rsub__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " - ", other, Side::Right)
    }

    fn __mul__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " * ", other, Side::Left)
    }

    fn __rmul__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " * ", other, Side::Right)
    }

    fn __truediv__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " / ", other, Side::Left)
    }

    fn __rtruediv__<'py>(own: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        arithmetic(own, " / ", other, Side::Right)
    }
}

/// Where the number whose method was called stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}

fn arithmetic<'py>(own: &Bound<'py, Number>, sign: &str, other: &Object<'py>, side: Side) -> PyResult<Object<'py>> {
    match quickly(own, sign, other, side)? {
        Some(result) => Ok(result),
        None => own.call_method1(intern!(own.py(), "_arithmetic"), (sign, other, side == Side::Right)),
    }
}

/// `None` unless the Python code has met such operands at this site before. See `Kind` for the tables that it keeps.
fn quickly<'py>(
    own: &Bound<'py, Number>,
    sign: &str,
    other: &Object<'py>,
    side: Side,
) -> PyResult<Option<Object<'py>>> {
    let py = own.py();
    let kind = own.get().kind.bind(py);
    let table = |name: &Bound<'py, PyString>| PyResult::Ok(kind.getattr(name)?.cast_into::<PyDict>()?);
    let results = table(if sign == " / " { intern!(py, "quotients") } else { intern!(py, "mixes") })?;

    let traced = other.cast::<Number>().ok().map(Bound::get);
    let key = traced.map_or_else(|| other.get_type().into_any(), |number| number.kind.bind(py).clone());
    let Some(result_kind) = results.get_item(key)? else { return Ok(None) };
    let text = match traced {
        Some(number) => Some(number.name.bind(py).clone().into_any()),
        None => table(intern!(py, "literals"))?.get_item(other)?,
    };
    let Some(text) = text else { return Ok(None) };

    let lines = kind.getattr(intern!(py, "lines"))?.cast_into::<Lines>()?;
    let Some(site) = site(&lines)? else { return Ok(None) };
    let (ours, theirs) = (own.get().name.to_str(py)?, text.cast::<PyString>()?.to_str()?);
    let expression = if side == Side::Left { [ours, sign, theirs] } else { [theirs, sign, ours] }.concat();
    let name = lines.borrow_mut().write(py, &expression, site);
    name.map(|name| own.get_type().call1((result_kind, name))).transpose()
}

fn site(lines: &Bound<'_, Lines>) -> PyResult<Option<u32>> {
    static GET_FRAME: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (py, pinned) = (lines.py(), lines.borrow().pinned);
    if pinned != 0 {
        return Ok(Some(pinned));
    }
    let frame = GET_FRAME.import(py, "sys", "_getframe")?.call0()?;
    let (code, offset) = (frame.getattr(intern!(py, "f_code"))?, frame.getattr(intern!(py, "f_lasti"))?.extract()?);
    Ok(lines.borrow().known_sites.get(&(code.as_ptr() as usize, offset)).copied())
}
