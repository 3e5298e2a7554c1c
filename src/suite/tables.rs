//! The paper's three tables and our own, filled with our measurements.

use super::beyond::{self, BEYOND};
use super::families::Family;
use super::paper::{TABLE_1, TABLE_2, TABLE_3, TAYLOR_RANGE};
use super::reproduce::{Backward, FORWARD_RANGE, FORWARD_ROWS, ROWS, Reproduction, Z_ROWS};
use super::{brackets, pairs};
use crate::precision::{Precision, bound};
use crate::report::Tables;
use crate::report::table::{Cell, Entry, Table};
use crate::text::thousands;

const TIME: &str = "Time: ours from the text to the bound, the median of repeats.";
const QUOTED: &str = "* Quoted from the paper, whose times are from another machine, an Apple M3.";

impl Reproduction {
    pub fn tables(&self) -> Tables {
        let data = vec![
            self.standard(),
            self.taylor(),
            self.forward(),
            self.beyond(),
            pairs::table(&self.pairs),
            brackets::table(&self.brackets),
        ];
        // `observed`, `worst_found` and `reach` are about the proof's own witness, so only programs are given them.
        let shown = vec![
            data[0].only(&[
                "benchmark",
                "size",
                "ops",
                "bound",
                "standard",
                "quoted_bound",
                "seconds",
                "quoted_seconds",
                "speedup",
            ]),
            data[1].only(&[
                "benchmark",
                "ops",
                "bound",
                "quoted_bound",
                "error_on_z",
                "quoted_fu_bound",
                "seconds",
                "quoted_seconds",
                "quoted_fu_seconds",
            ]),
            data[2].without("ops"),
            self.tightness(),
            data[3].clone(),
            data[4].clone(),
            data[5].clone(),
        ];
        Tables { data, shown }
    }

    fn standard(&self) -> Table {
        let rows = TABLE_1.iter().zip(&self.table_1).map(|(quoted, ours)| {
            let mut row = vec![
                name(quoted.family),
                ("size", "Size", Cell::Count(quoted.size)),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
                ("standard", "Standard", standard(quoted.family, quoted.size)),
            ];
            row.extend(measurements(ours, quoted.bound, quoted.seconds));
            row.push(("speedup", "Speed-up", Cell::Count((quoted.seconds / ours.seconds) as u64)));
            row.extend(least(ours));
            row
        });
        let notes = vec![format!("Standard: the literature's formula. {TIME}"), QUOTED.into()];
        Table {
            key: "table1".into(),
            title: "Table 1: Backward error bounds, u = 2^-53".into(),
            rows: rows.collect(),
            notes,
        }
    }

    fn taylor(&self) -> Table {
        let rows = TABLE_2.iter().zip(&self.table_2).map(|(quoted, taylor)| {
            let ours = &taylor.backward;
            let mut row = vec![
                name(quoted.family),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
            ];
            row.extend(measurements(ours, quoted.bound, quoted.seconds));
            row.push(("quoted_fu_bound", "Fu et al.*", Cell::Error(quoted.fu_bound)));
            row.push(("quoted_fu_seconds", "Fu's time*", Cell::Seconds(quoted.fu_seconds)));
            row.extend(least(ours));
            row.push(("error_on_z", "Error on z", Cell::Error(taylor.error_on_z)));
            row
        });
        let ((low, high), count) = (TAYLOR_RANGE, thousands(Z_ROWS as u64));
        let notes = vec![
            format!(
                "Bound: on the coefficients. Error on z: the largest least backward error when only z may move, as Fu et \
                 al. measure it, with Taylor's coefficients and {count} log-uniform z in [{low}, {high}]."
            ),
            "Sin differs from their figure because they analyse glibc's sine, which is arranged differently. The paper's \
             ends with a product by z, whose rounding adds to that of the last sum."
                .into(),
            "* Quoted from the paper. The times are from other machines.".into(),
        ];
        Table { key: "table2".into(), title: "Table 2: Cosine and sine, u = 2^-53".into(), rows: rows.collect(), notes }
    }

