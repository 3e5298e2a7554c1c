//! JSON and JSON Lines.

mod documents;
mod masked;
mod row;
mod scanner;

use super::columns::OUTPUT;
use super::error::{Error, Place};
use super::number::parse_number;
use super::reader::{Reader, Table};
use super::remarks::Remarks;
use super::stream::{Decoder, Piece, Source};
use super::text::{Text, plain};
use crate::precision::Precision;
use crate::text::clip;
use documents::{Documents, RESULT_KEYS, Rows};
use row::Form;
use scanner::Scanner;

/// A value may have this many numbers too many, and still be told exactly what is wrong with it.
const SPARE_COMMAS: usize = 100_000;

/// A title such as `[run 3]` or a heading such as `(a, b)[0]` is not JSON.
pub fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let opens_array = text.strip_prefix('[').is_some_and(|rest| {
        let word = rest.trim_start().split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
        matches!(word, "" | "null" | "true" | "false") || parse_number(word, Precision::F64).is_ok()
    });
    opens_array || text.starts_with('{') || text.trim_end() == "null"
}

/// What is wrong with a text that would be JSON but for its first lines.
pub fn after_preamble(text: &str) -> Option<Error> {
    let line = text.lines().take(20).position(|line| line.trim_start().starts_with(['{', '[']) && is_json(line))?;
    Some(Error::at(1, 1, format!("JSON starts on line {}, and allows no comment or title above it", line + 1)))
}

/// Reads the value of the one open field.
pub fn read_value(text: &str, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Vec<f64>, Error> {
    Ok(row::read(text, Place { line: 1, column: 1 }, Form::Bare, reader, remarks)?.values)
}

pub fn open<'a>(text: Text, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Source<'a>, Error> {
    let mut rows = if holds_results(&text.head(), reader) { Rows::Under("outputs") } else { Rows::Items };
    let leaves: u64 =
        reader.fields.iter().map(|field| reader.types.leaves(field.ty) + reader.types.slots(field.ty) as u64).sum();
    let mut scanner = Scanner::new(text, leaves as usize + SPARE_COMMAS);
    // The first row is read twice, so what it has to remark is dropped the first time.
    let try_row = |bytes: &[u8], place, form| row::read(&plain(bytes), place, form, reader, &mut Remarks::default());
    // For one input, an array is its value if it can be, and otherwise a value for each row.
    let mut as_value = None;
    if reader.is_dedicated
        && scanner.peek()? == Some(b'[')
        && let Some(length) = scanner.measure()?
    {
        match try_row(&scanner.text.unread()[..length], scanner.place, Form::Bare) {
            Ok(_) => rows = Rows::Documents,
            Err(error) => as_value = Some(error),
        }
    }
    // Likewise, `{"output": [1, 2]}` is one result if it can be, and otherwise a result for each row.
    if reader.is_for_results && rows == Rows::Items && has_array_of_results(&scanner.text.head()) {
        let length = scanner.measure()?;
        if length.is_none_or(|length| try_row(&scanner.text.unread()[..length], scanner.place, Form::Any).is_err()) {
            rows = Rows::Under(OUTPUT);
        }
    }
    let form = if matches!(rows, Rows::Under(_)) { Form::Bare } else { Form::Any };
    let mut documents = Documents::new(scanner, rows);
    let Some((bytes, place)) = documents.peek(remarks)? else { return Ok(Source::Held(Table::default())) };
    // If not even the first item is a row, the array was meant as one value.
    let Table { fields, values, .. } = try_row(bytes, place, form).map_err(|error| as_value.unwrap_or(error))?;
    let decoder = Values { form, fields: fields.clone(), width: values.len() };
    Source::start(reader, fields, None, (Box::new(documents), Box::new(decoder)), remarks)
}

fn holds_results(head: &str, reader: &Reader<'_>) -> bool {
    let Some(entries) = head.trim_start().strip_prefix('{') else { return false };
    let key = entries.split('"').nth(1).unwrap_or("");
    let is_ours = RESULT_KEYS.contains(&key) && reader.field(key).is_none();
    reader.only_field().is_some() && reader.field("outputs").is_none() && (is_ours || entries.contains("\"outputs\""))
}

fn has_array_of_results(head: &str) -> bool {
    let value = head.split_once(&format!("\"{OUTPUT}\"")).and_then(|(_, rest)| rest.trim_start().strip_prefix(':'));
    head.trim_start().starts_with('{') && value.is_some_and(|value| value.trim_start().starts_with('['))
}

struct Values {
    form: Form,
    /// Those that the first row gives.
    fields: Vec<usize>,
    width: usize,
}

impl Decoder for Values {
    fn decode(&self, piece: &mut Piece, values: &mut [f64], reader: &Reader<'_>) -> Result<(), Error> {
        for (index, record) in piece.records.iter().enumerate() {
            let text = plain(&piece.bytes[record.bytes.clone()]);
            let row = row::read(&text, record.place, self.form, reader, &mut piece.remarks)?;
            if row.fields != self.fields {
                let lacking = |all: &[usize], some: &[usize]| {
                    let field = all.iter().find(|field| some.binary_search(field).is_err())?;
                    Some(clip(reader.fields[*field].name))
                };
                let here = lacking(&self.fields, &row.fields).map(|name| format!("`{name}` is missing from this row"));
                let above =
                    lacking(&row.fields, &self.fields).map(|name| format!("`{name}` is missing from the rows above"));
                return Err(record.place.error(here.or(above).unwrap_or_default()));
            }
            values[index * self.width..][..self.width].copy_from_slice(&row.values);
        }
        Ok(())
    }
}
