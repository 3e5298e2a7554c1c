//! The least backward error to first order: |native y − f(x)| / Σ |x ∂f/∂x|, by one reverse sweep for each output.
//!
//! The numerator is the sum, over the roundings, of each one's absolute error times the output's derivative there.

use std::array::from_fn;
use std::collections::BinaryHeap;

use super::larger;
use super::replay::{Cell, Replay};
use crate::ir::{Inst, Ir, Op, Value};

/// The adjoint that takes what is passed to a value with no error and no movable number behind it. It is never read.
const DISCARD: u32 = 0;

/// The sweeps may visit this many instructions, or twice as many as the program has.
const VISITS: usize = 20_000;

/// For some of the outputs, all that each depends on.
#[derive(Default)]
pub struct Cones {
    cones: Vec<Cone>,
    /// How many adjoints are held at once.
    pub adjoints: usize,
    /// Whether every output that could be inexact has a cone.
    pub is_complete: bool,
}

struct Cone {
    /// From the output back.
    steps: Vec<Step>,
    /// The movable numbers, and where the adjoint of each ends up.
    inputs: Vec<(Value, u32)>,
    has_branches: bool,
}

struct Step {
    value: Value,
    /// Where its own adjoint is held, and those of its operands.
    adjoint: u32,
    operands: [Target; 3],
}

#[derive(Clone, Copy)]
struct Target {
    place: u32,
    /// The first share replaces what the place held, and later ones are added to it.
    is_first: bool,
}

impl Cones {
    pub fn new(ir: &Ir, movable: &[bool]) -> Self {
        let mut matters = [&[false; Value::FIRST_INPUT], movable].concat();
        for inst in &ir.insts {
            matters.push(match inst {
                Inst::Select { left, right, .. } => matters[left.index()] || matters[right.index()],
                Inst::Op { .. } | Inst::Literal(_) => true,
            });
        }
        // Later outputs tend to have been through more roundings.
        let mut outputs: Vec<Value> =
            ir.outputs.iter().copied().filter(|&output| ir.inst(output).is_some() && matters[output.index()]).collect();
        outputs.sort_unstable();
        outputs.dedup();

        let (mut cones, mut visits) = (Self { adjoints: 1, ..Self::default() }, 0);
        let mut places = vec![DISCARD; ir.values()];
        while visits < VISITS.max(2 * ir.insts.len())
            && let Some(output) = outputs.pop()
        {
            visits += cones.add(ir, output, &matters, &mut places);
        }
        Self { is_complete: outputs.is_empty(), ..cones }
    }

    /// Returns the size of the cone. An adjoint's place is reused once it has been passed on, so few are ever held.
    fn add(&mut self, ir: &Ir, output: Value, matters: &[bool], places: &mut [u32]) -> usize {
        let mut cone = Cone { steps: Vec::new(), inputs: Vec::new(), has_branches: false };
        let (mut pending, mut free, mut held) = (BinaryHeap::from([output]), Vec::new(), 2);
        places[output.index()] = 1;
        while let Some(value) = pending.pop() {
            let adjoint = std::mem::replace(&mut places[value.index()], DISCARD);
            let followed = match ir.inst(value) {
                Some(Inst::Op { operands, .. }) => operands,
                Some(Inst::Select { left, right, .. }) => {
                    cone.has_branches = true;
                    [left, right, Value::ZERO]
                }
                Some(Inst::Literal(_)) => [Value::ZERO; 3],
                None => {
                    cone.inputs.push((value, adjoint));
                    continue;
                }
            };
            free.push(adjoint);
            let operands = followed.map(|operand| {
                let is_first = matters[operand.index()] && places[operand.index()] == DISCARD;
                if is_first {
                    places[operand.index()] = free.pop().unwrap_or_else(|| {
                        held += 1;
                        held - 1
                    });
                    pending.push(operand);
                }
                Target { place: places[operand.index()], is_first }
            });
            cone.steps.push(Step { value, adjoint, operands });
        }
        self.adjoints = self.adjoints.max(held as usize);
        let size = cone.steps.len();
        self.cones.push(cone);
        size
    }

