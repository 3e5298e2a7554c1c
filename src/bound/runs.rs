//! Runs the rows that the search brings, measures their errors in wide arithmetic, and holds them to the proof.

use super::search::Search;
use super::space::Space;
use super::{LARGE, Progress, Refusal, Request, verifier};
use crate::ir::{Value, interpret};
use crate::measure::{ByKind, ErrorKind};
use crate::range::{Answer, Largest, Why};
use crate::rows::{Generator, Rows, generator};
use crate::{jit, parallel};

/// A measured error is itself rounded, so it may pass a sharp bound by this share.
const SLACK: f64 = 1e-9;
const RANDOM_STARTS: usize = 4;

/// The run with the largest error of one kind.
#[derive(Clone, Debug)]
pub struct Found {
    pub error: f64,
    pub inputs: Vec<f64>,
    pub outputs: Vec<f64>,
    /// Whether the error is only a rough guide: first order does not hold there, or the exact run takes another branch.
    pub is_rough: bool,
}

/// `leads` are rows on which something unusual happens.
pub fn largest(
    space: &Space<'_>,
    request: &Request,
    answer: &Answer,
    leads: &[Vec<f64>],
    progress: Progress<'_>,
) -> Result<ByKind<Option<Found>>, Refusal> {
    let program = space.program;
    // A real input may have a range with no float in it, and then no run lies in the ranges.
    let covered = request.intervals(program)?;
    if request.real_inputs && space.ranges.iter().zip(covered).any(|(floats, reals)| !reals.contains(floats.low)) {
        return Ok(ByKind::default());
    }

    let (unconditional, mut rows) = (program.without_precondition(), Vec::<Vec<f64>>::new());
    for (done, kind) in ErrorKind::ALL.into_iter().enumerate() {
        let Some(largest) = answer.largest[kind].as_ref().filter(|_| progress(done as f64 / 5.0)) else { continue };
        let Some(&output) = program.ir.outputs.get(largest.output) else { continue };
        let verifier = verifier(&unconditional, request, ByKind::asked(&[kind]));
        let proved = largest.proved.as_ref().map_or(f64::INFINITY, |&proved| proved);
        let (effort, seed) = (request.effort.max(0.1), request.seed);
        let mut random = generator(seed, kind as u64);
        let roots = near_a_root(space, largest, output, &mut random);
        let starts = starts(space, largest, &[&roots, leads].concat(), seed, &mut random);
        rows.extend(Search { space, verifier: &verifier, kind, output, proved, effort, seed }.rows(&starts));
        rows.extend(roots);
    }
    rows.extend(leads.iter().take(16).cloned());
    let mut distinct: Vec<Vec<f64>> = Vec::new();
    for row in rows {
        if !distinct.contains(&row) {
            distinct.push(row);
        }
    }
    if !progress(0.8) {
        return Ok(ByKind::default());
    }
    held_to_the_proof(space, answer, measured(space, request, &distinct)?)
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
        starts.extend(space.admitted_near(&space.row_in(&space.ranges, |slot, _| point[slot]), random));
    }
    if is_large && !starts.is_empty() {
        return starts;
    }
    starts.extend(leads.iter().take(4).cloned());
    for is_high in [true, false] {
        let corner = space.row_in(&space.ranges, |_, range| if is_high { range.high } else { range.low });
        starts.extend(space.admitted_near(&corner, random).filter(|corner| !starts.contains(corner)));
    }
    starts.extend(space.program.admitted_rows(&space.ranges, RANDOM_STARTS, seed));
    starts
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

fn measured(space: &Space<'_>, request: &Request, rows: &[Vec<f64>]) -> Result<ByKind<Option<Found>>, Refusal> {
    let outputs = native(space, rows).map_err(|error| Refusal::new(space.program, error))?;
    let verifier = verifier(space.program, request, request.kinds);
    let measure = |(): &mut (), index: usize| {
        outputs[index].iter().all(|x| x.is_finite()).then(|| verifier.measure(&rows[index], &outputs[index])).flatten()
    };
    // Wide numbers take much memory, so a large program has one row measured at a time.
    let threads = if space.program.ir.values() > LARGE { 1 } else { parallel::threads() };
    let measurements = parallel::with_threads(Some(threads), || parallel::map(rows.len(), || (), measure));

    let mut largest = ByKind::<Option<Found>>::default();
    for (index, measurement) in measurements.into_iter().enumerate() {
        let Some(measurement) = measurement else { continue };
        for kind in ErrorKind::ALL.into_iter().filter(|&kind| request.kinds[kind]) {
            let error = measurement.errors[kind];
            let is_rough =
                matches!(kind, ErrorKind::Backward | ErrorKind::Mixed) && measurement.remarks[kind].caveat.is_some();
            if largest[kind].as_ref().is_none_or(|best| (!is_rough, error) > (!best.is_rough, best.error)) {
                largest[kind] =
                    Some(Found { error, inputs: rows[index].clone(), outputs: outputs[index].clone(), is_rough });
            }
        }
    }
    Ok(largest)
}

/// Compiling a large program for a few rows would take longer than all the rest. The interpreter gives the same bits.
fn native(space: &Space<'_>, rows: &[Vec<f64>]) -> Result<Vec<Vec<f64>>, String> {
    let (ir, precision) = (&*space.program.ir, space.program.precision);
    if ir.values() > LARGE || rows.is_empty() || ir.outputs.is_empty() {
        return Ok(rows.iter().map(|row| interpret(ir, row, precision)).collect());
    }
    let kernel = jit::compile(ir, rows.len(), precision).map_err(|error| error.to_string())?;
    let mut outputs = Vec::new();
    jit::run(&kernel, &Rows::whole(rows.concat(), ir.inputs.len(), rows.len()), |block, _| {
        outputs.extend(block.chunks(ir.outputs.len()).map(<[f64]>::to_vec));
        Ok::<(), String>(())
    })?;
    Ok(outputs)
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
