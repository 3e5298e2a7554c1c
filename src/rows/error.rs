//! Why data cannot be read.

use std::{fmt, io};

/// Both count from 1. In delimited text, columns count cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

#[derive(Debug)]
pub struct Error {
    pub place: Option<Place>,
    pub cause: String,
}

impl Place {
    pub fn error(self, cause: impl Into<String>) -> Error {
        Error { place: Some(self), cause: cause.into() }
    }
}

impl Error {
    pub(super) fn at(line: usize, column: usize, cause: impl Into<String>) -> Self {
        Place { line, column }.error(cause)
    }

    /// The same error, said of a file or of an array in one.
    pub fn within(self, whole: &str) -> Self {
        format!("{whole}: {self}").into()
    }
}

impl From<String> for Error {
    fn from(cause: String) -> Self {
        Self { place: None, cause }
    }
}

impl From<&str> for Error {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        format!("it cannot be read: {error}").into()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.cause)
    }
}
