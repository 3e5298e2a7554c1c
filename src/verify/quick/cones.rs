//! For each output, all that it depends on, laid out so that a reverse sweep holds few adjoints at a time.

use std::collections::BinaryHeap;

use crate::ir::{Inst, Ir, Slope, Value};
use crate::measure::{ByKind, ErrorKind};
use crate::precision::{Precision, power_of_two};
use crate::program::Program;
use crate::verify::linear::{Group, MOST_COUPLED, groups};
use crate::verify::setting::Columns;

/// The adjoint that takes what is passed to a value with no error and no movable number behind it. It is never read.
pub const DISCARD: u32 = 0;
/// The output's own adjoint.
pub const ROOT: u32 = 1;

/// The sweeps of one row may visit this many instructions, or twice as many as the program has.
const VISITS: usize = 20_000;
/// They may visit this many if that lets all the outputs be solved together.
const VISITS_FOR_ALL: usize = 400_000;

#[derive(Default)]
pub struct Cones {
    /// For some of the outputs, if they have too much in common for all.
    pub cones: Vec<Cone>,
    /// How many adjoints are held at once, and how many instructions all the sweeps visit.
    pub adjoints: usize,
    pub visits: usize,
    is_complete: bool,
    /// For the backward and the mixed error, the cones that are coupled. Each member's equation is an index of a cone.
    groups: ByKind<Vec<Group>>,
}

pub struct Cone {
    pub slot: usize,
    /// From the output back.
    pub steps: Vec<Step>,
    /// The movable inputs, and then from `first_output` on the other outputs of a chain.
    pub leaves: Vec<Leaf>,
    pub first_output: usize,
    /// Whether a value with a zero adjoint may be infinite or NaN, as in an arm that is not taken.
    pub has_dead_ends: bool,
    /// Whether nothing is reached along two paths, so that no derivative can cancel.
    pub is_tree: bool,
    /// Whether it is solved together with others, for either kind of error.
    pub is_coupled: bool,
}

pub struct Leaf {
    pub column: u32,
    /// Where its adjoint ends up.
    pub place: u32,
}

pub struct Step {
    pub value: Value,
    /// Where its own adjoint is held, and those of its operands.
    pub adjoint: u32,
    pub operands: [Target; 3],
    /// The largest that its rounding error can be, in ε.
    pub weight: f32,
}

#[derive(Clone, Copy)]
pub struct Target {
    pub place: u32,
    /// The first share replaces what the place held, and later ones are added to it.
    pub is_first: bool,
}

struct Builder<'a> {
    ir: &'a Ir,
    first_output: usize,
    /// For each value, whether it has an error or can move.
    matters: Vec<bool>,
    weights: Vec<f32>,
    has_infinities: bool,
    places: Vec<u32>,
    adjoints: usize,
}

impl Cones {
    /// `ir` is the program's own or its chain's.
    pub fn new(ir: &Ir, program: &Program, columns: &Columns, kinds: ByKind<bool>) -> Self {
        let mut builder = Builder::new(ir, program, columns);
        // Later outputs tend to have been through more roundings.
        let mut slots: Vec<usize> = (0..ir.outputs.len()).collect();
        slots.sort_by_key(|&slot| ir.outputs[slot]);
        let most_visits = if slots.len() <= MOST_COUPLED { VISITS_FOR_ALL } else { VISITS }.max(2 * ir.insts.len());

        let mut cones = Self::default();
        while cones.visits <= most_visits
            && let Some(slot) = slots.pop()
        {
            let cone = builder.cone(slot);
            cones.visits += cone.steps.len();
            cones.cones.push(cone);
        }
        (cones.adjoints, cones.is_complete) = (builder.adjoints, slots.is_empty());
        for kind in [ErrorKind::Backward, ErrorKind::Mixed].into_iter().filter(|&kind| kinds[kind]) {
            cones.couple(kind, columns);
        }
        cones
    }

    /// Whether the floats can bracket this error of a row. If not, they give only a lower bound.
    pub fn can_bracket(&self, kind: ErrorKind) -> bool {
        let is_small = |group: &Group| group.members.len() <= MOST_COUPLED;
        let is_forward = matches!(kind, ErrorKind::Absolute | ErrorKind::Relative);
        is_forward || (self.is_complete && self.groups[kind].iter().all(is_small))
    }

    /// The groups whose outputs the floats solve together.
    #[inline]
    pub fn small_groups(&self, kind: ErrorKind) -> impl Iterator<Item = &Group> {
        self.groups[kind].iter().filter(|group| group.members.len() <= MOST_COUPLED)
    }

