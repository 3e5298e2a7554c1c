//! Gathers the rows that may have the largest errors, and holds what they measure to the proof.

use std::sync::OnceLock;

use super::found::{Found, measured};
use super::search::Search;
use super::space::Space;
use super::tune::FEW_INPUTS;
use super::{LARGE, Progress, Refusal, Request, verifier};
use crate::ir::Value;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::range::{Answer, HazardKind, Largest, Obstacle, Why};
use crate::rows::{Generator, generator};
use crate::verify::UNWATCHED;

/// A measured error is itself rounded, so it may pass a sharp bound by this share.
const SLACK: f64 = 1e-9;
const RANDOM_STARTS: usize = 4;

/// `leads` are rows on which something unusual happens.
pub fn largest(
    space: &Space<'_>,
    request: &Request,
    ranges: &[Interval],
    answer: &Answer,
    leads: &[Vec<f64>],
    progress: Progress<'_>,
) -> Result<ByKind<Option<Found>>, Refusal> {
    let program = space.program;
    // A real input may have a range with no float in it, and then no run lies in the ranges.
    if request.real_inputs && space.ranges.iter().zip(ranges).any(|(floats, reals)| !reals.contains(floats.low)) {
        return Ok(ByKind::default());
    }

    let (unconditional, mut rows) = (program.without_precondition(), Vec::<Vec<f64>>::new());
    for (done, kind) in ErrorKind::ALL.into_iter().enumerate() {
        let Some(largest) = answer.largest[kind].as_ref().filter(|_| progress(done as f64 / 5.0)) else { continue };
        let Some(&output) = program.ir.outputs.get(largest.output) else { continue };
        let made = OnceLock::new();
        let verifier = || made.get_or_init(|| verifier(&unconditional, request, ByKind::asked(&[kind])));
        let proved = largest.proved.as_ref().map_or(f64::INFINITY, |&proved| proved);
        // Where results may be infinite, the errors of the others matter little.
        let may_fail = matches!(largest.proved, Err(Obstacle { why: Why::Hazard(..), .. }));
        let (effort, seed) = (if may_fail { 0.1 } else { request.effort.max(0.1) }, request.seed);
        let mut random = generator(seed, kind as u64);
        let roots = near_a_root(space, largest, output, &mut random);
        let starts = starts(space, largest, &[&roots, leads].concat(), seed, &mut random);
        rows.extend(Search { space, verifier: &verifier, kind, output, proved, effort, seed }.rows(&starts));
        rows.extend(roots);
    }
    rows.extend(leads.iter().take(16).cloned());
    rows.extend(along_paths(space, request, answer));
    let mut distinct: Vec<Vec<f64>> = Vec::new();
    for row in rows {
        if !distinct.contains(&row) {
            distinct.push(row);
        }
    }
    if !progress(0.8) {
        return Ok(ByKind::default());
    }
    let may_underflow = answer.hazards.iter().any(|hazard| hazard.kind == HazardKind::Underflow);
    held_to_the_proof(space, answer, measured(space, request, &distinct, may_underflow)?)
}

/// Rows that meet the precondition: the prover's, then others, in case a loose bound has misled it.
fn starts(
    space: &Space<'_>,
    largest: &Largest,
    leads: &[Vec<f64>],
    seed: u64,
    random: &mut Generator,
) -> Vec<Vec<f64>> {
    let is_large = space.program.ir.values() > LARGE;
    let mut starts = Vec::new();
    for point in largest.points.iter().take(if is_large { 1 } else { 8 }) {
        starts.extend(space.admitted_near(&space.row_in(&space.ranges, |slot, _| point[slot]), 100, random));
    }
    if is_large && !starts.is_empty() {
        return starts;
    }
    starts.extend(leads.iter().take(4).cloned());
    for is_high in [true, false] {
        let corner = space.row_in(&space.ranges, |_, range| if is_high { range.high } else { range.low });
        starts.extend(space.admitted_near(&corner, 20, random).filter(|corner| !starts.contains(corner)));
    }
    starts.extend(space.program.admitted_rows(&space.ranges, RANDOM_STARTS, seed));
    starts
}

