//! Picks the reader that a file needs. Its contents say which, never its name.

use super::arrays::{market, npy, npz, octave};
use super::bytes::Bytes;
use super::error::{Error, Place};
use super::reader::{Reader, Table};
use super::remarks::Remarks;
use super::stream::{Source, Sources};
use super::text::{Text, delimited, notation, plain};
use super::{foreign, json};

/// A file that is ready to give its rows.
pub struct Opened<'a> {
    pub(super) sources: Sources<'a>,
    pub(super) remarks: Remarks,
    /// Whether its numbers were written out in digits.
    pub(super) is_text: bool,
}

impl Opened<'_> {
    /// The fields that it gives, ascending.
    pub fn fields(&self) -> Vec<usize> {
        self.sources.iter().flat_map(|(source, _)| source.fields()).copied().collect()
    }
}

pub fn open<'a>(mut bytes: Bytes, reader: &Reader<'a>) -> Result<Opened<'a>, Error> {
    let mut remarks = Remarks::default();
    let head = bytes.peek(512)?;
    let is_text = !head.starts_with(npy::MAGIC) && !npz::is_zip(&head);
    let sources = if head.starts_with(npy::MAGIC) {
        vec![(npy::open(bytes, reader, &mut remarks)?, None)]
    } else if npz::is_zip(&head) {
        npz::open(bytes, reader, &mut remarks)?
    } else {
        foreign::refuse_binary(&head)?;
        open_text(Text::new(bytes, &head), reader, &mut remarks)?
    };
    if sources.iter().any(|(source, _)| matches!(source, Source::Held(Table { count: 0, .. }))) {
        return Err("the file holds no rows".into());
    }
    if sources.iter().all(|(source, _)| matches!(source, Source::Held(_))) {
        remarks.confirm()?;
    }
    Ok(Opened { sources, remarks, is_text })
}

fn open_text<'a>(mut text: Text, reader: &Reader<'a>, remarks: &mut Remarks) -> Result<Sources<'a>, Error> {
    text.more()?;
    let head = text.head();
    foreign::refuse_text(&head)?;
    if market::is_market(&head) {
        return Ok(vec![(Source::Held(market::read(&text.whole()?, reader, remarks)?), None)]);
    }
    if octave::is_octave(&head) {
        return octave::read(&text.whole()?, reader, remarks);
    }
    let source = if json::is_json(&head) {
        json::open(text, reader, remarks)?
    } else if notation::is_notation(&head, reader) {
        notation::open(text, reader, remarks)?
    } else {
        let doubt = market::without_banner(&head, text.has_ended());
        let opened = delimited::open(text, reader, remarks).map_err(|error| match &doubt {
            Some(doubt) => Error { cause: format!("{}; {doubt}", error.cause), ..error },
            None => json::after_preamble(&head).unwrap_or(error),
        });
        remarks.doubts.extend(doubt);
        opened?
    };
    Ok(vec![(source, None)])
}

/// Reads one value of the one open field: JSON, Bean's own notation, or its numbers with commas between them.
pub fn open_value<'a>(text: &str, reader: &Reader<'a>) -> Result<Opened<'a>, Error> {
    let (text, mut remarks) = (plain(text.as_bytes()), Remarks::default());
    let layout = reader.layout(&reader.open);
    let mut values = vec![0.0; layout.len()];
    if json::is_json(&text) {
        values = json::read_value(&text, reader, &mut remarks)?;
    } else if notation::is_notation(&text, reader) {
        notation::read_line(&text, 1, &mut values, reader, &mut remarks)?;
    } else {
        let cells: Vec<&str> = match text.contains(',') {
            true => text.split(',').map(str::trim).collect(),
            false => text.split_ascii_whitespace().collect(),
        };
        if cells.len() != layout.len() {
            return Err(format!("{}, but is given {}", reader.needs(), cells.len()).into());
        }
        for (index, cell) in cells.iter().enumerate() {
            values[index] = reader.slot(cell, layout[index], &mut remarks, || Place { line: 1, column: index + 1 })?;
        }
    }
    let table = Table { fields: reader.open.clone(), count: 1, values };
    Ok(Opened { sources: vec![(Source::Held(table), None)], remarks, is_text: true })
}
