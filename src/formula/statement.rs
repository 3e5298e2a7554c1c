//! The lines of a formula: declarations, assignments, and last the result.

use std::sync::Arc;

use super::builder::{Item, Read, fault};
use super::inputs::Ranged;
use super::lexer::Kind;
use super::number::literal;
use super::parser::Parser;
use super::{Body, Declarations, Formula};
use crate::diagnostic::{Diagnostic, Diagnostics, Problem};
use crate::ir::{Domain, Signature};
use crate::limits::Limit;
use crate::number::Interval;
use crate::precision::Precision;
use crate::text::{Span, clip};
use crate::types::Types;

enum Statement {
    Declaration,
    Mixed,
    Assignment { target: Span },
    Result(Item),
}

/// Reads a whole formula. A statement with a fault does not hide those of later ones.
pub fn read(source: &str, flags: &Declarations, ops: Limit, types: &mut Types) -> Result<Formula, Vec<Diagnostic>> {
    let mut parser = Parser::new(source, types, ops);
    let mut faults = Diagnostics::default();
    let (mut result, mut last_target, mut mixed) = (None, None, flags.mixed);
    loop {
        while parser.eat(Kind::Newline) || parser.eat(Kind::Semicolon) {}
        if parser.token.kind == Kind::End || faults.is_full() {
            break;
        }
        let start = parser.token.span;
        let statement = parser.statement();
        if matches!(statement, Ok(Statement::Assignment { .. } | Statement::Result(_)))
            && let Some((_, span)) = result.take()
        {
            faults.report(span, Problem::EarlyResult);
        }
        match statement {
            Ok(Statement::Declaration) => {}
            Ok(Statement::Mixed) => mixed = true,
            Ok(Statement::Assignment { target }) => last_target = Some(target),
            Ok(Statement::Result(item)) => result = Some((item, start.to(parser.previous))),
            Err(found) if matches!(found.problem, Problem::TooLarge(_)) => return Err(vec![*found]),
            Err(found) => {
                faults.0.push(*found);
                parser.skip_statement();
            }
        }
    }
    if !faults.0.is_empty() {
        faults.0.sort_by_key(|found| found.span.start);
        return Err(faults.0);
    }

    let formula = match (result, last_target) {
        (Some((item, span)), _) => parser.finish(item, span, mixed, flags),
        (None, Some(target)) => fault(target, Problem::NoResult(Some(clip(target.of(source))))),
        (None, None) if mixed || !parser.inputs.mentioned.is_empty() => {
            fault(parser.found().0, Problem::NoResult(None))
        }
        (None, None) => fault(Span::default(), Problem::Empty),
    };
    formula.map_err(|found| vec![*found])
}

impl Parser<'_> {
    fn statement(&mut self) -> Read<Statement> {
        // The words of declarations are keywords only where no expression could be meant.
        let statement = match self.token.span.of(self.source) {
            word @ ("input" | "exact" | "termwise") if self.after(self.token).kind == Kind::Name => {
                self.declaration(word)?
            }
            "range" if self.after(self.token).kind == Kind::Name => self.range()?,
            "mixed" if ends_statement(self.after(self.token).kind) => {
                self.advance();
                Statement::Mixed
            }
            _ if self.is_assignment() => self.assignment()?,
            _ => Statement::Result(self.tuple()?),
        };
        match self.token.kind {
            kind if ends_statement(kind) => Ok(statement),
            Kind::Name | Kind::Number | Kind::Open => fault(self.token.span, Problem::Juxtaposed(self.found().1)),
            _ => self.unexpected("an operator or the end of the line"),
        }
    }

    fn is_assignment(&self) -> bool {
        let mut next = self.after(self.token);
        while matches!(next.kind, Kind::OpenSquare | Kind::Number | Kind::CloseSquare) {
            next = self.after(next);
        }
        self.token.kind == Kind::Name && next.kind == Kind::Equals
    }

    fn assignment(&mut self) -> Read<Statement> {
        let name = self.advance();
        self.read_indices()?;
        let (indices, target) = (self.indices.clone(), name.to(self.previous));
        self.expect(Kind::Equals, "`=`")?;
        let item = self.tuple()?;
        self.assign(name, indices, item).map(|()| Statement::Assignment { target })
    }

    fn declaration(&mut self, word: &str) -> Read<Statement> {
        self.advance();
        loop {
            let name = self.expect(Kind::Name, "the name of an input")?;
            self.read_indices()?;
            let (index, span) = (self.declared(name)?, name.to(self.previous));
            if self.indices.contains(&0) {
                return fault(span, Problem::EmptyVector);
            }
            let input = &mut self.inputs.mentioned[index];
            let is_listed_again = word == "input" && std::mem::replace(&mut input.is_listed, true);
            let has_other_shape =
                !self.indices.is_empty() && input.shape.as_ref().is_some_and(|(lengths, _)| *lengths != self.indices);
            if is_listed_again || has_other_shape {
                return fault(span, Problem::Duplicate { kind: "input", name: clip(input.name), first: input.span });
            }
            if !self.indices.is_empty() {
                input.shape = Some((self.indices.clone(), span));
            }
            match word {
                "input" => self.inputs.listed.push(index),
                "exact" => input.is_exact = true,
                _ => input.is_termwise = true,
            }
            if !self.eat(Kind::Comma) {
                return Ok(Statement::Declaration);
            }
        }
    }

    /// `range A[0][0] = 1..2`.
    fn range(&mut self) -> Read<Statement> {
        self.advance();
        let name = self.advance();
        self.read_indices()?;
        let (input, span) = (self.declared(name)?, name.to(self.previous));
        self.expect(Kind::Equals, "`=` and a range such as `1..2`")?;
        let (start, low) = (self.token.span, self.end_of_range()?);
        self.expect(Kind::Dots, "`..`")?;
        let high = self.end_of_range()?;
        if !(low <= high && low.is_finite() && high.is_finite()) {
            return fault(start.to(self.previous), Problem::EmptyRange);
        }
        self.inputs.ranges.push(Ranged {
            input,
            indices: self.indices.clone(),
            interval: Interval { low, high },
            span,
        });
        Ok(Statement::Declaration)
    }

    fn end_of_range(&mut self) -> Read<f64> {
        let sign = if self.eat(Kind::Minus) { -1.0 } else { 1.0 };
        let span = self.expect(Kind::Number, "a number")?;
        Ok(sign * literal(span.of(self.source)).or_else(|problem| fault(span, problem))?.rounded(Precision::F64))
    }

    /// Goes on from the next line. An `=` inside brackets means that they were left open on an earlier one.
    fn skip_statement(&mut self) {
        self.depth = 0;
        while !ends_statement(self.token.kind) {
            if self.token.kind == Kind::Equals {
                self.brackets = 0;
            }
            self.advance();
        }
        self.brackets = 0;
    }

    fn finish(self, result: Item, span: Span, mixed: bool, flags: &Declarations) -> Read<Formula> {
        let settled = self.inputs.settle(flags, self.types)?;
        let (ty, ops, outputs) = (self.builder.ty(result), self.builder.ops, self.builder.numbers(result));
        let ir = self.builder.finish(settled.layout, &settled.slots, &outputs);
        let domain = Domain { ranges: settled.ranges, precondition: None };
        Ok(Formula {
            signature: Signature { name: String::new(), span, inputs: settled.inputs, ty, ops, mixed },
            body: Ok(Body { ir: Arc::new(ir), domain: Arc::new(domain), precision: None }),
        })
    }
}

fn ends_statement(kind: Kind) -> bool {
    matches!(kind, Kind::Newline | Kind::Semicolon | Kind::End)
}
