//! The reference meaning of the IR, which native code must match bit for bit.

use super::{Ir, Step, Value, forward, start};
use crate::number::Float;
use crate::precision::Precision;

/// The output row for one input row.
pub fn interpret(ir: &Ir, row: &[f64], precision: Precision) -> Vec<f64> {
    let values = trace(ir, row, precision);
    ir.outputs.iter().map(|output| values[output.index()]).collect()
}

/// Every value of one run.
pub fn trace(ir: &Ir, row: &[f64], precision: Precision) -> Vec<f64> {
    let inputs = row.iter().enumerate().map(|(slot, &x)| ir.format(Value::input(slot), precision).round(x).widen());
    let mut values = start(0.0, inputs);
    forward(ir, &mut values, |at, step| match step {
        Step::Literal(literal) => literal.rounded(ir.format(at, precision)),
        Step::Op { op, operands, .. } => op.rounded(operands.map(|&x| x), ir.format(at, precision)).widen(),
    });
    values
}
