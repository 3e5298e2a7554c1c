//! The prover against exact arithmetic: on random programs, on every row of an 8-bit format, and on known answers.

mod answers;
mod boxes;
mod chosen;
mod generate;
mod known;
mod paring;
mod run;

use std::sync::Arc;

use super::{Answer, Question, prove};
use crate::formula::{self, Declarations};
use crate::ir::{Domain, Ir};
use crate::limits;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::precision::Precision;
use crate::types::Types;

/// A formula with the ranges of its slots.
struct Problem {
    source: String,
    ir: Arc<Ir>,
    domain: Arc<Domain>,
    precision: Precision,
    ranges: Vec<Interval>,
    movable: Vec<bool>,
}

impl Problem {
    /// The last range serves all the slots that are left.
    #[track_caller]
    fn new(source: &str, precision: Precision, ranges: &[(f64, f64)]) -> Self {
        let read = formula::read(source, &Declarations::default(), limits::CHECKED_OPS, &mut Types::default());
        let body = read.ok().and_then(|formula| formula.code.body(precision).ok());
        let body = body.unwrap_or_else(|| panic!("cannot read {source}"));
        let range = |slot: usize| ranges[slot.min(ranges.len() - 1)];
        let ranges: Vec<_> = (0..body.ir.inputs.len()).map(range).map(|(low, high)| Interval::new(low, high)).collect();
        let movable = vec![true; ranges.len()];
        Self { source: source.into(), ir: body.ir, domain: body.domain, precision, ranges, movable }
    }

    fn question(&self) -> Question<'_> {
        let question = Question::new(&self.ir, self.precision, &self.ranges, &self.movable);
        Question { precondition: self.domain.precondition.as_ref(), ..question }
    }

    #[track_caller]
    fn answer(&self, kinds: &[ErrorKind]) -> Answer {
        prove(&Question { kinds: ByKind::asked(kinds), ..self.question() }, &mut |_| true).unwrap()
    }
}

fn proved(answer: &Answer, kind: ErrorKind) -> f64 {
    *answer.largest[kind].as_ref().unwrap().proved.as_ref().unwrap_or(&f64::INFINITY)
}

/// `BEAN_RANGE_TRIALS=N` makes the random tests N times as long.
fn scale() -> usize {
    std::env::var("BEAN_RANGE_TRIALS").ok().and_then(|text| text.parse().ok()).unwrap_or(1)
}
