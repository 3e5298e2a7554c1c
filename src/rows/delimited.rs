//! Delimited text: CSV and its relatives, as spreadsheets, pandas and NumPy save them.

use super::cells::{DecimalMark, for_each_record};
use super::header::Header;
use super::read::{Error, Reader, Table};
use super::taken;
use crate::text::{clip, counted};
use crate::types::Slot;

pub fn read(text: &str, reader: &Reader<'_>) -> Result<Table, Error> {
    refuse_spreadsheet_errors(text)?;
    let Some(header) = Header::find(text, reader)? else { return Ok(Table::default()) };
    let fields = header.named.as_ref().map_or(&reader.open, |(fields, _)| fields).clone();
    let layout = reader.layout(&fields);
    let (width, skipped) = (layout.len(), usize::from(header.has_index));
    let mut columns = header.named.as_ref().map(|(_, slots)| slots.len());
    let (mut values, mut lines, mut mark) = (Vec::new(), 0, DecimalMark::default());
    for_each_record(header.body, header.line, header.delimiter, |line, cells| {
        let cells = cells.get(skipped..).unwrap_or_default();
        // A delimiter at the end of a line leaves an empty cell that is no column.
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let wanted = *columns.get_or_insert(if filled < width && width <= cells.len() { width } else { filled });
        if filled > wanted || cells.len() < wanted {
            let above = if header.named.is_some() { "the header names" } else { "the first row has" };
            let hint = if filled > wanted && header.delimiter == b',' { DECIMAL_COMMAS } else { "" };
            let cause = format!("this row has {}, but {above} {wanted}{hint}", counted(filled as u64, "value"));
            return Err(Error::at(line, skipped + filled.min(wanted) + 1, cause));
        }
        let start = values.len();
        reader.admit(start + wanted)?;
        values.resize(start + wanted, 0.0);
        // Without names, a line may be a row of one matrix and not a whole row of inputs.
        let slot =
            |column: usize| header.named.as_ref().map_or((start + column) % width.max(1), |(_, slots)| slots[column]);
        let fail = |column: usize, cause: &str| {
            Error::at(line, skipped + column + 1, format!("{cause} (for `{}`)", reader.column(&fields, slot(column))))
        };
        for (column, cell) in cells[..wanted].iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let kind = layout.get(slot(column)).copied().unwrap_or(Slot::Num);
            let number =
                mark.read(cell, kind, (line, skipped + column + 1), reader).map_err(|cause| fail(column, &cause))?;
            values[start + if header.named.is_some() { slot(column) } else { column }] = number;
        }
        if cells[..wanted].contains(&"") {
            let needed = (wanted == width).then(|| needed_slots(&values[start..], &fields, reader));
            let is_needed = |column: usize| needed.as_ref().is_none_or(|needed| needed[slot(column)]);
            if let Some(column) = (0..wanted).find(|&column| cells[column].is_empty() && is_needed(column)) {
                return Err(fail(column, "the cell is empty"));
            }
        }
        lines += 1;
        Ok(())
    })?;
    mark.confirm(header.delimiter)?;
    let columns = columns.unwrap_or(0);
    let count = match header.named {
        Some(_) => lines,
        None => reader.rows_in(&[lines, columns]).map_err(|cause| {
            let hint =
                if header.delimiter == b',' && columns <= 2 * width && columns > width { DECIMAL_COMMAS } else { "" };
            Error::at(header.line, skipped + columns.min(width) + 1, cause + hint)
        })?,
    };
    Ok(Table { fields, count, values })
}

const DECIMAL_COMMAS: &str = "; decimal commas need `;` between the columns, or a header above a single column";

/// In the first column, a cell such as `#N/A` would make its whole row pass for a comment.
fn refuse_spreadsheet_errors(text: &str) -> Result<(), Error> {
    for (line, number) in text.split('\n').zip(1..) {
        let line = line.trim_start_matches([' ', '\t', '"']);
        let Some(rest) = line.strip_prefix('#') else { continue };
        let (word, after) = rest.split_at(rest.find(['\t', ';', ',', ' ', '"']).unwrap_or(rest.len()));
        let is_code = !word.contains(char::is_lowercase) && word.contains(char::is_alphabetic);
        let is_error = is_code && (word.ends_with(['!', '?']) || word.contains('/') || word == "NV");
        let is_too_narrow =
            !word.is_empty() && word.bytes().all(|byte| byte == b'#') && after.starts_with(['\t', ';', ',']);
        if is_error || is_too_narrow {
            return Err(Error::at(number, 1, format!("`#{}` is a spreadsheet's error, not a number", clip(word))));
        }
    }
    Ok(())
}

/// Only the side of a sum that a row does not take may be left empty.
fn needed_slots(mut row: &[f64], fields: &[usize], reader: &Reader<'_>) -> Vec<bool> {
    let mut needed = Vec::new();
    for ty in fields.iter().map(|&field| reader.fields[field].ty) {
        let (value, rest) = row.split_at(reader.types.slots(ty));
        needed.extend(taken(reader.types, ty, value));
        row = rest;
    }
    needed
}
