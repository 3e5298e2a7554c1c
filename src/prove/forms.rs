//! Linear forms in the rounding errors, each kept as a short combination of earlier ones.

use super::ratio::Ratio;
use crate::ir::Value;

/// Below [`Forms::first`], an unknown: the rounding error δ of the value with this index. From there on, a form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symbol(pub u32);

/// A value's offset t. `None` is zero.
pub type Offset = Option<Symbol>;

impl Symbol {
    #[inline]
    pub fn rounding(value: Value) -> Self {
        Self(value.0)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Term {
    pub symbol: Symbol,
    pub coefficient: Ratio,
}

/// `coefficient` × `offset`, unless that is zero.
#[inline]
pub fn term(offset: Offset, coefficient: Ratio) -> Option<Term> {
    offset.filter(|_| !coefficient.is_zero()).map(|symbol| Term { symbol, coefficient })
}

#[derive(Clone, Debug)]
pub struct Forms {
    pub first: usize,
    /// Where the terms of each form start, and then where those of the last end.
    starts: Vec<u32>,
    terms: Vec<Term>,
}

impl Forms {
    pub fn new(unknowns: usize) -> Self {
        Self { first: unknowns, starts: vec![0], terms: Vec::new() }
    }

    /// How many symbols there are, unknowns included.
    #[inline]
    pub fn symbols(&self) -> usize {
        self.first + self.starts.len() - 1
    }

    /// Names the sum of some terms, all of which must be about earlier symbols.
    #[inline]
    pub fn define(&mut self, terms: impl IntoIterator<Item = Term>) -> Offset {
        let (start, new) = (self.terms.len(), Symbol(self.symbols() as u32));
        self.terms.extend(terms);
        match &self.terms[start..] {
            [] => None,
            [only] if only.coefficient == Ratio::ONE => self.terms.pop().map(|only| only.symbol),
            terms => {
                assert!(terms.iter().all(|term| term.symbol < new), "a form is made of earlier ones");
                self.starts.push(self.terms.len() as u32);
                Some(new)
            }
        }
    }

    /// `None` for an unknown.
    #[inline]
    pub fn terms(&self, symbol: Symbol) -> Option<&[Term]> {
        let index = symbol.index().checked_sub(self.first)?;
        Some(&self.terms[self.starts[index] as usize..self.starts[index + 1] as usize])
    }

    /// The terms of every form, in order.
    pub fn all(&self) -> impl Iterator<Item = &[Term]> {
        self.starts.windows(2).map(|ends| &self.terms[ends[0] as usize..ends[1] as usize])
    }

    /// The first forms written out in the unknowns alone, as many of them as `budget` terms of work allow.
    pub fn expansions(&self, mut budget: u64) -> Vec<Vec<Term>> {
        let mut expansions: Vec<Vec<Term>> = Vec::new();
        for terms in self.all() {
            let mut sum = Vec::new();
            for outer in terms {
                let Some(index) = outer.symbol.index().checked_sub(self.first) else {
                    sum.push(outer.clone());
                    continue;
                };
                for inner in &expansions[index] {
                    let coefficient = inner.coefficient.times(&outer.coefficient);
                    let Some(left) = budget.checked_sub(coefficient.cost()) else { return expansions };
                    budget = left;
                    sum.push(Term { symbol: inner.symbol, coefficient });
                }
            }
            expansions.push(collected(sum));
        }
        expansions
    }
}

/// The same sum in order of symbols, with one term for each and none that is zero.
pub fn collected(mut terms: Vec<Term>) -> Vec<Term> {
    terms.sort_by_key(|term| term.symbol);
    terms.dedup_by(|later, kept| {
        let is_alike = later.symbol == kept.symbol;
        if is_alike {
            kept.coefficient = kept.coefficient.plus(&later.coefficient);
        }
        is_alike
    });
    terms.retain(|term| !term.coefficient.is_zero());
    terms
}
