//! FPCore's expressions, and the conditions of `:pre`.

use foldhash::HashMap;

use super::forms::{Form, Kind};
use crate::diagnostic::Problem;
use crate::formula::builder::{Builder, Item, Read, fault, number};
use crate::formula::number::signed_literal;
use crate::ir::{Literal, Op, Value};
use crate::limits::{Limit, deeper};
use crate::text::{Span, clip, nearest};
use crate::types::Types;

/// FPCore's named constants, which a condition may use. A body may not, since none is a rational number.
const CONSTANTS: [(&str, f64); 6] = [
    ("PI", std::f64::consts::PI),
    ("PI_2", std::f64::consts::FRAC_PI_2),
    ("PI_4", std::f64::consts::FRAC_PI_4),
    ("E", std::f64::consts::E),
    ("LN2", std::f64::consts::LN_2),
    ("SQRT2", std::f64::consts::SQRT_2),
];

/// `!=` compares every pair of its operands.
const MOST_DISTINCT: usize = 100;

pub struct Lowering<'s> {
    pub builder: Builder,
    types: &'s mut Types,
    /// What each name is bound to, innermost last.
    scope: HashMap<&'s str, Vec<Item>>,
    in_condition: bool,
}

impl<'s> Lowering<'s> {
    pub fn new(arguments: &[Form<'s>], types: &'s mut Types, most_ops: Limit) -> Self {
        let bound = |(index, name): (usize, &Form<'s>)| (name.text(), vec![Item::Number(Builder::input(index))]);
        let scope = arguments.iter().enumerate().map(bound).collect();
        Self { builder: Builder::new(most_ops), types, scope, in_condition: false }
    }

    pub fn expr(&mut self, form: Form<'s>) -> Read<Item> {
        match (form.kind(), &form.members()[..]) {
            (Kind::Atom, _) => self.atom(form),
            (Kind::List, [head, operands @ ..]) if head.kind() == Kind::Atom => deeper(|| self.apply(*head, operands)),
            _ => form.unexpected("an expression"),
        }
    }

    fn atom(&mut self, form: Form<'s>) -> Read<Item> {
        let (text, span) = (form.text(), form.span());
        if let Some(&item) = self.scope.get(text).and_then(|bound| bound.last()) {
            return Ok(item);
        }
        let written = match CONSTANTS.iter().find(|(name, _)| *name == text) {
            Some((_, value)) if self.in_condition => value.to_string(),
            _ if text.trim_start_matches(['+', '-', '−', '.']).starts_with(|c: char| c.is_ascii_digit()) => {
                text.replace('−', "-")
            }
            _ if !text.contains(char::is_lowercase) => return form.unsupported(text),
            _ => {
                let mut names: Vec<&str> =
                    self.scope.iter().filter(|(_, bound)| !bound.is_empty()).map(|(name, _)| *name).collect();
                names.sort_unstable();
                let near = nearest(text, names).map(clip);
                return fault(span, Problem::Unbound { name: clip(text), near, in_definition: false });
            }
        };
        let literal = signed_literal(&written).or_else(|problem| fault(span, problem))?;
        self.builder.literal(literal, span).map(Item::Number)
    }

    fn apply(&mut self, head: Form<'s>, operands: &[Form<'s>]) -> Read<Item> {
        let op = match head.text() {
            "let" | "let*" => return self.bind(head, operands, Self::expr),
            "array" if !operands.is_empty() => {
                let parts = operands.iter().map(|&part| self.expr(part)).collect::<Read<_>>()?;
                return self.builder.tuple(parts, self.types, head.span());
            }
            "pow" => return self.square(head, operands),
            "+" => Op::Add,
            "-" | "−" if operands.len() == 1 => Op::Neg,
            "-" | "−" => Op::Sub,
            "*" => Op::Mul,
            "/" => Op::Div,
            "sqrt" => Op::Sqrt,
            "fabs" => Op::Abs,
            "fma" => Op::Fma,
            other => return head.unsupported(other),
        };
        let values = self.numbers(arity(head, operands, op.arity())?)?;
        self.builder.operation(op, &values, head.span()).map(Item::Number)
    }

    fn square(&mut self, head: Form<'s>, operands: &[Form<'s>]) -> Read<Item> {
        let values = self.numbers(arity(head, operands, 2)?)?;
        if self.builder.literal_at(values[1]) != signed_literal("2").ok().as_ref() {
            return fault(head.span(), Problem::UnsupportedPower);
        }
        self.builder.operation(Op::Mul, &[values[0], values[0]], head.span()).map(Item::Number)
    }

