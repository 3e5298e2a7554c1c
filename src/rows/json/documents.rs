//! Cuts JSON into its rows, which are whole documents, the items of arrays, or the `outputs` of a run.

use super::masked::Masked;
use super::scanner::Scanner;
use crate::rows::error::{Error, Place};
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;
use crate::rows::stream::{Cutter, Piece};
use crate::rows::text::plain;

/// The keys of what `bean run` writes.
pub const RESULT_KEYS: [&str; 5] = ["outputs", "seconds", "precision", "lanes", "backend"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    Documents,
    Items,
    /// The items of the array under this key.
    Under(&'static str),
}

pub struct Documents {
    scanner: Scanner,
    rows: Rows,
    is_in_array: bool,
    /// Whether the scanner stands at a row.
    is_at_row: bool,
    /// The line on which the last document ended.
    last_line: usize,
    has_told_of_keys: bool,
}

impl Documents {
    pub fn new(scanner: Scanner, rows: Rows) -> Self {
        Self { scanner, rows, is_in_array: false, is_at_row: false, last_line: 0, has_told_of_keys: false }
    }

    /// The next row and its place. It stays unread.
    pub fn peek(&mut self, remarks: &mut Remarks) -> Result<Option<(&[u8], Place)>, Error> {
        while !self.is_at_row {
            if self.is_in_array && self.scanner.accept(b',')? {
                self.is_at_row = true;
            } else if self.is_in_array {
                self.scanner.expect(b']', "`,` or `]`")?;
                self.leave_array(remarks)?;
            } else if let Some(first) = self.scanner.peek()? {
                self.start_document(first, remarks)?;
            } else {
                return Ok(None);
            }
        }
        let length = self.scanner.value()?;
        Ok(Some((&self.scanner.text.unread()[..length], self.scanner.place)))
    }

    fn start_document(&mut self, first: u8, remarks: &mut Remarks) -> Result<(), Error> {
        let place = self.scanner.place;
        if let Rows::Under(key) = self.rows {
            self.scanner.expect(b'{', &format!("an object with `{key}`, like the one above"))?;
            if !self.pass_keys(key, remarks)? {
                return Err(place.error(format!("this object has neither values by input name nor `{key}`")));
            }
        } else if !matches!(first, b'[' | b'{') && place.line == self.last_line {
            // R prints a vector as `[1] 1.5 2.5`.
            return Err(place.error("text follows the JSON value on its line"));
        } else if self.rows == Rows::Documents || first != b'[' {
            self.is_at_row = true;
            return Ok(());
        }
        self.scanner.expect(b'[', "an array")?;
        if self.scanner.accept(b']')? {
            return self.leave_array(remarks);
        }
        (self.is_in_array, self.is_at_row) = (true, true);
        Ok(())
    }

    fn leave_array(&mut self, remarks: &mut Remarks) -> Result<(), Error> {
        if let Rows::Under(key) = self.rows
            && !self.scanner.accept(b'}')?
        {
            self.scanner.expect(b',', "`,` or `}`")?;
            if self.pass_keys(key, remarks)? {
                return Err(self.scanner.place.error(format!("`{key}` is given twice")));
            }
        }
        (self.is_in_array, self.last_line) = (false, self.scanner.place.line);
        Ok(())
    }

    /// Passes over entries. True if it stops at the value of `wanted`, and false if it has left the object.
    fn pass_keys(&mut self, wanted: &str, remarks: &mut Remarks) -> Result<bool, Error> {
        loop {
            let (key, place) = self.pass_value()?;
            let key: String = serde_json::from_str(&key).map_err(|_| place.error("expected a key"))?;
            self.scanner.expect(b':', "`:`")?;
            if key == wanted {
                return Ok(true);
            }
            self.pass_value()?;
            if !RESULT_KEYS.contains(&key.as_str()) && !std::mem::replace(&mut self.has_told_of_keys, true) {
                remarks.passed.push(format!("keys beside `{wanted}` (the first on line {})", place.line));
            }
            if self.scanner.accept(b'}')? {
                return Ok(false);
            }
            self.scanner.expect(b',', "`,` or `}`")?;
        }
    }

    fn pass_value(&mut self) -> Result<(String, Place), Error> {
        let length = self.scanner.value()?;
        let (text, place) = (plain(&self.scanner.text.unread()[..length]).into_owned(), self.scanner.place);
        Masked::new(&text, place)?;
        self.scanner.advance(length);
        Ok((text, place))
    }
}

impl Cutter for Documents {
    fn cut(&mut self, rows: usize, piece: &mut Piece, _: &Reader<'_>) -> Result<usize, Error> {
        piece.clear();
        while piece.records.len() < rows {
            let Some((bytes, place)) = self.peek(&mut piece.remarks)? else { break };
            let length = bytes.len();
            piece.push(bytes, place);
            self.scanner.advance(length);
            (self.is_at_row, self.last_line) = (false, self.scanner.place.line);
        }
        Ok(piece.records.len())
    }

    fn progress(&self) -> Option<f64> {
        self.scanner.text.progress()
    }
}
