//! A set of runs, and the two ways to divide one. Each gives parts that together hold every run of the whole.

use super::fact::Both;
use super::graph::Graph;
use crate::number::Interval;
use crate::types::Slot;

/// The runs whose inputs lie in a box, and whose conditions go as assumed.
#[derive(Clone, Debug)]
pub struct Part {
    pub ranges: Vec<Interval>,
    /// Comparisons with their truths, in the order of the nodes.
    pub(super) cases: Vec<(usize, Both<bool>)>,
    /// How many terms an affine form may have. With 0, none are kept.
    pub terms: usize,
}

impl Part {
    pub fn new(ranges: Vec<Interval>) -> Self {
        Self { ranges, cases: Vec::new(), terms: 0 }
    }

    /// All runs whose inputs lie in `ranges`.
    pub fn whole(graph: &Graph, ranges: &[Interval]) -> Self {
        let range = |(slot, range): (usize, &Interval)| match graph.slots[slot] {
            Slot::Tag => Interval::truth(range.most() > 0.0, range.contains(0.0)),
            Slot::Num | Slot::DNum if graph.model.real_inputs => *range,
            Slot::Num | Slot::DNum => range.within(graph.input_format(slot)),
        };
        Self::new(ranges.iter().enumerate().map(range).collect())
    }

    /// The parts in which an input is at most about `at`, and above it. `None` if its range cannot be divided.
    pub fn halves(&self, graph: &Graph, slot: usize, at: f64) -> Option<[Self; 2]> {
        let Interval { low, high } = self.ranges[slot];
        let (end, start) = if graph.slots[slot] == Slot::Tag {
            (0.0, 1.0)
        } else if graph.model.real_inputs {
            let at = at.min(high.next_down()).max(low.next_up());
            (at, at)
        } else {
            let format = graph.input_format(slot);
            let end = format.round(at).min(format.next_down(high)).max(low);
            (end, format.next_up(end))
        };
        (low <= end && end < high && low < start && start <= high).then(|| {
            let mut halves = [self.clone(), self.clone()];
            (halves[0].ranges[slot].high, halves[1].ranges[slot].low) = (end, start);
            halves
        })
    }

    /// One part for each way that a comparison can go, given by [`Analysis::open_condition`](super::Analysis).
    pub fn cases(&self, comparison: usize, same_branch: bool) -> Vec<Self> {
        let ways = [(true, true), (false, false), (true, false), (false, true)];
        let place = self.cases.partition_point(|&(node, _)| node < comparison);
        let case = |&(computed, exact): &(bool, bool)| {
            let mut part = self.clone();
            part.cases.insert(place, (comparison, Both { computed, exact }));
            part
        };
        ways[..if same_branch { 2 } else { 4 }].iter().map(case).collect()
    }

    pub fn assumptions(&self) -> usize {
        self.cases.len()
    }

    /// Each assumed comparison, with its truth in the computed and in the exact program.
    #[cfg(test)]
    pub fn assumed(&self) -> Vec<(usize, bool, bool)> {
        self.cases.iter().map(|&(node, truth)| (node, truth.computed, truth.exact)).collect()
    }

    /// Whether it assumes that the two programs disagree.
    pub fn is_on_a_border(&self) -> bool {
        self.cases.iter().any(|(_, truth)| truth.computed != truth.exact)
    }
}