    /// In ε.
    #[inline(always)]
    pub fn least<const L: usize>(&self, replay: &Replay<'_, L>, adjoints: &mut [[f64; L]]) -> [f64; L] {
        let mut least = [0.0; L];
        for cone in &self.cones {
            let error = match cone.has_branches {
                true => cone.sweep(replay, adjoints, times),
                false => cone.sweep(replay, adjoints, product),
            };
            let mut sensitivity = [0.0; L];
            for &(input, place) in &cone.inputs {
                let (x, slope) = (replay.value(input), adjoints[place as usize]);
                sensitivity = from_fn(|lane| sensitivity[lane] + (x[lane] * slope[lane]).abs());
            }
            least = from_fn(|lane| larger(least[lane], error[lane].abs() / sensitivity[lane]));
        }
        least
    }
}

impl Cone {
    /// Returns the output's error in ε, on the scale of the adjoints. `by_value` multiplies an adjoint by a value of the run.
    #[inline(always)]
    fn sweep<const L: usize>(
        &self,
        replay: &Replay<'_, L>,
        adjoints: &mut [[f64; L]],
        by_value: impl Fn([f64; L], [f64; L]) -> [f64; L],
    ) -> [f64; L] {
        // Derivatives relative to the output stay in range for numbers of any size.
        let output = &self.steps[0];
        adjoints[output.adjoint as usize] =
            replay.value(output.value).map(|y| if y.is_normal() { 1.0 / y } else { 1.0 });

        let (mut total, first_result) = ([0.0; L], replay.ir.first_result());
        for step in &self.steps {
            let adjoint = adjoints[step.adjoint as usize];
            let Cell { value, error } = &replay.cells[step.value.index()];
            let relative = by_value(adjoint, *value);
            total = from_fn(|lane| total[lane] + relative[lane] * error[lane]);

            let [to_a, to_b, to_c] = step.operands;
            match replay.ir.insts[step.value.index() - first_result] {
                Inst::Op { op, operands: [a, b, _], .. } => match op {
                    Op::Add | Op::Sub => {
                        pass(adjoints, to_a, adjoint);
                        pass(adjoints, to_b, if op == Op::Add { adjoint } else { adjoint.map(|x| -x) });
                    }
                    Op::Mul | Op::DMul | Op::Fma => {
                        if to_a.place != DISCARD {
                            pass(adjoints, to_a, by_value(adjoint, replay.value(b)));
                        }
                        pass(adjoints, to_b, by_value(adjoint, replay.value(a)));
                        pass(adjoints, to_c, adjoint);
                    }
                    Op::Div => {
                        let inverse = replay.value(b).map(f64::recip);
                        pass(adjoints, to_a, times(adjoint, inverse));
                        pass(adjoints, to_b, times(relative, inverse.map(|x| -x)));
                    }
                    Op::Neg => pass(adjoints, to_a, adjoint.map(|x| -x)),
                    Op::Abs => pass(adjoints, to_a, times(adjoint, replay.value(a).map(f64::signum))),
                    Op::Sqrt => pass(adjoints, to_a, times(relative, replay.value(a).map(|x| 0.5 / x))),
                    Op::Cast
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
                    | Op::Unfinished => unreachable!("no front end writes {op:?}"),
                },
                Inst::Select { tag, .. } => {
                    let tag = replay.value(tag);
                    pass(adjoints, to_a, from_fn(|lane| if tag[lane] == 0.0 { 0.0 } else { adjoint[lane] }));
                    pass(adjoints, to_b, from_fn(|lane| if tag[lane] == 0.0 { adjoint[lane] } else { 0.0 }));
                }
                Inst::Literal(_) => {}
            }
        }
        total
    }
}

/// An arm that is not taken has a zero adjoint, and may hold infinities.
#[inline(always)]
fn times<const L: usize>(adjoint: [f64; L], factor: [f64; L]) -> [f64; L] {
    from_fn(|lane| if adjoint[lane] == 0.0 { 0.0 } else { adjoint[lane] * factor[lane] })
}

#[inline(always)]
fn product<const L: usize>(adjoint: [f64; L], factor: [f64; L]) -> [f64; L] {
    from_fn(|lane| adjoint[lane] * factor[lane])
}

#[inline(always)]
fn pass<const L: usize>(adjoints: &mut [[f64; L]], target: Target, amount: [f64; L]) {
    if target.is_first {
        adjoints[target.place as usize] = amount;
    } else if target.place != DISCARD {
        let adjoint = &mut adjoints[target.place as usize];
        *adjoint = from_fn(|lane| adjoint[lane] + amount[lane]);
    }
}
