//! Cuts text into its rows, and accounts for every line that is none.

use memchr::{memchr2, memchr3};

use super::buffer::{Text, plain};
use super::cells::{closing_quote, parts, texts};
use super::dialect::Dialect;
use super::lines::{Line, is_number};
use super::names::Order;
use crate::rows::error::{Error, Place};
use crate::rows::reader::Reader;
use crate::rows::stream::{Cutter, Piece};

/// A stray quote must not swallow the file.
const QUOTED_BYTES: usize = 1 << 20;

pub struct Records {
    text: Text,
    dialect: Dialect,
    /// Made when the first comment needs it.
    order: Option<Order>,
    /// The number of the next line.
    line: usize,
    /// Blank lines since the last row.
    blanks: usize,
}

/// How far a row or a line reaches, and where the next one starts.
struct Extent {
    end: usize,
    next: usize,
    /// Line breaks inside its quotes.
    breaks: usize,
}

impl Records {
    /// Starts at the dialect's first line.
    pub fn new(text: Text, dialect: Dialect) -> Result<Self, Error> {
        let mut records = Self { text, dialect, order: None, line: 1, blanks: 0 };
        while records.line < records.dialect.first_line {
            let extent = records.extent(false)?;
            records.pass(&extent);
        }
        Ok(records)
    }

    fn pass(&mut self, extent: &Extent) {
        self.text.take(extent.next);
        self.line += 1 + extent.breaks;
    }

    /// The next line. With `quotes`, it goes on through the line breaks in a quoted cell.
    #[inline]
    fn extent(&mut self, quotes: bool) -> Result<Extent, Error> {
        loop {
            if let Some(extent) = self.measure(quotes) {
                return Ok(extent);
            }
            self.text.more()?;
        }
    }

    /// `None` if more text is needed to tell.
    #[inline]
    fn measure(&self, quotes: bool) -> Option<Extent> {
        let (unread, has_ended) = (self.text.unread(), self.text.has_ended());
        let (mut from, mut breaks, mut quotes) = (0, 0, quotes);
        loop {
            let rest = &unread[from..];
            let Some(at) = (if quotes { memchr3(b'\n', b'\r', b'"', rest) } else { memchr2(b'\n', b'\r', rest) })
            else {
                return has_ended.then_some(Extent { end: unread.len(), next: unread.len(), breaks });
            };
            let at = from + at;
            match (unread[at], unread.get(at + 1)) {
                (b'\r', Some(b'\n')) => return Some(Extent { end: at, next: at + 2, breaks }),
                (b'\r', None) if !has_ended => return None,
                (b'\r' | b'\n', _) => return Some(Extent { end: at, next: at + 1, breaks }),
                _ => from = at + 1,
            }
            if !self.opens_cell(&unread[..at]) {
                continue;
            }
            let inside = &unread[from..unread.len().min(from + QUOTED_BYTES)];
            match closing_quote(inside) {
                Some(close) if close + 1 < inside.len() || has_ended => {
                    if memchr2(b'\n', b'\r', &inside[..close]).is_some() {
                        breaks += plain(&inside[..close]).matches('\n').count();
                    }
                    from += close + 1;
                }
                // The row ends with its line, and is refused when it is split.
                _ if has_ended || inside.len() == QUOTED_BYTES => quotes = false,
                _ => return None,
            }
        }
    }

    /// Whether a quote after this text is the first thing in its cell.
    fn opens_cell(&self, before: &[u8]) -> bool {
        let delimiter = self.dialect.delimiter;
        let last = before.iter().rfind(|&&byte| parts(delimiter, byte) || !matches!(byte, b' ' | b'\t'));
        last.is_none_or(|&byte| parts(delimiter, byte))
    }

    /// Passes over the next line, unless it is a row.
    fn passes_over(&mut self, piece: &mut Piece, reader: &Reader<'_>) -> Result<bool, Error> {
        let extent = self.extent(false)?;
        let bytes = &self.text.unread()[..extent.end];
        if bytes.iter().find(|byte| !matches!(byte, b' ' | b'"')).is_some_and(starts_number) {
            return Ok(false);
        }
        let text = plain(bytes);
        let line = Line::new(&text, self.line)?;
        if line.is_comment {
            if self.could_be_row(&text) {
                return match text.trim_start().starts_with('"') {
                    true => Ok(false),
                    false => Err(Error::at(self.line, 1, COMMENT_OR_ROW)),
                };
            }
            self.order.get_or_insert_with(|| Order::new(&self.dialect, reader)).admit_among_rows(line, reader)?;
            piece.remarks.comments.add_lines(self.line, 1);
        } else if !line.is_empty() {
            return Ok(false);
        } else if !line.is_blank() || (self.dialect.delimiter == b'\t' && text.contains('\t')) {
            piece.remarks.empty_rows.add_lines(self.line, 1);
        } else {
            self.blanks += 1;
        }
        self.pass(&extent);
        Ok(true)
    }

    /// A first column of labels may hold one such as `#12`.
    fn could_be_row(&self, text: &str) -> bool {
        let (cells, columns) = (texts(text, self.dialect.delimiter), &self.dialect.columns);
        let holds_number = |(cell, slot): (&&str, &Option<usize>)| slot.is_none() || is_number(&cell.replace(',', "."));
        columns[0].is_none() && cells.len() == columns.len() && cells.iter().zip(columns).all(holds_number)
    }
}

const COMMENT_OR_ROW: &str =
    "this line could be a comment, or a row with a label: delete it, or put the label in quotes";

fn starts_number(byte: &u8) -> bool {
    byte.is_ascii_digit() || *byte == b'-'
}

impl Cutter for Records {
    fn cut(&mut self, rows: usize, piece: &mut Piece, reader: &Reader<'_>) -> Result<usize, Error> {
        piece.clear();
        while piece.records.len() < rows {
            match self.text.unread().first().copied() {
                None if self.text.more()? => continue,
                None => break,
                Some(first) if !starts_number(&first) && self.passes_over(piece, reader)? => continue,
                Some(_) => {}
            }
            let extent = self.extent(true)?;
            piece.push(&self.text.unread()[..extent.end], Place { line: self.line, column: 1 });
            // In a single column, a blank line is how a spreadsheet saves an empty cell.
            let blanks = std::mem::take(&mut self.blanks);
            if self.dialect.columns.len() == 1 {
                piece.remarks.empty_rows.add_lines(self.line - blanks, blanks);
            }
            piece.remarks.quoted_lines.add_lines(self.line + 1, extent.breaks);
            self.pass(&extent);
        }
        Ok(piece.records.len())
    }

    fn progress(&self) -> Option<f64> {
        self.text.progress()
    }
}
