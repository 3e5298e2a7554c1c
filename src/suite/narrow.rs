//! The error of a dot product against its length, in narrow formats and with the two usual cures.

use super::subject::Subject;
use crate::jit;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::precision::Precision;
use crate::range::{Prover, Question};
use crate::report::axis::Axis;
use crate::report::chart::{BLACK, Chart, GREY, Look, Panel, Series};
use crate::rows::Spread;
use crate::text::thousands;

/// Products of these numbers neither underflow nor cancel, so all that shows is the error of summing.
const RANGE: Interval = Interval::new(0.5, 1.0);
const ROWS: usize = 32;
/// The lengths are the powers of two up to this one.
const LONGEST: u32 = 14;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Summation {
    InOrder,
    /// In order, in `f32`, and rounded at the end.
    Widened,
    Pairwise,
}

pub struct Method {
    name: &'static str,
    format: Precision,
    summation: Summation,
}

static METHODS: [Method; 4] = [
    Method { name: "f16", format: Precision::F16, summation: Summation::InOrder },
    Method { name: "bf16", format: Precision::Bf16, summation: Summation::InOrder },
    Method { name: "f16, f32 accumulator", format: Precision::F16, summation: Summation::Widened },
    Method { name: "f16, summed pairwise", format: Precision::F16, summation: Summation::Pairwise },
];

pub struct Curve {
    method: &'static Method,
    points: Vec<Point>,
}

/// Errors are relative.
struct Point {
    length: usize,
    proved: f64,
    measured: f64,
    largest_result: f64,
}

pub fn measure(seed: u64) -> Result<Vec<Curve>, String> {
    let curve = |method: &'static Method| {
        let points = (1..=LONGEST).map(|power| method.measure(1 << power, seed));
        Ok(Curve { method, points: points.collect::<Result<_, String>>()? })
    };
    METHODS.iter().map(curve).collect()
}

impl Method {
    fn formula(&self, length: usize) -> String {
        let cast = if self.summation == Summation::Widened { "f32" } else { "" };
        let mut terms: Vec<String> = (0..length).map(|index| format!("{cast}(x[{index}])*w[{index}]")).collect();
        while self.summation == Summation::Pairwise && terms.len() > 1 {
            terms = terms.chunks(2).map(|pair| format!("({})", pair.join(" + "))).collect();
        }
        format!("input x[{length}], w[{length}]\n{}({})", self.format.name(), terms.join(" + "))
    }

    fn measure(&self, length: usize, seed: u64) -> Result<Point, String> {
        let subject = Subject::in_precision(self.formula(length), self.format)?;
        let (ranges, movable) = (vec![RANGE; 2 * length], vec![false; 2 * length]);
        let question = Question::new(&subject.program.ir, self.format, &ranges, &movable);
        let bounds =
            Prover::new(&Question { kinds: ByKind::asked(&[ErrorKind::Relative]), ..question }).bounds(&ranges, 1);
        let proved = bounds.map_or(f64::INFINITY, |bounds| bounds[ErrorKind::Relative]);

        let rows = subject.random_rows(ROWS, seed, Spread::Between(RANGE.low, RANGE.high));
        let (mut results, mut buffer) = (Vec::new(), Vec::new());
        jit::run(&subject.kernel(ROWS)?, &rows, |block, _| {
            results.extend_from_slice(block);
            Ok::<(), String>(())
        })?;
        let mut point = Point { length, proved, measured: 0.0, largest_result: 0.0 };
        for (row, result) in rows.get(0..ROWS, &mut buffer).chunks(2 * length).zip(results) {
            // The products have 22 bits, so an `f64` holds their sum exactly.
            let exact: f64 = row[..length].iter().zip(&row[length..]).map(|(x, w)| x * w).sum();
            point.measured = point.measured.max((result - exact).abs() / exact);
            point.largest_result = point.largest_result.max(result);
        }
        Ok(point)
    }
}

impl Curve {
    /// The first length at which twice as many terms give no larger a sum.
    fn stagnation(&self) -> Option<&Point> {
        self.points.windows(2).find(|pair| pair[1].largest_result <= pair[0].largest_result).map(|pair| &pair[0])
    }

    /// A run that is above its bound, if there is one.
    pub fn fault(&self) -> Option<String> {
        let point = self.points.iter().find(|point| point.measured > point.proved)?;
        Some(format!(
            "a dot product of {} in {}: the error {:.2e} is above its bound",
            point.length, self.method.name, point.measured
        ))
    }
}

pub fn chart(curves: &[Curve]) -> Chart {
    let series = |label: String, colour: usize, look: Look, points: Vec<(f64, f64)>| Series {
        label,
        colour,
        look,
        points,
        spreads: Vec::new(),
    };
    let (mut drawn, mut legend, mut stops) = (Vec::new(), Vec::new(), Vec::new());
    for (colour, curve) in curves.iter().enumerate() {
        let (name, points) = (curve.method.name, curve.points.iter());
        let proved =
            points.clone().filter(|point| point.proved.is_finite()).map(|point| (point.length as f64, point.proved));
        let measured = points.map(|point| (point.length as f64, point.measured));
        drawn.push(series(format!("{name}, proved"), colour, Look::Line, proved.collect()));
        drawn.push(series(format!("{name}, measured"), colour, Look::Trail, measured.collect()));
        legend.push(series(name.into(), colour, Look::Solid, Vec::new()));
        if let Some(point) = curve.stagnation() {
            drawn.push(series(
                format!("{name}, stagnates"),
                BLACK,
                Look::Rings,
                vec![(point.length as f64, point.measured)],
            ));
            stops.push(format!("at {} in {name}", thousands(point.largest_result as u64)));
        }
    }
    legend.extend([
        series("Proved for all inputs".into(), GREY, Look::Line, Vec::new()),
        series(format!("Largest of {ROWS} runs"), GREY, Look::Trail, Vec::new()),
        series("The sum has stagnated".into(), BLACK, Look::Rings, Vec::new()),
    ]);
    let mut notes = vec![format!(
        "All numbers lie in [{}, {}], and the result has the format of the inputs.",
        RANGE.low, RANGE.high
    )];
    if !stops.is_empty() {
        notes
            .push(format!("A sum in order stops growing {}: every further term is rounded away.", stops.join(" and ")));
    }
    let panel = Panel { title: String::new(), x: Axis::Log("Length"), y: Axis::Log("Relative error"), series: drawn };
    Chart {
        name: "narrow-dot-product",
        title: "Error of a dot product in narrow formats",
        panels: vec![panel],
        legend,
        notes,
    }
}