    fn numbers(&mut self, operands: &[Form<'s>]) -> Read<Vec<Value>> {
        operands.iter().map(|&operand| number(self.expr(operand)?, operand.span())).collect()
    }

    /// `let` binds its names all at once, and `let*` one after another.
    fn bind<T>(&mut self, head: Form<'s>, operands: &[Form<'s>], body: fn(&mut Self, Form<'s>) -> Read<T>) -> Read<T> {
        let operands = arity(head, operands, 2)?;
        if operands[0].kind() != Kind::List {
            return operands[0].unexpected("a list of bindings");
        }
        let is_sequential = head.text() == "let*";
        let mut bindings = Vec::new();
        for binding in operands[0].members() {
            let (name, item) = match binding.members()[..] {
                [name, value] if name.kind() == Kind::Atom => (name.text(), self.expr(value)?),
                _ => return binding.unexpected("a binding such as `[x (+ a b)]`"),
            };
            if is_sequential {
                self.scope.entry(name).or_default().push(item);
            }
            bindings.push((name, item));
        }
        if !is_sequential {
            for &(name, item) in &bindings {
                self.scope.entry(name).or_default().push(item);
            }
        }
        let result = body(self, operands[1]);
        for (name, _) in bindings {
            self.scope.entry(name).or_default().pop();
        }
        result
    }

    /// Its truth value.
    pub fn condition(&mut self, form: Form<'s>) -> Read<Value> {
        self.in_condition = true;
        let (members, span) = (form.members(), form.span());
        let (head, operands) = members.split_first().unwrap_or((&form, &[]));
        let mut conditions = |forms: &[Form<'s>]| -> Read<Vec<Value>> {
            forms.iter().map(|&inner| deeper(|| self.condition(inner))).collect()
        };
        match head.text() {
            "let" | "let*" => deeper(|| self.bind(*head, operands, Self::condition)),
            "and" | "TRUE" => conditions(operands).and_then(|parts| self.all(&parts, span)),
            "or" | "FALSE" => conditions(operands).and_then(|parts| self.any(&parts, span)),
            "not" => conditions(arity(*head, operands, 1)?).and_then(|parts| self.not(parts[0], span)),
            "!=" if operands.len() <= MOST_DISTINCT => self.distinct(operands, span),
            symbol @ ("<" | "<=" | "==" | ">=" | ">") => self.chain(symbol, operands, span),
            other => head.unsupported(other),
        }
    }

    fn chain(&mut self, symbol: &str, operands: &[Form<'s>], span: Span) -> Read<Value> {
        let mut values = self.numbers(operands)?;
        if symbol.starts_with('>') {
            values.reverse();
        }
        let op = match symbol {
            "<" | ">" => Op::Less,
            "==" => Op::Equal,
            _ => Op::AtMost,
        };
        let links = values.windows(2).map(|pair| self.builder.operation(op, pair, span)).collect::<Read<Vec<_>>>()?;
        self.all(&links, span)
    }

    fn distinct(&mut self, operands: &[Form<'s>], span: Span) -> Read<Value> {
        let (values, mut equalities) = (self.numbers(operands)?, Vec::new());
        for (index, &right) in values.iter().enumerate() {
            for &left in &values[..index] {
                equalities.push(self.builder.operation(Op::Equal, &[left, right], span)?);
            }
        }
        let any_equal = self.any(&equalities, span)?;
        self.not(any_equal, span)
    }

    fn truth(&mut self, is_true: bool, span: Span) -> Read<Value> {
        self.builder.literal(Literal::new(u8::from(is_true).into(), 1_u8.into()), span)
    }

    fn all(&mut self, parts: &[Value], span: Span) -> Read<Value> {
        let (yes, no) = (self.truth(true, span)?, self.truth(false, span)?);
        Ok(parts.iter().fold(yes, |all, &part| self.builder.select(all, part, no, span)))
    }

    fn any(&mut self, parts: &[Value], span: Span) -> Read<Value> {
        let (yes, no) = (self.truth(true, span)?, self.truth(false, span)?);
        Ok(parts.iter().fold(no, |any, &part| self.builder.select(any, yes, part, span)))
    }

    fn not(&mut self, truth: Value, span: Span) -> Read<Value> {
        let (yes, no) = (self.truth(true, span)?, self.truth(false, span)?);
        Ok(self.builder.select(truth, no, yes, span))
    }
}

fn arity<'a, 's>(head: Form<'s>, operands: &'a [Form<'s>], wanted: usize) -> Read<&'a [Form<'s>]> {
    if operands.len() == wanted {
        return Ok(operands);
    }
    fault(head.span(), Problem::Arity { name: clip(head.text()), wanted, found: operands.len() })
}
