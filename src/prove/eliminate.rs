//! Sparse Gaussian elimination in exact arithmetic, for the equations that no easy step solves.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::budget::{Budget, TooLarge};
use super::forms::{Forms, Offset, term};
use super::ratio::Ratio;
use crate::ir::Value;

/// Σ coefficient × t + `known` = 0.
#[derive(Default)]
pub struct Row {
    pub open: Vec<(Value, Ratio)>,
    pub known: Offset,
}

/// The offset of `value` is `scale` × the left side of `rest`, whose values are free or are later pivots.
pub struct Pivot {
    pub value: Value,
    pub scale: Ratio,
    pub rest: Row,
}

/// Takes the shortest row first, and in it the value that stands in the fewest, which keeps the rows short.
pub fn eliminate(
    mut rows: Vec<Row>,
    uses: &[u32],
    forms: &mut Forms,
    budget: &mut Budget,
) -> Result<Vec<Pivot>, TooLarge> {
    // The rows that each value stands in, or once stood in.
    let mut columns: HashMap<Value, Vec<usize>> = HashMap::default();
    let mut shortest = BinaryHeap::new();
    for (index, row) in rows.iter_mut().enumerate() {
        row.open.sort_by_key(|(value, _)| *value);
        for (value, _) in &row.open {
            columns.entry(*value).or_default().push(index);
        }
        shortest.push(Reverse((row.open.len(), index)));
    }

    let mut pivots = Vec::new();
    while let Some(Reverse((len, index))) = shortest.pop() {
        if rows[index].open.len() != len {
            continue;
        }
        let mut rest = std::mem::take(&mut rows[index]);
        let cost = |&place: &usize| (columns[&rest.open[place].0].len(), uses[rest.open[place].0.index()]);
        // A row with nothing open must hold as it stands, which the checker will see to.
        let Some(place) = (0..len).min_by_key(cost) else { continue };
        let (value, coefficient) = rest.open.remove(place);
        let pivot = Pivot { value, scale: coefficient.negated_inverse(), rest };

        for other in columns.remove(&value).unwrap_or_default() {
            let row = &mut rows[other];
            let Ok(place) = row.open.binary_search_by_key(&value, |(value, _)| *value) else { continue };
            let factor = row.open.remove(place).1.times(&pivot.scale);
            budget.spend(4 + row.open.len() as u64 / 8)?;
            row.known = forms
                .define([term(row.known, Ratio::ONE), term(pivot.rest.known, factor.clone())].into_iter().flatten());
            for (value, coefficient) in &pivot.rest.open {
                let added = coefficient.times(&factor);
                budget.spend(2 * added.cost() + row.open.len() as u64 / 16)?;
                match row.open.binary_search_by_key(value, |(value, _)| *value) {
                    Ok(place) => row.open[place].1 = row.open[place].1.plus(&added),
                    Err(place) => {
                        row.open.insert(place, (*value, added));
                        columns.entry(*value).or_default().push(other);
                    }
                }
            }
            row.open.retain(|(_, coefficient)| !coefficient.is_zero());
            shortest.push(Reverse((row.open.len(), other)));
        }
        pivots.push(pivot);
    }
    Ok(pivots)
}
