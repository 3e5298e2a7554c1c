//! The format of each value: how a formula's rules decide it, and which operations then round.

use foldhash::HashMap;

use super::{Inst, Ir, Op, Value};
use crate::precision::Precision;
use crate::text::Span;

/// What a value says about the format of an operation that uses it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The operation's format must hold it.
    Fixed,
    /// A literal, or a stop: it is made in the operation's format.
    Unmade,
    /// Computed from literals alone, in the default precision, and rounded again to the operation's format.
    Loose,
    Truth,
}

struct Resolver<'a> {
    old: &'a Ir,
    new: Ir,
    default: Precision,
    kinds: Vec<Kind>,
    /// Where each old value went, unless it is unmade.
    moved: Vec<Value>,
    /// The versions of unmade and loose values.
    versions: HashMap<(Value, Precision), Value>,
}

impl Ir {
    /// Adds an instruction to a program that lists the format of each value.
    #[inline]
    pub fn push(&mut self, inst: Inst, format: Precision, span: Span) -> Value {
        self.insts.push(inst);
        self.spans.push(span);
        self.formats.push(format);
        Value(self.formats.len() as u32 - 1)
    }

    /// Once every value has its format: finds which results fit, or forgets the formats if all are the `default`.
    pub fn settle_formats(&mut self, default: Precision) {
        if self.formats.iter().all(|&format| format == default) {
            self.formats = Vec::new();
            return;
        }
        self.fits = vec![true; self.first_result()];
        // The most significant bits that each computed value can have. Zero has none.
        let mut lengths: Vec<u32> = vec![0, 1];
        lengths.extend(self.formats[Value::FIRST_INPUT..self.first_result()].iter().map(|format| format.bits()));
        for &inst in &self.insts {
            let bits = self.formats[lengths.len()].bits();
            let length = match inst {
                Inst::Literal(index) if self.literals[index as usize].is_zero() => Some(0),
                Inst::Literal(index) => self.literals[index as usize].length(),
                Inst::Select { left, right, .. } => Some(lengths[left.index()].max(lengths[right.index()])),
                Inst::Op { op, operands, .. } => exact_length(op, operands.map(|operand| lengths[operand.index()])),
            };
            self.fits.push(length.is_some_and(|length| length <= bits));
            lengths.push(length.map_or(bits, |length| length.min(bits)));
        }
    }

    /// A formula with a format for every value, given those `declared` for its slots and its own for its casts.
    pub fn resolved(&self, declared: &[Option<Precision>], default: Precision) -> Ir {
        let mut new = Ir { inputs: self.inputs.clone(), is_lazy: self.is_lazy, ..Ir::default() };
        new.formats = vec![default; Value::FIRST_INPUT];
        new.formats.extend(declared.iter().map(|format| format.unwrap_or(default)));
        let mut kinds = vec![Kind::Truth; Value::FIRST_INPUT];
        kinds.resize(self.first_result(), Kind::Fixed);
        let moved = (0..self.first_result() as u32).map(Value).collect();

        let mut resolver = Resolver { old: self, new, default, kinds, moved, versions: HashMap::default() };
        for ((result, inst), &span) in self.results().zip(&self.spans) {
            let (kind, value) = resolver.instruction(inst, self.formats[result], span);
            resolver.kinds.push(kind);
            resolver.moved.push(value);
        }
        resolver.new.outputs = self.outputs.iter().map(|&output| resolver.operand(output, default)).collect();
        resolver.new.settle_formats(default);
        resolver.new
    }

    /// The format whose ε bounds are counted in: the coarsest in which something that a result needs is rounded. If
    /// nothing is, the coarsest of a result.
    pub fn unit(&self, precision: Precision) -> Precision {
        if self.formats.is_empty() {
            return precision;
        }
        let is_needed = self.needed();
        let mut rounded = Vec::new();
        for (index, inst) in self.results().filter(|(index, _)| is_needed[*index]) {
            let format = self.formats[index];
            let is_rounded = match inst {
                Inst::Op { op, operands, .. } => self.is_rounded(Value(index as u32), op, operands),
                Inst::Literal(literal) => !self.literals[literal as usize].is_exact(format.bits()),
                Inst::Select { .. } => false,
            };
            if is_rounded && !rounded.contains(&format) {
                rounded.push(format);
            }
        }
        if rounded.is_empty() {
            rounded.extend(self.outputs.iter().map(|output| self.formats[output.index()]));
        }
        rounded.into_iter().min_by_key(|format| format.bits()).unwrap_or(precision)
    }

