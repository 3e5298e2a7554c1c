//! Which front end reads a source.

use std::path::Path;

use crate::text::{is_blank, line_end};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Either of Bean's two, which its own parser tells apart.
    Bean,
    Formula,
    FPCore,
}

impl Notation {
    pub fn of_ending(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "be" => Some(Self::Bean),
            "formula" => Some(Self::Formula),
            "fpcore" => Some(Self::FPCore),
            _ => None,
        }
    }

    pub fn of_text(source: &str) -> Self {
        let opening = past_comments(source, &["//", "#", ";", "/*"]);
        if opening.strip_prefix('(').is_some_and(|rest| rest.trim_start_matches(is_blank).starts_with("FPCore")) {
            return Self::FPCore;
        }
        let mut rest = past_comments(source, &["//", "#", "/*"]);
        if rest.starts_with('{') {
            return Self::Bean;
        }
        while let Some(at) = memchr::memchr3(b':', b'#', b'/', rest.as_bytes()) {
            rest = &rest[at..];
            if rest.starts_with(":=") {
                return Self::Bean;
            }
            let after = past_comments(rest, &["//", "#", "/*"]);
            rest = if after.len() < rest.len() { after } else { &rest[1..] };
        }
        Self::Formula
    }
}

/// What follows any white space, and any comments that start with one of the `marks`.
fn past_comments<'s>(mut text: &'s str, marks: &[&str]) -> &'s str {
    loop {
        text = text.trim_start_matches(is_blank);
        text = match marks.iter().find(|mark| text.starts_with(**mark)) {
            Some(&"/*") => text[2..].split_once("*/").map_or("", |(_, after)| after),
            Some(_) => &text[line_end(text, 0)..],
            None => return text,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::Notation::{self, Bean, FPCore, Formula};

    #[test]
    fn comments_do_not_decide_the_notation() {
        for (source, notation) in [
            ("/* a */ // b\n{} {} ()", Bean),
            ("F /* # */ x := x", Bean),
            ("# F x := x\na / b // :=", Formula),
            ("\u{feff};; x := 1\n( FPCore (x) x)", FPCore),
            ("(a + b)", Formula),
        ] {
            assert_eq!(Notation::of_text(source), notation, "{source}");
        }
    }
}
