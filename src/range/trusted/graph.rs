//! A program and its precondition as one list of nodes, in which equal subterms are one node.
//!
//! The precondition comes first, and a condition before its arms, so that what they say of a value is known when that
//! value is used. The constants and the inputs have the numbers that they have in the IR.

use super::fact::Fact;
use super::{corners, shares};
use crate::ir::{Op, Value};
use crate::number::Interval;
use crate::precision::Precision;
use crate::types::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Input,
    /// An entry of [`Graph::constants`].
    Constant(u32),
    Op(Op),
    /// A comparison of its operand with the constant 0, which is true for −0 too. It is what `copysign` asks.
    HasMinusSign,
    /// Its operands are the arm for true, the arm for false, and a condition that is 1 or 0.
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub format: Precision,
    /// Those past the arity are the constant 0.
    pub(super) operands: [u32; 3],
    pub(super) guard: u32,
}

/// What is assumed of the runs.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub precision: Precision,
    pub real_inputs: bool,
    pub function_ulps: f64,
}

/// A condition with the truth that it has in every run that counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Required {
    pub node: usize,
    pub truth: bool,
    /// Otherwise it is enough that it has this truth in one of the two programs.
    pub in_both: bool,
    /// The value of the precondition that it stands for, or of the program if it is required in both.
    pub value: Value,
}

pub struct Graph {
    pub model: Model,
    pub nodes: Vec<Node>,
    /// Where the program computes each node. One that only the precondition has is `None`.
    pub sources: Vec<Option<Value>>,
    pub constants: Vec<Fact>,
    pub slots: Vec<Slot>,
    pub outputs: Vec<usize>,
    /// In the order of the nodes.
    pub required: Vec<Required>,
    /// What holds the exact value of each node, in any box that is asked about. It may be empty.
    pub(super) limits: Vec<Interval>,
    pub is_lazy: bool,
    /// Whether the program itself has a comparison or a select.
    pub has_conditions: bool,
}

impl Node {
    #[inline(always)]
    pub fn operands(&self) -> [usize; 3] {
        [self.operands[0] as usize, self.operands[1] as usize, self.operands[2] as usize]
    }

    pub fn guard(&self) -> usize {
        self.guard as usize
    }

    pub fn is_comparison(&self) -> bool {
        self.kind == Kind::HasMinusSign || matches!(self.kind, Kind::Op(op) if op.is_comparison())
    }
}

impl Graph {
    /// Promises that no box will reach outside `ranges`.
    pub fn confine(&mut self, ranges: &[Interval]) {
        self.limits = corners::limits(self, ranges);
        for (node, limit) in shares::limits(self, ranges) {
            self.limits.resize(self.nodes.len(), Interval::ALL);
            self.limits[node] = self.limits[node].intersect(limit);
        }
    }

    #[inline(always)]
    pub fn input(&self, slot: usize) -> usize {
        Value::FIRST_INPUT + slot
    }

    pub fn input_format(&self, slot: usize) -> Precision {
        self.nodes[self.input(slot)].format
    }

    /// For each node, whether one of `roots` is computed from it.
    pub fn cone(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut is_inside = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_inside[root] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_inside[index] {
                node.operands().into_iter().for_each(|operand| is_inside[operand] = true);
            }
        }
        is_inside
    }
}
