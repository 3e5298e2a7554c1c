//! The state of reading one formula: where the parser is, and what each name means there.

use foldhash::HashMap;

use super::builder::{Builder, Item, Read, fault};
use super::inputs::Inputs;
use super::lexer::{Kind, Token, token};
use crate::diagnostic::Problem;
use crate::ir::{Literal, Op, Value};
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::{Span, clip};
use crate::types::Types;

/// Room is made for at most this many names before any is read.
const MOST_RESERVED: usize = 1_500_000;

#[derive(Default)]
struct Meaning {
    /// Its place among the mentioned inputs, if it is one.
    input: Option<usize>,
    /// What was last assigned to the name itself. This hides the input.
    assigned: Option<Item>,
    /// What was last assigned to each of its elements.
    elements: Option<Box<Elements>>,
}

type Elements = HashMap<Vec<u32>, Item>;

pub struct Parser<'s> {
    pub source: &'s str,
    pub token: Token,
    pub previous: Span,
    /// How many round brackets are open.
    pub brackets: usize,
    pub depth: u64,
    pub types: &'s mut Types,
    pub builder: Builder,
    pub inputs: Inputs<'s>,
    pub has_casts: bool,
    /// The condition of all the `assume` statements so far, and where the first stands.
    pub assumed: Option<(Value, Span)>,
    /// The indices that were read last.
    pub indices: Vec<u32>,
    names: HashMap<&'s str, Meaning>,
}

impl<'s> Parser<'s> {
    pub fn new(source: &'s str, types: &'s mut Types, most_ops: Limit) -> Self {
        let assignments = memchr::memchr_iter(b'=', source.as_bytes()).count();
        Self {
            source,
            token: token(source, 0, false),
            previous: Span::default(),
            brackets: 0,
            depth: 0,
            types,
            builder: Builder::new(most_ops, Precision::default()),
            has_casts: false,
            assumed: None,
            inputs: Inputs::default(),
            indices: Vec::new(),
            // Traced programs give each step a name of its own, and growing the table would hash them all again.
            names: HashMap::with_capacity_and_hasher(assignments.min(MOST_RESERVED), Default::default()),
        }
    }

    /// Formats are worked out once the whole formula has been read.
    #[inline]
    pub fn operation(&mut self, op: Op, operands: &[Value], span: Span) -> Read<Value> {
        self.builder.operation(op, operands, self.builder.default, span)
    }

    pub fn literal(&mut self, literal: Literal, span: Span) -> Read<Value> {
        self.builder.literal(literal, self.builder.default, span)
    }

    /// Whether a name has been declared, read or assigned.
    pub fn is_known(&self, name: Span) -> bool {
        self.names.contains_key(name.of(self.source))
    }

    /// Moves past the current token, and returns its span.
    #[inline]
    pub fn advance(&mut self) -> Span {
        match self.token.kind {
            Kind::Open => self.brackets += 1,
            Kind::Close => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        self.previous = self.token.span;
        self.token = self.after(self.token);
        self.previous
    }

    #[inline]
    pub fn after(&self, earlier: Token) -> Token {
        token(self.source, earlier.span.end, self.brackets > 0)
    }

    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_next = self.token.kind == kind;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, kind: Kind, wanted: &'static str) -> Read<Span> {
        if self.token.kind == kind { Ok(self.advance()) } else { self.unexpected(wanted) }
    }

    #[cold]
    pub fn unexpected<T>(&self, wanted: &'static str) -> Read<T> {
        if self.token.kind == Kind::Stray {
            let c = self.token.span.of(self.source).chars().next().unwrap_or(' ');
            return fault(self.token.span, Problem::FormulaCharacter(c));
        }
        let (span, found) = self.found();
        fault(span, Problem::Expected { wanted, found })
    }

    /// The current token, as a message shows it.
    pub fn found(&self) -> (Span, String) {
        let after_previous = Span { start: self.previous.end, end: self.previous.end };
        match self.token.kind {
            Kind::End => (after_previous, "the end of the formula".into()),
            Kind::Newline => (after_previous, "the end of the line".into()),
            _ => (self.token.span, format!("`{}`", clip(self.token.span.of(self.source)))),
        }
    }

    /// Reads any `[i][j]` into `self.indices`.
    #[inline]
    pub fn read_indices(&mut self) -> Read<()> {
        self.indices.clear();
        while self.eat(Kind::OpenSquare) {
            let digits = self.token.span.of(self.source);
            if self.token.kind != Kind::Number || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return fault(self.found().0, Problem::Index);
            }
            let index = digits.parse().unwrap_or(u64::MAX);
            let admitted = limits::TYPE_LEAVES.admit(index).and(limits::INDICES.admit(self.indices.len() as u64 + 1));
            admitted.or_else(|limit| fault(self.token.span, Problem::TooLarge(limit)))?;
            self.indices.push(index as u32);
            self.advance();
            if !self.eat(Kind::CloseSquare) {
                return fault(self.found().0, Problem::Index);
            }
        }
        Ok(())
    }

    /// The place among the inputs of a name that is being declared.
    pub fn declared(&mut self, name: Span) -> Read<usize> {
        let meaning = self.names.entry(name.of(self.source)).or_default();
        let input = match meaning.input {
            Some(input) => input,
            None => *meaning.input.insert(self.inputs.mention(name.of(self.source), name)?),
        };
        self.inputs.mentioned[input].is_declared = true;
        Ok(input)
    }

    /// The value of a name with the indices that were just read.
    #[inline]
    pub fn look_up(&mut self, name: Span) -> Read<Item> {
        let (text, span) = (name.of(self.source), name.to(self.previous));
        let meaning = self.names.entry(text).or_default();
        if let Some(item) = meaning.assigned {
            return if self.indices.is_empty() { Ok(item) } else { fault(span, Problem::NotAnArray(clip(text))) };
        }
        if let Some(&item) = meaning.elements.as_ref().and_then(|elements| elements.get(&self.indices)) {
            return Ok(item);
        }
        let input = match meaning.input {
            Some(input) => input,
            None if meaning.elements.is_some() => return fault(span, Problem::Unassigned(clip(span.of(self.source)))),
            None => *meaning.input.insert(self.inputs.mention(text, name)?),
        };
        Ok(Item::Number(self.inputs.read(input, &self.indices, span)))
    }

    pub fn assign(&mut self, name: Span, indices: Vec<u32>, item: Item) -> Read<()> {
        let meaning = self.names.entry(name.of(self.source)).or_default();
        match item {
            _ if indices.is_empty() => meaning.assigned = Some(item),
            _ if meaning.assigned.is_some() => return fault(name, Problem::NotAnArray(clip(name.of(self.source)))),
            Item::Tuple(_) => return fault(name, Problem::TupleOperand),
            Item::Number(_) | Item::Truth(_) => drop(meaning.elements.get_or_insert_default().insert(indices, item)),
        }
        Ok(())
    }
}
