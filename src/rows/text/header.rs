//! Finds where the rows of delimited text begin, and which line above them names its columns.

use super::cells::{DELIMITERS, delimiter_of, filled_cells, split, texts, without_trailing};
use super::dialect::Dialect;
use super::lines::{Line, is_number};
use super::names::{Order, Resolved, base_and_path, field_of, resolve};
use super::unnamed;
use crate::rows::columns::OUTPUT;
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;

/// How many lines that are not comments may stand above a header.
const PREAMBLE: usize = 200;

/// A line that names inputs.
struct Heading<'t> {
    line: Line<'t>,
    cells: Vec<&'t str>,
    /// How many of the cells name inputs.
    known: usize,
    /// Whether the names are all that is on the line, with no mark or label before them.
    is_bare: bool,
    /// Whether it could not be prose.
    is_clear: bool,
    /// Whether some name has just the letter case of its input.
    is_exact: bool,
    /// The first row below it, and the delimiter of that row.
    row: Line<'t>,
    delimiter: u8,
}

/// Whether the text holds all that [`find`] may look at: two rows of numbers, or more lines than a preamble has.
pub fn is_enough(text: &str, reader: &Reader<'_>) -> bool {
    let lines = text.lines().filter_map(|line| Line::new(line, 0).ok());
    let (mut sure, mut likely, mut others) = (0, 0, 0);
    for line in lines.filter(|line| !line.is_comment && !line.is_empty()) {
        sure += usize::from(is_surely_row(&line, reader));
        likely += usize::from(line.is_row());
        others += 1;
        if sure > 2 || (others > PREAMBLE && likely > 2) || others > 100 * PREAMBLE {
            return true;
        }
    }
    false
}

fn is_surely_row(line: &Line<'_>, reader: &Reader<'_>) -> bool {
    line.is_row() && line.words().all(is_number) && line.words().count() >= reader.width(&reader.open).min(2)
}

/// `None` if the text has no rows.
pub fn find(text: &str, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Option<Dialect>, Error> {
    // Excel may name the delimiter on the first line.
    let stated = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let stated =
        stated.filter(|&byte| (byte.is_ascii_punctuation() && !b"\".+-".contains(&byte)) || DELIMITERS.contains(&byte));
    let (mut lines, mut rows) = (Vec::new(), 0);
    for (line, number) in text.lines().zip(1..).skip(usize::from(stated.is_some())) {
        let line = Line::new(line, number)?;
        rows += usize::from(is_surely_row(&line, reader));
        lines.extend((!line.is_empty()).then_some(line));
        if rows > 2 {
            break;
        }
    }
    let headings = headings(&lines, stated, reader);
    // Of bare lines the first wins, so that no row can be taken for the header. Of comments, the nearest does.
    let rank = |it: &&Heading<'_>| {
        (
            it.is_bare && it.is_clear,
            it.known,
            it.is_exact,
            it.is_bare,
            if it.is_bare { !it.line.number } else { it.line.number },
        )
    };
    let (dialect, header) = match headings.iter().max_by_key(rank) {
        Some(chosen) => {
            refuse_rivals(chosen, &headings, reader)?;
            (chosen.dialect(reader, remarks)?, Some(chosen.line.number))
        }
        None if matches!(lines[..], [only] if only.words().any(|word| field_of(word, reader).is_some())) => {
            return Ok(None);
        }
        None => match unnamed::find(&lines, stated, reader, remarks)? {
            Some(found) => (found.dialect, found.labels),
            None => return Ok(None),
        },
    };
    lines.retain(|line| line.number < dialect.first_line);
    if !dialect.is_named {
        Order::new(&dialect, reader).admit(&lines, reader)?;
    }
    for line in lines.iter().filter(|line| Some(line.number) != header) {
        let kind = if line.is_comment { &mut remarks.comments } else { &mut remarks.titles };
        kind.add_lines(line.number, 1);
    }
    // The first rows may be empty too.
    for (line, number) in text.lines().zip(1..dialect.first_line) {
        if Line::new(line, number)?.is_empty() && !line.trim_matches(' ').is_empty() {
            remarks.empty_rows.add_lines(number, 1);
        }
    }
    Ok(Some(dialect))
}

