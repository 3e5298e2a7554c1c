//! Decides where each value lives, so that a register allocator has almost nothing to do.
//!
//! Operations keep their written order. Inputs are loaded where they are used and outputs stored where they are made.
//! A result that is needed far from where it is made waits in scratch memory. That also lets the steps be cut into
//! functions of bounded size, which compile in parallel, in linear time and in little memory.

use super::lower::{Lowered, Purpose, lower};
use super::step::{Action, Area, CALL_WORK, Carrier, Place, Step};
use crate::ir::{Ir, Value};
use crate::precision::Precision;

/// A value is taken from a register if it was made at most this many steps ago.
pub const NEAR: usize = 8;

/// How many slots each area of memory has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slots {
    pub inputs: usize,
    pub outputs: usize,
    pub scratch: usize,
    pub shared: usize,
}

/// Neighbouring slots of a row that have one format, and lie side by side in one area.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The first of them, counted along the row.
    pub first: usize,
    pub len: usize,
    pub format: Precision,
    pub place: Place,
}

/// What kinds of steps a schedule has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    /// How many are not [basic](Action::is_basic).
    pub special: usize,
    pub calls: usize,
    /// The sum of their [sizes](Action::size).
    pub size: usize,
}

#[derive(Default)]
pub struct Schedule {
    pub carrier: Carrier,
    pub purpose: Purpose,
    /// Whether inputs and outputs are stored as `f32`, though the carrier is `f64`. Only exports have such rows.
    pub has_narrow_rows: bool,
    pub steps: Vec<Step>,
    pub census: Census,
    pub slots: Slots,
    /// Where the slots of an input row go, in order.
    pub stretches: Vec<Stretch>,
    /// The numbers that the shared area starts with.
    pub constants: Vec<f64>,
}

impl Schedule {
    /// `shared` says for each slot of a row whether all rows have the same number there. Slots past its end vary.
    pub fn new(ir: &Ir, precision: Precision, purpose: Purpose, shared: &[bool]) -> Self {
        let Lowered { carrier, steps, constants } = lower(ir, precision, purpose);
        let slots = Slots { inputs: 0, outputs: ir.outputs.len(), scratch: NEAR, shared: constants.len() };
        let mut schedule = Self { carrier, purpose, steps, slots, constants, ..Self::default() };
        for slot in 0..ir.inputs.len() {
            let area = if shared.get(slot) == Some(&true) { Area::Shared } else { Area::Inputs };
            schedule.place_input(slot, area, ir.format(Value::input(slot), precision));
        }
        schedule.place_values();
        schedule
    }

    /// The registers that steps from `position` on read from before it, each as how many steps before it was made.
    pub fn live(&self, position: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let mut is_live = [false; NEAR + 1];
        for (age, step) in (1..=NEAR).zip(self.steps[..position].iter().rev()) {
            is_live[age] = usize::from(step.reach) >= age;
        }
        (1..=NEAR).filter(move |&age| is_live[age])
    }

    #[inline]
    fn place_input(&mut self, slot: usize, area: Area, format: Precision) {
        let used = if area == Area::Shared { &mut self.slots.shared } else { &mut self.slots.inputs };
        let place = Place { area, slot: *used as u32 };
        *used += 1;
        match self.stretches.last_mut() {
            Some(last) if last.place.area == area && last.format == format => last.len += 1,
            _ => self.stretches.push(Stretch { first: slot, len: 1, format, place }),
        }
    }

    /// Replaces the places that [`lower`] leaves by the real ones.
    fn place_values(&mut self) {
        let mut last_uses = vec![0; self.steps.len()];
        for (position, step) in (0..).zip(&self.steps) {
            self.census.count(step.action);
            for operand in step.operands.into_iter().filter(|operand| operand.area == Area::Scratch) {
                last_uses[operand.slot as usize] = position;
            }
        }
        let mut free = Vec::new();
        for position in 0..self.steps.len() {
            for side in 0..3 {
                let Place { area, slot } = self.steps[position].operands[side];
                self.steps[position].operands[side] = match area {
                    Area::Inputs => input_place(&self.stretches, slot as usize),
                    Area::Scratch => self.read(slot as usize, position, &mut last_uses, &mut free),
                    _ => continue,
                };
            }
            if last_uses[position] as usize > position + NEAR {
                let slot = free.pop().unwrap_or_else(|| {
                    self.slots.scratch += 1;
                    self.slots.scratch as u32 - 1
                });
                self.steps[position].result = Place { area: Area::Scratch, slot };
            }
        }
    }

    /// Where the step at `position` finds the result of the one at `made`. The last use frees its slot.
    #[inline]
    fn read(&mut self, made: usize, position: usize, last_uses: &mut [u32], free: &mut Vec<u32>) -> Place {
        let (maker, age) = (&mut self.steps[made], position - made);
        if age <= NEAR {
            maker.reach = age as u8;
            return Place { area: Area::Recent(age as u8), slot: 0 };
        }
        if last_uses[made] as usize == position {
            // An operand may stand twice in one step, and its slot must be freed once.
            last_uses[made] = 0;
            free.push(maker.result.slot);
        }
        maker.result
    }
}

#[inline]
fn input_place(stretches: &[Stretch], slot: usize) -> Place {
    let stretch = stretches[stretches.partition_point(|stretch| stretch.first + stretch.len <= slot)];
    Place { area: stretch.place.area, slot: stretch.place.slot + (slot - stretch.first) as u32 }
}

impl Census {
    /// How long they take, counted in instructions.
    pub fn work(self) -> usize {
        self.size + CALL_WORK * self.calls
    }

    #[inline]
    fn count(&mut self, action: Action) {
        self.special += usize::from(!action.is_basic());
        self.calls += usize::from(action.is_call());
        self.size += action.size();
    }
}

impl Slots {
    /// How many each row has to itself.
    pub fn per_row(self) -> usize {
        self.inputs + self.outputs + self.scratch
    }
}
