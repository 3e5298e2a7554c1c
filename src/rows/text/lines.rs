//! What a line looks like: a row, a comment, or neither.

use crate::precision::Precision;
use crate::rows::error::Error;
use crate::rows::number::{parse_number, parse_tag};
use crate::text::clip;

const SEPARATORS: [char; 5] = ['\t', ';', ',', ' ', '"'];

/// What programs and people write where a number is missing.
const MISSING: [&str; 14] =
    ["na", "n/a", "n.a.", "n.a", "<na>", "nat", "nd", "n.d.", "null", "none", "nil", "missing", "undefined", "#n/a"];

#[derive(Clone, Copy)]
pub struct Line<'t> {
    pub number: usize,
    /// Without the mark of a comment.
    pub text: &'t str,
    pub is_comment: bool,
}

impl<'t> Line<'t> {
    /// Refuses a spreadsheet's error such as `#N/A`, which would make its whole row pass for a comment.
    pub fn new(text: &'t str, number: usize) -> Result<Self, Error> {
        // A spreadsheet that saves a comment again may put quotes around it.
        let start = text.trim_start_matches([' ', '\t']);
        let comment = start.strip_prefix(['#', '%']).or_else(|| start.strip_prefix("\"#"));
        if let Some(rest) = comment.filter(|_| !start.starts_with('%')) {
            let (word, after) = rest.split_at(rest.find(SEPARATORS).unwrap_or(rest.len()));
            let is_code = !word.contains(char::is_lowercase) && word.contains(char::is_alphabetic);
            let is_error = is_code && (word.ends_with(['!', '?']) || word.contains('/') || word == "NV");
            let is_filled = !word.is_empty() && word.bytes().all(|byte| byte == b'#');
            if is_error || (is_filled && after.trim_start_matches('"').starts_with(['\t', ';', ','])) {
                return Err(Error::at(number, 1, format!("`#{}` is a spreadsheet's error, not a number", clip(word))));
            }
        }
        Ok(Self { number, text: comment.unwrap_or(text), is_comment: comment.is_some() })
    }

    pub fn words(&self) -> impl Iterator<Item = &'t str> + use<'t> {
        self.text.split(SEPARATORS).filter(|word| !word.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        !self.is_comment && self.text.trim_matches([' ', '\t']).is_empty()
    }

    /// Nothing but delimiters. A lone `""` is more: it is how pandas writes a missing number in a single column.
    pub fn is_empty(&self) -> bool {
        !self.is_comment && self.words().next().is_none() && self.text.trim() != "\"\""
    }

    /// A row with a slip in it is still a row, and must not be passed over as a title.
    pub fn is_row(&self) -> bool {
        let starts_as_number = self.words().next().is_none_or(|word| {
            is_number(word) || word.trim_start_matches(['+', '-', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
        });
        !self.is_comment
            && !self.is_empty()
            && (starts_as_number || 2 * self.words().filter(|word| is_number(word)).count() > self.words().count())
    }
}

pub fn is_number(word: &str) -> bool {
    parse_number(word, Precision::F64).is_ok() || parse_tag(word).is_ok()
}

/// Whether the cell is what stands where a number should: `NA`, Fortran's `*****`, `<0.01` or `l.5`.
pub fn is_bad_number(cell: &str) -> bool {
    let is_rule = cell.len() > 2 && cell.bytes().all(|byte| b"-=_~+".contains(&byte));
    let is_mark = !cell.is_empty() && !is_rule && cell.chars().all(|c| "*?.-–—−_/\\".contains(c));
    let mut rest = cell.chars();
    let has_slip = match rest.next() {
        // These letters are typed or scanned for digits.
        Some(first) if first.is_alphabetic() => "lIoOSB".contains(first) && rest.as_str().contains('.'),
        first => first.is_some(),
    };
    let rest = rest.as_str().trim_start_matches('=');
    let has_slip = has_slip && rest.contains(|c: char| c.is_ascii_digit()) && is_number(&rest.replacen(',', ".", 1));
    is_mark || has_slip || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}