fn headings<'t>(lines: &[Line<'t>], stated: Option<u8>, reader: &Reader<'_>) -> Vec<Heading<'t>> {
    let (mut headings, mut titles, mut next) = (Vec::<Heading<'t>>::new(), 0, 0);
    for (index, &line) in lines.iter().enumerate() {
        titles += usize::from(!line.is_comment);
        while lines.get(next).is_some_and(|row| next <= index || row.is_comment) {
            next += 1;
        }
        let Some(&row) = lines.get(next).filter(|_| titles <= PREAMBLE) else { break };
        match Heading::of(line, row, stated, reader) {
            Some(heading) => headings.push(heading),
            None if is_surely_row(&line, reader) => break,
            None if line.is_row() && headings.iter().any(|heading| heading.is_bare) => break,
            None => {}
        }
    }
    headings
}

/// Two headers that say different things leave no way to choose, unless only one of them is in a comment.
fn refuse_rivals(chosen: &Heading<'_>, all: &[Heading<'_>], reader: &Reader<'_>) -> Result<(), Error> {
    let Ok(ours) = resolve(&chosen.cells, 0, reader) else { return Ok(()) };
    for rival in all.iter().filter(|rival| rival.is_bare == chosen.is_bare && rival.is_clear && rival.known > 1) {
        if resolve(&rival.cells, 0, reader).is_ok_and(|theirs| theirs.fields == ours.fields && theirs != ours) {
            let cause = format!("this line names the columns otherwise than line {}: delete one", chosen.line.number);
            return Err(Error::at(rival.line.number, 1, cause));
        }
    }
    Ok(())
}

impl<'t> Heading<'t> {
    /// Reads the line as a header, if it is one: whole, after a mark such as `//`, or after a label such as `Columns:`.
    fn of(line: Line<'t>, row: Line<'t>, stated: Option<u8>, reader: &Reader<'_>) -> Option<Self> {
        let unmarked = line.text.trim_start_matches(|c: char| " \t/!*;@>$%#".contains(c));
        let is_marked = line.text.trim_start_matches([' ', '\t', ';']).len() > unmarked.len();
        let labelled = line.text.split_once([':', '=']).map(|(_, names)| names);
        let readings = [(Some(line.text), false), (is_marked.then_some(unmarked), true), (labelled, true)];
        let mut best: Option<Self> = None;
        for (text, has_prefix) in readings {
            let Some(text) = text else { continue };
            let Some(heading) = Self::reading(Line { text, ..line }, has_prefix, row, stated, reader) else { continue };
            let merit = |it: &Self| (it.known, it.cells.len() == it.row_cells());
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
        let is_whole = |cell: &str| cell.ends_with([']', ')']) || !cell.contains(['\t', ';', ',', ' ']);
        let fields = |cells: &[&str]| -> Vec<usize> {
            cells.iter().filter(|cell| is_whole(cell)).filter_map(|cell| field_of(cell, reader)).collect()
        };
        let splits =
            DELIMITERS.into_iter().rev().chain(stated).map(|delimiter| (delimiter, texts(line.text, delimiter)));
        let (own, mut cells) = splits.max_by_key(|(_, cells)| (fields(cells).len(), cells.len() > 1))?;
        let named = fields(&cells);
        if named.is_empty() || cells.iter().any(|cell| is_number(cell) && reader.field(cell).is_none()) {
            return None;
        }
        let is_bare = !line.is_comment && !has_prefix;
        let delimiter = stated.unwrap_or(match cells.len() {
            // With one column, a comma can only be decimal.
            1 if is_bare && !row.text.trim().contains(' ') => b'\t',
            // `numpy.savetxt` writes the header as it is given, whatever delimiter the rows have.
            _ if !is_bare || !row.text.contains(char::from(own)) => delimiter_of(row.text),
            _ => own,
        });
        cells.truncate(without_trailing(&cells).len());
        let (known, filled) = (named.len(), cells.iter().filter(|cell| !cell.is_empty()).count());
        let is_clear = known == filled || (is_bare && own != b' ');
        let is_exact = cells
            .iter()
            .map(|cell| base_and_path(cell))
            .any(|(base, path)| reader.field(base).is_some() || base == OUTPUT || !path.is_empty());
        let heading = Self { line, cells, known, is_bare, is_clear, is_exact, row, delimiter };
        // A word of a title may happen to be a name in other letters.
        if !is_exact && !heading.names_whole_value(reader) && resolve(&heading.cells, 0, reader).is_err() {
            return None;
        }
        let (fits, width) = (heading.cells.len() == heading.row_cells(), reader.width(&reader.open));
        // Prose may mention an input. It is taken for a header only if it has a word for every column.
        let is_header = if has_prefix {
            fits && row.is_row() && (known == filled || known > 1) && named.iter().all(|&field| reader.is_open(field))
        } else if is_clear {
            true
        } else if 2 * known >= filled {
            fits || filled == width || (is_bare && known > 2 && heading.has_bare_index())
        } else {
            fits && filled > width && resolve(&heading.cells, 0, reader).is_ok()
        };
        is_header.then_some(heading)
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

    fn dialect(&self, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Dialect, Error> {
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
