//! Times each stage by itself, from ten operations up.

use super::families::Family;
use super::subject::Subject;
use crate::check::check;
use crate::jit::{Kernel, Tiles};
use crate::program::Module;
use crate::report::Provenance;
use crate::report::table::{Cell, Table, sheet};
use crate::rows::Spread;
use crate::syntax::parse;
use crate::timing::{PowerLaw, Samples, repeat, timed};

/// `run` is the scalar kernel on one row.
pub const STAGES: [&str; 6] = ["generate", "parse", "infer", "lower", "compile", "run"];
pub const PASSES: usize = 3;
/// The batch whose plan is used for throughput, and how many of its rows are kept in the cache to be timed.
const BATCH: (usize, usize) = (1_000_000, 32);
/// Past this many operations those rows are far from fitting in any cache.
const MOST_BATCH_OPS: u64 = 110_000;

pub struct Point {
    pub family: &'static Family,
    pub size: u64,
    pub ops: u64,
    /// In the order of [`STAGES`].
    pub stages: [Samples; 6],
    /// Seconds for each row in the wide kernel.
    pub batch: Option<Samples>,
}

/// Two sizes to each power of ten, from 10 operations to `most_ops`.
pub fn sizes(family: &Family, most_ops: u64) -> Vec<u64> {
    let targets = (2..).map(|step| 10_f64.powf(f64::from(step) / 2.0).round() as u64).take_while(|&ops| ops < most_ops);
    let mut sizes: Vec<u64> =
        targets.chain([most_ops]).filter_map(|ops| Some(family.growth.as_ref()?.size_for(ops))).collect();
    sizes.dedup();
    sizes
}

/// Goes through the sweep several times, so that a machine whose speed drifts does not bend the slopes.
pub fn measure(
    sweep: &[(&'static Family, u64)],
    seed: u64,
    progress: &dyn Fn(&Family, u64),
) -> Result<Vec<Point>, String> {
    let mut points: Vec<Point> = Vec::new();
    for (index, &(family, size)) in (0..PASSES).flat_map(|_| sweep.iter().enumerate()) {
        progress(family, size);
        let pass = Point::measure(family, size, seed)?;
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
    fn measure(family: &'static Family, size: u64, seed: u64) -> Result<Self, String> {
        let (source, generate) = repeat(|| timed(|| family.generate(Some(size))));
        let (source, mut parsing) = (source?, Vec::new());
        let (checked, infer) = repeat(|| {
            let (parsed, time) = timed(|| parse(&source));
            parsing.push(time.as_secs_f64());
            timed(|| check(&source, parsed))
        });
        let module = Module::from(checked.map_err(|errors| errors[0].problem.wording().message)?);
        let (program, lowering) = repeat(|| timed(|| module.program(0, crate::Precision::F64)));
        let subject = Subject { source, program: program.map_err(|error| error.problem.wording().message)? };
        let (kernel, compile) = repeat(|| timed(|| subject.kernel(1)));
        let (run, ops) = (seconds_per_row(&subject, &kernel?, 1, seed), subject.program.signature.ops);
        let wide = (ops <= MOST_BATCH_OPS).then(|| subject.kernel(BATCH.0)).transpose()?;
        let batch = wide.map(|kernel| seconds_per_row(&subject, &kernel, BATCH.1, seed));
        Ok(Self { family, size, ops, stages: [generate, Samples(parsing), infer, lowering, compile, run], batch })
    }

    /// Parsing and inferring together, which is what the paper times.
    pub fn inference_seconds(&self) -> f64 {
        self.stages[1].median() + self.stages[2].median()
    }
}

fn seconds_per_row(subject: &Subject, kernel: &Kernel, count: usize, seed: u64) -> Samples {
    // Within 1 ± 1/ops, products of every length stay normal, and the processor stays off its slow paths.
    let reach = 1.0 / subject.program.ir.insts.len().max(2) as f64;
    let rows = subject.random_rows(count, seed, Spread::Between(1.0 - reach, 1.0 + reach));
    let mut tiles = Tiles::new(kernel, count);
    tiles.load(rows.get(0..count, &mut Vec::new()), count);
    tiles.execute();
    // One small row takes less time than reading the clock.
    let repeats = 200_000_usize.div_ceil(count * subject.program.ir.insts.len().max(1));
    let (_, samples) = repeat(|| timed(|| (0..repeats).for_each(|_| tiles.execute())));
    Samples(samples.0.into_iter().map(|seconds| seconds / (repeats * count) as f64).collect())
}

/// The points of each family in turn.
pub fn by_family(points: &[Point]) -> impl Iterator<Item = &[Point]> {
    points.chunk_by(|a, b| std::ptr::eq(a.family, b.family))
}

/// The growth of `seconds` over the last two powers of ten, where fixed costs no longer hide it.
pub fn growth(points: &[Point], seconds: impl Fn(&Point) -> f64) -> Option<PowerLaw> {
    let most = points.iter().map(|point| point.ops).max()?;
    let large = points.iter().filter(|point| point.ops * 110 >= most);
    PowerLaw::fit(&large.map(|point| (point.ops as f64, seconds(point))).collect::<Vec<_>>())
}

pub fn tables(points: &[Point]) -> [Table; 2] {
    const SPREADS: [&str; 6] =
        ["generate_spread", "parse_spread", "infer_spread", "lower_spread", "compile_spread", "run_spread"];
    let name = |point: &Point| ("family", "Family", Cell::Text(point.family.name.into()));
    let times = points.iter().map(|point| {
        let mut row =
            vec![name(point), ("size", "Size", Cell::Count(point.size)), ("ops", "Ops", Cell::Count(point.ops))];
        for ((stage, spread), samples) in STAGES.into_iter().zip(SPREADS).zip(&point.stages) {
            row.push((stage, stage, Cell::Seconds(samples.median())));
            row.push((spread, "spread", Cell::Decimal(samples.spread())));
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
    let time_notes =
        ["Spread: the interquartile range over the median.", "Compile and run: the scalar kernel, and one row."];
    let slope_notes = ["Least squares on log-log axes, over the last two powers of ten. Linear growth is 1."];
    [
        Table {
            key: "times".into(),
            title: "Median time of each stage".into(),
            rows: times.collect(),
            notes: time_notes.map(String::from).into(),
        },
        Table {
            key: "slopes".into(),
            title: "Slope of each stage".into(),
            rows: slopes.collect(),
            notes: slope_notes.map(String::from).into(),
        },
    ]
}

/// Every timing that was taken.
pub fn samples_csv(points: &[Point], provenance: &Provenance) -> String {
    let records = points.iter().flat_map(|point| {
        let stages = STAGES.into_iter().zip(&point.stages).chain(point.batch.iter().map(|batch| ("batch", batch)));
        stages.flat_map(|(stage, samples)| samples.0.iter().map(move |&seconds| (stage, seconds))).map(
            move |(stage, seconds)| {
                let measured = [
                    Cell::Text(point.family.name.into()),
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
