//! Runs a few rows, measures their errors in wide arithmetic, and keeps the largest of each kind.

use super::space::Space;
use super::tune::is_tiny;
use super::{LARGE, Refusal, Request, verifier};
use crate::ir::interpret;
use crate::measure::{ByKind, ErrorKind};
use crate::rows::Rows;
use crate::verify::Caveat;
use crate::{jit, parallel};

/// The run with the largest error of one kind.
#[derive(Clone, Debug)]
pub struct Found {
    pub error: f64,
    pub inputs: Vec<f64>,
    pub outputs: Vec<f64>,
    /// Why a backward or mixed error is only a rough guide.
    pub caveat: Option<Caveat>,
    /// If this run underflows: the largest error of those that were measured and do not.
    pub without_underflow: Option<f64>,
}

impl Found {
    pub fn is_rough(&self) -> bool {
        self.caveat.is_some()
    }

    /// A figure beyond first order is one that trial moves bear out. Across a changed branch it means little.
    pub fn is_telling(&self) -> bool {
        matches!(self.caveat, None | Some(Caveat::Nonlinear))
    }
}

pub fn measured(
    space: &Space<'_>,
    request: &Request,
    rows: &[Vec<f64>],
    may_underflow: bool,
) -> Result<ByKind<Option<Found>>, Refusal> {
    let outputs = native(space, rows).map_err(|error| Refusal::new(space.program, error))?;
    // The forward errors come with every measurement, and asking for them would only prepare sweeps that go unused.
    let moves_inputs = |kind: ErrorKind| matches!(kind, ErrorKind::Backward | ErrorKind::Mixed);
    let (forward_only, is_affordable) =
        (verifier(space.program, request, ByKind::default()), are_affordable(space, rows));
    let verifier = verifier(space.program, request, ByKind::from_fn(|kind| request.kinds[kind] && moves_inputs(kind)));
    let measure = |(): &mut (), index: usize| {
        let verifier = if is_affordable[index] { &verifier } else { &forward_only };
        outputs[index].iter().all(|x| x.is_finite()).then(|| verifier.measure(&rows[index], &outputs[index])).flatten()
    };
    // Wide numbers take much memory, so a large program has one row measured at a time.
    let threads = if space.program.ir.values() > LARGE { 1 } else { parallel::threads() };
    let measurements = parallel::with_threads(Some(threads), || parallel::map(rows.len(), || (), measure));

    // Only the kinds that are ratios suffer from an underflow.
    let minds_underflow = may_underflow && request.kinds != ByKind::asked(&[ErrorKind::Absolute]);
    let mut estimator = minds_underflow.then(|| verifier.estimator::<1>());
    let (mut largest, mut ordinary) = (ByKind::<Option<Found>>::default(), ByKind::<f64>::default());
    for (index, measurement) in measurements.into_iter().enumerate() {
        let Some(measurement) = measurement else { continue };
        let underflows =
            estimator.as_mut().is_some_and(|estimator| estimator.estimate([&rows[index]])[0].fate.escape.is_some());
        for kind in ErrorKind::ALL
            .into_iter()
            .filter(|&kind| request.kinds[kind] && (is_affordable[index] || !moves_inputs(kind)))
        {
            let found = Found {
                error: measurement.errors[kind],
                inputs: rows[index].clone(),
                outputs: outputs[index].clone(),
                caveat: measurement.remarks[kind].caveat.filter(|_| moves_inputs(kind)),
                without_underflow: underflows.then_some(0.0),
            };
            if !underflows && found.is_telling() {
                ordinary[kind] = ordinary[kind].max(found.error);
            }
            let rank = |found: &Found| (found.is_telling(), found.error, found.without_underflow.is_none());
            if largest[kind].as_ref().is_none_or(|best| rank(&found) > rank(best)) {
                largest[kind] = Some(found);
            }
        }
    }
    for kind in ErrorKind::ALL {
        if let Some(Found { without_underflow: Some(error), .. }) = &mut largest[kind] {
            *error = ordinary[kind];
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

/// For each row, whether to measure its backward and mixed errors. Those take many exact runs, and among tiny numbers
/// every function in them needs thousands of bits, so only the first such row gets them.
fn are_affordable(space: &Space<'_>, rows: &[Vec<f64>]) -> Vec<bool> {
    let (has_functions, mut has_slow_row) = (space.functions() > 0, false);
    let is_affordable = |row: &Vec<f64>| {
        let is_slow = has_functions && space.trace(row).into_iter().any(is_tiny);
        !is_slow || !std::mem::replace(&mut has_slow_row, true)
    };
    rows.iter().map(is_affordable).collect()
}
