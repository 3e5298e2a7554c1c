//! JSON and JSON Lines.
//!
//! Values are taken apart one level at a time, as raw text. That keeps each number's digits, so it is rounded only
//! once, and each value's place, for messages.

use std::borrow::Cow;
use std::fmt;

use foldhash::HashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::number::parse_number;
use super::read::{Error, Field, Reader, Table};
use crate::limits::deeper;
use crate::precision::Precision;
use crate::text::{clip, counted, locate};
use crate::types::{Shape, Slot, Type};

/// A title such as `[run 3]` or a heading such as `(a, b)[0]` is not JSON.
pub fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let opens_array = text.strip_prefix('[').is_some_and(|rest| {
        let word = rest.trim_start().split(|c: char| !c.is_alphabetic()).next().unwrap_or("");
        matches!(word, "" | "null" | "true" | "false") || parse_number(word, Precision::F64).is_ok()
    });
    opens_array || text.starts_with('{') || text.trim_end() == "null"
}

/// What is wrong with a text that would be JSON but for its first lines.
pub fn after_preamble(text: &str) -> Option<Error> {
    let line = text.lines().take(20).position(|line| line.trim_start().starts_with(['{', '[']) && is_json(line))?;
    Some(Error::at(1, 1, format!("JSON starts on line {}, and allows no comment or title above it", line + 1)))
}

pub fn read(text: &str, reader: &Reader<'_>) -> Result<Table, Error> {
    walk(text, reader, |walk, raw| walk.document(raw))
}

pub fn read_one(text: &str, reader: &Reader<'_>) -> Result<Table, Error> {
    let table = walk(text, reader, |walk, raw| walk.bare_row(raw))?;
    if table.count == 1 { Ok(table) } else { Err("expected one value".into()) }
}

fn walk(
    text: &str,
    reader: &Reader<'_>,
    each: impl for<'t> Fn(&mut Walk<'t>, &'t str) -> Walked<'t>,
) -> Result<Table, Error> {
    let documents = |text| serde_json::Deserializer::from_str(text).into_iter::<serde::de::IgnoredAny>();
    let text = if documents(text).all(|document| document.is_ok()) {
        Cow::Borrowed(text)
    } else {
        quote_odd_numbers(text).into()
    };
    let names = reader.fields.iter().enumerate().map(|(index, field)| (field.name, index)).collect();
    let mut walk = Walk { reader, names, table: Table::default(), patience: (1 << 30) + 16 * text.len() };
    for document in serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>() {
        let document = document.map_err(|error| {
            let cause = error.to_string();
            Error::at(
                error.line(),
                error.column().max(1),
                cause.rsplit_once(" at line").map_or(&*cause, |(cause, _)| cause),
            )
        })?;
        each(&mut walk, document.get()).map_err(|(raw, cause)| {
            let (line, column) = locate(&text, raw.as_ptr().addr() - text.as_ptr().addr());
            Error::at(line, column, cause)
        })?;
    }
    Ok(walk.table)
}

/// Python writes `NaN` and `Infinity` bare, and people write `.5` or a Unicode minus. As strings, all are readable.
fn quote_odd_numbers(text: &str) -> String {
    let (mut quoted, mut in_string, mut escaped) = (String::with_capacity(text.len()), false, false);
    for piece in text.split_inclusive(['"', '\\', ',', ':', '[', ']', '{', '}', ' ', '\n', '\t']) {
        let word = piece.trim_end_matches([',', ']', '}', ' ', '\n', '\t']);
        let is_odd = !in_string
            && serde_json::from_str::<&RawValue>(word).is_err()
            && parse_number(word, Precision::F64).is_ok();
        match is_odd {
            true => quoted.extend(["\"", word, "\"", &piece[word.len()..]]),
            false => quoted.push_str(piece),
        }
        let is_escaped = escaped && piece.len() == 1;
        in_string ^= piece.ends_with('"') && !is_escaped;
        escaped = piece.ends_with('\\') && !is_escaped;
    }
    quoted
}

/// The value at fault, as a slice of the text, and the cause.
type Walked<'t, T = ()> = Result<T, (&'t str, String)>;

