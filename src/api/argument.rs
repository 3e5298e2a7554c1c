//! The caller's numbers, as [`Kernel::run_into`](super::Kernel::run_into) takes them.

use super::Error;
use crate::ir::Input;
use crate::number::Float;
use crate::rows::Strip;
use crate::text::{clip, counted};

/// `f32` or `f64`. No other type can implement it.
pub trait Number: Float {}

impl Number for f32 {}
impl Number for f64 {}

/// The numbers of one input.
#[derive(Clone, Copy, Debug)]
pub enum Argument<'a, T> {
    /// One value that every row has. It is stored once.
    Shared(&'a [T]),
    /// A value for each row, one after another. They are read where they lie.
    Rows(&'a [T]),
}

/// Makes sure that each argument suits its input, and finds how many rows there are.
pub(super) fn count_rows<T>(
    inputs: &[Input],
    arguments: &[Argument<'_, T>],
    outputs: usize,
    output_width: usize,
) -> Result<usize, Error> {
    if arguments.len() != inputs.len() {
        let (wanted, given) = (counted(inputs.len() as u64, "input"), counted(arguments.len() as u64, "argument"));
        return Err(Error::new(format!("the program has {wanted}, and was given {given}")));
    }
    let mut count = None;
    for (input, argument) in inputs.iter().zip(arguments) {
        let width = input.slots.len();
        let (given, rows) = match *argument {
            Argument::Shared(numbers) => (numbers.len(), 1),
            Argument::Rows(numbers) if width == 0 => (numbers.len(), 1),
            Argument::Rows(numbers) => (numbers.len(), *count.get_or_insert(numbers.len().div_ceil(width))),
        };
        if rows.checked_mul(width) != Some(given) {
            return Err(mismatch(&format!("`{}`", clip(&input.name)), width, rows, given));
        }
    }
    let count = count.unwrap_or_else(|| outputs.div_ceil(output_width.max(1)));
    if count.checked_mul(output_width) != Some(outputs) {
        return Err(mismatch("the output", output_width, count, outputs));
    }
    Ok(count)
}

fn mismatch(what: &str, width: usize, rows: usize, given: usize) -> Error {
    let (each, rows) = (counted(width as u64, "number"), counted(rows as u64, "row"));
    Error::new(format!("{what} needs {each} a row for {rows}, and has {given} in all"))
}

impl<'a, T: Float> Argument<'a, T> {
    pub(super) fn is_shared(&self) -> bool {
        matches!(self, Self::Shared(_))
    }

    pub(super) fn strip(&self, input: &Input) -> Strip<'a> {
        let (numbers, stride) = match *self {
            Self::Shared(numbers) => (numbers, 0),
            Self::Rows(numbers) => (numbers, input.slots.len()),
        };
        Strip { values: numbers.into(), stride, slots: input.slots.clone() }
    }
}
