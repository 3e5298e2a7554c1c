//! Has a kernel tell why a row has no result, which the NaN that it gives does not.

use crate::ir::{Inst, Ir, Op, Value};
use crate::precision::Precision;

/// The operations that give a row up.
const GIVING_UP: [Op; 2] = [Op::Unfinished, Op::Undefined];

/// A program with one more output for each of `causes`, which is not zero in the rows that reach that operation.
pub struct Watched {
    pub ir: Ir,
    pub causes: Vec<Op>,
}

impl Watched {
    /// `None` if the program gives no row up.
    pub fn new(ir: &Ir, precision: Precision) -> Option<Self> {
        let is_written = |&cause: &Op| ir.insts.iter().any(|inst| matches!(*inst, Inst::Op { op, .. } if op == cause));
        let causes: Vec<Op> = GIVING_UP.into_iter().filter(is_written).collect();
        if causes.is_empty() {
            return None;
        }
        let mut watched = ir.clone();
        for &cause in &causes {
            let flag = reaches(ir, cause, &mut watched);
            watched.outputs.push(flag);
        }
        if !ir.formats.is_empty() {
            watched.formats.resize(watched.values(), precision);
        }
        Some(Self { ir: watched, causes })
    }
}

/// Adds to `watched` the truth of "some output needs `cause`, by way of the arms that are taken".
fn reaches(ir: &Ir, cause: Op, watched: &mut Ir) -> Value {
    let mut needs = vec![Value::ZERO; ir.values()];
    for (result, inst) in ir.results() {
        needs[result] = match inst {
            Inst::Op { op, guard, .. } if op == cause => guard,
            Inst::Select { tag, left, right } => {
                let in_arm = select(watched, tag, needs[left.index()], needs[right.index()]);
                either(watched, needs[tag.index()], in_arm)
            }
            Inst::Op { .. } | Inst::Literal(_) => {
                inst.operands().fold(Value::ZERO, |any, operand| either(watched, any, needs[operand.index()]))
            }
        };
    }
    ir.outputs.iter().fold(Value::ZERO, |any, output| either(watched, any, needs[output.index()]))
}

fn either(ir: &mut Ir, a: Value, b: Value) -> Value {
    match (a, b) {
        (Value::ZERO, only) | (only, Value::ZERO) => only,
        _ if a == b => a,
        _ => select(ir, a, Value::ONE, b),
    }
}

fn select(ir: &mut Ir, tag: Value, left: Value, right: Value) -> Value {
    if left == right {
        return left;
    }
    ir.insts.push(Inst::Select { tag, left, right });
    Value(ir.values() as u32 - 1)
}
