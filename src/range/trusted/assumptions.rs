//! Keeps the runs that meet the precondition and what a part assumes, and narrows the facts to those runs.

use super::analysis::Analysis;
use super::conditions::{self, Ordering};
use super::fact::{Both, Fact};
use super::graph::Required;
use crate::number::{Interval, Real};

impl Analysis<'_> {
    /// Narrows `a` − `b` by what the conditions say of the two.
    pub(super) fn order_difference(&self, a: usize, b: usize, exact: &mut Interval, unrounded: &mut Interval) {
        for &Ordering { lesser, greater, excess } in &self.orderings {
            if (lesser, greater) == (a, b) {
                (exact.high, unrounded.high) = (exact.high.min(excess.exact), unrounded.high.min(excess.computed));
            } else if (lesser, greater) == (b, a) {
                (exact.low, unrounded.low) = (exact.low.max(-excess.exact), unrounded.low.max(-excess.computed));
            }
        }
    }

    /// Keeps the runs that meet a condition. A precondition may hold in `f64` or in real numbers.
    pub(super) fn require(&mut self, required: Required) -> bool {
        let Required { node: index, truth, in_both, .. } = required;
        let (fact, wanted) = (self.facts[index], Interval::point(truth.into()));
        if fact.computed == wanted && (fact.exact == wanted || !in_both) {
            return true;
        }
        self.doubts.push(required);
        if !fact.hull().contains(wanted.low) {
            return false;
        }
        if fact.error.is_zero() || in_both {
            return self.assume(index, Both { computed: truth, exact: truth });
        }
        fact.may_fail() || self.narrow(index, truth, Both { computed: true, exact: true })
    }

    /// Keeps the runs in which a condition has these truths.
    pub(super) fn assume(&mut self, index: usize, truth: Both<bool>) -> bool {
        let allows = |fact: &Fact| {
            let (computed, exact) = (f64::from(truth.computed), f64::from(truth.exact));
            fact.computed.contains(computed) && fact.exact.contains(exact) && fact.error.contains(computed - exact)
        };
        if self.facts[index].may_fail() {
            return true;
        }
        if !(allows(&self.facts[index])
            && self.narrow(index, truth.computed, Both { computed: true, exact: false })
            && self.narrow(index, truth.exact, Both { computed: false, exact: true }))
        {
            return false;
        }
        self.facts[index] = conditions::assumed(truth);
        let node = &self.graph.nodes[index];
        let [a, b, _] = node.operands();
        !node.is_comparison() || allows(&conditions::compare(node.kind, &self.facts[a], &self.facts[b], false))
    }

    fn narrow(&mut self, index: usize, truth: bool, holds_in: Both<bool>) -> bool {
        let node = &self.graph.nodes[index];
        let [a, b, _] = node.operands();
        !node.is_comparison()
            || a == b
            || conditions::narrow(
                &mut self.facts,
                &self.graph.nodes,
                (node.kind, a, b),
                truth,
                holds_in,
                &mut self.orderings,
            )
    }
}
