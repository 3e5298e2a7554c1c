//! The linear program that makes the largest bounds small.
//!
//! A bound is a sum, over the columns, of weight × |given coefficient + some free offsets|. Each column has its own values
//! for the free offsets.

use std::collections::BTreeMap;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::basis::Linear;
use super::forms::Symbol;

/// The weight of the sum of all bounds, beside those that are being minimised.
const TIE_BREAK: f64 = 1e-5;
/// How far a sum that has been minimised may rise again, to allow for the solver's own rounding.
const SLACK: f64 = 1e-10;
const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// Rounding errors that enter all the bounds in the same proportions. One choice serves them all.
pub struct Column {
    /// One for each bound.
    pub coefficients: Vec<f64>,
    /// Each rounding error, and the multiple of the coefficients that it has.
    pub roundings: Vec<(Symbol, f64)>,
    /// The most that those multiples of them can come to, in ε.
    pub weight: f64,
}

/// A free offset, as the difference of two positive variables.
#[derive(Clone, Copy)]
struct Parts {
    up: Variable,
    down: Variable,
}

/// A bound, as a linear expression.
#[derive(Clone, Default)]
struct Size {
    variables: BTreeMap<Variable, f64>,
    constant: f64,
}

/// Minimises the sum of the k largest bounds, given in `limits` the least such sums for every smaller k, and adds its
/// result to them. `frees` has the free offsets of each bound. Returns, for each column, the value of each free offset.
pub fn minimise(frees: &[&Linear], columns: &[Column], limits: &mut Vec<f64>) -> Option<Vec<Linear>> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let mut sizes = vec![Size::default(); frees.len()];
    let mut offsets = Vec::new();
    for column in columns {
        offsets.push(add_column(&mut problem, column, frees, &mut sizes));
    }

    let mut bounds = Vec::new();
    for Size { variables, constant } in sizes {
        let bound = problem.add_var(TIE_BREAK, POSITIVE);
        problem.add_constraint(variables.into_iter().chain([(bound, -1.0)]), ComparisonOp::Le, -constant);
        bounds.push(bound);
    }
    for (count, limit) in (1..).zip(&*limits) {
        let sum = sum_of_largest(&mut problem, &bounds, count, 0.0);
        problem.add_constraint(&sum, ComparisonOp::Le, limit + SLACK);
    }
    let objective = sum_of_largest(&mut problem, &bounds, limits.len() + 1, 1.0);

    let solved = problem.solve().ok()?.into_solution().ok()?;
    limits.push(objective.iter().map(|&(variable, times)| times * solved.var_value(variable)).sum());
    let mut choices = Vec::new();
    for of_column in offsets {
        let mut values = Linear::new();
        for (free, Parts { up, down }) in of_column {
            values.insert(free, solved.var_value(up) - solved.var_value(down));
        }
        choices.push(values);
    }
    Some(choices)
}

/// Adds one column's magnitude to each of the `sizes`, and returns its free offsets.
fn add_column(problem: &mut Problem, column: &Column, frees: &[&Linear], sizes: &mut [Size]) -> BTreeMap<usize, Parts> {
    let mut offsets = BTreeMap::new();
    for (bound, size) in sizes.iter_mut().enumerate() {
        let given = column.coefficients[bound];
        // With this sign the given part is positive, so the simplex method starts from a feasible point.
        let sign = if given < 0.0 { -1.0 } else { 1.0 };
        let mut terms = Vec::new();
        for (&free, &coefficient) in frees[bound] {
            let new = || Parts { up: problem.add_var(0.0, POSITIVE), down: problem.add_var(0.0, POSITIVE) };
            let Parts { up, down } = *offsets.entry(free).or_insert_with(new);
            terms.extend([(up, sign * coefficient), (down, -sign * coefficient)]);
        }

        // The magnitude of one offset alone is the sum of its parts, and needs no constraint.
        if given == 0.0 && frees[bound].len() == 1 {
            for (part, coefficient) in terms {
                size.variables.insert(part, column.weight * coefficient.abs());
            }
            continue;
        }
        // Otherwise |r| = r + 2 s, for the least s ≥ 0 with r + s ≥ 0.
        let shortfall = problem.add_var(0.0, POSITIVE);
        for &(part, coefficient) in &terms {
            size.variables.insert(part, column.weight * coefficient);
        }
        size.variables.insert(shortfall, 2.0 * column.weight);
        size.constant += column.weight * given.abs();
        terms.push((shortfall, 1.0));
        problem.add_constraint(terms, ComparisonOp::Ge, -given.abs());
    }
    offsets
}

/// An expression whose least value is the sum of the `count` largest bounds: `count` times a level, and every excess
/// above that level. It enters the objective `cost` times.
fn sum_of_largest(problem: &mut Problem, bounds: &[Variable], count: usize, cost: f64) -> Vec<(Variable, f64)> {
    let level = problem.add_var(cost * count as f64, POSITIVE);
    let mut sum = vec![(level, count as f64)];
    for &bound in bounds {
        // The largest bound is the level itself.
        let excess = problem.add_var(cost, if count == 1 { (0.0, 0.0) } else { POSITIVE });
        problem.add_constraint([(bound, 1.0), (level, -1.0), (excess, -1.0)], ComparisonOp::Le, 0.0);
        sum.push((excess, 1.0));
    }
    sum
}
