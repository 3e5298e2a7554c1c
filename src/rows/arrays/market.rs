//! Matrix Market files, read into a dense matrix.

use super::matrix;
use crate::rows::error::{Error, Place};
use crate::rows::reader::{Reader, SlotKind, Table};
use crate::rows::remarks::Remarks;
use crate::text::{clip, counted};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    has_coordinates: bool,
    symmetry: Symmetry,
}

struct Line<'t> {
    number: usize,
    words: Vec<&'t str>,
}

fn is_banner(line: &str) -> bool {
    let name = line.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches(['%', ' ']));
    name.and_then(|name| name.get(..12)).is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

/// Wherever the banner stands, the indices below it must not pass for data.
pub fn is_market(head: &str) -> bool {
    head.lines().any(is_banner)
}

/// What to say of a text that is laid out as Matrix Market is, but has no banner. It may be only the start of a file.
pub fn without_banner(text: &str, is_whole: bool) -> Option<String> {
    let text = if is_whole { text } else { text.rsplit_once('\n')?.0 };
    let lines =
        text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty() && !line.trim_start().starts_with('%'));
    let mut lines = lines.map(|(line, number)| Line { number, words: line.split_ascii_whitespace().collect() });
    let sizes = lines.next().filter(|line| line.words.len() > 1)?;
    let (rows, columns) = (sizes.whole(0).ok()?, sizes.whole(1).ok()?);
    let (layout, promised) = match sizes.words.len() {
        2 => ("array", rows.checked_mul(columns)?),
        3 => ("coordinate", sizes.whole(2).ok()?),
        _ => return None,
    };
    let mut found = 0;
    for line in lines {
        let is_entry = match layout {
            "array" => line.words.len() == 1,
            _ => line.words.len() == 3 && line.index(0, rows).is_ok() && line.index(1, columns).is_ok(),
        };
        if !is_entry {
            return None;
        }
        found += 1;
    }
    // A symmetric array lists only a triangle.
    let may_be_fewer = !is_whole || (layout == "array" && rows == columns);
    (found > 0 && (found == promised || (may_be_fewer && found < promised))).then(|| {
        format!(
            "line {} and those below it look like a {rows} × {columns} matrix in Matrix Market, but without a banner they \
             are read as plain rows: if it is one, start the file with a line such as \
             `%%MatrixMarket matrix {layout} real general`",
            sizes.number
        )
    })
}

