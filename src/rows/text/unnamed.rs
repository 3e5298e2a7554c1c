//! Delimited text in which no line names an input, so that the columns follow the order of declaration.

use super::cells::{delimiter_of, filled_cells, texts, without_trailing};
use super::dialect::Dialect;
use super::lines::{Line, is_bad_number, is_number};
use super::names::base_and_path;
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;
use crate::text::clip;

pub const INDEX: &str = "the index in column 1";

pub struct Found {
    pub dialect: Dialect,
    /// The line whose headings were passed over.
    pub labels: Option<usize>,
}

/// How pandas and R head a column that only numbers the rows.
pub fn is_index(heading: &str) -> bool {
    matches!(heading, "" | "Unnamed: 0" | "index")
}

/// The first row sets the number of columns.
pub fn in_order(row: Line<'_>, delimiter: u8, has_index: bool, reader: &Reader<'_>) -> Dialect {
    let cells = texts(row.text, delimiter);
    let cells = cells.get(usize::from(has_index)..).unwrap_or_default();
    let (filled, width) = (without_trailing(cells).len(), reader.width(&reader.open));
    let count = if filled < width && width <= cells.len() { width } else { filled.max(1) };
    Dialect::in_order(row.number, delimiter, reader.open.clone(), has_index, count)
}

