//! Collects the operations of a formula while its inputs, and so the numbers of its values, are still unknown.

use foldhash::HashMap;

use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::limits::{self, Limit};
use crate::text::Span;
use crate::types::{Slot, Type, Types};

/// A reader stops at the first fault of a statement or of a core.
pub type Read<T> = Result<T, Box<Diagnostic>>;

pub fn fault<T>(span: Span, problem: Problem) -> Read<T> {
    Err(Box::new(Diagnostic { span, problem }))
}

/// Marks a provisional value that stands for a use of an input. Any other is the index of an instruction.
const USE: u32 = 1 << 31;

/// What an expression comes to.
#[derive(Clone, Copy, Debug)]
pub enum Item {
    Number(Value),
    /// An entry of [`Builder::tuples`].
    Tuple(u32),
}

struct Tuple {
    ty: Type,
    parts: Vec<Item>,
}

pub struct Builder {
    ir: Ir,
    literals: HashMap<Literal, Value>,
    tuples: Vec<Tuple>,
    /// Operations so far. Literals are not operations.
    pub ops: u64,
    most_ops: Limit,
}

impl Builder {
    pub fn new(most_ops: Limit) -> Self {
        Self { ir: Ir::default(), literals: HashMap::default(), tuples: Vec::new(), ops: 0, most_ops }
    }

    /// The provisional value for use number `index` of an input. [`Self::finish`] is told its slot.
    pub fn input(index: usize) -> Value {
        Value(USE | index as u32)
    }

    pub fn literal(&mut self, literal: Literal, span: Span) -> Read<Value> {
        if let Some(&known) = self.literals.get(&literal) {
            return Ok(known);
        }
        if let Err(limit) = limits::LITERALS.admit(self.ir.literals.len() as u64 + 1) {
            return fault(span, Problem::TooLarge(limit));
        }
        let value = self.push(Inst::Literal(self.ir.literals.len() as u32), span);
        self.ir.literals.push(literal.clone());
        self.literals.insert(literal, value);
        Ok(value)
    }

    /// The literal that a provisional value is, if it is one.
    pub fn literal_at(&self, value: Value) -> Option<&Literal> {
        match self.ir.insts.get(value.index()) {
            Some(Inst::Literal(index)) => Some(&self.ir.literals[*index as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn operation(&mut self, op: Op, operands: &[Value], span: Span) -> Read<Value> {
        // The sign of `-2` is part of the literal.
        if op == Op::Neg
            && let Some(literal) = self.literal_at(operands[0])
        {
            return self.literal(literal.negated(), span);
        }
        self.ops += 1;
        if let Err(limit) = self.most_ops.admit(self.ops) {
            return fault(span, Problem::TooLarge(limit));
        }
        Ok(self.push(Inst::op(op, operands, Value::ONE), span))
    }

    /// `left` where `tag` is not zero, and else `right`.
    pub fn select(&mut self, tag: Value, left: Value, right: Value, span: Span) -> Value {
        self.ir.is_lazy = true;
        self.push(Inst::Select { tag, left, right }, span)
    }

    #[inline]
    fn push(&mut self, inst: Inst, span: Span) -> Value {
        self.ir.insts.push(inst);
        self.ir.spans.push(span);
        Value(self.ir.insts.len() as u32 - 1)
    }

    /// `parts` is not empty. As in Bean, a tuple of one is its part.
    pub fn tuple(&mut self, parts: Vec<Item>, types: &mut Types, span: Span) -> Read<Item> {
        if let [only] = parts[..] {
            return Ok(only);
        }
        let ty = parts.iter().rev().map(|&part| self.ty(part)).reduce(|tail, head| types.pair(head, tail));
        let ty =
            types.within_limits(ty.unwrap_or(Type::UNIT)).or_else(|limit| fault(span, Problem::TooLarge(limit)))?;
        self.tuples.push(Tuple { ty, parts });
        Ok(Item::Tuple(self.tuples.len() as u32 - 1))
    }

    pub fn ty(&self, item: Item) -> Type {
        match item {
            Item::Number(_) => Type::NUM,
            Item::Tuple(index) => self.tuples[index as usize].ty,
        }
    }

    /// The numbers of an item, from left to right.
    pub fn numbers(&self, item: Item) -> Vec<Value> {
        let (mut numbers, mut pending) = (Vec::new(), vec![item]);
        while let Some(item) = pending.pop() {
            match item {
                Item::Number(value) => numbers.push(value),
                Item::Tuple(index) => pending.extend(self.tuples[index as usize].parts.iter().rev()),
            }
        }
        numbers
    }

    /// Gives every value its final number. `slots` has the slot of each use of an input.
    pub fn finish(self, inputs: Vec<Slot>, slots: &[u32], outputs: &[Value]) -> Ir {
        let mut ir = Ir { inputs, ..self.ir };
        let first_result = ir.first_result() as u32;
        let settled = |value: Value| match value.0 & USE {
            0 => Value(first_result + value.0),
            _ => Value(Value::FIRST_INPUT as u32 + slots[(value.0 & !USE) as usize]),
        };
        for inst in &mut ir.insts {
            match inst {
                Inst::Op { op, operands, .. } => {
                    for operand in &mut operands[..op.arity()] {
                        *operand = settled(*operand);
                    }
                }
                Inst::Select { tag, left, right } => [*tag, *left, *right] = [*tag, *left, *right].map(settled),
                Inst::Literal(_) => {}
            }
        }
        ir.outputs = outputs.iter().map(|&output| settled(output)).collect();
        ir
    }
}

/// The number that an item must be, to be an operand.
pub fn number(item: Item, span: Span) -> Read<Value> {
    match item {
        Item::Number(value) => Ok(value),
        Item::Tuple(_) => fault(span, Problem::TupleOperand),
    }
}
