//! Why there is no native code.

use std::fmt;

use crate::limits::Limit;

#[derive(Debug)]
pub enum Error {
    TooLarge(Limit),
    /// The back end does not support this machine, or the system refused executable memory.
    Backend(String),
}

impl Error {
    pub(super) fn backend(cause: impl fmt::Display) -> Self {
        Self::Backend(cause.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge(limit) => write!(f, "the program has {limit}"),
            Self::Backend(cause) => write!(f, "cannot make native code: {cause}"),
        }
    }
}
