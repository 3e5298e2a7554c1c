//! Runs a long loop on its constants alone, to see at little cost whether writing it out would pass the limit.

use foldhash::HashMap;

use super::names::Operator;
use super::tree::{Context, Expr, Id, Loop, Tree};
use crate::formula::builder::Relation;
use crate::ir::Op;
use crate::limits::deeper;
use crate::precision::Precision;

/// Stands for what the data decides, and for what a rehearsal does not work out.
pub const UNKNOWN: f64 = f64::NAN;

pub struct Rehearsal<'a> {
    tree: &'a Tree,
    /// The value of each variable. A condition is 1 or 0.
    frame: Vec<f64>,
    literals: HashMap<(Id, Precision), f64>,
}

impl<'a> Rehearsal<'a> {
    pub fn new(tree: &'a Tree, frame: Vec<f64>) -> Self {
        Self { tree, frame, literals: HashMap::default() }
    }

    /// Whether the `condition` is sure to hold `count` more times.
    pub fn outlasts(mut self, count: u64, repetition: &Loop, condition: Id, format: Precision) -> bool {
        let mut updated = Vec::new();
        for _ in 0..count {
            if self.value(condition, format) != 1.0 {
                return false;
            }
            for carried in &repetition.state {
                let value = self.value(carried.update, format);
                if repetition.is_sequential {
                    self.frame[carried.variable] = value;
                } else {
                    updated.push((carried.variable, value));
                }
            }
            for (variable, value) in updated.drain(..) {
                self.frame[variable] = value;
            }
        }
        true
    }

    fn value(&mut self, id: Id, format: Precision) -> f64 {
        match &self.tree.nodes[id].expr {
            Expr::Variable(variable) => self.frame[*variable],
            Expr::Literal(literal) => *self.literals.entry((id, format)).or_insert_with(|| literal.rounded(format)),
            Expr::Truth(holds) => f64::from(*holds),
            Expr::Apply { operator, operands } => deeper(|| self.apply(*operator, operands, format)),
            Expr::Within { context: Context::Float(own), inner } => deeper(|| self.value(*inner, *own)),
            Expr::Within { context: Context::Integer, .. } | Expr::If { .. } | Expr::Let { .. } => UNKNOWN,
            Expr::Call { .. } | Expr::Loop(_) => UNKNOWN,
        }
    }

    fn apply(&mut self, operator: Operator, operands: &[Id], format: Precision) -> f64 {
        let &[first, second] = operands else { return UNKNOWN };
        let (a, b) = (self.value(first, format), self.value(second, format));
        match operator {
            _ if a.is_nan() || b.is_nan() => UNKNOWN,
            Operator::Arithmetic(op) | Operator::Plain(op) => op.rounded([a, b, 0.0], format),
            Operator::Compare(relation) => {
                let (op, [a, b]) = relation.operation(a, b);
                f64::from((op.value([&a, &b, &b]) == 1.0) != (relation == Relation::Unequal))
            }
            Operator::And => Op::Min.value([&a, &b, &b]),
            Operator::Or => Op::Max.value([&a, &b, &b]),
            _ => UNKNOWN,
        }
    }
}