    fn couple(&mut self, kind: ErrorKind, columns: &Columns) {
        let support = |cone: &Cone| -> Vec<u32> {
            let leaves = cone.leaves.iter().map(|leaf| leaf.column);
            match kind {
                ErrorKind::Mixed => leaves.chain([(columns.first_output + cone.slot) as u32]).collect(),
                _ => leaves.take(cone.first_output).collect(),
            }
        };
        self.groups[kind] = groups(&self.cones.iter().map(support).collect::<Vec<_>>(), columns.count());
        self.groups[kind].retain(|group| group.members.len() > 1);
        let members = self.small_groups(kind).flat_map(|group| &group.members);
        for cone in members.map(|member| member.equation).collect::<Vec<_>>() {
            self.cones[cone].is_coupled = true;
        }
    }
}

impl<'a> Builder<'a> {
    fn new(ir: &'a Ir, program: &Program, columns: &Columns) -> Self {
        let mut matters = [&[false; Value::FIRST_INPUT], &columns.movable[..ir.inputs.len()]].concat();
        let mut weights = vec![0.0; ir.first_result()];
        let relative = |format: Precision| power_of_two(program.unit().bits() as i32 - format.bits() as i32) as f32;
        for (result, inst) in ir.results() {
            let (at, format) = (Value(result as u32), ir.format(Value(result as u32), program.precision));
            let (rounds, passes_on) = match inst {
                Inst::Select { left, right, .. } => (false, matters[left.index()] || matters[right.index()]),
                Inst::Op { op, operands, .. } => (ir.is_rounded(at, op, operands), true),
                Inst::Literal(index) => {
                    let literal = &ir.literals[index as usize];
                    (literal.is_real() && !literal.is_exact(format.bits()), false)
                }
            };
            matters.push(rounds || passes_on);
            weights.push(if rounds { relative(format) } else { 0.0 });
        }
        let has_infinities = ir.literals.iter().any(|literal| !literal.is_real());
        let places = vec![DISCARD; ir.values()];
        Self { ir, first_output: columns.first_output, matters, weights, has_infinities, places, adjoints: 2 }
    }

    /// An adjoint's place is reused once it has been passed on, so few are ever held.
    fn cone(&mut self, slot: usize) -> Cone {
        let (mut steps, mut leaves) = (Vec::new(), Vec::new());
        let (mut has_dead_ends, mut is_tree) = (self.has_infinities, true);
        let (mut pending, mut free, mut held) = (BinaryHeap::new(), Vec::new(), 2);
        let output = self.ir.outputs[slot];
        if self.matters[output.index()] {
            pending.push(output);
            self.places[output.index()] = ROOT;
        }
        while let Some(value) = pending.pop() {
            let adjoint = std::mem::replace(&mut self.places[value.index()], DISCARD);
            let Some(inst) = self.ir.inst(value) else {
                leaves.push(Leaf { column: (value.index() - Value::FIRST_INPUT) as u32, place: adjoint });
                continue;
            };
            has_dead_ends |= matches!(inst, Inst::Select { .. });
            free.push(adjoint);
            let operands = followed(inst).map(|operand| {
                let (matters, place) = (self.matters[operand.index()], &mut self.places[operand.index()]);
                let is_first = matters && *place == DISCARD;
                is_tree &= is_first || !matters;
                if is_first {
                    *place = free.pop().unwrap_or_else(|| {
                        held += 1;
                        held - 1
                    });
                    pending.push(operand);
                }
                Target { place: *place, is_first }
            });
            steps.push(Step { value, adjoint, operands, weight: self.weights[value.index()] });
        }
        self.adjoints = self.adjoints.max(held as usize);
        leaves.reverse();
        let first_output = leaves.partition_point(|leaf| (leaf.column as usize) < self.first_output);
        Cone { slot, steps, leaves, first_output, has_dead_ends, is_tree, is_coupled: false }
    }
}

/// The operands that the result has a slope in. Zero stands for the others.
fn followed(inst: Inst) -> [Value; 3] {
    match inst {
        Inst::Op { op, operands, .. } => std::array::from_fn(|side| {
            let has_slope = side < op.arity() && !matches!(op.slope(side, [&0.5; 3], &0.5), Slope::Zero);
            if has_slope { operands[side] } else { Value::ZERO }
        }),
        Inst::Select { left, right, .. } => [left, right, Value::ZERO],
        Inst::Literal(_) => [Value::ZERO; 3],
    }
}
