//! What is decided before any search: the graph, the whole box, and how much work the program is worth.

use super::Prover;
use crate::ir::{Ir, Op};
use crate::measure::ErrorKind;
use crate::number::Interval;
use crate::range::Question;
use crate::range::search::Subject;
use crate::range::trusted::{Analysis, Graph, Kind, Model, Part, conjuncts};

/// With more inputs than this, halving a few of them does little.
const MANY_INPUTS: usize = 24;
const CANDIDATES_AMONG_MANY: usize = 4;
/// The share of the effort that such a program gets.
const SHARE_AMONG_MANY: f64 = 1.0 / 256.0;
/// A box that takes more work than this, times the effort, is not divided.
const COSTLY: f64 = 5e4;
/// In a graph this small, affine forms are cheap enough to try on any box.
const SMALL_GRAPH: usize = 1000;
/// The terms that all the forms of a large graph may have, times the effort.
const ALL_TERMS: f64 = 1e9;
const FEW_ROWS: f64 = 4096.0;

/// The graph has only those conditions of the precondition that the ranges leave open.
pub fn graph(question: &Question) -> (Graph, Option<Part>) {
    let Question { ir, precision, real_inputs, function_ulps, .. } = *question;
    let model = Model { precision, real_inputs, function_ulps };
    let Some(precondition) = question.precondition.map(|precondition| &precondition.ir) else {
        let graph = Graph::new(ir, &Ir::default(), &[], model);
        let whole = Part::whole(&graph, question.ranges);
        return (graph, Some(whole));
    };
    let formats = ir.formats.iter().take(ir.first_result()).copied().collect();
    let inputs = Ir { inputs: ir.inputs.clone(), formats, ..Ir::default() };
    let mut open = conjuncts(precondition, &precondition.outputs);
    let alone = Graph::new(&inputs, precondition, &open, model);
    let (mut whole, mut analysis) = (Part::whole(&alone, question.ranges), Analysis::new(&alone));
    // The first run narrows the ranges, and the second sees what that has decided.
    let has_runs = analysis.run(&mut whole, false) && analysis.run(&mut whole, false);
    let doubted: foldhash::HashSet<_> = analysis.doubts.iter().map(|doubt| doubt.value).collect();
    open.retain(|(value, _)| doubted.contains(value));
    (Graph::new(ir, precondition, &open, model), has_runs.then_some(whole))
}

impl Prover<'_> {
    pub(super) fn subject<'a>(&'a self, ranges: &'a [Interval]) -> Subject<'a> {
        let graph = &self.graph;
        let mut uses = vec![0_u32; graph.input(ranges.len())];
        for operand in graph.nodes.iter().flat_map(|node| node.operands()) {
            if let Some(count) = uses.get_mut(operand) {
                *count += 1;
            }
        }
        let uses = |slot: usize| uses[graph.input(slot)];
        let is_output = |slot: usize| {
            graph.model.real_inputs && graph.outputs.iter().take(64).any(|&node| node == graph.input(slot))
        };
        let is_free = |&slot: &usize| !ranges[slot].is_point() && (uses(slot) > 0 || is_output(slot));
        let mut candidates: Vec<usize> = (0..ranges.len()).filter(is_free).collect();
        let has_many_inputs = candidates.len() > MANY_INPUTS;
        let floats = |&slot: &usize| {
            let (format, range) = (graph.input_format(slot), ranges[slot]);
            let halves = if range.contains(0.0) { 2.0 } else { 1.0 };
            let binades = (range.most() / range.least().max(format.least_normal())).log2().max(0.0).ceil() + 1.0;
            (range.width() / format.step(range.least()) + 1.0)
                .min(halves * binades * 2_f64.powi(format.bits() as i32 - 1))
        };
        let has_few_rows =
            !has_many_inputs && candidates.iter().map(floats).product::<f64>() <= FEW_ROWS * self.question.effort;
        if has_many_inputs {
            // Intervals lose most on an input that is used often.
            candidates.sort_by_key(|&slot| std::cmp::Reverse(uses(slot)));
            candidates.truncate(CANDIDATES_AMONG_MANY);
        }

        // The proof of `check` takes every input for a float, and every function for correctly rounded.
        let is_loose = |kind: Kind| graph.model.function_ulps > 0.5 && matches!(kind, Kind::Op(Op::Function(_)));
        let is_in_model = |_: &f64| !graph.model.real_inputs && !graph.nodes.iter().any(|node| is_loose(node.kind));
        let grade = self.question.grade.filter(is_in_model);
        let terms = if graph.nodes.len() <= SMALL_GRAPH && !has_many_inputs { SMALL_GRAPH } else { 0 };
        Subject {
            graph,
            movable: &self.movable,
            ranges,
            grade,
            candidates,
            has_many_inputs,
            terms,
            probe_terms: 0,
            has_few_rows,
        }
    }

    /// Analyses the whole box, with affine forms if intervals explode on it. Gives the work that one box takes.
    pub(super) fn first_look(&self, analysis: &mut Analysis, subject: &mut Subject, whole: &mut Part) -> Option<u64> {
        let terms = (ALL_TERMS * self.question.effort / self.graph.nodes.len() as f64) as usize;
        if terms >= 4 * SMALL_GRAPH && has_many_paths(&self.graph) {
            let mut absolute = |part: &mut Part| {
                analysis.run(part, false).then(|| analysis.bound(ErrorKind::Absolute, &self.movable).value)
            };
            let corner = subject.corners(1).concat().into_iter().map(Interval::point).collect();
            let (plain, at_corner) = (absolute(whole)?, absolute(&mut Part::new(corner)).unwrap_or(0.0));
            let scale = self.graph.outputs.iter().map(|&output| analysis.computed(output).most()).fold(0.0, f64::max);
            // At a point too intervals may explode, so the bound is also held against the size of the result.
            let expected = scale * self.graph.nodes.len() as f64 / 2_f64.powi(self.graph.model.precision.bits() as i32);
            if plain > 64.0 * at_corner || plain > expected || plain == f64::INFINITY {
                let mut affine = whole.clone();
                affine.terms = terms;
                let before = analysis.work;
                if !analysis.run(&mut affine, false) {
                    return None;
                }
                if analysis.bound(ErrorKind::Absolute, &self.movable).value < 0.5 * plain {
                    (*whole, subject.terms, subject.probe_terms) = (affine, terms, terms);
                    return Some(analysis.work - before);
                }
            }
        }
        let before = analysis.work;
        analysis.run(whole, false).then(|| analysis.work - before)
    }

    /// The share of the default work that the searches get. It is 0 where one box must do.
    pub(super) fn effort(&self, subject: &Subject, cost: u64) -> f64 {
        let effort = self.question.effort;
        match subject.has_many_inputs {
            _ if cost as f64 > COSTLY * effort => 0.0,
            true => effort * SHARE_AMONG_MANY,
            false => effort,
        }
    }
}

/// Whether values meet again so often that the paths to an output far outnumber the nodes. Only then can the widths of
/// intervals grow exponentially where the values do not.
fn has_many_paths(graph: &Graph) -> bool {
    let mut paths = vec![1.0_f32; graph.nodes.len()];
    paths[0] = 0.0;
    for (index, node) in graph.nodes.iter().enumerate().skip(1) {
        paths[index] += node.operands().into_iter().map(|operand| paths[operand]).sum::<f32>();
    }
    graph.outputs.iter().any(|&output| paths[output] > 64.0 * graph.nodes.len() as f32)
}
