//! Follows a proof's recipe from the rounding errors of `L` runs to their witnesses, kept as ln(witness / value) in ε.

use std::array::from_fn;

use super::larger;
use super::replay::{Cell, Replay};
use crate::cpu::at_full_width;
use crate::ir::{Inst, Op, Value};
use crate::number::{Function, Real};
use crate::precision::bound;
use crate::program::Program;
use crate::prove::{Balance, Grade, Offset, Proof, Recipe, Solution};
use crate::verify::tally::Tally;

/// Linear forms are added up in floats. That may pass a bound by this much, both in ε and as a fraction of the bound.
const ROUNDOFF: f64 = 1e-9;
/// Below this, three terms of the series of exp(x) − 1 are all that a float can hold.
const SERIES_REACH: f64 = 1e-5;

/// How far each lane's witness lies from its row.
pub struct Distances<const L: usize> {
    pub largest: [f64; L],
    /// The largest as a fraction of its grade.
    pub nearness: [f64; L],
    /// Positive if some number passed its bound.
    pub excess: [f64; L],
}

impl<const L: usize> Distances<L> {
    pub const NONE: Self = Self { largest: [0.0; L], nearness: [0.0; L], excess: [0.0; L] };
}

pub struct Pullback<'a, const L: usize> {
    proof: &'a Proof,
    limits: Vec<f64>,
    epsilon: f64,
    /// The value of each of a solution's forms.
    forms: Vec<[f64; L]>,
    /// The bracket of each slot that absorbs a termwise sum.
    brackets: Vec<[f64; L]>,
}

impl<'a, const L: usize> Pullback<'a, L> {
    pub fn new(program: &Program, proof: &'a Proof) -> Self {
        let (epsilon, limits) = (bound(1.0, program.unit().bits()), proof.limits().collect());
        let is_termwise = program.signature.inputs.iter().any(|input| input.termwise);
        let brackets = vec![[0.0; L]; if is_termwise { program.ir.inputs.len() } else { 0 }];
        Self { proof, limits, epsilon, forms: Vec::new(), brackets }
    }

    /// Raises the tally's largest errors. The cells' rounding errors are used up.
    #[inline(never)]
    pub fn pull_back(&mut self, replay: &mut Replay<'_, L>, inside: [bool; L], tally: &mut Tally) -> Distances<L> {
        at_full_width(
            #[inline(always)]
            || self.follow_recipe(replay, inside, tally),
        )
    }

    #[inline(always)]
    fn follow_recipe(&mut self, replay: &mut Replay<'_, L>, inside: [bool; L], tally: &mut Tally) -> Distances<L> {
        let mut distances = Distances::NONE;
        match &self.proof.recipe {
            Recipe::BackwardMaps => backward_maps(replay),
            Recipe::Solution(solution) => {
                self.evaluate(solution, replay);
                if let Some(grade) = self.proof.result {
                    let moved = self.result(solution, replay, inside, grade);
                    tally.result = moved.into_iter().fold(tally.result, larger);
                    distances.nearness = from_fn(|lane| larger(0.0, moved[lane] / grade));
                    distances.excess = from_fn(|lane| moved[lane] - grade);
                }
                if !solution.balances.is_empty() {
                    self.growth(replay, inside, &mut tally.growth);
                }
            }
        }
        self.measure(replay, inside, &mut tally.observed, &mut distances);
        distances
    }

    /// Gives each input's cell its distance from the witness.
    #[inline(always)]
    fn evaluate(&mut self, solution: &Solution, replay: &mut Replay<'_, L>) {
        self.forms.clear();
        for terms in solution.forms.all() {
            let mut sum = [0.0; L];
            for term in terms {
                let (part, coefficient) = (self.offset(Some(term.symbol), replay), term.coefficient.to_f64());
                sum = from_fn(|lane| sum[lane] + coefficient * part[lane]);
            }
            self.forms.push(sum);
        }
        for (slot, &offset) in solution.inputs.iter().enumerate() {
            let moved = self.offset(offset, replay);
            replay.cells[Value::FIRST_INPUT + slot].error = moved.map(|moved| forgiven(moved.abs(), self.limits[slot]));
        }
        for balance in &solution.balances {
            let (moved, limit) = (self.balance(balance, replay), self.limits[balance.slot]);
            // Such a number moves even from zero, which `measure` would take to stay.
            let cell = &mut replay.cells[Value::FIRST_INPUT + balance.slot];
            *cell = Cell {
                value: cell.value.map(|x| if x == 0.0 { f64::MIN_POSITIVE } else { x }),
                error: moved.map(|moved| forgiven(moved, limit)),
            };
        }
    }

    #[inline(always)]
    fn offset(&self, offset: Offset, replay: &Replay<'_, L>) -> [f64; L] {
        let Some(symbol) = offset else { return [0.0; L] };
        match symbol.index().checked_sub(replay.cells.len()) {
            Some(form) => self.forms[form],
            None => replay.cells[symbol.index()].error,
        }
    }

