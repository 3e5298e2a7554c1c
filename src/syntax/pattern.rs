//! Patterns.

use super::lexer::Kind;
use super::parser::Parser;
use super::{Pattern, PatternId};
use crate::diagnostic::Problem;
use crate::text::Span;

impl Parser<'_> {
    #[inline]
    pub fn pattern(&mut self) -> PatternId {
        let id = PatternId(self.tree.patterns.len() as u32);
        let span = self.token.span;
        self.tree.patterns.push((Pattern::Ignore, span));
        match self.token.kind {
            Kind::Name => {
                self.tree.patterns[id.index()].0 = Pattern::Name;
                self.advance();
            }
            Kind::Underscore => drop(self.advance()),
            Kind::Open => self.tree.patterns[id.index()] = self.nested(Self::bracketed_pattern),
            Kind::Let | Kind::DLet | Kind::Case | Kind::Of | Kind::Inl | Kind::Inr | Kind::In | Kind::Op(_) => {
                self.fail(span, Problem::Keyword(self.text(span).into()));
            }
            _ => self.unexpected("a name or a pattern"),
        }
        self.count_terms();
        id
    }

    fn bracketed_pattern(&mut self) -> (Pattern, Span) {
        let opened = self.advance();
        let mut pattern = Pattern::Tuple(0);
        if self.token.kind != Kind::Close {
            let mut parts = 1;
            self.pattern();
            while self.eat(Kind::Comma) {
                self.pattern();
                parts += 1;
            }
            pattern = Pattern::Tuple(parts);
            if parts == 1 && self.eat(Kind::Colon) {
                let ty = self.ty();
                pattern = Pattern::Typed(self.annotate(ty));
            }
        }
        self.close(Kind::Close, opened);
        (pattern, opened.to(self.previous))
    }

    /// The pattern of a binding, with its optional type. Returns it and the index after its last part.
    #[inline]
    pub fn typed_pattern(&mut self) -> (PatternId, u32) {
        let pattern = self.pattern();
        if self.eat(Kind::Colon) {
            let ty = self.ty();
            let typed = (Pattern::Typed(self.annotate(ty)), self.tree.pattern_span(pattern).to(self.previous));
            // Nothing refers to the pattern's names yet, so they can move.
            self.tree.patterns.insert(pattern.index(), typed);
        }
        (pattern, self.tree.patterns.len() as u32)
    }

    #[inline]
    pub fn bind(&mut self, (pattern, end): (PatternId, u32)) {
        for index in pattern.0..end {
            if let (Pattern::Name, span) = self.tree.patterns[index as usize] {
                self.names.bind(span, PatternId(index));
            }
        }
    }
}
