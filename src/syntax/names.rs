//! The variables in scope: an interning table whose entries point at their current binder.

use std::hash::BuildHasher;

use super::PatternId;
use super::lexer::continues_name;
use super::tree::room;
use crate::text::Span;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Symbol {
    /// Where the name first stands in the source, which serves as its storage.
    start: u32,
    hash: u32,
    next: u32,
    binder: u32,
}

pub struct Names<'a> {
    source: &'a str,
    hasher: foldhash::fast::RandomState,
    /// The head of each chain, as an index into `symbols`. Entry 0 is unused, so that zeroed memory is an empty table.
    buckets: Vec<u32>,
    symbols: Vec<Symbol>,
    /// Each binding's symbol and the binder that it hid.
    hidden: Vec<(u32, u32)>,
}

impl<'a> Names<'a> {
    pub fn new(source: &'a str) -> Self {
        let (mut symbols, hidden) = (room(source, 24), room(source, 24));
        symbols.push(Symbol { start: 0, hash: 0, next: 0, binder: NONE });
        Self {
            source,
            hasher: foldhash::fast::RandomState::default(),
            buckets: vec![0; (source.len() / 24).max(64).next_power_of_two()],
            symbols,
            hidden,
        }
    }

    #[inline]
    pub fn find(&self, name: Span) -> Option<PatternId> {
        let binder = self.symbols[self.probe(name).1 as usize].binder;
        (binder != NONE).then_some(PatternId(binder))
    }

    /// Brings a name into scope, and returns the binder that it hides.
    #[inline]
    pub fn bind(&mut self, name: Span, binder: PatternId) -> Option<PatternId> {
        let (hash, mut symbol) = self.probe(name);
        if symbol == 0 {
            symbol = self.symbols.len() as u32;
            self.symbols.push(Symbol { start: name.start, hash, next: 0, binder: NONE });
            self.link(symbol);
            if self.symbols.len() > 2 * self.buckets.len() {
                self.buckets = vec![0; 4 * self.buckets.len()];
                (1..=symbol).for_each(|symbol| self.link(symbol));
            }
        }
        let hidden = std::mem::replace(&mut self.symbols[symbol as usize].binder, binder.0);
        self.hidden.push((symbol, hidden));
        (hidden != NONE).then_some(PatternId(hidden))
    }

    pub fn scope(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes every binding made since `scope` was taken.
    pub fn leave(&mut self, scope: usize) {
        for (symbol, hidden) in self.hidden.drain(scope..).rev() {
            self.symbols[symbol as usize].binder = hidden;
        }
    }

    /// The binders in scope, innermost first.
    pub fn visible(&self) -> impl DoubleEndedIterator<Item = PatternId> + '_ {
        self.hidden.iter().rev().map(|(symbol, _)| PatternId(self.symbols[*symbol as usize].binder))
    }

    fn link(&mut self, symbol: u32) {
        let entry = &mut self.symbols[symbol as usize];
        let bucket = entry.hash as usize & (self.buckets.len() - 1);
        entry.next = std::mem::replace(&mut self.buckets[bucket], symbol);
    }

    /// The hash of a name, and its symbol or 0.
    #[inline]
    fn probe(&self, name: Span) -> (u32, u32) {
        let bytes = self.source.as_bytes();
        let name = &bytes[name.start as usize..name.end as usize];
        let hash = self.hash(name);
        let mut symbol = self.buckets[hash as usize & (self.buckets.len() - 1)];
        while symbol != 0 {
            let entry = &self.symbols[symbol as usize];
            if entry.hash == hash
                && let Some((stored, after)) = bytes[entry.start as usize..].split_at_checked(name.len())
                // Names are too short to repay a call to `memcmp`.
                && stored.iter().zip(name).all(|(a, b)| a == b)
                && !after.first().is_some_and(|&byte| continues_name(byte))
            {
                break;
            }
            symbol = entry.next;
        }
        (hash, symbol)
    }

    /// Large programs number their names. Adding the last three digits to the hash of the rest puts `x1200` and
    /// `x1201` in neighbouring buckets, so a table of millions is walked in order instead of missing the cache.
    #[inline]
    fn hash(&self, name: &[u8]) -> u32 {
        let (mut stem, mut number, mut weight) = (name, 0, 1);
        while let [rest @ .., digit @ b'0'..=b'9'] = stem
            && weight < 1000
        {
            number += weight * u32::from(digit - b'0');
            weight *= 10;
            stem = rest;
        }
        (self.hasher.hash_one(stem) as u32).wrapping_add(number)
    }
}
