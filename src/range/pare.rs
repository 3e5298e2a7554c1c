//! The parts of a box in which a precondition can hold, so that rows need only be drawn from those.

use super::trusted::{Analysis, Graph, Model, Part, conjuncts};
use crate::cpu::with_default_floats;
use crate::ir::{Inst, Ir, Op, Precondition, Value};
use crate::number::{Function, Interval, Real};
use crate::precision::Precision;

/// A division that drops one half makes no new piece. There may be this many for each piece that is allowed.
const DIVISIONS_PER_PIECE: usize = 128;
/// A bound on the work, in nodes, for a precondition of great size.
const MOST_WORK: u64 = 4_000_000;
/// How many inputs are tried for one division.
const TRIALS: usize = 4;

struct Paring<'a> {
    ir: &'a Ir,
    analysis: Analysis<'a>,
}

struct Candidate {
    part: Part,
    /// The slots that its open conditions depend on. There are none if it is sure.
    slots: Vec<usize>,
    /// Whether the precondition holds on all of it.
    is_sure: bool,
    splits: Vec<u32>,
    /// The logarithm of its volume.
    size: f64,
}

/// At most `most` disjoint boxes inside `ranges` that hold every row on which the precondition holds, but for rows on which
/// it holds only because it overflows.
///
/// A range may be unbounded. It stays so in a piece that reaches the largest float.
pub fn pare(precondition: &Precondition, ranges: &[Interval], most: usize) -> Vec<Vec<Interval>> {
    let (ir, model) = (&precondition.ir, Model { precision: Precision::F64, real_inputs: false, function_ulps: 0.5 });
    let inputs = Ir { inputs: ir.inputs.clone(), ..Ir::default() };
    let finite: Vec<Interval> = ranges.iter().map(|range| range.intersect(Interval::around_zero(f64::MAX))).collect();
    let candidates = with_default_floats(|| {
        let graph = Graph::new(&inputs, ir, &conjuncts(ir, &ir.outputs), model);
        divide(&mut Paring { ir, analysis: Analysis::new(&graph) }, Part::whole(&graph, &finite), most.max(1))
    });
    let piece = |Candidate { mut part, .. }| {
        for (range, given) in part.ranges.iter_mut().zip(ranges) {
            range.low = if range.low == f64::MIN { given.low } else { range.low };
            range.high = if range.high == f64::MAX { given.high } else { range.high };
        }
        part.ranges
    };
    candidates.into_iter().map(piece).collect()
}

fn divide(paring: &mut Paring, whole: Part, most: usize) -> Vec<Candidate> {
    let splits = vec![0; whole.ranges.len()];
    let mut pieces: Vec<Candidate> = candidate(paring, whole, splits).into_iter().collect();
    for _ in 0..most.saturating_mul(DIVISIONS_PER_PIECE) {
        let open = (0..pieces.len()).filter(|&index| !pieces[index].slots.is_empty());
        let largest = open.max_by(|&a, &b| pieces[a].size.total_cmp(&pieces[b].size));
        let Some(index) = largest.filter(|_| paring.analysis.work < MOST_WORK) else { break };
        match best_halves(paring, &pieces[index]) {
            Some(halves) if pieces.len() + halves.len() <= most + 1 => {
                pieces.swap_remove(index);
                pieces.extend(halves);
                join_sure_neighbours(&mut pieces);
            }
            _ => pieces[index].slots.clear(),
        }
    }
    pieces
}

/// Of the inputs that were divided least, the one that leaves the least in doubt.
fn best_halves(paring: &mut Paring, piece: &Candidate) -> Option<Vec<Candidate>> {
    let mut slots = piece.slots.clone();
    slots.sort_by_key(|&slot| piece.splits[slot]);
    let doubt = |halves: &[Candidate]| halves.iter().filter(|half| !half.is_sure).count();
    let mut best: Option<Vec<Candidate>> = None;
    for slot in slots.into_iter().take(TRIALS) {
        let at = split_point(piece.part.ranges[slot]);
        let Some(parts) = piece.part.halves(paring.analysis.graph, slot, at) else { continue };
        let mut splits = piece.splits.clone();
        splits[slot] += 1;
        let halves: Vec<_> = parts.into_iter().filter_map(|part| candidate(paring, part, splits.clone())).collect();
        if best.as_ref().is_none_or(|best| doubt(&halves) < doubt(best)) {
            best = Some(halves);
        }
    }
    best
}

/// Rows are drawn evenly, so only large numbers are divided in the exponent.
fn split_point(range: Interval) -> f64 {
    let (least, most) = (range.least().max(1.0), range.most());
    match range.middle() {
        _ if range.low < 0.0 && range.high > 0.0 => 0.0,
        middle if most > 16.0 * least => (least.sqrt() * most.sqrt()).copysign(middle),
        middle => middle,
    }
}

