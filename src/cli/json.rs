//! Rows and values in the JSON of a report.

use std::io;

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::program::Program;
use crate::rows::{Style, write_value};
use crate::types::Type;

/// JSON that is already written: a value may nest deeper than a tree of them could be dropped.
pub type Written = Box<RawValue>;

/// An object whose fields keep their order.
pub struct ByName<'a, T>(pub Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for ByName<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// Each input with its value.
pub fn values<'a>(program: &'a Program, row: &[f64]) -> io::Result<ByName<'a, Written>> {
    let mut values = Vec::new();
    for input in &program.signature.inputs {
        values.push((input.name.as_str(), written(program, input.ty, &row[input.slots.clone()])?));
    }
    Ok(ByName(values))
}

/// It may be infinite.
pub fn number(program: &Program, x: f64) -> io::Result<Written> {
    written(program, Type::NUM, &[x])
}

pub fn written(program: &Program, ty: Type, slots: &[f64]) -> io::Result<Written> {
    let mut text = Vec::new();
    write_value(&mut text, &program.types, ty, slots, Style::Json)?;
    Ok(RawValue::from_string(String::from_utf8_lossy(&text).into_owned())?)
}
