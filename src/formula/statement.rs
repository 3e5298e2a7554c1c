//! The lines of a formula: declarations, assignments, and last the result.

use std::sync::Arc;

use super::builder::{Item, Read, fault, truth};
use super::finish::operations;
use super::inputs::Ranged;
use super::lexer::Kind;
use super::number::literal;
use super::parser::Parser;
use super::{Body, Code, Declarations, Formula};
use crate::diagnostic::{Diagnostic, Diagnostics, Problem};
use crate::ir::{Domain, Signature, Value};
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
            word @ ("input" | "exact" | "termwise") if self.is_before_a_name() => self.declaration(word)?,
            "range" if self.is_before_a_name() => self.range()?,
            "assume" if self.leads_a_condition() => self.assumption()?,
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

    fn is_before_a_name(&self) -> bool {
        let next = self.after(self.token);
        next.kind == Kind::Name && !self.is_infix_word(next)
    }

    fn assumption(&mut self) -> Read<Statement> {
        let (word, start) = (self.advance(), self.token.span);
        let (item, span) = (self.expression()?, start.to(self.previous));
        let (earlier, first) = self.assumed.unwrap_or((Value::ONE, span));
        self.assumed = Some((self.builder.both(earlier, truth(item, span)?, word)?, first));
        Ok(Statement::Declaration)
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
            if self.eat(Kind::Colon) {
                self.format_of(index)?;
            }
            if !self.eat(Kind::Comma) {
                return Ok(Statement::Declaration);
            }
        }
    }

    fn format_of(&mut self, input: usize) -> Read<()> {
        let span = self.expect(Kind::Name, "a format such as `f32`")?;
        let Some(format) = Precision::named(span.of(self.source)) else {
            return fault(span, Problem::UnknownFormat(clip(span.of(self.source))));
        };
        let input = &mut self.inputs.mentioned[input];
        match input.format.replace(format) {
            Some(other) if other != format => fault(span, Problem::TwoFormats { name: clip(input.name), other }),
            _ => Ok(()),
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
            return fault(start.to(self.previous), Problem::EmptyRange(clip(span.of(self.source))));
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

    fn finish(mut self, result: Item, span: Span, mixed: bool, flags: &Declarations) -> Read<Formula> {
        if let Item::Truth(_) = result {
            return fault(span, Problem::TruthAsNumber);
        }
        let mut settled = self.inputs.settle(flags, self.types)?;
        let (ty, mut outputs) = (self.builder.ty(result), self.builder.numbers(result));
        self.builder.stop_all(&mut outputs)?;

        let mut precondition = None;
        if let Some((truth, span)) = self.assumed {
            let truth = self.builder.false_if_stopped(truth)?;
            precondition = Some(self.builder.precondition(truth, span, settled.placing()));
        }
        let mut ir = match self.builder.ir.is_lazy || precondition.is_some() {
            true => self.builder.needed_by(&outputs, settled.placing()),
            false => self.builder.whole(&outputs, settled.placing()),
        };
        let names_formats = self.has_casts || settled.formats.iter().any(Option::is_some);
        if !names_formats {
            ir.formats = Vec::new();
        }

        let domain = Domain::new(std::mem::take(&mut settled.ranges), precondition);
        let (ops, least_bits) = (operations(&ir), (!names_formats).then_some(0));
        let body = Body { ir: Arc::new(ir), domain: Arc::new(domain), ops, least_bits };
        let like_pi =
            self.inputs.mentioned.iter().filter(|input| matches!(input.name, "pi" | "π") && !input.is_declared);
        Ok(Formula {
            signature: Signature { name: String::new(), span, inputs: settled.inputs, ty, ops, mixed },
            warnings: like_pi
                .map(|pi| Diagnostic { span: pi.span, problem: Problem::InputCalledPi(pi.name.into()) })
                .collect(),
            code: if names_formats {
                Code::Unresolved { body, declared: settled.formats }
            } else {
                Code::Uniform(body)
            },
        })
    }
}

fn ends_statement(kind: Kind) -> bool {
    matches!(kind, Kind::Newline | Kind::Semicolon | Kind::End)
}
