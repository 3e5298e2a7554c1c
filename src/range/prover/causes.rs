//! The places in the source whose roundings make up most of the absolute bound.

use crate::ir::Ir;
use crate::range::Cause;
use crate::range::trusted::Analysis;

const MOST_CAUSES: usize = 16;

/// For the box that was analysed last. An operation in a loop is many values, whose shares are summed.
pub fn of(analysis: &mut Analysis, ir: &Ir, output: usize) -> Vec<Cause> {
    if ir.outputs.is_empty() {
        return Vec::new();
    }
    let terms = analysis.terms(output);
    let total: f64 = terms.iter().map(|term| term.1).sum();
    let mut placed = Vec::with_capacity(terms.len());
    for (node, size) in terms.into_iter().rev().filter(|&(_, size)| size > 0.0 && total.is_finite()) {
        let Some(value) = analysis.graph.sources[node] else { continue };
        let span = ir.inst_index(value).and_then(|index| ir.spans.get(index));
        placed.push((span.map(|span| (span.end, span.start)).ok_or(value), Cause { value, share: size / total }));
    }
    placed.sort_by_key(|(place, _)| *place);
    let mut causes = Vec::with_capacity(placed.len());
    for alike in placed.chunk_by(|a, b| a.0 == b.0) {
        causes.push(Cause { value: alike[0].1.value, share: alike.iter().map(|(_, cause)| cause.share).sum() });
    }
    let order = |a: &Cause, b: &Cause| b.share.total_cmp(&a.share).then(a.value.cmp(&b.value));
    if causes.len() > MOST_CAUSES {
        causes.select_nth_unstable_by(MOST_CAUSES, order);
        causes.truncate(MOST_CAUSES);
    }
    causes.sort_by(order);
    causes
}
