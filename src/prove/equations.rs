//! What a proof has to satisfy. Each value v has an offset t = ln(exact value on the witness / computed value), and each
//! rounding an error δ = ln(computed result / exact result on the computed operands), with |δ| ≤ ε.

use super::graph::{Graph, Node};
use super::sums::{Sum, absorbing_sums};
use crate::ir::{Ir, Op, Value};
use crate::types::Slot;

/// Which of the three claims is made.
#[derive(Clone)]
pub struct Claim {
    pub mixed: bool,
    /// For each slot, whether it belongs to a termwise input.
    pub termwise: Vec<bool>,
}

/// Σ coefficient × t + `rounding` × δ = 0, where δ belongs to the value `at`.
#[derive(Clone, Copy)]
pub struct Equation {
    pub at: Value,
    pub rounding: i8,
    values: [Value; 3],
    coefficients: [i8; 3],
}

impl Equation {
    /// Σ `left` = `times` × (t + δ) of the value `at`, where δ is left out if `at` is exact.
    fn new(left: &[(Value, i8)], times: i8, at: Value, is_rounded: bool) -> Self {
        let rounding = if is_rounded { -times } else { 0 };
        let mut equation = Self { at, rounding, values: [at; 3], coefficients: [0, 0, -times] };
        for (place, &(value, coefficient)) in left.iter().enumerate() {
            // In x × x one value stands twice.
            let place = if value == equation.values[0] { 0 } else { place };
            equation.values[place] = value;
            equation.coefficients[place] += coefficient;
        }
        equation
    }

    /// Each value once, with its coefficient. Operands come before the result.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (Value, i8)> + use<> {
        self.values.into_iter().zip(self.coefficients).filter(|(_, coefficient)| *coefficient != 0)
    }
}

pub struct System<'a> {
    pub graph: &'a Graph,
    pub equations: Vec<Equation>,
    /// The values whose offset must be zero.
    pub pinned: Vec<Value>,
    pub sums: Vec<Sum>,
    pub slots: usize,
    pub roundings: usize,
}

impl<'a> System<'a> {
    /// `bits` is the length of a significand, which decides whether a literal is exact.
    pub fn new(ir: &Ir, graph: &'a Graph, claim: &Claim, bits: u32) -> Self {
        let is_termwise =
            |value: Value| claim.termwise.get(value.index().wrapping_sub(Value::FIRST_INPUT)) == Some(&true);
        let sums = if claim.termwise.contains(&true) { absorbing_sums(graph, is_termwise) } else { Vec::new() };
        let mut is_dropped = vec![false; ir.values()];
        for value in sums.iter().flat_map(Sum::operations) {
            is_dropped[value.index()] = true;
        }

        let mut system = Self {
            graph,
            equations: Vec::new(),
            pinned: vec![Value::ZERO],
            sums,
            slots: ir.inputs.len(),
            roundings: 0,
        };
        for (value, slot) in (Value::FIRST_INPUT as u32..).map(Value).zip(&ir.inputs) {
            if *slot != Slot::Num {
                system.pinned.push(value);
            }
        }
        if !claim.mixed {
            system.pinned.extend(&graph.results);
        }
        for value in (ir.first_result() as u32..ir.values() as u32).map(Value) {
            match (graph.nodes[value.index()], ir.literal(value)) {
                _ if graph.uses[value.index()] == 0 => {}
                (Some(_), _) if is_dropped[value.index()] => system.roundings += 1,
                (Some(node), _) => system.operation(node, value, ir.is_rounded(value, node.op, node.operands)),
                (None, Some(literal)) if !literal.is_exact(bits) => {
                    system.roundings += 1;
                    system.equations.push(Equation::new(&[], 1, value, true));
                }
                (None, _) => system.pinned.push(value),
            }
        }
        system
    }

    fn operation(&mut self, Node { op, operands: [a, b, c] }: Node, result: Value, is_rounded: bool) {
        self.roundings += usize::from(is_rounded);
        let mut require =
            |left: &[(Value, i8)], times: i8| self.equations.push(Equation::new(left, times, result, is_rounded));
        match op {
            Op::Add | Op::Sub => {
                require(&[(a, 1)], 1);
                require(&[(b, 1)], 1);
            }
            Op::Mul | Op::DMul => require(&[(a, 1), (b, 1)], 1),
            Op::Div => require(&[(a, 1), (b, -1)], 1),
            Op::Sqrt => require(&[(a, 1)], 2),
            Op::Fma => {
                require(&[(a, 1), (b, 1)], 1);
                require(&[(c, 1)], 1);
            }
            Op::Neg | Op::Abs => require(&[(a, 1)], 1),
            Op::Cast
            | Op::Min
            | Op::Max
            | Op::CopySign
            | Op::Floor
            | Op::Ceil
            | Op::Less
            | Op::AtMost
            | Op::Equal
            | Op::Function(_)
            | Op::Undefined
            | Op::Unfinished => unreachable!("no front end writes {op:?}"),
        }
    }

    /// How many values there are, and so how many symbols stand for rounding errors.
    pub fn values(&self) -> usize {
        self.graph.nodes.len()
    }
}
