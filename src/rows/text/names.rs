//! The names of inputs in a line of text: as the headings of columns, or mentioned in prose.

use super::dialect::Dialect;
use super::lines::Line;
use crate::rows::columns::{OUTPUT, column_slot};
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::text::{clip, list, nearest};

/// `M[1][2]` as `M` and `[1][2]`.
pub fn base_and_path(name: &str) -> (&str, &str) {
    let after_pattern = name.rfind(')').unwrap_or(0);
    let (base, path) =
        name.split_at(name[after_pattern..].find(['[', '.']).map_or(name.len(), |at| after_pattern + at));
    (base.trim_end(), path)
}

/// The field that a heading is about.
pub fn field_of(name: &str, reader: &Reader<'_>) -> Option<usize> {
    let (base, path) = base_and_path(name);
    let is_alias =
        base.eq_ignore_ascii_case(OUTPUT) || (reader.is_dedicated && path.starts_with('[') && !base.is_empty());
    let alias = reader.only_field().filter(|_| is_alias);
    reader.field(base).or(alias).or_else(|| reader.field_like(base))
}

fn slot_of(name: &str, field: usize, reader: &Reader<'_>) -> Option<usize> {
    column_slot(reader.types, reader.fields[field].ty, &base_and_path(name).1.replace(' ', "").to_ascii_lowercase())
}

/// What the headings make of the columns.
#[derive(PartialEq)]
pub struct Resolved {
    pub fields: Vec<usize>,
    /// For each heading, its slot in a row of those fields. `None` if it names no input.
    pub columns: Vec<Option<usize>>,
}

pub fn resolve(names: &[&str], line: usize, reader: &Reader<'_>) -> Result<Resolved, Error> {
    let fail = |column: usize, cause: String| Error::at(line, column + 1, cause);
    let named: Vec<Option<usize>> = names.iter().map(|name| field_of(name, reader)).collect();
    let mut fields: Vec<usize> = named.iter().flatten().copied().collect();
    fields.sort_unstable();
    fields.dedup();
    let (mut starts, mut width) = (vec![0; reader.fields.len()], 0);
    for &field in &fields {
        starts[field] = width;
        width += reader.width(&[field]);
    }
    let is_exact = |column: usize| reader.field(base_and_path(names[column]).0).is_some();
    let (mut columns, mut owners) = (vec![None; names.len()], vec![None; width]);
    for (column, (name, field)) in names.iter().zip(&named).enumerate() {
        let Some(field) = *field else { continue };
        let slot = slot_of(name, field, reader).ok_or_else(|| fail(column, not_one_number(name, field, reader)))?;
        let slot = starts[field] + slot;
        // Beside `x`, a column `X` is something else.
        match owners[slot] {
            Some(first) if is_exact(first) == is_exact(column) => {
                return Err(fail(column, format!("`{}` has a column already", reader.column(&fields, slot))));
            }
            Some(first) if is_exact(first) => continue,
            Some(first) => columns[first] = None,
            None => {}
        }
        (owners[slot], columns[column]) = (Some(column), Some(slot));
    }
    let missing = owners.iter().position(Option::is_none);
    let lacking = || reader.open.iter().filter(|field| fields.binary_search(field).is_err());
    // A heading that names nothing is a remark, unless it looks like a slip for one that is needed.
    for (column, name) in names.iter().enumerate().filter(|&(column, name)| named[column].is_none() && !name.is_empty())
    {
        let (base, path) = base_and_path(name);
        let is_near = nearest(base, lacking().take(1000).map(|&field| reader.fields[field].name)).is_some();
        let is_annotated = words(name)
            .first()
            .and_then(|word| reader.field_like(word))
            .is_some_and(|field| lacking().any(|&it| it == field));
        if is_near || (is_annotated && name.ends_with(')')) || (missing.is_some() && !path.is_empty()) {
            return Err(fail(column, reader.no_such_input(base)));
        }
    }
    match missing {
        Some(slot) => Err(fail(names.len(), format!("the column `{}` is missing", reader.column(&fields, slot)))),
        None => Ok(Resolved { fields, columns }),
    }
}

fn not_one_number(name: &str, field: usize, reader: &Reader<'_>) -> String {
    let ty = reader.fields[field].ty;
    let [first, last] = [0, reader.types.slots(ty).saturating_sub(1)].map(|slot| reader.column(&[field], slot));
    format!(
        "`{}` is not one number of a `{}`: its columns run from `{first}` to `{last}`",
        clip(name),
        reader.types.brief(ty)
    )
}

