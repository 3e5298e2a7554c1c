//! Tuples, which exist only while a formula is read: the IR has single numbers.

use super::builder::{Builder, Item, Read, fault};
use crate::diagnostic::Problem;
use crate::ir::Value;
use crate::limits::deeper;
use crate::text::Span;
use crate::types::{Type, Types};

pub struct Tuple {
    ty: Type,
    parts: Vec<Item>,
}

impl Builder {
    /// A select between two items of one kind and shape.
    pub fn choose(&mut self, tag: Value, left: Item, right: Item, span: Span) -> Read<Item> {
        match (left, right) {
            (Item::Number(left), Item::Number(right)) => self.select(tag, left, right, span).map(Item::Number),
            (Item::Truth(left), Item::Truth(right)) => self.select(tag, left, right, span).map(Item::Truth),
            (Item::Tuple(_), Item::Tuple(_)) if left == right => Ok(left),
            (Item::Tuple(_), Item::Tuple(_)) if self.ty(left) == self.ty(right) => {
                let mut others = self.numbers(right).into_iter();
                self.with_numbers(left, &mut |builder, number| {
                    builder.spend(span)?;
                    builder.select(tag, number, others.next().unwrap_or(number), span)
                })
            }
            _ => fault(span, Problem::UnlikeArms),
        }
    }

    /// An item of the same shape, with each number replaced, from left to right.
    pub fn with_numbers(&mut self, item: Item, new: &mut dyn FnMut(&mut Self, Value) -> Read<Value>) -> Read<Item> {
        match item {
            Item::Number(value) => new(self, value).map(Item::Number),
            Item::Truth(value) => new(self, value).map(Item::Truth),
            Item::Tuple(index) => {
                let mut parts = self.tuples[index as usize].parts.clone();
                for part in &mut parts {
                    *part = deeper(|| self.with_numbers(*part, new))?;
                }
                self.tuples.push(Tuple { ty: self.ty(item), parts });
                Ok(Item::Tuple(self.tuples.len() as u32 - 1))
            }
        }
    }

    /// `parts` is not empty. As in Bean, a tuple of one has the type of its part.
    pub fn tuple(&mut self, parts: Vec<Item>, types: &mut Types, span: Span) -> Read<Item> {
        if parts.iter().any(|part| matches!(part, Item::Truth(_))) {
            return fault(span, Problem::TruthAsNumber);
        }
        let ty = parts.iter().rev().map(|&part| self.ty(part)).reduce(|tail, head| types.pair(head, tail));
        let ty =
            types.within_limits(ty.unwrap_or(Type::UNIT)).or_else(|limit| fault(span, Problem::TooLarge(limit)))?;
        self.tuples.push(Tuple { ty, parts });
        Ok(Item::Tuple(self.tuples.len() as u32 - 1))
    }

    /// `None` unless the item is a tuple.
    pub fn parts(&self, item: Item) -> Option<&[Item]> {
        match item {
            Item::Tuple(index) => Some(&self.tuples[index as usize].parts),
            Item::Number(_) | Item::Truth(_) => None,
        }
    }

    pub fn ty(&self, item: Item) -> Type {
        match item {
            Item::Number(_) | Item::Truth(_) => Type::NUM,
            Item::Tuple(index) => self.tuples[index as usize].ty,
        }
    }

    /// The numbers of an item, from left to right.
    pub fn numbers(&self, item: Item) -> Vec<Value> {
        let (mut numbers, mut pending) = (Vec::new(), vec![item]);
        while let Some(item) = pending.pop() {
            match item {
                Item::Number(value) | Item::Truth(value) => numbers.push(value),
                Item::Tuple(index) => pending.extend(self.tuples[index as usize].parts.iter().rev()),
            }
        }
        numbers
    }
}
