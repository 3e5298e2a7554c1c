//! The rows of one run, gathered from any mix of values, files and random numbers.

use std::ops::Range;
use std::sync::Mutex;

use super::error::Error;
use super::memory::{Given, Rows};
use super::open::Opened;
use super::random::Random;
use super::remarks::Remarks;
use super::stream::{Source, Stream, lock};
use crate::text::counted;

pub struct Data<'a> {
    /// What is in memory.
    pub(super) rows: Rows<'static>,
    pub(super) taps: Vec<Tap<'a>>,
    /// How many rows there are, if some source says so before it is read.
    pub(super) count: Option<Count>,
    origins: Vec<Origin>,
}

pub(super) struct Count {
    pub rows: usize,
    pub said_by: String,
}

/// A stream, and where its numbers go in a row.
pub(super) struct Tap<'a> {
    pub stream: Box<Stream<'a>>,
    pub slots: Vec<Range<usize>>,
    pub name: String,
    origin: usize,
}

struct Origin {
    name: String,
    remarks: Mutex<Remarks>,
}

/// Why two sources cannot be used together. Each is given with its number of rows, as a phrase.
pub(super) fn disagreement(one: &str, ours: usize, other: &str, theirs: &str) -> Error {
    let ours = counted(ours as u64, "row");
    format!("{one} has {ours}, but {other} has {theirs}: give an input once, or once for each row").into()
}

impl<'a> Data<'a> {
    /// No values yet, for rows of this many slots.
    pub fn new(width: usize) -> Self {
        let rows = Rows { count: 1, width, given: Vec::new(), random: None };
        Self { rows, taps: Vec::new(), count: None, origins: Vec::new() }
    }

    /// Settles the number of rows, or holds this source to the number that is settled.
    pub fn count_rows(&mut self, rows: usize, said_by: &str) -> Result<(), Error> {
        if let Some(first) = self.count.as_ref().filter(|first| first.rows != rows) {
            return Err(disagreement(said_by, rows, &first.said_by, &counted(first.rows as u64, "row")));
        }
        (self.rows.count, self.count) = (rows, Some(Count { rows, said_by: said_by.into() }));
        Ok(())
    }

    /// `slots_of` says where a field lies in a row.
    pub fn add(
        &mut self,
        origin: &str,
        opened: Opened<'a>,
        slots_of: impl Fn(usize) -> Range<usize>,
    ) -> Result<(), Error> {
        self.origins.push(Origin { name: origin.into(), remarks: opened.remarks.into() });
        for (source, label) in opened.sources {
            let slots = source.fields().iter().map(|&field| slots_of(field)).collect();
            let name = label.map_or(origin.into(), |label| format!("{label} of {origin}"));
            match source {
                Source::Held(table) => {
                    if table.count != 1 {
                        self.count_rows(table.count, &name)?;
                    }
                    self.rows.given.push(Given { values: table.values.into(), slots });
                }
                Source::Streamed(stream) => {
                    if let Some(count) = stream.count {
                        self.count_rows(count, &name)?;
                    }
                    self.taps.push(Tap { stream, slots, name, origin: self.origins.len() - 1 });
                }
            }
        }
        Ok(())
    }

    /// Fills the slots that no source gives.
    pub fn fill_randomly(&mut self, random: Random) {
        self.rows.random = Some(random);
    }

    pub fn is_random(&self) -> bool {
        self.rows.random.is_some()
    }

    /// Whether some rows are still to be read, and may yet prove wrong.
    pub fn is_streamed(&self) -> bool {
        !self.taps.is_empty()
    }

    /// For each source by name, what was passed over or doubted in it and has not been taken before.
    pub fn take_remarks(&self) -> Vec<(&str, Remarks)> {
        self.collect_remarks();
        self.origins.iter().map(|origin| (origin.name.as_str(), std::mem::take(&mut *lock(&origin.remarks)))).collect()
    }

    /// What can be told only once every row has been read.
    pub(super) fn confirm(&self) -> Result<(), Error> {
        self.collect_remarks();
        self.origins
            .iter()
            .try_for_each(|origin| lock(&origin.remarks).confirm().map_err(|error| error.within(&origin.name)))
    }

    fn collect_remarks(&self) {
        for tap in &self.taps {
            lock(&self.origins[tap.origin].remarks).merge(tap.stream.take_remarks());
        }
    }
}
