//! A table of results, and each format that it can be written in.

use serde_json::{Map, Value, json};

use crate::text::{duration, in_epsilons, rounded_up, thousands};

/// The columns of a terminal.
const WIDTH: usize = 100;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    Count(u64),
    /// Shown to three digits, as the paper shows bounds.
    Error(f64),
    /// The same, but rounded up.
    Bound(f64),
    /// A bound as a multiple of ε.
    Grade(f64),
    Seconds(f64),
    Decimal(f64),
    /// Shown as a percentage, rounded down.
    Share(f64),
    Blank,
}

/// One cell with its column's key, for JSON and CSV, and its heading, for people.
pub type Entry = (&'static str, &'static str, Cell);

#[derive(Clone)]
pub struct Table {
    pub key: String,
    pub title: String,
    /// Every row has the same columns.
    pub rows: Vec<Vec<Entry>>,
    pub notes: Vec<String>,
}

impl Cell {
    pub fn shown(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Count(n) => thousands(*n),
            Self::Error(x) => format!("{x:.2e}"),
            Self::Bound(x) => format!("{:.2e}", rounded_up(*x)),
            Self::Grade(grade) => format!("{}ε", in_epsilons(*grade)),
            Self::Seconds(seconds) => duration(*seconds),
            Self::Decimal(x) => format!("{x:.3}"),
            Self::Share(x) => format!("{:.1}%", (x * 1000.0).floor() / 10.0),
            Self::Blank => "-".into(),
        }
    }

    fn value(&self) -> Value {
        match self {
            Self::Text(text) => json!(text),
            Self::Count(n) => json!(n),
            Self::Error(x) | Self::Bound(x) | Self::Grade(x) | Self::Seconds(x) | Self::Decimal(x) | Self::Share(x) => {
                json!(x)
            }
            Self::Blank => Value::Null,
        }
    }

    /// In full. Text that a spreadsheet would take for a formula gets a leading apostrophe.
    pub fn csv(&self) -> String {
        match self {
            Self::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
            Self::Text(text) => text.clone(),
            Self::Blank => String::new(),
            number => number.value().to_string(),
        }
    }
}

impl Table {
    /// Just these columns, in this order.
    pub fn only(&self, keys: &[&str]) -> Self {
        let pick = |row: &Vec<Entry>| {
            keys.iter().filter_map(|key| row.iter().find(|entry| entry.0 == *key).cloned()).collect()
        };
        Self { rows: self.rows.iter().map(pick).collect(), ..self.clone() }
    }

    pub fn without(&self, key: &str) -> Self {
        let keys: Vec<&str> =
            self.rows.iter().take(1).flatten().map(|entry| entry.0).filter(|kept| *kept != key).collect();
        self.only(&keys)
    }

    /// The headings, then each row, as people read them.
    fn grid(&self) -> Vec<Vec<String>> {
        let headings =
            self.rows.iter().take(1).map(|row| row.iter().map(|(_, heading, _)| (*heading).into()).collect());
        headings.chain(self.rows.iter().map(|row| row.iter().map(|(.., cell)| cell.shown()).collect())).collect()
    }

    /// For each column, whether it holds text, which is aligned to the left.
    pub fn is_text(&self) -> impl Iterator<Item = bool> + '_ {
        self.rows.iter().take(1).flatten().map(|(.., cell)| matches!(cell, Cell::Text(_)))
    }

    pub fn text(&self) -> String {
        let notes: String = self.notes.iter().map(|note| wrapped(note)).collect();
        format!("{}\n\n{}\n{notes}", self.title, align(&self.grid(), &self.is_text().collect::<Vec<_>>()))
    }

    pub fn markdown(&self) -> String {
        let escape = |text: &str| -> String {
            text.chars().flat_map(|c| "\\`*_[]<>|&$~".contains(c).then_some('\\').into_iter().chain([c])).collect()
        };
        let mut lines: Vec<String> = self
            .grid()
            .iter()
            .map(|row| row.iter().map(|cell| format!("| {} ", escape(cell))).collect::<String>() + "|\n")
            .collect();
        let rule = self.is_text().map(|is_text| if is_text { "|---" } else { "|--:" }).collect::<String>() + "|\n";
        lines.insert(lines.len().min(1), rule);
        let notes: Vec<String> = self.notes.iter().map(|note| escape(note)).collect();
        format!("### {}\n\n{}\n{}\n", escape(&self.title), lines.concat(), notes.join("\n"))
    }

    pub fn json(&self) -> Value {
        let object = |row: &Vec<Entry>| {
            Value::Object(row.iter().map(|(key, _, cell)| ((*key).into(), cell.value())).collect::<Map<_, _>>())
        };
        self.rows.iter().map(object).collect()
    }
}

/// Pads the cells of a grid into columns.
pub fn align(grid: &[Vec<String>], to_left: &[bool]) -> String {
    let width = |column: usize| {
        grid.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..to_left.len()).map(width).collect();
    let pad = |(cell, (&width, &left)): (&String, (&usize, &bool))| {
        if left { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
    };
    let line = |row: &Vec<String>| {
        row.iter().zip(widths.iter().zip(to_left)).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    grid.iter().map(line).collect()
}

/// Several tables as one sheet: a column says which table a row is from, and the others are the union of theirs.
pub fn csv(tables: &[Table]) -> String {
    let mut keys: Vec<&str> = Vec::new();
    for (key, ..) in tables.iter().filter_map(|table| table.rows.first()).flatten() {
        if !keys.contains(key) {
            keys.push(key);
        }
    }
    let record = |table: &Table, row: &[Entry]| {
        let cell = |key: &&str| row.iter().find(|entry| entry.0 == *key).map_or(Cell::Blank, |entry| entry.2.clone());
        std::iter::once(Cell::Text(table.key.clone())).chain(keys.iter().map(cell)).collect()
    };
    let records = tables.iter().flat_map(|table| table.rows.iter().map(move |row| record(table, row)));
    sheet(&[&["table"], keys.as_slice()].concat(), records)
}

pub fn sheet(header: &[&str], records: impl Iterator<Item = Vec<Cell>>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = writer.write_record(header);
    records.for_each(|record| drop(writer.write_record(record.iter().map(Cell::csv))));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// Breaks a note into lines that fit.
pub fn wrapped(note: &str) -> String {
    let mut lines = vec![String::new()];
    for word in note.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() <= WIDTH => *line += &format!("{word} "),
            _ => lines.push(format!("{word} ")),
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_every_format() {
        let rows = vec![vec![("name", "Name", Cell::Text(r"=A1,|\x{%}".into())), ("n", "N", Cell::Count(1200))]];
        let table = Table { key: "t".into(), title: "T".into(), rows, notes: Vec::new() };
        assert!(table.markdown().contains(r"| =A1,\|\\x{%} | 1,200 |"));
        assert!(table.latex().contains(r"=A1,$|$\textbackslash{}x\{\%\} & 1,200 \\"));
        assert_eq!(csv(&[table]), "table,name,n\nt,\"'=A1,|\\x{%}\",1200\n");
    }
}
