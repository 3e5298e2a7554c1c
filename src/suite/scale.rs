//! Times each stage by itself, from ten operations up.

use std::time::Duration;

use super::subject::{Subject, describe};
use super::sweep::Sweep;
use crate::check::check;
use crate::diagnostic::Diagnostic;
use crate::jit::{Kernel, Tiles};
use crate::precision::Precision;
use crate::program::{Module, Notation, Reading};
use crate::prove::Arithmetic;
use crate::report::table::{Cell, Table, sheet};
use crate::report::{Provenance, Tables};
use crate::rows::Spread;
use crate::syntax::parse;
use crate::timing::{PowerLaw, Samples, repeat, timed};

/// `run` is the scalar kernel on one row.
pub const STAGES: [&str; 6] = ["generate", "parse", "infer", "lower", "compile", "run"];
pub const PASSES: usize = 3;
const PARSE: usize = 1;
const INFER: usize = 2;
pub const RUN: usize = 5;
/// The batch whose plan is used for throughput, and how many of its rows are kept in the cache to be timed.
const BATCH: usize = 1_000_000;
const CACHED: usize = 32;
/// Past this many operations those rows are far from fitting in any cache.
pub const MOST_BATCH_OPS: u64 = 110_000;

pub struct Point {
    pub name: String,
    pub size: u64,
    pub ops: u64,
    /// In the order of [`STAGES`].
    pub stages: [Samples; 6],
    /// Seconds for each row in the wide kernel.
    pub batch: Option<Samples>,
}

/// Goes through the sweeps several times, so that a machine whose speed drifts does not bend the slopes.
pub fn measure(sweeps: &[Sweep], seed: u64, progress: &dyn Fn(&str, u64)) -> Result<Vec<Point>, String> {
    let mut points: Vec<Point> = Vec::new();
    let one_pass = || sweeps.iter().flat_map(|sweep| sweep.sizes.iter().map(move |&size| (sweep, size))).enumerate();
    for (index, (sweep, size)) in (0..PASSES).flat_map(|_| one_pass()) {
        progress(&sweep.name, size);
        let pass = Point::measure(sweep, size, seed).map_err(|cause| format!("{} {size}: {cause}", sweep.name))?;
        match points.get_mut(index) {
            Some(point) => {
                let samples = point.stages.iter_mut().chain(&mut point.batch);
                samples.zip(pass.stages.into_iter().chain(pass.batch)).for_each(|(all, more)| all.0.extend(more.0));
            }
            None => points.push(pass),
        }
    }
    Ok(points)
}

impl Point {
    fn measure(sweep: &Sweep, size: u64, seed: u64) -> Result<Self, String> {
        let (source, generate) = repeat(|| match (sweep.generate)(size) {
            Ok((source, time)) => (Ok(source), time),
            Err(cause) => (Err(cause), Duration::ZERO),
        });
        let source = source?;
        let (module, [parsing, infer]) = parse_and_infer(&source).map_err(|fault| describe(&fault, &source))?;
        let (program, lowering) = repeat(|| timed(|| module.program(module.last(), Precision::F64)));
        let subject = Subject { program: program.map_err(|fault| describe(&fault, &source))?, source };
        let (kernel, compile) = repeat(|| timed(|| subject.kernel(1)));
        let (run, ops) = (seconds_per_row(&subject, &kernel?, 1, seed)?, subject.program.signature.ops);
        let wide = (ops <= MOST_BATCH_OPS).then(|| subject.kernel(BATCH)).transpose()?;
        let batch =
            wide.map(|kernel| seconds_per_row(&subject, &kernel, kernel.plan.lanes().max(CACHED), seed)).transpose()?;
        Ok(Self {
            name: sweep.name.clone(),
            size,
            ops,
            stages: [generate, parsing, infer, lowering, compile, run],
            batch,
        })
    }

    /// Parsing and inferring together, which is what the paper times.
    pub fn inference_seconds(&self) -> f64 {
        self.stages[PARSE].median() + self.stages[INFER].median()
    }
}

/// A formula is parsed straight to the IR, and inferring is proving. One that is not proved is timed all the same.
fn parse_and_infer(source: &str) -> Result<(Module, [Samples; 2]), Diagnostic> {
    let first = |mut faults: Vec<Diagnostic>| faults.swap_remove(0);
    if Notation::of_text(source) != Notation::Bean {
        let (module, parsing) = repeat(|| timed(|| Module::read(source, &Reading::default())));
        let module = module.map_err(first)?;
        let (_, infer) = repeat(|| timed(|| module.judge(module.last(), Arithmetic::Format(Precision::F64), false)));
        return Ok((module, [parsing, infer]));
    }
    let mut parsing = Vec::new();
    let (checked, infer) = repeat(|| {
        let (parsed, time) = timed(|| parse(source));
        parsing.push(time.as_secs_f64());
        timed(|| check(source, parsed))
    });
    Ok((checked.map_err(first)?.into(), [Samples(parsing), infer]))
}

