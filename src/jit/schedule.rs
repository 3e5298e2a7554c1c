//! Decides where each value lives, so that Cranelift's register allocator has almost nothing to do.
//!
//! Operations keep their written order. Inputs are loaded where they are used and outputs stored where they are made.
//! A result that is needed far from where it is made waits in scratch memory. That also lets the steps be cut into
//! functions of bounded size, which compile in parallel, in linear time and in little memory.

use crate::ir::{Inst, Ir, Value};

/// A value is taken from a register if it was made at most this many steps ago.
pub const NEAR: usize = 8;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Compute(Value),
    /// Writes one slot of the output row.
    Store(u32),
}

pub struct Schedule {
    pub steps: Vec<Step>,
    /// How many steps make one function.
    pub chunk: usize,
    /// For each instruction, its slot in scratch memory. It is 0 if all its uses are near.
    pub spills: Vec<u32>,
    /// How many slots of scratch memory are needed. The two constants come first.
    pub scratch: usize,
}

impl Step {
    pub fn operands(self, ir: &Ir) -> impl Iterator<Item = Value> + use<> {
        let (inst, output) = match self {
            Step::Compute(value) => (ir.inst(value), None),
            Step::Store(slot) => (None, Some(ir.outputs[slot as usize])),
        };
        inst.into_iter().flat_map(Inst::operands).chain(output)
    }
}

impl Schedule {
    pub fn new(ir: &Ir, chunk: usize) -> Self {
        let steps = steps(ir);
        let result = |value: Value| value.index().checked_sub(ir.first_result());
        let mut last_use = vec![0_u32; ir.insts.len()];
        for (position, step) in steps.iter().enumerate() {
            step.operands(ir).filter_map(result).for_each(|index| last_use[index] = position as u32);
        }
        let (mut spills, mut free, mut scratch) = (vec![0; ir.insts.len()], Vec::new(), Value::FIRST_INPUT);
        for (position, step) in steps.iter().enumerate() {
            for index in step.operands(ir).filter_map(result) {
                if spills[index] != 0 && last_use[index] as usize == position {
                    // An operand may stand twice in one step, and its slot must be freed once.
                    last_use[index] = 0;
                    free.push(spills[index]);
                }
            }
            if let Step::Compute(value) = *step {
                let index = value.index() - ir.first_result();
                let until = last_use[index] as usize;
                if until > position + NEAR || until / chunk > position / chunk {
                    spills[index] = free.pop().unwrap_or_else(|| {
                        scratch += 1;
                        scratch as u32 - 1
                    });
                }
            }
        }
        Self { steps, chunk, spills, scratch }
    }
}

/// Every operation, every `Select` that matters, and each store right after the value that it stores.
fn steps(ir: &Ir) -> Vec<Step> {
    // Guards are made by `Select`s too, but only verification reads them.
    let mut needed = vec![false; ir.values()];
    ir.outputs.iter().for_each(|output| needed[output.index()] = true);
    for (result, inst) in ir.results().rev() {
        if needed[result] || matches!(inst, Inst::Op { .. }) {
            needed[result] = true;
            inst.operands().for_each(|operand| needed[operand.index()] = true);
        }
    }
    let mut slots: Vec<u32> = (0..ir.outputs.len() as u32).collect();
    slots.sort_by_key(|&slot| ir.outputs[slot as usize]);
    let mut slots = slots.into_iter().peekable();
    let mut steps = Vec::with_capacity(ir.insts.len() + ir.outputs.len());
    for value in (ir.first_result()..ir.values()).filter(|&result| needed[result]).map(|result| Value(result as u32)) {
        while let Some(slot) = slots.next_if(|&slot| ir.outputs[slot as usize] < value) {
            steps.push(Step::Store(slot));
        }
        steps.push(Step::Compute(value));
    }
    steps.extend(slots.map(Step::Store));
    steps
}
