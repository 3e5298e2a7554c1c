//! Values as text, JSON and CSV. Every number is written so that it reads back to the same bits.

use std::io::{self, Write};
use std::ops::Range;

use super::columns::{OUTPUT, column_name};
use crate::limits::deeper;
use crate::types::{Shape, Slot, Type, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As Bean would write it: `inl (1.5, ())`.
    Text,
    Json,
}

/// JSON has no infinities or NaN, so there they are strings.
#[inline]
fn write_number(out: &mut impl Write, x: f64, style: Style) -> io::Result<()> {
    let word = match x {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        x if x.is_nan() => "NaN",
        x => return out.write_all(zmij::Buffer::new().format_finite(x).as_bytes()),
    };
    if style == Style::Json { write!(out, "\"{word}\"") } else { write!(out, "{word}") }
}

/// Writes the value of type `ty` at the start of `slots`.
pub fn write_value(out: &mut impl Write, types: &Types, ty: Type, slots: &[f64], style: Style) -> io::Result<()> {
    let pick = |text: &'static str, json: &'static str| if style == Style::Text { text } else { json }.as_bytes();
    match types.shape(ty) {
        Shape::Num | Shape::DNum => write_number(out, slots[0], style),
        Shape::Unit | Shape::Unknown => out.write_all(pick("()", "null")),
        Shape::Sum(left, right) => {
            let (opening, side, start) = match slots[0] {
                0.0 => (pick("inr ", "{\"inr\":"), right, 1 + types.slots(left)),
                _ => (pick("inl ", "{\"inl\":"), left, 1),
            };
            out.write_all(opening)?;
            deeper(|| write_value(out, types, side, &slots[start..], style))?;
            out.write_all(pick("", "}"))
        }
        Shape::Pair(..) => deeper(|| {
            let mut start = 0;
            for (index, part) in types.parts(ty).enumerate() {
                out.write_all(if index == 0 { pick("(", "[") } else { pick(", ", ",") })?;
                write_value(out, types, part, &slots[start..], style)?;
                start += types.slots(part);
            }
            out.write_all(pick(")", "]"))
        }),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    /// The items of an array, without its brackets.
    Json,
    Csv,
}

/// Turns blocks of rows into bytes. Any thread may do any block.
pub struct Formatter<'a> {
    format: Format,
    types: &'a Types,
    ty: Type,
    width: usize,
    has_tags: bool,
}

impl<'a> Formatter<'a> {
    pub fn new(format: Format, types: &'a Types, ty: Type) -> Self {
        Self { format, types, ty, width: types.slots(ty), has_tags: types.layout(ty).any(|slot| slot == Slot::Tag) }
    }

    /// The columns are always named after `output`, so no text of the user's reaches a spreadsheet.
    pub fn write_csv_header(&self, out: &mut impl Write) -> io::Result<()> {
        for slot in 0..self.width {
            write!(out, "{}{}", if slot == 0 { "" } else { "," }, column_name(self.types, OUTPUT, self.ty, slot))?;
        }
        writeln!(out)
    }

    /// Appends the rows with these numbers.
    pub fn write(&self, numbers: Range<usize>, values: &[f64], out: &mut Vec<u8>) -> io::Result<()> {
        let rows = (0..numbers.len()).map(|row| &values[row * self.width..][..self.width]);
        match self.format {
            Format::Csv => {
                for row in rows {
                    self.write_csv_row(row, out)?;
                }
            }
            Format::Text => {
                for row in rows {
                    write_value(out, self.types, self.ty, row, Style::Text)?;
                    out.push(b'\n');
                }
            }
            Format::Json => {
                for (number, row) in numbers.zip(rows) {
                    out.extend((number > 0).then_some(b','));
                    write_value(out, self.types, self.ty, row, Style::Json)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn write_csv_row(&self, row: &[f64], out: &mut Vec<u8>) -> io::Result<()> {
        if self.has_tags {
            self.write_cells(self.ty, row, out)?;
        } else {
            for &x in row {
                write_number(out, x, Style::Text)?;
                out.push(b',');
            }
        }
        out.truncate(out.len() - usize::from(!row.is_empty()));
        out.push(b'\n');
        Ok(())
    }

    /// Each cell with a comma after it. The side of a sum that is not taken is left empty.
    fn write_cells(&self, mut ty: Type, mut slots: &[f64], out: &mut Vec<u8>) -> io::Result<()> {
        while let Shape::Pair(head, tail) = self.types.shape(ty) {
            deeper(|| self.write_cells(head, slots, out))?;
            (ty, slots) = (tail, &slots[self.types.slots(head)..]);
        }
        let leave_empty = |out: &mut Vec<u8>, side: Type| out.resize(out.len() + self.types.slots(side), b',');
        match self.types.shape(ty) {
            Shape::Num | Shape::DNum => write_number(out, slots[0], Style::Text).map(|()| out.push(b',')),
            Shape::Sum(left, right) if slots[0] == 0.0 => {
                out.extend_from_slice(b"inr,");
                leave_empty(out, left);
                deeper(|| self.write_cells(right, &slots[1 + self.types.slots(left)..], out))
            }
            Shape::Sum(left, right) => {
                out.extend_from_slice(b"inl,");
                deeper(|| self.write_cells(left, &slots[1..], out)).map(|()| leave_empty(out, right))
            }
            Shape::Unit | Shape::Unknown | Shape::Pair(..) => Ok(()),
        }
    }
}
