//! Backward and mixed errors. If moving the inputs changes the exact result at a rate of at least m, it meets the
//! computed result within error / m, provided that the rate holds that far.

use super::analysis::Analysis;
use super::conditions::truth;
use super::errors::{Bound, Gap, ratio};
use super::graph::{Graph, Kind};
use super::operation::value;
use super::relative::growth;
use super::slopes::{derivatives, scaled};
use crate::ir::{Op, Value};
use crate::number::interval::{product_down, quotient_down, sum_down, sum_up};
use crate::number::{Interval, Real};
use crate::types::Slot;

/// How much further than the last estimate each attempt lets the inputs move.
const MARGINS: [f64; 4] = [1.001, 1.05, 1.5, 2.0];
const NOBODY: u32 = u32::MAX;
const MANY: u32 = u32::MAX - 1;

/// The inputs that may move. Each serves one output alone, so moving it for that output spoils no other.
#[derive(Default)]
pub struct Movable {
    /// For each node that is computed from such an input, the first output that it serves.
    owners: Vec<Option<u32>>,
    /// Whether an input that the user lets move serves several outputs, and so stays.
    is_shared: bool,
}

impl Movable {
    pub fn new(graph: &Graph, is_movable: &[bool]) -> Self {
        let mut users = vec![NOBODY; graph.nodes.len()];
        for (output, &node) in graph.outputs.iter().enumerate().rev() {
            users[node] = output as u32;
        }
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            let user = users[index];
            for operand in node.operands().into_iter().filter(|_| user != NOBODY) {
                users[operand] = if users[operand] == NOBODY || users[operand] == user { user } else { MANY };
            }
        }
        let (mut owners, mut is_shared) = (Vec::<Option<u32>>::with_capacity(users.len()), false);
        for (index, node) in graph.nodes.iter().enumerate() {
            let moves = match node.kind {
                Kind::Input => {
                    let slot = index - Value::FIRST_INPUT;
                    is_movable[slot] && graph.slots[slot] != Slot::Tag
                }
                Kind::Constant(_) => false,
                Kind::Op(_) | Kind::HasMinusSign | Kind::Select => {
                    node.operands().into_iter().any(|operand| owners[operand].is_some())
                }
            };
            is_shared |= moves && users[index] == MANY;
            owners.push((moves && users[index] < MANY).then_some(users[index]));
        }
        Self { owners, is_shared }
    }
}

/// Room for the exact program on a box whose inputs have moved.
#[derive(Default)]
pub struct Widened {
    values: Vec<Interval>,
    /// Whether a node may be undefined, or jump, as the inputs move.
    is_broken: Vec<bool>,
    slopes: Vec<[Interval; 3]>,
    adjoints: Vec<Interval>,
    /// For each output, the least rate at which its inputs can change it.
    rates: Vec<f64>,
}

impl Analysis<'_> {
    pub(super) fn backward(&mut self, is_mixed: bool, movable: &Movable) -> Bound {
        // Leaving the inputs alone and moving only the result needs no rate.
        let forward = |this: &Self, output: usize, error: f64| match is_mixed {
            true => this.distance(output, error),
            false => ratio(error, 0.0),
        };
        // The first round only estimates how far the inputs must move.
        let (mut reach, mut gap) = (0.0, Gap::Flat);
        for margin in MARGINS.into_iter().map(Some).chain([None]) {
            self.find_rates(reach, movable);
            let moved = |this: &Self, output: usize, error: f64| {
                let least = this.facts[this.graph.outputs[output]].computed.least();
                let own_rate = if is_mixed { quotient_down(least, sum_up(1.0, growth(reach))) } else { 0.0 };
                ratio(error, sum_down(this.widened.rates[output], own_rate).min(f64::MAX))
            };
            let estimate =
                self.largest(gap, &|this, output, error| moved(this, output, error).min(forward(this, output, error)));
            if estimate.value <= reach {
                return estimate;
            }
            gap = match self.widened.is_broken[self.graph.outputs[estimate.output]] {
                true => Gap::Jump,
                false if movable.is_shared && !is_mixed => Gap::SharedInputs,
                false => Gap::Flat,
            };
            match margin {
                Some(margin) if estimate.value < 1.0 => reach = (estimate.value * margin).next_up(),
                _ => break,
            }
        }
        self.largest(gap, &forward)
    }

    /// Finds each output's rate, where every movable input may have been scaled by up to exp(±`reach`).
    fn find_rates(&mut self, reach: f64, movable: &Movable) {
        let (graph, Widened { values, is_broken, slopes, adjoints, rates }) = (self.graph, &mut self.widened);
        let most = sum_up(1.0, growth(reach));
        let factors = Interval::new(quotient_down(1.0, most), most);
        let moves = |node: usize| movable.owners[node].is_some();
        values.clear();
        is_broken.clear();
        slopes.clear();
        for (index, node) in graph.nodes.iter().enumerate() {
            let (operands @ [a, b, c], fact) = (node.operands(), &self.facts[index]);
            let (range, found) = match node.kind {
                _ if !moves(index) => (fact.exact, Some([Interval::ZERO; 3]).filter(|_| !fact.fails.exact)),
                Kind::Input | Kind::Constant(_) => (fact.exact.times(&factors), Some([Interval::ZERO; 3])),
                Kind::Select => {
                    let shares = [values[c], Interval::ONE.minus(&values[c]), Interval::ZERO];
                    let is_whole =
                        !is_broken[c] && (0..2).all(|arm| shares[arm].is_zero() || !is_broken[operands[arm]]);
                    (values[c].choose(&values[a], &values[b]), is_whole.then_some(shares))
                }
                Kind::HasMinusSign => {
                    let truth = truth(node.kind, &values[a], &values[b]);
                    (truth, (truth.is_point() && !is_broken[a]).then_some([Interval::ZERO; 3]))
                }
                Kind::Op(_) if is_broken[a] || is_broken[b] || is_broken[c] => (Interval::ALL, None),
                Kind::Op(op) => {
                    let ranges = [values[a], values[b], values[c]];
                    let range = value(op, ranges.each_ref(), a == b);
                    self.work += 3 * u64::from(matches!(op, Op::Function(_)));
                    (range, derivatives(op, ranges, range, [moves(a), moves(b), moves(c)]))
                }
            };
            values.push(range);
            is_broken.push(found.is_none());
            slopes.push(found.unwrap_or([Interval::ZERO; 3]));
        }

        // No moving node serves two outputs, so one sweep does for all.
        adjoints.clear();
        adjoints.resize(values.len(), Interval::ZERO);
        rates.clear();
        rates.resize(graph.outputs.len(), 0.0);
        for &output in graph.outputs.iter().filter(|&&output| !is_broken[output]) {
            adjoints[output] = Interval::ONE;
        }
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            let adjoint = adjoints[index];
            let Some(owner) = movable.owners[index].filter(|_| !adjoint.is_zero()) else { continue };
            if node.kind == Kind::Input {
                let rate = &mut rates[owner as usize];
                *rate = sum_down(*rate, product_down(adjoint.least(), values[index].least()));
            }
            for (operand, slope) in node.operands().into_iter().zip(slopes[index]) {
                if moves(operand) && !slope.is_zero() {
                    adjoints[operand] = adjoints[operand].plus(&scaled(adjoint, slope));
                }
            }
        }
        for (output, &node) in graph.outputs.iter().enumerate() {
            rates[output] = movable.owners[node].map_or(0.0, |owner| rates[owner as usize]);
        }
        self.work += 2 * values.len() as u64 / 3;
    }
}
