//! Expressions. A chain of bindings and a tuple are loops, however long they are.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Case, Expr, ExprId, Let, Notation, Op, PatternId, Side};
use crate::text::Span;
use crate::types::Type;

impl Parser<'_> {
    #[inline]
    pub fn expr(&mut self) -> ExprId {
        let start = self.token.span;
        let expr = match self.token.kind {
            Kind::Op(op) => self.operation(op),
            Kind::Name => self.name(),
            _ => self.nested(Self::compound),
        };
        match self.token.kind {
            Kind::Infix(op) => self.infix(op, start),
            _ => expr,
        }
    }

    fn compound(&mut self) -> ExprId {
        let start = self.token.span;
        match self.token.kind {
            Kind::Let | Kind::DLet => self.block(),
            Kind::Case => self.case(),
            Kind::Open => self.bracketed(),
            Kind::Inl => self.injection(Side::Left),
            Kind::Inr => self.injection(Side::Right),
            Kind::Bang => {
                self.advance();
                let value = self.expr();
                self.push(Expr::Bang(value), start)
            }
            Kind::Number => self.literal(),
            _ => {
                self.unexpected("an expression");
                self.push(Expr::Error, start)
            }
        }
    }

    fn block(&mut self) -> ExprId {
        let (start, scope) = (self.token.span, self.names.scope());
        let terminator = if self.tree.notation == Notation::Brace { Kind::Semicolon } else { Kind::In };
        let mut ends: Option<(u32, u32)> = None;
        while matches!(self.token.kind, Kind::Let | Kind::DLet) {
            let discrete = self.token.kind == Kind::DLet;
            let keyword = self.advance();
            let pattern = self.typed_pattern();
            self.expect(Kind::Equals, "`=`");
            let named = self.halt.is_none();
            let mut value = self.expr();
            if !self.eat(terminator) {
                value = self.unterminated(keyword, value, named);
            }
            self.bind(pattern);
            let index = self.tree.lets.len() as u32;
            self.tree.lets.push(Let { discrete, pattern: pattern.0, value, next: 0 });
            if let Some((_, last)) = ends {
                self.tree.lets[last as usize].next = index;
            }
            ends = Some((ends.map_or(index, |(first, _)| first), index));
        }
        let body = self.expr();
        self.names.leave(scope);
        ends.map_or(body, |(first, _)| self.push(Expr::Block { first, body }, start))
    }

    fn case(&mut self) -> ExprId {
        let start = self.advance();
        let scrutinee = self.expr();
        self.expect(Kind::Of, "`of`");
        let opened = self.token.span;
        let braced = self.eat(Kind::OpenBrace);
        if !braced && self.tree.notation == Notation::Brace {
            self.unexpected("`{` before the arms");
        }
        let left = self.arm(Kind::Inl, "the `inl` arm");
        self.expect(Kind::Bar, "`|` and the `inr` arm");
        let right = self.arm(Kind::Inr, "the `inr` arm");
        if braced {
            self.close(Kind::CloseBrace, opened);
        }
        self.tree.cases.push(Case { scrutinee, arms: [left, right] });
        self.push(Expr::Case(self.tree.cases.len() as u32 - 1), start)
    }

    fn arm(&mut self, keyword: Kind, wanted: &'static str) -> (PatternId, ExprId) {
        self.expect(keyword, wanted);
        let scope = self.names.scope();
        let pattern = self.pattern();
        self.bind((pattern, self.tree.patterns.len() as u32));
        self.expect(Kind::Arrow, "`=>`");
        let body = self.expr();
        self.names.leave(scope);
        (pattern, body)
    }

    fn injection(&mut self, side: Side) -> ExprId {
        let start = self.advance();
        let is_written = self.tree.notation == Notation::Brace && !self.side_type_is_missing();
        let other = if is_written { self.ty() } else { Type::UNKNOWN };
        let other = self.annotate(other);
        let value = self.expr();
        self.push(Expr::Inject { side, other, value }, start)
    }

    fn bracketed(&mut self) -> ExprId {
        let opened = self.advance();
        if self.eat(Kind::Close) {
            return self.push(Expr::Unit, opened);
        }
        let first = self.expr();
        if self.token.kind != Kind::Comma {
            self.close(Kind::Close, opened);
            return if self.halt.is_some() { self.push(Expr::Error, opened) } else { first };
        }
        let mut parts = vec![first];
        while self.eat(Kind::Comma) {
            parts.push(self.expr());
        }
        self.close(Kind::Close, opened);
        let tuple = Expr::Tuple { first: self.list(&parts), len: parts.len() as u32 };
        self.push(if self.halt.is_some() { Expr::Error } else { tuple }, opened)
    }

    #[inline]
    fn operation(&mut self, op: Op) -> ExprId {
        let head = self.advance();
        self.ops += 1;
        if self.ops > self.most_ops.most {
            self.refuse(head, self.most_ops);
        }
        let (left, right) = (self.operand(head, 0, 2), self.operand(head, 1, 2));
        let operation = self.push(Expr::Op(op, left, right), head);
        self.no_more_operands(head, 2);
        operation
    }

    /// A variable, or else a call, whose definition says how many operands follow.
    #[inline]
    fn name(&mut self) -> ExprId {
        let head = self.advance();
        if let Some(binder) = self.names.find(head) {
            return self.push(Expr::Var(binder), head);
        }
        let Some(&callee) = self.callable.get(self.text(head)) else { return self.unknown_head(head) };
        let wanted = self.tree.definitions[callee as usize].parameters.len();
        let mut arguments = Vec::new();
        while arguments.len() < wanted && self.halt.is_none() {
            arguments.push(self.operand(head, arguments.len(), wanted));
        }
        let call = if self.halt.is_some() { Expr::Error } else { Expr::Call { callee, first: self.list(&arguments) } };
        let call = self.push(call, head);
        self.no_more_operands(head, wanted);
        call
    }

    /// Operand number `index` of the `wanted` that `head` takes.
    #[inline]
    pub fn operand(&mut self, head: Span, index: usize, wanted: usize) -> ExprId {
        let span = self.token.span;
        if self.token.kind == Kind::Name
            && let Some(binder) = self.names.find(span)
        {
            self.advance();
            return self.push(Expr::Var(binder), span);
        }
        match self.token.kind {
            Kind::Open => self.nested(Self::bracketed),
            Kind::Name if self.callee_arity(span) == Some(0) => {
                let callee = self.callable[self.text(span)];
                self.advance();
                self.push(Expr::Call { callee, first: 0 }, span)
            }
            _ => self.bad_operand(head, index, wanted),
        }
    }

    pub fn callee_arity(&self, name: Span) -> Option<usize> {
        self.callable.get(self.text(name)).map(|&callee| self.tree.definitions[callee as usize].parameters.len())
    }

    fn list(&mut self, exprs: &[ExprId]) -> u32 {
        self.tree.lists.extend(exprs);
        (self.tree.lists.len() - exprs.len()) as u32
    }
}
