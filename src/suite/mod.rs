//! The paper's benchmarks: generating them, measuring them, and the tables and plots of what was measured.

pub mod chart;
pub mod families;
pub mod figures;
pub mod gappa;
pub mod generate;
pub mod paper;
pub mod reproduce;
pub mod scale;
pub mod subject;
pub mod table;
pub mod tables;
pub mod timing;

use table::Cell;

/// What a result depends on besides the program, so that it can be made again.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Provenance {
    pub version: &'static str,
    pub seed: u64,
    pub processor: String,
}

impl Provenance {
    fn cells(&self) -> [Cell; 3] {
        [Cell::Text(self.version.into()), Cell::Count(self.seed), Cell::Text(self.processor.clone())]
    }
}
