//! What the formats of arrays share: the order of their numbers, and the check of their tags.

use crate::rows::error::Error;
use crate::rows::reader::{Reader, Table};

/// Where number `index` of an array in C order lies in Fortran order, in which the first index runs fastest.
pub fn fortran_position(shape: &[usize], mut index: usize) -> usize {
    let mut position = 0;
    for &length in shape.iter().rev() {
        position = position * length + index % length;
        index /= length;
    }
    position
}

/// The slots of a row that hold tags.
pub fn tags(reader: &Reader<'_>) -> Vec<usize> {
    let layout = reader.layout(&reader.open);
    (0..layout.len()).filter(|&slot| layout[slot].is_tag).collect()
}

/// `row` counts from 0.
pub fn about(row: usize, slot: usize, x: f64, cause: &str, reader: &Reader<'_>) -> String {
    format!("row {}, `{}`: {x:?} {cause}", row + 1, reader.column(&reader.open, slot))
}

pub fn check_tags(values: &[f64], tags: &[usize], first: usize, reader: &Reader<'_>) -> Result<(), Error> {
    if tags.is_empty() {
        return Ok(());
    }
    for (number, row) in (first..).zip(values.chunks(reader.width(&reader.open))) {
        if let Some(&slot) = tags.iter().find(|&&slot| row[slot] != 0.0 && row[slot] != 1.0) {
            let cause = "is not a tag, which is 1 for `inl` or 0 for `inr`";
            return Err(about(number, slot, row[slot], cause, reader).into());
        }
    }
    Ok(())
}

/// How many rows a matrix holds, in a format where a list can only be a matrix with one row or one column.
pub fn rows_in(shape: &[usize], reader: &Reader<'_>) -> Result<usize, Error> {
    let count = match (reader.rows_in(shape), shape) {
        (Err(cause), [1, length]) => reader.rows_in(&[*length]).map_err(|_| cause)?,
        (count, _) => count?,
    };
    reader.admit(count.saturating_mul(reader.width(&reader.open)))?;
    Ok(count)
}

/// `values` are in C order.
pub fn table(count: usize, values: Vec<f64>, reader: &Reader<'_>) -> Result<Table, Error> {
    check_tags(&values, &tags(reader), 0, reader)?;
    Ok(Table { fields: reader.open.clone(), count, values })
}
