//! The proved bound and the errors of runs along each input, one thin slice of its range at a time.

use std::array::from_fn;

use super::search::is_trusted;
use super::space::{Space, any_magnitude, uniform};
use super::tune::LANES;
use super::wording::Report;
use super::{Progress, Setting, verifier};
use crate::ir::interpret;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::parallel;
use crate::precision::power_of_two;
use crate::range::{Prover, Question};
use crate::report::profile::{Level, Profile, Slice, Strip};
use crate::rows::generator;
use crate::text::{clip, printable};
use crate::verify::{Escape, Estimator, Verifier};

const MOST_INPUTS: usize = 4;
/// The inputs are chosen among this many.
const CANDIDATES: usize = 32;
/// How many operations each box and each eight runs of a plot may take in all. A long program gets fewer slices.
const WORK: usize = 400_000;
const FEWEST_SLICES: usize = 4;
const MOST_SLICES: usize = 120;
/// A range of one sign whose ends differ by more than this factor gets a logarithmic axis.
const WIDE: f64 = 50.0;

struct Survey<'a> {
    report: Report<'a>,
    space: Space<'a>,
    covered: &'a [Interval],
    prover: Prover<'a>,
    verifier: Verifier<'a>,
    kinds: Vec<ErrorKind>,
    /// How many boxes each slice gets, and how many times eight runs.
    depth: usize,
}

/// The random runs of one slice.
#[derive(Default)]
struct Runs {
    /// Each with its value of the input that is plotted.
    errors: Vec<(f64, ByKind<f64>)>,
    has_failure: bool,
}

/// The plot as SVG. With all four kinds of error asked for, it shows the relative and the absolute one.
pub fn plot(report: Report<'_>, progress: Progress<'_>) -> Result<String, String> {
    let Report { program, request, bounds, .. } = report;
    let mut kinds: Vec<ErrorKind> = ErrorKind::ALL.into_iter().filter(|&kind| request.kinds[kind]).collect();
    if kinds.len() == ErrorKind::ALL.len() {
        kinds = vec![ErrorKind::Relative, ErrorKind::Absolute];
    }
    let (setting, asked) = (Setting::new(program, request, &bounds.ranges), ByKind::asked(&kinds));
    let slices = (WORK / 4 / program.ir.values()).clamp(FEWEST_SLICES, MOST_SLICES);
    let survey = Survey {
        report,
        space: Space::new(program, &bounds.ranges),
        covered: &setting.covered,
        prover: Prover::new(&Question { kinds: asked, ..setting.question() }),
        verifier: verifier(program, request, asked),
        kinds,
        depth: (WORK / slices / program.ir.values()).clamp(1, 48),
    };
    let slots = survey.slots();
    if slots.is_empty() {
        return Err("there is nothing to plot, since no input has a range to vary in".into());
    }

    let mut rows: Vec<Vec<Strip>> = survey.kinds.iter().map(|_| Vec::new()).collect();
    for (done, &slot) in slots.iter().enumerate() {
        if !progress(done as f64 / slots.len() as f64) {
            return Err("the work was stopped".into());
        }
        rows.iter_mut().zip(survey.strips(slot, slices)).for_each(|(row, strip)| row.push(strip));
    }
    let mut notes = vec!["An exact run has no dot.".to_owned()];
    if survey.space.free.len() > 1 {
        notes[0] += " The other inputs vary over their whole ranges.";
    }
    let is_one_line = report.source.trim().lines().count() == 1 && report.source.trim().chars().count() <= 60;
    let subject = if is_one_line { printable(report.source.trim()) } else { clip(&program.signature.name) };
    let title =
        format!("Rounding error{}{subject} in {}", if subject.is_empty() { "" } else { " of " }, program.unit().name());
    Profile { title, rows, notes }.svg()
}

