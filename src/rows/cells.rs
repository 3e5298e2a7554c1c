//! Splits delimited text into cells, and reads them with the file's decimal mark.

use super::read::{Error, Reader};
use crate::text::clip;
use crate::types::Slot;

pub const DELIMITERS: [u8; 4] = *b"\t;, ";

/// Calls `each` with the number and the trimmed cells of every line that is not a comment or an empty row.
pub fn for_each_record(
    text: &str,
    first_line: usize,
    delimiter: u8,
    mut each: impl FnMut(usize, &[&str]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut records = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let (mut record, mut line, mut counted_to) = (csv::StringRecord::new(), first_line, 0);
    loop {
        let mut start = records.position().byte() as usize;
        if !records.read_record(&mut record).map_err(|cause| Error::at(line, 1, cause.to_string()))? {
            return Ok(());
        }
        // The reader has passed over blank lines and comments before this record.
        while text[start..].starts_with(['\n', '#']) {
            start = text[start..].find('\n').map_or(text.len(), |end| start + end + 1);
        }
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted_to..start]).count();
        counted_to = start;
        let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        let cells: Vec<&str> = cells.map(|cell| cell.trim_matches([' ', '\t', '"'])).collect();
        // A lone `""` is how pandas writes a missing number in a single column.
        let is_empty_row =
            cells.iter().all(|cell| cell.is_empty()) && !(cells.len() == 1 && text[start..].starts_with('"'));
        if !is_empty_row && !cells.first().is_some_and(|cell| cell.starts_with('#')) {
            each(line, &cells)?;
        }
    }
}

/// The cells of one line.
pub fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells = Vec::new();
    let collected = for_each_record(line, 1, delimiter, |_, record| {
        cells.extend(record.iter().map(|&cell| cell.to_owned()));
        Ok(())
    });
    collected.map_or(Vec::new(), |()| cells)
}

/// The delimiter of a line of numbers. A comma is one unless it stands only inside numbers that something else parts.
pub fn delimiter_of(line: &str) -> u8 {
    let words: Vec<&str> = line.split_whitespace().collect();
    let comma_parts = words.len() == 1 || words.iter().any(|word| word.starts_with(',') || word.ends_with(','));
    match () {
        () if line.contains(';') => b';',
        () if line.contains(',') && comma_parts => b',',
        () if line.trim().contains('\t') || words.len() == 1 => b'\t',
        () => b' ',
    }
}

/// What a file has shown of its decimal mark so far.
#[derive(Default)]
pub struct DecimalMark {
    point: Option<(usize, usize)>,
    comma: Option<(usize, usize, String)>,
    /// Whether some comma cannot be a thousands separator.
    comma_is_decimal: bool,
}

impl DecimalMark {
    pub fn read(
        &mut self,
        cell: &str,
        slot: Slot,
        (line, column): (usize, usize),
        reader: &Reader<'_>,
    ) -> Result<f64, String> {
        let Some((whole, fraction)) = cell.split_once(',') else {
            if self.point.is_none() && cell.contains('.') && !cell.contains(['x', 'X']) {
                self.point = Some((line, column));
            }
            return reader.slot(cell, slot);
        };
        let number = reader.slot(&format!("{whole}.{fraction}"), slot).map_err(|_| {
            format!("`{}` is not a number: write it with one decimal mark and no thousands separators", clip(cell))
        })?;
        let digits = whole.trim_start_matches(|c: char| !c.is_ascii_digit());
        let could_be_thousands = (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit());
        self.comma_is_decimal |= !could_be_thousands;
        self.comma.get_or_insert_with(|| (line, column, clip(cell)));
        Ok(number)
    }

    /// Refuses a file whose commas could be read in two ways. Semicolons between columns imply decimal commas.
    pub fn confirm(self, delimiter: u8) -> Result<(), Error> {
        let Some((line, column, cell)) = self.comma else { return Ok(()) };
        let cause = match self.point {
            Some((line, column)) => format!(
                "`{cell}` has a comma, but line {line}, column {column} has a point, so either could separate thousands: use one decimal mark"
            ),
            None if self.comma_is_decimal || delimiter == b';' => return Ok(()),
            None => format!(
                "`{cell}` is ambiguous, since its comma could be decimal or separate thousands: use a decimal point"
            ),
        };
        Err(Error::at(line, column, cause))
    }
}