/// `None` if there are no rows.
pub fn find(
    lines: &[Line<'_>],
    stated: Option<u8>,
    reader: &Reader<'_>,
    remarks: &mut Remarks,
) -> Result<Option<Found>, Error> {
    let lines: Vec<Line<'_>> = lines.iter().filter(|line| !line.is_comment).copied().collect();
    let Some(start) = lines.iter().position(Line::is_row) else {
        let Some(last) = lines.last() else { return Ok(None) };
        return Err(Error::at(last.number, 1, format!("expected a row of numbers, found `{}`", clip(last.text))));
    };
    let (above, rows) = lines.split_at(start);
    let delimiter = stated.unwrap_or_else(|| delimiter_of(rows[0].text));
    let columns = without_trailing(&texts(rows[0].text, delimiter)).len();
    for line in above {
        refuse_bad_row(line, delimiter, columns)?;
    }
    if let [numbers, below, ..] = *rows
        && is_numbering(numbers, below, delimiter, remarks)?
    {
        remarks.passed.extend([format!("the column numbers on line {}", numbers.number), INDEX.into()]);
        let delimiter = stated.unwrap_or_else(|| delimiter_of(below.text));
        return Ok(Some(Found { dialect: in_order(below, delimiter, true, reader), labels: Some(numbers.number) }));
    }
    let without_labels = Found { dialect: in_order(rows[0], delimiter, false, reader), labels: None };
    let Some(line) = above.last() else { return Ok(Some(without_labels)) };
    let cells = texts(line.text, delimiter);
    let labels = without_trailing(&cells);
    let has_index = match labels.len() {
        count if count == columns => count > 1 && is_index(labels[0]),
        count if count + 1 == columns && has_bare_index(line, labels, rows, delimiter, reader)? => true,
        _ => return Ok(Some(without_labels)),
    };
    if !has_index && labels.contains(&"") {
        return Ok(Some(without_labels));
    }
    if !reader.is_dedicated {
        let column = usize::from(has_index && labels.len() == columns);
        return Err(Error::at(line.number, column + 1, reader.no_such_input(base_and_path(labels[column]).0)));
    }
    remarks.passed.push(format!("the headings on line {}", line.number));
    remarks.passed.extend(has_index.then(|| INDEX.into()));
    Ok(Some(Found { dialect: in_order(rows[0], delimiter, has_index, reader), labels: Some(line.number) }))
}

/// A line above the first row is no title if it could be a row with a bad value.
fn refuse_bad_row(line: &Line<'_>, delimiter: u8, columns: usize) -> Result<(), Error> {
    let cells = texts(line.text, delimiter);
    let cells = without_trailing(&cells);
    let is_numeric = |cell: &&str| !cell.ends_with(',') && is_number(&cell.replacen(',', ".", 1));
    let is_value = |cell: &&str| is_numeric(cell) || is_bad_number(cell);
    let fills_columns = cells.len() == columns && cells.iter().any(is_value);
    if !fills_columns && !line.words().all(|word| is_value(&word)) {
        return Ok(());
    }
    let column = cells.iter().position(|cell| !cell.is_empty() && !is_numeric(cell)).unwrap_or(0);
    let cell = cells.get(column).map_or(String::new(), |cell| clip(cell));
    let cause = format!("`{cell}` is not a number: mend the row, or start the line with `#` if it is a title");
    Err(Error::at(line.number, column + 1, cause))
}

/// Where a frame has no labels, pandas numbers its columns from 0. True if it has surely done so, beside an index.
fn is_numbering(line: Line<'_>, below: Line<'_>, delimiter: u8, remarks: &mut Remarks) -> Result<bool, Error> {
    let counts_up = |cells: &[&str]| cells.iter().zip(0_u64..).all(|(cell, index)| *cell == index.to_string());
    let (cells, next) = (texts(line.text, delimiter), texts(below.text, delimiter));
    if let ["", labels @ ..] = &cells[..] {
        return Ok(!labels.is_empty() && counts_up(labels));
    }
    if !counts_up(&cells) {
        return Ok(false);
    }
    // A printed frame leaves the corner blank.
    let printed = texts(below.text, b' ');
    if line.text.starts_with(' ') && printed.len() == cells.len() + 1 && printed[0] == "0" {
        return Ok(true);
    }
    let is_whole = |cell: &&str| cell.parse::<i64>().is_ok();
    if cells.len() > 1 && !next.iter().any(is_whole) {
        let cause = "this line could be a row, or the column numbers that pandas writes: delete it, or write `0.0` if it is a row";
        return Err(Error::at(line.number, 1, cause));
    }
    if delimiter == b' ' {
        return Ok(false);
    }
    remarks.doubts.push(format!(
        "line {} is read as a row, though pandas numbers its columns so: delete it if it is none, or write `0.0` if it is",
        line.number
    ));
    Ok(false)
}

/// Whether the labels, which are one too few, leave out a column of row names, as R's do.
fn has_bare_index(
    line: &Line<'_>,
    labels: &[&str],
    rows: &[Line<'_>],
    delimiter: u8,
    reader: &Reader<'_>,
) -> Result<bool, Error> {
    let first = filled_cells(rows[0].text, delimiter);
    let Some((name, numbers)) = first.split_first() else { return Ok(false) };
    if name.is_quoted && !numbers.iter().all(|cell| cell.is_quoted) {
        return Ok(true);
    }
    let start = usize::from(name.text == "1");
    let counts = |(row, index): (&Line<'_>, usize)| row.words().next() == Some(&index.to_string());
    if !rows.iter().take(3).zip(start..).all(counts) {
        return Ok(false);
    }
    let is_made_up = labels.iter().zip(1..).all(|(label, n)| label.strip_prefix(['V', 'X']) == Some(&n.to_string()));
    let (width, shape) =
        (reader.width(&reader.open), reader.only_field().map(|only| reader.types.array_shape(reader.fields[only].ty)));
    let fits = |count: usize| count == width || shape.as_ref().is_some_and(|shape| shape.last() == Some(&count));
    if is_made_up || (fits(numbers.len()) && !fits(first.len())) {
        return Ok(true);
    }
    if rows.len() > 1 && numbers.iter().all(|cell| cell.text.parse::<i64>().is_err()) {
        let cause = "this line could be a title, or the headings of a table whose first column numbers the rows: \
                     start it with `#`, or delete that column";
        return Err(Error::at(line.number, 1, cause));
    }
    Ok(false)
}
