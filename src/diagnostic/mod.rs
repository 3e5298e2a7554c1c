//! What is wrong with a program. A stage records spans and facts; only this module words and draws them.

mod formulas;
mod render;
mod wording;
mod words;

pub use render::{Mark, draw};

use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::{Span, locate};

#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The offending use.
    pub span: Span,
    pub problem: Problem,
}

/// A diagnostic in words, with its place counted in lines and characters from 1.
pub struct Located {
    pub message: String,
    pub help: Option<String>,
    pub line: usize,
    pub column: usize,
}

impl Diagnostic {
    pub fn locate(&self, source: &str) -> Located {
        let (wording, (line, column)) = (self.problem.wording(), locate(source, self.span.start as usize));
        Located { message: wording.message, help: wording.help, line, column }
    }
}

/// The name of the variable at fault, when the culprit is a variable.
pub type Culprit = Option<String>;

#[derive(Clone, Debug)]
pub enum Problem {
    Empty,
    Character(char),
    UnclosedComment,
    Unclosed { bracket: char, opened: Span, found: String },
    Expected { wanted: &'static str, found: String },
    Keyword(String),
    Literal(String),
    Infix { symbol: String, op: &'static str },
    BareOperand(String),
    InForSemicolon,
    SemicolonForIn,
    MissingSideType,
    EmptyVector,
    UnknownType { name: String, near: Option<String> },
    Unbound { name: String, near: Option<String>, in_definition: bool },
    Duplicate { kind: &'static str, name: String, first: Span },
    Arity { name: String, wanted: usize, found: usize },
    Reused { name: String, first: Span, remedy: Remedy },
    DiscreteOperand { culprit: Culprit, op: &'static str },
    LinearScale { culprit: Culprit },
    UncheckedQuotient { culprit: Culprit },
    NotANumber { culprit: Culprit, op: &'static str, found: String },
    LinearDlet { culprit: Culprit, found: String },
    NotASum { culprit: Culprit, found: String },
    Branches { first: Span, left: String, right: String },
    Pattern { parts: usize, found: String },
    Annotation { stated: String, found: String, mixup: Mixup },
    Argument { culprit: Culprit, callee: String, wanted: String, found: String, mixup: Mixup },
    TooLarge(Limit),
    // The rest belong to formulas.
    FormulaCharacter(char),
    NotALiteral(String),
    Juxtaposed(String),
    UnknownFunction { name: String, near: Option<String> },
    UnknownFormat(String),
    TwoFormats { name: String, other: Precision },
    TruthAsNumber,
    NotACondition,
    UnlikeArms,
    InputCalledPi(String),
    Index,
    Indices { name: String, wanted: usize, found: usize, first: Span },
    OutOfBounds { name: String, index: u32, length: u32 },
    NotAnArray(String),
    Unassigned(String),
    NeverRead { name: String, near: Option<String> },
    ExactAndTermwise(String),
    TupleOperand,
    EmptyRange(String),
    EarlyResult,
    NoResult(Option<String>),
    UnclosedText,
    Unsupported(String),
    UnknownSize,
    WrongSize,
    NoSuchElement,
    IntegerArithmetic,
    PreconditionLeftOut(Box<Problem>),
    SameName { name: String, other: Span, position: usize },
    NeedsAFormat,
    LiteralOutOfRange { literal: String, format: &'static str, flaw: Flaw },
    NotProved { others: Vec<Span>, weaker: Vec<Weaker> },
    NeverDefined,
    ProofTooLarge,
}

/// Why a literal is not rounded with a small relative error.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    Overflows,
    Underflows,
    NotReal,
}

/// A claim that was proved where the one asked for was not.
#[derive(Clone, Debug)]
pub struct Weaker {
    pub mixed: bool,
    pub termwise: Vec<String>,
    /// Its largest bound, in ε.
    pub bound: f64,
}

/// The way out of using a linear variable twice, which depends on its type.
#[derive(Clone, Copy, Debug)]
pub enum Remedy {
    /// It holds no `num`, and is linear only because of how it was bound.
    Dlet,
    Number,
    Compound,
}

/// Whether two types differ only in which of their numbers are discrete.
#[derive(Clone, Copy, Debug)]
pub enum Mixup {
    No,
    WantsDiscrete,
    WantsLinear,
}

/// The diagnostics of one stage. It keeps one more than is shown, so that the reader can be told there are others.
#[derive(Debug, Default)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    #[cold]
    pub fn report(&mut self, span: Span, problem: Problem) {
        if !self.is_full() {
            self.0.push(Diagnostic { span, problem });
        }
    }

    pub fn is_full(&self) -> bool {
        self.0.len() > limits::ERRORS
    }
}