fn seconds_per_row(subject: &Subject, kernel: &Kernel, count: usize, seed: u64) -> Result<Samples, String> {
    // Within 1 ± 1/ops, products of every length stay normal, and the processor stays off its slow paths.
    let reach = 1.0 / subject.program.ir.insts.len().max(2) as f64;
    let rows = match subject.program.domain.ranges.is_empty() {
        true => subject.random_rows(count, seed, Spread::Between(1.0 - reach, 1.0 + reach)),
        false => subject.default_rows(count, seed)?,
    };
    let mut tiles = Tiles::new(kernel, count);
    tiles.load(rows.get(0..count, &mut Vec::new()), count);
    tiles.execute();
    // One small row takes less time than reading the clock.
    let repeats = 200_000_usize.div_ceil(count * subject.program.ir.insts.len().max(1));
    let (_, samples) = repeat(|| timed(|| (0..repeats).for_each(|_| tiles.execute())));
    Ok(Samples(samples.0.into_iter().map(|seconds| seconds / (repeats * count) as f64).collect()))
}

/// The points of each family in turn.
pub fn by_family(points: &[Point]) -> impl Iterator<Item = &[Point]> {
    points.chunk_by(|a, b| a.name == b.name)
}

/// The growth of `seconds` over the last two powers of ten, where fixed costs no longer hide it.
pub fn growth(points: &[Point], seconds: impl Fn(&Point) -> f64) -> Option<PowerLaw> {
    let most = points.iter().map(|point| point.ops).max()?;
    let large = points.iter().filter(|point| point.ops * 110 >= most);
    PowerLaw::fit(&large.map(|point| (point.ops as f64, seconds(point))).collect::<Vec<_>>())
}

pub fn tables(points: &[Point]) -> Tables {
    const SPREADS: [&str; 6] =
        ["generate_spread", "parse_spread", "infer_spread", "lower_spread", "compile_spread", "run_spread"];
    let name = |point: &Point| ("family", "Family", Cell::Text(point.name.clone()));
    let times = points.iter().map(|point| {
        let mut row =
            vec![name(point), ("size", "Size", Cell::Count(point.size)), ("ops", "Ops", Cell::Count(point.ops))];
        for ((stage, spread), samples) in STAGES.into_iter().zip(SPREADS).zip(&point.stages) {
            row.push((stage, stage, Cell::Seconds(samples.median())));
            row.push((spread, stage, Cell::Decimal(samples.spread())));
        }
        row
    });
    let slopes = by_family(points).map(|points| {
        let slope = |stage: usize| {
            growth(points, |point| point.stages[stage].median()).map_or(Cell::Blank, |law| Cell::Decimal(law.slope))
        };
        std::iter::once(name(&points[0]))
            .chain((0..).zip(STAGES).map(|(index, stage)| (stage, stage, slope(index))))
            .collect()
    });
    let table = |key: &str, title: &str, rows, note: &str| Table {
        key: key.into(),
        title: title.into(),
        rows,
        notes: vec![note.into()],
    };
    let times = table(
        "times",
        "Median time of each stage",
        times.collect(),
        "Compile and run: the scalar kernel, and one row.",
    );
    let note = "Least squares on log-log axes, over the last two powers of ten. Linear growth is 1.";
    let slopes = table("slopes", "Slope of each stage", slopes.collect(), note);
    let with_size = |keys: [&str; 6]| times.only(&[&["family", "size", "ops"][..], &keys].concat());
    let spreads =
        table("spreads", "Spread of each stage", with_size(SPREADS).rows, "The interquartile range over the median.");
    let shown = vec![with_size(STAGES), spreads, slopes.clone()];
    Tables { data: vec![times, slopes], shown }
}

/// Every timing that was taken.
pub fn samples_csv(points: &[Point], provenance: &Provenance) -> String {
    let records = points.iter().flat_map(|point| {
        let stages = STAGES.into_iter().zip(&point.stages).chain(point.batch.iter().map(|batch| ("batch", batch)));
        stages.flat_map(|(stage, samples)| samples.0.iter().map(move |&seconds| (stage, seconds))).map(
            move |(stage, seconds)| {
                let measured = [
                    Cell::Text(point.name.clone()),
                    Cell::Count(point.size),
                    Cell::Count(point.ops),
                    Cell::Text(stage.into()),
                    Cell::Seconds(seconds),
                ];
                measured.into_iter().chain(provenance.cells()).collect()
            },
        )
    });
    sheet(&["family", "size", "ops", "stage", "seconds", "version", "seed", "processor"], records)
}
