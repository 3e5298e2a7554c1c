//! The syntax tree: vectors indexed by `u32`. An expression comes after its children; a pattern before its parts.

use crate::text::Span;
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExprId(pub u32);

/// A pattern. A variable is identified with the pattern that binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PatternId(pub u32);

impl PatternId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The pattern stored after this one, which is its first part if it has parts.
    pub fn next(self) -> PatternId {
        PatternId(self.0 + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    DMul,
    Div,
}

impl Op {
    pub fn name(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Sub => "sub",
            Self::Mul => "mul",
            Self::DMul => "dmul",
            Self::Div => "div",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug)]
pub enum Expr {
    Var(PatternId),
    Unit,
    /// A run of [`Tree::lists`].
    Tuple {
        first: u32,
        len: u32,
    },
    Bang(ExprId),
    /// `other` indexes [`Tree::annotations`].
    Inject {
        side: Side,
        other: u32,
        value: ExprId,
    },
    /// A chain of bindings, from `first` in [`Tree::lets`], and their body.
    Block {
        first: u32,
        body: ExprId,
    },
    Case(u32),
    Op(Op, ExprId, ExprId),
    /// The arguments run from `first` in [`Tree::lists`].
    Call {
        callee: u32,
        first: u32,
    },
    /// Something that the parser has already reported.
    Error,
}

#[derive(Clone, Copy, Debug)]
pub struct Let {
    pub discrete: bool,
    pub pattern: PatternId,
    pub value: ExprId,
    /// The next binding of the chain, or 0 for none: no chain leads back to the first binding of all.
    pub next: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub scrutinee: ExprId,
    /// The `inl` arm, then the `inr` arm.
    pub arms: [(PatternId, ExprId); 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Name,
    Ignore,
    /// Followed by that many parts. One part is a pattern in brackets.
    Tuple(u32),
    /// Followed by the pattern that this entry of [`Tree::annotations`] describes.
    Typed(u32),
}

#[derive(Debug)]
pub struct Definition {
    /// Empty in brace notation, where the file names the program.
    pub name: Span,
    pub parameters: Vec<PatternId>,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Brace,
    Paper,
}

#[derive(Debug, Default)]
pub struct Tree {
    pub notation: Notation,
    pub definitions: Vec<Definition>,
    pub exprs: Vec<(Expr, Span)>,
    pub patterns: Vec<(Pattern, Span)>,
    pub lets: Vec<Let>,
    pub cases: Vec<Case>,
    pub lists: Vec<ExprId>,
    /// Written types. Those that the paper notation leaves out are unknown until inference fills them in.
    pub annotations: Vec<Type>,
}

/// Room for an entry to each `bytes` of source. Growing a large vector moves it, which breaks up its huge pages, while
/// room that is never written takes no memory.
pub fn room<T>(source: &str, bytes: usize) -> Vec<T> {
    Vec::with_capacity(source.len().min(128 << 20) / bytes)
}

impl Tree {
    pub fn for_source(source: &str, notation: Notation) -> Self {
        Self {
            notation,
            exprs: room(source, 12),
            patterns: room(source, 24),
            lets: room(source, 24),
            ..Self::default()
        }
    }

    #[inline]
    pub fn expr(&self, id: ExprId) -> Expr {
        self.exprs[id.0 as usize].0
    }

    pub fn span(&self, id: ExprId) -> Span {
        self.exprs[id.0 as usize].1
    }

    #[inline]
    pub fn pattern(&self, id: PatternId) -> Pattern {
        self.patterns[id.index()].0
    }

    pub fn pattern_span(&self, id: PatternId) -> Span {
        self.patterns[id.index()].1
    }

    pub fn stated_type(&self, id: PatternId) -> Type {
        match self.pattern(id) {
            Pattern::Typed(annotation) => self.annotations[annotation as usize],
            _ => Type::UNKNOWN,
        }
    }

    pub fn list(&self, first: u32, len: u32) -> &[ExprId] {
        &self.lists[first as usize..][..len as usize]
    }

    pub fn arguments(&self, callee: u32, first: u32) -> &[ExprId] {
        self.list(first, self.definitions[callee as usize].parameters.len() as u32)
    }

    pub fn chain(&self, first: u32) -> impl Iterator<Item = &Let> {
        std::iter::successors(self.lets.get(first as usize), |binding| {
            (binding.next != 0).then(|| &self.lets[binding.next as usize])
        })
    }
}
