//! What is to be read: the inputs, their names and their shapes. Every format is held to this.

use std::sync::Arc;

use foldhash::HashMap;

use super::columns::{OUTPUT, column_name};
use super::error::{Error, Place};
use super::number::{parse_number, parse_tag, vanishes};
use super::remarks::Remarks;
use crate::ir::{Input, Ir, Signature, Value};
use crate::limits;
use crate::precision::Precision;
use crate::text::{clip, counted, list, nearest};
use crate::types::{Slot, Type, Types};

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub name: &'a str,
    pub ty: Type,
    /// What its numbers are rounded to.
    pub format: Precision,
}

/// What one slot of a row takes.
#[derive(Clone, Copy)]
pub struct SlotKind {
    pub is_tag: bool,
    pub format: Precision,
}

impl SlotKind {
    pub fn number(format: Precision) -> Self {
        Self { is_tag: false, format }
    }
}

impl<'a> Field<'a> {
    /// The inputs of a program. All the numbers of one have the same format.
    pub fn inputs(signature: &'a Signature, ir: &Ir, precision: Precision) -> Vec<Self> {
        let format = |input: &Input| ir.format(Value::input(input.slots.start), precision);
        signature.inputs.iter().map(|input| Self { name: &input.name, ty: input.ty, format: format(input) }).collect()
    }
}

/// Rows of values for some of the fields.
#[derive(Debug, Default)]
pub struct Table {
    /// Indices of the fields, ascending.
    pub fields: Vec<usize>,
    pub count: usize,
    pub values: Vec<f64>,
}

#[derive(Clone)]
pub struct Reader<'a> {
    pub types: &'a Types,
    pub fields: Arc<[Field<'a>]>,
    /// The fields that numbers without names go to, in order.
    pub open: Vec<usize>,
    /// Whether the user said that this file is for the one open field, whatever it calls its columns.
    pub is_dedicated: bool,
    /// Whether the one field is the result of the program, and not an input.
    pub(super) is_for_results: bool,
    names: Arc<Names>,
}

/// Fields by name. Spaces, which a pattern's name may hold, do not count.
#[derive(Default)]
struct Names {
    exact: HashMap<String, usize>,
    /// In lower case. `None` where several fields differ only in case.
    folded: HashMap<String, Option<usize>>,
}

impl<'a> Reader<'a> {
    /// A reader with every field open.
    pub fn new(types: &'a Types, fields: Vec<Field<'a>>) -> Self {
        let mut names = Names::default();
        for (index, field) in fields.iter().enumerate() {
            let name = field.name.replace(' ', "");
            names.folded.entry(name.to_lowercase()).and_modify(|twin| *twin = None).or_insert(Some(index));
            names.exact.entry(name).or_insert(index);
        }
        let open = (0..fields.len()).collect();
        Self { types, fields: fields.into(), open, is_dedicated: false, is_for_results: false, names: names.into() }
    }

    pub fn dedicated_to(&self, field: usize) -> Self {
        Self { is_dedicated: true, ..self.open_to(vec![field]) }
    }

    pub fn open_to(&self, open: Vec<usize>) -> Self {
        Self { open, is_dedicated: false, fields: self.fields.clone(), names: self.names.clone(), ..*self }
    }

    /// The field with just this name.
    pub fn field(&self, name: &str) -> Option<usize> {
        let exact = &self.names.exact;
        exact.get(name).or_else(|| exact.get(&name.replace(' ', ""))).copied()
    }

    /// The field that a file means by this name: in any letter case, when that leaves no doubt.
    pub(super) fn field_like(&self, name: &str) -> Option<usize> {
        self.field(name).or_else(|| *self.names.folded.get(&name.replace(' ', "").to_lowercase())?)
    }

    pub(super) fn is_open(&self, field: usize) -> bool {
        self.open.binary_search(&field).is_ok()
    }

    pub(super) fn only_field(&self) -> Option<usize> {
        if let [only] = self.open[..] { Some(only) } else { None }
    }

    /// Reads the text of one slot. `place` is asked only if the number rounds to zero.
    pub(super) fn slot(
        &self,
        text: &str,
        kind: SlotKind,
        remarks: &mut Remarks,
        place: impl FnOnce() -> Place,
    ) -> Result<f64, String> {
        let x = if kind.is_tag { parse_tag(text) } else { parse_number(text, kind.format) }?;
        if x == 0.0 && !kind.is_tag && vanishes(text.as_bytes()) {
            let place = place();
            remarks.zeros.add(place, || format!("{place}: `{}` rounds to zero in {}", clip(text), kind.format.name()));
        }
        Ok(x)
    }

