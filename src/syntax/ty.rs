//! Written types.

use super::Op;
use super::lexer::Kind;
use super::parser::Parser;
use crate::diagnostic::Problem;
use crate::limits;
use crate::text::{Span, clip, nearest};
use crate::types::Type;

pub const TYPE_NAMES: [&str; 3] = ["num", "dnum", "bool"];

impl Parser<'_> {
    pub fn ty(&mut self) -> Type {
        let start = self.token.span;
        let left = self.vector_type();
        if !self.eat(Kind::Infix(Op::Add)) {
            return left;
        }
        let right = self.nested(Self::ty);
        let sum = self.types.sum(left, right);
        self.admit(sum, start)
    }

    fn vector_type(&mut self) -> Type {
        let start = self.token.span;
        let mut ty = self.atom();
        let mut lengths: Vec<u32> = Vec::new();
        while self.token.kind == Kind::OpenSquare {
            let opened = self.advance();
            lengths.push(self.length());
            self.close(Kind::CloseSquare, opened);
        }
        for length in lengths.into_iter().rev() {
            let vector = self.types.prepend(ty, length - 1, ty);
            ty = self.admit(vector, start);
        }
        ty
    }

    fn length(&mut self) -> u32 {
        let span = self.token.span;
        self.expect(Kind::Number, "the length of the vector");
        let digits = self.text(span);
        if digits.trim_start_matches('0').is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            self.fail(span, Problem::EmptyVector);
            return 1;
        }
        // Digits that overflow are past the limit too, and are refused with it.
        digits.parse().unwrap_or(u32::MAX)
    }

    fn atom(&mut self) -> Type {
        match self.token.kind {
            Kind::Name => {
                let span = self.advance();
                match self.text(span) {
                    "num" => Type::NUM,
                    "dnum" => Type::DNUM,
                    "bool" => self.types.sum(Type::UNIT, Type::UNIT),
                    name => {
                        let near = nearest(name, TYPE_NAMES).map(String::from);
                        self.report(span, Problem::UnknownType { name: clip(name), near });
                        Type::UNKNOWN
                    }
                }
            }
            Kind::Open => self.nested(Self::tuple_type),
            _ => {
                self.unexpected("a type");
                Type::UNKNOWN
            }
        }
    }

    fn tuple_type(&mut self) -> Type {
        let opened = self.advance();
        if self.eat(Kind::Close) {
            return Type::UNIT;
        }
        // Equal neighbours are counted, so a vector that is written out takes no more room than its shorthand.
        let mut runs: Vec<(Type, u32)> = Vec::new();
        let mut last = self.ty();
        let mut leaves = 0;
        while self.eat(Kind::Comma) {
            match runs.last_mut() {
                Some((ty, count)) if *ty == last => *count += 1,
                _ => runs.push((last, 1)),
            }
            leaves += self.types.leaves(last);
            if let Err(limit) = limits::TYPE_LEAVES.admit(leaves) {
                self.refuse(opened, limit);
                return Type::UNKNOWN;
            }
            last = self.ty();
        }
        self.close(Kind::Close, opened);
        let tuple = runs.into_iter().rev().fold(last, |tail, (head, count)| self.types.prepend(head, count, tail));
        self.admit(tuple, opened)
    }

    fn admit(&mut self, ty: Type, start: Span) -> Type {
        self.types.within_limits(ty).unwrap_or_else(|limit| {
            self.refuse(start.to(self.previous), limit);
            Type::UNKNOWN
        })
    }
}