struct Walk<'t> {
    reader: &'t Reader<'t>,
    names: HashMap<&'t str, usize>,
    table: Table,
    /// How many more bytes may be scanned. Each level of nesting scans its contents again.
    patience: usize,
}

impl<'t> Walk<'t> {
    fn document(&mut self, raw: &'t str) -> Walked<'t> {
        if !raw.starts_with('[') {
            return self.row(raw);
        }
        let before = (self.table.count, self.table.values.len());
        let as_one = self.reader.is_dedicated.then(|| self.bare_row(raw));
        if let Some(Ok(())) = as_one {
            return Ok(());
        }
        self.table.values.truncate(before.1);
        let as_rows = self.items(raw)?.into_iter().try_for_each(|item| self.row(item));
        // If not even the first item is a row, the array was meant as one value.
        as_one.filter(|_| self.table.count == before.0).unwrap_or(as_rows)
    }

    fn row(&mut self, raw: &'t str) -> Walked<'t> {
        let entries = if raw.starts_with('{') { self.entries(raw)? } else { Vec::new() };
        let results = entries.iter().find(|(key, _)| key == "outputs" && self.field(key).is_none());
        match (self.reader.only_field(), results) {
            (Some(_), Some((_, results))) => self.items(results)?.into_iter().try_for_each(|item| self.bare_row(item)),
            _ if self.reader.is_dedicated && entries.iter().all(|(key, _)| key == "inl" || key == "inr") => {
                self.bare_row(raw)
            }
            _ if raw.starts_with('{') => self.named_row(raw, entries),
            _ => Err((raw, format!("expected an object of values by input name, found {}", describe(raw)))),
        }
    }

    fn bare_row(&mut self, raw: &'t str) -> Walked<'t> {
        self.add_row(raw, self.reader.open.iter().map(|&field| (field, raw)).collect())
    }

    fn named_row(&mut self, raw: &'t str, entries: Vec<(String, &'t str)>) -> Walked<'t> {
        let named = |(key, value): (String, &'t str)| {
            Ok((self.field(&key).ok_or_else(|| (value, self.reader.no_such_input(&key)))?, value))
        };
        let mut values = entries.into_iter().map(named).collect::<Walked<'t, Vec<_>>>()?;
        values.sort_by_key(|(field, _)| *field);
        match values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err((pair[1].1, format!("`{}` is given twice", clip(self.reader.fields[pair[1].0].name)))),
            None => self.add_row(raw, values),
        }
    }

