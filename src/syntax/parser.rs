//! The parser's state and its token-level moves.
//!
//! After a syntax error the parser is *halted*: it sees the end of the text, so every rule returns at once with what
//! it has, and nothing more is reported until a binding or a definition finds a place to resume.

use foldhash::HashMap;

use super::lexer::{Kind, Lexer, Token};
use super::names::Names;
use super::{Expr, ExprId, Notation, Tree};
use crate::diagnostic::{Diagnostics, Problem};
use crate::limits::{self, Limit, deeper};
use crate::text::{Span, clip};
use crate::types::{Type, Types};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// The nearest binding may resume after this offset.
    Binding(u32),
    /// Only a later definition may resume, after this offset.
    Definition(u32),
    /// A limit was passed, or enough has been reported.
    Forever,
}

pub struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub token: Token,
    pub previous: Span,
    pub tree: Tree,
    pub types: Types,
    pub names: Names<'a>,
    pub callable: HashMap<&'a str, u32>,
    pub diagnostics: Diagnostics,
    pub halt: Option<Halt>,
    pub too_large: bool,
    pub ops: u64,
    pub most_ops: Limit,
    depth: u64,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, one_definition: Limit) -> Self {
        let in_braces = Lexer { source, in_is_keyword: false }.token(0).kind == Kind::OpenBrace;
        let lexer = Lexer { source, in_is_keyword: !in_braces };
        Self {
            lexer,
            token: lexer.token(0),
            previous: Span::default(),
            tree: Tree::for_source(source, if in_braces { Notation::Brace } else { Notation::Paper }),
            types: Types::default(),
            names: Names::new(source),
            callable: HashMap::default(),
            diagnostics: Diagnostics::default(),
            halt: None,
            too_large: false,
            ops: 0,
            most_ops: if in_braces { one_definition } else { limits::CHECKED_OPS },
            depth: 0,
        }
    }

    pub fn text(&self, span: Span) -> &'a str {
        span.of(self.lexer.source)
    }

    #[inline]
    pub fn advance(&mut self) -> Span {
        self.previous = self.token.span;
        if self.token.kind != Kind::End {
            self.token = self.lexer.token(self.previous.end);
        }
        self.previous
    }

    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.token.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, kind: Kind, wanted: &'static str) {
        if !self.eat(kind) {
            self.unexpected(wanted);
        }
    }

    #[inline]
    pub fn close(&mut self, kind: Kind, opened: Span) {
        if !self.eat(kind) {
            self.unclosed(opened);
        }
    }

    /// Reports something that the parser can read past.
    #[cold]
    pub fn report(&mut self, span: Span, problem: Problem) {
        if self.halt.is_none() {
            self.diagnostics.report(span, problem);
            if self.diagnostics.is_full() {
                self.stop(Halt::Forever);
            }
        }
    }

    /// Reports something that leaves the parser lost.
    #[cold]
    pub fn fail(&mut self, span: Span, problem: Problem) {
        self.report(span, problem);
        if self.halt.is_none() {
            self.stop(Halt::Binding(self.token.span.start));
        }
    }

    #[cold]
    pub fn refuse(&mut self, span: Span, limit: Limit) {
        self.report(span, Problem::TooLarge(limit));
        self.too_large = true;
        self.stop(Halt::Forever);
    }

    pub fn stop(&mut self, halt: Halt) {
        self.halt = Some(halt);
        self.token.kind = Kind::End;
    }

    #[cold]
    pub fn unexpected(&mut self, wanted: &'static str) {
        let (span, found) = self.found();
        let problem = match self.token.kind {
            Kind::UnclosedComment => {
                self.report(span, Problem::UnclosedComment);
                return self.stop(Halt::Forever);
            }
            Kind::Stray => Problem::Character(self.text(span).chars().next().unwrap_or_default()),
            _ => Problem::Expected { wanted, found },
        };
        self.fail(span, problem);
    }

    #[cold]
    fn unclosed(&mut self, opened: Span) {
        if self.halt.is_some() || matches!(self.token.kind, Kind::UnclosedComment | Kind::Stray) {
            return self.unexpected("a closing bracket");
        }
        let (span, found) = self.found();
        let problem = Problem::Unclosed { bracket: self.text(opened).chars().next().unwrap_or('('), opened, found };
        match self.token.kind {
            // The binding plainly ends here, so reading on as if the bracket were closed is safe.
            Kind::Semicolon | Kind::In if self.text(opened) == "(" => self.report(span, problem),
            _ => self.fail(span, problem),
        }
    }

    /// Where and what the current token is. The end of the text is shown just after the last token.
    fn found(&self) -> (Span, String) {
        match self.token.kind {
            Kind::End => (Span { start: self.previous.end, ..self.previous }, "the end of the file".into()),
            _ => (self.token.span, format!("`{}`", clip(self.text(self.token.span)))),
        }
    }

    /// Runs a rule that may call itself.
    #[inline]
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        if self.depth > limits::NESTING.most {
            self.refuse(self.token.span, limits::NESTING);
        }
        let result = deeper(|| rule(self));
        self.depth -= 1;
        result
    }

    /// Adds an expression that runs from `start` to the last token read.
    #[inline]
    pub fn push(&mut self, expr: Expr, start: Span) -> ExprId {
        self.tree.exprs.push((expr, start.to(self.previous)));
        self.count_terms();
        ExprId(self.tree.exprs.len() as u32 - 1)
    }

    #[inline]
    pub fn count_terms(&mut self) {
        if (self.tree.exprs.len() + self.tree.patterns.len()) as u64 > limits::TERMS.most {
            self.refuse(self.previous, limits::TERMS);
        }
    }

    pub fn annotate(&mut self, ty: Type) -> u32 {
        self.tree.annotations.push(ty);
        self.tree.annotations.len() as u32 - 1
    }
}
