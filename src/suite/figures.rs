//! What each plot shows.

use super::families::FAMILIES;
use super::narrow;
use super::paper::TABLE_1;
use super::reproduce::{Backward, PROFILE_DEGREE, ROWS, Reproduction};
use super::scale::{MOST_BATCH_OPS, Point, RUN, STAGES, by_family, growth};
use crate::report::axis::Axis;
use crate::report::chart::{Chart, GREY, Look, Panel, Series};
use crate::text::thousands;
use crate::timing::{PowerLaw, Samples};

const OPERATIONS: Axis = Axis::Log("Operations");
const SECONDS: Axis = Axis::Log("Seconds");

/// A family has the same colour in every plot. Users' templates take theirs from the end, by `position`.
fn colour(name: &str, position: usize) -> usize {
    let mut swept = FAMILIES.iter().filter(|family| family.growth.is_some());
    swept.position(|family| family.name == name).unwrap_or(GREY - 1 - position % GREY)
}

fn series(label: impl Into<String>, colour: usize, look: Look, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    Series { label: label.into(), colour, look, points: points.into_iter().collect(), spreads: Vec::new() }
}

/// A legend with one entry for each of these series.
fn legend(shown: &[Series]) -> Vec<Series> {
    shown.iter().map(|shown| series(&shown.label, shown.colour, shown.look, [])).collect()
}

/// The two entries that say whose a figure is, whatever its family.
fn whose() -> [Series; 2] {
    [series("Measured", GREY, Look::Solid, []), series("Quoted, from another machine", GREY, Look::Hollow, [])]
}

/// The times in the paper's Table 1, against the counts that each family's formula gives.
fn quoted_times(is_wanted: impl Fn(&str) -> bool) -> Vec<Series> {
    let families = TABLE_1.chunk_by(|a, b| a.family.name == b.family.name);
    let quoted = families.filter(|rows| is_wanted(rows[0].family.name)).map(|rows| {
        let family = rows[0].family;
        let points = rows.iter().filter_map(|row| Some(((family.growth.as_ref()?.ops)(row.size as f64), row.seconds)));
        series(format!("{}, quoted from the paper", family.name), colour(family.name, 0), Look::Hollow, points)
    });
    quoted.collect()
}