/// With many inputs the prover's points are only corners, where no relative error is largest. The search of `verify`
/// needs no such start. Gives its best row for each kind.
fn along_paths(space: &Space<'_>, request: &Request, answer: &Answer) -> Vec<Vec<f64>> {
    let is_proved = |kind: ErrorKind| answer.largest[kind].as_ref().is_some_and(|largest| largest.proved.is_ok());
    let kinds = ByKind::from_fn(|kind| kind != ErrorKind::Absolute && is_proved(kind));
    if space.free.len() <= FEW_INPUTS || space.program.ir.values() > LARGE || kinds == ByKind::default() {
        return Vec::new();
    }
    let verifier = verifier(space.program, request, kinds);
    let (searched, mut buffer) = (verifier.search(&space.ranges).rows(request.seed, UNWATCHED), Vec::new());
    let (mut estimator, mut best) = (verifier.estimator::<1>(), ByKind::<Option<(f64, &[f64])>>::default());
    for row in searched.get(0..searched.count, &mut buffer).chunks(searched.width) {
        let [estimate] = estimator.estimate([row]);
        for kind in ErrorKind::ALL.into_iter().filter(|&kind| kinds[kind] && estimate.fate.fault.is_none()) {
            let error = estimate.brackets[kind].floor;
            if best[kind].is_none_or(|(largest, _)| error > largest) {
                best[kind] = Some((error, row));
            }
        }
    }
    best.0
        .into_iter()
        .flatten()
        .map(|(_, row)| space.row_in(&space.ranges, |slot, _| row[slot]))
        .filter(|row| space.admits(row))
        .collect()
}

/// Where a result passes through zero, the rows on either side have the largest relative errors.
fn near_a_root(space: &Space<'_>, largest: &Largest, output: Value, random: &mut Generator) -> Vec<Vec<f64>> {
    let Some(obstacle) = largest.proved.as_ref().err().filter(|obstacle| matches!(obstacle.why, Why::ZeroResult))
    else {
        return Vec::new();
    };
    if space.program.ir.values() > LARGE {
        return Vec::new();
    }
    let is_positive = |row: &[f64]| space.trace(row)[output.index()] > 0.0;
    let from = space.row_in(&space.ranges, |slot, _| obstacle.near[slot]);
    let sign = is_positive(&from);
    let to = (0..32).map(|_| space.random_row(&space.ranges, random)).find(|row| is_positive(row) != sign);
    let crossing = to.and_then(|to| space.crossing(&from, &to, |row| is_positive(row) == sign));
    crossing.iter().flat_map(|crossing| crossing.rows(space, 1)).filter(|row| space.admits(row)).collect()
}

/// Backward and mixed errors are measured to first order, so they may come out above a true bound. The others may not.
fn held_to_the_proof(
    space: &Space<'_>,
    answer: &Answer,
    mut found: ByKind<Option<Found>>,
) -> Result<ByKind<Option<Found>>, Refusal> {
    for kind in ErrorKind::ALL {
        let (Some(found), Some(Largest { proved: Ok(proved), .. })) = (&mut found[kind], &answer.largest[kind]) else {
            continue;
        };
        if matches!(kind, ErrorKind::Absolute | ErrorKind::Relative) && found.error > proved * (1.0 + SLACK) {
            let (name, error, row) = (kind.name(), found.error, &found.inputs[..found.inputs.len().min(16)]);
            let message = format!(
                "this is a fault in Bean: it proved the {name} bound {proved:e}, but the row {row:?} has {error:e}"
            );
            return Err(Refusal::new(space.program, message));
        }
        found.error = found.error.min(*proved);
    }
    Ok(found)
}