pub fn read(text: &str, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Table, Error> {
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let banner = match lines.next() {
        Some((line, number)) if is_banner(line) => Banner::parse(line).map_err(|cause| Error::at(number, 1, cause))?,
        _ => return Err("a Matrix Market file starts with `%%MatrixMarket`: delete what stands above that".into()),
    };
    // The format provides for comments, so they need no note.
    let mut lines = lines
        .filter(|(line, _)| !line.trim_start().starts_with('%'))
        .map(|(line, number)| Line { number, words: line.split_ascii_whitespace().collect() });
    let sizes = lines.next().ok_or("the Matrix Market file ends before its sizes")?;
    sizes.expect(if banner.has_coordinates { &["rows", "columns", "entries"] } else { &["rows", "columns"] })?;
    let (rows, columns) = (sizes.whole(0)?, sizes.whole(1)?);
    if banner.symmetry != Symmetry::General && rows != columns {
        return Err(sizes.place(0).error("a symmetric or skew-symmetric matrix must be square"));
    }
    let count = matrix::rows_in(&[rows, columns], reader).map_err(|error| sizes.place(0).error(error.cause))?;
    let mut dense = Dense { rows, columns, symmetry: banner.symmetry, values: vec![0.0; rows * columns] };
    let promised = if banner.has_coordinates { sizes.whole(2)? } else { dense.stored() };
    let mut is_set = vec![false; if banner.has_coordinates { rows * columns } else { 0 }];
    let (mut row, mut column) = (dense.first_row(0), 0);
    let formats = reader.formats();
    for found in 0..promised {
        let Some(line) = lines.next() else {
            let cause = format!("the sizes promise {}, but {found} follow", counted(promised as u64, "value"));
            return Err(sizes.place(0).error(cause));
        };
        line.expect(if banner.has_coordinates { &["row", "column", "value"] } else { &["value"] })?;
        if banner.has_coordinates {
            (row, column) = dense.claim(&line, &mut is_set)?;
        }
        let last = line.words.len() - 1;
        let mut number = |format| {
            let x = reader.slot(line.words[last], SlotKind::number(format), remarks, || line.place(last));
            x.map_err(|cause| line.place(last).error(cause))
        };
        let (position, mirrored) = (row * columns + column, column * columns + row);
        let format = formats[position % formats.len()];
        let x = number(format)?;
        if banner.symmetry == Symmetry::Skew && row == column && x != 0.0 {
            return Err(line.place(last).error("a skew-symmetric matrix has zeros on its diagonal"));
        }
        if banner.symmetry != Symmetry::General {
            // If the columns are different inputs, the mirror image may have another format.
            let other = formats[mirrored % formats.len()];
            let image = if other == format { x } else { number(other)? };
            dense.values[mirrored] = if banner.symmetry == Symmetry::Skew { 0.0 - image } else { image };
        }
        dense.values[position] = x;
        (row, column) = if row + 1 < rows { (row + 1, column) } else { (dense.first_row(column + 1), column + 1) };
    }
    if let Some(line) = lines.next() {
        return Err(line.place(0).error(format!("the sizes promise only {}", counted(promised as u64, "value"))));
    }
    matrix::table(count, dense.values, reader)
}

impl Banner {
    fn parse(line: &str) -> Result<Self, String> {
        let line = line.to_ascii_lowercase();
        let words: Vec<&str> = line.trim_start_matches(['%', ' ', '\t']).split_ascii_whitespace().collect();
        let [_, "matrix", layout @ ("array" | "coordinate"), field, symmetry] = words[..] else {
            return Err("expected a Matrix Market banner such as `%%MatrixMarket matrix array real general`".into());
        };
        let unread = |word: &str, way_out: &str| {
            Err(format!("this Matrix Market file is `{}`, which Bean does not read: {way_out}", clip(word)))
        };
        if !matches!(field, "real" | "double" | "integer" | "unsigned-integer") {
            return unread(field, "save its values as `real` or `integer`");
        }
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            other => return unread(other, "save it as `general`"),
        };
        Ok(Self { has_coordinates: layout == "coordinate", symmetry })
    }
}

impl Line<'_> {
    fn place(&self, word: usize) -> Place {
        Place { line: self.number, column: word + 1 }
    }

    fn expect(&self, parts: &[&str]) -> Result<(), Error> {
        if self.words.len() == parts.len() {
            return Ok(());
        }
        let found = counted(self.words.len() as u64, "word");
        let cause = format!("Matrix Market has `{}` here, but the line has {found}", parts.join(" "));
        Err(self.place(self.words.len().min(parts.len())).error(cause))
    }

    fn whole(&self, word: usize) -> Result<usize, Error> {
        let text = self.words[word];
        text.parse().map_err(|_| self.place(word).error(format!("`{}` is not a size or an index", clip(text))))
    }

    /// Counting from 0.
    fn index(&self, word: usize, length: usize) -> Result<usize, Error> {
        match self.whole(word)? {
            index if (1..=length).contains(&index) => Ok(index - 1),
            index => Err(self.place(word).error(format!("the index {index} is not from 1 to {length}"))),
        }
    }
}

struct Dense {
    rows: usize,
    columns: usize,
    symmetry: Symmetry,
    values: Vec<f64>,
}

impl Dense {
    /// How many values the `array` layout lists.
    fn stored(&self) -> usize {
        (0..self.columns).map(|column| self.rows - self.first_row(column)).sum()
    }

    /// Only the lower triangle of a symmetric matrix is listed.
    fn first_row(&self, column: usize) -> usize {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        }
    }

    /// The row and the column of an entry in the `coordinate` layout.
    fn claim(&self, line: &Line<'_>, is_set: &mut [bool]) -> Result<(usize, usize), Error> {
        let (row, column) = (line.index(0, self.rows)?, line.index(1, self.columns)?);
        let is_mirrored = self.symmetry != Symmetry::General && row < column;
        let position = if is_mirrored { column * self.columns + row } else { row * self.columns + column };
        // Some programs add such entries up and others keep the last.
        if std::mem::replace(&mut is_set[position], true) {
            let cause = format!("the entry ({}, {}) has a value already: give it once", row + 1, column + 1);
            return Err(line.place(0).error(cause));
        }
        Ok((row, column))
    }
}
