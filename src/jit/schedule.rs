//! Decides where each value lives, so that a register allocator has almost nothing to do.
//!
//! Operations keep their written order. Inputs are loaded where they are used and outputs stored where they are made.
//! A result that is needed far from where it is made waits in scratch memory. That also lets the steps be cut into
//! functions of bounded size, which compile in parallel, in linear time and in little memory.

use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::precision::Precision;

/// A value is taken from a register if it was made at most this many steps ago.
pub const NEAR: usize = 8;

/// The shared area starts with these, then has the literals, and then the shared inputs.
const CONSTANTS: [f64; 3] = [0.0, 1.0, -0.0];
pub const ZERO: Place = Place { area: Area::Shared, slot: 0 };
const ONE: Place = Place { area: Area::Shared, slot: 1 };
#[cfg(target_arch = "x86_64")]
pub const SIGN_BIT: Place = Place { area: Area::Shared, slot: 2 };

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
    /// Numbers that are the same in every row. Each is stored once, and broadcast where it is read.
    Shared,
}

/// An area, and if that is memory, a slot. Packed, since a schedule has millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(2))]
pub struct Place {
    pub area: Area,
    pub slot: u32,
}

/// An action on up to three operands.
#[derive(Clone, Copy, Debug)]
pub struct Step<P = Place> {
    pub action: Action,
    pub operands: [P; 3],
    /// Where the result is stored. It is in a register as well.
    pub result: P,
    /// How many steps later that register is last read, or 0 if it never is.
    pub reach: u8,
}

/// How many slots each area of memory has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slots {
    pub inputs: usize,
    pub outputs: usize,
    pub scratch: usize,
    pub shared: usize,
}

/// Neighbouring slots of a row that lie side by side in one area.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The first of them, counted along the row.
    pub first: usize,
    pub len: usize,
    pub place: Place,
}

#[derive(Default)]
pub struct Schedule {
    pub steps: Vec<Step>,
    pub slots: Slots,
    /// Where the slots of an input row go, in order.
    pub stretches: Vec<Stretch>,
    literals: Vec<Literal>,
}

/// The positions of the steps that make a result and last use it, and its slot in scratch memory if it needs one.
#[derive(Clone, Copy, Default)]
struct Life {
    made: u32,
    last_use: u32,
    slot: Option<u32>,
}

impl Schedule {
    /// `shared` says for each slot of a row whether all rows have the same number there. Slots past its end vary.
    pub fn new(ir: &Ir, shared: &[bool]) -> Self {
        let shared_constants = CONSTANTS.len() + ir.literals.len();
        let slots = Slots { inputs: 0, outputs: ir.outputs.len(), scratch: NEAR, shared: shared_constants };
        let mut schedule = Self { steps: steps(ir), slots, stretches: Vec::new(), literals: ir.literals.clone() };
        schedule.place_inputs(ir.inputs.len(), shared);
        schedule.place_values(ir);
        schedule.measure_reaches();
        schedule
    }

    /// The numbers that the shared area starts with.
    pub fn constants(&self, precision: Precision) -> Vec<f64> {
        CONSTANTS.into_iter().chain(self.literals.iter().map(|literal| literal.rounded(precision))).collect()
    }

    /// The registers that steps from `position` on read from before it, each as how many steps before it was made.
    pub fn live(&self, position: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let mut is_live = [false; NEAR + 1];
        for (age, step) in (1..=NEAR).zip(self.steps[..position].iter().rev()) {
            is_live[age] = usize::from(step.reach) >= age;
        }
        (1..=NEAR).filter(move |&age| is_live[age])
    }

    fn measure_reaches(&mut self) {
        for position in 0..self.steps.len() {
            for operand in self.steps[position].operands {
                if let Area::Recent(age) = operand.area {
                    self.steps[position - usize::from(age)].reach = age;
                }
            }
        }
    }

