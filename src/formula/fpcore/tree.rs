//! The cores of a file, with their names resolved. A loop's body is read once, and lowered many times.

use super::names::Operator;
use crate::diagnostic::Diagnostic;
use crate::formula::builder::Read;
use crate::ir::Literal;
use crate::precision::Precision;
use crate::text::Span;

/// An entry of [`Tree::nodes`].
pub type Id = usize;

/// A place in the frame of a core. Every binding has its own, so `let` and `let*` differ only while they are read.
pub type Variable = usize;

#[derive(Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    /// A core that cannot be read has the reason instead.
    pub cores: Vec<Result<Core, Diagnostic>>,
}

pub struct Core {
    pub arguments: Vec<Argument>,
    pub context: Option<Context>,
    pub body: Id,
    /// The parts of `:pre` that could be read, all of which must hold.
    pub conditions: Vec<Id>,
    pub variables: usize,
}

pub struct Argument {
    pub variable: Variable,
    pub span: Span,
    pub context: Option<Context>,
    pub sizes: Vec<Size>,
}

#[derive(Clone, Copy)]
pub enum Size {
    Fixed(u32),
    /// Whatever the caller passes.
    Named(Variable),
}

/// What results are rounded to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Float(Precision),
    Integer,
}

pub struct Node {
    pub expr: Expr,
    /// That of an atom, or of the head of a list.
    pub span: Span,
    /// Lowering it takes at least this many operations.
    pub least_ops: u64,
}

pub enum Expr {
    Literal(Box<Literal>),
    Truth(bool),
    Variable(Variable),
    Apply { operator: Operator, operands: Vec<Id> },
    Call { core: usize, arguments: Vec<Id> },
    If { condition: Id, then: Id, otherwise: Id },
    Let { bindings: Vec<(Variable, Id)>, body: Id },
    Within { context: Context, inner: Id },
    Loop(Box<Loop>),
}

pub struct Loop {
    pub control: Control,
    pub state: Vec<Carried>,
    /// Whether each update sees those before it, as in `while*`.
    pub is_sequential: bool,
    /// Holds the condition on which the iterations that were written out are too few.
    pub unfinished: Variable,
    pub body: Id,
}

pub enum Control {
    While {
        condition: Id,
        reads_state: bool,
    },
    For(Vec<Index>),
    /// Collects the value of the body for each index.
    Tensor(Vec<Index>),
}

pub struct Index {
    /// `None` if nothing reads it.
    pub variable: Option<Variable>,
    pub size: Id,
}

pub struct Carried {
    pub variable: Variable,
    /// What later starts read. It is `variable`, unless the name is listed again.
    pub first: Variable,
    pub initial: Id,
    pub update: Id,
}

impl Expr {
    pub fn literal(literal: Literal) -> Self {
        Self::Literal(Box::new(literal))
    }
}

impl Tree {
    pub fn core(&self, index: usize) -> Read<&Core> {
        self.cores[index].as_ref().map_err(|reason| Box::new(reason.clone()))
    }

    pub fn push(&mut self, expr: Expr, span: Span) -> Id {
        let of = |id: &Id| self.nodes[*id].least_ops;
        let least_ops = match &expr {
            Expr::Apply { operator: Operator::And | Operator::Or, .. } => 0,
            Expr::Apply { operator, operands } => {
                u64::from(matches!(operator, Operator::Arithmetic(_)) && operands.len() > 1)
                    + operands.iter().map(of).sum::<u64>()
            }
            Expr::If { condition, then, otherwise } => of(condition) + of(then).min(of(otherwise)),
            Expr::Let { bindings, body } => of(body) + bindings.iter().map(|(_, value)| of(value)).sum::<u64>(),
            Expr::Within { inner, .. } => of(inner),
            Expr::Literal(_) | Expr::Truth(_) | Expr::Variable(_) | Expr::Call { .. } | Expr::Loop(_) => 0,
        };
        self.nodes.push(Node { expr, span, least_ops });
        self.nodes.len() - 1
    }
}
