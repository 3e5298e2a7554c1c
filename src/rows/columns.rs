//! Names for the slots of a value: `[i]` picks a part of a tuple, and `.tag`, `.inl` and `.inr` those of a sum.

use crate::types::{Shape, Type, Types};

/// The name under which results are written. A file of results can be read back as a program's only input.
pub const OUTPUT: &str = "output";

/// The name of slot `slot` of the value `name`.
pub fn column_name(types: &Types, name: &str, mut ty: Type, mut slot: usize) -> String {
    let mut name = name.to_owned();
    loop {
        match types.shape(ty) {
            Shape::Sum(..) if slot == 0 => return name + ".tag",
            Shape::Sum(left, right) => {
                let is_left = slot <= types.slots(left);
                name.push_str(if is_left { ".inl" } else { ".inr" });
                (ty, slot) = if is_left { (left, slot - 1) } else { (right, slot - 1 - types.slots(left)) };
            }
            Shape::Pair(..) => {
                let mut index = 0;
                for (part, count) in types.runs(ty) {
                    let each = types.slots(part);
                    ty = part;
                    if slot < each * count {
                        (index, slot) = (index + slot / each, slot % each);
                        break;
                    }
                    (index, slot) = (index + count, slot - each * count);
                }
                name.push_str(&format!("[{index}]"));
            }
            _ => return name,
        }
    }
}

/// The slot that the end of a column's name, such as `[1][2]`, picks.
pub fn column_slot(types: &Types, mut ty: Type, mut path: &str) -> Option<usize> {
    let mut slot = 0;
    loop {
        match types.shape(ty) {
            // `num[1]` is `num`, so a lone number answers to index 0.
            Shape::Num | Shape::DNum => return path.trim_start_matches("[0]").is_empty().then_some(slot),
            Shape::Unit | Shape::Unknown => return None,
            Shape::Sum(Type::UNIT, Type::UNIT) if path.is_empty() => return Some(slot),
            Shape::Sum(left, right) => {
                (ty, slot, path) = match path.split_at_checked(4)? {
                    (".tag", "") => return Some(slot),
                    (".inl", rest) => (left, slot + 1, rest),
                    (".inr", rest) => (right, slot + 1 + types.slots(left), rest),
                    _ => return None,
                };
            }
            Shape::Pair(..) => {
                let (digits, rest) = path.strip_prefix('[')?.split_once(']')?;
                let mut index: usize = digits.parse().ok()?;
                let mut runs = types.runs(ty);
                ty = loop {
                    let (part, count) = runs.next()?;
                    slot += index.min(count) * types.slots(part);
                    match index.checked_sub(count) {
                        Some(beyond) => index = beyond,
                        None => break part,
                    }
                };
                path = rest;
            }
        }
    }
}

/// For each slot of a value, whether it lies on the taken side of every sum around it.
pub fn taken(types: &Types, ty: Type, slots: &[f64]) -> Vec<bool> {
    let (mut taken, mut pending) = (Vec::with_capacity(slots.len()), vec![(ty, true)]);
    while let Some((ty, is_taken)) = pending.pop() {
        match types.shape(ty) {
            Shape::Num | Shape::DNum => taken.push(is_taken),
            Shape::Unit | Shape::Unknown => {}
            Shape::Pair(head, tail) => pending.extend([(tail, is_taken), (head, is_taken)]),
            Shape::Sum(left, right) => {
                let is_left = slots[taken.len()] != 0.0;
                taken.push(is_taken);
                pending.extend([(right, is_taken && !is_left), (left, is_taken && is_left)]);
            }
        }
    }
    taken
}
