//! Delimited text: CSV and its relatives, as spreadsheets, pandas, R and NumPy save them.

use memchr::{memchr, memchr2};

use super::buffer::{Text, plain};
use super::cells::{parts, split};
use super::dialect::Dialect;
use super::header;
use super::records::Records;
use crate::precision::Precision;
use crate::rows::columns::taken;
use crate::rows::error::{Error, Place};
use crate::rows::number::parse_start;
use crate::rows::reader::{Reader, SlotKind, Table};
use crate::rows::remarks::Remarks;
use crate::rows::stream::{Cutter, Decoder, Piece, Source};
use crate::text::{clip, counted};

const DECIMAL_COMMAS: &str = "; decimal commas need `;` between the columns, or a header above a single column";

pub fn open<'a>(mut text: Text, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Source<'a>, Error> {
    let head = loop {
        let mut head = text.head();
        if !text.has_ended() {
            head.truncate(head.rfind('\n').unwrap_or(0));
        }
        if text.has_ended() || header::is_enough(&head, reader) {
            break head;
        }
        text.more()?;
    };
    let Some(dialect) = header::find(&head, reader, remarks)? else { return Ok(Source::Held(Table::default())) };
    drop(head);
    let (fields, records) = (dialect.fields.clone(), Records::new(text, dialect.clone())?);
    let layout = reader.layout(&fields);
    let columns =
        Columns { numbers: dialect.numbers(), has_tags: layout.iter().any(|kind| kind.is_tag), layout, dialect };
    if columns.numbers != columns.layout.len() {
        return columns.read_grid(records, reader, remarks).map(Source::Held);
    }
    Source::start(reader, fields, None, (Box::new(records), Box::new(columns)), remarks)
}

struct Columns {
    dialect: Dialect,
    /// How many a line holds.
    numbers: usize,
    layout: Vec<SlotKind>,
    has_tags: bool,
}

impl Decoder for Columns {
    fn decode(&self, piece: &mut Piece, values: &mut [f64], reader: &Reader<'_>) -> Result<(), Error> {
        let mut pointed = Vec::new();
        for (record, row) in piece.records.iter().zip(values.chunks_exact_mut(self.numbers)) {
            let (bytes, marks) = (&piece.bytes[record.bytes.clone()], &piece.remarks.marks);
            // The careful way notes the first mark of each kind. After that, more of them tell nothing new.
            let has_commas = marks.commas.any() && marks.comma_is_decimal && self.dialect.delimiter != b',';
            let is_read = if self.has_tags || (!marks.points.any() && memchr(b'.', bytes).is_some()) {
                false
            } else if has_commas {
                pointed.clear();
                pointed.extend(bytes.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
                self.read_quickly(&pointed, row).is_some()
            } else {
                self.read_quickly(bytes, row).is_some()
            };
            if !is_read {
                self.read_carefully(&plain(bytes), record.place.line, 0, row, reader, &mut piece.remarks)?;
            }
        }
        Ok(())
    }
}

impl Columns {
    /// Reads a line of ordinary numbers. Anything else is left to the careful way, which knows what to say.
    #[inline]
    fn read_quickly(&self, mut line: &[u8], row: &mut [f64]) -> Option<()> {
        let delimiter = self.dialect.delimiter;
        let mut is_parted = true;
        for &slot in &self.dialect.columns {
            if !is_parted {
                return None;
            }
            line = without_spaces(line);
            let is_quoted = line.first() == Some(&b'"');
            line = &line[usize::from(is_quoted)..];
            let length = match slot {
                Some(slot) => {
                    let (x, length) = parse_start(line, self.layout[slot].format)?;
                    row[slot] = x;
                    length
                }
                None if is_quoted => memchr(b'"', line)?,
                None => {
                    let length = memchr2(delimiter, b'\t', line).unwrap_or(line.len());
                    let is_plain = line[..length].iter().all(|byte| matches!(byte, b' '..=b'~'));
                    (is_plain && (length > 0 || delimiter != b' ')).then_some(length)?
                }
            };
            line = if is_quoted { line[length..].strip_prefix(b"\"")? } else { &line[length..] };
            if delimiter != b' ' {
                line = without_spaces(line);
            }
            is_parted = line.first().is_some_and(|&byte| parts(delimiter, byte));
            line = &line[usize::from(is_parted)..];
        }
        without_spaces(line).is_empty().then_some(())
    }