    fn forward(&self) -> Table {
        let rows = TABLE_3.iter().zip(&self.table_3).map(|(quoted, ours)| {
            let mut row = vec![
                name(quoted.family),
                ("size", "Size", Cell::Count(quoted.size)),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("bound", "Bound", Cell::Error(ours.bound)),
                ("observed", "Measured", Cell::Error(ours.observed)),
                ("seconds", "Time", Cell::Seconds(ours.seconds)),
                ("quoted_bound", "Paper*", Cell::Error(quoted.bound)),
                ("forward_bound", "Forward", Cell::Error(ours.forward_bound)),
                ("quoted_numfuzz_bound", "NumFuzz*", Cell::Error(quoted.bound)),
            ];
            match ours.gappa {
                Some(proof) => row.extend([
                    ("gappa_bound", "Gappa", Cell::Error(proof.bound)),
                    ("gappa_seconds", "Its time", Cell::Seconds(proof.seconds)),
                    ("gappa_scripts", "Scripts", Cell::Count(proof.scripts as u64)),
                ]),
                None => row.push(("quoted_gappa_bound", "Gappa*", Cell::Error(quoted.bound))),
            }
            row
        });
        let ((low, high), count) = (FORWARD_RANGE, thousands(FORWARD_ROWS as u64));
        let mut notes = vec![
            format!(
                "Bound: from the backward bound. Forward: found directly, by carrying relative errors forward as NumFuzz \
                 does. Measured: the largest forward error on {count} random rows in [{low}, {high}], rounded to nearest."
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

    fn tightness(&self) -> Table {
        let sized =
            TABLE_1.iter().zip(&self.table_1).map(|(quoted, ours)| (quoted.family, Cell::Count(quoted.size), ours));
        let fixed =
            TABLE_2.iter().zip(&self.table_2).map(|(quoted, ours)| (quoted.family, Cell::Blank, &ours.backward));
        let mut rows = Vec::new();
        for (family, size, ours) in sized.chain(fixed) {
            let mut row = vec![name(family), ("size", "Size", size), ("bound", "Bound", Cell::Error(ours.bound))];
            row.extend(least(ours));
            rows.push(row);
        }
        let notes = vec![
            "The least backward error of a run is the distance to the nearest inputs for which its output is exact."
                .into(),
            format!(
                "Random: the largest on {} random rows, which for Cos and Sin have Taylor's coefficients. Searched: the \
                 largest that a search over all inputs found. Share: that over the bound.",
                thousands(ROWS as u64)
            ),
        ];
        Table { key: "tightness".into(), title: "Least backward errors of native runs, u = 2^-53".into(), rows, notes }
    }

    fn beyond(&self) -> Table {
        let distance = |multiple: f64| Cell::Error(bound(multiple, Precision::F64.bits()));
        let rows = BEYOND.iter().zip(&self.beyond).map(|(&(family, size), ours)| {
            vec![
                name(family),
                ("size", "Size", Cell::Count(size)),
                ("ops", "Ops", Cell::Count(ours.ops)),
                ("claim", "Claim", Cell::Text(if ours.is_termwise { "termwise" } else { "plain" }.into())),
                ("bound", "Bound", distance(ours.grade)),
                ("standard", "Literature", standard(family, size)),
                ("found", "Found", distance(ours.found)),
                ("seconds", "Time", Cell::Seconds(ours.seconds)),
            ]
        });
        let notes = vec![
            "Termwise is weaker than backward stability: each entry of A moves relative to that of |L||U| or |L||L'|. \
             Literature: Higham's Theorems 9.3 and 10.3, and for Norm the standard analysis of a sum and a root."
                .into(),
            format!(
                "Found: the largest least backward error on {} random rows and a search. Computed factors are exact for \
                 one matrix only, so for them it is the termwise distance to that matrix. {TIME}",
                thousands(beyond::ROWS as u64)
            ),
        ];
        Table { key: "beyond".into(), title: "Beyond the paper, u = 2^-53".into(), rows: rows.collect(), notes }
    }
}

fn name(family: &Family) -> Entry {
    ("benchmark", "Benchmark", Cell::Text(family.name.into()))
}

fn standard(family: &Family, size: u64) -> Cell {
    let grade = family.growth.as_ref().map(|growth| (growth.standard)(size as f64));
    grade.map_or(Cell::Blank, |grade| Cell::Error(bound(grade, Precision::F64.bits())))
}

fn measurements(ours: &Backward, quoted_bound: f64, quoted_seconds: f64) -> [Entry; 6] {
    [
        ("observed", "Observed", Cell::Error(ours.observed)),
        ("worst_found", "Worst found", Cell::Error(ours.worst_found)),
        ("reach", "Reach", Cell::Decimal(ours.worst_found / ours.bound)),
        ("seconds", "Time", Cell::Seconds(ours.seconds)),
        ("quoted_bound", "Paper*", Cell::Error(quoted_bound)),
        ("quoted_seconds", "Time*", Cell::Seconds(quoted_seconds)),
    ]
}

fn least(ours: &Backward) -> [Entry; 3] {
    [
        ("least", "Random", Cell::Error(ours.least)),
        ("least_found", "Searched", Cell::Error(ours.least_found)),
        ("least_share", "Share", Cell::Share(ours.least_found / ours.bound)),
    ]
}
