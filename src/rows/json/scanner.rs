//! Finds where JSON values end, without reading them, and keeps count of the place.

use crate::rows::error::{Error, Place};
use crate::rows::text::Text;
use crate::text::is_blank;

pub struct Scanner {
    pub text: Text,
    pub place: Place,
    follows_return: bool,
    /// A value with more commas than this is no row, so its end is not looked for.
    most_commas: usize,
}

impl Scanner {
    pub fn new(text: Text, most_commas: usize) -> Self {
        Self { text, place: Place { line: 1, column: 1 }, follows_return: false, most_commas }
    }

    pub fn advance(&mut self, count: usize) {
        for &byte in &self.text.unread()[..count] {
            match byte {
                b'\n' if self.follows_return => {}
                b'\n' | b'\r' => self.place = Place { line: self.place.line + 1, column: 1 },
                // These continue a character of UTF-8.
                0x80..=0xbf => {}
                _ => self.place.column += 1,
            }
            self.follows_return = byte == b'\r';
        }
        self.text.take(count);
    }

    /// Passes over white space, and gives the byte after it.
    pub fn peek(&mut self) -> Result<Option<u8>, Error> {
        loop {
            while self.text.unread().len() < 4 && self.text.more()? {}
            let unread = self.text.unread();
            let Some(&byte) = unread.first() else { return Ok(None) };
            let decoded =
                unread[..unread.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            match decoded {
                Some(c) if is_blank(c) => self.advance(c.len_utf8()),
                // The no-break space of Latin-1.
                None if byte == 0xa0 => self.advance(1),
                _ => return Ok(Some(byte)),
            }
        }
    }

    /// Takes the mark if it comes next.
    pub fn accept(&mut self, mark: u8) -> Result<bool, Error> {
        let is_next = self.peek()? == Some(mark);
        self.advance(usize::from(is_next));
        Ok(is_next)
    }

    pub fn expect(&mut self, mark: u8, wanted: &str) -> Result<(), Error> {
        if self.accept(mark)? { Ok(()) } else { Err(self.place.error(format!("expected {wanted}"))) }
    }

    /// The length of the next value, which stays unread. `None` if it is too long for a row.
    pub fn measure(&mut self) -> Result<Option<usize>, Error> {
        self.peek()?;
        let (mut at, mut depth, mut commas, mut in_string) = (0, 0_usize, 0, false);
        loop {
            while let Some(&byte) = self.text.unread().get(at) {
                at += 1;
                match byte {
                    b'\\' if in_string => at += 1,
                    // No string holds a line break, so a lost quote ends here.
                    b'\n' | b'\r' if in_string => return Ok(Some(at)),
                    b'"' if in_string && depth == 0 => return Ok(Some(at)),
                    b'"' => in_string = !in_string,
                    _ if in_string => {}
                    b'[' | b'{' => depth += 1,
                    b']' | b'}' | b',' | b':' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => return Ok(Some(at - 1)),
                    b']' | b'}' if depth == 1 => return Ok(Some(at)),
                    b']' | b'}' => depth -= 1,
                    b',' if commas == self.most_commas => return Ok(None),
                    b',' => commas += 1,
                    _ => {}
                }
            }
            if !self.text.more()? {
                return Ok(Some(self.text.unread().len()));
            }
        }
    }

    /// The same, where there has to be a value.
    pub fn value(&mut self) -> Result<usize, Error> {
        match self.measure()? {
            Some(0) => Err(self.place.error("expected a value")),
            Some(length) => Ok(length),
            None => Err(self.place.error("the value that starts here is never closed, or holds far more than a row")),
        }
    }
}
