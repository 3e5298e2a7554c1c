//! The paper's three tables, filled with our measurements.

use super::paper::{TABLE_1, TABLE_2, TABLE_3, TAYLOR_RANGE};
use super::reproduce::{Backward, FORWARD_RANGE, FORWARD_ROWS, ROWS, Reproduction};
use crate::precision::{Precision, bound};
use crate::report::table::{Cell, Entry, Table};
use crate::text::thousands;

const TIME: &str = "Time: ours to parse and check, the median of repeats.";

impl Reproduction {
    pub fn tables(&self) -> [Table; 3] {
        [self.standard(), self.taylor(), self.forward()]
    }

    fn standard(&self) -> Table {
        let rows = TABLE_1.iter().zip(&self.table_1).map(|(quoted, ours)| {
            let standard = quoted.family.growth.as_ref().map(|growth| (growth.standard)(quoted.size as f64));
            let mut row = vec![
                ("benchmark", "Benchmark", Cell::Text(quoted.family.name.into())),
                ("size", "Size", Cell::Count(quoted.size)),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
                (
                    "standard",
                    "Standard",
                    standard.map_or(Cell::Blank, |grade| Cell::Error(bound(grade, Precision::F64.bits()))),
                ),
            ];
            row.extend(measurements(ours, quoted.bound, quoted.seconds));
            row.push(("speedup", "Speed-up", Cell::Count((quoted.seconds / ours.seconds) as u64)));
            row
        });
        let notes = vec![
            format!(
                "Standard: the literature's formula. Observed: the largest error on {} random rows, run natively.",
                thousands(ROWS as u64)
            ),
            format!("Worst found: the same on the rows from a search. Reach: its share of the bound. {TIME}"),
            "* Quoted from the paper, whose times are from another machine, an Apple M3.".into(),
        ];
        Table {
            key: "table1".into(),
            title: "Table 1: Backward error bounds, u = 2^-53".into(),
            rows: rows.collect(),
            notes,
        }
    }

    fn taylor(&self) -> Table {
        let rows = TABLE_2.iter().zip(&self.table_2).map(|(quoted, ours)| {
            let mut row = vec![
                ("benchmark", "Benchmark", Cell::Text(quoted.family.name.into())),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
            ];
            row.extend(measurements(ours, quoted.bound, quoted.seconds));
            row.push(("quoted_fu_bound", "Fu et al.*", Cell::Error(quoted.fu_bound)));
            row.push(("quoted_fu_seconds", "Fu's time*", Cell::Seconds(quoted.fu_seconds)));
            row
        });
        let (low, high) = TAYLOR_RANGE;
        let notes = vec![
            format!("Observed: with Taylor's coefficients, on {} random z in [{low}, {high}].", thousands(ROWS as u64)),
            "Worst found: over any coefficients and any z, all of which the bound covers.".into(),
            "* Quoted from the paper. Fu et al. put the error on z, and Bean on the coefficients.".into(),
        ];
        Table { key: "table2".into(), title: "Table 2: Cosine and sine, u = 2^-53".into(), rows: rows.collect(), notes }
    }

    fn forward(&self) -> Table {
        let rows = TABLE_3.iter().zip(&self.table_3).map(|(quoted, ours)| {
            let mut row = vec![
                ("benchmark", "Benchmark", Cell::Text(quoted.family.name.into())),
                ("size", "Size", Cell::Count(quoted.size)),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
                ("observed", "Observed", Cell::Error(ours.observed)),
                ("seconds", "Time", Cell::Seconds(ours.seconds)),
                ("quoted_bound", "Paper*", Cell::Error(quoted.bound)),
                ("quoted_numfuzz_bound", "NumFuzz*", Cell::Error(quoted.bound)),
            ];
            match ours.gappa {
                Some(proof) => row.extend([
                    ("gappa_bound", "Gappa", Cell::Error(proof.bound)),
                    ("gappa_seconds", "Gappa's time", Cell::Seconds(proof.seconds)),
                    ("gappa_scripts", "Scripts", Cell::Count(proof.scripts as u64)),
                ]),
                None => row.push(("quoted_gappa_bound", "Gappa*", Cell::Error(quoted.bound))),
            }
            row
        });
        let ((low, high), count) = (FORWARD_RANGE, thousands(FORWARD_ROWS as u64));
        let mut notes = vec![
            format!(
                "Observed: the largest forward error on {count} random rows in [{low}, {high}], rounded to nearest."
            ),
            "* Quoted from the paper.".into(),
        ];
        if self.table_3.iter().any(|row| row.gappa.is_some_and(|proof| proof.scripts > 1)) {
            notes.insert(
                1,
                "Scripts: Gappa's time is quadratic, so it gets a long problem as a chain of lemmas.".into(),
            );
        }
        let title = "Table 3: Forward error bounds for positive inputs, u = 2^-52".into();
        Table { key: "table3".into(), title, rows: rows.collect(), notes }
    }
}

fn measurements(ours: &Backward, quoted_bound: f64, quoted_seconds: f64) -> [Entry; 6] {
    [
        ("observed", "Observed", Cell::Error(ours.observed)),
        ("worst_found", "Worst found", Cell::Error(ours.worst_found)),
        ("reach", "Reach", Cell::Decimal(ours.worst_found / ours.bound)),
        ("seconds", "Time", Cell::Seconds(ours.seconds)),
        ("quoted_bound", "Paper*", Cell::Error(quoted_bound)),
        ("quoted_seconds", "Paper's time*", Cell::Seconds(quoted_seconds)),
    ]
}
