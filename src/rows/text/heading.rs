//! Whether one line of delimited text names the columns below it, and what it makes of them.

use super::cells::{DELIMITERS, delimiter_of, filled_cells, split, texts, without_trailing};
use super::dialect::Dialect;
use super::lines::{Line, is_number};
use super::names::{Resolved, base_and_path, field_of, resolve};
use super::unnamed;
use crate::rows::columns::OUTPUT;
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;

/// A line that names inputs.
pub struct Heading<'t> {
    pub line: Line<'t>,
    pub cells: Vec<&'t str>,
    /// How many of the cells name inputs.
    pub known: usize,
    /// Whether the names are all that is on the line, with no mark or label before them.
    pub is_bare: bool,
    /// Whether it could not be prose.
    pub is_clear: bool,
    /// Whether some name has just the letter case of its input.
    pub is_exact: bool,
    /// The first row below it, and the delimiter of that row.
    row: Line<'t>,
    delimiter: u8,
}

impl<'t> Heading<'t> {
    /// Reads the line as a header, if it is one: whole, after a mark such as `//`, or after a label such as `Columns:`.
    pub fn of(line: Line<'t>, row: Line<'t>, stated: Option<u8>, reader: &Reader<'_>) -> Option<Self> {
        let unmarked = line.text.trim_start_matches(|c: char| " \t/!*;@>$%#".contains(c));
        let is_marked = line.text.trim_start_matches([' ', '\t', ';']).len() > unmarked.len();
        let labelled = line.text.split_once([':', '=']).map(|(_, names)| names);
        let readings = [(Some(line.text), false), (is_marked.then_some(unmarked), true), (labelled, true)];
        let mut best: Option<Self> = None;
        for (text, has_prefix) in readings {
            let Some(text) = text else { continue };
            let Some(heading) = Self::reading(Line { text, ..line }, has_prefix, row, stated, reader) else { continue };
            let merit = |it: &Self| (it.known, it.fits_row());
            if best.as_ref().is_none_or(|best| merit(&heading) > merit(best)) {
                best = Some(heading);
            }
        }
        best
    }

    fn reading(
        line: Line<'t>,
        has_prefix: bool,
        row: Line<'t>,
        stated: Option<u8>,
        reader: &Reader<'_>,
    ) -> Option<Self> {
        let Split { delimiter: own, cells, fields } = Split::best(line.text, stated, reader)?;
        let is_bare = !line.is_comment && !has_prefix;
        let heading = Self {
            line,
            known: fields.len(),
            is_bare,
            is_clear: fields.len() == filled(&cells) || (is_bare && own != b' '),
            is_exact: cells.iter().any(|cell| is_exact_name(cell, reader)),
            row,
            delimiter: stated.unwrap_or_else(|| delimiter_below(&cells, own, is_bare, row)),
            cells: without_trailing(&cells).to_vec(),
        };
        // A word of a title may happen to be a name in other letters.
        if !heading.is_exact && !heading.names_whole_value(reader) && !heading.resolves(reader) {
            return None;
        }
        let is_header = match has_prefix {
            true => heading.is_list_of_columns(&fields, reader),
            false => heading.is_clear || heading.has_word_for_each_column(reader),
        };
        is_header.then_some(heading)
    }

    /// Whether what follows a mark or a label names the columns of the row below.
    fn is_list_of_columns(&self, fields: &[usize], reader: &Reader<'_>) -> bool {
        let is_lone_mention = self.known == 1 && filled(&self.cells) > 1;
        self.fits_row() && self.row.is_row() && !is_lone_mention && fields.iter().all(|&field| reader.is_open(field))
    }

    /// Prose may mention an input. It is taken for a header only if it has a word for every column.
    fn has_word_for_each_column(&self, reader: &Reader<'_>) -> bool {
        let (words, width) = (filled(&self.cells), reader.width(&reader.open));
        let is_mostly_names = 2 * self.known >= words;
        if !is_mostly_names {
            return self.fits_row() && words > width && self.resolves(reader);
        }
        let lacks_only_index = self.is_bare && self.known > 2 && self.has_bare_index();
        self.fits_row() || words == width || lacks_only_index
    }

    fn resolves(&self, reader: &Reader<'_>) -> bool {
        resolve(&self.cells, 0, reader).is_ok()
    }

    fn fits_row(&self) -> bool {
        self.cells.len() == self.row_cells()
    }

    fn row_cells(&self) -> usize {
        // A row may go on past the end of its line, inside quotes.
        let is_cut_short = self.row.text.matches('"').count() % 2 == 1 && split(self.row.text, self.delimiter).is_err();
        if is_cut_short { self.cells.len() } else { filled_cells(self.row.text, self.delimiter).len() }
    }

