//! Recognises the common slips, and finds where to resume after an error. Only wrong programs spend time here.

use super::lexer::{Kind, Token};
use super::parser::{Halt, Parser};
use super::ty::TYPE_NAMES;
use super::{Expr, ExprId, Notation, Op};
use crate::diagnostic::Problem;
use crate::text::{Span, clip, line_start, nearest};

const KEYWORDS: [&str; 10] = ["add", "sub", "mul", "dmul", "div", "let", "dlet", "case", "inl", "inr"];

impl Parser<'_> {
    #[cold]
    pub fn literal(&mut self) -> ExprId {
        let span = self.advance();
        self.report(span, Problem::Literal(clip(self.text(span))));
        self.push(Expr::Error, span)
    }

    /// Reports the first operator of something like `a * b + c`, and skips the rest.
    #[cold]
    pub fn infix(&mut self, op: Op, start: Span) -> ExprId {
        let span = self.token.span;
        self.report(span, Problem::Infix { symbol: self.text(span).into(), op: op.name() });
        while matches!(self.token.kind, Kind::Infix(_)) {
            let operator = self.advance();
            match self.token.kind {
                Kind::Name | Kind::Open | Kind::Number => drop(self.operand(operator, 0, 1)),
                _ => drop(self.nested(Self::expr)),
            }
        }
        self.push(Expr::Error, start)
    }

    /// An expression starts with a name that means nothing. It may be a misspelt call or keyword, with operands.
    #[cold]
    pub fn unknown_head(&mut self, head: Span) -> ExprId {
        let has_operands = self.operand_follows();
        self.unbound(head, has_operands);
        if has_operands && self.halt.is_none() {
            self.stop(Halt::Binding(self.token.span.start));
        }
        self.push(Expr::Error, head)
    }

    #[cold]
    pub fn bad_operand(&mut self, head: Span, found: usize, wanted: usize) -> ExprId {
        let span = self.token.span;
        let word = clip(self.text(span));
        match self.token.kind {
            Kind::Number => return self.literal(),
            Kind::Name if self.callee_arity(span).is_some() => self.fail(span, Problem::BareOperand(word)),
            Kind::Name if !(self.starts_line(span) && self.starts_definition(self.token)) => {
                self.advance();
                self.unbound(span, false);
            }
            Kind::Op(_) | Kind::Bang | Kind::Inl | Kind::Inr => self.fail(span, Problem::BareOperand(word)),
            Kind::Stray | Kind::UnclosedComment | Kind::Infix(_) | Kind::Underscore => self.unexpected("an operand"),
            _ => self.fail(head, Problem::Arity { name: clip(self.text(head)), wanted, found }),
        }
        self.push(Expr::Error, span)
    }

    #[inline]
    pub fn no_more_operands(&mut self, head: Span, wanted: usize) {
        if matches!(self.token.kind, Kind::Name | Kind::Open) && self.operand_follows() {
            self.fail(self.token.span, Problem::Arity { name: clip(self.text(head)), wanted, found: wanted + 1 });
        }
    }

    /// Whether an operand stands next on this line, as opposed to `in` or the start of a definition.
    fn operand_follows(&self) -> bool {
        matches!(self.token.kind, Kind::Name | Kind::Open | Kind::Number)
            && self.text(self.token.span) != "in"
            && !self.starts_line(self.token.span)
            && !self.starts_definition(self.token)
    }

    fn unbound(&mut self, span: Span, has_operands: bool) {
        // A generated program has millions of names; a slip of the hand is near the newest or the inputs.
        const REACH: usize = 20_000;
        let binders: Vec<_> = self.names.visible().take(REACH).chain(self.names.visible().rev().take(REACH)).collect();
        let variables = binders.into_iter().map(|binder| self.text(self.tree.pattern_span(binder)));
        let definitions = self.tree.definitions.iter().rev().take(REACH).map(|definition| self.text(definition.name));
        let name = self.text(span);
        let near = match has_operands {
            true => nearest(name, definitions.chain(KEYWORDS)),
            false => nearest(name, variables.chain(definitions)),
        };
        let in_definition = self.tree.notation == Notation::Paper;
        self.report(span, Problem::Unbound { name: clip(name), near: near.map(clip), in_definition });
    }

    /// Whether `inl` or `inr` is followed by a variable where its type should be.
    pub fn side_type_is_missing(&mut self) -> bool {
        let first = self.tokens(self.token.span.start).find(|token| token.kind != Kind::Open);
        let missing = first.is_some_and(|Token { kind, span }| match kind {
            Kind::Name => !TYPE_NAMES.contains(&self.text(span)) && self.names.find(span).is_some(),
            kind => matches!(kind, Kind::Op(_) | Kind::Bang),
        });
        if missing {
            self.report(self.token.span, Problem::MissingSideType);
        }
        missing
    }

    /// The binding at `keyword` does not end as it should. Returns the value to bind.
    ///
    /// Unless its pattern was `named` in full, reading on would only report the names that were lost.
    #[cold]
    pub fn unterminated(&mut self, keyword: Span, value: ExprId, named: bool) -> ExprId {
        let span = self.token.span;
        let wanted = if self.tree.notation == Notation::Brace { "`;`" } else { "`in`" };
        match self.token.kind {
            Kind::Semicolon => self.report(span, Problem::SemicolonForIn),
            Kind::Name if self.text(span) == "in" => self.report(span, Problem::InForSemicolon),
            Kind::Let | Kind::DLet | Kind::Case | Kind::Op(_) if self.starts_line(span) => {
                let found = format!("`{}` on the next line", self.text(span));
                self.report(Span { start: self.previous.end, ..self.previous }, Problem::Expected { wanted, found });
                return value;
            }
            _ => {
                self.unexpected(wanted);
                let error = self.push(Expr::Error, keyword);
                if let Some(Halt::Binding(at)) = self.halt {
                    match self.end_of_binding(keyword, at).filter(|_| named) {
                        Some(end) => self.resume(end),
                        None => self.stop(Halt::Definition(at)),
                    }
                }
                return error;
            }
        }
        self.advance();
        value
    }

    /// Where the binding at `keyword` ends, if that is at or after the error and inside the same brackets.
    fn end_of_binding(&self, keyword: Span, error: u32) -> Option<u32> {
        let (mut brackets, mut inner_bindings) = (0_u32, 0_u32);
        for Token { kind, span } in self.tokens(keyword.end) {
            match kind {
                Kind::Open | Kind::OpenBrace | Kind::OpenSquare => brackets += 1,
                Kind::Close | Kind::CloseBrace | Kind::CloseSquare => brackets = brackets.checked_sub(1)?,
                Kind::Define => return None,
                _ if brackets > 0 => {}
                Kind::Let | Kind::DLet => inner_bindings += 1,
                Kind::Semicolon | Kind::In if inner_bindings > 0 => inner_bindings -= 1,
                Kind::Semicolon | Kind::In if span.start >= error => return Some(span.end),
                _ => {}
            }
        }
        None
    }

    /// After an error, skips to the next line that starts a definition.
    pub fn resume_at_definition(&mut self) {
        let (Some(Halt::Binding(at)) | Some(Halt::Definition(at))) = self.halt else { return };
        // The header that follows ends at the next `:=`, and starts on that line.
        let headers = self.tokens(at).filter(|token| token.kind == Kind::Define);
        let mut searched = at as usize;
        let next = headers.into_iter().find_map(|define| {
            let from = std::mem::replace(&mut searched, define.span.end as usize);
            let line = from + line_start(&self.lexer.source[from..], define.span.start as usize - from);
            let first = self.lexer.token(line as u32);
            (self.starts_line(first.span) && self.starts_definition(first)).then_some(first.span.start)
        });
        if let Some(start) = next {
            self.resume(start);
        }
    }

    /// Whether `first` begins `Name pattern... :=`.
    pub fn starts_definition(&self, first: Token) -> bool {
        use Kind::*;
        let in_header = |kind: Kind| {
            matches!(
                kind,
                Name | Underscore
                    | Open
                    | Close
                    | Comma
                    | Colon
                    | OpenSquare
                    | CloseSquare
                    | Number
                    | Infix(self::Op::Add)
            )
        };
        // A name that starts a later line begins the header itself, unless that line is indented to continue this one.
        let restarts = |token: &Token| {
            token.kind == Name && self.lexer.source[..token.span.start as usize].ends_with(['\n', '\r'])
        };
        let mut rest = self.tokens(first.span.end);
        self.tree.notation == Notation::Paper
            && first.kind == Name
            && rest.find(|token| !in_header(token.kind) || restarts(token)).is_some_and(|token| token.kind == Define)
    }

    pub fn starts_line(&self, span: Span) -> bool {
        let before = self.lexer.source[..span.start as usize].trim_end_matches([' ', '\t', '\u{a0}']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    }

    fn resume(&mut self, at: u32) {
        self.halt = None;
        self.previous = Span { start: at, end: at };
        self.token = self.lexer.token(at);
    }

    pub fn tokens(&self, from: u32) -> impl Iterator<Item = Token> + '_ {
        std::iter::successors(Some(self.lexer.token(from)), |token| Some(self.lexer.token(token.span.end)))
            .take_while(|token| !matches!(token.kind, Kind::End | Kind::UnclosedComment))
    }
}
