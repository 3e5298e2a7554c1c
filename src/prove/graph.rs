//! A formula as the analysis sees it: equal subterms merged, zeros gone, and nothing that no result needs.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use crate::ir::{Inst, Ir, Op, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    /// Those past the arity are zero.
    pub operands: [Value; 3],
}

impl Node {
    fn new(op: Op, given: &[Value]) -> Self {
        let mut operands = [Value::ZERO; 3];
        operands[..given.len()].copy_from_slice(given);
        Self { op, operands }
    }

    pub fn operands(&self) -> &[Value] {
        &self.operands[..self.op.arity()]
    }
}

/// Values keep their numbers in the IR. Of several that are equal in every run, the first stands for all.
pub struct Graph {
    /// For each value, the operation that makes it. Inputs, literals and merged values have none.
    pub nodes: Vec<Option<Node>>,
    /// How often each value is an operand of a needed operation, or a result.
    pub uses: Vec<u32>,
    pub results: Vec<Value>,
}

enum Simplified {
    Same(Value),
    New(Node),
}

impl Graph {
    /// `ir` has no branches.
    pub fn new(ir: &Ir) -> Self {
        let mut stand_ins: Vec<Value> = (0..ir.values() as u32).map(Value).collect();
        let mut nodes = vec![None; ir.values()];
        let mut first_made: HashMap<Node, Value> =
            HashMap::with_capacity_and_hasher(ir.insts.len(), Default::default());
        for (result, inst) in ir.results() {
            let simplified = match inst {
                Inst::Literal(index) if ir.literals[index as usize].is_zero() => Simplified::Same(Value::ZERO),
                Inst::Op { op, operands, .. } => simplify(op, operands.map(|operand| stand_ins[operand.index()])),
                Inst::Literal(_) | Inst::Select { .. } => continue,
            };
            stand_ins[result] = match simplified {
                Simplified::Same(value) => value,
                Simplified::New(node) => match first_made.entry(commuted(node)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(place) => {
                        nodes[result] = Some(node);
                        *place.insert(Value(result as u32))
                    }
                },
            };
        }

        let results: Vec<Value> = ir.outputs.iter().map(|output| stand_ins[output.index()]).collect();
        let mut uses = vec![0; ir.values()];
        for result in &results {
            uses[result.index()] += 1;
        }
        for value in (0..ir.values()).rev() {
            match nodes[value] {
                Some(node) if uses[value] > 0 => node.operands().iter().for_each(|operand| uses[operand.index()] += 1),
                _ => nodes[value] = None,
            }
        }
        Self { nodes, uses, results }
    }
}

/// Each rule holds both of the computed values and of the exact ones, up to the sign of a zero.
fn simplify(op: Op, [a, b, c]: [Value; 3]) -> Simplified {
    const ZERO: Value = Value::ZERO;
    match (op, a, b, c) {
        (Op::Add | Op::Sub, x, ZERO, _) | (Op::Add, ZERO, x, _) => Simplified::Same(x),
        (Op::Fma, ZERO, _, x) | (Op::Fma, _, ZERO, x) => Simplified::Same(x),
        (Op::Mul | Op::DMul | Op::Neg | Op::Abs, ZERO, ..) | (Op::Mul | Op::DMul, _, ZERO, _) => Simplified::Same(ZERO),
        (Op::Sub, ZERO, x, _) => Simplified::New(Node::new(Op::Neg, &[x])),
        (Op::Fma, _, _, ZERO) | (Op::DMul, ..) => Simplified::New(Node::new(Op::Mul, &[a, b])),
        _ => Simplified::New(Node { op, operands: [a, b, c] }),
    }
}

fn commuted(mut node: Node) -> Node {
    if matches!(node.op, Op::Add | Op::Mul | Op::Fma) && node.operands[0] > node.operands[1] {
        node.operands.swap(0, 1);
    }
    node
}
