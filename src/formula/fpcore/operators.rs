//! FPCore's operators, in terms of the IR's operations. Each result is rounded once, to the format of its context.

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;
use dashu_ratio::RBig;

use super::lower::Lowering;
use super::names::Operator;
use super::tree::{Context, Id};
use crate::diagnostic::Problem;
use crate::formula::builder::{Item, Read, Relation, fault};
use crate::formula::composed::{Class, Whole};
use crate::formula::number::whole;
use crate::ir::{Literal, Op, Value};
use crate::number::Function;
use crate::precision::Precision;
use crate::text::Span;

impl Lowering<'_> {
    pub fn apply(&mut self, operator: Operator, operands: &[Id], span: Span) -> Read<Item> {
        Ok(match operator {
            Operator::Arithmetic(op) => Item::Number(self.arithmetic(op, operands, span)?),
            Operator::Plain(op) => {
                let mut values = [Value::ZERO; 3];
                for (value, &operand) in values.iter_mut().zip(operands) {
                    *value = self.number(operand)?;
                }
                Item::Number(self.operation(op, &values[..op.arity()], span)?)
            }
            Operator::Compare(relation) => Item::Truth(self.chain(relation, operands, span)?),
            Operator::And | Operator::Or => Item::Truth(self.connect(operator == Operator::And, operands, span)?),
            Operator::Not => {
                let truth = self.truth(operands[0])?;
                Item::Truth(self.builder.opposite(truth, span)?)
            }
            Operator::Fdim => {
                let (x, y) = (self.number(operands[0])?, self.number(operands[1])?);
                let (is_below, difference) =
                    (self.compare(x, Relation::AtMost, y, span)?, self.operation(Op::Sub, &[x, y], span)?);
                let zero = self.builder.literal(whole(0), self.builder.format(difference), span)?;
                Item::Number(self.builder.select(is_below, zero, difference, span)?)
            }
            Operator::Whole(way) => {
                let x = self.number(operands[0])?;
                let rounded = self.builder.whole_number(way, x, span)?;
                Item::Number(self.in_context(rounded, span)?)
            }
            Operator::Test(class) => {
                let x = self.number(operands[0])?;
                Item::Truth(self.builder.classify(class, x, span)?)
            }
            Operator::IsNormal => {
                let x = self.number(operands[0])?;
                Item::Truth(self.is_normal(x, span)?)
            }
            Operator::Array => {
                self.builder.spend(span)?;
                let parts = operands.iter().map(|&part| self.expr(part)).collect::<Read<_>>()?;
                self.builder.tuple(parts, self.types, span)?
            }
            Operator::Ref => {
                let array = self.expr(operands[0])?;
                operands[1..].iter().try_fold(array, |array, &index| self.element(array, index))?
            }
            Operator::Dim | Operator::Size => Item::Number(self.measure(operands, span)?),
        })
    }

    fn arithmetic(&mut self, op: Op, operands: &[Id], span: Span) -> Read<Value> {
        let mut left = self.number(operands[0])?;
        if operands.len() == 1 {
            return match op {
                Op::Sub => self.operation(Op::Neg, &[left], span),
                Op::Div => self.count(1, span).and_then(|one| self.operation(op, &[one, left], span)),
                _ => self.in_context(left, span),
            };
        }
        for &operand in &operands[1..] {
            let right = self.number(operand)?;
            left = self.operation(op, &[left, right], span)?;
        }
        Ok(left)
    }

    #[inline]
    pub fn operation(&mut self, op: Op, operands: &[Value], span: Span) -> Read<Value> {
        let Context::Float(format) = self.context else { return self.integer_operation(op, operands, span) };
        // A product is the same number, and more is known of it.
        if op == Op::Function(Function::Pow) && self.builder.literal_at(operands[1]) == Some(&whole(2)) {
            return self.builder.operation(Op::Mul, &[operands[0]; 2], format, span);
        }
        if op.rounds() || op == Op::Cast || format.holds(self.builder.common_format(operands)) {
            return self.builder.operation(op, operands, format, span);
        }
        // In the IR an exact operation stays exact, so narrowing is a step of its own.
        let wide = self.builder.exactly(op, operands, span)?;
        self.in_context(wide, span)
    }

    fn in_context(&mut self, value: Value, span: Span) -> Read<Value> {
        match self.context {
            Context::Float(format) if format.holds(self.builder.format(value)) => Ok(value),
            Context::Float(_) | Context::Integer => self.operation(Op::Cast, &[value], span),
        }
    }

    pub fn compare(&mut self, left: Value, relation: Relation, right: Value, span: Span) -> Read<Value> {
        let (op, operands) = relation.operation(left, right);
        if self.in_loop
            && let Some(holds) = self.constants.comparison(&self.builder.ir, op, operands).agreed()
        {
            return Ok(if holds == (relation != Relation::Unequal) { Value::ONE } else { Value::ZERO });
        }
        self.builder.compare(left, relation, right, span)
    }

    /// `!=` is about every pair of its operands, and the others are about neighbours.
    fn chain(&mut self, relation: Relation, operands: &[Id], span: Span) -> Read<Value> {
        let values: Vec<Value> = operands.iter().map(|&operand| self.number(operand)).collect::<Read<_>>()?;
        let mut all = Value::ONE;
        for (place, &right) in values.iter().enumerate().skip(1) {
            for &left in &values[if relation == Relation::Unequal { 0 } else { place - 1 }..place] {
                self.step(span)?;
                let link = self.compare(left, relation, right, span)?;
                all = if all == Value::ONE { link } else { self.builder.both(all, link, span)? };
            }
        }
        Ok(all)
    }

    fn connect(&mut self, is_and: bool, operands: &[Id], span: Span) -> Read<Value> {
        let (mut so_far, settled) = if is_and { (Value::ONE, Value::ZERO) } else { (Value::ZERO, Value::ONE) };
        for &operand in operands {
            if so_far != settled {
                let next = self.truth(operand)?;
                so_far = if is_and {
                    self.builder.both(so_far, next, span)?
                } else {
                    self.builder.either(so_far, next, span)?
                };
            }
        }
        Ok(so_far)
    }

    fn is_normal(&mut self, x: Value, span: Span) -> Read<Value> {
        let format = self.builder.format(x);
        self.names_formats = true;
        let least = Literal::new(UBig::ONE, UBig::ONE << format.least_exponent().unsigned_abs() as usize);
        let (least, size) = (self.builder.literal(least, format, span)?, self.builder.exactly(Op::Abs, &[x], span)?);
        let is_finite = self.builder.classify(Class::Finite, x, span)?;
        let is_large = self.compare(size, Relation::AtLeast, least, span)?;
        self.builder.both(is_finite, is_large, span)
    }

    /// An index that the data decides picks among all the elements. A row on which it picks none is undefined.
    fn element(&mut self, array: Item, index: Id) -> Read<Item> {
        let (place, span) = (self.number(index)?, self.tree.nodes[index].span);
        let known = self.constants.unrounded(&self.builder.ir, place);
        let Some(parts) = self.builder.parts(array) else { return fault(span, Problem::NoSuchElement) };
        if let Some(known) = known {
            let part = parts.get(known as usize).filter(|_| (known as usize) as f64 == known);
            return match part {
                Some(&part) => Ok(part),
                None if self.may_be_skipped => self.stopped(Op::Undefined, parts[0], span),
                None => fault(span, Problem::NoSuchElement),
            };
        }
        let parts = parts.to_vec();
        let mut picked = self.stopped(Op::Undefined, parts[0], span)?;
        for (number, part) in parts.into_iter().enumerate().rev() {
            let number = self.count(number as u64, span)?;
            let is_picked = self.compare(place, Relation::Equal, number, span)?;
            picked = self.builder.choose(is_picked, part, picked, span)?;
        }
        Ok(picked)
    }

    /// An item of the same shape as `like`, in which every number is the `stop`.
    pub fn stopped(&mut self, stop: Op, like: Item, span: Span) -> Read<Item> {
        self.builder.with_numbers(like, &mut |builder, value| builder.operation(stop, &[], builder.format(value), span))
    }

    /// `(dim A)`, or `(size A k)`.
    fn measure(&mut self, operands: &[Id], span: Span) -> Read<Value> {
        let (mut item, mut sizes) = (self.expr(operands[0])?, Vec::new());
        while let Some(parts) = self.builder.parts(item) {
            sizes.push(parts.len() as u64);
            item = parts[0];
            self.step(span)?;
        }
        let Some(&axis) = operands.get(1) else { return self.count(sizes.len() as u64, span) };
        match self.whole_number(axis)?.and_then(|axis| sizes.get(axis as usize)) {
            Some(&size) => self.count(size, span),
            None => fault(self.tree.nodes[axis].span, Problem::NoSuchElement),
        }
    }

    /// The value of an expression, if it is a constant that counts something.
    pub fn whole_number(&mut self, id: Id) -> Read<Option<u64>> {
        let value = self.number(id)?;
        Ok(self.whole_value(value))
    }

    pub fn whole_value(&mut self, value: Value) -> Option<u64> {
        let known = self.constants.unrounded(&self.builder.ir, value)?;
        (known >= 0.0 && known.fract() == 0.0).then_some(known as u64)
    }

    /// Integers have no limit and floats do, so only constants are worked out, and anything may be cast.
    fn integer_operation(&mut self, op: Op, operands: &[Value], span: Span) -> Read<Value> {
        self.builder.spend(span)?;
        match self.constants.exact_result(&self.builder.ir, op, operands) {
            Some(exact) => self.integer(exact, span),
            None if op == Op::Cast => self.builder.whole_number(Whole::TiesToEven, operands[0], span),
            None if matches!(op, Op::Floor | Op::Ceil) => self.builder.exactly(op, operands, span),
            None => fault(span, Problem::IntegerArithmetic),
        }
    }

    pub fn integer_literal(&mut self, literal: &Literal, span: Span) -> Read<Value> {
        match literal.fraction() {
            Some((over, under)) => self.integer(RBig::from_parts(over, under.clone()), span),
            None => fault(span, Problem::IntegerArithmetic),
        }
    }

    /// The nearest whole number, with ties to even.
    fn integer(&mut self, exact: RBig, span: Span) -> Read<Value> {
        let mut size = exact.round().unsigned_abs();
        if *exact.denominator() == 2_u8.into() {
            size -= &size % 2_u8;
        }
        let literal = Literal::new(size, 1_u8.into());
        let literal = if exact < RBig::ZERO && !literal.is_zero() { literal.negated() } else { literal };
        if !literal.is_exact(Precision::F64.bits()) {
            return fault(span, Problem::IntegerArithmetic);
        }
        let format = self.format_for(literal.rounded(Precision::F64));
        self.builder.literal(literal, format, span)
    }
}
