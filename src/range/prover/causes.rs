//! The places in the source whose roundings make up most of the absolute bound.

use foldhash::HashMap;

use crate::ir::Ir;
use crate::range::Cause;
use crate::range::trusted::Analysis;

const MOST_CAUSES: usize = 16;

/// For the box that was analysed last. An operation in a loop is many values, whose shares are summed.
pub fn of(analysis: &mut Analysis, ir: &Ir, output: usize) -> Vec<Cause> {
    if ir.outputs.is_empty() {
        return Vec::new();
    }
    let (mut causes, mut places) = (Vec::<Cause>::new(), HashMap::default());
    let terms = analysis.terms(output);
    let total: f64 = terms.iter().map(|term| term.1).sum();
    for (node, size) in terms.into_iter().rev().filter(|&(_, size)| size > 0.0 && total.is_finite()) {
        let Some(value) = analysis.graph.sources[node] else { continue };
        let place = ir.inst_index(value).and_then(|index| ir.spans.get(index)).map(|span| (span.start, span.end));
        let index = *places.entry(place.ok_or(value)).or_insert(causes.len());
        if index == causes.len() {
            causes.push(Cause { value, share: 0.0 });
        }
        causes[index].share += size / total;
    }
    let order = |a: &Cause, b: &Cause| b.share.total_cmp(&a.share).then(a.value.cmp(&b.value));
    if causes.len() > MOST_CAUSES {
        causes.select_nth_unstable_by(MOST_CAUSES, order);
        causes.truncate(MOST_CAUSES);
    }
    causes.sort_by(order);
    causes
}
