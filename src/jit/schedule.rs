//! Decides where each value lives, so that Cranelift's register allocator has almost nothing to do.
//!
//! Operations keep their written order. Inputs are loaded where they are used and outputs stored where they are made.
//! A result that is needed far from where it is made waits in scratch memory. That also lets the steps be cut into
//! functions of bounded size, which compile in parallel, in linear time and in little memory.

use crate::ir::{Inst, Ir, Op, Value};

/// A value is taken from a register if it was made at most this many steps ago.
pub const NEAR: usize = 8;
/// Scratch memory starts with the two constants, then has a slot for each register that passes between functions.
pub const HANDOVER: usize = Value::FIRST_INPUT;
/// The literals come next.
pub const FIRST_LITERAL: usize = HANDOVER + NEAR;
/// The index of a step's result among its places.
pub const RESULT: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Op(Op),
    Select,
    Copy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Area {
    /// An operand that the action does not have, or a result that is not stored.
    Nowhere,
    /// The register of the result made this many steps ago.
    Recent(u8),
    Inputs,
    Outputs,
    Scratch,
}

/// An action on up to three operands and a result. Each is in an area, and if that is memory, at a slot.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: Action,
    pub areas: [Area; 4],
    pub slots: [u32; 4],
}

pub struct Schedule {
    pub steps: Vec<Step>,
    /// How many slots a row has of inputs, of outputs and of scratch memory.
    pub slots: [usize; 3],
}

#[derive(Clone, Copy)]
enum Task {
    Compute(usize),
    /// Writes one slot of the output row.
    Store(usize),
}

/// The positions of the steps that make a result and last use it, and its slot in scratch memory if it needs one.
#[derive(Clone, Copy, Default)]
struct Life {
    made: u32,
    last_use: u32,
    slot: Option<u32>,
}

impl Schedule {
    pub fn new(ir: &Ir) -> Self {
        let (mut lives, mut steps) = (vec![Life::default(); ir.insts.len()], Vec::new());
        let result = |value: u32| ir.inst_index(Value(value));
        steps.reserve(ir.insts.len() + ir.outputs.len());
        // At first a step's slots hold the values themselves. Their places depend on uses that are still to come.
        for_each_task(ir, |task| {
            let (action, [a, b, c], made) = match task {
                Task::Store(slot) => (Action::Copy, [ir.outputs[slot], Value::ZERO, Value::ZERO], slot),
                Task::Compute(index) => match ir.insts[index] {
                    Inst::Op { op, operands, .. } => (Action::Op(op), operands, index),
                    Inst::Literal(_) => return,
                    Inst::Select { tag, left, right } => (Action::Select, [tag, left, right], index),
                },
            };
            let slots = [a.0, b.0, c.0, made as u32];
            slots[..RESULT]
                .iter()
                .filter_map(|&value| result(value))
                .for_each(|used| lives[used].last_use = steps.len() as u32);
            steps.push(Step { action, areas: [Area::Nowhere; 4], slots });
        });
        let (mut free, mut scratch) = (Vec::new(), (FIRST_LITERAL + ir.literals.len()) as u32);
        for (position, step) in (0..).zip(&mut steps) {
            for operand in 0..step.action.operands() {
                let value = step.slots[operand];
                (step.areas[operand], step.slots[operand]) = match result(value).map(|used| &mut lives[used]) {
                    _ if let Some(Inst::Literal(index)) = ir.inst(Value(value)) => {
                        (Area::Scratch, FIRST_LITERAL as u32 + index)
                    }
                    None if (value as usize) < Value::FIRST_INPUT => (Area::Scratch, value),
                    None => (Area::Inputs, value - Value::FIRST_INPUT as u32),
                    Some(life) => life.read(position, &mut free),
                };
            }
            if step.action == Action::Copy {
                step.areas[RESULT] = Area::Outputs;
                continue;
            }
            let life = &mut lives[std::mem::take(&mut step.slots[RESULT]) as usize];
            life.made = position;
            if life.last_use > position + NEAR as u32 {
                let slot = free.pop().unwrap_or_else(|| {
                    scratch += 1;
                    scratch - 1
                });
                (life.slot, step.areas[RESULT], step.slots[RESULT]) = (Some(slot), Area::Scratch, slot);
            }
        }
        Self { steps, slots: [ir.inputs.len(), ir.outputs.len(), scratch as usize] }
    }

    /// The registers that steps from `position` on read from before it, each as how many steps before it was made.
    pub fn live(&self, position: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let mut is_live = [false; NEAR + 1];
        for (later, step) in self.steps[position..].iter().take(NEAR).enumerate() {
            for area in step.areas {
                if let Area::Recent(age) = area {
                    is_live[usize::from(age).saturating_sub(later)] = true;
                }
            }
        }
        (1..=NEAR).filter(move |&age| is_live[age])
    }
}

impl Action {
    fn operands(self) -> usize {
        match self {
            Self::Copy => 1,
            Self::Op(op) => op.arity(),
            Self::Select => 3,
        }
    }
}

impl Life {
    /// Where the step at `position` finds the result. The last use frees its slot.
    #[inline]
    fn read(&mut self, position: u32, free: &mut Vec<u32>) -> (Area, u32) {
        match self.slot {
            Some(slot) if position - self.made > NEAR as u32 => {
                if self.last_use == position {
                    // An operand may stand twice in one step, and its slot must be freed once.
                    self.last_use = 0;
                    free.push(slot);
                }
                (Area::Scratch, slot)
            }
            _ => (Area::Recent((position - self.made) as u8), 0),
        }
    }
}

/// Every operation, every `Select` that matters, and each store right after the value that it stores.
fn for_each_task(ir: &Ir, mut each: impl FnMut(Task)) {
    // Guards are made by `Select`s too, but only verification reads them.
    let mut needed = vec![false; ir.values()];
    ir.outputs.iter().for_each(|output| needed[output.index()] = true);
    for (result, inst) in ir.results().rev() {
        if needed[result] || matches!(inst, Inst::Op { .. }) {
            needed[result] = true;
            inst.operands().for_each(|operand| needed[operand.index()] = true);
        }
    }
    let mut slots: Vec<usize> = (0..ir.outputs.len()).collect();
    slots.sort_by_key(|&slot| ir.outputs[slot]);
    let mut slots = slots.into_iter().peekable();
    for result in (ir.first_result()..ir.values()).filter(|&result| needed[result]) {
        while let Some(slot) = slots.next_if(|&slot| ir.outputs[slot].index() < result) {
            each(Task::Store(slot));
        }
        each(Task::Compute(result - ir.first_result()));
    }
    slots.map(Task::Store).for_each(each);
}
