//! Chooses the free offsets of a small formula by linear programming. Any choice is a proof, so floats will do.

use std::collections::BTreeMap;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::basis::{Basis, Linear};
use super::checker::Solution;
use super::forms::{Symbol, Term, term};
use super::ratio::Ratio;

/// How many terms may go into writing the forms out.
const EXPANSION: u64 = 500_000;
/// The magnitudes in a linear program, times the square of how many times it is solved.
const EFFORT: usize = 1500;
/// The weight of the sum of all bounds, beside those that are being minimised.
const TIE_BREAK: f64 = 1e-5;

/// A form whose size is a bound: some rounding errors, plus some free offsets.
#[derive(Default, PartialEq)]
struct Measure {
    roundings: BTreeMap<Symbol, f64>,
    free: Linear,
}

/// Rounding errors that enter all the measures of a block in the same proportions. One choice serves them all.
struct Column {
    /// One for each measure.
    coefficients: Vec<f64>,
    /// Each rounding error, and the multiple of the coefficients that it has.
    roundings: Vec<(Symbol, f64)>,
}

/// `open` has `count` free offsets as unknowns, after the `roundings` symbols for rounding errors. Returns what each
/// should be, in order to make the largest bound as small as possible, and then the others.
pub fn optimise(open: &Solution, roundings: usize, count: usize) -> Option<Vec<Vec<Term>>> {
    let mut chosen = vec![Vec::new(); count];
    for mut block in blocks(measures(open, roundings)?) {
        let basis = Basis::change(&mut block.iter_mut().map(|measure| &mut measure.free).collect::<Vec<_>>());
        let columns = columns(&block);
        let size = block.len() * columns.len();
        let mut limits = Vec::new();
        let mut best = minimise(&block, &columns, &mut limits)?;
        while limits.len() < block.len() && size * (limits.len() + 1).pow(2) <= EFFORT {
            let Some(better) = minimise(&block, &columns, &mut limits) else { break };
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

fn columns(block: &[Measure]) -> Vec<Column> {
    let mut symbols: Vec<Symbol> = block.iter().flat_map(|measure| measure.roundings.keys().copied()).collect();
    symbols.sort_unstable();
    symbols.dedup();
    let mut columns: Vec<Column> = Vec::new();
    for symbol in symbols {
        let entries = || block.iter().map(|measure| measure.roundings.get(&symbol).copied().unwrap_or(0.0));
        let multiple =
            entries().fold(0.0_f64, |largest, entry| if entry.abs() > largest.abs() { entry } else { largest });
        let coefficients: Vec<f64> = entries().map(|entry| entry / multiple).collect();
        match columns.iter_mut().find(|column| column.coefficients == coefficients) {
            Some(column) => column.roundings.push((symbol, multiple)),
            None => columns.push(Column { coefficients, roundings: vec![(symbol, multiple)] }),
        }
    }
    columns
}

/// Minimises the sum of the k largest bounds, given in `limits` the least such sums for every smaller k, and adds its
/// result to them. Returns, for each column, the value of each free offset.
fn minimise(block: &[Measure], columns: &[Column], limits: &mut Vec<f64>) -> Option<Vec<Linear>> {
    const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    // Each measure's size as a linear expression, and its constant part.
    let mut sizes: Vec<(BTreeMap<Variable, f64>, f64)> = vec![Default::default(); block.len()];
    // A free offset is the difference of two positive parts.
    let mut parts: Vec<BTreeMap<usize, [Variable; 2]>> = vec![BTreeMap::new(); columns.len()];

    for (column, parts) in columns.iter().zip(&mut parts) {
        let weight: f64 = column.roundings.iter().map(|(_, multiple)| multiple.abs()).sum();
        for ((measure, &given), (size, constant)) in block.iter().zip(&column.coefficients).zip(&mut sizes) {
            let (sign, mut signed) = (if given < 0.0 { -1.0 } else { 1.0 }, Vec::new());
            for (&free, &coefficient) in &measure.free {
                let [up, down] = *parts.entry(free).or_insert_with(|| [(); 2].map(|()| problem.add_var(0.0, POSITIVE)));
                signed.extend([(up, sign * coefficient), (down, -sign * coefficient)]);
            }
            if given == 0.0 && measure.free.len() == 1 {
                size.extend(signed.iter().map(|&(part, coefficient)| (part, weight * coefficient.abs())));
                continue;
            }
            // |r| = r + 2 max(0, -r), signed so that the simplex method starts from a feasible point.
            let shortfall = problem.add_var(0.0, POSITIVE);
            size.extend(signed.iter().map(|&(part, coefficient)| (part, weight * coefficient)));
            size.insert(shortfall, 2.0 * weight);
            *constant += weight * given.abs();
            signed.push((shortfall, 1.0));
            problem.add_constraint(signed, ComparisonOp::Ge, -given.abs());
        }
    }

    let mut bounds = Vec::new();
    for (size, constant) in sizes {
        let bound = problem.add_var(TIE_BREAK, POSITIVE);
        problem.add_constraint(size.into_iter().chain([(bound, -1.0)]), ComparisonOp::Le, -constant);
        bounds.push(bound);
    }
    // The sum of the k largest is the least, over a level, of k levels and every excess above that level.
    let mut sum = Vec::new();
    for k in 1..=limits.len() + 1 {
        let cost = f64::from(k > limits.len());
        let level = problem.add_var(cost * k as f64, POSITIVE);
        sum = vec![(level, k as f64)];
        for &bound in &bounds {
            let excess = problem.add_var(cost, if k == 1 { (0.0, 0.0) } else { POSITIVE });
            problem.add_constraint([(bound, 1.0), (level, -1.0), (excess, -1.0)], ComparisonOp::Le, 0.0);
            sum.push((excess, 1.0));
        }
        if let Some(&limit) = limits.get(k - 1) {
            problem.add_constraint(&sum, ComparisonOp::Le, limit + 1e-10);
        }
    }

    let solved = problem.solve().ok()?.into_solution().ok()?;
    limits.push(sum.iter().map(|&(variable, times)| times * solved.var_value(variable)).sum());
    let difference = |(free, [up, down]): (usize, [Variable; 2])| (free, solved.var_value(up) - solved.var_value(down));
    Some(parts.into_iter().map(|parts| parts.into_iter().map(difference).collect()).collect())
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
