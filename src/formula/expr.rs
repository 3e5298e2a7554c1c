//! Arithmetic, with Python's precedence. Each operation is emitted as soon as its operands are.

use super::builder::{Item, Read, admit, fault, number};
use super::lexer::Kind;
use super::number::{literal, whole};
use super::parser::Parser;
use crate::diagnostic::Problem;
use crate::ir::Op;
use crate::limits::{self, deeper};
use crate::number::Function;
use crate::text::Span;

impl Parser<'_> {
    /// One expression, or several with commas between them.
    pub fn tuple(&mut self) -> Read<Item> {
        let start = self.token.span;
        let first = self.expression()?;
        if self.token.kind != Kind::Comma {
            return Ok(first);
        }
        match self.rest_of_list(first)? {
            parts if parts.len() == 1 => Ok(first),
            parts => self.builder.tuple(parts, self.types, start),
        }
    }

    pub fn list(&mut self) -> Read<Vec<Item>> {
        let first = self.expression()?;
        self.rest_of_list(first)
    }

    fn rest_of_list(&mut self, first: Item) -> Read<Vec<Item>> {
        let mut parts = vec![first];
        // As in Python, a comma may end the list.
        while self.eat(Kind::Comma)
            && !matches!(self.token.kind, Kind::Close | Kind::Newline | Kind::Semicolon | Kind::End)
        {
            parts.push(self.expression()?);
            admit(limits::TYPE_LEAVES, parts.len() as u64, self.previous)?;
        }
        Ok(parts)
    }

    pub fn sum(&mut self) -> Read<Item> {
        let mut left = self.product()?;
        loop {
            let op = match self.token.kind {
                Kind::Plus => Op::Add,
                Kind::Minus => Op::Sub,
                _ => return Ok(left),
            };
            let sign = self.advance();
            let right = self.product()?;
            left = self.binary(op, left, right, sign)?;
        }
    }

    fn product(&mut self) -> Read<Item> {
        let mut left = self.signed()?;
        loop {
            let op = match self.token.kind {
                Kind::Times => Op::Mul,
                Kind::Slash => Op::Div,
                _ => return Ok(left),
            };
            let sign = self.advance();
            let right = self.signed()?;
            left = self.binary(op, left, right, sign)?;
        }
    }

    #[inline]
    fn binary(&mut self, op: Op, left: Item, right: Item, sign: Span) -> Read<Item> {
        self.operation(op, &[number(left, sign)?, number(right, sign)?], sign).map(Item::Number)
    }

    fn signed(&mut self) -> Read<Item> {
        let kind = self.token.kind;
        if kind != Kind::Minus && kind != Kind::Plus {
            return self.power();
        }
        let sign = self.advance();
        let operand = number(self.nested(Self::signed)?, sign)?;
        let span = if self.builder.literal_at(operand).is_some() { sign.to(self.previous) } else { sign };
        Ok(Item::Number(if kind == Kind::Minus { self.operation(Op::Neg, &[operand], span)? } else { operand }))
    }

    fn power(&mut self) -> Read<Item> {
        let base = self.atom()?;
        if self.token.kind != Kind::Power {
            return Ok(base);
        }
        let sign = self.advance();
        let (base, start) = (number(base, sign)?, self.token.span);
        let Some(count) = self.factors() else {
            let exponent = number(self.nested(Self::signed)?, sign)?;
            return self.operation(Op::Function(Function::Pow), &[base, exponent], sign).map(Item::Number);
        };
        admit(limits::CHECKED_OPS, count, start.to(self.previous))?;
        if count == 0 {
            return self.literal(whole(1), sign).map(Item::Number);
        }
        let mut product = base;
        for _ in 1..count {
            product = self.operation(Op::Mul, &[product, base], sign)?;
        }
        Ok(Item::Number(product))
    }

    /// Reads an exponent if it is one whole literal with no sign, as in `x^3` or `x^(3)`.
    fn factors(&mut self) -> Option<u64> {
        let is_bracketed = self.token.kind == Kind::Open;
        let digits = if is_bracketed { self.after(self.token) } else { self.token };
        let last = if is_bracketed { self.after(digits) } else { digits };
        // In `x^2^3` the exponent is `2^3`, which is no literal.
        if digits.kind != Kind::Number
            || (is_bracketed && last.kind != Kind::Close)
            || self.after(last).kind == Kind::Power
        {
            return None;
        }
        let written = literal(digits.span.of(self.source)).ok()?;
        let (count, _) = written.fraction().filter(|(_, under)| under.is_one())?;
        while self.previous != last.span {
            self.advance();
        }
        Some(u64::try_from(count).unwrap_or(u64::MAX))
    }

    fn atom(&mut self) -> Read<Item> {
        match self.token.kind {
            Kind::Name => {
                let name = self.advance();
                if self.token.kind == Kind::Open {
                    return self.nested(|parser| parser.call(name));
                }
                self.read_indices()?;
                self.look_up(name)
            }
            Kind::Number => {
                let span = self.advance();
                let written = literal(span.of(self.source)).or_else(|problem| fault(span, problem))?;
                self.literal(written, span).map(Item::Number)
            }
            Kind::Open => {
                let opened = self.advance();
                let inner = self.nested(Self::tuple)?;
                self.close(opened).map(|()| inner)
            }
            _ => self.unexpected("a number, a name or `(`"),
        }
    }

    pub fn close(&mut self, opened: Span) -> Read<()> {
        match self.token.kind {
            Kind::Close | Kind::Stray => self.expect(Kind::Close, "`)`").map(drop),
            _ => {
                let (span, found) = self.found();
                fault(span, Problem::Unclosed { bracket: '(', opened, found })
            }
        }
    }

    pub fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Read<Item>) -> Read<Item> {
        self.depth += 1;
        admit(limits::NESTING, self.depth, self.previous)?;
        let item = deeper(|| inner(self));
        self.depth -= 1;
        item
    }
}