    /// For each value, whether some result is computed from it, through any arm.
    pub fn needed(&self) -> Vec<bool> {
        let mut is_needed = vec![false; self.values()];
        for output in &self.outputs {
            is_needed[output.index()] = true;
        }
        for (result, inst) in self.results().rev() {
            if is_needed[result] {
                inst.operands().for_each(|operand| is_needed[operand.index()] = true);
            }
        }
        is_needed
    }
}

/// The most significant bits that an operation's exact result can have, given those of its operands.
fn exact_length(op: Op, [a, b, c]: [u32; 3]) -> Option<u32> {
    let product = if a <= 1 || b <= 1 { a * b } else { a + b };
    let sum = |x: u32, y: u32| (x == 0 || y == 0).then_some(x + y);
    match op {
        Op::Add | Op::Sub => sum(a, b),
        Op::Mul | Op::DMul => Some(product),
        Op::Fma => sum(product, c),
        Op::Div => (b == 1).then_some(a),
        Op::Neg | Op::Abs | Op::Cast | Op::CopySign | Op::Floor | Op::Ceil => Some(a),
        Op::Min | Op::Max => Some(a.max(b)),
        Op::Less | Op::AtMost | Op::Equal | Op::Undefined | Op::Unfinished => Some(1),
        Op::Sqrt | Op::Function(_) => None,
    }
}

impl Resolver<'_> {
    fn instruction(&mut self, inst: Inst, written: Precision, span: Span) -> (Kind, Value) {
        match inst {
            Inst::Literal(_) | Inst::Op { op: Op::Undefined | Op::Unfinished, .. } => (Kind::Unmade, Value::ZERO),
            Inst::Op { op: Op::Cast, operands: [operand, ..], guard } => {
                // A loose value needs no rounding beside that of the cast.
                let operand = match self.kinds[operand.index()] {
                    Kind::Unmade => self.operand(operand, written),
                    Kind::Fixed | Kind::Loose | Kind::Truth => self.moved[operand.index()],
                };
                (Kind::Fixed, self.new.push(Inst::op(Op::Cast, &[operand], guard), written, span))
            }
            Inst::Op { op, operands, .. } => {
                let (kind, format) = self.common(&operands[..op.arity()], Kind::Fixed);
                let inst = inst.with_operands(|operand| self.operand(operand, format));
                (if op.is_comparison() { Kind::Truth } else { kind }, self.new.push(inst, format, span))
            }
            Inst::Select { tag, left, right } => {
                let (kind, format) = match self.kinds[left.index()] {
                    Kind::Truth => (Kind::Truth, self.common(&[tag, left, right], Kind::Truth).1),
                    Kind::Fixed | Kind::Unmade | Kind::Loose => self.common(&[left, right], Kind::Fixed),
                };
                let inst = inst.with_operands(|operand| self.operand(operand, format));
                (kind, self.new.push(inst, format, span))
            }
        }
    }

    /// The narrowest format that holds those of the `values` that are of this `kind`. With none, the result is loose.
    fn common(&self, values: &[Value], kind: Kind) -> (Kind, Precision) {
        let deciding = values.iter().filter(|&&value| value > Value::ONE && self.kinds[value.index()] == kind);
        let formats = deciding.map(|value| self.new.formats[self.moved[value.index()].index()]);
        let joined = formats.reduce(|a, b| if a == b { a } else { a.join(b) });
        joined.map_or((Kind::Loose, self.default), |format| (kind, format))
    }

    /// An old value, as an operation in `format` takes it.
    fn operand(&mut self, value: Value, format: Precision) -> Value {
        let (kind, moved) = (self.kinds[value.index()], self.moved[value.index()]);
        let index = match (kind, self.old.inst_index(value)) {
            (Kind::Loose, _) if format.holds(self.default) => return moved,
            (Kind::Loose | Kind::Unmade, Some(index)) => index,
            (Kind::Fixed | Kind::Truth, _) | (_, None) => return moved,
        };
        *self.versions.entry((value, format)).or_insert_with(|| {
            let inst = match self.old.insts[index] {
                _ if kind == Kind::Loose => Inst::op(Op::Cast, &[moved], Value::ONE),
                Inst::Literal(literal) => {
                    self.new.literals.push(self.old.literals[literal as usize].clone());
                    Inst::Literal(self.new.literals.len() as u32 - 1)
                }
                stop => stop,
            };
            self.new.push(inst, format, self.old.spans[index])
        })
    }
}
