//! Rows of numbers: where they come from, and how they are read and written.
//!
//! A row is flat. It has one `f64` for each slot of each input, in the order in which the inputs are declared.

mod cells;
mod columns;
mod delimited;
mod header;
mod json;
mod npy;
mod number;
mod random;
mod read;
mod write;

use std::borrow::Cow;
use std::ops::Range;

pub use columns::{column_name, taken};
pub use npy::NpyWriter;
pub use number::parse_number;
pub use random::{Generator, Random, Spread, by_magnitude, generator};
pub use read::{Field, Reader, Table};
pub use write::{Style, write_csv_header, write_csv_row, write_value};

/// Any number of rows, made on demand from given values and random ones.
pub struct Rows<'a> {
    pub count: usize,
    pub width: usize,
    pub given: Vec<Given<'a>>,
    pub random: Option<Random>,
}

/// Values for some slots: either for each row, or once for all rows.
pub struct Given<'a> {
    pub values: Cow<'a, [f64]>,
    /// Where one row's worth of `values` goes, in order.
    pub slots: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    /// Whole rows that lie one after another.
    pub fn whole(values: impl Into<Cow<'a, [f64]>>, width: usize, count: usize) -> Self {
        let given = Given { values: values.into(), slots: std::iter::once(0..width).collect() };
        Self { count, width, given: vec![given], random: None }
    }

    /// The rows with these numbers. They are built in `buffer` unless they already lie together.
    pub fn get<'b>(&'b self, numbers: Range<usize>, buffer: &'b mut Vec<f64>) -> &'b [f64] {
        if let [given] = self.given.as_slice()
            && given.values.len() == self.count * self.width
            && given.width() == self.width
        {
            return &given.values[numbers.start * self.width..numbers.end * self.width];
        }
        buffer.resize(numbers.len() * self.width, 0.0);
        for (number, row) in numbers.zip(buffer.chunks_exact_mut(self.width.max(1))) {
            let place = |row: &mut [f64]| {
                for given in &self.given {
                    let width = given.width();
                    let mut values = &given.values[if given.values.len() > width { number * width } else { 0 }..];
                    for slots in &given.slots {
                        row[slots.clone()].copy_from_slice(&values[..slots.len()]);
                        values = &values[slots.len()..];
                    }
                }
            };
            match &self.random {
                Some(random) => random.fill_with(number, row, place),
                None => place(row),
            }
        }
        buffer
    }
}

impl Given<'_> {
    fn width(&self) -> usize {
        self.slots.iter().map(Range::len).sum()
    }
}
