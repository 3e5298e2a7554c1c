//! The bounds of a box. The forward pass gives one for every output, and a reverse sweep sees errors cancel.

use super::analysis::Analysis;
use super::backward::Movable;
use super::hazards::HazardKind;
use super::relative::{distance_of_error, growth};
use super::slopes::scaled;
use crate::cpu::at_full_width;
use crate::measure::ErrorKind;
use crate::number::interval::quotient_up;
use crate::number::{Interval, Real};
use crate::precision::power_of_two;

/// With many outputs, the sweeps for one bound end after visiting each node about this often, or this many nodes.
const SWEEPS: usize = 2;
const LEAST_VISITS: usize = 20_000;

/// Why a box has no bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gap {
    /// At this node.
    Hazard(HazardKind, usize),
    ZeroResult,
    Flat,
    Jump,
    SharedInputs,
    Unbounded,
}

#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub value: f64,
    /// Which output has it.
    pub output: usize,
    /// It means something only if the value is infinite.
    pub gap: Gap,
    /// About what the value would be if a rounding's error grew smoothly with its size. It only guides the search.
    pub smooth: f64,
}

/// What is known of the absolute error of one output.
#[derive(Clone, Copy)]
pub struct OutputError {
    pub size: f64,
    smoothing: f64,
    is_swept: bool,
}

/// Room for sweeps. Between them nothing is pending.
#[derive(Default)]
pub struct Adjoints {
    held: Vec<Interval>,
    /// One bit for each node.
    pending: Vec<u64>,
    pub errors: Vec<OutputError>,
    order: Vec<(f64, usize)>,
}

impl Analysis<'_> {
    /// The bound on one kind of error, for every run of the box.
    pub fn bound(&mut self, kind: ErrorKind, movable: &Movable) -> Bound {
        if let Some((node, hazard)) = self.failure() {
            return Bound { value: f64::INFINITY, output: 0, gap: Gap::Hazard(hazard, node), smooth: f64::INFINITY };
        }
        let unswept =
            |&node: &usize| OutputError { size: self.facts[node].error.most(), smoothing: 1.0, is_swept: false };
        self.adjoints.errors.clear();
        self.adjoints.errors.extend(self.graph.outputs.iter().map(unswept));
        match kind {
            ErrorKind::Absolute => self.largest(Gap::Unbounded, &|_, _, error| error),
            ErrorKind::Relative => self.largest(Gap::ZeroResult, &|analysis, output, error| {
                let fact = &analysis.facts[analysis.graph.outputs[output]];
                let by_ranges = if fact.exact.contains(0.0) { Interval::ALL } else { fact.computed.over(&fact.exact) };
                ratio(error, fact.exact.least()).min(growth(fact.distance)).min(by_ranges.minus(&Interval::ONE).most())
            }),
            ErrorKind::Backward | ErrorKind::Mixed => self.backward(kind == ErrorKind::Mixed, movable),
        }
    }

    /// The distance |ln(computed / exact)| of an output whose absolute error is at most `error`.
    pub(super) fn distance(&self, output: usize, error: f64) -> f64 {
        let fact = &self.facts[self.graph.outputs[output]];
        fact.distance.min(distance_of_error(error, fact.exact.least().max(fact.computed.least())))
    }

    /// The largest `bound` of an output, given its absolute error. It sweeps back from those that matter.
    pub(super) fn largest(&mut self, gap: Gap, bound: &dyn Fn(&Self, usize, f64) -> f64) -> Bound {
        let mut order = std::mem::take(&mut self.adjoints.order);
        order.clear();
        order.extend(self.adjoints.errors.iter().enumerate().map(|(output, e)| (bound(self, output, e.size), output)));
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let allowed = self.work + (SWEEPS * self.facts.len()).max(LEAST_VISITS) as u64 / 2;
        let mut largest = Bound { value: 0.0, output: 0, gap, smooth: 0.0 };
        for &(forward, output) in &order {
            if forward <= largest.value {
                break;
            }
            if !self.adjoints.errors[output].is_swept && self.work < allowed {
                let (swept, smooth) = self.sweep(output, None);
                let size = swept.intersect(self.facts[self.graph.outputs[output]].error).most();
                let smoothing = if smooth.is_finite() && swept.most() > 0.0 { smooth / swept.most() } else { 1.0 };
                let size = size.min(self.adjoints.errors[output].size);
                self.adjoints.errors[output] = OutputError { size, smoothing, is_swept: true };
            }
            let error = self.adjoints.errors[output];
            let value = bound(self, output, error.size);
            if value > largest.value {
                let gap = if error.size.is_finite() { gap } else { Gap::Unbounded };
                largest = Bound { value, output, gap, smooth: value * error.smoothing.max(f64::MIN_POSITIVE) };
            }
        }
        self.adjoints.order = order;
        largest
    }

    /// What each node's own error adds to the error of an output.
    pub fn terms(&mut self, output: usize) -> Vec<(usize, f64)> {
        let mut terms = Vec::new();
        let (swept, _) = self.sweep(output, Some(&mut terms));
        let is_blurred = swept.most() > 4.0 * self.facts[self.graph.outputs[output]].error.most();
        let size =
            |adjoint: Interval| if is_blurred && !adjoint.is_point() { adjoint.middle().abs() } else { adjoint.most() };
        terms.into_iter().map(|(node, adjoint)| (node, size(adjoint) * self.facts[node].own.most())).collect()
    }

    /// The sum over the nodes of adjoint × own error, which holds an output's error, and its smooth stand-in.
    fn sweep(&mut self, output: usize, mut terms: Option<&mut Vec<(usize, Interval)>>) -> (Interval, f64) {
        let (start, Adjoints { held, pending, .. }) = (self.graph.outputs[output], &mut self.adjoints);
        held.resize(self.facts.len(), Interval::ZERO);
        pending.resize(self.facts.len().div_ceil(64), 0);
        (held[start], pending[start / 64]) = (Interval::ONE, 1 << (start % 64));
        let (facts, nodes) = (&self.facts, &self.graph.nodes);
        let (mut total, mut smooth, mut visits) = (Interval::ZERO, 0.0, start as u64 / 1024);
        at_full_width(
            #[inline(always)]
            || {
                for word in (0..=start / 64).rev() {
                    while pending[word] != 0 {
                        let bit = pending[word].ilog2() as usize;
                        pending[word] ^= 1 << bit;
                        let index = 64 * word + bit;
                        let (fact, adjoint) = (&facts[index], held[index]);
                        visits += 1;
                        if !fact.own.is_zero() {
                            total = total.plus(&scaled(fact.own, adjoint));
                            let unit = power_of_two(-(nodes[index].format.bits() as i32));
                            smooth += adjoint.most() * (fact.computed.most() * unit).max(fact.own.most());
                            terms.iter_mut().for_each(|terms| terms.push((index, adjoint)));
                        }
                        for (operand, slope) in nodes[index].operands().into_iter().zip(fact.slopes) {
                            if slope.is_zero() || facts[operand].error.is_zero() {
                                continue;
                            }
                            let (share, mask) = (scaled(adjoint, slope), 1 << (operand % 64));
                            let is_held = pending[operand / 64] & mask != 0;
                            held[operand] = if is_held { held[operand].plus(&share) } else { share };
                            pending[operand / 64] |= mask;
                        }
                    }
                }
            },
        );
        self.work += visits / 2;
        (total, smooth)
    }
}

/// At least `error` / `least`, where no error is 0 whatever it is measured against.
pub fn ratio(error: f64, least: f64) -> f64 {
    if error.is_infinite() { error } else { quotient_up(error, least.abs()) }
}
