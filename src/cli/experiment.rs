//! What `reproduce` and `scale` share: where their files go, and how their tables are printed.

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;

use super::arguments::{Experiment, TableFormat};
use super::{Outcome, files};
use crate::report::chart::Chart;
use crate::report::table::{self, Table};
use crate::report::{Provenance, Tables};

impl Experiment {
    /// Makes the folder for plots first, so that a wrong `--out` is found before the work and not after it.
    pub fn begin(&self) -> Outcome<Provenance> {
        files::make_folder(&self.plots())?;
        let described = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = described.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
        let processor = format!("{}, {} threads", model.unwrap_or(std::env::consts::ARCH), crate::parallel::threads());
        Ok(Provenance { version: env!("CARGO_PKG_VERSION"), seed: self.seed, processor })
    }

    pub fn plots(&self) -> PathBuf {
        self.out.join("plots")
    }

    /// Each chart's SVG, and the CSV of its points.
    pub fn plot_files(&self, charts: &[Chart], provenance: &Provenance) -> Outcome<Vec<(PathBuf, String)>> {
        let mut plots = Vec::new();
        for chart in charts {
            let path = self.plots().join(chart.name);
            plots.extend([
                (path.with_extension("svg"), chart.svg()?),
                (path.with_extension("csv"), chart.csv(provenance)),
            ]);
        }
        Ok(plots)
    }

    pub fn print(&self, tables: &Tables, provenance: &Provenance, out: &mut impl Write) -> Outcome {
        let each = |format: fn(&Table) -> String| tables.shown.iter().map(format).collect::<Vec<_>>().join("\n");
        let text = match self.format {
            TableFormat::Text => each(Table::text),
            TableFormat::Markdown => each(Table::markdown),
            TableFormat::Latex => each(Table::latex),
            TableFormat::Csv => table::csv(&tables.data),
            TableFormat::Json => {
                let mut document = json!(provenance);
                tables.data.iter().for_each(|table| document[&table.key] = table.json());
                format!("{document}\n")
            }
        };
        out.write_all(text.as_bytes())?;
        Ok(out.flush()?)
    }
}
