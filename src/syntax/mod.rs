//! Text to a flat tree, for both notations. Names are resolved here, so no later stage sees a string.

mod expr;
mod lexer;
mod names;
mod parser;
mod pattern;
mod program;
mod recover;
mod survey;
mod tree;
mod ty;

pub use program::{Parsed, parse, parse_within};
pub use tree::*;