    fn place_inputs(&mut self, width: usize, shared: &[bool]) {
        let given = &shared[..shared.len().min(width)];
        let runs = given.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()));
        let mut first = 0;
        for (is_shared, len) in runs.chain([(false, width - given.len())]).filter(|&(_, len)| len > 0) {
            let (area, used) =
                if is_shared { (Area::Shared, &mut self.slots.shared) } else { (Area::Inputs, &mut self.slots.inputs) };
            self.stretches.push(Stretch { first, len, place: Place { area, slot: *used as u32 } });
            *used += len;
            first += len;
        }
    }

    /// Replaces the values that [`steps`] leaves in the slots by their places.
    fn place_values(&mut self, ir: &Ir) {
        let mut lives = vec![Life::default(); ir.insts.len()];
        for (position, step) in (0..).zip(&self.steps) {
            for used in step.operands.iter().filter_map(|operand| ir.inst_index(Value(operand.slot))) {
                lives[used].last_use = position;
            }
        }
        let mut free = Vec::new();
        for (position, step) in (0..).zip(&mut self.steps) {
            for operand in &mut step.operands[..step.action.arity()] {
                let value = Value(operand.slot);
                *operand = match ir.inst_index(value) {
                    None if value == Value::ZERO => ZERO,
                    None if value == Value::ONE => ONE,
                    None => input_place(&self.stretches, value.index() - Value::FIRST_INPUT),
                    Some(index) => match ir.insts[index] {
                        Inst::Literal(literal) => Place { area: Area::Shared, slot: CONSTANTS.len() as u32 + literal },
                        _ => lives[index].read(position, &mut free),
                    },
                };
            }
            if step.action == Action::Copy {
                continue;
            }
            let life = &mut lives[step.result.slot as usize];
            life.made = position;
            step.result = Place::NOWHERE;
            if life.last_use > position + NEAR as u32 {
                let slot = free.pop().unwrap_or_else(|| {
                    self.slots.scratch += 1;
                    self.slots.scratch as u32 - 1
                });
                life.slot = Some(slot);
                step.result = Place { area: Area::Scratch, slot };
            }
        }
    }
}

#[inline]
fn input_place(stretches: &[Stretch], slot: usize) -> Place {
    let stretch = stretches[stretches.partition_point(|stretch| stretch.first + stretch.len <= slot)];
    Place { area: stretch.place.area, slot: stretch.place.slot + (slot - stretch.first) as u32 }
}

impl Place {
    pub const NOWHERE: Self = Self { area: Area::Nowhere, slot: 0 };

    /// Scratch memory starts with a slot for each register that passes from one function to the next.
    pub fn handover(age: usize) -> Self {
        Self { area: Area::Scratch, slot: age as u32 - 1 }
    }
}

impl Slots {
    /// How many each row has to itself.
    pub fn per_row(self) -> usize {
        self.inputs + self.outputs + self.scratch
    }
}

impl Action {
    pub fn arity(self) -> usize {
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
    fn read(&mut self, position: u32, free: &mut Vec<u32>) -> Place {
        match self.slot {
            Some(slot) if position - self.made > NEAR as u32 => {
                if self.last_use == position {
                    // An operand may stand twice in one step, and its slot must be freed once.
                    self.last_use = 0;
                    free.push(slot);
                }
                Place { area: Area::Scratch, slot }
            }
            _ => Place { area: Area::Recent((position - self.made) as u8), slot: 0 },
        }
    }
}

/// Every operation, every `Select` that matters, and each store right after the value that it stores.
///
/// Places depend on uses that are still to come. So for now an operand's slot holds its value, and the slot of a
/// computed result holds the index of its instruction.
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
    let unplaced = |value: Value| Place { area: Area::Nowhere, slot: value.0 };
    let store = |slot: usize| Step {
        action: Action::Copy,
        operands: [ir.outputs[slot], Value::ZERO, Value::ZERO].map(unplaced),
        result: Place { area: Area::Outputs, slot: slot as u32 },
        reach: 0,
    };
    let mut outputs: Vec<usize> = (0..ir.outputs.len()).collect();
    outputs.sort_by_key(|&slot| ir.outputs[slot]);
    let mut outputs = outputs.into_iter().peekable();

    let mut steps = Vec::with_capacity(ir.insts.len() + ir.outputs.len());
    for (result, inst) in ir.results().filter(|&(result, _)| needed[result]) {
        let (action, operands) = match inst {
            Inst::Op { op, operands, .. } => (Action::Op(op), operands),
            Inst::Select { tag, left, right } => (Action::Select, [tag, left, right]),
            Inst::Literal(_) => continue,
        };
        while let Some(slot) = outputs.next_if(|&slot| ir.outputs[slot].index() < result) {
            steps.push(store(slot));
        }
        let result = Place { area: Area::Nowhere, slot: (result - ir.first_result()) as u32 };
        steps.push(Step { action, operands: operands.map(unplaced), result, reach: 0 });
    }
    steps.extend(outputs.map(store));
    steps
}
