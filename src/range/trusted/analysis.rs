//! The forward pass over one box, which gives every node its [`Fact`].

use super::affine::Affine;
use super::backward::Widened;
use super::conditions::{self, Ordering};
use super::errors::Adjoints;
use super::fact::Fact;
use super::graph::{Graph, Kind, Node, Required};
use super::grid::Grid;
use super::hazards::Reach;
use super::operation::Operation;
use super::part::Part;
use crate::cpu::at_full_width;
use crate::ir::{Op, Value};
use crate::number::{Interval, Real};
use crate::types::Slot;

/// A function takes about as long as this many sums.
const FUNCTION_WORK: u64 = 8;

/// What is known of the last box, in room that serves one box after another.
pub struct Analysis<'a> {
    pub graph: &'a Graph,
    pub(super) facts: Vec<Fact>,
    /// For each node, whether its fact was worked out for this box and not kept from the last.
    is_new: Vec<bool>,
    /// Whether the facts follow from the ranges of the inputs alone.
    is_reusable: bool,
    /// It is empty for a program without conditions.
    pub(super) reach: Vec<Reach>,
    pub(super) orderings: Vec<Ordering>,
    pub(super) adjoints: Adjoints,
    pub(super) widened: Widened,
    pub(super) affine: Affine,
    /// The conditions of the precondition that some runs of the box may fail.
    pub doubts: Vec<Required>,
    /// About how many nodes have been worked out. It depends only on what was asked.
    pub work: u64,
}

