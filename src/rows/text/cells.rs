//! Splits a row of delimited text into cells.

use crate::text::clip;

pub const DELIMITERS: [u8; 4] = *b"\t;, ";

#[derive(Clone, Copy)]
pub struct Cell<'t> {
    /// Trimmed, and without its quotes.
    pub text: &'t str,
    pub is_quoted: bool,
}

/// What is wrong with the quotes of a cell.
pub struct Misquoted {
    /// Counting from 1.
    pub column: usize,
    pub cause: String,
}

/// With a space for a delimiter, any run of spaces and tabs is one.
pub fn parts(delimiter: u8, byte: u8) -> bool {
    byte == delimiter || (delimiter == b' ' && byte == b'\t')
}

/// Where the quote is that closes a cell, given what follows the one that opens it. Two quotes stand for one.
pub fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + memchr::memchr(b'"', &inside[from..])?;
        if inside.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

pub fn split(line: &str, delimiter: u8) -> Result<Vec<Cell<'_>>, Misquoted> {
    let is_padding = |c: char| c == ' ' || (c == '\t' && delimiter != b'\t');
    let cell_end = |text: &str| text.bytes().position(|byte| parts(delimiter, byte)).unwrap_or(text.len());
    let (mut cells, mut rest) = (Vec::new(), line);
    loop {
        rest = rest.trim_start_matches(is_padding);
        if rest.is_empty() && delimiter == b' ' {
            return Ok(cells);
        }
        let fail = |cause: String| Misquoted { column: cells.len() + 1, cause };
        let (text, end) = match rest.strip_prefix('"') {
            Some(inside) => {
                let close =
                    closing_quote(inside.as_bytes()).ok_or_else(|| fail("this quote is never closed".into()))?;
                let end = close + 2 + cell_end(&rest[close + 2..]);
                if !rest[close + 2..end].trim_matches(is_padding).is_empty() {
                    return Err(fail(format!("`{}` has text after its closing quote", clip(&rest[..end]))));
                }
                (&inside[..close], end)
            }
            None => (&rest[..cell_end(rest)], cell_end(rest)),
        };
        cells.push(Cell { text: text.trim_matches([' ', '\t']), is_quoted: rest.starts_with('"') });
        match rest.get(end + 1..) {
            Some(after) => rest = after,
            None => return Ok(cells),
        }
    }
}

/// The cells of a line that may be prose, in which a quote need not mean anything.
pub fn texts(line: &str, delimiter: u8) -> Vec<&str> {
    match split(line, delimiter) {
        Ok(cells) => cells.iter().map(|cell| cell.text).collect(),
        Err(_) => {
            let cells = line.split(char::from(delimiter)).map(|cell| cell.trim_matches([' ', '\t']));
            cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect()
        }
    }
}

/// The cells up to the last that is not empty. There are none if the quotes are wrong.
pub fn filled_cells(line: &str, delimiter: u8) -> Vec<Cell<'_>> {
    let mut cells = split(line, delimiter).unwrap_or_default();
    while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
    cells
}

/// A delimiter at the end of a line leaves an empty cell that is no column.
pub fn without_trailing<'c, 't>(cells: &'c [&'t str]) -> &'c [&'t str] {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// The delimiter of a line of numbers. A comma is one unless it stands only inside numbers that something else parts.
pub fn delimiter_of(line: &str) -> u8 {
    // What is quoted tells nothing.
    let line = line.split('"').step_by(2).collect::<Vec<_>>().join("_");
    let words: Vec<&str> = line.split_ascii_whitespace().collect();
    let is_parting = |word: &&str| word.starts_with(',') || word.ends_with(',') || word.matches(',').count() > 1;
    if line.contains(';') {
        b';'
    } else if line.contains(',') && (words.len() == 1 || words.iter().any(is_parting)) {
        b','
    } else if line.trim().contains('\t') || words.len() == 1 {
        b'\t'
    } else {
        b' '
    }
}
