//! JSON with numbers that it does not allow: Python writes `NaN` bare, and people write `.5` or a Unicode minus.

use serde::de::IgnoredAny;

use crate::precision::Precision;
use crate::rows::error::{Error, Place};
use crate::rows::number::parse_number;
use crate::text::{clip, locate};

/// One valid value. Each odd number is masked by as many digits as it has bytes, so that every place stays true.
pub struct Masked<'t> {
    written: &'t str,
    masked: Option<String>,
    start: Place,
}

impl<'t> Masked<'t> {
    pub fn new(written: &'t str, start: Place) -> Result<Self, Error> {
        let check = |text: &str| serde_json::from_str::<IgnoredAny>(text);
        if check(written).is_ok() {
            return Ok(Self { written, masked: None, start });
        }
        let text = Self { written, masked: Some(mask(written)), start };
        let Err(error) = check(text.json()) else { return Ok(text) };
        // The parser counts columns in bytes.
        let above: usize = written.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let place = text.place_at(written.floor_char_boundary(above + error.column().saturating_sub(1)));
        let cause = error.to_string();
        Err(place.error(cause.rsplit_once(" at line").map_or(&*cause, |(cause, _)| cause)))
    }

    pub fn json(&self) -> &str {
        self.masked.as_deref().unwrap_or(self.written)
    }

    /// A slice of [`Self::json`], as it was written.
    pub fn written(&self, raw: &str) -> &'t str {
        &self.written[self.offset(raw)..][..raw.len()]
    }

    pub fn describe(&self, raw: &str) -> String {
        match raw.as_bytes().first() {
            Some(b'[') => "an array".into(),
            Some(b'{') => "an object".into(),
            _ => format!("`{}`", clip(self.written(raw))),
        }
    }

    pub fn place(&self, raw: &str) -> Place {
        self.place_at(self.offset(raw))
    }

    fn offset(&self, raw: &str) -> usize {
        raw.as_ptr().addr() - self.json().as_ptr().addr()
    }

    fn place_at(&self, offset: usize) -> Place {
        let (line, column) = locate(self.written, offset);
        Place {
            line: self.start.line + line - 1,
            column: if line == 1 { self.start.column + column - 1 } else { column },
        }
    }
}

fn mask(text: &str) -> String {
    let (mut masked, mut in_string, mut escaped) = (String::with_capacity(text.len()), false, false);
    for piece in text.split_inclusive(['"', '\\', ',', ':', '[', ']', '{', '}', ' ', '\n', '\t']) {
        let word = piece.trim_end_matches([',', ']', '}', ' ', '\n', '\t']);
        let is_number = !in_string && parse_number(word, Precision::F64).is_ok();
        let hidden = if is_number { word.len() } else { 0 };
        masked.extend(std::iter::repeat_n('1', hidden));
        masked.push_str(&piece[hidden..]);
        let is_escaped = escaped && piece.len() == 1;
        in_string ^= piece.ends_with('"') && !is_escaped;
        escaped = piece.ends_with('\\') && !is_escaped;
    }
    masked
}
