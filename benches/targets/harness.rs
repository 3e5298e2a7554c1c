//! Times through Criterion, and keeps the medians so that they can be divided.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use bean::internal::{Family, Subject};
use criterion::{Criterion, SamplingMode};

const SAMPLES: usize = 15;

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// A figure to report, with nothing to meet.
    None,
}

pub struct Harness {
    criterion: Criterion,
    part: &'static str,
    lines: Vec<String>,
    folder: tempfile::TempDir,
}

impl Harness {
    pub fn from_arguments() -> Self {
        let criterion = Criterion::default().sample_size(SAMPLES).warm_up_time(Duration::from_millis(200));
        let criterion = criterion.measurement_time(Duration::from_millis(1000)).nresamples(2000);
        Self {
            criterion: criterion.configure_from_args(),
            part: "",
            lines: Vec::new(),
            folder: tempfile::tempdir().unwrap(),
        }
    }

    pub fn part(&mut self, name: &'static str, measure: fn(&mut Harness)) {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        let filter = arguments.iter().find(|word| !word.starts_with('-'));
        // Without `--bench`, `cargo test` is only trying the binary out.
        if arguments.iter().any(|word| word == "--bench") && filter.is_none_or(|filter| filter == name) {
            self.part = name;
            measure(self);
        }
    }

    /// The median seconds of each contender. They take turns within every sample, so that a machine whose speed drifts
    /// slows them alike. Criterion itself reports the first.
    pub fn race<const N: usize>(&mut self, name: &str, mut contenders: [&mut dyn FnMut() -> Duration; N]) -> [f64; N] {
        let mut means: Vec<[f64; N]> = Vec::new();
        let mut group = self.criterion.benchmark_group(self.part);
        group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            bencher.iter_custom(|repeats| {
                let totals: [Duration; N] = contenders.each_mut().map(|once| (0..repeats).map(|_| once()).sum());
                means.push(totals.map(|total| total.as_secs_f64() / repeats as f64));
                totals[0]
            });
        });
        // The last are Criterion's samples, and the rest its warm-up.
        medians(&mut means.split_off(means.len() - SAMPLES))
    }

    pub fn record(&mut self, what: &str, value: f64, target: Target) {
        let verdict = match target {
            Target::AtLeast(least) => format!("at least {least}: {}", if value >= least { "met" } else { "MISSED" }),
            Target::AtMost(most) => format!("at most {most}: {}", if value <= most { "met" } else { "MISSED" }),
            Target::None => String::new(),
        };
        self.lines.push(format!("{:10} {what:64} {value:>12.2}  {verdict}", self.part));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn summarise(self) {
        println!("\n{}", self.lines.join("\n"));
    }
}

pub fn medians<const N: usize>(samples: &mut [[f64; N]]) -> [f64; N] {
    std::array::from_fn(|column| {
        samples.sort_by(|a, b| a[column].total_cmp(&b[column]));
        samples[samples.len() / 2][column]
    })
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
}

/// Dropping the result is not counted.
pub fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    let _result = std::hint::black_box(work());
    start.elapsed()
}

pub fn subject(name: &str, size: u64) -> Subject {
    Subject::new(Family::named(name).unwrap(), Some(size)).unwrap()
}

pub fn with_threads<T: Send>(threads: usize) -> impl Fn(&mut (dyn FnMut() -> T + Send)) -> T {
    move |work| bean::internal::with_threads(Some(threads), work)
}
