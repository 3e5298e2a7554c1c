//! What FPCore calls its operators, constants and formats.

use super::forms::Form;
use super::tree::{Context, Expr};
use crate::formula::builder::{Read, Relation};
use crate::formula::composed::{Class, Whole};
use crate::ir::{Constant, Literal, Op};
use crate::number::Function;
use crate::precision::Precision;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// `+ - * /`, which take any number of operands, from the left.
    Arithmetic(Op),
    Plain(Op),
    Compare(Relation),
    And,
    Or,
    Not,
    Fdim,
    Whole(Whole),
    Test(Class),
    IsNormal,
    Array,
    Ref,
    Dim,
    Size,
}

impl Operator {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "+" => Self::Arithmetic(Op::Add),
            "-" | "−" => Self::Arithmetic(Op::Sub),
            "*" => Self::Arithmetic(Op::Mul),
            "/" => Self::Arithmetic(Op::Div),
            "sqrt" => Self::Plain(Op::Sqrt),
            "fabs" => Self::Plain(Op::Abs),
            "fma" => Self::Plain(Op::Fma),
            "fmin" => Self::Plain(Op::Min),
            "fmax" => Self::Plain(Op::Max),
            "copysign" => Self::Plain(Op::CopySign),
            "floor" => Self::Plain(Op::Floor),
            "ceil" => Self::Plain(Op::Ceil),
            "cast" => Self::Plain(Op::Cast),
            "<" => Self::Compare(Relation::Less),
            "<=" => Self::Compare(Relation::AtMost),
            "==" => Self::Compare(Relation::Equal),
            "!=" => Self::Compare(Relation::Unequal),
            ">=" => Self::Compare(Relation::AtLeast),
            ">" => Self::Compare(Relation::Greater),
            "and" => Self::And,
            "or" => Self::Or,
            "not" => Self::Not,
            "fdim" => Self::Fdim,
            "trunc" => Self::Whole(Whole::TowardsZero),
            "round" => Self::Whole(Whole::TiesAway),
            "nearbyint" | "rint" => Self::Whole(Whole::TiesToEven),
            "isnan" => Self::Test(Class::NaN),
            "isfinite" => Self::Test(Class::Finite),
            "isinf" => Self::Test(Class::Infinite),
            "signbit" => Self::Test(Class::Negative),
            "isnormal" => Self::IsNormal,
            "array" => Self::Array,
            "ref" => Self::Ref,
            "dim" => Self::Dim,
            "size" => Self::Size,
            _ => Self::Plain(Op::Function(*Function::ALL.iter().find(|function| function.name() == name)?)),
        })
    }

    /// How many operands it wants, if it is `given` so many.
    pub fn arity(self, given: usize) -> usize {
        match self {
            Self::Plain(op) => op.arity(),
            Self::Compare(_) | Self::And | Self::Or => given,
            Self::Arithmetic(_) | Self::Array | Self::Ref => given.max(1),
            Self::Fdim | Self::Size => 2,
            Self::Not | Self::Whole(_) | Self::Test(_) | Self::IsNormal | Self::Dim => 1,
        }
    }
}

pub fn constant(name: &str) -> Option<Expr> {
    Some(Expr::literal(Literal::named(match name {
        "TRUE" => return Some(Expr::Truth(true)),
        "FALSE" => return Some(Expr::Truth(false)),
        "E" => Constant::E,
        "LOG2E" => Constant::Log2E,
        "LOG10E" => Constant::Log10E,
        "LN2" => Constant::Ln2,
        "LN10" => Constant::Ln10,
        "PI" => Constant::Pi,
        "PI_2" => Constant::HalfPi,
        "PI_4" => Constant::QuarterPi,
        "M_1_PI" => Constant::OneOverPi,
        "M_2_PI" => Constant::TwoOverPi,
        "M_2_SQRTPI" => Constant::TwoOverRootPi,
        "SQRT2" => Constant::RootTwo,
        "SQRT1_2" => Constant::RootHalf,
        "INFINITY" => Constant::Infinity,
        "NAN" => Constant::NaN,
        _ => return None,
    })))
}

/// The context that a list of properties asks for, if any. Those that do not bear on rounding are passed over.
pub fn context(properties: &[Form<'_>]) -> Read<Option<Context>> {
    let mut context = None;
    for pair in properties.chunks(2) {
        match pair {
            [key, mode] if key.text() == ":round" && mode.text() != "nearestEven" => {
                return mode.unsupported(&format!(":round {}", mode.text()));
            }
            [key, mode] if key.text() == ":overflow" && mode.text() != "infinity" => {
                return mode.unsupported(&format!(":overflow {}", mode.text()));
            }
            [key, format] if key.text() == ":precision" => context = Some(precision(*format)?),
            [key, _] if key.text().starts_with(':') => {}
            _ => return pair[0].unexpected("a property and its value"),
        }
    }
    Ok(context)
}

fn precision(format: Form<'_>) -> Read<Context> {
    let members: Vec<&str> = format.members().into_iter().map(Form::text).collect();
    // The widths are those of the exponent and of the whole. OCP's e4m3 is not (float 4 8), which has infinities.
    Ok(Context::Float(match (format.text(), &members[..]) {
        ("integer", _) => return Ok(Context::Integer),
        ("binary64", _) | (_, ["float", "11", "64"]) => Precision::F64,
        ("binary32", _) | (_, ["float", "8", "32"]) => Precision::F32,
        ("binary16", _) | (_, ["float", "5", "16"]) => Precision::F16,
        ("bfloat16", _) | (_, ["float", "8", "16"]) => Precision::Bf16,
        (_, ["float", "5", "8"]) => Precision::E5M2,
        (name, _) => match Precision::named(name) {
            Some(ours) => ours,
            None => return format.unsupported(&format!(":precision {name}")),
        },
    }))
}
