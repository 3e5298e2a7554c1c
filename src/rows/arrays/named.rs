//! Matches the arrays in a file to the inputs.

use crate::rows::columns::OUTPUT;
use crate::rows::error::Error;
use crate::rows::reader::Reader;
use crate::rows::remarks::Remarks;
use crate::text::{clip, list};

pub struct Choice<'a> {
    /// Which of the arrays.
    pub index: usize,
    /// Open to the inputs that the array is for.
    pub reader: Reader<'a>,
}

/// The arrays to read. `thing` is the format's word for one.
pub fn choose<'a>(
    names: &[&str],
    thing: &str,
    reader: &Reader<'a>,
    remarks: &mut Remarks,
) -> Result<Vec<Choice<'a>>, Error> {
    let mut owners: Vec<Option<usize>> = vec![None; reader.fields.len()];
    // Exact names go first, so that `X` is passed over beside `x`.
    for is_exact in [true, false] {
        for (index, name) in names.iter().enumerate().filter(|(_, name)| reader.field(name).is_some() == is_exact) {
            let name = if reader.is_for_results && *name == "outputs" { OUTPUT } else { name };
            let Some(field) = reader.field_like(name) else { continue };
            match owners[field] {
                None => owners[field] = Some(index),
                Some(first) if !is_exact && reader.field(names[first]).is_some() => {}
                Some(_) => return Err(format!("two {thing}s are named `{}`: keep one", clip(name)).into()),
            }
        }
    }
    let mut chosen = Vec::new();
    let mut is_used = vec![false; names.len()];
    for (field, owner) in owners.into_iter().enumerate() {
        if let Some(index) = owner.filter(|_| !reader.is_dedicated || reader.is_open(field) || names.len() == 1) {
            chosen.push(Choice { index, reader: reader.dedicated_to(field) });
            is_used[index] = true;
        }
    }
    if !chosen.is_empty() {
        let unused: Vec<&str> = (0..names.len()).filter(|&index| !is_used[index]).map(|index| names[index]).collect();
        remarks.pass_over(thing, &unused);
        return Ok(chosen);
    }
    if let [only] = names {
        // `numpy.savez` makes this name up for an array that has none.
        if !reader.is_dedicated && *only != "arr_0" {
            remarks.passed.push(format!("the name `{}` of the only {thing}, which is no input's", clip(only)));
        }
        return Ok(vec![Choice { index: 0, reader: reader.clone() }]);
    }
    let quoted = |name: &str| format!("`{}`", clip(name));
    let found = list(names.iter().map(|name| quoted(name)));
    if reader.is_for_results {
        return Err(format!("the {thing}s are {found}: name the one that holds the results `{OUTPUT}`").into());
    }
    let wanted = list(reader.open.iter().map(|&field| quoted(reader.fields[field].name)));
    Err(format!("the {thing}s are {found}: name them after the inputs that lack values ({wanted})").into())
}