impl<'a> Analysis<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            facts: Vec::with_capacity(graph.nodes.len()),
            is_new: vec![true; graph.nodes.len()],
            is_reusable: false,
            reach: Vec::new(),
            orderings: Vec::new(),
            adjoints: Adjoints::default(),
            widened: Widened::default(),
            affine: Affine::default(),
            doubts: Vec::new(),
            work: 0,
        }
    }

    /// Analyses a part, and narrows its ranges by what it assumes. False if it has no run that meets the precondition.
    ///
    /// With `same_branch`, only the runs in which both programs decide alike are spoken of.
    pub fn run(&mut self, part: &mut Part, same_branch: bool) -> bool {
        let is_plain = part.cases.is_empty() && part.terms == 0 && !same_branch;
        let reuses = self.is_reusable && is_plain;
        self.orderings.clear();
        self.doubts.clear();
        let has_runs = at_full_width(
            #[inline(always)]
            || self.forward(part, same_branch, reuses),
        );
        self.is_reusable = has_runs && is_plain && self.doubts.is_empty();
        self.work += 1 + self.graph.nodes.len() as u64 / 6;
        if has_runs && self.graph.has_conditions {
            self.find_reach();
        }
        if has_runs && !(part.cases.is_empty() && self.doubts.is_empty()) {
            for (slot, range) in part.ranges.iter_mut().enumerate() {
                if self.graph.slots[slot] != Slot::Tag {
                    *range = self.facts[self.graph.input(slot)].exact;
                }
            }
        }
        has_runs
    }

    #[cfg(test)]
    pub fn fact(&self, node: usize) -> &Fact {
        &self.facts[node]
    }

    /// What holds the computed value of a node.
    pub fn computed(&self, node: usize) -> Interval {
        if self.facts[node].fails.computed { Interval::ALL } else { self.facts[node].computed }
    }

    /// Makes the next box start afresh, so that its work does not depend on which box came before.
    pub fn forget(&mut self) {
        self.is_reusable = false;
    }

    /// With `reuses`, a node keeps its fact from the last box unless one of its operands has a new one.
    #[inline(always)]
    fn forward(&mut self, part: &Part, same_branch: bool, reuses: bool) -> bool {
        let graph = self.graph;
        let (mut cases, mut required) = (part.cases.iter().peekable(), graph.required.iter().peekable());
        for (index, node) in graph.nodes.iter().enumerate() {
            let [a, b, c] = node.operands();
            let has_changed = match node.kind {
                _ if !reuses || !self.doubts.is_empty() => true,
                Kind::Input => self.facts[index].exact != part.ranges[index - Value::FIRST_INPUT],
                Kind::Constant(_) => false,
                Kind::Op(_) | Kind::HasMinusSign | Kind::Select => self.is_new[a] | self.is_new[b] | self.is_new[c],
            };
            self.is_new[index] = has_changed;
            // Each program decides for itself which rows count.
            if has_changed && !self.work_out(index, node, part, same_branch && required.peek().is_none()) {
                return false;
            }
            while let Some(&required) = required.next_if(|required| required.node == index) {
                if !self.require(required) {
                    return false;
                }
            }
            if let Some(&(_, truth)) = cases.next_if(|(node, _)| *node == index)
                && !self.assume(index, truth)
            {
                return false;
            }
        }
        true
    }

    /// Finds the fact of one node. False if it shows that there is no run.
    #[inline(always)]
    fn work_out(&mut self, index: usize, node: &Node, part: &Part, same_branch: bool) -> bool {
        let [a, b, c] = node.operands();
        // Naming the usual operations lets each be compiled by itself.
        let fact = match node.kind {
            Kind::Op(Op::Add) => self.operation(Op::Add, node, same_branch),
            Kind::Op(Op::Sub) => self.operation(Op::Sub, node, same_branch),
            Kind::Op(Op::Mul) => self.operation(Op::Mul, node, same_branch),
            Kind::Op(op) if !op.is_comparison() => self.operation(op, node, same_branch),
            Kind::Op(op) if a == b && !self.facts[a].may_fail() => Fact::number(f64::from(op != Op::Less)),
            Kind::Op(_) | Kind::HasMinusSign => {
                conditions::compare(node.kind, &self.facts[a], &self.facts[b], same_branch)
            }
            Kind::Input => self.input(index - Value::FIRST_INPUT, node, part),
            Kind::Constant(constant) => self.graph.constants[constant as usize],
            Kind::Select => self.select(a, b, c),
        };
        match self.facts.get_mut(index) {
            Some(old) => *old = fact,
            None => self.facts.push(fact),
        }
        self.work += match node.kind {
            Kind::Op(Op::Function(_)) => FUNCTION_WORK,
            Kind::Op(_) | Kind::HasMinusSign | Kind::Select => 1 + u64::from(!self.orderings.is_empty()),
            Kind::Input | Kind::Constant(_) => 0,
        };
        let has_limit = self.graph.limits.get(index).is_some_and(|&limit| limit.hull(fact.exact) != limit);
        if (has_limit || part.terms > 0) && !self.tighten(index, part.terms) {
            return false;
        }
        let fact = &mut self.facts[index];
        let is_narrow = fact.computed.is_point() || !self.orderings.is_empty() || fact.error.is_empty();
        !is_narrow || matches!(node.kind, Kind::Constant(_)) || fact.reconcile()
    }

    /// Narrows a node by what intervals forget. Its rounding may then be smaller too. False if there is no run.
    #[inline(never)]
    fn tighten(&mut self, index: usize, terms: usize) -> bool {
        let (node, fact) = (&self.graph.nodes[index], &mut self.facts[index]);
        let step = node.format.step(fact.computed.most().next_down());
        if let Some(&limit) = self.graph.limits.get(index).filter(|_| !fact.may_fail()) {
            fact.exact = fact.exact.intersect(limit);
            if fact.exact.is_empty() {
                return false;
            }
            fact.share_between_errors();
        }
        if !fact.reconcile() || (terms > 0 && !self.keep_forms(index, terms)) {
            return false;
        }
        let (old, [a, b, c]) = (self.facts[index], node.operands());
        if let Kind::Op(op @ (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Fma)) = node.kind
            && !(old.may_fail() || old.own.is_zero())
            && node.format.step(old.computed.most()) < step
        {
            let operands = [&self.facts[a], &self.facts[b], &self.facts[c]];
            let operation = Operation { op, operands, is_square: a == b, format: node.format };
            let rounded_from = old.computed.widened(node.format.step(old.computed.most()));
            let unrounded = operation.results().1.intersect(rounded_from);
            if unrounded.is_empty() {
                return false;
            }
            let new = operation.fact(old.exact, unrounded, self.graph.model.function_ulps, false);
            let (computed, error) = (new.computed.intersect(old.computed), new.error.intersect(old.error));
            self.facts[index] = Fact { computed, error, ..new };
            return self.facts[index].reconcile();
        }
        true
    }

    #[inline(always)]
    fn operation(&self, op: Op, node: &Node, same_branch: bool) -> Fact {
        let [a, b, c] = node.operands();
        let operands = [&self.facts[a], &self.facts[b], &self.facts[c]];
        let operation = Operation { op, operands, is_square: a == b, format: node.format };
        let (mut exact, mut unrounded) = operation.results();
        if op == Op::Sub && !self.orderings.is_empty() {
            self.order_difference(a, b, &mut exact, &mut unrounded);
            if exact.is_empty() || unrounded.is_empty() {
                return Fact { exact, computed: unrounded, ..Fact::UNKNOWN };
            }
        }
        operation.fact(exact, unrounded, self.graph.model.function_ulps, same_branch)
    }

    #[inline(always)]
    fn input(&self, slot: usize, node: &Node, part: &Part) -> Fact {
        let range = part.ranges[slot];
        if self.graph.model.real_inputs && self.graph.slots[slot] != Slot::Tag {
            return Fact::real_input(range, node.format);
        }
        Fact::without_error(range, Grid::NONE.rounded(range, node.format))
    }

    fn select(&self, left: usize, right: usize, tag: usize) -> Fact {
        // Where the arms are what is compared, the programs disagree only if the arms are within their errors.
        let condition = &self.graph.nodes[tag];
        let is_between_arms = [[left, right, 0], [right, left, 0]].contains(&condition.operands());
        let mut apart = if left == right { Interval::ZERO } else { Interval::ALL };
        let [left, right, tag] = [left, right, tag].map(|node| &self.facts[node]);
        if is_between_arms && matches!(condition.kind, Kind::Op(Op::Less | Op::AtMost)) {
            apart = Interval::around_zero(left.error.minus(&right.error).most());
        }
        conditions::select(left, right, tag, apart)
    }
}
