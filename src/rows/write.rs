//! Values as text, JSON and CSV. Every number is written so that it reads back to the same bits.

use std::io::{self, Write};

use super::read::OUTPUT;
use super::{column_name, taken};
use crate::limits::deeper;
use crate::types::{Shape, Slot, Type, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As Bean would write it: `inl (1.5, ())`.
    Text,
    Json,
}

/// JSON has no infinities or NaN, so there they are strings.
fn write_number(out: &mut impl Write, x: f64, style: Style) -> io::Result<()> {
    let word = match x {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        x if x.is_nan() => "NaN",
        x => return Ok(serde_json::to_writer(out, &x)?),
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

/// The columns are always named after `output`, so no text of the user's reaches a spreadsheet.
pub fn write_csv_header(out: &mut impl Write, types: &Types, ty: Type) -> io::Result<()> {
    for slot in 0..types.slots(ty) {
        write!(out, "{}{}", if slot == 0 { "" } else { "," }, column_name(types, OUTPUT, ty, slot))?;
    }
    writeln!(out)
}

/// The side of a sum that is not taken is left empty.
pub fn write_csv_row(out: &mut impl Write, types: &Types, ty: Type, slots: &[f64]) -> io::Result<()> {
    for (index, ((kind, is_taken), &x)) in types.layout(ty).zip(taken(types, ty, slots)).zip(slots).enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        match kind {
            _ if !is_taken => {}
            Slot::Tag => out.write_all(if x == 0.0 { b"inr" } else { b"inl" })?,
            Slot::Num | Slot::DNum => write_number(out, x, Style::Text)?,
        }
    }
    writeln!(out)
}
