//! The top level of each notation: two groups of inputs and a body, or a sequence of definitions.

use super::lexer::Kind;
use super::parser::Parser;
use super::survey::WORTH_SURVEYING;
use super::{Definition, Notation, Pattern, PatternId, Tree};
use crate::diagnostic::{Diagnostics, Problem};
use crate::limits::{self, Limit};
use crate::text::{Span, clip};
use crate::types::Types;

/// A tree is built even for a text with errors, so that the checker can find the independent ones.
pub struct Parsed {
    pub tree: Tree,
    pub types: Types,
    pub diagnostics: Diagnostics,
}

pub fn parse(source: &str) -> Parsed {
    parse_within(source, limits::CHECKED_OPS)
}

/// Stops early at a program in brace notation with more operations than its one definition may have.
pub fn parse_within(source: &str, ops: Limit) -> Parsed {
    let too_long = limits::FILE_BYTES.admit(source.len() as u64);
    let mut parser = Parser::new(if too_long.is_ok() { source } else { "" }, ops);
    if source.len() > WORTH_SURVEYING {
        parser.survey();
    }
    match (too_long, parser.token.kind, parser.tree.notation) {
        (Err(limit), ..) => parser.refuse(Span::default(), limit),
        _ if parser.too_large => {}
        (_, Kind::End, _) => parser.report(Span::default(), Problem::Empty),
        (.., Notation::Brace) => parser.brace_program(),
        (.., Notation::Paper) => parser.definitions(),
    }
    // A program that is too large is not worth checking.
    let tree = if parser.too_large { Tree::default() } else { parser.tree };
    Parsed { tree, types: parser.types, diagnostics: parser.diagnostics }
}

impl Parser<'_> {
    pub fn brace_program(&mut self) {
        let mut parameters = Vec::new();
        self.inputs(&mut parameters);
        self.eat(Kind::Backtick);
        self.inputs(&mut parameters);
        let body = self.expr();
        self.expect(Kind::End, "the end of the program");
        self.tree.definitions.push(Definition { name: Span::default(), parameters, body });
    }

    fn inputs(&mut self, parameters: &mut Vec<PatternId>) {
        let opened = self.token.span;
        self.expect(Kind::OpenBrace, "a second group of inputs, which may be an empty `{}`");
        while self.token.kind == Kind::Open {
            let input = self.pattern();
            if !matches!(self.tree.patterns[input.index()..], [(Pattern::Typed(_), _), (Pattern::Name, _)]) {
                let span = self.tree.pattern_span(input);
                let found = format!("`{}`", clip(self.text(span)));
                self.fail(span, Problem::Expected { wanted: "an input such as `(x : num)`", found });
            }
            self.parameter(input, parameters, "input");
        }
        match self.token.kind {
            Kind::Name | Kind::Comma => self.unexpected("an input such as `(x : num)`, or `}`"),
            _ => self.close(Kind::CloseBrace, opened),
        }
    }

    fn definitions(&mut self) {
        let mut declared = 0;
        while self.token.kind != Kind::End {
            declared += self.definition() + 1;
            if let Err(limit) = limits::DEFINITIONS.admit(declared) {
                self.refuse(self.previous, limit);
            }
            self.resume_at_definition();
        }
    }

    /// Returns how many parameters it read.
    fn definition(&mut self) -> u64 {
        let name = self.token.span;
        if self.token.kind != Kind::Name || self.is_left_over() {
            self.unexpected("a definition such as `Name x y := ...`");
            return 0;
        }
        self.advance();
        let mut parameters = Vec::new();
        while matches!(self.token.kind, Kind::Name | Kind::Open | Kind::Underscore) {
            let pattern = self.pattern();
            self.parameter(pattern, &mut parameters, "parameter");
        }
        self.expect(Kind::Define, "a parameter or `:=`");
        let is_whole = self.halt.is_none();
        let body = self.expr();
        self.names.leave(0);
        if !is_whole {
            return 0;
        }
        let count = parameters.len() as u64;
        if let Some(first) = self.callable.insert(self.text(name), self.tree.definitions.len() as u32) {
            let first = self.tree.definitions[first as usize].name;
            self.report(name, Problem::Duplicate { kind: "definition", name: clip(self.text(name)), first });
        }
        self.tree.definitions.push(Definition { name, parameters, body });
        count
    }

    /// Whether this name trails the body before it. It would otherwise take the next header as its parameters.
    fn is_left_over(&self) -> bool {
        let define = self.tokens(self.token.span.end).find(|token| matches!(token.kind, Kind::Define | Kind::Equals));
        let header = self.token.span.to(define.map_or(self.token.span, |token| token.span));
        let is_one_line = !self.text(header).contains(['\n', '\r']);
        let is_plain = self.starts_line(self.token.span) && self.starts_definition(self.token);
        !(self.tree.definitions.is_empty() || is_one_line || is_plain)
    }

    /// Brings the names of the last pattern into scope. Unlike a `let`, a parameter may not hide another.
    fn parameter(&mut self, pattern: PatternId, parameters: &mut Vec<PatternId>, kind: &'static str) {
        parameters.push(pattern);
        if let Err(limit) = limits::DEFINITIONS.admit(parameters.len() as u64) {
            self.refuse(self.previous, limit);
        }
        for index in pattern.0..self.tree.patterns.len() as u32 {
            if let (Pattern::Name, span) = self.tree.patterns[index as usize]
                && let Some(first) = self.names.bind(span, PatternId(index))
            {
                let first = self.tree.pattern_span(first);
                self.report(span, Problem::Duplicate { kind, name: clip(self.text(span)), first });
            }
        }
    }
}