    pub(super) fn layout(&self, fields: &[usize]) -> Vec<SlotKind> {
        let mut kinds = Vec::new();
        for Field { ty, format, .. } in fields.iter().map(|&field| self.fields[field]) {
            kinds.extend(self.types.layout(ty).map(|slot| SlotKind { is_tag: slot == Slot::Tag, format }));
        }
        kinds
    }

    /// The format of each slot of the open fields.
    pub(super) fn formats(&self) -> Vec<Precision> {
        self.layout(&self.open).iter().map(|kind| kind.format).collect()
    }

    pub(super) fn width(&self, fields: &[usize]) -> usize {
        fields.iter().map(|&field| self.types.slots(self.fields[field].ty)).sum()
    }

    /// The name of a slot in a row of these fields.
    pub(super) fn column(&self, fields: &[usize], mut slot: usize) -> String {
        for Field { name, ty, .. } in fields.iter().map(|&field| self.fields[field]) {
            match slot.checked_sub(self.types.slots(ty)) {
                Some(beyond) => slot = beyond,
                None => return clip(&column_name(self.types, name, ty, slot)),
            }
        }
        String::new()
    }

    /// How many rows an array of this shape holds, when its numbers go to the open fields in order.
    pub(super) fn rows_in(&self, shape: &[usize]) -> Result<usize, String> {
        let width = self.width(&self.open);
        let nested = self.only_field().map(|field| self.types.array_shape(self.fields[field].ty));
        let is_one_row = |shape: &[usize]| shape == [width] || nested.as_deref() == Some(shape);
        // A formula's results are a flat list, even where they stand for a matrix.
        let is_flat_result = self.is_for_results && nested.as_ref().is_some_and(|nested| nested.len() <= 1);
        match shape {
            _ if shape.contains(&0) => Err("the data holds no rows".into()),
            // NumPy and spreadsheets save a vector as a column.
            _ if is_one_row(shape) || shape == [width, 1] => Ok(1),
            [rows, rest @ ..] if is_one_row(rest) => Ok(*rows),
            [rows, rest @ ..] if is_flat_result && rest.len() > 1 && rest.iter().product::<usize>() == width => {
                Ok(*rows)
            }
            _ => {
                let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
                let shape = match shape {
                    [] => "one number".into(),
                    [length] => format!("a list of {}", counted(*length as u64, "number")),
                    _ => clip(&lengths.join(" × ")),
                };
                Err(format!("the data is {shape}, but {} in a row", self.needs()))
            }
        }
    }

    /// For the formats that are held in memory.
    pub(super) fn admit(&self, numbers: usize) -> Result<(), Error> {
        let refusal = |limit| format!("the data has {limit}: save it as .npy or CSV, which are streamed").into();
        limits::HELD_NUMBERS.admit(numbers as u64).map_err(refusal)
    }

    pub fn no_such_input(&self, name: &str) -> String {
        if self.is_for_results {
            return format!("expected results, bare or under the key `{OUTPUT}`, but found the key `{}`", clip(name));
        }
        let names = || self.fields.iter().map(|field| field.name);
        let hint = match nearest(name, names()) {
            Some(near) => format!("did you mean `{}`?", clip(near)),
            None if self.fields.is_empty() => "there are none".into(),
            None => format!("expected {}", list(names().map(|name| format!("`{}`", clip(name))))),
        };
        format!("`{}` is not an input: {hint}", clip(name))
    }

    /// A field with its type, in backticks.
    pub fn describe(&self, field: usize) -> String {
        let Field { name, ty, .. } = self.fields[field];
        format!("`{} : {}`", clip(name), self.types.brief(ty))
    }

    pub(super) fn needs(&self) -> String {
        let fields = list(self.open.iter().map(|&field| self.describe(field)));
        let numbers = counted(self.width(&self.open) as u64, "number");
        match self.open.len() {
            0 => "every input has its values already, which leaves no numbers".into(),
            1 => format!("{fields} needs {numbers}"),
            _ => format!("{fields} need {numbers}"),
        }
    }
}
