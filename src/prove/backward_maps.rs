//! A bound for every number of the inputs, from one walk back over the operations.

use super::checker::sum_up;
use crate::ir::{Inst, Ir, Value};

/// The bound of each input slot, in ε. It is 0 for tags and discrete numbers.
pub fn components(ir: &Ir) -> Vec<f64> {
    // For every value, the most that the backward maps can move it.
    let mut demands = vec![0.0_f64; ir.values()];
    for (result, inst) in ir.results().rev() {
        let demand = demands[result];
        let passed = match inst {
            Inst::Op { op, operands: [a, b, _], .. } => {
                let (total, [to_a, to_b, _]) =
                    (sum_up(demand, 1.0), op.shares().expect("Bean's operations have backward maps"));
                [(a, total * to_a), (b, total * to_b.abs())]
            }
            Inst::Select { left, right, .. } => [(left, demand), (right, demand)],
            Inst::Literal(_) => continue,
        };
        // A linear value has several consumers only in different arms, and the larger counts.
        for (operand, demand) in passed {
            demands[operand.index()] = demands[operand.index()].max(demand);
        }
    }
    demands[Value::FIRST_INPUT..ir.first_result()].to_vec()
}
