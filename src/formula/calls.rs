//! What a name before `(` means: a function, a constant or a cast.

use super::builder::{Item, Read, fault, number};
use super::composed::{Class, Whole};
use super::lexer::Kind;
use super::parser::Parser;
use crate::diagnostic::Problem;
use crate::ir::{Constant, Literal, Op, Value};
use crate::number::Function;
use crate::precision::Precision;
use crate::text::{Span, clip, nearest};

#[derive(Clone, Copy)]
enum Callee {
    Operation(Op),
    Cast(Precision),
    Constant(Constant),
    Whole(Whole),
    Test(Class),
}

/// The names that the tables of operations and formats do not give.
const OTHERS: [(&str, Callee); 9] = [
    ("pi", Callee::Constant(Constant::Pi)),
    ("inf", Callee::Constant(Constant::Infinity)),
    ("nan", Callee::Constant(Constant::NaN)),
    ("trunc", Callee::Whole(Whole::TowardsZero)),
    ("rint", Callee::Whole(Whole::TiesToEven)),
    ("isnan", Callee::Test(Class::NaN)),
    ("isinf", Callee::Test(Class::Infinite)),
    ("isfinite", Callee::Test(Class::Finite)),
    ("signbit", Callee::Test(Class::Negative)),
];

/// Names that other languages have, and what to write for them.
const ELSEWHERE: [(&str, &str); 18] = [
    ("round", "rint"),
    ("ln", "log"),
    ("fabs", "abs"),
    ("fmin", "min"),
    ("fmax", "max"),
    ("minimum", "min"),
    ("maximum", "max"),
    ("power", "pow"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("arctan2", "atan2"),
    ("float16", "f16"),
    ("half", "f16"),
    ("bfloat16", "bf16"),
    ("float32", "f32"),
    ("float64", "f64"),
    ("double", "f64"),
];

fn callees() -> impl Iterator<Item = (&'static str, Callee)> {
    let plain = [Op::Sqrt, Op::Abs, Op::Fma, Op::Min, Op::Max, Op::CopySign, Op::Floor, Op::Ceil, Op::Undefined];
    let operations = plain.into_iter().chain(Function::ALL.iter().map(|&function| Op::Function(function)));
    let casts = Precision::ALL.into_iter().map(|format| (format.name(), Callee::Cast(format)));
    operations.map(|op| (op.name(), Callee::Operation(op))).chain(casts).chain(OTHERS)
}

impl Parser<'_> {
    pub fn call(&mut self, name: Span) -> Read<Item> {
        let text = name.of(self.source);
        let Some((_, callee)) = callees().find(|(known, _)| *known == text) else {
            let renamed = ELSEWHERE.iter().find(|(theirs, _)| *theirs == text).map(|(_, ours)| *ours);
            let near = renamed.or_else(|| nearest(text, callees().map(|(known, _)| known))).map(String::from);
            return fault(name, Problem::UnknownFunction { name: clip(text), near });
        };
        let opened = self.advance();
        let arguments = if self.token.kind == Kind::Close { Vec::new() } else { self.list()? };
        self.close(opened)?;

        let wanted = match callee {
            // As in Python, these take any number of operands from two on.
            Callee::Operation(Op::Min | Op::Max) => arguments.len().max(2),
            Callee::Operation(op) => op.arity(),
            Callee::Cast(_) | Callee::Whole(_) | Callee::Test(_) => 1,
            Callee::Constant(_) => 0,
        };
        if arguments.len() != wanted {
            return fault(name, Problem::Arity { name: text.into(), wanted, found: arguments.len() });
        }
        let operands: Vec<Value> = arguments.into_iter().map(|item| number(item, name)).collect::<Read<_>>()?;
        Ok(Item::Number(match callee {
            Callee::Operation(op @ (Op::Min | Op::Max)) => {
                operands[1..].iter().try_fold(operands[0], |so_far, &next| self.operation(op, &[so_far, next], name))?
            }
            Callee::Operation(op) => {
                // An `undefined()` that no result needs must not count.
                self.builder.ir.is_lazy |= op == Op::Undefined;
                self.operation(op, &operands, name)?
            }
            Callee::Cast(format) => {
                self.has_casts = true;
                self.builder.operation(Op::Cast, &operands, format, name)?
            }
            Callee::Constant(constant) => self.literal(Literal::named(constant), name.to(self.previous))?,
            Callee::Whole(way) => self.builder.whole_number(way, operands[0], name)?,
            Callee::Test(class) => return self.builder.classify(class, operands[0], name).map(Item::Truth),
        }))
    }
}