    /// Whether it is the name of the only input, above a column or a grid of that input's numbers.
    fn names_whole_value(&self, reader: &Reader<'_>) -> bool {
        let ([name] | [_, name]) = self.cells[..] else { return false };
        let is_only = reader.only_field().is_some_and(|only| reader.field_like(name) == Some(only));
        is_only && reader.width(&reader.open) > 1 && (self.cells.len() == 1 || self.has_labelled_index(reader))
    }

    fn has_labelled_index(&self, reader: &Reader<'_>) -> bool {
        unnamed::is_index(self.cells[0]) && field_of(self.cells[0], reader).is_none()
    }

    /// The tables of R, and those that pandas prints, leave their index without a heading.
    fn has_bare_index(&self) -> bool {
        let row = filled_cells(self.row.text, self.delimiter);
        let Some(first) = row.first().filter(|_| self.row_cells() == self.cells.len() + 1) else { return false };
        // Between commas, a cell too many is more likely half a number.
        let is_counter = self.delimiter != b',' && matches!(first.text, "0" | "1");
        is_counter || (first.is_quoted && !row.iter().all(|cell| cell.is_quoted))
    }

    pub fn dialect(&self, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Dialect, Error> {
        let (has_bare_index, has_labelled_index) = (self.has_bare_index(), self.has_labelled_index(reader));
        if has_bare_index || has_labelled_index {
            remarks.passed.push(unnamed::INDEX.into());
        }
        if self.names_whole_value(reader) {
            return Ok(unnamed::in_order(self.row, self.delimiter, has_bare_index || has_labelled_index, reader));
        }
        let Resolved { fields, mut columns } = resolve(&self.cells, self.line.number, reader)?;
        let others = columns.iter().zip(&self.cells).skip(usize::from(has_labelled_index));
        let others: Vec<&str> = others.filter(|(slot, _)| slot.is_none()).map(|(_, name)| *name).collect();
        remarks.pass_over("column", &others);
        if has_bare_index {
            columns.insert(0, None);
        }
        // What looks like a comment below a header may be a row with a label, which only its columns can tell.
        let first_line = if self.is_bare { self.line.number + 1 } else { self.row.number };
        Ok(Dialect { first_line, delimiter: self.delimiter, fields, columns, is_named: true })
    }
}

/// A line as one delimiter cuts it.
struct Split<'t> {
    delimiter: u8,
    cells: Vec<&'t str>,
    /// The inputs that the cells name.
    fields: Vec<usize>,
}

impl<'t> Split<'t> {
    /// By the delimiter that brings out the most names. `None` if there are none, or if a number stands among them.
    fn best(text: &'t str, stated: Option<u8>, reader: &Reader<'_>) -> Option<Self> {
        let splits = DELIMITERS.into_iter().rev().chain(stated).map(|delimiter| Self::new(text, delimiter, reader));
        let best = splits.max_by_key(|split| (split.fields.len(), split.cells.len() > 1))?;
        let has_number = best.cells.iter().any(|cell| is_number(cell) && reader.field(cell).is_none());
        (!best.fields.is_empty() && !has_number).then_some(best)
    }

    fn new(text: &'t str, delimiter: u8, reader: &Reader<'_>) -> Self {
        let cells = texts(text, delimiter);
        let is_one_name = |cell: &str| cell.ends_with([']', ')']) || !cell.contains(['\t', ';', ',', ' ']);
        let fields = cells.iter().filter(|cell| is_one_name(cell)).filter_map(|cell| field_of(cell, reader)).collect();
        Self { delimiter, cells, fields }
    }
}

fn filled(cells: &[&str]) -> usize {
    cells.iter().filter(|cell| !cell.is_empty()).count()
}

/// Whether it has just the letter case of an input, or is spelt as only a column is.
fn is_exact_name(cell: &str, reader: &Reader<'_>) -> bool {
    let (base, path) = base_and_path(cell);
    reader.field(base).is_some() || base == OUTPUT || !path.is_empty()
}

/// The delimiter of the rows, below headings that `own` parts.
fn delimiter_below(headings: &[&str], own: u8, is_bare: bool, row: Line<'_>) -> u8 {
    // With one column, a comma can only be decimal.
    if is_bare && headings.len() == 1 && !row.text.trim().contains(' ') {
        return b'\t';
    }
    // `numpy.savetxt` writes the header as it is given, whatever delimiter the rows have.
    if is_bare && row.text.contains(char::from(own)) { own } else { delimiter_of(row.text) }
}
