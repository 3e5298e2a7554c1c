//! Expressions, with Python's precedence. Each operation is emitted as soon as its operands are.

use super::builder::{Item, Read, fault, number};
use super::lexer::Kind;
use super::number::literal;
use super::parser::Parser;
use crate::diagnostic::Problem;
use crate::ir::{Literal, Op, Value};
use crate::limits::{self, deeper};
use crate::text::{Span, clip, nearest};

const FUNCTIONS: [(&str, Op); 3] = [("sqrt", Op::Sqrt), ("abs", Op::Abs), ("fma", Op::Fma)];

impl Parser<'_> {
    /// One expression, or several with commas between them.
    pub fn tuple(&mut self) -> Read<Item> {
        let start = self.token.span;
        let first = self.sum()?;
        if self.token.kind != Kind::Comma {
            return Ok(first);
        }
        let parts = self.rest_of_list(first)?;
        self.builder.tuple(parts, self.types, start)
    }

    fn rest_of_list(&mut self, first: Item) -> Read<Vec<Item>> {
        let mut parts = vec![first];
        // As in Python, a comma may end the list.
        while self.eat(Kind::Comma)
            && !matches!(self.token.kind, Kind::Close | Kind::Newline | Kind::Semicolon | Kind::End)
        {
            parts.push(self.sum()?);
            limits::TYPE_LEAVES
                .admit(parts.len() as u64)
                .or_else(|limit| fault(self.previous, Problem::TooLarge(limit)))?;
        }
        Ok(parts)
    }

    fn sum(&mut self) -> Read<Item> {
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
        self.builder.operation(op, &[number(left, sign)?, number(right, sign)?], sign).map(Item::Number)
    }

    fn signed(&mut self) -> Read<Item> {
        let kind = self.token.kind;
        if kind != Kind::Minus && kind != Kind::Plus {
            return self.power();
        }
        let sign = self.advance();
        let operand = number(self.nested(Self::signed)?, sign)?;
        Ok(Item::Number(if kind == Kind::Minus { self.builder.operation(Op::Neg, &[operand], sign)? } else { operand }))
    }

    fn power(&mut self) -> Read<Item> {
        let base = self.atom()?;
        if self.token.kind != Kind::Power {
            return Ok(base);
        }
        let sign = self.advance();
        let (base, exponent) = (number(base, sign)?, self.exponent()?);
        if exponent == 0 {
            return self.builder.literal(Literal::new(1_u8.into(), 1_u8.into()), sign).map(Item::Number);
        }
        let mut product = base;
        for _ in 1..exponent {
            product = self.builder.operation(Op::Mul, &[product, base], sign)?;
        }
        Ok(Item::Number(product))
    }

    fn exponent(&mut self) -> Read<u64> {
        let (span, _) = self.found();
        let written = (self.token.kind == Kind::Number).then(|| literal(span.of(self.source)).ok()).flatten();
        let whole =
            written.and_then(|written| written.fraction().filter(|(_, under)| under.is_one()).map(|(over, _)| over));
        // In `x^2^3` the exponent would be `2^3`, which is no literal.
        let Some(whole) = whole.filter(|_| self.after(self.token).kind != Kind::Power) else {
            return fault(span, Problem::Exponent);
        };
        self.advance();
        let exponent = u64::try_from(whole).unwrap_or(u64::MAX);
        limits::CHECKED_OPS.admit(exponent).map(|()| exponent).or_else(|limit| fault(span, Problem::TooLarge(limit)))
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
                self.builder.literal(written, span).map(Item::Number)
            }
            Kind::Open => {
                let opened = self.advance();
                let inner = self.nested(Self::tuple)?;
                self.close(opened).map(|()| inner)
            }
            _ => self.unexpected("a number, a name or `(`"),
        }
    }

    fn call(&mut self, name: Span) -> Read<Item> {
        let text = name.of(self.source);
        let Some(&(_, op)) = FUNCTIONS.iter().find(|(known, _)| *known == text) else {
            let near = nearest(text, FUNCTIONS.map(|(known, _)| known)).map(String::from);
            return fault(name, Problem::UnknownFunction { name: clip(text), near });
        };
        let opened = self.advance();
        let first = self.sum()?;
        let arguments = self.rest_of_list(first)?;
        self.close(opened)?;
        if arguments.len() != op.arity() {
            return fault(name, Problem::Arity { name: text.into(), wanted: op.arity(), found: arguments.len() });
        }
        let operands: Vec<Value> = arguments.into_iter().map(|item| number(item, name)).collect::<Read<_>>()?;
        self.builder.operation(op, &operands, name).map(Item::Number)
    }

    fn close(&mut self, opened: Span) -> Read<()> {
        match self.token.kind {
            Kind::Close | Kind::Stray => self.expect(Kind::Close, "`)`").map(drop),
            _ => {
                let (span, found) = self.found();
                fault(span, Problem::Unclosed { bracket: '(', opened, found })
            }
        }
    }

    fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Read<Item>) -> Read<Item> {
        self.depth += 1;
        limits::NESTING.admit(self.depth).or_else(|limit| fault(self.previous, Problem::TooLarge(limit)))?;
        let item = deeper(|| inner(self));
        self.depth -= 1;
        item
    }
}
