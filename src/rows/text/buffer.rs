//! A window on a text that may be far too long to hold.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::limits;
use crate::rows::bytes::Bytes;
use crate::rows::error::Error;
use crate::text::{decode, is_blank, unmarked_encoding};

const WINDOW: usize = 128 << 10;

/// UTF-16 comes as UTF-8, and all else as it is.
pub struct Text {
    source: Box<dyn Read + Send>,
    window: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
    /// How many bytes have been taken, and about how many there are in all.
    taken: u64,
    total: Option<u64>,
}

impl Text {
    /// `head` is how the bytes begin.
    pub fn new(bytes: Bytes, head: &[u8]) -> Self {
        let encoding = Encoding::for_bom(head).map_or_else(|| unmarked_encoding(head), |(encoding, _)| encoding);
        let total = bytes.left().map(|total| if encoding == UTF_8 { total } else { total / 2 });
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding((encoding != UTF_8).then_some(encoding)).utf8_passthru(true).strip_bom(true);
        let source = Box::new(decoder.build(bytes));
        Self { source, window: Vec::new(), start: 0, end: 0, has_ended: false, taken: 0, total }
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.window[self.start..self.end]
    }

    /// Whether nothing follows what is unread.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    #[inline]
    pub fn take(&mut self, count: usize) {
        self.start += count;
        self.taken += count as u64;
    }

    pub fn progress(&self) -> Option<f64> {
        self.total.map(|total| self.taken as f64 / total as f64)
    }

    /// At least doubles what is unread, so that a long row is not searched again and again. False at the end.
    pub fn more(&mut self) -> Result<bool, Error> {
        if self.has_ended {
            return Ok(false);
        }
        let unread = self.end - self.start;
        limits::HELD_BYTES.admit(unread as u64).map_err(|limit| format!("it has {limit}"))?;
        self.window.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, unread);
        let wanted = (2 * unread).clamp(WINDOW, limits::HELD_BYTES.most as usize + 1);
        self.window.resize(wanted.max(self.window.len()), 0);
        while self.end < wanted && !self.has_ended {
            match self.source.read(&mut self.window[self.end..wanted]) {
                Ok(0) => self.has_ended = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(true)
    }

    /// What is unread, in [`plain`] form. Its last line may be cut short.
    pub fn head(&self) -> String {
        plain(self.unread()).into_owned()
    }

    /// All the rest, in [`plain`] form.
    pub fn whole(mut self) -> Result<String, Error> {
        while self.more()? {}
        Ok(self.head())
    }
}

/// Decodes text, and leaves one kind of line break and one kind of space, besides the tab.
///
/// A no-break space that groups the digits of a number stays, or it would split the number in two.
pub fn plain(bytes: &[u8]) -> Cow<'_, str> {
    let is_plain = bytes.iter().fold(true, |is_plain, byte| is_plain & matches!(byte, b'\n' | b'\t' | b' '..=b'~'));
    if let (true, Ok(text)) = (is_plain, str::from_utf8(bytes)) {
        return text.into();
    }
    let text = decode(bytes.to_vec());
    let mut simple = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            '\r' if text[at + 1..].starts_with('\n') => {}
            '\r' => simple.push('\n'),
            '!'..='~' | ' ' | '\n' | '\t' => simple.push(c),
            '\u{a0}' | '\u{202f}' | '\u{2009}' if groups_digits(&simple, &text[at + c.len_utf8()..]) => simple.push(c),
            _ => simple.push(if is_blank(c) { ' ' } else { c }),
        }
    }
    simple.into()
}

fn groups_digits(before: &str, after: &str) -> bool {
    let lead = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_whole_part =
        !lead.trim_end_matches(['+', '-']).ends_with(['.', 'e', 'E']) && !before[lead.len()..].starts_with('0');
    is_whole_part
        && (1..=3).contains(&(before.len() - lead.len()))
        && after.bytes().take_while(u8::is_ascii_digit).count() == 3
}
