//! Conditional expressions and conditions, with Python's precedence.
//!
//! Any name is a legal input, so `if`, `else`, `and`, `or` and `not` are words only where a name could not stand.

use super::builder::{Item, Read, number, truth};
use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::ir::Value;

/// How far to look ahead for the comparison in `not -x < y`.
const MOST_TOKENS: usize = 1000;

impl Parser<'_> {
    /// `a if c else b if d else e`, or just `a`.
    #[inline]
    pub fn expression(&mut self) -> Read<Item> {
        let mut last = self.disjunction()?;
        let mut arms = Vec::new();
        while self.is_at("if") {
            let (word, start) = (self.advance(), self.token.span);
            let condition = self.disjunction()?;
            if !self.is_at("else") {
                return self.unexpected("`else`");
            }
            let tag = truth(condition, start.to(self.previous))?;
            self.advance();
            arms.push((tag, last, word));
            last = self.disjunction()?;
        }
        for (tag, arm, word) in arms.into_iter().rev() {
            last = self.builder.choose(tag, arm, last, word)?;
        }
        Ok(last)
    }

    #[inline]
    fn disjunction(&mut self) -> Read<Item> {
        let mut left = self.conjunction()?;
        while self.is_at("or") {
            let word = self.advance();
            let (first, second) = (truth(left, word)?, truth(self.conjunction()?, word)?);
            left = Item::Truth(self.builder.either(first, second, word)?);
        }
        Ok(left)
    }

    #[inline]
    fn conjunction(&mut self) -> Read<Item> {
        let mut left = self.negation()?;
        while self.is_at("and") {
            let word = self.advance();
            let (first, second) = (truth(left, word)?, truth(self.negation()?, word)?);
            left = Item::Truth(self.builder.both(first, second, word)?);
        }
        Ok(left)
    }

    #[inline]
    fn negation(&mut self) -> Read<Item> {
        if !(self.is_at("not") && self.leads_a_condition()) {
            return self.comparison();
        }
        let word = self.advance();
        let operand = truth(self.nested(Self::negation)?, word)?;
        self.builder.opposite(operand, word).map(Item::Truth)
    }

    /// A chain such as `0 < x <= 1` holds if each link does.
    #[inline]
    fn comparison(&mut self) -> Read<Item> {
        let mut left = self.sum()?;
        let mut chain: Option<Value> = None;
        while let Kind::Compare(relation) = self.token.kind {
            let sign = self.advance();
            let right = self.sum()?;
            let link = self.builder.compare(number(left, sign)?, relation, number(right, sign)?, sign)?;
            chain = Some(match chain {
                Some(earlier) => self.builder.both(earlier, link, sign)?,
                None => link,
            });
            left = right;
        }
        Ok(chain.map_or(left, Item::Truth))
    }

    #[inline]
    pub fn is_at(&self, word: &str) -> bool {
        self.token.kind == Kind::Name && self.token.span.of(self.source) == word
    }

    /// Whether the current token, `not` or `assume`, is that word and not a name.
    pub fn leads_a_condition(&self) -> bool {
        let next = self.after(self.token);
        match next.kind {
            Kind::Number | Kind::Open => true,
            Kind::Name => !self.is_infix_word(next),
            // In `not -x < y` either could stand. It is a name if it has been one so far.
            Kind::Plus | Kind::Minus => !self.is_known(self.token.span) && self.is_compared(next),
            _ => false,
        }
    }

    /// Whether a token that follows a name joins it to another operand, as the `if` of `exact if c else d` does.
    pub fn is_infix_word(&self, token: Token) -> bool {
        let next = self.after(token);
        matches!(token.span.of(self.source), "if" | "else" | "and" | "or")
            && matches!(next.kind, Kind::Name | Kind::Number | Kind::Open | Kind::Plus | Kind::Minus)
    }

    /// Whether the sum that starts at `token` is followed by a comparison.
    fn is_compared(&self, mut token: Token) -> bool {
        let (mut depth, mut follows_operand) = (0, false);
        for _ in 0..MOST_TOKENS {
            match token.kind {
                Kind::Compare(_) if depth == 0 => return true,
                Kind::Name if depth == 0 && follows_operand => return false,
                Kind::Close | Kind::Comma | Kind::Newline if depth == 0 => return false,
                Kind::Semicolon | Kind::End => return false,
                Kind::Open => depth += 1,
                Kind::Close => depth -= 1,
                _ => {}
            }
            follows_operand = matches!(token.kind, Kind::Name | Kind::Number | Kind::Close | Kind::CloseSquare);
            token = self.after(token);
        }
        false
    }
}
