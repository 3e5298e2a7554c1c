//! Values as Bean writes them, one on each line: `(1.5, inl 2.0)`.

use super::buffer::{Text, plain};
use super::dialect::Dialect;
use super::lines::{Line, is_number};
use super::records::Records;
use crate::limits::deeper;
use crate::precision::Precision;
use crate::rows::error::{Error, Place};
use crate::rows::reader::{Reader, SlotKind};
use crate::rows::remarks::Remarks;
use crate::rows::stream::{Decoder, Piece, Source};
use crate::text::clip;
use crate::types::{Shape, Type};

/// A heading such as `(a, b)[0]` or a title such as `(draft)` is not a value.
pub fn is_notation(head: &str, reader: &Reader<'_>) -> bool {
    let mut lines = head.lines().filter_map(|line| Line::new(line, 0).ok());
    let Some(line) = lines.find(|line| !line.is_comment && !line.is_blank()) else { return false };
    let text = line.text.trim();
    let mut words = text.split(['(', ')', ',', ' ', '\t']).filter(|word| !word.is_empty());
    if text.starts_with('(') {
        return words.next().is_none_or(is_number);
    }
    let is_sum =
        reader.only_field().is_some_and(|only| matches!(reader.types.shape(reader.fields[only].ty), Shape::Sum(..)));
    let is_delimited = text.contains([',', ';']) && !text.contains('(');
    is_sum && !is_delimited && (text.starts_with("inl ") || text.starts_with("inr "))
}

pub fn open<'a>(text: Text, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Source<'a>, Error> {
    let width = reader.width(&reader.open);
    if width == 0 {
        return Err(reader.needs().into());
    }
    let records = Records::new(text, Dialect::in_order(1, b',', reader.open.clone(), false, width))?;
    Source::start(reader, reader.open.clone(), None, (Box::new(records), Box::new(Values { width })), remarks)
}

struct Values {
    width: usize,
}

impl Decoder for Values {
    fn decode(&self, piece: &mut Piece, values: &mut [f64], reader: &Reader<'_>) -> Result<(), Error> {
        for (record, row) in piece.records.iter().zip(values.chunks_exact_mut(self.width)) {
            read_line(&plain(&piece.bytes[record.bytes.clone()]), record.place.line, row, reader, &mut piece.remarks)?;
        }
        Ok(())
    }
}

/// Reads the value of the one open field, or a tuple with a value for each.
pub fn read_line(
    text: &str,
    line: usize,
    row: &mut [f64],
    reader: &Reader<'_>,
    remarks: &mut Remarks,
) -> Result<(), Error> {
    let mut parser = Parser { text, rest: text, line, reader, remarks };
    row.fill(0.0);
    // A sum in flat form, with spaces between its cells, starts just as one in this notation does.
    if !text.contains('(') && text.split_ascii_whitespace().count() == row.len() {
        for (value, kind) in row.iter_mut().zip(reader.layout(&reader.open)) {
            *value = parser.number(kind)?;
        }
    } else if let Some(only) = reader.only_field() {
        parser.value(reader.fields[only].ty, reader.fields[only].format, row)?;
    } else {
        parser.tuple(reader.open.iter().map(|&field| (reader.fields[field].ty, reader.fields[field].format)), row)?;
    }
    if parser.rest.trim().is_empty() { Ok(()) } else { Err(parser.unexpected("the end of the line")) }
}

struct Parser<'t, 'r> {
    text: &'t str,
    rest: &'t str,
    line: usize,
    reader: &'r Reader<'r>,
    remarks: &'r mut Remarks,
}

impl<'t> Parser<'t, '_> {
    fn value(&mut self, ty: Type, format: Precision, slots: &mut [f64]) -> Result<(), Error> {
        let types = self.reader.types;
        match types.shape(ty) {
            Shape::Num | Shape::DNum => self.number(SlotKind::number(format)).map(|x| slots[0] = x),
            Shape::Unit | Shape::Unknown => self.expect("(").and_then(|()| self.expect(")")),
            Shape::Pair(..) => deeper(|| self.tuple(types.parts(ty).map(|part| (part, format)), slots)),
            Shape::Sum(left, right) => {
                let (tag, side, start) = match self.token() {
                    "inl" => (1.0, left, 1),
                    "inr" => (0.0, right, 1 + types.slots(left)),
                    _ => return Err(self.unexpected("`inl` or `inr`")),
                };
                (slots[0], self.rest) = (tag, &self.rest[3..]);
                deeper(|| self.value(side, format, &mut slots[start..]))
            }
        }
    }

    fn tuple(&mut self, parts: impl Iterator<Item = (Type, Precision)>, slots: &mut [f64]) -> Result<(), Error> {
        let mut start = 0;
        for (index, (part, format)) in parts.enumerate() {
            self.expect(if index == 0 { "(" } else { "," })?;
            self.value(part, format, &mut slots[start..])?;
            start += self.reader.types.slots(part);
        }
        self.expect(")")
    }

    fn number(&mut self, kind: SlotKind) -> Result<f64, Error> {
        let word = self.token();
        if matches!(word, "" | "(" | ")" | ",") {
            return Err(self.unexpected("a number"));
        }
        let (text, rest, line) = (self.text, self.rest, self.line);
        let here = || place(text, rest, line);
        let x = self.reader.slot(word, kind, self.remarks, here).map_err(|cause| here().error(cause))?;
        self.rest = &rest[word.len()..];
        Ok(x)
    }

    fn expect(&mut self, mark: &str) -> Result<(), Error> {
        if self.token() != mark {
            return Err(self.unexpected(&format!("`{mark}`")));
        }
        self.rest = &self.rest[mark.len()..];
        Ok(())
    }

    /// The next word or mark, which stays to be read.
    fn token(&mut self) -> &'t str {
        self.rest = self.rest.trim_start();
        let end = self.rest.find(['(', ')', ',', ' ', '\t', '\n']).map_or(self.rest.len(), |end| end.max(1));
        &self.rest[..end]
    }

    fn unexpected(&mut self, wanted: &str) -> Error {
        let found = match self.token() {
            "" => "the end of the line".into(),
            token => format!("`{}`", clip(token)),
        };
        place(self.text, self.rest, self.line)
            .error(format!("expected {wanted}, found {found}: {}", self.reader.needs()))
    }
}

fn place(text: &str, rest: &str, line: usize) -> Place {
    Place { line, column: 1 + text[..text.len() - rest.len()].chars().count() }
}
