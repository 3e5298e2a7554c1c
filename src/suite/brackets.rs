//! What `bound` proves and finds for some classic formulas, each beside its usual cure.

use super::subject::Subject;
use crate::bound::{self, Bounds, Request};
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::program::NamedRange;
use crate::report::digits;
use crate::report::table::{Cell, Table};

pub struct Classic {
    formula: &'static str,
    /// Of every input.
    range: Interval,
}

const fn classic(formula: &'static str, low: f64, high: f64) -> Classic {
    Classic { formula, range: Interval::new(low, high) }
}

pub static CLASSICS: [Classic; 7] = [
    classic("sqrt(x*x + y*y)", 1.0, 100.0),
    classic("sqrt(x + 1) - sqrt(x)", 1.0, 1e6),
    classic("1/(sqrt(x + 1) + sqrt(x))", 1.0, 1e6),
    classic("(exp(x) - 1)/x", 1e-6, 1.0),
    classic("expm1(x)/x", 1e-6, 1.0),
    classic("1 - cos(x)", 1e-4, 1.0),
    classic("2*sin(x/2)^2", 1e-4, 1.0),
];

impl Classic {
    pub fn measure(&self, seed: u64) -> Result<Bounds, String> {
        let subject = Subject::from_source(self.formula.into())?;
        let request = Request {
            ranges: vec![NamedRange { name: None, interval: self.range }],
            kinds: ByKind::asked(&[ErrorKind::Absolute, ErrorKind::Relative, ErrorKind::Mixed]),
            seed,
            ..Request::default()
        };
        bound::bound(&subject.program, &request, &mut |_| true)
            .map_err(|refusal| format!("{}: {}", self.formula, refusal.message))
    }
}

/// `measured` stands in the order of [`CLASSICS`].
pub fn table(measured: &[Bounds]) -> Table {
    let mut rows = Vec::new();
    for (Classic { formula, range }, bounds) in CLASSICS.iter().zip(measured) {
        let proved = |kind: ErrorKind| bounds.proved(kind).map_or(Cell::Blank, Cell::Bound);
        let found = |kind: ErrorKind| bounds.found(kind).map_or(Cell::Blank, |found| Cell::Error(found.error));
        let [low, high] = [range.low, range.high].map(|end| digits::nearest(end, 3));
        rows.push(vec![
            ("formula", "Formula", Cell::Text((*formula).into())),
            ("range", "Range", Cell::Text(format!("{low}..{high}"))),
            ("absolute_proved", "Absolute", proved(ErrorKind::Absolute)),
            ("absolute_found", "Found", found(ErrorKind::Absolute)),
            ("relative_proved", "Relative", proved(ErrorKind::Relative)),
            ("relative_found", "Found", found(ErrorKind::Relative)),
            ("mixed_proved", "Mixed", proved(ErrorKind::Mixed)),
            ("mixed_found", "Found", found(ErrorKind::Mixed)),
        ]);
    }
    let notes = vec![
        "Absolute, Relative and Mixed are bounds that `bean bound` proves for all inputs in the range. Found: that error \
         in one native run, so the largest lies between the two. A mixed error of a few times 1e-16 is numerically stable."
            .into(),
    ];
    Table { key: "brackets".into(), title: "Errors of classic formulas over ranges, u = 2^-53".into(), rows, notes }
}
