//! The backward maps, for `L` rows at once.
//!
//! Each map multiplies an operand by a power of target / exact. So with every value's move kept as ln(witness / value),
//! an operation adds its own rounding error to the move of its result and gives each operand its share of the sum.

use std::array::from_fn;
use std::ops::Range;

use super::rounding::{self, Escape};
use super::{Sample, Tally, Violation};
use crate::cpu::at_full_width;
use crate::ir::{Float, Inst, Ir, Op, Value};
use crate::precision::{Precision, bound};
use crate::prove::{Grade, Proof};

#[derive(Clone, Copy)]
struct Cell<const L: usize> {
    value: [f64; L],
    /// In ε.
    moved: [f64; L],
}

pub struct Pullback<'a, const L: usize> {
    ir: &'a Ir,
    proof: &'a Proof,
    limits: Vec<f64>,
    precision: Precision,
    cells: Vec<Cell<L>>,
    /// For each lane, the first value that left the model.
    escapes: [Option<(Escape, Value)>; L],
}

impl<'a, const L: usize> Pullback<'a, L> {
    pub fn new(ir: &'a Ir, proof: &'a Proof, precision: Precision) -> Self {
        let mut cells = vec![Cell { value: [0.0; L], moved: [0.0; L] }; ir.values()];
        cells[Value::ONE.index()].value = [1.0; L];
        Self { ir, proof, limits: proof.limits().collect(), precision, cells, escapes: [None; L] }
    }

    /// Adds the rows with these `numbers`, and what native code made of them, to the tally.
    pub fn observe(&mut self, numbers: Range<usize>, inputs: &[f64], outputs: &[f64], tally: &mut Tally) {
        let (width, output_width) = (self.ir.inputs.len(), self.ir.outputs.len());
        for first in (0..numbers.len()).step_by(L) {
            let count = L.min(numbers.len() - first);
            // Spare lanes repeat the last row, which changes no maximum.
            let row = |lane: usize| first + lane.min(count - 1);
            let inputs: [&[f64]; L] = from_fn(|lane| &inputs[row(lane) * width..][..width]);
            let outputs: [&[f64]; L] = from_fn(|lane| &outputs[row(lane) * output_width..][..output_width]);
            let (differs, (nearness, exceeds)) = at_full_width(
                #[inline(always)]
                || {
                    self.load(inputs);
                    match self.precision {
                        Precision::F32 => self.forward(Precision::F32),
                        Precision::F64 => self.forward(Precision::F64),
                    }
                    let differs = self.aim(outputs);
                    self.backward();
                    (differs, self.measure(&mut tally.observed))
                },
            );
            for lane in 0..count {
                let row = numbers.start + first + lane;
                if let Some((escape, at)) = self.escapes[lane] {
                    tally.outside(row, escape, at);
                    continue;
                }
                let violation = match (differs[lane], exceeds[lane]) {
                    (true, _) => Some(Violation::Output),
                    (_, true) => Some(Violation::Bound),
                    _ => None,
                };
                let (inputs, outputs) = (inputs[lane], outputs[lane]);
                tally.inside(Sample { row, nearness: nearness[lane], violation, inputs, outputs });
            }
        }
    }

    #[inline(always)]
    fn load(&mut self, rows: [&[f64]; L]) {
        let cells = &mut self.cells[Value::FIRST_INPUT..self.ir.first_result()];
        for (slot, cell) in cells.iter_mut().enumerate() {
            *cell = Cell { value: from_fn(|lane| rows[lane][slot]), moved: [0.0; L] };
        }
        self.escapes = rows.map(|row| {
            let all_finite = row.iter().fold(true, |all, x| all & x.is_finite());
            let slot = if all_finite { None } else { row.iter().position(|x| !x.is_finite()) };
            slot.map(|slot| (Escape::Input, Value((Value::FIRST_INPUT + slot) as u32)))
        });
    }

    /// Repeats the run, keeping each reached operation's rounding error as the start of its move.
    #[inline(always)]
    fn forward(&mut self, precision: Precision) {
        for (result, inst) in self.ir.results() {
            let lanes = |value: Value| self.cells[value.index()].value;
            self.cells[result] = match inst {
                Inst::Select { tag, left, right } => {
                    let (tag, left, right) = (lanes(tag), lanes(left), lanes(right));
                    Cell {
                        value: from_fn(|lane| if tag[lane] == 0.0 { right[lane] } else { left[lane] }),
                        moved: [0.0; L],
                    }
                }
                Inst::Op { op, a, b, guard } => {
                    let operands = [lanes(a), lanes(b), lanes(guard)];
                    // Naming each operation lets the compiler make a vector loop of each.
                    let (cell, is_ordinary) = match op {
                        Op::Add => operate(Op::Add, operands, precision),
                        Op::Sub => operate(Op::Sub, operands, precision),
                        Op::Mul | Op::DMul => operate(Op::Mul, operands, precision),
                        Op::Div => operate(Op::Div, operands, precision),
                    };
                    if is_ordinary { cell } else { self.operate_with_care(op, [a, b, guard], Value(result as u32)) }
                }
            };
        }
    }