    /// The K for which |x − x̃| = (exp(Kε) − 1) × the bracket.
    #[inline(always)]
    fn balance(&mut self, balance: &Balance, replay: &Replay<'_, L>) -> [f64; L] {
        let epsilon = self.epsilon;
        // (exp(kε) - 1) / ε.
        let grown = |k: [f64; L]| -> [f64; L] {
            match k.iter().fold(true, |all, k| all & (k.abs() * epsilon < SERIES_REACH)) {
                true => from_fn(|lane| k[lane] * (1.0 + k[lane] * epsilon * (0.5 + k[lane] * epsilon / 6.0))),
                false => k.map(|k| Function::Expm1.nearest(k * epsilon, 0.0) / epsilon),
            }
        };
        // Terms are taken relative to the largest, so that none of this overflows or vanishes.
        let mut scale = [f64::MIN_POSITIVE; L];
        for term in &balance.terms {
            let value = replay.value(term.value);
            scale = from_fn(|lane| larger(scale[lane], value[lane].abs()));
        }
        let (mut change, mut bracket) = ([0.0; L], [0.0; L]);
        for term in &balance.terms {
            let (value, sign) = (replay.value(term.value), if term.is_negative { -1.0 } else { 1.0 });
            let (offset, shift) = (self.offset(term.offset, replay), self.offset(term.shift, replay));
            let (growth, shrinking) = (grown(offset), grown(shift.negated()));
            for lane in 0..L {
                let moved = value[lane] / scale[lane] * (1.0 + epsilon * growth[lane]);
                change[lane] += sign * moved * shrinking[lane];
                bracket[lane] += moved.abs();
            }
        }
        self.brackets[balance.slot] = from_fn(|lane| bracket[lane] * scale[lane]);
        from_fn(|lane| (epsilon * larger(0.0, change[lane].abs() / bracket[lane])).ln_1p() / epsilon)
    }

    /// How far the result moves under the mixed claim.
    #[inline(always)]
    fn result(&self, solution: &Solution, replay: &Replay<'_, L>, inside: [bool; L], grade: f64) -> [f64; L] {
        let mut largest = [0.0; L];
        for (&output, &offset) in replay.ir.outputs.iter().zip(&solution.results) {
            let (value, moved) = (replay.value(output), self.offset(offset, replay));
            for lane in (0..L).filter(|&lane| inside[lane] && value[lane] != 0.0) {
                largest[lane] = larger(largest[lane], forgiven(moved[lane].abs(), grade));
            }
        }
        largest
    }

    /// Raises, for each input, its largest bracket over its largest magnitude.
    #[inline(always)]
    fn growth(&self, replay: &Replay<'_, L>, inside: [bool; L], growth: &mut [f64]) {
        for (Grade { slots, .. }, growth) in self.proof.grades.iter().zip(growth) {
            let (mut bracket, mut magnitude) = ([0.0; L], [0.0; L]);
            for slot in slots.clone() {
                bracket = from_fn(|lane| larger(bracket[lane], self.brackets[slot][lane]));
                magnitude =
                    from_fn(|lane| larger(magnitude[lane], replay.cells[Value::FIRST_INPUT + slot].value[lane].abs()));
            }
            for lane in (0..L).filter(|&lane| inside[lane]) {
                *growth = larger(*growth, bracket[lane] / magnitude[lane]);
            }
        }
    }

    /// Raises `observed` slot by slot.
    #[inline(always)]
    fn measure(&self, replay: &Replay<'_, L>, inside: [bool; L], observed: &mut [f64], found: &mut Distances<L>) {
        let inside = inside.map(f64::from);
        for Grade { slots, bound: grade } in &self.proof.grades {
            let mut largest = [0.0; L];
            let cells = &replay.cells[Value::FIRST_INPUT..][slots.clone()];
            for ((cell, limit), observed) in
                cells.iter().zip(&self.limits[slots.clone()]).zip(&mut observed[slots.clone()])
            {
                let distance: [f64; L] = from_fn(|lane| {
                    if (inside[lane] != 0.0) & (cell.value[lane] != 0.0) { cell.error[lane].abs() } else { 0.0 }
                });
                largest = from_fn(|lane| larger(largest[lane], distance[lane]));
                found.excess = from_fn(|lane| larger(found.excess[lane], distance[lane] - limit));
                if distance.iter().fold(false, |any, distance| any | (distance > observed)) {
                    *observed = distance.into_iter().fold(0.0, larger);
                }
            }
            found.largest = from_fn(|lane| larger(found.largest[lane], largest[lane]));
            found.nearness = from_fn(|lane| larger(found.nearness[lane], largest[lane] / grade));
        }
    }
}

#[inline(always)]
fn forgiven(distance: f64, limit: f64) -> f64 {
    if (distance > limit) & (distance <= limit + ROUNDOFF * (1.0 + limit)) { limit } else { distance }
}

/// Each map multiplies an operand by a power of target / exact. So an operation adds its own rounding error to the move
/// of its result, and gives each operand its share of the sum.
#[inline(always)]
fn backward_maps<const L: usize>(replay: &mut Replay<'_, L>) {
    let cells = &mut replay.cells[..];
    for (result, inst) in replay.ir.results().rev() {
        let Cell { value, error } = cells[result];
        // A zero stays zero, so the maps leave its operands alone.
        let moved: [f64; L] = from_fn(|lane| if value[lane] == 0.0 { 0.0 } else { error[lane] });
        match inst {
            Inst::Op { op: Op::DMul, operands: [_, b, _], .. } => push(cells, b, moved),
            Inst::Op { op, operands: [a, b, _], .. } => {
                let [to_a, to_b, _] = op.shares().expect("Bean's operations have backward maps");
                push(cells, a, from_fn(|lane| moved[lane] * to_a));
                push(cells, b, from_fn(|lane| moved[lane] * to_b));
            }
            Inst::Select { tag, left, right } => {
                let tag = cells[tag.index()].value;
                push(cells, left, from_fn(|lane| if tag[lane] == 0.0 { 0.0 } else { moved[lane] }));
                push(cells, right, from_fn(|lane| if tag[lane] == 0.0 { moved[lane] } else { 0.0 }));
            }
            Inst::Literal(_) => {}
        }
    }
}

/// At most one consumer of a value is reached, and the others push zero.
#[inline(always)]
fn push<const L: usize>(cells: &mut [Cell<L>], operand: Value, share: [f64; L]) {
    let moved = &mut cells[operand.index()].error;
    *moved = from_fn(|lane| moved[lane] + share[lane]);
}
