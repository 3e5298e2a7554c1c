//! The tokens of the formula notation, read one at a time.

use super::builder::Relation;
use crate::text::{Span, is_blank, line_end};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Plus,
    Minus,
    Times,
    Slash,
    Power,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    Comma,
    Colon,
    Equals,
    Compare(Relation),
    /// The `..` of a range.
    Dots,
    Semicolon,
    Newline,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The first token at or after byte `from`. Inside brackets a line break is only white space.
#[inline]
pub fn token(source: &str, from: u32, in_brackets: bool) -> Token {
    let mut start = from as usize;
    loop {
        let (kind, len) = match &source.as_bytes()[start..] {
            [] => (Some(Kind::End), 0),
            [b' ' | b'\t', ..] => (None, 1),
            [b'\n' | b'\r', ..] => ((!in_brackets).then_some(Kind::Newline), 1),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Some(Kind::Name), name_len(&source[start..])),
            rest @ ([b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) => (Some(Kind::Number), number_len(rest)),
            [b'#', ..] | [b'/', b'/', ..] => (None, line_end(source, start) - start),
            [b'*', b'*', ..] => (Some(Kind::Power), 2),
            [b'.', b'.', ..] => (Some(Kind::Dots), 2),
            [b'=', b'=', ..] => (Some(Kind::Compare(Relation::Equal)), 2),
            [b'!', b'=', ..] => (Some(Kind::Compare(Relation::Unequal)), 2),
            [b'<', b'=', ..] => (Some(Kind::Compare(Relation::AtMost)), 2),
            [b'>', b'=', ..] => (Some(Kind::Compare(Relation::AtLeast)), 2),
            [b'[', ..] => (Some(Kind::OpenSquare), 1),
            [b']', ..] => (Some(Kind::CloseSquare), 1),
            &[byte @ ..0x80, ..] => (symbol(byte.into()), 1),
            _ => {
                let c = source[start..].chars().next().unwrap_or(' ');
                if c.is_alphabetic() {
                    (Some(Kind::Name), name_len(&source[start..]))
                } else {
                    (symbol(c), c.len_utf8())
                }
            }
        };
        if let Some(kind) = kind {
            return Token { kind, span: Span { start: start as u32, end: (start + len) as u32 } };
        }
        start += len;
    }
}

/// `None` for white space. Formulas that are pasted from papers bring their own signs.
#[inline]
fn symbol(c: char) -> Option<Kind> {
    Some(match c {
        '+' => Kind::Plus,
        '-' | '−' | '–' => Kind::Minus,
        '*' | '×' | '·' | '⋅' => Kind::Times,
        '/' => Kind::Slash,
        '^' => Kind::Power,
        '(' => Kind::Open,
        ')' => Kind::Close,
        ',' => Kind::Comma,
        ':' => Kind::Colon,
        '=' => Kind::Equals,
        '<' => Kind::Compare(Relation::Less),
        '>' => Kind::Compare(Relation::Greater),
        '≤' => Kind::Compare(Relation::AtMost),
        '≥' => Kind::Compare(Relation::AtLeast),
        '≠' => Kind::Compare(Relation::Unequal),
        ';' => Kind::Semicolon,
        c if is_blank(c) => return None,
        _ => Kind::Stray,
    })
}

/// A superscript such as the one in `x²` is no part of a name: it would turn a power into a new input.
#[inline]
fn name_len(text: &str) -> usize {
    let ascii = text.bytes().position(|byte| !(byte.is_ascii_alphanumeric() || byte == b'_')).unwrap_or(text.len());
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return ascii;
    }
    text.find(|c: char| !(c.is_ascii_digit() || c == '_' || c.is_alphabetic())).unwrap_or(text.len())
}

/// Takes in all of something like `2x` or `1.2.3`, so that it is one error.
#[inline]
fn number_len(text: &[u8]) -> usize {
    let mark = if matches!(text, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    let mut len = 1;
    loop {
        match text[len..] {
            [b'.', b'.', ..] => return len,
            [b'+' | b'-', ..] if text[len - 1].to_ascii_lowercase() == mark => len += 1,
            [byte, ..] if byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_' => len += 1,
            _ => return len,
        }
    }
}