impl Survey<'_> {
    /// Of many inputs, those along which the bound changes most.
    fn slots(&self) -> Vec<usize> {
        let mut slots: Vec<usize> = self.space.free.iter().copied().filter(|&slot| !self.space.is_tag(slot)).collect();
        if slots.len() > MOST_INPUTS && self.depth > 1 {
            // The first numbers of every input come before the later ones of any.
            slots.sort_by_key(|&slot| slot - self.report.program.signature.input_at(slot).slots.start);
            slots.truncate(CANDIDATES);
            let contrast = |(): &mut (), index: usize| {
                let parts = cut(self.space.ranges[slots[index]], FEWEST_SLICES);
                let bounds = parts
                    .into_iter()
                    .filter_map(|part| Some(self.bounds(slots[index], part)?[self.kinds[0]].min(f64::MAX)));
                let (least, most) =
                    bounds.fold((f64::MAX, 0.0_f64), |(least, most), bound| (least.min(bound), most.max(bound)));
                if most > 0.0 { most / least } else { 0.0 }
            };
            let mut ranked: Vec<(f64, usize)> =
                parallel::map(slots.len(), || (), contrast).into_iter().zip(slots.iter().copied()).collect();
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            slots = ranked.into_iter().map(|(_, slot)| slot).collect();
        }
        slots.truncate(MOST_INPUTS);
        slots.sort_unstable();
        slots
    }

    /// `None` where the precondition fails.
    fn bounds(&self, slot: usize, part: Interval) -> Option<ByKind<f64>> {
        let mut ranges = self.covered.to_vec();
        ranges[slot] = part;
        let bounds = self.prover.bounds(&ranges, self.depth)?;
        // The bound for the whole range holds for the slice too, and more work went into it.
        Some(ByKind::from_fn(|kind| bounds[kind].min(self.report.bounds.proved(kind).unwrap_or(f64::INFINITY))))
    }

    /// One for each kind.
    fn strips(&self, slot: usize, count: usize) -> Vec<Strip> {
        let (range, report) = (self.space.ranges[slot], self.report);
        let parts = cut(range, count);
        let survey = |estimator: &mut Estimator<'_, LANES>, index: usize| {
            (self.bounds(slot, parts[index]), self.runs(estimator, slot, parts[index], index))
        };
        let surveyed = parallel::map(parts.len(), || self.verifier.estimator(), survey);

        let sign = if is_wide(range) && range.high < 0.0 { -1.0 } else { 1.0 };
        let placed = |part: Interval| Interval::point(sign * part.low).hull(Interval::point(sign * part.high));
        let strip = |&kind: &ErrorKind| {
            let mut slices = Vec::new();
            for (&part, (bounds, runs)) in parts.iter().zip(&surveyed) {
                let Some(bound) = bounds.map(|bounds| bounds[kind]) else { continue };
                let mut dots: Vec<(f64, f64)> =
                    runs.errors.iter().map(|(x, errors)| (sign * x, errors[kind].min(bound))).collect();
                let largest = dots.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
                dots.truncate(5);
                dots.extend(largest);
                slices.push(Slice {
                    from: placed(part).low,
                    to: placed(part).high,
                    bound,
                    dots,
                    has_failure: runs.has_failure,
                });
            }
            slices.sort_by(|a, b| a.from.total_cmp(&b.from));
            Strip {
                x_label: format!("{}{}", if sign < 0.0 { "−" } else { "" }, report.program.slot_name(slot)),
                y_label: format!("{} error", kind.name()),
                range: placed(range).low..placed(range).high,
                is_log: is_wide(range),
                slices,
                worst: report
                    .bounds
                    .found(kind)
                    .filter(|_| !report.bounds.may_fail())
                    .map(|found| (sign * found.inputs[slot], found.error)),
                levels: self.levels(kind),
            }
        };
        self.kinds.iter().map(strip).collect()
    }

    fn runs(&self, estimator: &mut Estimator<'_, LANES>, slot: usize, part: Interval, number: usize) -> Runs {
        let (space, program) = (&self.space, self.report.program);
        let (mut random, mut runs) = (generator(self.report.request.seed, number as u64), Runs::default());
        // Wide arithmetic is slow, so it settles only a few of the estimates that are in doubt.
        let mut to_measure = self.depth.min(6);
        for _ in 0..self.depth.min(16) {
            let rows: [Vec<f64>; LANES] = from_fn(|_| {
                space.row_in(&space.ranges, |at, range| match at == slot {
                    true => uniform(part, &mut random),
                    false if is_wide(range) => any_magnitude(range, program.slot_format(at), &mut random),
                    false => uniform(range, &mut random),
                })
            });
            for (row, estimate) in rows.iter().zip(estimator.estimate(rows.each_ref().map(Vec::as_slice))) {
                if !part.contains(row[slot]) {
                    continue;
                } else if let Some((fault, _)) = estimate.fate.fault {
                    runs.has_failure |= !matches!(fault, Escape::Precondition | Escape::Undefined);
                } else if self.kinds.iter().all(|&kind| is_trusted(estimate.brackets[kind])) {
                    runs.errors.push((row[slot], ByKind::from_fn(|kind| estimate.brackets[kind].estimate)));
                } else if to_measure > 0 {
                    to_measure -= 1;
                    let measured = self.verifier.measure(row, &interpret(&program.ir, row, program.precision));
                    runs.errors.extend(measured.map(|measured| (row[slot], measured.errors)));
                }
            }
        }
        runs
    }

    /// Lines that say what a relative error means.
    fn levels(&self, kind: ErrorKind) -> Vec<Level> {
        let unit = power_of_two(-(self.report.program.unit().bits() as i32));
        let level = |error: f64, label: String| Level { error, label };
        match kind {
            ErrorKind::Absolute => Vec::new(),
            ErrorKind::Backward | ErrorKind::Mixed => vec![level(unit, "one rounding".into())],
            ErrorKind::Relative => vec![
                level(unit, "one rounding".into()),
                level(unit.sqrt(), "half the digits lost".into()),
                level(1.0, "no digit right".into()),
            ],
        }
    }
}

fn is_wide(range: Interval) -> bool {
    range.least() > 0.0 && range.most() / WIDE > range.least()
}

/// Slices that are equally wide on the axis, and together cover the range.
fn cut(range: Interval, count: usize) -> Vec<Interval> {
    let edge = |index: usize| {
        let share = index as f64 / count as f64;
        let between = |low: f64, high: f64| low * (1.0 - share) + high * share;
        match index {
            0 => range.low,
            _ if index == count => range.high,
            _ if is_wide(range) => {
                range.nearest(between(range.low.abs().ln(), range.high.abs().ln()).exp().copysign(range.low))
            }
            _ => range.nearest(between(range.low, range.high)),
        }
    };
    let slices = (0..count).map(|index| Interval::new(edge(index), edge(index + 1)));
    slices.filter(|slice| slice.low < slice.high).collect()
}
