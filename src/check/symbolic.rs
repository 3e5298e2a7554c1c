//! Structured values while a program is lowered. Parts are shared, so passing a tuple on costs nothing.

use crate::ir::{Inst, Ir, Value};
use crate::limits::{self, Limit, deeper};
use crate::text::Span;
use crate::types::{Shape, Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbolic {
    /// A unit, or the side of a sum that is never taken.
    Absent,
    Scalar(Value),
    /// Neighbouring slots of the input row, not yet taken apart.
    Input(Type, Value),
    /// An entry of [`Builder::compounds`].
    Compound(u32),
}

/// A pair, or a sum with its tag.
#[derive(Clone, Copy)]
pub struct Compound {
    pub tag: Option<Value>,
    pub first: Symbolic,
    pub second: Symbolic,
}

pub struct Builder<'a> {
    pub types: &'a Types,
    pub ir: Ir,
    compounds: Vec<Compound>,
    steps: u64,
}

impl Symbolic {
    /// Code that never runs may ask for an absent number. Any value serves.
    #[inline]
    pub fn scalar(self) -> Value {
        if let Self::Scalar(value) = self { value } else { Value::ZERO }
    }
}

impl<'a> Builder<'a> {
    pub fn new(types: &'a Types) -> Self {
        Self { types, ir: Ir::default(), compounds: Vec::new(), steps: 0 }
    }

    /// Declares the next input. All inputs come before any instruction.
    pub fn input(&mut self, ty: Type) -> Symbolic {
        let first = Value(self.ir.first_result() as u32);
        self.ir.inputs.extend(self.types.layout(ty));
        self.slots(ty, first)
    }

    #[inline]
    pub fn emit(&mut self, inst: Inst, span: Span) -> Result<Value, Limit> {
        self.step()?;
        self.ir.insts.push(inst);
        self.ir.spans.push(span);
        Ok(Value(self.ir.values() as u32 - 1))
    }

    pub fn select(&mut self, tag: Value, left: Value, right: Value, span: Span) -> Result<Value, Limit> {
        if left == right { Ok(left) } else { self.emit(Inst::Select { tag, left, right }, span) }
    }

    /// The guards of the two arms of a case that is itself under `guard`.
    pub fn guards(&mut self, tag: Value, guard: Value, span: Span) -> Result<[Value; 2], Limit> {
        Ok([self.select(tag, guard, Value::ZERO, span)?, self.select(tag, Value::ZERO, guard, span)?])
    }

    pub fn compound(&mut self, tag: Option<Value>, first: Symbolic, second: Symbolic) -> Result<Symbolic, Limit> {
        self.step()?;
        self.compounds.push(Compound { tag, first, second });
        Ok(Symbolic::Compound(self.compounds.len() as u32 - 1))
    }

    #[inline]
    pub fn open(&self, value: Symbolic) -> Compound {
        let absent = Compound { tag: None, first: Symbolic::Absent, second: Symbolic::Absent };
        match value {
            Symbolic::Compound(index) => self.compounds[index as usize],
            Symbolic::Absent | Symbolic::Scalar(_) => absent,
            Symbolic::Input(ty, at) => {
                let (tag, first, second) = match self.types.shape(ty) {
                    Shape::Pair(head, tail) => (None, head, tail),
                    Shape::Sum(left, right) => (Some(at), left, right),
                    _ => return absent,
                };
                let at = Value(at.0 + u32::from(tag.is_some()));
                let after = Value(at.0 + self.types.slots(first) as u32);
                Compound { tag, first: self.slots(first, at), second: self.slots(second, after) }
            }
        }
    }

    /// The value of a case. Only what differs between the arms needs a `Select`: a chain of cases that each fail with
    /// `inr ()` merges one tag apiece, however wide the result is.
    pub fn merge(
        &mut self,
        tag: Value,
        mut left: Symbolic,
        mut right: Symbolic,
        span: Span,
    ) -> Result<Symbolic, Limit> {
        let mut spine = Vec::new();
        let mut merged = loop {
            self.step()?;
            match (left, right) {
                (same, Symbolic::Absent) | (Symbolic::Absent, same) => break same,
                _ if left == right => break left,
                (Symbolic::Scalar(a), Symbolic::Scalar(b)) => break Symbolic::Scalar(self.select(tag, a, b, span)?),
                _ => {}
            }
            let (a, b) = (self.open(left), self.open(right));
            let inner_tag = a.tag.zip(b.tag).map(|(a, b)| self.select(tag, a, b, span)).transpose()?;
            spine.push((inner_tag, deeper(|| self.merge(tag, a.first, b.first, span))?));
            (left, right) = (a.second, b.second);
        };
        for (tag, first) in spine.into_iter().rev() {
            merged = self.compound(tag, first, merged)?;
        }
        Ok(merged)
    }

    /// Lays the result out as the output row.
    pub fn output(&mut self, ty: Type, value: Symbolic, span: Span) -> Result<(), Limit> {
        let mut pending = vec![(ty, value, Value::ONE)];
        while let Some((ty, value, guard)) = pending.pop() {
            let Compound { tag, first, second } = self.open(value);
            match self.types.shape(ty) {
                Shape::Unit | Shape::Unknown => {}
                Shape::Num | Shape::DNum => {
                    let number = value.scalar();
                    let shown =
                        if guard == Value::ONE { number } else { self.select(guard, number, Value::ZERO, span)? };
                    self.ir.outputs.push(shown);
                }
                Shape::Pair(head, tail) => pending.extend([(tail, second, guard), (head, first, guard)]),
                Shape::Sum(left, right) => {
                    let [in_left, in_right] = self.guards(tag.unwrap_or(Value::ZERO), guard, span)?;
                    self.ir.outputs.push(in_left);
                    pending.extend([(right, second, in_right), (left, first, in_left)]);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn slots(&self, ty: Type, first: Value) -> Symbolic {
        match ty {
            Type::NUM | Type::DNUM => Symbolic::Scalar(first),
            Type::UNIT => Symbolic::Absent,
            _ => Symbolic::Input(ty, first),
        }
    }

    #[inline]
    fn step(&mut self) -> Result<(), Limit> {
        self.steps += 1;
        limits::INSTRUCTIONS.admit(self.steps)
    }
}
