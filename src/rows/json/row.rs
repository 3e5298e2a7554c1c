//! One row of JSON.
//!
//! Values are taken apart one level at a time, as raw text. That keeps each number's digits, so it is rounded only
//! once, and each value's place, for messages.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::masked::Masked;
use crate::limits::deeper;
use crate::precision::Precision;
use crate::rows::error::{Error, Place};
use crate::rows::reader::{Reader, SlotKind, Table};
use crate::rows::remarks::Remarks;
use crate::text::{clip, counted};
use crate::types::{Shape, Slot, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The value of the one open field.
    Bare,
    /// An object of values by name or, in a file for one input, its value.
    Any,
}

/// Reads the row that starts at `place`.
pub fn read(text: &str, place: Place, form: Form, reader: &Reader<'_>, remarks: &mut Remarks) -> Result<Table, Error> {
    let text = Masked::new(text, place)?;
    let raw = text.json().trim();
    let mut walk = Walk {
        reader,
        remarks,
        text: &text,
        format: Precision::F64,
        values: Vec::new(),
        patience: (1 << 30) + 16 * raw.len(),
    };
    let fields = walk.row(raw, form).map_err(|(raw, cause)| text.place(raw).error(cause))?;
    Ok(Table { fields, count: 1, values: walk.values })
}

/// The value at fault, as a slice of the text, and the cause.
type Walked<'t, T = ()> = Result<T, (&'t str, String)>;

struct Walk<'t> {
    reader: &'t Reader<'t>,
    remarks: &'t mut Remarks,
    text: &'t Masked<'t>,
    /// That of the input which is being read.
    format: Precision,
    values: Vec<f64>,
    /// How many more bytes may be scanned. Each level of nesting scans its contents again.
    patience: usize,
}

impl<'t> Walk<'t> {
    /// Returns the fields that the row gives.
    fn row(&mut self, raw: &'t str, form: Form) -> Walked<'t, Vec<usize>> {
        let reader = self.reader;
        let entries = if form == Form::Any && raw.starts_with('{') { self.entries(raw)? } else { Vec::new() };
        let is_value = entries.iter().all(|(key, _)| key == "inl" || key == "inr");
        let mut inputs = Vec::new();
        if form == Form::Bare || (reader.is_dedicated && is_value) {
            inputs.extend(reader.open.iter().map(|&field| (field, raw)));
        } else if raw.starts_with('{') {
            for (key, value) in entries {
                inputs.push((reader.field_like(&key).ok_or_else(|| (value, reader.no_such_input(&key)))?, value));
            }
        } else {
            return Err((
                raw,
                format!("expected an object of values by input name, found {}", self.text.describe(raw)),
            ));
        }
        inputs.sort_by_key(|(field, _)| *field);
        if let Some([_, (field, value)]) = inputs.array_windows().find(|[(first, _), (second, _)]| first == second) {
            return Err((value, format!("`{}` is given twice", clip(reader.fields[*field].name))));
        }
        for &(field, raw) in &inputs {
            self.format = reader.fields[field].format;
            let read = self.input(reader.fields[field].ty, raw);
            read.map_err(|(raw, cause)| (raw, format!("{}: {cause}", reader.describe(field))))?;
        }
        Ok(inputs.into_iter().map(|(field, _)| field).collect())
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
        let (types, text) = (self.reader.types, self.text);
        let mismatch = |wanted: &str| Err((raw, format!("expected {wanted}, found {}", text.describe(raw))));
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
                self.values.push(f64::from(is_left));
                self.values.extend(std::iter::repeat_n(0.0, before));
                self.value(taken, payload)?;
                self.values.extend(std::iter::repeat_n(0.0, after));
                Ok(())
            }
            Shape::Pair(..) => {
                let items = if raw.starts_with('[') { self.items(raw)? } else { Vec::new() };
                let found = if raw.starts_with('[') { format!("one of {}", items.len()) } else { text.describe(raw) };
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
        // Finding a place takes time, and only that of the first is told.
        let (text, is_first) = (self.text, !self.remarks.zeros.any());
        let place = || if is_first { text.place(raw) } else { Place { line: usize::MAX, column: 0 } };
        let kind = SlotKind { is_tag: slot == Slot::Tag, format: self.format };
        let number = self.reader.slot(text.written(raw).trim_matches('"'), kind, self.remarks, place);
        self.values.push(number.map_err(|cause| (raw, cause))?);
        Ok(())
    }

    fn items(&mut self, raw: &'t str) -> Walked<'t, Vec<&'t str>> {
        Ok(self.open::<Vec<&RawValue>>(raw, "an array")?.into_iter().map(RawValue::get).collect())
    }

    fn entries(&mut self, raw: &'t str) -> Walked<'t, Vec<(String, &'t str)>> {
        Ok(self.open::<Entries<'t>>(raw, "an object with readable keys")?.0)
    }

    fn open<T: Deserialize<'t>>(&mut self, raw: &'t str, wanted: &str) -> Walked<'t, T> {
        let too_deep = || (raw, "the value is nested too deeply: give it flat".into());
        self.patience = self.patience.checked_sub(raw.len()).ok_or_else(too_deep)?;
        serde_json::from_str(raw).map_err(|_| (raw, format!("expected {wanted}, found {}", self.text.describe(raw))))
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
