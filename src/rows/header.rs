//! Finds where the rows of delimited text begin, and what the lines above them say about its columns.

use super::cells::{DELIMITERS, delimiter_of, split};
use super::columns::column_slot;
use super::number::{parse_number, parse_tag};
use super::read::{Error, OUTPUT, Reader};
use crate::precision::Precision;
use crate::text::clip;

/// How many lines may stand above the header.
const PREAMBLE: usize = 200;

pub struct Header<'t> {
    /// The text from the first row on, and its line number.
    pub body: &'t str,
    pub line: usize,
    pub delimiter: u8,
    /// Whether the first column only numbers the rows.
    pub has_index: bool,
    /// With named columns: their fields, and each column's slot in a row of those fields.
    pub named: Option<(Vec<usize>, Vec<usize>)>,
}

#[derive(Clone, Copy)]
struct Line<'t> {
    number: usize,
    /// Without the `#` of a comment.
    text: &'t str,
    is_comment: bool,
    onward: &'t str,
}

impl<'t> Line<'t> {
    fn words(&self) -> impl Iterator<Item = &'t str> + use<'t> {
        self.text.split(['\t', ';', ',', ' ', '"']).filter(|word| !word.is_empty())
    }

    /// A row with a slip in it is still a row, and must not be passed over as a title.
    fn is_row(&self) -> bool {
        let starts_as_number = self.words().next().is_none_or(|word| {
            is_number(word) || word.trim_start_matches(['+', '-', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
        });
        !self.is_comment
            && (starts_as_number || 2 * self.words().filter(|word| is_number(word)).count() > self.words().count())
    }
}

fn is_number(word: &str) -> bool {
    parse_number(word, Precision::F64).is_ok() || parse_tag(word).is_ok()
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = text.split('\n').zip(1..).map(move |(line, number)| {
        let comment = line.trim_start().strip_prefix('#');
        let onward = &text[line.as_ptr().addr() - text.as_ptr().addr()..];
        Line { number, text: comment.unwrap_or(line), is_comment: comment.is_some(), onward }
    });
    lines.filter(|line| line.words().next().is_some() || line.text == "\"\"")
}

impl<'t> Header<'t> {
    /// `None` if the text has no rows.
    pub fn find(text: &'t str, reader: &Reader<'_>) -> Result<Option<Self>, Error> {
        // Excel may name the delimiter on the first line.
        let stated =
            text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(u8::is_ascii);
        let lines = lines(text).skip(usize::from(stated.is_some()));
        let width = reader.width(&reader.open);
        let is_surely_row =
            |line: &Line<'_>| line.is_row() && line.words().all(is_number) && line.words().count() >= width.min(2);
        let above =
            lines.clone().take(PREAMBLE).take_while(|line| !is_surely_row(line) || heading(*line, reader).is_some());
        let Some((line, delimiter, cells)) = above.filter_map(|line| heading(line, reader)).last() else {
            return Self::unnamed(lines, stated, reader);
        };
        let Some(first) = lines.clone().find(|row| row.number > line.number && !row.is_comment) else {
            return Ok(None);
        };
        let delimiter = stated.unwrap_or(match cells.len() {
            // With one column, a comma can only be decimal.
            1 if !line.is_comment && !first.text.trim().contains(' ') => b'\t',
            // `numpy.savetxt` writes the header as it is given, whatever delimiter the rows have.
            _ if line.is_comment || !first.text.contains(char::from(delimiter)) => delimiter_of(first.text),
            _ => delimiter,
        });
        let is_index = |cell: &str| matches!(cell, "" | "Unnamed: 0" | "index") && reader.field(cell).is_none();
        let labelled_index = usize::from(is_index(&cells[0]));
        let names = &cells[labelled_index..cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1)];
        // Printed tables of pandas and R leave their index without a heading.
        let row = split(first.text, delimiter);
        let bare_index = delimiter == b' ' && row.len() == cells.len() + 1 && matches!(row[0].as_str(), "0" | "1");
        let is_whole_value = names.len() == 1
            && reader.only_field().is_some_and(|only| reader.field(&names[0]) == Some(only))
            && width > 1;
        let named = (!is_whole_value).then(|| resolve(names, labelled_index, line.number, reader)).transpose()?;
        Ok(Some(Self {
            body: first.onward,
            line: first.number,
            delimiter,
            has_index: labelled_index == 1 || bare_index,
            named,
        }))
    }

    /// No line names an input, so the columns follow the order of declaration.
    fn unnamed(
        lines: impl Iterator<Item = Line<'t>> + Clone,
        stated: Option<u8>,
        reader: &Reader<'_>,
    ) -> Result<Option<Self>, Error> {
        let mut rows = lines.clone().filter(|line| !line.is_comment).skip_while(|line| !line.is_row());
        let Some(mut first) = rows.next() else {
            let Some(last) = lines.filter(|line| !line.is_comment).last() else { return Ok(None) };
            return Err(Error::at(last.number, 1, format!("expected a row of numbers, found `{}`", clip(last.text))));
        };
        let delimiter = stated.unwrap_or_else(|| delimiter_of(first.text));
        let cells = split(first.text, delimiter);
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        let counts_up = |cells: &[String]| cells.iter().zip(0_u64..).all(|(cell, index)| *cell == index.to_string());
        let mut has_index = false;
        // Where a frame has no labels, pandas numbers its columns from 0.
        match (cells.split_first(), rows.next()) {
            (Some((corner, labels @ [_, ..])), Some(second)) if corner.is_empty() && counts_up(labels) => {
                (first, has_index) = (second, true)
            }
            (Some(_), Some(second))
                if counts_up(&cells)
                    && split(second.text, delimiter).iter().all(|cell| cell.contains(['.', ',']))
                    && cells.len() > 1 =>
            {
                let cause = "this line could be a row, or the column numbers that pandas writes: delete it, or write `0.0` if it is a row";
                return Err(Error::at(first.number, 1, cause));
            }
            _ => {}
        }
        let labels = lines
            .take_while(|line| line.number < first.number)
            .filter(|line| !line.is_comment)
            .last()
            .filter(|_| !has_index);
        if let Some(line) = labels {
            let labels = split(line.text, delimiter);
            has_index = labels.len() == cells.len() && labels.first().is_some_and(String::is_empty);
            let is_header = has_index || filled(&labels) == filled(&cells);
            let slip = labels.iter().position(|label| is_number(label));
            match labels.iter().position(|label| !label.is_empty()).filter(|_| is_header) {
                Some(column) if slip.is_some() => {
                    return Err(Error::at(
                        line.number,
                        column + 1,
                        format!("`{}` is not a number", clip(&labels[column])),
                    ));
                }
                Some(column) if !reader.is_dedicated => {
                    return Err(Error::at(
                        line.number,
                        column + 1,
                        reader.no_such_input(base_and_path(&labels[column]).0),
                    ));
                }
                _ => {}
            }
        }
        Ok(Some(Self { body: first.onward, line: first.number, delimiter, has_index, named: None }))
    }
}

/// `M[1][2]` as `M` and `[1][2]`.
fn base_and_path(name: &str) -> (&str, &str) {
    let after_pattern = name.rfind(')').unwrap_or(0);
    let (base, path) =
        name.split_at(name[after_pattern..].find(['[', '.']).map_or(name.len(), |at| after_pattern + at));
    (base.trim_end(), path)
}

fn field_of(name: &str, reader: &Reader<'_>) -> Option<usize> {
    let (base, path) = base_and_path(name);
    let is_alias = base == OUTPUT || (reader.is_dedicated && path.starts_with('[') && !base.is_empty());
    reader.field(base).or_else(|| reader.only_field().filter(|_| is_alias))
}

/// The line's delimiter and cells, if it is a header: at least half of its cells name inputs.
fn heading<'t>(line: Line<'t>, reader: &Reader<'_>) -> Option<(Line<'t>, u8, Vec<String>)> {
    let scored = DELIMITERS.into_iter().rev().map(|delimiter| {
        let cells = split(line.text, delimiter);
        let is_whole = |cell: &str| cell.ends_with([']', ')']) || !cell.contains(['\t', ';', ',', ' ']);
        (cells.iter().filter(|cell| is_whole(cell) && field_of(cell, reader).is_some()).count(), delimiter, cells)
    });
    let (known, delimiter, cells) = scored.max_by_key(|(known, _, cells)| (*known, cells.len() > 1))?;
    let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
    // Prose may mention an input. It is taken for a header with a slip only if it has a word for every column.
    let could_be_prose = line.is_comment || delimiter == b' ';
    let is_header = known == filled
        || if could_be_prose { filled == reader.width(&reader.open) && 2 * known >= filled } else { true };
    (known > 0 && is_header).then_some((line, delimiter, cells))
}

