//! Tokens, read one at a time. Nothing is allocated.

use super::Op;
use crate::text::{Span, is_blank, line_end};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Let,
    DLet,
    Case,
    Of,
    Inl,
    Inr,
    /// A keyword in paper notation only.
    In,
    Op(Op),
    /// `+`, `-`, `*` or `/`. Only `+` has a meaning, in types.
    Infix(Op),
    Underscore,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenSquare,
    CloseSquare,
    Comma,
    Colon,
    Define,
    Semicolon,
    Equals,
    Arrow,
    Bar,
    Bang,
    Backtick,
    UnclosedComment,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte: u8 = 0;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

#[inline]
pub fn continues_name(byte: u8) -> bool {
    IN_NAME[byte as usize]
}

#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub source: &'a str,
    pub in_is_keyword: bool,
}

impl Lexer<'_> {
    /// The first token at or after byte `from`.
    #[inline]
    pub fn token(&self, from: u32) -> Token {
        let bytes = self.source.as_bytes();
        let mut start = from as usize;
        let (kind, end) = loop {
            let Some(&byte) = bytes.get(start) else { break (Kind::End, start) };
            let kind = match byte {
                b' ' | b'\n' => {
                    start += 1;
                    continue;
                }
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                    let mut end = start + 1;
                    while bytes.get(end).is_some_and(|&byte| continues_name(byte)) {
                        end += 1;
                    }
                    break (self.word(&bytes[start..end]), end);
                }
                b'(' => Kind::Open,
                b')' => Kind::Close,
                b',' => Kind::Comma,
                b';' => Kind::Semicolon,
                b'=' if bytes.get(start + 1) != Some(&b'>') => Kind::Equals,
                _ => match self.rare(start) {
                    (Some(kind), end) => break (kind, end),
                    (None, end) => {
                        start = end;
                        continue;
                    }
                },
            };
            break (kind, start + 1);
        };
        Token { kind, span: Span { start: start as u32, end: end as u32 } }
    }

    #[inline]
    fn word(&self, word: &[u8]) -> Kind {
        match word {
            b"let" => Kind::Let,
            b"dlet" => Kind::DLet,
            b"add" => Kind::Op(Op::Add),
            b"sub" => Kind::Op(Op::Sub),
            b"mul" => Kind::Op(Op::Mul),
            b"dmul" => Kind::Op(Op::DMul),
            b"div" => Kind::Op(Op::Div),
            b"case" => Kind::Case,
            b"of" => Kind::Of,
            b"inl" => Kind::Inl,
            b"inr" => Kind::Inr,
            b"in" if self.in_is_keyword => Kind::In,
            b"_" => Kind::Underscore,
            _ => Kind::Name,
        }
    }

    /// The less common tokens, and where they end. Comments and other white space have no kind.
    #[inline(never)]
    fn rare(&self, start: usize) -> (Option<Kind>, usize) {
        let rest = &self.source[start..];
        let (kind, len) = match rest.as_bytes() {
            [b'/', b'/', ..] => return (None, line_end(self.source, start)),
            [b'/', b'*', inside @ ..] => match memchr::memmem::find(inside, b"*/") {
                Some(len) => return (None, start + len + 4),
                None => (Kind::UnclosedComment, 2),
            },
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => (Kind::Number, number_len(rest)),
            [b'=', ..] => (Kind::Arrow, 2),
            [b':', b'=', ..] => (Kind::Define, 2),
            [b':', ..] => (Kind::Colon, 1),
            [b'{', ..] => (Kind::OpenBrace, 1),
            [b'}', ..] => (Kind::CloseBrace, 1),
            [b'[', ..] => (Kind::OpenSquare, 1),
            [b']', ..] => (Kind::CloseSquare, 1),
            [b'|', ..] => (Kind::Bar, 1),
            [b'!', ..] => (Kind::Bang, 1),
            [b'`', ..] => (Kind::Backtick, 1),
            [b'+', ..] => (Kind::Infix(Op::Add), 1),
            [b'-', ..] => (Kind::Infix(Op::Sub), 1),
            [b'*', ..] => (Kind::Infix(Op::Mul), 1),
            [b'/', ..] => (Kind::Infix(Op::Div), 1),
            _ => match rest.chars().next().unwrap_or(' ') {
                c if is_blank(c) => return (None, start + c.len_utf8()),
                c @ '−' => (Kind::Infix(Op::Sub), c.len_utf8()),
                c @ ('×' | '·') => (Kind::Infix(Op::Mul), c.len_utf8()),
                c => (Kind::Stray, c.len_utf8()),
            },
        };
        (Some(kind), start + len)
    }
}

/// Takes in all of something like `-1.5e-3`, so that a literal is one error.
fn number_len(text: &str) -> usize {
    let continues = |pair: &[u8]| {
        continues_name(pair[1]) || pair[1] == b'.' || (matches!(pair[0], b'e' | b'E') && matches!(pair[1], b'+' | b'-'))
    };
    1 + text.as_bytes().windows(2).take_while(|pair| continues(pair)).count()
}
