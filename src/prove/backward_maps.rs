//! A bound for every number of the inputs, from one walk back over the operations.

use crate::ir::{Inst, Ir, Value};

/// The bound of each input slot, in ε. It is 0 for tags and discrete numbers.
pub fn components(ir: &Ir) -> Vec<f64> {
    // For every value, the most that the backward maps can move it.
    let mut demands = vec![0.0_f64; ir.values()];
    for (result, inst) in ir.results().rev() {
        let demand = demands[result];
        let passed = match inst {
            Inst::Op { op, a, b, .. } => {
                let (total, [to_a, to_b]) = (plus_one_rounding_up(demand), op.shares());
                [(a, total * to_a), (b, total * to_b.abs())]
            }
            Inst::Select { left, right, .. } => [(left, demand), (right, demand)],
        };
        // A linear value has several consumers only in different arms, and the larger counts.
        for (operand, demand) in passed {
            demands[operand.index()] = demands[operand.index()].max(demand);
        }
    }
    demands[Value::FIRST_INPUT..ir.first_result()].to_vec()
}

fn plus_one_rounding_up(demand: f64) -> f64 {
    let sum = demand + 1.0;
    // Subtracting 1 from a sum of at least 1 is exact.
    if sum - 1.0 < demand { sum.next_up() } else { sum }
}