pub fn of_reproduction(results: &Reproduction) -> [Chart; 4] {
    let measured: Vec<_> = TABLE_1.iter().zip(&results.table_1).collect();
    let random_rows = format!("Largest on {} random rows", thousands(ROWS as u64));
    let (mut times, mut names, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
    for rows in measured.chunk_by(|a, b| a.0.family.name == b.0.family.name) {
        let name = rows[0].0.family.name;
        let points = rows.iter().map(|(_, ours)| (ours.ops as f64, ours.seconds));
        times.push(series(format!("{name}, measured here"), colour(name, 0), Look::Solid, points));
        names.push(series(name, colour(name, 0), Look::Marks, []));

        let points =
            |error: fn(&Backward) -> f64| rows.iter().map(move |(quoted, ours)| (quoted.size as f64, error(ours)));
        let series = vec![
            series("Inferred bound", 0, Look::Line, points(|ours| ours.bound)),
            series("Largest found by search", 1, Look::Rings, points(|ours| ours.least_found)),
            series(&random_rows, 2, Look::Solid, points(|ours| ours.least)),
        ];
        bounds.push(Panel { title: name.into(), x: Axis::Log("Size n"), y: Axis::Log("Backward error"), series });
    }
    times.extend(quoted_times(|_| true));
    names.extend(whose());

    let mut profiles = Vec::new();
    for profile in &results.profiles {
        let points = |errors: &[f64]| (0..).map(f64::from).zip(errors.to_vec());
        let series = vec![
            series("Component bound", 0, Look::Solid, points(&profile.components)),
            series("Observed at the witness", 2, Look::Solid, points(&profile.observed)),
        ];
        let (x, y) = (Axis::Linear("Coefficient, by its power of z"), Axis::Linear("Backward error in ε"));
        profiles.push(Panel { title: format!("{} {PROFILE_DEGREE}", profile.family.name), x, y, series });
    }

    [
        Chart {
            name: "inference-time",
            title: "Time to infer the bounds of Table 1",
            panels: vec![Panel { title: String::new(), x: OPERATIONS, y: SECONDS, series: times }],
            legend: names,
            notes: Vec::new(),
        },
        Chart {
            name: "bounds",
            title: "Inferred bound and least backward error, binary64",
            legend: legend(&bounds[0].series),
            panels: bounds,
            notes: vec!["The least backward error of a run is the distance to the nearest inputs for which its output is exact.".into()],
        },
        Chart {
            name: "components",
            title: "How far the proof moves each coefficient",
            legend: legend(&profiles[0].series),
            panels: profiles,
            notes: vec![format!(
                "Observed: the largest on {} random rows. The proof's witness need not be the nearest, so this does not show tightness.",
                thousands(ROWS as u64)
            )],
        },
        narrow::chart(&results.dot_products),
    ]
}

/// One curve for each family, through the points that have a value.
fn curves(points: &[Point], y: impl Fn(&Point) -> Option<f64>) -> Vec<Series> {
    let curve = |(position, points): (usize, &[Point])| {
        let placed = points.iter().filter_map(|point| Some((point.ops as f64, y(point)?)));
        series(&points[0].name, colour(&points[0].name, position), Look::Solid, placed)
    };
    by_family(points).enumerate().map(curve).collect()
}

pub fn of_sweep(points: &[Point]) -> [Chart; 3] {
    let families = || legend(&curves(points, |_| None));
    let stages = STAGES.iter().enumerate().map(|(index, stage)| Panel {
        title: (*stage).into(),
        x: OPERATIONS,
        y: SECONDS,
        series: curves(points, |point| Some(point.stages[index].median())),
    });
    let kernels = vec![
        throughput(points, "Scalar kernel, one row", |point| Some(&point.stages[RUN])),
        throughput(points, "Batch kernel, rows already in tiles", |point| point.batch.as_ref()),
    ];
    let dip = "Compile time dips past 8,192 steps: from there on, steps that repeat are compiled once, as a loop.";
    let flat = "A formula is parsed straight to the IR, so it has nothing to lower. Inferring its bound is proving it.";
    let early_end = format!(
        "Batch lines end by {} operations: a tile of a larger program fits no cache, and only memory would be timed.",
        thousands(MOST_BATCH_OPS)
    );
    [
        inference(points),
        Chart {
            name: "scale-stages",
            title: "Median time of each stage",
            panels: stages.collect(),
            legend: families(),
            notes: vec![dip.into(), flat.into()],
        },
        Chart {
            name: "scale-throughput",
            title: "Kernel throughput on one core",
            panels: kernels,
            legend: families(),
            notes: vec!["Marks are medians, and bars run from the lower quartile to the upper.".into(), early_end],
        },
    ]
}

fn inference(points: &[Point]) -> Chart {
    let mut all = curves(points, |point| Some(point.inference_seconds()));
    for (curve, points) in all.iter_mut().zip(by_family(points)) {
        if let Some(law) = growth(points, Point::inference_seconds) {
            curve.label = format!("{}, slope {:.2}", curve.label, law.slope);
        }
    }
    let mut legend: Vec<Series> = all.iter().map(|curve| series(&curve.label, curve.colour, Look::Marks, [])).collect();

    let quoted = quoted_times(|name| points.iter().any(|point| point.name == name));
    let all_quoted: Vec<(f64, f64)> = quoted.iter().flat_map(|series| series.points.clone()).collect();
    all.extend(quoted);
    if let Some(PowerLaw { slope, factor }) = PowerLaw::fit(&all_quoted) {
        let (label, line) = (
            format!("Fit to the quoted, slope {slope:.2}"),
            [30.0_f64, 6000.0].map(|ops| (ops, factor * ops.powf(slope))),
        );
        legend.extend(whose().into_iter().chain([series(&label, GREY, Look::Line, [])]));
        all.push(series(label, GREY, Look::Line, line));
    }
    let panels = vec![Panel { title: String::new(), x: OPERATIONS, y: SECONDS, series: all }];
    Chart { name: "scale-inference", title: "Time to parse and infer", panels, legend, notes: Vec::new() }
}

fn throughput(points: &[Point], title: &str, samples: fn(&Point) -> Option<&Samples>) -> Panel {
    let speed = |point: &Point, quantile: f64| Some(point.ops as f64 / samples(point)?.quantile(quantile) / 1e9);
    let mut series = curves(points, |point| speed(point, 0.5));
    for (curve, points) in series.iter_mut().zip(by_family(points)) {
        curve.spreads = points.iter().filter_map(|point| Some(speed(point, 0.75)?..speed(point, 0.25)?)).collect();
    }
    Panel { title: title.into(), x: OPERATIONS, y: Axis::Log("Billions of operations a second"), series }
}