    #[inline(never)]
    fn operate_with_care(&mut self, op: Op, operands: [Value; 3], at: Value) -> Cell<L> {
        let [a, b, guard] = operands.map(|value| self.cells[value.index()].value);
        let mut cell =
            Cell { value: from_fn(|lane| self.precision.round(op.apply(a[lane], b[lane]))), moved: [0.0; L] };
        for lane in (0..L).filter(|&lane| guard[lane] != 0.0) {
            match rounding::rounding(op, a[lane], b[lane], self.precision) {
                Ok((_, error)) => cell.moved[lane] = error,
                Err(escape) => self.escapes[lane] = self.escapes[lane].or(Some((escape, at))),
            }
        }
        cell
    }

    /// Makes the native outputs the targets. Says in which lanes they are not what the written operations give.
    #[inline(always)]
    fn aim(&mut self, outputs: [&[f64]; L]) -> [bool; L] {
        let mut differs = [false; L];
        for (slot, output) in self.ir.outputs.iter().enumerate() {
            let cell = &mut self.cells[output.index()];
            for lane in 0..L {
                let (native, expected) = (outputs[lane][slot], cell.value[lane].widen());
                if native.to_bits() != expected.to_bits() {
                    differs[lane] = true;
                    let moved = ((native - expected) / expected).ln_1p() / bound(1.0, self.precision.bits());
                    cell.moved[lane] += if moved.is_nan() { f64::INFINITY } else { moved };
                }
            }
        }
        differs
    }

    #[inline(always)]
    fn backward(&mut self) {
        for (result, inst) in self.ir.results().rev() {
            let Cell { value, moved } = self.cells[result];
            // A zero stays zero, so the maps leave its operands alone.
            let moved: [f64; L] = from_fn(|lane| if value[lane] == 0.0 { 0.0 } else { moved[lane] });
            match inst {
                Inst::Op { op: Op::DMul, b, .. } => self.push(b, moved),
                Inst::Op { op, a, b, .. } => {
                    let [to_a, to_b] = op.shares();
                    self.push(a, from_fn(|lane| moved[lane] * to_a));
                    self.push(b, from_fn(|lane| moved[lane] * to_b));
                }
                Inst::Select { tag, left, right } => {
                    let tag = self.cells[tag.index()].value;
                    self.push(left, from_fn(|lane| if tag[lane] == 0.0 { 0.0 } else { moved[lane] }));
                    self.push(right, from_fn(|lane| if tag[lane] == 0.0 { moved[lane] } else { 0.0 }));
                }
            }
        }
    }

    /// At most one consumer of a value is reached, and the others push zero.
    #[inline(always)]
    fn push(&mut self, operand: Value, share: [f64; L]) {
        let moved = &mut self.cells[operand.index()].moved;
        *moved = from_fn(|lane| moved[lane] + share[lane]);
    }

    /// Raises `observed` slot by slot. Returns each lane's largest fraction of a grade, and whether it broke a bound.
    #[inline(always)]
    fn measure(&self, observed: &mut [f64]) -> ([f64; L], [bool; L]) {
        let inside: [f64; L] = from_fn(|lane| f64::from(self.escapes[lane].is_none()));
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let (mut nearness, mut excess) = ([0.0; L], [0.0; L]);
        for Grade { slots, bound: grade } in &self.proof.grades {
            let mut largest = [0.0; L];
            let cells = &self.cells[Value::FIRST_INPUT..][slots.clone()];
            for ((cell, limit), observed) in
                cells.iter().zip(&self.limits[slots.clone()]).zip(&mut observed[slots.clone()])
            {
                let distance: [f64; L] = from_fn(|lane| {
                    if (inside[lane] != 0.0) & (cell.value[lane] != 0.0) { cell.moved[lane].abs() } else { 0.0 }
                });
                largest = from_fn(|lane| larger(largest[lane], distance[lane]));
                excess = from_fn(|lane| larger(excess[lane], distance[lane] - limit));
                if distance.iter().fold(false, |any, distance| any | (distance > observed)) {
                    *observed = distance.into_iter().fold(0.0, larger);
                }
            }
            nearness = from_fn(|lane| larger(nearness[lane], largest[lane] / grade));
        }
        (nearness, excess.map(|excess| excess > 0.0))
    }
}

/// One operation in every lane, and whether the quick formula held in all the lanes that reach it.
#[inline(always)]
fn operate<const L: usize>(op: Op, [a, b, guard]: [[f64; L]; 3], precision: Precision) -> (Cell<L>, bool) {
    let mut cell = Cell { value: [0.0; L], moved: [0.0; L] };
    let mut is_ordinary = true;
    for lane in 0..L {
        let (result, reached) = (precision.round(op.apply(a[lane], b[lane])), guard[lane] != 0.0);
        let error = rounding::error(op, a[lane], b[lane], result, precision);
        (cell.value[lane], cell.moved[lane]) = (result, if reached { error } else { 0.0 });
        is_ordinary &= !reached | rounding::is_ordinary(op, a[lane], result, precision);
    }
    (cell, is_ordinary)
}
