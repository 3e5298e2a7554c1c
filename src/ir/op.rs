//! The table of operations: each one's name, arity, domain, value and slopes, written once for every kind of number.

use crate::number::{Function, Real, Region};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// A product whose first factor is discrete.
    DMul,
    Div,
    Neg,
    Abs,
    Sqrt,
    /// a × b + c, rounded once.
    Fma,
    /// The operand, rounded to the format of the result.
    Cast,
    Min,
    Max,
    CopySign,
    Floor,
    Ceil,
    /// Comparisons give 1 or 0.
    Less,
    AtMost,
    Equal,
    Function(Function),
    /// NaN, for a row that the program is not meant for.
    Undefined,
    /// NaN, for a row on which a loop needs more iterations than were written out.
    Unfinished,
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    ZeroDivisor,
    NegativeRoot,
    /// A function's argument is outside its domain.
    Domain,
    Undefined,
    Unfinished,
}

/// A partial derivative. The first three spare a multiplication.
#[derive(Clone, Debug)]
pub enum Slope<N> {
    Zero,
    One,
    MinusOne,
    By(N),
}

struct Row {
    name: &'static str,
    arity: usize,
    rounds: bool,
}

impl Op {
    /// Every operation.
    pub fn all() -> impl Iterator<Item = Self> {
        use Op::*;
        let arithmetic = [Add, Sub, Mul, DMul, Div, Neg, Abs, Sqrt, Fma, Cast, Min, Max, CopySign, Floor, Ceil];
        let others = [Less, AtMost, Equal, Undefined, Unfinished];
        arithmetic.into_iter().chain(others).chain(crate::number::Function::ALL.iter().copied().map(Function))
    }

    #[inline(always)]
    fn row(self) -> Row {
        let (name, arity, rounds) = match self {
            Op::Add => ("+", 2, true),
            Op::Sub => ("-", 2, true),
            Op::Mul | Op::DMul => ("*", 2, true),
            Op::Div => ("/", 2, true),
            Op::Neg => ("-", 1, false),
            Op::Abs => ("abs", 1, false),
            Op::Sqrt => ("sqrt", 1, true),
            Op::Fma => ("fma", 3, true),
            Op::Cast => ("cast", 1, false),
            Op::Min => ("min", 2, false),
            Op::Max => ("max", 2, false),
            Op::CopySign => ("copysign", 2, false),
            Op::Floor => ("floor", 1, false),
            Op::Ceil => ("ceil", 1, false),
            Op::Less => ("<", 2, false),
            Op::AtMost => ("<=", 2, false),
            Op::Equal => ("==", 2, false),
            Op::Function(function) => (function.name(), function.arity(), true),
            Op::Undefined => ("undefined", 0, false),
            Op::Unfinished => ("unfinished", 0, false),
        };
        Row { name, arity, rounds }
    }

    /// As a formula writes it.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// How many operands it has.
    #[inline(always)]
    pub fn arity(self) -> usize {
        self.row().arity
    }

