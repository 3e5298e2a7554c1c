//! The sizes past which Bean refuses, so that no input exhausts the stack or the memory.

use std::fmt;

use crate::text::thousands;

/// One limit. It prints as the phrase "more than N things".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub most: u64,
    things: &'static str,
}

pub const FILE_BYTES: Limit = Limit::new(1 << 30, "bytes in one file");
pub const NESTING: Limit = Limit::new(100_000, "levels of nesting");
pub const TERMS: Limit = Limit::new(100_000_000, "expressions and patterns");
pub const DEFINITIONS: Limit = Limit::new(1_000_000, "definitions and parameters");
pub const CHECKED_OPS: Limit = Limit::new(12_000_000, "operations to check");
pub const COMPILED_OPS: Limit = Limit::new(4_000_000, "operations to compile");
pub const TYPE_LEAVES: Limit = Limit::new(25_000_000, "parts in one type or in all the inputs");
pub const INSTRUCTIONS: Limit = Limit::new(25_000_000, "steps once branches are merged");
pub const COMPILED_INSTRUCTIONS: Limit = Limit::new(8_000_000, "instructions to compile");
pub const LITERALS: Limit = Limit::new(1_000_000, "different literals");
pub const LITERAL_DIGITS: Limit = Limit::new(5000, "as a literal's exponent or count of digits");
pub const INDICES: Limit = Limit::new(32, "indices on one name");
pub const RANDOM_ROWS: Limit = Limit::new(100_000_000, "random rows");
pub const HELD_BYTES: Limit = Limit::new(1 << 30, "bytes in one row, or in a file that cannot be streamed");
pub const HELD_NUMBERS: Limit = Limit::new(1 << 27, "numbers in a matrix that cannot be streamed");
pub const RANGE_ITEMS: Limit = Limit::new(12_000_001, "items in one range");
pub const TEMPLATE_STEPS: Limit = Limit::new(60_000_000, "items in all of a template's ranges");

/// How many errors are reported for one program.
pub const ERRORS: usize = 20;

impl Limit {
    const fn new(most: u64, things: &'static str) -> Self {
        Self { most, things }
    }

    pub fn admit(self, amount: u64) -> Result<(), Limit> {
        if amount <= self.most { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "more than the limit of {} {}", thousands(self.most), self.things)
    }
}

/// Runs one level of a recursion, moving to a heap-allocated stack when the thread's own runs low.
#[inline]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(96 << 10, 4 << 20, level)
}
