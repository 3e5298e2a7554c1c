//! A program in which later outputs take the earlier ones as inputs.
//!
//! A witness must give every output, so wherever one output is computed from another, the native number may stand in for
//! it. That takes nothing away from the question, and it leaves each output of a substitution or of a factorisation
//! with inputs of its own.

use crate::ir::{Inst, Ir, Value};
use crate::types::Slot;

pub struct Chain {
    /// Its row is the program's, followed by the program's outputs.
    pub ir: Ir,
    pub links: Vec<Link>,
}

/// A value of the program that an output stands in for. It may do so only in runs whose selects pass the value on.
pub struct Link {
    pub output: Value,
    pub value: Value,
}

impl Chain {
    /// `None` if no output is computed from another.
    pub fn new(ir: &Ir) -> Option<Self> {
        if ir.outputs.len() < 2 {
            return None;
        }
        let is_used = used_values(ir);
        let (mut links, mut stand_ins) = (Vec::new(), vec![None; ir.values()]);
        let mut repeats = vec![None; ir.outputs.len()];
        for (slot, &output) in ir.outputs.iter().enumerate() {
            let mut value = output;
            while !is_used[value.index()]
                && let Some(arm) = sole_arm(ir, value)
            {
                value = arm;
            }
            if !is_used[value.index()] || is_constant(ir, value) {
                continue;
            }
            match stand_ins[value.index()] {
                None => {
                    stand_ins[value.index()] = Some(Value::input(ir.inputs.len() + slot));
                    links.push(Link { output, value });
                }
                earlier if value == output => repeats[slot] = earlier,
                Some(_) => {}
            }
        }
        (!links.is_empty()).then(|| Self { ir: rewritten(ir, &stand_ins, &repeats), links })
    }

    /// Whether every output is the value that it stands in for, in the `run` of the program `ir`.
    pub fn holds(&self, ir: &Ir, run: &[f64]) -> bool {
        self.links.iter().all(|link| {
            let mut value = link.output;
            while value != link.value
                && let Some(Inst::Select { tag, left, right }) = ir.inst(value)
            {
                value = if run[tag.index()] == 0.0 { right } else { left };
            }
            value == link.value
        })
    }
}

fn is_constant(ir: &Ir, value: Value) -> bool {
    value <= Value::ONE || ir.inst(value).is_some_and(|inst| inst.operands().next().is_none())
}

/// The arm of a select whose other arm is a constant, such as the zero of an error's side.
fn sole_arm(ir: &Ir, value: Value) -> Option<Value> {
    let Inst::Select { left, right, .. } = ir.inst(value)? else { return None };
    match (is_constant(ir, left), is_constant(ir, right)) {
        (false, true) => Some(left),
        (true, false) => Some(right),
        _ => None,
    }
}

/// For each value, whether more is done with it than to pass it on to one output.
fn used_values(ir: &Ir) -> Vec<bool> {
    let mut is_used = vec![false; ir.values()];
    for (result, inst) in ir.results() {
        match inst {
            Inst::Op { .. } => inst.operands().for_each(|operand| is_used[operand.index()] = true),
            Inst::Select { left, right, .. } if sole_arm(ir, Value(result as u32)).is_none() => {
                (is_used[left.index()], is_used[right.index()]) = (true, true);
            }
            Inst::Select { .. } | Inst::Literal(_) => {}
        }
    }
    let mut outputs = ir.outputs.clone();
    outputs.sort_unstable();
    for pair in outputs.windows(2).filter(|pair| pair[0] == pair[1]) {
        is_used[pair[0].index()] = true;
    }
    is_used
}

fn rewritten(ir: &Ir, stand_ins: &[Option<Value>], repeats: &[Option<Value>]) -> Ir {
    let (added, first_result) = (ir.outputs.len(), ir.first_result());
    let shifted = |value: Value| if value.index() < first_result { value } else { Value(value.0 + added as u32) };
    let replaced = |value: Value| stand_ins[value.index()].unwrap_or_else(|| shifted(value));

    let mut new = Ir { literals: ir.literals.clone(), is_lazy: ir.is_lazy, ..Ir::default() };
    new.inputs = ir.inputs.iter().copied().chain(std::iter::repeat_n(Slot::Num, added)).collect();
    for (result, inst) in ir.results() {
        new.insts.push(match inst {
            Inst::Op { op, operands, guard } => {
                Inst::Op { op, operands: operands.map(replaced), guard: shifted(guard) }
            }
            Inst::Select { .. } if sole_arm(ir, Value(result as u32)).is_some() => inst.with_operands(shifted),
            Inst::Select { tag, left, right } => {
                Inst::Select { tag: shifted(tag), left: replaced(left), right: replaced(right) }
            }
            Inst::Literal(_) => inst,
        });
    }
    new.outputs = ir.outputs.iter().zip(repeats).map(|(&output, repeat)| repeat.unwrap_or(shifted(output))).collect();
    if !ir.formats.is_empty() {
        new.formats = ir.formats.clone();
        new.formats.splice(first_result..first_result, ir.outputs.iter().map(|output| ir.formats[output.index()]));
    }
    new
}
