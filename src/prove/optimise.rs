//! Chooses the free offsets of a small formula by linear programming. Any choice is a proof, so floats will do.

use std::collections::BTreeMap;

use super::basis::{Basis, Linear};
use super::checker::Solution;
use super::equations::System;
use super::forms::{Symbol, Term, term};
use super::ratio::Ratio;
use super::simplex::{Column, minimise};

/// How many terms may go into writing the forms out.
const EXPANSION: u64 = 500_000;
/// The magnitudes in a linear program, times the square of how many times it is solved.
const EFFORT: usize = 1500;

/// A form whose size is a bound: some rounding errors, plus some free offsets.
#[derive(Default, PartialEq)]
struct Measure {
    roundings: BTreeMap<Symbol, f64>,
    free: Linear,
}

/// `open` has `count` free offsets as unknowns, after the symbols for the rounding errors of the `system`. Returns what
/// each should be, in order to make the largest bound as small as possible, and then the others.
pub fn optimise(open: &Solution, system: &System<'_>, count: usize) -> Option<Vec<Vec<Term>>> {
    let mut chosen = vec![Vec::new(); count];
    for mut block in blocks(measures(open, system.values())?) {
        let basis = Basis::change(&mut block.iter_mut().map(|measure| &mut measure.free).collect::<Vec<_>>());
        let columns = columns(&block, system);
        let frees: Vec<&Linear> = block.iter().map(|measure| &measure.free).collect();
        let size = block.len() * columns.len();
        let mut limits = Vec::new();
        let mut best = minimise(&frees, &columns, &mut limits)?;
        while limits.len() < block.len() && size * (limits.len() + 1).pow(2) <= EFFORT {
            let Some(better) = minimise(&frees, &columns, &mut limits) else { break };
            best = better;
        }
        for (column, mut values) in columns.iter().zip(best) {
            basis.restore(&mut values);
            for (free, value) in values {
                for &(symbol, multiple) in &column.roundings {
                    chosen[free].extend(term(Some(symbol), simplest(value * multiple)));
                }
            }
        }
    }
    Some(chosen)
}

/// The different measures that some free offset takes part in.
fn measures(open: &Solution, roundings: usize) -> Option<Vec<Measure>> {
    let expansions = open.forms.expansions(EXPANSION);
    let shifts = open.balances.iter().flat_map(|balance| &balance.terms).map(|term| &term.shift);
    let mut measures = Vec::new();
    for &symbol in open.inputs.iter().chain(&open.results).chain(shifts).flatten() {
        let itself = vec![Term { symbol, coefficient: Ratio::ONE }];
        let terms = match symbol.index().checked_sub(open.forms.first) {
            Some(index) => expansions.get(index)?,
            None => &itself,
        };
        let mut measure = Measure::default();
        for Term { symbol, coefficient } in terms {
            match symbol.index().checked_sub(roundings) {
                Some(free) => measure.free.insert(free, coefficient.to_f64()),
                None => measure.roundings.insert(*symbol, coefficient.to_f64()),
            };
        }
        if !measure.free.is_empty() && !measures.contains(&measure) {
            measures.push(measure);
        }
    }
    Some(measures)
}

/// Groups of measures that share no free offset with other groups, and so can be optimised apart.
fn blocks(measures: Vec<Measure>) -> Vec<Vec<Measure>> {
    let mut blocks: Vec<Vec<Measure>> = Vec::new();
    for measure in measures {
        let is_linked = |other: &Measure| other.free.keys().any(|free| measure.free.contains_key(free));
        let mut joined: Vec<Measure> = blocks.extract_if(.., |block| block.iter().any(is_linked)).flatten().collect();
        joined.push(measure);
        blocks.push(joined);
    }
    blocks.retain(|block| block.iter().any(|measure| !measure.roundings.is_empty()));
    blocks
}

fn columns(block: &[Measure], system: &System<'_>) -> Vec<Column> {
    let mut symbols: Vec<Symbol> = block.iter().flat_map(|measure| measure.roundings.keys().copied()).collect();
    symbols.sort_unstable();
    symbols.dedup();
    let mut columns: Vec<Column> = Vec::new();
    for symbol in symbols {
        let entries = || block.iter().map(|measure| measure.roundings.get(&symbol).copied().unwrap_or(0.0));
        let multiple =
            entries().fold(0.0_f64, |largest, entry| if entry.abs() > largest.abs() { entry } else { largest });
        let coefficients: Vec<f64> = entries().map(|entry| entry / multiple).collect();
        let weight = multiple.abs() * system.weights.of(symbol.index());
        match columns.iter_mut().find(|column| column.coefficients == coefficients) {
            Some(column) => {
                column.roundings.push((symbol, multiple));
                column.weight += weight;
            }
            None => columns.push(Column { coefficients, roundings: vec![(symbol, multiple)], weight }),
        }
    }
    columns
}

/// The first convergent of its continued fraction that is as near to `x` as the solver can be believed.
fn simplest(x: f64) -> Ratio {
    let (mut earlier, mut convergent, mut rest) = ((0.0, 1.0), (1.0, 0.0), x);
    while x.abs() < 1e9 && convergent.1 < 1e8 {
        let whole = rest.floor();
        (earlier, convergent) = (convergent, (whole * convergent.0 + earlier.0, whole * convergent.1 + earlier.1));
        if (convergent.0 / convergent.1 - x).abs() < 1e-8 * x.abs().max(1.0) {
            return Ratio::new(convergent.0 as i64, convergent.1 as i64);
        }
        rest = 1.0 / (rest - whole);
    }
    Ratio::ZERO
}
