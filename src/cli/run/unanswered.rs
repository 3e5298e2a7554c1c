//! Counts the rows that a program gives up on, and warns of them.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::cli::terminal;
use crate::ir::Op;
use crate::number::Float;
use crate::text::counted;

/// Any thread may add to it.
pub struct Unanswered(Vec<Tally>);

struct Tally {
    cause: Op,
    rows: AtomicUsize,
    first: AtomicUsize,
}

impl Unanswered {
    /// Each row of results ends with a flag for each cause, as [`crate::jit::Watched`] arranges.
    pub fn new(causes: &[Op]) -> Self {
        Self(causes.iter().map(|&cause| Tally { cause, rows: 0.into(), first: usize::MAX.into() }).collect())
    }

    /// Takes the flags out of these rows, and leaves `width` results in each.
    pub fn take_flags<T: Float>(&self, numbers: Range<usize>, width: usize, outputs: &mut Vec<T>) {
        if self.0.is_empty() {
            return;
        }
        let flagged_width = width + self.0.len();
        for (index, tally) in self.0.iter().enumerate() {
            let rows = numbers.clone().zip(outputs.chunks_exact(flagged_width));
            let mut flagged = rows.filter(|(_, row)| row[width + index].widen() != 0.0);
            if let Some((first, _)) = flagged.next() {
                tally.first.fetch_min(first, Relaxed);
                tally.rows.fetch_add(1 + flagged.count(), Relaxed);
            }
        }
        for row in 0..numbers.len() {
            outputs.copy_within(row * flagged_width..row * flagged_width + width, row * width);
        }
        outputs.truncate(numbers.len() * width);
    }

    pub fn warn(&self) {
        for Tally { cause, rows, first } in self.0.iter().filter(|tally| tally.rows.load(Relaxed) > 0) {
            let (rows, first) = (rows.load(Relaxed), first.load(Relaxed) + 1);
            let which = match rows {
                1 => format!("row {first}"),
                _ => format!("{}, first in row {first}", counted(rows as u64, "row")),
            };
            let why = match cause {
                Op::Unfinished => "a loop needs more iterations than were written out. Allow more with --iterations",
                Op::Undefined => "the program is not defined for those inputs",
                other => unreachable!("{other:?} gives no row up"),
            };
            terminal::warn(&format!("the result is NaN in {which}: {why}"));
        }
    }
}
