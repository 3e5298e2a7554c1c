//! Which formats hold a program's values, and what that asks of the carrier.

use crate::ir::{Inst, Ir, Op, Value};
use crate::jit::step::Carrier;
use crate::precision::Precision;

pub struct Formats<'a> {
    ir: &'a Ir,
    precision: Precision,
    /// For each value, a format that holds it, or `None` if all do. It is empty if the program has one format.
    held: Vec<Option<Precision>>,
    /// The formats of the inputs and of the values that are needed.
    used: Vec<Precision>,
    pub carrier: Carrier,
}

impl<'a> Formats<'a> {
    pub fn new(ir: &'a Ir, precision: Precision, needed: &[bool]) -> Self {
        let mut formats = Self { ir, precision, held: Vec::new(), used: vec![precision], carrier: Carrier::F64 };
        if !ir.formats.is_empty() {
            formats.follow(needed);
        }
        // In an `f32`, an operation that may round twice has no room to keep its error.
        let has_room = |(result, inst): (usize, Inst)| match (inst, ir.format(Value(result as u32), precision)) {
            (Inst::Op { op, operands, .. }, format) if format != Precision::F32 => {
                !formats.may_round_twice(op, operands, format)
            }
            _ => true,
        };
        if formats.used.iter().all(|&format| Carrier::of(format) == Carrier::F32) && ir.results().all(has_room) {
            formats.carrier = Carrier::F32;
        }
        formats
    }

    fn follow(&mut self, needed: &[bool]) {
        self.held = vec![None; Value::FIRST_INPUT];
        self.held.extend(self.ir.formats[Value::FIRST_INPUT..self.ir.first_result()].iter().copied().map(Some));
        for (result, inst) in self.ir.results() {
            let format = self.ir.formats[result];
            self.held.push(match inst {
                _ if !needed[result] => None,
                Inst::Op { op, .. } if op.is_comparison() || op.arity() == 0 => None,
                Inst::Op { op: Op::Cast, operands, .. } if self.fit(Op::Cast, operands, format) => self.of(operands[0]),
                Inst::Op { .. } | Inst::Literal(_) => Some(format),
                Inst::Select { left, right, .. } => {
                    self.of(left).into_iter().chain(self.of(right)).reduce(Precision::join)
                }
            });
        }
        self.used = Precision::ALL.into_iter().filter(|&format| self.held.contains(&Some(format))).collect();
    }

    fn of(&self, value: Value) -> Option<Precision> {
        self.held.get(value.index()).copied().unwrap_or(Some(self.precision))
    }

    pub fn of_input(&self, slot: usize) -> Precision {
        self.ir.format(Value::input(slot), self.precision)
    }

    pub fn are_all(&self, format: Precision) -> bool {
        self.used.iter().all(|&used| used == format)
    }

    /// Whether `format` holds the operands.
    pub fn fit(&self, op: Op, operands: [Value; 3], format: Precision) -> bool {
        let holds = |held: Precision| held == format || format.holds(held);
        operands[..op.arity()].iter().all(|&operand| self.of(operand).is_none_or(holds))
    }

    /// Whether rounding first to a wider carrier could change the result.
    ///
    /// A carrier has at least 2p + 2 bits for a narrower format's p. That is enough for the four operations and the
    /// square root, on operands of that format.
    pub fn may_round_twice(&self, op: Op, operands: [Value; 3], format: Precision) -> bool {
        let is_arithmetic = op.rounds() && !matches!(op, Op::Function(_));
        is_arithmetic && (op == Op::Fma || !self.fit(op, operands, format))
    }

    /// The same where the carrier is `f64`. The range of `f16` is so small that an `fma` within it is exact there, or else
    /// overflows or is far from a tie.
    pub fn may_round_twice_by_f64(&self, op: Op, operands: [Value; 3], format: Precision) -> bool {
        let is_small_fma = op == Op::Fma && Precision::F16.holds(format) && self.fit(op, operands, format);
        !is_small_fma && self.may_round_twice(op, operands, format)
    }
}