    /// Whether it can be inexact even in a format that holds its operands.
    #[inline(always)]
    pub fn rounds(self) -> bool {
        self.row().rounds
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Less | Op::AtMost | Op::Equal)
    }

    /// The result, as nearly as `N` holds it. Operands past the arity are ignored.
    #[inline(always)]
    pub fn value<N: Real>(self, [a, b, c]: [&N; 3]) -> N {
        match self {
            Op::Add => a.plus(b),
            Op::Sub => a.minus(b),
            Op::Mul | Op::DMul => a.times(b),
            Op::Div => a.over(b),
            Op::Neg => a.negated(),
            Op::Abs => a.magnitude(),
            Op::Sqrt => a.root(),
            Op::Fma => a.fused(b, c),
            Op::Cast => a.clone(),
            Op::Min => a.lesser(b),
            Op::Max => a.greater(b),
            Op::CopySign => a.with_sign_of(b),
            Op::Floor => a.whole_below(),
            Op::Ceil => a.whole_above(),
            Op::Less => a.less(b),
            Op::AtMost => a.at_most(b),
            Op::Equal => a.equal(b),
            Op::Function(function) => a.function(function, b),
            Op::Undefined | Op::Unfinished => a.constant(f64::NAN),
        }
    }

    /// The partial derivative of the `result` in operand number `side`. At a kink it is that of one side. A jump, as in
    /// a comparison, `floor`, `ceil` or the sign that `copysign` takes, has no slope to show it.
    #[inline(always)]
    pub fn slope<N: Real>(self, side: usize, [a, b, _]: [&N; 3], result: &N) -> Slope<N> {
        let sign = |x: &N| x.constant(1.0).with_sign_of(x);
        match (self, side) {
            (Op::Add | Op::Cast, _) | (Op::Sub, 0) | (Op::Fma, 2) => Slope::One,
            (Op::Sub | Op::Neg, _) => Slope::MinusOne,
            (Op::Mul | Op::DMul | Op::Fma, 0) => Slope::By(b.clone()),
            (Op::Mul | Op::DMul | Op::Fma, _) => Slope::By(a.clone()),
            (Op::Div, 0) => Slope::By(b.constant(1.0).over(b)),
            (Op::Div, _) => Slope::By(result.over(b).negated()),
            (Op::Abs, _) => Slope::By(sign(a)),
            (Op::Sqrt, _) => Slope::By(a.constant(0.5).over(result)),
            (Op::Min, 0) => Slope::By(a.at_most(b)),
            (Op::Min, _) => Slope::By(b.less(a)),
            (Op::Max, 0) => Slope::By(b.at_most(a)),
            (Op::Max, _) => Slope::By(a.less(b)),
            (Op::CopySign, 0) => Slope::By(sign(a).times(&sign(b))),
            (Op::CopySign | Op::Floor | Op::Ceil | Op::Less | Op::AtMost | Op::Equal, _) => Slope::Zero,
            (Op::Function(function), _) => Slope::By(function.slope(side, [a, b], result)),
            (Op::Undefined | Op::Unfinished, _) => Slope::Zero,
        }
    }

    /// For an operation that is not defined everywhere: its fault, and the truth value of "these operands cause it".
    #[inline]
    pub fn outside<N: Real>(self, [a, b, _]: [&N; 3]) -> Option<(Fault, N)> {
        match self {
            Op::Div => Some((Fault::ZeroDivisor, b.equal(&b.constant(0.0)))),
            Op::Sqrt => Some((Fault::NegativeRoot, a.less(&a.constant(0.0)))),
            Op::Function(function) if function.region() == Region::Everywhere => None,
            Op::Function(function) => Some((Fault::Domain, function.region().excludes([a, b]))),
            Op::Undefined => Some((Fault::Undefined, a.constant(1.0))),
            Op::Unfinished => Some((Fault::Unfinished, a.constant(1.0))),
            Op::Add | Op::Sub | Op::Mul | Op::DMul | Op::Neg | Op::Abs | Op::Fma | Op::Cast => None,
            Op::Min | Op::Max | Op::CopySign | Op::Floor | Op::Ceil | Op::Less | Op::AtMost | Op::Equal => None,
        }
    }

    /// The fault that these operands cause, or may cause.
    #[inline]
    pub fn fault<N: Real>(self, operands: [&N; 3]) -> Option<Fault> {
        self.outside(operands).filter(|(_, truth)| !truth.is_zero()).map(|(fault, _)| fault)
    }

    /// The backward map, for an operation that has one: if each operand is used here alone, and the result must grow by
    /// a factor s, operand i grows by s^share[i].
    #[inline(always)]
    pub fn shares(self) -> Option<[f64; 3]> {
        Some(match self {
            Op::Add | Op::Sub | Op::Min | Op::Max => [1.0, 1.0, 0.0],
            Op::Mul => [0.5, 0.5, 0.0],
            Op::Div => [0.5, -0.5, 0.0],
            Op::DMul => [0.0, 1.0, 0.0],
            Op::Neg | Op::Abs | Op::Cast | Op::CopySign => [1.0, 0.0, 0.0],
            Op::Sqrt => [2.0, 0.0, 0.0],
            Op::Fma => [0.5, 0.5, 1.0],
            Op::Floor | Op::Ceil | Op::Less | Op::AtMost | Op::Equal => return None,
            Op::Function(_) | Op::Undefined | Op::Unfinished => return None,
        })
    }
}

impl<N: Real> Slope<N> {
    /// `amount` times the slope, or `None` if there is none.
    #[inline(always)]
    pub fn of(self, amount: &N) -> Option<N> {
        match self {
            Self::Zero => None,
            Self::One => Some(amount.clone()),
            Self::MinusOne => Some(amount.negated()),
            Self::By(factor) => Some(amount.times(&factor)),
        }
    }
}
