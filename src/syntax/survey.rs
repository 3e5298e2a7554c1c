//! A quick count of a huge text, so that it is refused before gigabytes go into its tree.

use super::lexer::Kind;
use super::parser::Parser;
use super::ty::TYPE_NAMES;
use crate::limits;

/// Anything shorter is parsed to a limit about as quickly as it could be counted.
pub const WORTH_SURVEYING: usize = 96 << 20;

impl Parser<'_> {
    /// Refuses only what the parser would: every word that is counted as a term is one, or names a definition.
    pub fn survey(&mut self) {
        let (mut ops, mut terms, mut from) = (0, 0, 0);
        loop {
            let token = self.lexer.token(from);
            from = token.span.end;
            match token.kind {
                Kind::End | Kind::UnclosedComment => return,
                Kind::Op(_) => (ops, terms) = (ops + 1, terms + 1),
                Kind::Name if TYPE_NAMES.contains(&self.text(token.span)) => continue,
                Kind::Name | Kind::Underscore | Kind::Bang | Kind::Inl | Kind::Inr => terms += 1,
                _ => continue,
            }
            let terms = u64::saturating_sub(terms, limits::DEFINITIONS.most);
            if let Err(limit) = self.most_ops.admit(ops).and(limits::TERMS.admit(terms)) {
                return self.refuse(token.span, limit);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limit;

    #[test]
    fn refuses_at_the_operation_that_the_parser_would() {
        let source = "{(z : dnum)} {(x : num)} /* add */ let added = dmul z x; dmul z (dmul z added)";
        let refusal = |most: u64, pass: fn(&mut Parser<'_>)| {
            let mut most_ops: Limit = limits::COMPILED_OPS;
            most_ops.most = most;
            let mut parser = Parser::new(source, most_ops);
            pass(&mut parser);
            parser.diagnostics.0.first().map(|error| error.span)
        };
        for most in 0..5 {
            let surveyed = refusal(most, |parser| parser.survey());
            assert_eq!((surveyed, surveyed.is_some()), (refusal(most, |parser| parser.brace_program()), most < 3));
        }
    }
}
