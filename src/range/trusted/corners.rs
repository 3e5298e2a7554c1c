//! A value that is linear in each input by itself, as a determinant is, has its extremes at corners of the box.

use super::graph::{Graph, Kind};
use super::operation::value;
use crate::ir::{Op, Value};
use crate::number::Interval;

/// The corners times the nodes may be this many.
const MOST_WORK: usize = 200_000;

/// For each node, what holds its exact value on the whole of `ranges`. It is empty if that would tell nothing new.
pub fn limits(graph: &Graph, ranges: &[Interval]) -> Vec<Interval> {
    let free = ranges.iter().filter(|range| !range.is_point()).count();
    if free >= 32 || graph.nodes.len() > MOST_WORK >> free {
        return Vec::new();
    }
    let Some(inputs) = inputs_of_multilinear_nodes(graph, ranges) else { return Vec::new() };
    let mut limits = vec![Interval::new(f64::INFINITY, f64::NEG_INFINITY); graph.nodes.len()];
    let mut values = vec![Interval::ALL; graph.nodes.len()];
    for corner in 0..1_u32 << free {
        for (index, node) in graph.nodes.iter().enumerate() {
            values[index] = match (node.kind, inputs[index]) {
                (Kind::Input, Some(input)) => {
                    let range = ranges[index - Value::FIRST_INPUT];
                    Interval::point(if corner & input == 0 { range.low } else { range.high })
                }
                (Kind::Constant(constant), _) => graph.constants[constant as usize].exact,
                (Kind::Op(op), Some(_)) => value(op, node.operands().map(|operand| &values[operand]), false),
                _ => Interval::ALL,
            };
            limits[index] = limits[index].hull(values[index]);
        }
    }
    limits
}

/// For each such node, its inputs as bits. `None` unless one of them uses an input twice, which intervals would forget.
fn inputs_of_multilinear_nodes(graph: &Graph, ranges: &[Interval]) -> Option<Vec<Option<u32>>> {
    let (mut inputs, mut next, mut is_useful) = (Vec::<Option<u32>>::new(), 1, false);
    for (index, node) in graph.nodes.iter().enumerate() {
        inputs.push(match node.kind {
            Kind::Constant(_) => Some(0),
            Kind::Input if ranges[index - Value::FIRST_INPUT].is_point() => Some(0),
            Kind::Input => {
                next <<= 1;
                Some(next >> 1)
            }
            Kind::HasMinusSign | Kind::Select => None,
            Kind::Op(op) => match node.operands().map(|operand| inputs[operand]) {
                [Some(a), Some(b), Some(c)] => {
                    let is_multilinear = matches!(op, Op::Add | Op::Sub | Op::Neg | Op::Cast)
                        || (matches!(op, Op::Mul | Op::Fma) && a & b == 0)
                        || (op == Op::Div && b == 0);
                    is_useful |= is_multilinear && (a & b) | (a & c) | (b & c) != 0;
                    is_multilinear.then_some(a | b | c)
                }
                _ => None,
            },
        });
    }
    is_useful.then_some(inputs)
}