/// The fields that the columns name, and each column's slot in a row of those fields.
fn resolve(
    names: &[String],
    skipped: usize,
    line: usize,
    reader: &Reader<'_>,
) -> Result<(Vec<usize>, Vec<usize>), Error> {
    let fail = |column: usize, cause: String| Error::at(line, skipped + column + 1, cause);
    let mut columns: Vec<(usize, usize)> = Vec::new();
    for (column, name) in names.iter().enumerate() {
        let (base, path) = base_and_path(name);
        let unknown = || if name.is_empty() { "this column has no name".into() } else { reader.no_such_input(base) };
        let field = field_of(name, reader).ok_or_else(|| fail(column, unknown()))?;
        let ty = reader.fields[field].ty;
        let slot = column_slot(reader.types, ty, &path.replace(' ', "")).ok_or_else(|| {
            let ends = [0, reader.types.slots(ty).saturating_sub(1)].map(|slot| reader.column(&[field], slot));
            fail(
                column,
                format!(
                    "`{}` is not one number of a `{}`: its columns run from `{}` to `{}`",
                    clip(name),
                    reader.types.brief(ty),
                    ends[0],
                    ends[1]
                ),
            )
        })?;
        columns.push((field, slot));
    }
    let mut fields: Vec<usize> = columns.iter().map(|(field, _)| *field).collect();
    fields.sort_unstable();
    fields.dedup();
    let (mut starts, mut width) = (vec![0; reader.fields.len()], 0);
    for &field in &fields {
        starts[field] = width;
        width += reader.width(&[field]);
    }
    let slots: Vec<usize> = columns.iter().map(|&(field, slot)| starts[field] + slot).collect();
    let mut is_named = vec![false; width];
    if let Some(column) = slots.iter().position(|&slot| std::mem::replace(&mut is_named[slot], true)) {
        return Err(fail(column, format!("`{}` has a column already", reader.column(&fields, slots[column]))));
    }
    match is_named.iter().position(|named| !named) {
        Some(slot) => Err(fail(names.len(), format!("the column `{}` is missing", reader.column(&fields, slot)))),
        None => Ok((fields, slots)),
    }
}
