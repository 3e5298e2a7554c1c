//! What all the readers share: what is to be read, what comes of it, and which reader a file needs.

use std::fmt;

use super::number::{parse_number, parse_tag};
use super::{column_name, delimited, json, npy};
use crate::limits;
use crate::precision::Precision;
use crate::text::{clip, counted, decode, is_blank, list, nearest};
use crate::types::{Slot, Type, Types};

/// The name under which results are written. A file of results can be read back as a program's only input.
pub const OUTPUT: &str = "output";

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub name: &'a str,
    pub ty: Type,
}

/// Rows of values for some of the fields.
#[derive(Debug, Default)]
pub struct Table {
    /// Indices of the fields, ascending.
    pub fields: Vec<usize>,
    pub count: usize,
    pub values: Vec<f64>,
}

#[derive(Debug)]
pub struct Error {
    /// The line and the column. In delimited text, columns count cells.
    pub place: Option<(usize, usize)>,
    pub cause: String,
}

impl Error {
    pub(super) fn at(line: usize, column: usize, cause: impl Into<String>) -> Self {
        Self { place: Some((line, column)), cause: cause.into() }
    }
}

impl<T: Into<String>> From<T> for Error {
    fn from(cause: T) -> Self {
        Self { place: None, cause: cause.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.place {
            write!(f, "line {line}, column {column}: ")?;
        }
        f.write_str(&self.cause)
    }
}

pub struct Reader<'a> {
    pub types: &'a Types,
    pub precision: Precision,
    pub fields: &'a [Field<'a>],
    /// The fields that numbers without names go to, in order.
    pub open: Vec<usize>,
    /// Whether the user said that this file is for the one open field, whatever it calls its columns.
    pub is_dedicated: bool,
}

impl Reader<'_> {
    /// Reads a file of any supported kind. Its contents say which, never its name.
    pub fn file(&self, bytes: Vec<u8>) -> Result<Table, Error> {
        if bytes.starts_with(npy::MAGIC) {
            return npy::read(&bytes, self);
        }
        if bytes.starts_with(b"PK\x03\x04") {
            return Err(
                "this is a zip archive, such as .xlsx or .npz: save the sheet as CSV, or the array as .npy".into()
            );
        }
        let text = plain(decode(bytes));
        let table = match json::is_json(&text) {
            true => json::read(&text, self)?,
            false => delimited::read(&text, self).map_err(|error| json::after_preamble(&text).unwrap_or(error))?,
        };
        if table.count == 0 { Err("the file holds no rows".into()) } else { Ok(table) }
    }

    /// Reads one value of the one open field: JSON, or its numbers with commas between them.
    pub fn value(&self, text: &str) -> Result<Table, Error> {
        let text = plain(text.to_owned());
        if json::is_json(&text) {
            return json::read_one(&text, self);
        }
        let cells: Vec<&str> = match text.contains(',') {
            true => text.split(',').map(str::trim).collect(),
            false => text.split_whitespace().collect(),
        };
        let layout = self.layout(&self.open);
        if cells.len() != layout.len() {
            return Err(format!("{}, but is given {}", self.needs(), cells.len()).into());
        }
        let values = cells.iter().zip(layout).map(|(cell, slot)| self.slot(cell, slot)).collect::<Result<_, _>>()?;
        Ok(Table { fields: self.open.clone(), count: 1, values })
    }

    pub(super) fn slot(&self, text: &str, slot: Slot) -> Result<f64, String> {
        if slot == Slot::Tag { parse_tag(text) } else { parse_number(text, self.precision) }
    }

    pub(super) fn layout(&self, fields: &[usize]) -> Vec<Slot> {
        fields.iter().flat_map(|&field| self.types.layout(self.fields[field].ty)).collect()
    }

    pub(super) fn width(&self, fields: &[usize]) -> usize {
        fields.iter().map(|&field| self.types.slots(self.fields[field].ty)).sum()
    }

    /// The name of a slot in a row of these fields.
    pub(super) fn column(&self, fields: &[usize], mut slot: usize) -> String {
        for Field { name, ty } in fields.iter().map(|&field| self.fields[field]) {
            match slot.checked_sub(self.types.slots(ty)) {
                Some(beyond) => slot = beyond,
                None => return clip(&column_name(self.types, name, ty, slot)),
            }
        }
        String::new()
    }

    pub(super) fn only_field(&self) -> Option<usize> {
        if let [only] = self.open[..] { Some(only) } else { None }
    }

    /// How many rows an array of this shape holds, when its numbers go to the open fields in order.
    pub(super) fn rows_in(&self, shape: &[usize]) -> Result<usize, String> {
        let width = self.width(&self.open);
        let nested = self
            .only_field()
            .map(|field| self.types.dimensions(self.fields[field].ty))
            .and_then(|(element, lengths)| (self.types.slots(element) == 1).then_some(lengths));
        let is_one_row = |shape: &[usize]| shape == [width] || nested.as_deref() == Some(shape);
        match shape {
            // NumPy and spreadsheets save a vector as a column.
            _ if is_one_row(shape) || shape == [width, 1] => Ok(1),
            [rows, rest @ ..] if is_one_row(rest) => Ok(*rows),
            _ => {
                let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
                let shape = if shape.is_empty() { "one number".into() } else { lengths.join(" × ") };
                Err(format!("the data is {shape}, but {} in a row", self.needs()))
            }
        }
    }

    pub(super) fn admit(&self, numbers: usize) -> Result<(), Error> {
        limits::DATA_NUMBERS.admit(numbers as u64).map_err(|limit| format!("the data has {limit}").into())
    }

    pub fn no_such_input(&self, name: &str) -> String {
        let names = || self.fields.iter().map(|field| field.name);
        let hint = match nearest(name, names()) {
            Some(near) => format!("did you mean `{}`?", clip(near)),
            None if self.fields.is_empty() => "there are none".into(),
            None => format!("expected {}", list(names().map(|name| format!("`{}`", clip(name))))),
        };
        format!("`{}` is not an input: {hint}", clip(name))
    }

    fn needs(&self) -> String {
        let described = self.open.iter().map(|&field| self.fields[field]);
        let fields = list(described.map(|Field { name, ty }| format!("`{} : {}`", clip(name), self.types.brief(ty))));
        let numbers = counted(self.width(&self.open) as u64, "number");
        match self.open.len() {
            0 => "every input has its values already, which leaves no numbers".into(),
            1 => format!("{fields} needs {numbers}"),
            _ => format!("{fields} need {numbers}"),
        }
    }

    /// The field with this name. Spaces, which a pattern's name may hold, do not count.
    pub fn field(&self, name: &str) -> Option<usize> {
        let same =
            |field: &Field<'_>| field.name.bytes().filter(|&c| c != b' ').eq(name.bytes().filter(|&c| c != b' '));
        self.fields.iter().position(same)
    }
}

/// Leaves one kind of line break and one kind of space, besides the tab.
fn plain(text: String) -> String {
    if text.bytes().all(|byte| matches!(byte, b'\n' | b'\t' | b' '..=b'~')) {
        return text;
    }
    let simple = |c: char| match c {
        '\r' => '\n',
        '\n' | '\t' => c,
        c if is_blank(c) => ' ',
        c => c,
    };
    text.replace("\r\n", "\n").chars().map(simple).collect()
}