/// Holds the lines that are passed over to the order in which the columns are read.
pub struct Order {
    /// For each field that is read, the column of each of its slots.
    columns: Vec<Vec<usize>>,
    /// How many columns there are.
    count: usize,
}

struct Mention<'t> {
    word: &'t str,
    /// Which of the line's words it is.
    position: usize,
    column: usize,
    field: usize,
    /// Whether it picks one number, as opposed to a whole vector.
    is_single: bool,
}

impl Order {
    pub fn new(dialect: &Dialect, reader: &Reader<'_>) -> Self {
        let mut of_slots = vec![0; dialect.numbers()];
        for (column, slot) in dialect.columns.iter().enumerate() {
            slot.iter().for_each(|&slot| of_slots[slot] = column);
        }
        let (mut columns, mut rest) = (vec![Vec::new(); reader.fields.len()], of_slots.into_iter());
        for &field in &dialect.fields {
            columns[field] = rest.by_ref().take(reader.width(&[field])).collect();
        }
        Self { columns, count: dialect.columns.len() }
    }

    /// Refuses lines that name the inputs in another order. Together they may do so with a name on each.
    pub fn admit(&self, lines: &[Line<'_>], reader: &Reader<'_>) -> Result<(), Error> {
        let mut latest: Option<(Mention<'_>, usize)> = None;
        let mut seen = foldhash::HashSet::default();
        for line in lines {
            let words = words(line.text);
            for mention in self.mentions(&words, reader) {
                let is_misplaced = words.len() == self.count && mention.is_single && mention.position != mention.column;
                if is_misplaced && (!line.is_comment || line.words().count() == self.count) {
                    let place = format!("`{}` in column {}", clip(mention.word), mention.position + 1);
                    return Err(refusal(line.number, &place));
                }
                let is_part = !mention.is_single && seen.contains(&(mention.field, None));
                seen.insert((mention.field, None));
                if is_part || !seen.insert((mention.field, Some(mention.column))) {
                    continue;
                }
                if let Some((before, number)) = latest.filter(|(before, _)| before.column > mention.column) {
                    let names = list([before.word, mention.word].iter().map(|word| format!("`{}`", clip(word))));
                    return Err(refusal(number, &format!("the inputs in the order {names}")));
                }
                latest = Some((mention, line.number));
            }
        }
        Ok(())
    }

    /// Where files were joined, the header of the second may differ from the first. Prose is left alone.
    pub fn admit_among_rows(&self, comment: Line<'_>, reader: &Reader<'_>) -> Result<(), Error> {
        let words = words(comment.text);
        if 2 * self.mentions(&words, reader).len() > words.len() { self.admit(&[comment], reader) } else { Ok(()) }
    }

    fn mentions<'t>(&self, words: &[&'t str], reader: &Reader<'_>) -> Vec<Mention<'t>> {
        let mut mentions = Vec::new();
        for (position, &word) in words.iter().enumerate() {
            let (base, path) = base_and_path(word);
            let Some(field) = reader.field_like(base) else { continue };
            let is_prose = |next: &&str| {
                next.len() > 2 && !matches!(*next, "and" | "then") && reader.field_like(base_and_path(next).0).is_none()
            };
            // In English these are words as well as names.
            if matches!(word, "a" | "A" | "I") && words.get(position + 1).is_some_and(is_prose) {
                continue;
            }
            let slot = slot_of(word, field, reader).filter(|_| !path.is_empty());
            if let Some(&column) = self.columns[field].get(slot.unwrap_or(0)) {
                let is_single = slot.is_some() || self.columns[field].len() == 1;
                mentions.push(Mention { word, position, column, field, is_single });
            }
        }
        mentions
    }
}

fn words(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"_'[].".contains(c));
    let trimmed = words.map(|word| {
        let word = word.trim_start_matches(['[', '.', '\'']).trim_end_matches(['.', '\'']);
        if word.contains('[') { word } else { word.trim_end_matches(']') }
    });
    trimmed.filter(|word| !word.is_empty()).collect()
}

fn refusal(line: usize, what: &str) -> Error {
    let cause = format!(
        "this line names {what}, which is not how the columns would be read: \
         put a header with one name for each column above the first row, or delete the line"
    );
    Error::at(line, 1, cause)
}
