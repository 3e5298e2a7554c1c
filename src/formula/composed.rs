//! C's functions that are no operations of the IR, because a few exact ones make them up.

use super::builder::{Builder, Read, Relation};
use super::number::whole;
use crate::ir::{Literal, Op, Value};
use crate::text::Span;

/// A way to round to a whole number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Whole {
    TowardsZero,
    TiesAway,
    TiesToEven,
}

/// A question about a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    NaN,
    Finite,
    Infinite,
    Negative,
}

impl Builder {
    /// An operation in the format of its operands.
    pub fn exactly(&mut self, op: Op, operands: &[Value], span: Span) -> Read<Value> {
        self.operation(op, operands, self.common_format(operands), span)
    }

    pub fn whole_number(&mut self, way: Whole, x: Value, span: Span) -> Read<Value> {
        let size = self.exactly(Op::Abs, &[x], span)?;
        let mut nearest = self.exactly(Op::Floor, &[size], span)?;
        if way != Whole::TowardsZero {
            let half = self.literal(Literal::new(1_u8.into(), 2_u8.into()), self.format(x), span)?;
            let above = self.exactly(Op::Ceil, &[size], span)?;
            let fraction = self.exactly(Op::Sub, &[size, nearest], span)?;
            let mut goes_up = self.compare(fraction, Relation::AtLeast, half, span)?;
            if way == Whole::TiesToEven {
                let halved = self.exactly(Op::Mul, &[above, half], span)?;
                let halved_down = self.exactly(Op::Floor, &[halved], span)?;
                let is_even = self.compare(halved, Relation::Equal, halved_down, span)?;
                let is_past = self.compare(fraction, Relation::Greater, half, span)?;
                goes_up = self.select(is_even, goes_up, is_past, span)?;
            }
            nearest = self.select(goes_up, above, nearest, span)?;
        }
        self.exactly(Op::CopySign, &[nearest, x], span)
    }

    /// None of these tests writes an infinity, which would put every run outside the model.
    pub fn classify(&mut self, class: Class, x: Value, span: Span) -> Read<Value> {
        match class {
            Class::NaN => self.compare(x, Relation::Unequal, x, span),
            Class::Finite => {
                let zero = self.literal(whole(0), self.format(x), span)?;
                let product = self.exactly(Op::Mul, &[x, zero], span)?;
                self.compare(product, Relation::Equal, zero, span)
            }
            Class::Infinite => {
                let is_finite = self.classify(Class::Finite, x, span)?;
                let is_a_number = self.compare(x, Relation::Equal, x, span)?;
                self.select(is_finite, Value::ZERO, is_a_number, span)
            }
            Class::Negative => {
                let zero = self.literal(whole(0), self.format(x), span)?;
                let one = self.literal(whole(1), self.format(x), span)?;
                let sign = self.exactly(Op::CopySign, &[one, x], span)?;
                self.compare(sign, Relation::Less, zero, span)
            }
        }
    }
}
