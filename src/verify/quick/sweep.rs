//! The reverse sweep over one output's cone, for `L` runs at once. Slopes are the table's, at the exact values.

use std::array::from_fn;

use super::cones::{Cone, DISCARD, ROOT, Step, Target};
use super::larger;
use super::replay::Replay;
use crate::ir::{Inst, Op, Slope, Value};

/// What one sweep adds up. Each is over the output's `size`, which keeps derivatives in range for numbers of any size.
#[derive(Clone, Copy)]
pub struct Sums<const L: usize> {
    pub size: [f64; L],
    /// Σ |drift × ∂y/∂v| over the values v. The output's drift is known to a small share of this.
    pub drifts: [f64; L],
    /// The largest |v ∂y/∂v|.
    pub largest_term: [f64; L],
    /// In ε: the most that the roundings could do, Σ |∂y/∂δ|, and what one fixed pattern of them would do.
    pub at_worst: [f64; L],
    pub by_pattern: [f64; L],
}

impl<const L: usize> Sums<L> {
    pub const NONE: Self =
        Self { size: [1.0; L], drifts: [0.0; L], largest_term: [0.0; L], at_worst: [0.0; L], by_pattern: [0.0; L] };
}

impl Cone {
    /// Leaves the adjoints of the leaves in their places. Only a search has a `pattern`, and needs the last two sums.
    #[inline(always)]
    pub fn sweep<const L: usize>(
        &self,
        replay: &Replay<'_, L>,
        adjoints: &mut [[f64; L]],
        pattern: Option<u32>,
    ) -> Sums<L> {
        match self.has_dead_ends {
            true => self.sweep_with(replay, adjoints, pattern, times),
            false => self.sweep_with(replay, adjoints, pattern, product),
        }
    }

    #[inline(always)]
    fn sweep_with<const L: usize>(
        &self,
        replay: &Replay<'_, L>,
        adjoints: &mut [[f64; L]],
        pattern: Option<u32>,
        multiply: impl Fn([f64; L], [f64; L]) -> [f64; L] + Copy,
    ) -> Sums<L> {
        let output = replay.value(replay.ir.outputs[self.slot]);
        let mut sums = Sums {
            size: from_fn(|lane| if output[lane].is_normal() { output[lane].abs() } else { 1.0 }),
            ..Sums::NONE
        };
        adjoints[ROOT as usize] = from_fn(|lane| 1.0 / sums.size[lane]);

        let first_result = replay.ir.first_result();
        for step in &self.steps {
            let adjoint = adjoints[step.adjoint as usize];
            let (term, drift) =
                (multiply(adjoint, replay.value(step.value)), multiply(adjoint, replay.drift(step.value)));
            for lane in 0..L {
                sums.drifts[lane] += drift[lane].abs();
                sums.largest_term[lane] = larger(sums.largest_term[lane], term[lane].abs());
            }
            if let Some(pattern) = pattern {
                let (weight, tilt) = (f64::from(step.weight), tilt(step.value, pattern));
                for lane in 0..L {
                    sums.at_worst[lane] += weight * (term[lane] + drift[lane]).abs();
                    sums.by_pattern[lane] += weight * tilt * (term[lane] + drift[lane]);
                }
            }
            match replay.ir.insts[step.value.index() - first_result] {
                // Naming each operation lets the compiler make a vector loop of each.
                Inst::Op { op, operands, .. } => match op {
                    Op::Add => step.pass_back(Op::Add, operands, adjoint, replay, adjoints, multiply),
                    Op::Sub => step.pass_back(Op::Sub, operands, adjoint, replay, adjoints, multiply),
                    Op::Mul | Op::DMul => step.pass_back(Op::Mul, operands, adjoint, replay, adjoints, multiply),
                    Op::Div => step.pass_back(Op::Div, operands, adjoint, replay, adjoints, times),
                    _ => step.pass_back_any(op, operands, adjoint, replay, adjoints),
                },
                Inst::Select { tag, .. } => {
                    let (tag, [left, right, _]) = (replay.value(tag), step.operands);
                    pass(adjoints, left, from_fn(|lane| if tag[lane] == 0.0 { 0.0 } else { adjoint[lane] }));
                    pass(adjoints, right, from_fn(|lane| if tag[lane] == 0.0 { adjoint[lane] } else { 0.0 }));
                }
                Inst::Literal(_) => {}
            }
        }
        sums
    }
}

impl Step {
    #[inline(always)]
    fn pass_back<const L: usize>(
        &self,
        op: Op,
        [a, b, c]: [Value; 3],
        adjoint: [f64; L],
        replay: &Replay<'_, L>,
        adjoints: &mut [[f64; L]],
        multiply: impl Fn([f64; L], [f64; L]) -> [f64; L],
    ) {
        let third = if op.arity() == 3 { replay.exact(c) } else { [0.0; L] };
        let (first, second, result) = (replay.exact(a), replay.exact(b), replay.exact(self.value));
        for side in 0..op.arity() {
            if self.operands[side].place == DISCARD {
                continue;
            }
            let share = match op.slope(side, [&first, &second, &third], &result) {
                Slope::By(slope) => multiply(adjoint, slope),
                simple => simple.of(&adjoint).unwrap_or([0.0; L]),
            };
            pass(adjoints, self.operands[side], share);
        }
    }

    #[inline(never)]
    fn pass_back_any<const L: usize>(
        &self,
        op: Op,
        operands: [Value; 3],
        adjoint: [f64; L],
        replay: &Replay<'_, L>,
        adjoints: &mut [[f64; L]],
    ) {
        self.pass_back(op, operands, adjoint, replay, adjoints, times);
    }
}

/// A made-up rounding error for a value, of either sign and between ½ and 1 in size.
#[inline(always)]
fn tilt(value: Value, pattern: u32) -> f64 {
    let mixed = (value.0 ^ pattern).wrapping_mul(0x9e37_79b9);
    let mixed = (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b);
    let share = f64::from(mixed as i32) / f64::from(u32::MAX);
    share + 0.5_f64.copysign(share)
}

/// A zero adjoint passes nothing on, even through an infinity.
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
