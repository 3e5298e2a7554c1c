//! The true derivatives of the exact program on one row.

use std::collections::BinaryHeap;

use dashu_float::ops::Abs;
use dashu_int::Sign;

use super::exact::{Ideal, Wide, denoised_sum, is_zero};
use crate::ir::{Inst, Ir, Op, Value};

pub struct Gradients<'a> {
    ir: &'a Ir,
    ideal: &'a Ideal,
    movable: &'a [bool],
    adjoints: Vec<Option<Wide>>,
    /// How many values all the sweeps so far have visited.
    pub visits: usize,
}

/// The derivatives of one output f in the movable numbers x that it depends on.
pub struct Gradient {
    pub slopes: Vec<(usize, Wide)>,
    /// Σ |x ∂f/∂x|.
    pub sensitivity: Wide,
}

impl<'a> Gradients<'a> {
    pub fn new(ir: &'a Ir, ideal: &'a Ideal, movable: &'a [bool]) -> Self {
        Self { ir, ideal, movable, adjoints: vec![None; ir.values()], visits: 0 }
    }

    /// One reverse sweep, over just what `output` depends on.
    pub fn of(&mut self, output: Value) -> Gradient {
        let mut gradient = Gradient { slopes: Vec::new(), sensitivity: Wide::ZERO };
        let mut pending = BinaryHeap::from([output]);
        self.adjoints[output.index()] = Some(self.ideal.at(Value::ONE).clone());
        while let Some(value) = pending.pop() {
            self.visits += 1;
            let Some(adjoint) = self.adjoints[value.index()].take().filter(|adjoint| !is_zero(adjoint)) else {
                continue;
            };
            let Some(inst) = self.ir.inst(value) else {
                gradient.sensitivity += (&adjoint * self.ideal.at(value)).abs();
                gradient.slopes.push((value.index() - Value::FIRST_INPUT, adjoint));
                continue;
            };
            for (operand, slope) in slopes(inst, value, self.ideal) {
                let is_movable = || self.movable.get(operand.index().wrapping_sub(Value::FIRST_INPUT)) == Some(&true);
                if self.ir.inst(operand).is_none() && !is_movable() {
                    continue;
                }
                let (passed, held) = (slope * &adjoint, &mut self.adjoints[operand.index()]);
                *held = Some(match held.take() {
                    Some(earlier) => denoised_sum(&earlier, &passed, self.ideal.bits),
                    None => {
                        pending.push(operand);
                        passed
                    }
                });
            }
        }
        gradient
    }
}

/// The slope of an instruction's result in each operand that it depends on.
pub fn slopes(inst: Inst, result: Value, ideal: &Ideal) -> impl Iterator<Item = (Value, Wide)> + use<> {
    let (at, one) = (|value: Value| ideal.at(value), || ideal.at(Value::ONE).clone());
    let (operands, slopes) = match inst {
        Inst::Select { tag, left, right } => {
            ([if is_zero(at(tag)) { right } else { left }; 3], [Some(one()), None, None])
        }
        Inst::Op { op, operands: operands @ [a, b, _], guard } if !is_zero(at(guard)) => {
            let slopes = match op {
                Op::Add => [Some(one()), Some(one()), None],
                Op::Sub => [Some(one()), Some(-one()), None],
                Op::Mul | Op::DMul | Op::Fma => [Some(at(b).clone()), Some(at(a).clone()), (op == Op::Fma).then(one)],
                Op::Div if is_zero(at(b)) => [None, None, None],
                Op::Div => [Some(one() / at(b)), Some(-(at(result) / at(b))), None],
                Op::Abs if at(a).sign() == Sign::Positive => [Some(one()), None, None],
                Op::Neg | Op::Abs => [Some(-one()), None, None],
                Op::Sqrt => [(!is_zero(at(result))).then(|| (one() / at(result)) >> 1), None, None],
            };
            (operands, slopes)
        }
        Inst::Op { .. } | Inst::Literal(_) => ([Value::ZERO; 3], [None, None, None]),
    };
    operands.into_iter().zip(slopes).filter_map(|(operand, slope)| Some((operand, slope?)))
}

/// |`change` / `value`|, which is 0 if there is no change.
pub fn relative(change: &Wide, value: &Wide) -> f64 {
    match (is_zero(change), is_zero(value)) {
        (true, _) => 0.0,
        (_, true) => f64::INFINITY,
        _ => (change / value).to_f64().value().abs(),
    }
}
