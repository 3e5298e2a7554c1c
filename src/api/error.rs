//! The library's one error type.

use std::fmt;

use crate::{diagnostic, limits};

/// Why a program was rejected, or could not be compiled or run.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    diagnostics: Vec<Diagnostic>,
}

/// One thing that is wrong with a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong, in one line.
    pub message: String,
    /// A way to put it right, if one is known.
    pub help: Option<String>,
    /// The line of the offending use, from 1.
    pub line: usize,
    /// Its column in characters, from 1.
    pub column: usize,
}

impl Diagnostic {
    pub(super) fn new(found: &diagnostic::Diagnostic, source: &str) -> Self {
        let diagnostic::Located { message, help, line, column } = found.locate(source);
        Self { message, help, line, column }
    }
}

impl Error {
    /// The faults of a rejected program, in source order. Other errors have none.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(super) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), diagnostics: Vec::new() }
    }

    pub(super) fn rejection(source: &str, found: &[diagnostic::Diagnostic]) -> Self {
        let diagnostics: Vec<Diagnostic> =
            found.iter().take(limits::ERRORS).map(|found| Diagnostic::new(found, source)).collect();
        let lines: Vec<String> =
            diagnostics.iter().map(|fault| format!("{}:{}: {}", fault.line, fault.column, fault.message)).collect();
        Self { message: lines.join("\n"), diagnostics }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
