//! Holds a proposal to the equations in exact arithmetic, and reads the bounds off it. No bound comes from elsewhere.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::arithmetic::Weights;
use super::budget::{Budget, TooLarge};
use super::equations::System;
use super::forms::{Forms, Offset, Symbol, Term, term};
use super::ratio::Ratio;
use super::sums::Balance;
use crate::ir::Value;

/// How many terms may go into writing forms out. That finds their cancellations, which the triangle inequality misses.
const EXPANSION: u64 = 1_000_000;
/// With more roundings than this, the budget would run out long before the forms that matter.
const EXPANDED_ROUNDINGS: usize = 256;

/// Offsets that satisfy every equation.
#[derive(Clone, Debug)]
pub struct Solution {
    pub forms: Forms,
    /// One for each slot of the inputs, and of the result.
    pub inputs: Vec<Offset>,
    pub results: Vec<Offset>,
    /// The slots that absorb a termwise sum. Their offsets mean nothing.
    pub balances: Vec<Balance>,
}

pub struct Certified {
    pub solution: Solution,
    /// In ε, rounded up: one for each slot of the inputs, and of the result.
    pub components: Vec<f64>,
    pub results: Vec<f64>,
}

pub enum Refusal {
    /// The equation of `at` fails, by the rounding errors of `left_over`.
    Conflict {
        at: Value,
        left_over: Vec<Value>,
    },
    TooLarge,
}

impl From<TooLarge> for Refusal {
    fn from(_: TooLarge) -> Self {
        Self::TooLarge
    }
}

pub fn certify(system: &System<'_>, forms: Forms, offsets: &[Offset]) -> Result<Certified, Refusal> {
    if let Some(&at) = system.pinned.iter().find(|value| offsets[value.index()].is_some()) {
        return Err(Refusal::Conflict { at, left_over: Vec::new() });
    }
    let (mut budget, mut pending) = (Budget::for_equations(system.equations.len()), BinaryHeap::new());
    for equation in &system.equations {
        let rounding = (Some(Symbol::rounding(equation.at)), equation.rounding);
        let terms =
            equation.terms().map(|(value, coefficient)| (offsets[value.index()], coefficient)).chain([rounding]);
        pending.extend(
            terms.filter_map(|(offset, coefficient)| term(offset, Ratio::whole(coefficient.into()))).map(Latest),
        );
        let left_over = residual(&mut pending, &forms, &mut budget)?;
        if !left_over.is_empty() {
            return Err(Refusal::Conflict { at: equation.at, left_over });
        }
    }

    let solution = Solution::new(system, forms, offsets);
    let norms =
        norms(&solution.forms, &system.weights, if system.roundings <= EXPANDED_ROUNDINGS { EXPANSION } else { 0 });
    let norm = |offset: &Offset| offset.map_or(0.0, |symbol| norms[symbol.index()]);
    let mut components: Vec<f64> = solution.inputs.iter().map(norm).collect();
    for balance in &solution.balances {
        components[balance.slot] = balance.terms.iter().map(|term| norm(&term.shift)).fold(0.0, f64::max);
    }
    let results: Vec<f64> = solution.results.iter().map(norm).collect();
    if !components.iter().chain(&results).all(|bound| bound.is_finite()) {
        return Err(Refusal::TooLarge);
    }
    Ok(Certified { solution, components, results })
}

impl Solution {
    pub fn new(system: &System<'_>, mut forms: Forms, offsets: &[Offset]) -> Self {
        let balances: Vec<Balance> = system.sums.iter().map(|sum| sum.balance(offsets, &mut forms)).collect();
        let mut inputs = offsets[Value::FIRST_INPUT..][..system.slots].to_vec();
        for balance in &balances {
            inputs[balance.slot] = None;
        }
        let results = system.graph.results.iter().map(|result| offsets[result.index()]).collect();
        Self { forms, inputs, results, balances }
    }
}

/// The rounding errors that do not cancel in a sum. Writing out the latest form first lets most sums vanish in a step.
fn residual(pending: &mut BinaryHeap<Latest>, forms: &Forms, budget: &mut Budget) -> Result<Vec<Value>, TooLarge> {
    let mut left_over = Vec::new();
    while let Some(Latest(Term { symbol, mut coefficient })) = pending.pop() {
        while pending.peek().is_some_and(|next| next.0.symbol == symbol)
            && let Some(Latest(alike)) = pending.pop()
        {
            coefficient = coefficient.plus(&alike.coefficient);
        }
        if coefficient.is_zero() {
            continue;
        }
        let Some(terms) = forms.terms(symbol) else {
            left_over.push(Value(symbol.0));
            continue;
        };
        for inner in terms {
            let coefficient = inner.coefficient.times(&coefficient);
            budget.spend(coefficient.cost())?;
            pending.push(Latest(Term { symbol: inner.symbol, coefficient }));
        }
    }
    Ok(left_over)
}

/// For each symbol, a bound on the sum of the magnitudes of its coefficients, each times the weight of its rounding.
fn norms(forms: &Forms, weights: &Weights, budget: u64) -> Vec<f64> {
    let mut norms: Vec<f64> = (0..forms.first).map(|value| weights.of(value)).collect();
    let expansions = forms.expansions(budget);
    for expansion in &expansions {
        // Roundings in the unit's format are summed exactly, so that three thirds make 1.
        let (mut in_unit, mut in_others) = (Ratio::ZERO, 0.0);
        for term in expansion {
            match weights.of(term.symbol.index()) {
                1.0 => in_unit = in_unit.plus(&term.coefficient.abs()),
                weight => in_others = sum_up(in_others, product_up(term.coefficient.ceiling(), weight)),
            }
        }
        norms.push(sum_up(in_unit.ceiling(), in_others));
    }
    for terms in forms.all().skip(expansions.len()) {
        let mut sum = 0.0;
        for term in terms {
            sum = sum_up(sum, product_up(term.coefficient.ceiling(), norms[term.symbol.index()]));
        }
        norms.push(sum);
    }
    norms
}

/// Neither number is negative.
pub fn sum_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Taking the larger from the sum is exact.
    if sum - a.max(b) < a.min(b) { sum.next_up() } else { sum }
}

fn product_up(a: f64, b: f64) -> f64 {
    let product = a * b;
    let is_exact = a == 1.0 || b == 0.0 || (product > 1e-270 && a.mul_add(b, -product) <= 0.0);
    if is_exact { product } else { product.next_up() }
}

/// Orders terms by their symbols alone.
struct Latest(Term);

impl PartialEq for Latest {
    fn eq(&self, other: &Self) -> bool {
        self.0.symbol == other.0.symbol
    }
}

impl Eq for Latest {}

impl PartialOrd for Latest {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Latest {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.symbol.cmp(&other.0.symbol)
    }
}
