//! Repeats `L` runs in an interpreter, to find the error of each rounding, each value's drift, and what went wrong.

use std::array::from_fn;

use super::drift;
use super::events::{Event, Events};
use super::rounding::{self, Plain, Rounding};
use crate::cpu::at_full_width;
use crate::ir::{Inst, Ir, Op, Value};
use crate::precision::Precision;
use crate::verify::setting::Setting;
use crate::verify::tally::Escape;

#[derive(Clone, Copy)]
pub struct Cell<const L: usize> {
    pub value: [f64; L],
    /// In ε: the value's own rounding error δ, until a recipe turns that into how far the value moves.
    pub error: [f64; L],
}

pub struct Replay<'a, const L: usize> {
    pub ir: &'a Ir,
    pub cells: Vec<Cell<L>>,
    /// One zero for all the inputs, and then the drift of each instruction.
    drifts: Vec<[f64; L]>,
    last_input: usize,
    literals: Vec<Rounding>,
    pub events: Events<L>,
    /// The format of every value, if they are all alike.
    common: Option<Precision>,
    unit: Precision,
    finds_errors: bool,
    finds_drifts: bool,
}

/// An operation, and the format that it rounds to.
#[derive(Clone, Copy)]
struct Task {
    at: Value,
    operands: [Value; 3],
    guard: Value,
    format: Precision,
    minds_ties: bool,
}

impl<'a, const L: usize> Replay<'a, L> {
    /// `ir` is the program's own or its chain's. Rounding errors are worked out only if it `finds_errors`.
    pub fn new(ir: &'a Ir, setting: &Setting<'_>, finds_errors: bool) -> Self {
        let precision = setting.program.precision;
        // Where the program only says what is exact, its formats would just cost digits and range.
        let common =
            if setting.options.is_foreign { Some(Precision::F64) } else { ir.formats.is_empty().then_some(precision) };
        let mut cells = vec![Cell { value: [0.0; L], error: [0.0; L] }; ir.values()];
        cells[Value::ONE.index()].value = [1.0; L];
        let mut literals = Vec::new();
        for (result, inst) in ir.results() {
            if let Inst::Literal(index) = inst {
                let format = common.unwrap_or_else(|| ir.format(Value(result as u32), precision));
                literals.push(rounding::of_literal(&ir.literals[index as usize], format));
            }
        }
        Self {
            ir,
            cells,
            drifts: vec![[0.0; L]; 1 + ir.insts.len()],
            last_input: ir.first_result() - 1,
            literals,
            events: Events::default(),
            common,
            unit: setting.program.unit(),
            finds_errors,
            finds_drifts: setting.options.kinds != Default::default(),
        }
    }

    #[inline(always)]
    pub fn value(&self, value: Value) -> [f64; L] {
        self.cells[value.index()].value
    }

    #[inline(always)]
    pub fn drift(&self, value: Value) -> [f64; L] {
        self.drifts[value.index().saturating_sub(self.last_input)]
    }

    /// The value in the exact program, as nearly as a float holds it.
    #[inline(always)]
    pub fn exact(&self, value: Value) -> [f64; L] {
        let (computed, drift) = (self.value(value), self.drift(value));
        from_fn(|lane| computed[lane] + drift[lane])
    }

    #[inline(always)]
    pub fn set_input(&mut self, slot: usize, value: [f64; L]) {
        self.cells[Value::FIRST_INPUT + slot] = Cell { value, error: [0.0; L] };
    }

    /// Runs the program on the inputs that have been set.
    #[inline(never)]
    pub fn run(&mut self) {
        self.events.clear();
        at_full_width(
            #[inline(always)]
            || match self.common {
                Some(Precision::F32) => self.forward(Some(Precision::F32), false),
                Some(Precision::F64) => self.forward(Some(Precision::F64), false),
                other => self.forward(other, true),
            },
        );
        self.events.keep_reached(self.ir, &self.cells);
    }

    #[inline(always)]
    fn forward(&mut self, common: Option<Precision>, minds_ties: bool) {
        let mut literals = 0;
        for (result, inst) in self.ir.results() {
            let (at, format) = (Value(result as u32), common.unwrap_or_else(|| self.ir.formats[result]));
            match inst {
                Inst::Select { tag, left, right } => self.select(at, tag, [left, right]),
                Inst::Op { op, operands, guard } => {
                    let task = Task { at, operands, guard, format, minds_ties };
                    // Naming each operation lets the compiler make a vector loop of each.
                    let is_done = match op {
                        Op::Add => self.operate(Op::Add, task),
                        Op::Sub => self.operate(Op::Sub, task),
                        Op::Mul | Op::DMul => self.operate(Op::Mul, task),
                        Op::Div => self.operate(Op::Div, task),
                        Op::Neg => self.operate(Op::Neg, task),
                        Op::Sqrt => self.operate(Op::Sqrt, task),
                        Op::Fma => self.operate(Op::Fma, task),
                        Op::Cast => self.operate(Op::Cast, task),
                        _ => false,
                    };
                    if !is_done {
                        self.operate_with_care(op, task);
                    }
                }
                Inst::Literal(_) => {
                    self.literal(at, self.literals[literals], format);
                    literals += 1;
                }
            }
        }
    }