    fn add_row(&mut self, raw: &'t str, values: Vec<(usize, &'t str)>) -> Walked<'t> {
        let fields = || values.iter().map(|(field, _)| *field);
        if self.table.count == 0 {
            self.table.fields = fields().collect();
        } else if !fields().eq(self.table.fields.iter().copied()) {
            let missing = self.table.fields.iter().find(|&&field| !fields().any(|given| given == field));
            let (field, how) = match missing {
                Some(&field) => (field, "is missing from this row"),
                None => (
                    fields().find(|field| !self.table.fields.contains(field)).unwrap_or(0),
                    "is missing from the rows above",
                ),
            };
            return Err((raw, format!("`{}` {how}", clip(self.reader.fields[field].name))));
        }
        for (field, raw) in values {
            let Field { name, ty } = self.reader.fields[field];
            self.reader
                .admit(self.table.values.len() + self.reader.types.slots(ty))
                .map_err(|error| (raw, error.cause))?;
            self.input(ty, raw).map_err(|(raw, cause)| {
                (raw, format!("`{} : {}`: {cause}", clip(name), self.reader.types.brief(ty)))
            })?;
        }
        self.table.count += 1;
        Ok(())
    }

    /// A whole input may be flat, where a part of one may not.
    fn input(&mut self, ty: Type, raw: &'t str) -> Walked<'t> {
        let types = self.reader.types;
        let is_flat = raw.starts_with('[') && !raw[1..].contains(['[', '{']) && !raw.contains("null");
        if !is_flat {
            return self.value(ty, raw);
        }
        let items = self.items(raw)?;
        if items.len() != types.slots(ty) {
            return Err((
                raw,
                format!("expected {}, found {}", counted(types.slots(ty) as u64, "number"), items.len()),
            ));
        }
        items.into_iter().zip(types.layout(ty)).try_for_each(|(item, slot)| self.number(item, slot))
    }

    fn value(&mut self, ty: Type, raw: &'t str) -> Walked<'t> {
        let types = self.reader.types;
        let mismatch = |wanted: &str| Err((raw, format!("expected {wanted}, found {}", describe(raw))));
        deeper(|| match types.shape(ty) {
            Shape::Num | Shape::DNum if raw.starts_with(['[', '{']) => mismatch("a number"),
            Shape::Num | Shape::DNum => self.number(raw, Slot::Num),
            Shape::Unit | Shape::Unknown if raw == "null" => Ok(()),
            Shape::Unit | Shape::Unknown => mismatch("`null`"),
            Shape::Sum(Type::UNIT, Type::UNIT) if matches!(raw, "true" | "false") => self.number(raw, Slot::Tag),
            Shape::Sum(left, right) => {
                let entries = if raw.starts_with('{') { self.entries(raw)? } else { Vec::new() };
                let (is_left, payload) = match &entries[..] {
                    [(key, payload)] if key == "inl" || key == "inr" => (key == "inl", *payload),
                    _ => return mismatch(r#"`{"inl": ...}` or `{"inr": ...}`"#),
                };
                let (taken, before, after) =
                    if is_left { (left, 0, types.slots(right)) } else { (right, types.slots(left), 0) };
                self.table.values.push(f64::from(is_left));
                self.table.values.extend(std::iter::repeat_n(0.0, before));
                self.value(taken, payload)?;
                self.table.values.extend(std::iter::repeat_n(0.0, after));
                Ok(())
            }
            Shape::Pair(..) => {
                let items = if raw.starts_with('[') { self.items(raw)? } else { Vec::new() };
                let found = if raw.starts_with('[') { format!("one of {}", items.len()) } else { describe(raw) };
                let wrong = || Err((raw, format!("expected an array of {}, found {found}", types.parts(ty).count())));
                // Tuples nest to the right, so the last item may hold all the parts that are left.
                let Some((last, heads @ [_, ..])) = items.split_last() else { return wrong() };
                let mut rest = ty;
                for item in heads {
                    let Shape::Pair(head, tail) = types.shape(rest) else { return wrong() };
                    self.value(head, item)?;
                    rest = tail;
                }
                if matches!(types.shape(rest), Shape::Pair(..)) && !last.starts_with('[') {
                    wrong()
                } else {
                    self.value(rest, last)
                }
            }
        })
    }

    fn number(&mut self, raw: &'t str, slot: Slot) -> Walked<'t> {
        let number = self.reader.slot(raw.trim_matches('"'), slot).map_err(|cause| (raw, cause))?;
        self.table.values.push(number);
        Ok(())
    }

    fn field(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied().or_else(|| self.reader.field(name))
    }

    fn items(&mut self, raw: &'t str) -> Walked<'t, Vec<&'t str>> {
        Ok(self.open::<Vec<&RawValue>>(raw, "an array")?.into_iter().map(RawValue::get).collect())
    }

    fn entries(&mut self, raw: &'t str) -> Walked<'t, Vec<(String, &'t str)>> {
        Ok(self.open::<Entries<'t>>(raw, "an object with readable keys")?.0)
    }

    fn open<T: Deserialize<'t>>(&mut self, raw: &'t str, wanted: &str) -> Walked<'t, T> {
        self.patience =
            self.patience.checked_sub(raw.len()).ok_or((raw, "the value is nested too deeply: give it flat".into()))?;
        serde_json::from_str(raw).map_err(|_| (raw, format!("expected {wanted}, found {}", describe(raw))))
    }
}

fn describe(raw: &str) -> String {
    match raw.as_bytes().first() {
        Some(b'[') => "an array".into(),
        Some(b'{') => "an object".into(),
        _ => format!("`{}`", clip(raw)),
    }
}

/// An object's entries in order. A map would hide a repeated key.
struct Entries<'t>(Vec<(String, &'t str)>);

impl<'t> Deserialize<'t> for Entries<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(Vec::new()))
    }
}

impl<'t> Visitor<'t> for Entries<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}
