//! Finds where the rows of delimited text begin, and which line above them names its columns.

use super::cells::DELIMITERS;
use super::dialect::Dialect;
use super::heading::Heading;
use super::lines::{Line, is_number};
use super::names::{Order, field_of, resolve};
use super::unnamed;
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;

/// How many lines that are not comments may stand above a header.
const PREAMBLE: usize = 200;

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