    #[inline(always)]
    fn store(&mut self, at: Value, cell: Cell<L>, drift: [f64; L]) {
        self.cells[at.index()] = cell;
        self.drifts[at.index() - self.last_input] = drift;
    }

    #[inline(always)]
    fn literal(&mut self, at: Value, rounding: Rounding, format: Precision) {
        let cell = Cell { value: [rounding.result; L], error: [rounding.error(format, self.unit); L] };
        self.store(at, cell, [rounding.residual; L]);
        if let Some(escape) = rounding.escape {
            (0..L).for_each(|lane| self.events.add(lane, at, Event::Escape { escape, is_inherent: false }));
        }
    }

    #[inline(always)]
    fn select(&mut self, at: Value, tag: Value, arms: [Value; 2]) {
        let (truth, doubt) = (self.value(tag), self.drift(tag));
        let (values, drifts) = ([self.value(arms[0]), self.value(arms[1])], [self.drift(arms[0]), self.drift(arms[1])]);
        let value = from_fn(|lane| if truth[lane] == 0.0 { values[1][lane] } else { values[0][lane] });
        let mut drift: [f64; L] = from_fn(|lane| if truth[lane] == 0.0 { drifts[1][lane] } else { drifts[0][lane] });
        if !(0..L).fold(true, |all, lane| all & drift::keeps_its_arm(truth[lane], doubt[lane])) {
            for lane in (0..L).filter(|&lane| !drift::keeps_its_arm(truth[lane], doubt[lane])) {
                let other = usize::from(truth[lane] != 0.0);
                drift[lane] = (values[other][lane] - values[1 - other][lane]) + drifts[other][lane];
                self.events.add(lane, at, Event::Branch);
            }
        }
        self.store(at, Cell { value, error: [0.0; L] }, drift);
    }

    /// One operation in every lane. Says whether the plain formula held in all the lanes that pass its guard.
    #[inline(always)]
    fn operate(&mut self, op: Op, Task { at, operands, guard, format, minds_ties }: Task) -> bool {
        let third = if op == Op::Fma { operands[2] } else { Value::ZERO };
        let (a, b, c, guard) = (self.value(operands[0]), self.value(operands[1]), self.value(third), self.value(guard));
        let (mut cell, mut residuals) = (Cell { value: [0.0; L], error: [0.0; L] }, [0.0; L]);
        let mut margins = [0.0; L];
        for lane in 0..L {
            let Some(Plain { result, residual, margin }) =
                rounding::plainly(op, [a[lane], b[lane], c[lane]], format, minds_ties)
            else {
                return false;
            };
            (cell.value[lane], residuals[lane]) = (result, residual);
            margins[lane] = if guard[lane] == 0.0 { 1.0 } else { margin };
        }
        if !margins.iter().fold(true, |all, &margin| all & (margin > 0.0)) {
            return false;
        }
        if self.finds_errors {
            for lane in 0..L {
                let error = rounding::error(rounding::ratio(residuals[lane], cell.value[lane]), format, self.unit);
                cell.error[lane] = if guard[lane] == 0.0 { 0.0 } else { error };
            }
        }
        self.cells[at.index()] = cell;
        if self.finds_drifts {
            let (da, db, dc) = (self.drift(operands[0]), self.drift(operands[1]), self.drift(third));
            let drift = &mut self.drifts[at.index() - self.last_input];
            for lane in 0..L {
                let (operands, drifts) = ([a[lane], b[lane], c[lane]], [da[lane], db[lane], dc[lane]]);
                drift[lane] = drift::plainly(op, operands, drifts, cell.value[lane], residuals[lane]);
            }
        }
        true
    }

    #[inline(never)]
    fn operate_with_care(&mut self, op: Op, Task { at, operands, guard, format, .. }: Task) {
        let (mut cell, mut drift) = (Cell { value: [0.0; L], error: [0.0; L] }, [0.0; L]);
        let (all_numbers, all_drifts) =
            (operands.map(|value| self.value(value)), operands.map(|value| self.drift(value)));
        for lane in 0..L {
            let (numbers, drifts) = (all_numbers.map(|lanes| lanes[lane]), all_drifts.map(|lanes| lanes[lane]));
            let mut rounding = rounding::rounding(op, numbers, format);
            // Halving can round up to the least normal number, and a proof takes halving to be exact.
            let is_at_the_edge = rounding.ratio != 0.0 && rounding.result.abs() == format.least_normal();
            if is_at_the_edge && !self.ir.is_rounded(at, op, operands) {
                rounding.escape = Some(Escape::Underflow);
            }
            cell.value[lane] = rounding.result;
            if self.finds_drifts {
                drift[lane] = drift::by_table(op, numbers, drifts, rounding.result, rounding.residual);
            }
            if self.value(guard)[lane] == 0.0 {
                continue;
            }
            cell.error[lane] = rounding.error(format, self.unit);
            if let Some(escape) = rounding.escape {
                let is_inherent = drift::faults_too(op, numbers, drifts);
                self.events.add(lane, at, Event::Escape { escape, is_inherent });
            } else if drift[lane] != 0.0 && matches!(op, Op::Floor | Op::Ceil) {
                self.events.add(lane, at, Event::Branch);
            }
        }
        self.store(at, cell, drift);
    }
}