fn candidate(paring: &mut Paring, mut part: Part, splits: Vec<u32>) -> Option<Candidate> {
    let analysis = &mut paring.analysis;
    // The first run narrows the ranges, and the second sees what that has decided.
    if !(analysis.run(&mut part, false) && (analysis.doubts.is_empty() || analysis.run(&mut part, false))) {
        return None;
    }
    if !analysis.doubts.is_empty() && !may_hold(paring.ir, &part.ranges) {
        return None;
    }
    let graph = analysis.graph;
    let is_involved = graph.cone(analysis.doubts.iter().map(|doubt| doubt.node));
    let is_open = |&slot: &usize| is_involved[graph.input(slot)] && !part.ranges[slot].is_point();
    let slots = (0..part.ranges.len()).filter(is_open).collect();
    let size = part.ranges.iter().map(|range| (0.5 * range.high - 0.5 * range.low).max(5e-324).log2()).sum();
    Some(Candidate { part, slots, is_sure: analysis.doubts.is_empty(), splits, size })
}

/// The analysis claims nothing of a value that may be infinite or NaN, as most are on a whole line. This follows them.
fn may_hold(ir: &Ir, ranges: &[Interval]) -> bool {
    #[derive(Clone, Copy)]
    struct Values {
        /// `None` if it is surely NaN.
        numbers: Option<Interval>,
        may_be_nan: bool,
    }
    let known = |range: Interval| Values { numbers: Some(range), may_be_nan: false };
    let mut values: Vec<Values> = [Interval::ZERO, Interval::ONE].iter().chain(ranges).copied().map(known).collect();
    for (_, inst) in ir.results() {
        let mut may_be_nan = inst.operands().any(|operand| values[operand.index()].may_be_nan);
        let at = |value: Value| values[value.index()].numbers;
        let numbers = match inst {
            Inst::Literal(index) => Some(Interval::ZERO.constant(ir.literals[index as usize].rounded(Precision::F64))),
            Inst::Select { tag, left, right } => {
                let tag = at(tag).filter(|_| !values[tag.index()].may_be_nan).unwrap_or(Interval::UNIT);
                Some(tag.choose(&at(left).unwrap_or(Interval::ALL), &at(right).unwrap_or(Interval::ALL)))
            }
            Inst::Op { op, operands, .. } => match operands.map(at) {
                [Some(a), Some(b), Some(c)] if op.is_comparison() => {
                    let truth = op.value([&a, &b, &c]);
                    Some(if std::mem::take(&mut may_be_nan) { truth.hull(Interval::ZERO) } else { truth })
                }
                _ if op.is_comparison() => {
                    may_be_nan = false;
                    Some(Interval::ZERO)
                }
                // A NaN does not always spread, as in `max`.
                _ if may_be_nan && matches!(op, Op::Min | Op::Max | Op::CopySign | Op::Function(Function::Pow)) => {
                    Some(Interval::ALL)
                }
                [Some(a), Some(b), Some(c)] => {
                    let is_outside = op.outside([&a, &b, &c]).map_or(Interval::ZERO, |(_, truth)| truth);
                    may_be_nan |= !is_outside.is_zero();
                    // At a pole the result is infinite, and not NaN.
                    let has_pole = a.contains(0.0) || a.contains(1.0) || a.contains(-1.0) || op == Op::Div;
                    (is_outside.low == 0.0 || has_pole).then(|| op.value([&a, &b, &c]))
                }
                _ => None,
            },
        };
        values.push(Values { numbers, may_be_nan });
    }
    ir.outputs
        .iter()
        .map(|output| values[output.index()])
        .all(|truth| truth.may_be_nan || truth.numbers != Some(Interval::ZERO))
}

/// Closing in on an edge leaves a row of sure pieces, which would use up the number allowed.
fn join_sure_neighbours(pieces: &mut Vec<Candidate>) {
    for newest in (pieces.len().saturating_sub(2)..pieces.len()).rev() {
        let joint = |other: usize| {
            let (a, b) = (&pieces[other].part.ranges, &pieces[newest].part.ranges);
            let mut differing = (0..a.len()).filter(|&slot| a[slot] != b[slot]);
            let slot = differing.next().filter(|_| differing.next().is_none())?;
            let touches = a[slot].high.next_up() == b[slot].low || b[slot].high.next_up() == a[slot].low;
            touches.then(|| (other, slot, a[slot].hull(b[slot])))
        };
        let mut others = (0..newest).filter(|&other| pieces[other].is_sure && pieces[newest].is_sure);
        if let Some((other, slot, range)) = others.find_map(joint) {
            pieces[other].part.ranges[slot] = range;
            pieces.remove(newest);
        }
    }
}