    /// `start` is the slot of the line's first number, which in a grid need not be the first of a row.
    fn read_carefully(
        &self,
        text: &str,
        line: usize,
        start: usize,
        row: &mut [f64],
        reader: &Reader<'_>,
        remarks: &mut Remarks,
    ) -> Result<(), Error> {
        let Dialect { delimiter, columns, fields, is_named, .. } = &self.dialect;
        let cells = split(text, *delimiter).map_err(|bad| Error::at(line, bad.column, bad.cause))?;
        let filled = cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1);
        if filled > columns.len() || cells.len() < columns.len() {
            let above = if *is_named { "the header names" } else { "the first row has" };
            let hint = if filled > columns.len() && *delimiter == b',' { DECIMAL_COMMAS } else { "" };
            let cause =
                format!("this row has {}, but {above} {}{hint}", counted(filled as u64, "value"), columns.len());
            return Err(Error::at(line, filled.min(columns.len()) + 1, cause));
        }
        let slot_of = |number: usize| (start + number) % self.layout.len().max(1);
        let fail = |place: Place, number: usize, cause: &str| match self.layout.is_empty() {
            true => place.error(cause),
            false => place.error(format!("{cause} (for `{}`)", reader.column(fields, slot_of(number)))),
        };
        let mut empty = Vec::new();
        for (column, (cell, number)) in (1..).zip(cells.iter().zip(columns)) {
            let (Some(number), place) = (*number, Place { line, column }) else { continue };
            let kind = self.layout.get(slot_of(number)).copied().unwrap_or(SlotKind::number(Precision::F64));
            row[number] = if cell.text.is_empty() {
                empty.push((place, number));
                0.0
            } else {
                self.read_cell(cell.text, kind, place, reader, remarks).map_err(|cause| fail(place, number, &cause))?
            };
        }
        if !empty.is_empty() && self.numbers == self.layout.len() {
            let needed = needed_slots(row, fields, reader);
            empty.retain(|&(_, number)| needed[number]);
        }
        empty.first().map_or(Ok(()), |&(place, number)| Err(fail(place, number, "the cell is empty")))
    }

    fn read_cell(
        &self,
        cell: &str,
        kind: SlotKind,
        place: Place,
        reader: &Reader<'_>,
        remarks: &mut Remarks,
    ) -> Result<f64, String> {
        let grouped =
            || format!("`{}` is not a number: write it with one decimal mark and no thousands separators", clip(cell));
        if cell.contains(char::is_whitespace) && cell.ends_with(|c: char| c.is_ascii_digit()) && !cell.contains(' ') {
            return Err(grouped());
        }
        let Some((whole, fraction)) = cell.split_once(',') else {
            if cell.contains('.') && !cell.contains(['x', 'X']) {
                remarks.marks.points.add(place, String::new);
            }
            return reader.slot(cell, kind, remarks, || place);
        };
        let number = reader.slot(&format!("{whole}.{fraction}"), kind, remarks, || place).map_err(|_| grouped())?;
        let digits = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
        let could_be_thousands = (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit());
        // Semicolons between columns imply decimal commas.
        remarks.marks.comma_is_decimal |= !could_be_thousands || self.dialect.delimiter == b';';
        remarks.marks.commas.add(place, || clip(cell));
        Ok(number)
    }

    /// Lines that are not whole rows can only make up one value together: a vector as a column, or a matrix.
    fn read_grid(&self, mut records: Records, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Table, Error> {
        let (width, dialect) = (self.layout.len(), &self.dialect);
        let (mut piece, mut values, mut row, mut lines) = (Piece::default(), Vec::new(), vec![0.0; self.numbers], 0);
        while records.cut(1, &mut piece, reader)? == 1 {
            // Past one value, the lines are only counted, for the message.
            if values.len() <= width {
                let line = piece.records[0].place.line;
                self.read_carefully(&plain(&piece.bytes), line, values.len(), &mut row, reader, remarks)?;
                values.extend_from_slice(&row);
            }
            lines += 1;
        }
        remarks.merge(piece.remarks);
        let count = reader.rows_in(&[lines, self.numbers]).map_err(|cause| {
            let could_be_halves = dialect.delimiter == b',' && (width + 1..=2 * width).contains(&self.numbers);
            let column = dialect.columns.len() - self.numbers + self.numbers.min(width) + 1;
            Error::at(dialect.first_line, column, cause + if could_be_halves { DECIMAL_COMMAS } else { "" })
        })?;
        Ok(Table { fields: dialect.fields.clone(), count, values })
    }
}

#[inline]
fn without_spaces(mut text: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] = text {
        text = rest;
    }
    text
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
