//! S-expressions, as one flat vector in which a list comes before its members.

use crate::diagnostic::Problem;
use crate::formula::builder::{Read, fault};
use crate::limits;
use crate::text::{Span, is_blank, line_end};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Atom,
    Text,
    List,
    /// The `#;` that makes a comment of the next form. No [`Form`] is of this kind.
    Skip,
}

struct Node {
    kind: Kind,
    span: Span,
    /// The index of the first node that is not inside this one.
    next: u32,
}

pub struct Forms<'s> {
    source: &'s str,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
pub struct Form<'s> {
    forms: &'s Forms<'s>,
    index: usize,
}

impl<'s> Forms<'s> {
    pub fn read(source: &'s str) -> Read<Self> {
        let mut nodes: Vec<Node> = Vec::new();
        let (mut open, mut start) = (Vec::<usize>::new(), 0);
        while let Some(c) = source[start..].chars().next() {
            let rest = &source[start..];
            let span = |len: usize| Span { start: start as u32, end: (start + len) as u32 };
            let (kind, len) = match c {
                ';' => (None, line_end(source, start) - start),
                '#' if rest.starts_with("#|") => match rest[2..].find("|#") {
                    Some(len) => (None, len + 4),
                    None => {
                        return fault(
                            span(2),
                            Problem::Expected { wanted: "`|#`", found: "the end of the file".into() },
                        );
                    }
                },
                '#' if rest.starts_with("#;") => (Some(Kind::Skip), 2),
                '(' | '[' => {
                    open.push(nodes.len());
                    (Some(Kind::List), 1)
                }
                ')' | ']' => {
                    let Some(list) = open.pop() else {
                        return fault(span(1), Problem::Expected { wanted: "`(FPCore`", found: format!("`{c}`") });
                    };
                    let (opened, next) = (nodes[list].span, nodes.len() as u32);
                    if (opened.of(source) == "(") != (c == ')') {
                        return fault(span(1), unclosed(source, opened, format!("`{c}`")));
                    }
                    nodes[list] = Node { kind: Kind::List, span: opened.to(span(1)), next };
                    (None, 1)
                }
                '"' => match text_len(rest) {
                    Some(len) => (Some(Kind::Text), len),
                    None => return fault(span(1), Problem::UnclosedText),
                },
                c if is_blank(c) => (None, c.len_utf8()),
                _ => (Some(Kind::Atom), rest.find(ends_atom).unwrap_or(rest.len())),
            };
            if let Some(kind) = kind {
                nodes.push(Node { kind, span: span(len), next: nodes.len() as u32 + 1 });
                let admitted = limits::NESTING.admit(open.len() as u64).and(limits::TERMS.admit(nodes.len() as u64));
                admitted.or_else(|limit| fault(span(len), Problem::TooLarge(limit)))?;
            }
            start += len;
        }

        let Some(&list) = open.last() else { return Ok(Self { source, nodes }) };
        let end = source.trim_end_matches(is_blank).len() as u32;
        fault(Span { start: end, end }, unclosed(source, nodes[list].span, "the end of the file".into()))
    }

    pub fn top_level(&'s self) -> Vec<Form<'s>> {
        self.between(0, self.nodes.len())
    }

    fn between(&'s self, mut index: usize, end: usize) -> Vec<Form<'s>> {
        let (mut forms, mut to_skip) = (Vec::new(), 0);
        while index < end {
            match self.nodes[index].kind {
                Kind::Skip => to_skip += 1,
                _ if to_skip > 0 => to_skip -= 1,
                Kind::Atom | Kind::Text | Kind::List => forms.push(Form { forms: self, index }),
            }
            index = self.nodes[index].next as usize;
        }
        forms
    }
}

fn ends_atom(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | ';' | '"') || is_blank(c)
}

fn unclosed(source: &str, opened: Span, found: String) -> Problem {
    Problem::Unclosed { bracket: if opened.of(source) == "(" { '(' } else { '[' }, opened, found }
}

/// The length of the string that `text` starts with, quotes included.
fn text_len(text: &str) -> Option<usize> {
    let mut len = 1;
    loop {
        match text.as_bytes().get(len)? {
            b'"' => return Some(len + 1),
            b'\\' => len += 2,
            _ => len += 1,
        }
    }
}

impl<'s> Form<'s> {
    pub fn kind(self) -> Kind {
        self.forms.nodes[self.index].kind
    }

    pub fn span(self) -> Span {
        self.forms.nodes[self.index].span
    }

    pub fn text(self) -> &'s str {
        self.span().of(self.forms.source)
    }

    /// Empty unless this is a list.
    pub fn members(self) -> Vec<Form<'s>> {
        self.forms.between(self.index + 1, self.forms.nodes[self.index].next as usize)
    }

    pub fn unexpected<T>(self, wanted: &'static str) -> Read<T> {
        fault(self.span(), Problem::Expected { wanted, found: format!("`{}`", crate::text::clip(self.text())) })
    }

    pub fn unsupported<T>(self, construct: &str) -> Read<T> {
        fault(self.span(), Problem::Unsupported(crate::text::clip(construct)))
    }
}
