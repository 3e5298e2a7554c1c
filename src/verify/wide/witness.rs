//! Each recipe, followed in wide arithmetic.

use dashu_float::ops::Abs;
use dashu_int::Sign;

use super::exact;
use crate::ir::{Inst, Ir, Op, Value};
use crate::number::wide::{Wide, is_zero, widen};
use crate::program::Program;
use crate::prove::{Offset, Solution};
use crate::types::Slot;

/// What a solution makes of one run.
pub struct Moved {
    pub inputs: Vec<Wide>,
    /// What the exact program should give on them. Only the mixed claim moves it from the native output.
    pub outputs: Vec<Wide>,
    /// Each slot that absorbs a termwise sum, and the bracket that its change is measured against.
    pub brackets: Vec<(usize, Wide)>,
}

/// `run` has every computed value, and `outputs` are the native ones.
pub fn by_solution(program: &Program, solution: &Solution, run: &[f64], outputs: &[f64], bits: usize) -> Moved {
    let (ir, precision) = (&*program.ir, program.precision);
    let computed = |value: Value| widen(run[value.index()], bits);
    let mut symbols = vec![widen(0.0, bits); ir.first_result()];
    for (result, inst) in ir.results() {
        let unrounded = match inst {
            Inst::Op { op, operands, .. } => exact::apply(op, operands.map(computed).each_ref()),
            Inst::Literal(index) => Some(ir.literals[index as usize].wide(bits)),
            Inst::Select { .. } => None,
        };
        // An operation that is not reached may have left the model, and then it has no rounding error.
        let is_normal =
            run[result].is_finite() && run[result].abs() >= ir.format(Value(result as u32), precision).least_normal();
        let ratio = unrounded.filter(|x| is_normal && !is_zero(x)).map(|x| widen(run[result], bits) / x);
        symbols.push(ratio.map_or(widen(0.0, bits), |ratio| exact::ln_near_one(&ratio, bits)));
    }
    for terms in solution.forms.all() {
        let mut sum = widen(0.0, bits);
        for term in terms {
            let (over, under) = term.coefficient.big().into_parts();
            sum += &symbols[term.symbol.index()] * over / under;
        }
        symbols.push(sum);
    }

    let moved = |x: f64, offset: Offset| match offset {
        Some(symbol) => widen(x, bits) * exact::exp(&symbols[symbol.index()], bits),
        None => widen(x, bits),
    };
    let row = &run[Value::FIRST_INPUT..ir.first_result()];
    let mut inputs: Vec<Wide> = row.iter().zip(&solution.inputs).map(|(&x, &offset)| moved(x, offset)).collect();
    let mut brackets = Vec::new();
    for balance in &solution.balances {
        let (mut sum, mut bracket) = (widen(0.0, bits), widen(0.0, bits));
        for term in &balance.terms {
            let value = moved(run[term.value.index()], term.offset);
            sum += if term.is_negative { -&value } else { value.clone() };
            bracket += value.abs();
        }
        inputs[balance.slot] = sum;
        brackets.push((balance.slot, bracket));
    }
    let outputs = outputs.iter().zip(&solution.results).map(|(&y, &offset)| moved(y, offset)).collect();
    Moved { inputs, outputs, brackets }
}

/// What every value must be for the ideal program to give `outputs`: the paper's backward maps, last operation first.
pub fn by_backward_maps(ir: &Ir, run: &[f64], outputs: &[f64], bits: usize) -> Vec<Wide> {
    let mut targets: Vec<Option<Wide>> = vec![None; ir.values()];
    for (output, &x) in ir.outputs.iter().zip(outputs) {
        targets[output.index()] = Some(widen(x, bits));
    }
    for (result, inst) in ir.results().rev() {
        match inst {
            Inst::Select { tag, left, right } => {
                if let Some(target) = targets[result].clone() {
                    targets[if run[tag.index()] == 0.0 { right } else { left }.index()] = Some(target);
                }
            }
            Inst::Op { op, operands: [a, b, _], guard } if run[guard.index()] != 0.0 => {
                // A result that is unused or discrete must keep the value that it had.
                let target = targets[result].get_or_insert_with(|| widen(run[result], bits));
                let [x, y] = [a, b].map(|operand| widen(run[operand.index()], bits));
                if let Some((x, y)) = backward_map(op, x, y, target) {
                    targets[b.index()] = Some(y);
                    if op != Op::DMul {
                        targets[a.index()] = Some(x);
                    }
                }
            }
            Inst::Op { .. } | Inst::Literal(_) => {}
        }
    }
    let can_move = |index: usize| {
        index
            .checked_sub(Value::FIRST_INPUT)
            .is_some_and(|slot| ir.inputs.get(slot).is_none_or(|&kind| kind == Slot::Num))
    };
    let settle = |(index, target): (usize, Option<Wide>)| {
        target.filter(|_| can_move(index)).unwrap_or_else(|| widen(run[index], bits))
    };
    targets.into_iter().enumerate().map(settle).collect()
}

/// Operands on which `op` gives exactly `target`, or `None` to keep them as they are.
fn backward_map(op: Op, x: Wide, y: Wide, target: &Wide) -> Option<(Wide, Wide)> {
    let exact = exact::apply(op, [&x, &y, &y])?;
    let ratio = (!is_zero(&exact) && !is_zero(target))
        .then(|| target / exact)
        .filter(|ratio| ratio.sign() == Sign::Positive)?;
    Some(match op {
        Op::Add | Op::Sub => (x * &ratio, y * ratio),
        Op::DMul => (x, y * ratio),
        Op::Mul | Op::Div => {
            // Scaling by the root keeps each operand's sign, which the paper's formula for `div` loses.
            let root = ratio.sqrt();
            (x * &root, if op == Op::Mul { y * root } else { y / root })
        }
        Op::Neg
        | Op::Abs
        | Op::Sqrt
        | Op::Fma
        | Op::Cast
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
        | Op::Unfinished => return None,
    })
}
