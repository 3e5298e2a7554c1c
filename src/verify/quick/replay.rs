//! Repeats `L` runs in an interpreter, to find the error of each rounding and whether a run left the model.

use std::array::from_fn;

use super::rounding;
use crate::ir::{Inst, Ir, Op, Value};
use crate::number::Float;
use crate::precision::{Precision, bound};
use crate::program::Program;
use crate::verify::tally::Escape;

#[derive(Clone, Copy)]
pub struct Cell<const L: usize> {
    pub value: [f64; L],
    /// In ε: the value's own rounding error δ, until a recipe turns that into how far the value moves.
    pub error: [f64; L],
}

pub struct Replay<'a, const L: usize> {
    program: &'a Program,
    pub ir: &'a Ir,
    pub cells: Vec<Cell<L>>,
    /// For each lane, the first value that left the model.
    pub escapes: [Option<(Escape, Value)>; L],
    literals: Vec<Result<(f64, f64), Escape>>,
}

impl<'a, const L: usize> Replay<'a, L> {
    pub fn new(program: &'a Program) -> Self {
        let ir = &*program.ir;
        let mut cells = vec![Cell { value: [0.0; L], error: [0.0; L] }; ir.values()];
        cells[Value::ONE.index()].value = [1.0; L];
        let literals = ir.literals.iter().map(|literal| rounding::of_literal(literal, program.precision)).collect();
        Self { program, ir, cells, escapes: [None; L], literals }
    }

    #[inline(always)]
    pub fn value(&self, value: Value) -> [f64; L] {
        self.cells[value.index()].value
    }

    #[inline(always)]
    pub fn run(&mut self, rows: [&[f64]; L]) {
        self.load(rows);
        match self.program.precision {
            Precision::F32 => self.forward(Precision::F32),
            Precision::F64 => self.forward(Precision::F64),
            narrow => self.forward(narrow),
        }
    }

    #[inline(always)]
    fn load(&mut self, rows: [&[f64]; L]) {
        let cells = &mut self.cells[Value::FIRST_INPUT..self.ir.first_result()];
        for (slot, cell) in cells.iter_mut().enumerate() {
            *cell = Cell { value: from_fn(|lane| rows[lane][slot]), error: [0.0; L] };
        }
        for (escape, row) in self.escapes.iter_mut().zip(rows) {
            let all_finite = row.iter().fold(true, |all, x| all & x.is_finite());
            let slot = if all_finite { None } else { row.iter().position(|x| !x.is_finite()) };
            *escape = slot.map(|slot| (Escape::Input, Value((Value::FIRST_INPUT + slot) as u32)));
            if all_finite && !self.program.domain.admits(row) {
                *escape = Some((Escape::Precondition, Value::ZERO));
            }
        }
    }

    #[inline(always)]
    fn forward(&mut self, precision: Precision) {
        for (result, inst) in self.ir.results() {
            self.cells[result] = match inst {
                Inst::Select { tag, left, right } => {
                    let (tag, left, right) = (self.value(tag), self.value(left), self.value(right));
                    Cell {
                        value: from_fn(|lane| if tag[lane] == 0.0 { right[lane] } else { left[lane] }),
                        error: [0.0; L],
                    }
                }
                Inst::Op { op, operands, guard } => {
                    // Naming each operation lets the compiler make a vector loop of each.
                    let (cell, is_ordinary) = match op {
                        Op::Add => self.operate(Op::Add, operands, guard, precision),
                        Op::Sub => self.operate(Op::Sub, operands, guard, precision),
                        Op::Mul | Op::DMul => self.operate(Op::Mul, operands, guard, precision),
                        Op::Div => self.operate(Op::Div, operands, guard, precision),
                        Op::Neg => self.operate(Op::Neg, operands, guard, precision),
                        Op::Abs => self.operate(Op::Abs, operands, guard, precision),
                        Op::Sqrt => self.operate(Op::Sqrt, operands, guard, precision),
                        Op::Fma => self.operate(Op::Fma, operands, guard, precision),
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
                    };
                    if is_ordinary { cell } else { self.operate_with_care(op, operands, guard, Value(result as u32)) }
                }
                Inst::Literal(index) => {
                    let (value, error) = self.literals[index as usize].unwrap_or_else(|escape| {
                        self.escapes = self.escapes.map(|earlier| earlier.or(Some((escape, Value(result as u32)))));
                        (1.0, 0.0)
                    });
                    Cell { value: [value; L], error: [error; L] }
                }
            };
        }
    }

    /// One operation in every lane, and whether the quick formula held in all the lanes that reach it.
    #[inline(always)]
    fn operate(&self, op: Op, [a, b, c]: [Value; 3], guard: Value, precision: Precision) -> (Cell<L>, bool) {
        let (a, b, guard) = (self.value(a), self.value(b), self.value(guard));
        let c = if op == Op::Fma { self.value(c) } else { [0.0; L] };
        let (mut cell, mut is_ordinary) = (Cell { value: [0.0; L], error: [0.0; L] }, true);
        for lane in 0..L {
            let (operands, is_reached) = ([a[lane], b[lane], c[lane]], guard[lane] != 0.0);
            let result = op.rounded(operands, precision);
            let error = rounding::error(op, operands, result, precision);
            (cell.value[lane], cell.error[lane]) = (result, if is_reached { error } else { 0.0 });
            is_ordinary &= !is_reached | rounding::is_ordinary(op, operands, result, precision);
        }
        (cell, is_ordinary)
    }

    #[inline(never)]
    fn operate_with_care(&mut self, op: Op, operands: [Value; 3], guard: Value, at: Value) -> Cell<L> {
        let (precision, mut cell) = (self.program.precision, Cell { value: [0.0; L], error: [0.0; L] });
        for lane in 0..L {
            let numbers = operands.map(|operand| self.cells[operand.index()].value[lane]);
            cell.value[lane] = op.rounded(numbers, precision);
            if self.value(guard)[lane] == 0.0 || self.escapes[lane].is_some() {
                continue;
            }
            match rounding::rounding(op, numbers, precision) {
                // Halving can round up to the least normal number, and a proof takes halving to be exact.
                Ok((_, error)) if error != 0.0 && !self.ir.is_rounded(at, op, operands) => {
                    self.escapes[lane] = Some((Escape::Underflow, at));
                }
                Ok((_, error)) => cell.error[lane] = error,
                Err(escape) => self.escapes[lane] = Some((escape, at)),
            }
        }
        cell
    }

    /// Makes the native outputs the targets. Says in which lanes they are not what the written operations give.
    #[inline(always)]
    pub fn aim(&mut self, outputs: [&[f64]; L]) -> [bool; L] {
        let mut differs = [false; L];
        for (slot, output) in self.ir.outputs.iter().enumerate() {
            let cell = &mut self.cells[output.index()];
            for lane in 0..L {
                let (native, expected) = (outputs[lane][slot], cell.value[lane].widen());
                if native.to_bits() != expected.to_bits() {
                    differs[lane] = true;
                    let moved = ((native - expected) / expected).ln_1p() / bound(1.0, self.program.precision.bits());
                    cell.error[lane] += if moved.is_nan() { f64::INFINITY } else { moved };
                }
            }
        }
        differs
    }
}
