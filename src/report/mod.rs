//! Judgments, tables and charts, in each format.

pub mod axis;
pub mod chart;
pub mod digits;
pub mod judgment;
mod latex;
pub mod profile;
pub mod table;

use table::{Cell, Table};

/// The results of an experiment.
pub struct Tables {
    /// Every column, for JSON and CSV.
    pub data: Vec<Table>,
    /// Tables that are narrow enough for a terminal or a page.
    pub shown: Vec<Table>,
}

/// What a result depends on besides the program, so that it can be made again.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Provenance {
    pub version: &'static str,
    pub seed: u64,
    pub processor: String,
}

impl Provenance {
    pub fn cells(&self) -> [Cell; 3] {
        [Cell::Text(self.version.into()), Cell::Count(self.seed), Cell::Text(self.processor.clone())]
    }
}
