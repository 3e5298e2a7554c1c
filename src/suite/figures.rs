//! What each plot shows.

use super::families::{FAMILIES, Family};
use super::paper::TABLE_1;
use super::reproduce::{Backward, PROFILE_DEGREE, ROWS, Reproduction};
use super::scale::{Point, STAGES, by_family, growth};
use crate::report::chart::{Axis, Chart, Look, Panel, Series};
use crate::text::thousands;
use crate::timing::PowerLaw;

const OPERATIONS: Axis = Axis::Log("Operations");
const SECONDS: Axis = Axis::Log("Seconds");

/// A family has the same colour in every plot.
fn colour(family: &Family) -> usize {
    FAMILIES.iter().filter(|other| other.growth.is_some()).position(|other| std::ptr::eq(*other, family)).unwrap_or(0)
}

fn series(label: impl Into<String>, colour: usize, look: Look, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series { label: label.into(), colour, look, points: points.into_iter().collect() }
}

/// The times in the paper's Table 1, against the counts that each family's formula gives.
fn quoted_times() -> Vec<Series> {
    let families = TABLE_1.chunk_by(|a, b| std::ptr::eq(a.family, b.family));
    let quoted = families.map(|rows| {
        let family = rows[0].family;
        let points = rows.iter().filter_map(|row| Some(((family.growth.as_ref()?.ops)(row.size as f64), row.seconds)));
        series(format!("{}, quoted from the paper", family.name), colour(family), Look::Hollow, points)
    });
    quoted.collect()
}

pub fn of_reproduction(results: &Reproduction) -> [Chart; 3] {
    let measured: Vec<_> = TABLE_1.iter().zip(&results.table_1).collect();
    let families =
        || measured.chunk_by(|a, b| std::ptr::eq(a.0.family, b.0.family)).map(|rows| (rows[0].0.family, rows));
    let times = families().map(|(family, rows)| {
        let points = rows.iter().map(|(_, ours)| (ours.ops as f64, ours.seconds));
        series(format!("{}, measured here", family.name), colour(family), Look::Solid, points)
    });
    let inference =
        Panel { title: String::new(), x: OPERATIONS, y: SECONDS, series: times.chain(quoted_times()).collect() };
    let random_rows = format!("Largest on {} random rows", thousands(ROWS as u64));
    let bounds = families().map(|(family, rows)| {
        let points =
            |error: fn(&Backward) -> f64| rows.iter().map(move |(quoted, ours)| (quoted.size as f64, error(ours)));
        let series = vec![
            series("Inferred bound", 0, Look::Line, points(|ours| ours.bound)),
            series("Worst found by search", 1, Look::Marks, points(|ours| ours.worst_found)),
            series(&random_rows, 2, Look::Solid, points(|ours| ours.observed)),
        ];
        Panel { title: family.name.into(), x: Axis::Log("Size n"), y: Axis::Log("Backward error"), series }
    });
    let profiles = results.profiles.iter().map(|profile| {
        let points = |errors: &[f64]| (0..).map(f64::from).zip(errors.to_vec());
        let series = vec![
            series("Component bound", 0, Look::Solid, points(&profile.components)),
            series(&random_rows, 2, Look::Solid, points(&profile.observed)),
        ];
        let title = format!("{} {PROFILE_DEGREE}", profile.family.name);
        Panel {
            title,
            x: Axis::Linear("Coefficient, by its power of z"),
            y: Axis::Linear("Backward error in ε"),
            series,
        }
    });
    [
        Chart { name: "inference-time", title: "Time to infer the bounds of Table 1", panels: vec![inference] },
        Chart {
            name: "bounds",
            title: "Inferred bound and observed backward error, binary64",
            panels: bounds.collect(),
        },
        Chart { name: "components", title: "Backward error of each coefficient", panels: profiles.collect() },
    ]
}

pub fn of_sweep(points: &[Point]) -> [Chart; 3] {
    let curves = |y: &dyn Fn(&Point) -> Option<f64>| -> Vec<Series> {
        let curve = |points: &[Point]| {
            let family = points[0].family;
            series(
                family.name,
                colour(family),
                Look::Solid,
                points.iter().filter_map(|point| Some((point.ops as f64, y(point)?))),
            )
        };
        by_family(points).map(curve).collect()
    };
    let mut inference = curves(&|point| Some(point.inference_seconds()));
    for (curve, points) in inference.iter_mut().zip(by_family(points)) {
        if let Some(law) = growth(points, Point::inference_seconds) {
            curve.label = format!("{}, slope {:.2}", curve.label, law.slope);
        }
    }
    let quoted = quoted_times();
    let all_quoted: Vec<(f64, f64)> = quoted.iter().flat_map(|series| series.points.clone()).collect();
    inference.extend(quoted);
    inference.extend(PowerLaw::fit(&all_quoted).map(|PowerLaw { slope, factor }| {
        let line = [30.0_f64, 6000.0].map(|ops| (ops, factor * ops.powf(slope)));
        series(format!("Fit to the paper's times, slope {slope:.2}"), 7, Look::Line, line)
    }));
    let stages = STAGES.iter().enumerate().map(|(index, stage)| Panel {
        title: (*stage).into(),
        x: OPERATIONS,
        y: SECONDS,
        series: curves(&|point| Some(point.stages[index].median())),
    });
    let throughput = |title: &str, seconds: fn(&Point) -> Option<f64>| Panel {
        title: title.into(),
        x: OPERATIONS,
        y: Axis::Linear("Billions of operations a second"),
        series: curves(&|point| Some(point.ops as f64 / seconds(point)? / 1e9)),
    };
    let kernels = vec![
        throughput("Scalar kernel, one row", |point| Some(point.stages[5].median())),
        throughput("Batch kernel, rows already in tiles", |point| Some(point.batch.as_ref()?.median())),
    ];
    let inference = vec![Panel { title: String::new(), x: OPERATIONS, y: SECONDS, series: inference }];
    [
        Chart { name: "scale-inference", title: "Time to parse and infer", panels: inference },
        Chart { name: "scale-stages", title: "Median time of each stage", panels: stages.collect() },
        Chart { name: "scale-throughput", title: "Kernel throughput on one core", panels: kernels },
    ]
}
