//! Turns what a builder has collected into the IR: drops what nothing needs, and gives each value its final number.

use super::builder::Builder;
use crate::ir::{Inst, Ir, Precondition, Value};
use crate::text::Span;
use crate::types::Slot;

/// Where the inputs lie, once all of them are known.
#[derive(Clone, Copy)]
pub struct Placing<'a> {
    pub layout: &'a [Slot],
    /// The slot of each use of an input.
    pub slots: &'a [u32],
}

impl Builder {
    /// All that was written, whether the outputs need it or not.
    pub fn whole(self, outputs: &[Value], placing: Placing<'_>) -> Ir {
        placing.place(Ir { outputs: outputs.to_vec(), ..self.ir })
    }

    /// Only what the outputs need.
    pub fn needed_by(&self, outputs: &[Value], placing: Placing<'_>) -> Ir {
        let old = &self.ir;
        let mut is_needed = vec![false; old.values()];
        let is_made = |value: &Value| Self::use_of(*value).is_none();
        for output in outputs.iter().copied().filter(is_made) {
            is_needed[output.index()] = true;
        }
        for (result, inst) in old.results().rev() {
            if is_needed[result] {
                inst.operands().filter(is_made).for_each(|operand| is_needed[operand.index()] = true);
            }
        }

        let mut new = Ir { formats: old.formats[..Value::FIRST_INPUT].to_vec(), ..Ir::default() };
        let mut moved = vec![Value::ZERO; old.values()];
        moved[Value::ONE.index()] = Value::ONE;
        let place = |moved: &[Value], value: Value| if is_made(&value) { moved[value.index()] } else { value };
        for ((result, inst), &span) in old.results().zip(&old.spans).filter(|((result, _), _)| is_needed[*result]) {
            let inst = match inst {
                Inst::Literal(index) => {
                    new.literals.push(old.literals[index as usize].clone());
                    Inst::Literal(new.literals.len() as u32 - 1)
                }
                Inst::Op { .. } | Inst::Select { .. } => inst.with_operands(|value| place(&moved, value)),
            };
            moved[result] = new.push(inst, old.formats[result], span);
        }
        new.outputs = outputs.iter().map(|&output| place(&moved, output)).collect();
        new.is_lazy = new.insts.iter().any(|inst| matches!(inst, Inst::Select { .. }));
        placing.place(new)
    }

    /// A precondition is worked out in `f64`, whatever formats it names.
    pub fn precondition(&self, truth: Value, span: Span, placing: Placing<'_>) -> Precondition {
        Precondition { ir: Ir { formats: Vec::new(), ..self.needed_by(&[truth], placing) }, span }
    }
}

impl Placing<'_> {
    /// Makes room for the inputs, which get the format of the two constants.
    fn place(self, mut ir: Ir) -> Ir {
        let placed = |value: Value| match Builder::use_of(value) {
            Some(index) => Value::input(self.slots[index] as usize),
            None if value <= Value::ONE => value,
            None => Value(value.0 + self.layout.len() as u32),
        };
        for inst in &mut ir.insts {
            *inst = inst.with_operands(placed);
        }
        for output in &mut ir.outputs {
            *output = placed(*output);
        }
        ir.inputs = self.layout.to_vec();
        let default = ir.formats[0];
        ir.formats.splice(Value::FIRST_INPUT..Value::FIRST_INPUT, std::iter::repeat_n(default, self.layout.len()));
        ir
    }
}

/// How many operations a program has. Literals, selects and the ends of undefined paths are none.
pub fn operations(ir: &Ir) -> u64 {
    ir.insts.iter().filter(|inst| matches!(inst, Inst::Op { op, .. } if op.arity() > 0)).count() as u64
}
