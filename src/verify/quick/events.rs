//! What befell each of `L` runs. An arm that is not taken is computed all the same, and what happens there is dropped.

use super::replay::Cell;
use crate::ir::{Inst, Ir, Value};
use crate::verify::tally::Escape;

#[derive(Clone, Copy)]
pub enum Event {
    /// It `is_inherent` if the exact program has no result there either.
    Escape { escape: Escape, is_inherent: bool },
    /// The exact program may take the other arm, or round to another whole number.
    Branch,
}

#[derive(Clone, Copy)]
struct Entry {
    lane: u8,
    at: Value,
    event: Event,
}

#[derive(Default)]
pub struct Events<const L: usize> {
    entries: Vec<Entry>,
    /// For each value, one bit for each lane that needs it.
    needs: Vec<u8>,
}

/// The events of one run, summed up.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fate {
    /// Where the run first left the model.
    pub escape: Option<(Escape, Value)>,
    /// The same, but passing over underflow.
    pub fault: Option<(Escape, Value)>,
    /// Whether the exact program has that fault too.
    pub is_inherent: bool,
    pub branch_differs: bool,
}

impl Fate {
    pub fn outside(escape: Escape, at: Value) -> Self {
        Self { escape: Some((escape, at)), fault: Some((escape, at)), is_inherent: true, branch_differs: false }
    }
}

impl<const L: usize> Events<L> {
    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn add(&mut self, lane: usize, at: Value, event: Event) {
        self.entries.push(Entry { lane: lane as u8, at, event });
    }

    /// [`Ir::reached`], for all the lanes at once.
    pub fn keep_reached(&mut self, ir: &Ir, cells: &[Cell<L>]) {
        if !ir.is_lazy || self.entries.is_empty() {
            return;
        }
        let needs = &mut self.needs;
        needs.clear();
        needs.resize(ir.values(), 0);
        for output in &ir.outputs {
            needs[output.index()] = u8::MAX;
        }
        for (result, inst) in ir.results().rev() {
            let lanes = needs[result];
            match inst {
                _ if lanes == 0 => {}
                Inst::Select { tag, left, right } => {
                    let truth = &cells[tag.index()].value;
                    let is_true = (0..L).fold(0, |bits, lane| bits | u8::from(truth[lane] != 0.0) << lane);
                    needs[tag.index()] |= lanes;
                    needs[left.index()] |= lanes & is_true;
                    needs[right.index()] |= lanes & !is_true;
                }
                Inst::Op { .. } | Inst::Literal(_) => {
                    inst.operands().for_each(|operand| needs[operand.index()] |= lanes)
                }
            }
        }
        self.entries.retain(|entry| needs[entry.at.index()] >> entry.lane & 1 == 1);
    }

    pub fn fates(&self) -> [Fate; L] {
        let mut fates = [Fate::default(); L];
        for &Entry { lane, at, event } in &self.entries {
            let fate = &mut fates[usize::from(lane)];
            match event {
                Event::Branch => fate.branch_differs = true,
                Event::Escape { escape, is_inherent } => {
                    if fate.fault.is_none() && escape != Escape::Underflow {
                        // After an underflow or another branch, the drifts say too little of the exact run.
                        fate.is_inherent = is_inherent && fate.escape.is_none() && !fate.branch_differs;
                        fate.fault = Some((escape, at));
                    }
                    fate.escape.get_or_insert((escape, at));
                }
            }
        }
        fates
    }
}
