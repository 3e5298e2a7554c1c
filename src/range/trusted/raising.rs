//! A path that ends in `undefined` is outside the domain. This turns such paths into a condition on the row.

use crate::ir::{Inst, Ir, Op, Value};

/// A program with the same results wherever `ir` has any, and a value of it that is true just there.
///
/// The values of `ir` keep their numbers. `None` if it has no such path.
pub fn without_raising(ir: &Ir) -> Option<(Ir, Value)> {
    let raises = |inst: &Inst| matches!(inst, Inst::Op { op: Op::Undefined, .. });
    if !(ir.is_lazy && ir.insts.iter().any(raises)) {
        return None;
    }
    let mut total = ir.clone();
    let mut is_defined = vec![Value::ONE; ir.values()];
    for (result, inst) in ir.results() {
        let of = |value: Value| is_defined[value.index()];
        is_defined[result] = match inst {
            _ if raises(&inst) => Value::ZERO,
            Inst::Select { tag, left, right } => {
                // The select stays, so that its condition is still reached.
                let arm = |own: Value, other: Value| if of(own) == Value::ZERO { other } else { own };
                total.insts[result - ir.first_result()] =
                    Inst::Select { tag, left: arm(left, right), right: arm(right, left) };
                let taken = select(&mut total, tag, of(left), of(right));
                select(&mut total, of(tag), taken, Value::ZERO)
            }
            _ => inst.operands().fold(Value::ONE, |all, operand| select(&mut total, all, of(operand), Value::ZERO)),
        };
    }
    let all = |all, output: &Value| select(&mut total, all, is_defined[output.index()], Value::ZERO);
    let condition = ir.outputs.iter().fold(Value::ONE, all);
    Some((total, condition))
}

fn select(ir: &mut Ir, tag: Value, left: Value, right: Value) -> Value {
    match (tag, left, right) {
        (Value::ONE, ..) => left,
        (Value::ZERO, ..) => right,
        _ if left == right => left,
        (_, Value::ONE, Value::ZERO) => tag,
        _ if (left, right) == (tag, Value::ZERO) => tag,
        _ => {
            ir.insts.push(Inst::Select { tag, left, right });
            Value(ir.values() as u32 - 1)
        }
    }
}
