//! Judgments, tables and charts, in each format.

pub mod chart;
pub mod judgment;
pub mod table;

use table::Cell;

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
