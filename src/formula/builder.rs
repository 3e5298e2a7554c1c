//! Collects the operations of a formula while its inputs, and so the numbers of its values, are still unknown.

use foldhash::HashMap;

use super::tuples::Tuple;
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::Span;

/// A reader stops at the first fault of a statement or of a core.
pub type Read<T> = Result<T, Box<Diagnostic>>;

#[cold]
pub fn fault<T>(span: Span, problem: Problem) -> Read<T> {
    Err(Box::new(Diagnostic { span, problem }))
}

#[inline]
pub fn admit(limit: Limit, amount: u64, span: Span) -> Read<()> {
    limit.admit(amount).or_else(|limit| fault(span, Problem::TooLarge(limit)))
}

/// Marks a provisional value that stands for a use of an input. Any other is a value of [`Builder::ir`].
const USE: u32 = 1 << 31;

/// What an expression comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Number(Value),
    /// A condition, whose value is 1 or 0.
    Truth(Value),
    /// An entry of [`Builder::tuples`].
    Tuple(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

pub struct Builder {
    /// It has no inputs yet. Each value has a format, but in a formula only those of casts mean anything.
    pub ir: Ir,
    /// The format of each use of an input, if it is known while reading.
    pub input_formats: Vec<Precision>,
    pub default: Precision,
    literals: HashMap<(Literal, Precision), Value>,
    pub tuples: Vec<Tuple>,
    /// Operations and selects so far.
    spent: u64,
    most_ops: Limit,
}

impl Builder {
    pub fn new(most_ops: Limit, default: Precision) -> Self {
        Self {
            ir: Ir { formats: vec![default; Value::FIRST_INPUT], ..Ir::default() },
            input_formats: Vec::new(),
            default,
            literals: HashMap::default(),
            tuples: Vec::new(),
            spent: 0,
            most_ops,
        }
    }

    /// The provisional value for use number `index` of an input. It gets its slot when the builder is finished.
    pub fn input(index: usize) -> Value {
        Value(USE | index as u32)
    }

    /// Which use of an input a provisional value is, if any.
    #[inline]
    pub fn use_of(value: Value) -> Option<usize> {
        (value.0 & USE != 0).then_some((value.0 & !USE) as usize)
    }

    #[inline]
    pub fn format(&self, value: Value) -> Precision {
        match Self::use_of(value) {
            Some(index) => self.input_formats.get(index).copied().unwrap_or(self.default),
            None => self.ir.formats[value.index()],
        }
    }

    /// The narrowest format that holds all the `values`. Every format holds true and false.
    #[inline]
    pub fn common_format(&self, values: &[Value]) -> Precision {
        let formats = values.iter().filter(|&&value| value > Value::ONE).map(|&value| self.format(value));
        formats.reduce(|a, b| if a == b { a } else { a.join(b) }).unwrap_or(self.default)
    }

    pub fn literal(&mut self, literal: Literal, format: Precision, span: Span) -> Read<Value> {
        let key = (literal, format);
        if let Some(&known) = self.literals.get(&key) {
            return Ok(known);
        }
        admit(limits::LITERALS, self.ir.literals.len() as u64 + 1, span)?;
        let value = self.ir.push(Inst::Literal(self.ir.literals.len() as u32), format, span);
        self.ir.literals.push(key.0.clone());
        self.literals.insert(key, value);
        Ok(value)
    }

    /// The literal that a provisional value is, if it is one.
    pub fn literal_at(&self, value: Value) -> Option<&Literal> {
        Self::use_of(value).is_none().then(|| self.ir.literal(value)).flatten()
    }

    /// Refuses if `count` more operations would pass the limit.
    #[inline]
    pub fn foresee(&self, count: u64, span: Span) -> Read<()> {
        admit(self.most_ops, self.spent.saturating_add(count), span)
    }

    /// How many more operations the limit allows.
    pub fn room(&self) -> u64 {
        self.most_ops.most.saturating_sub(self.spent)
    }

    /// Counts one operation towards the limit.
    #[inline]
    pub fn spend(&mut self, span: Span) -> Read<()> {
        self.spent += 1;
        self.foresee(0, span)
    }

    #[inline]
    pub fn operation(&mut self, op: Op, operands: &[Value], format: Precision, span: Span) -> Read<Value> {
        // The sign of `-2` is part of the literal.
        if op == Op::Neg
            && let Some(literal) = self.literal_at(operands[0])
        {
            return self.literal(literal.negated(), self.format(operands[0]), span);
        }
        self.spend(span)?;
        Ok(self.ir.push(Inst::op(op, operands, Value::ONE), format, span))
    }

    /// `left` if the condition `tag` holds, and else `right`.
    pub fn select(&mut self, tag: Value, left: Value, right: Value, span: Span) -> Read<Value> {
        self.ir.is_lazy = true;
        Ok(match (tag, left, right) {
            (Value::ONE, ..) => left,
            (Value::ZERO, ..) => right,
            (_, Value::ONE, Value::ZERO) => tag,
            _ if left == right => left,
            _ => {
                self.spend(span)?;
                let format =
                    if left.max(right) > Value::ONE { self.common_format(&[left, right]) } else { self.format(tag) };
                self.ir.push(Inst::Select { tag, left, right }, format, span)
            }
        })
    }

    /// As in Python, `second` counts only where `first` holds.
    pub fn both(&mut self, first: Value, second: Value, span: Span) -> Read<Value> {
        self.select(first, second, Value::ZERO, span)
    }

    pub fn either(&mut self, first: Value, second: Value, span: Span) -> Read<Value> {
        self.select(first, Value::ONE, second, span)
    }

    pub fn opposite(&mut self, truth: Value, span: Span) -> Read<Value> {
        self.select(truth, Value::ZERO, Value::ONE, span)
    }

    pub fn compare(&mut self, left: Value, relation: Relation, right: Value, span: Span) -> Read<Value> {
        let (op, operands) = relation.operation(left, right);
        let truth = self.operation(op, &operands, self.common_format(&operands), span)?;
        if relation == Relation::Unequal { self.opposite(truth, span) } else { Ok(truth) }
    }
}

impl Relation {
    /// The comparison that decides it. That of `Unequal` gives the opposite answer.
    pub fn operation<T>(self, left: T, right: T) -> (Op, [T; 2]) {
        match self {
            Self::Less => (Op::Less, [left, right]),
            Self::AtMost => (Op::AtMost, [left, right]),
            Self::Equal | Self::Unequal => (Op::Equal, [left, right]),
            Self::AtLeast => (Op::AtMost, [right, left]),
            Self::Greater => (Op::Less, [right, left]),
        }
    }
}

/// The number that an item must be, to be an operand.
#[inline]
pub fn number(item: Item, span: Span) -> Read<Value> {
    match item {
        Item::Number(value) => Ok(value),
        Item::Truth(_) => fault(span, Problem::TruthAsNumber),
        Item::Tuple(_) => fault(span, Problem::TupleOperand),
    }
}

/// The condition that an item must be.
pub fn truth(item: Item, span: Span) -> Read<Value> {
    match item {
        Item::Truth(value) => Ok(value),
        Item::Number(_) | Item::Tuple(_) => fault(span, Problem::NotACondition),
    }
}
