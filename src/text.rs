//! Text as people save it and read it: decoding, positions, and wording that several stages share.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A range of bytes in a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn of(self, source: &str) -> &str {
        &source[self.start as usize..self.end as usize]
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
///
/// Guessing a code page is safe here: everything that carries meaning in a program or a row is ASCII.
pub fn decode(mut bytes: Vec<u8>) -> String {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned();
    }
    bytes.drain(..mark);
    String::from_utf8(bytes).unwrap_or_else(|error| {
        // One Latin-1 comment must not garble the UTF-8 around it.
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        text
    })
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
pub fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0) * 4 > head.len(), zeros(1) * 4 > head.len()) {
        (true, false) => UTF_16BE,
        (false, true) => UTF_16LE,
        _ => UTF_8,
    }
}

/// White space, with the invisible characters that editors and web pages leave behind.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// Where the line that holds byte `offset` starts.
pub fn line_start(text: &str, offset: usize) -> usize {
    memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..offset]).map_or(0, |at| at + 1)
}

/// Where the line that holds byte `offset` ends, before its line break.
pub fn line_end(text: &str, offset: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text.as_bytes()[offset..]).map_or(text.len(), |at| offset + at)
}

/// The line and the column, in characters, of byte `offset`. Both count from 1; LF, CRLF and CR end a line.
pub fn locate(text: &str, offset: usize) -> (usize, usize) {
    let before = &text.as_bytes()[..offset];
    let lone_returns = memchr::memchr_iter(b'\r', before).filter(|&at| text.as_bytes().get(at + 1) != Some(&b'\n'));
    let line = 1 + memchr::memchr_iter(b'\n', before).count() + lone_returns.count();
    (line, 1 + text[line_start(text, offset)..offset].trim_start_matches('\u{feff}').chars().count())
}

/// A user's text cut to a length that suits a message, with control characters made visible.
pub fn clip(text: &str) -> String {
    const MOST: usize = 60;
    let mut shown = printable(&text.chars().take(MOST).collect::<String>());
    if text.chars().nth(MOST).is_some() {
        shown.push('…');
    }
    shown
}

/// A user's text with nothing in it that could drive a terminal or start a line.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

/// The candidate that `word` most likely misspells.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > 100 {
        return None;
    }
    let reach = (word.len() + 1) / 3;
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= reach)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= reach)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// What to say of a `word` that is none of the `names`.
pub fn suggestion<'a>(word: &str, names: impl Iterator<Item = &'a str> + Clone) -> String {
    match nearest(word, names.clone()) {
        Some(near) => format!("did you mean `{}`?", clip(near)),
        None if names.clone().next().is_none() => "there are none".into(),
        None => format!("expected {}", list(names.map(|name| format!("`{}`", clip(name))))),
    }
}

/// The first few items, with commas.
pub fn list(items: impl Iterator<Item = String>) -> String {
    const MOST: usize = 8;
    let mut shown: Vec<String> = items.take(MOST + 1).collect();
    shown.iter_mut().skip(MOST).for_each(|extra| *extra = "…".into());
    shown.join(", ")
}

/// A bound as a multiple of ε, to four places. Cutting digits off must not lower it.
pub fn in_epsilons(multiple: f64) -> String {
    if multiple < 1e11 {
        return ((multiple * 1e4).ceil() / 1e4).to_string();
    }
    format!("{:.3e}", multiple * 1.001)
}

/// The least number of three digits that is not below a bound `x`, so that printing it with `{:.2e}` loses nothing.
pub fn rounded_up(x: f64) -> f64 {
    let text = format!("{x:.2e}");
    match (text.parse::<f64>(), text.split_once('e')) {
        (Ok(nearest), Some((digits, exponent))) if nearest < x => {
            let above = digits.parse::<f64>().unwrap_or(f64::INFINITY) + 0.01;
            format!("{above:.2}e{exponent}").parse().unwrap_or(f64::INFINITY)
        }
        (nearest, _) => nearest.unwrap_or(x),
    }
}

/// 1234567 as "1,234,567".
pub fn thousands(n: u64) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", thousands(n / 1000), n % 1000) }
}

/// "1 row", "2,000 rows".
pub fn counted(n: u64, thing: &str) -> String {
    format!("{} {thing}{}", thousands(n), if n == 1 { "" } else { "s" })
}

/// At most three digits and a unit.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= *size).unwrap_or((1e-9, "ns"));
    let amount = seconds / size;
    let digits = format!("{amount:.*}", usize::from(amount < 100.0) + usize::from(amount < 10.0));
    format!(
        "{} {unit}",
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits }
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "// caf\u{e9}\nadd x y";
        let wide =
            |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 7] = [
            text.into(),
            format!("\u{feff}{text}").into(),
            text.chars().map(|c| c as u8).collect(),
            wide("\u{feff}", u16::to_le_bytes),
            wide("\u{feff}", u16::to_be_bytes),
            wide("", u16::to_le_bytes),
            wide("", u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes), text);
        }
    }

    #[test]
    fn a_printed_bound_is_never_below_the_bound() {
        let printed = |x: f64| format!("{:.2e}", rounded_up(x));
        let shown = [5.9604e-8, 9.991e-5, 1.25, 0.0, 2.226e-16, f64::INFINITY].map(printed);
        assert_eq!(shown, ["5.97e-8", "1.00e-4", "1.25e0", "0.00e0", "2.23e-16", "inf"]);
    }

    #[test]
    fn every_line_ending_counts_once() {
        for text in ["a\nb\néx", "a\r\nb\r\néx", "a\rb\réx"] {
            assert_eq!(locate(text, text.len() - 1), (3, 2));
        }
    }
}
