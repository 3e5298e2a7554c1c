//! The forward pass and the reverse sweep, for any kind of number.

use std::collections::BinaryHeap;

use super::{Inst, Ir, Literal, Op, Value};
use crate::number::Real;

/// What the forward pass asks its caller for.
pub enum Step<'a, N> {
    Literal(&'a Literal),
    Op { op: Op, operands: [&'a N; 3], guard: &'a N },
}

/// The values that a forward pass starts from. `like` is any number of their kind.
pub fn start<N: Real>(like: N, inputs: impl Iterator<Item = N>) -> Vec<N> {
    [like.constant(0.0), like.constant(1.0)].into_iter().chain(inputs).collect()
}

/// Adds the result of each instruction to `values`, which holds the constants and the inputs.
#[inline(always)]
pub fn forward<N: Real>(ir: &Ir, values: &mut Vec<N>, mut evaluate: impl FnMut(Value, Step<'_, N>) -> N) {
    values.truncate(ir.first_result());
    values.reserve(ir.insts.len());
    for (result, inst) in ir.results() {
        let (at, result) = (|value: Value| &values[value.index()], Value(result as u32));
        let value = match inst {
            Inst::Op { op, operands: [a, b, c], guard } => {
                evaluate(result, Step::Op { op, operands: [at(a), at(b), at(c)], guard: at(guard) })
            }
            Inst::Literal(index) => evaluate(result, Step::Literal(&ir.literals[index as usize])),
            Inst::Select { tag, left, right } => at(tag).choose(at(left), at(right)),
        };
        values.push(value);
    }
}

/// Gives each operand of `inst` the `amount` times the slope of the `result` in it.
///
/// `is_wanted` spares working out slopes that nobody reads.
#[inline(always)]
pub fn pass_back<N: Real>(
    inst: Inst,
    result: Value,
    values: &[N],
    amount: &N,
    is_wanted: impl Fn(Value) -> bool,
    mut give: impl FnMut(Value, N),
) {
    let at = |value: Value| &values[value.index()];
    match inst {
        Inst::Op { op, operands: operands @ [a, b, c], .. } => {
            for (side, &operand) in operands[..op.arity()].iter().enumerate() {
                if is_wanted(operand)
                    && let Some(share) = op.slope(side, [at(a), at(b), at(c)], at(result)).of(amount)
                {
                    give(operand, share);
                }
            }
        }
        Inst::Select { tag, left, right } => {
            let zero = at(Value::ZERO);
            for (arm, share) in [(left, at(tag).choose(amount, zero)), (right, at(tag).choose(zero, amount))] {
                if is_wanted(arm) && !share.is_zero() {
                    give(arm, share);
                }
            }
        }
        Inst::Literal(_) => {}
    }
}

/// Room for reverse sweeps, each of which costs only as much as its output depends on.
pub struct Adjoints<N> {
    held: Vec<Option<N>>,
    /// How many values all the sweeps so far have visited.
    pub visits: usize,
}

impl<N: Real> Adjoints<N> {
    pub fn new(ir: &Ir) -> Self {
        Self { held: vec![None; ir.values()], visits: 0 }
    }

    /// Tells `visit` the derivative of `output` in each wanted value that it depends on, last value first.
    pub fn sweep(
        &mut self,
        ir: &Ir,
        values: &[N],
        output: Value,
        is_wanted: impl Fn(Value) -> bool,
        mut visit: impl FnMut(Value, &N),
    ) {
        if !is_wanted(output) {
            return;
        }
        let mut pending = BinaryHeap::from([output]);
        self.held[output.index()] = Some(values[Value::ONE.index()].clone());
        while let Some(value) = pending.pop() {
            self.visits += 1;
            let Some(adjoint) = self.held[value.index()].take().filter(|adjoint| !adjoint.is_zero()) else { continue };
            visit(value, &adjoint);
            let Some(inst) = ir.inst(value) else { continue };
            pass_back(inst, value, values, &adjoint, &is_wanted, |operand, share| {
                let held = &mut self.held[operand.index()];
                *held = Some(match held.take() {
                    Some(earlier) => earlier.plus(&share),
                    None => {
                        pending.push(operand);
                        share
                    }
                });
            });
        }
    }
}
