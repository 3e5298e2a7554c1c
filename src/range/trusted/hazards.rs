//! What may go wrong in a box. A node's hazard counts only if its program can reach the node.

use super::analysis::Analysis;
use super::fact::Both;
use super::graph::Kind;
use crate::ir::Fault;
use crate::number::Real;

/// Something that a run may do, and that the usual model of rounding leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum HazardKind {
    Overflow,
    /// A result below the least normal number is inexact.
    Underflow,
    ZeroDivisor,
    NegativeRoot,
    Domain,
    Iterations,
    /// Rounding changes a comparison, a `floor`, a `ceil`, or the sign that `copysign` takes.
    Branch,
}

impl HazardKind {
    const ALL: [Self; 7] = [
        Self::Overflow,
        Self::Underflow,
        Self::ZeroDivisor,
        Self::NegativeRoot,
        Self::Domain,
        Self::Iterations,
        Self::Branch,
    ];

    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overflow => "overflow",
            Self::Underflow => "underflow",
            Self::ZeroDivisor => "zero_divisor",
            Self::NegativeRoot => "negative_root",
            Self::Domain => "domain",
            Self::Iterations => "iterations",
            Self::Branch => "branch",
        }
    }

    /// Whether it leaves no bound for a result that depends on it.
    pub fn is_fatal(self) -> bool {
        !matches!(self, Self::Underflow | Self::Branch)
    }
}

impl From<Fault> for HazardKind {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::ZeroDivisor => Self::ZeroDivisor,
            Fault::NegativeRoot => Self::NegativeRoot,
            Fault::Domain | Fault::Undefined => Self::Domain,
            Fault::Unfinished => Self::Iterations,
        }
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hazards(u8);

impl Hazards {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn insert(&mut self, kind: HazardKind) {
        self.0 |= 1 << kind as u8;
    }

    fn contains(self, kind: HazardKind) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }
}

/// Whether the results need a node, by way of the arms that are taken.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub maybe: Both<bool>,
    /// In both programs, and in every run of the box.
    pub surely: bool,
}

impl Analysis<'_> {
    pub(super) fn find_reach(&mut self) {
        self.reach.clear();
        self.reach.resize(self.facts.len(), Reach::default());
        for &output in &self.graph.outputs {
            self.reach[output] = Reach { maybe: Both { computed: true, exact: true }, surely: true };
        }
        for (index, node) in self.graph.nodes.iter().enumerate().rev() {
            let Reach { maybe, surely } = self.reach[index];
            let tag = &self.facts[node.operands()[2]];
            for (side, operand) in node.operands().into_iter().enumerate() {
                let (is_arm, truth) = (node.kind == Kind::Select && side < 2, f64::from(side == 0));
                let reach = &mut self.reach[operand];
                reach.maybe.computed |= maybe.computed && (!is_arm || tag.computed.contains(truth));
                reach.maybe.exact |= maybe.exact && (!is_arm || tag.exact.contains(truth));
                reach.surely |= surely && !(is_arm && tag.hull().contains(1.0 - truth));
            }
        }
    }

    /// Every hazard of the box with its node, but for those of nodes whose operands may have failed already.
    pub fn hazards(&self) -> impl Iterator<Item = (usize, HazardKind)> + '_ {
        let marked = (0..self.facts.len()).filter(|&index| self.facts[index].hazards != Both::default());
        marked.flat_map(move |index| {
            let counts = move |&kind: &HazardKind| self.counts(index, kind);
            HazardKind::ALL.into_iter().filter(counts).map(move |kind| (index, kind))
        })
    }

    fn counts(&self, index: usize, kind: HazardKind) -> bool {
        let (hazards, guard) = (self.facts[index].hazards, &self.facts[self.graph.nodes[index].guard()]);
        let is_lazy = self.graph.has_conditions && (self.graph.is_lazy || kind == HazardKind::Branch);
        let reach = if is_lazy { self.reach[index].maybe } else { Both { computed: true, exact: true } };
        let in_computed = hazards.computed.contains(kind) && reach.computed && !guard.computed.is_zero();
        let in_exact = hazards.exact.contains(kind) && reach.exact && !guard.exact.is_zero();
        self.graph.sources[index].is_some() && (in_computed || in_exact)
    }

    /// If an output may be infinite or undefined, a node where that starts.
    pub fn failure(&self) -> Option<(usize, HazardKind)> {
        let mut index = *self.graph.outputs.iter().find(|&&output| self.facts[output].may_fail())?;
        let is_computed = self.facts[index].fails.computed;
        let pick = |both: Both<bool>| if is_computed { both.computed } else { both.exact };
        loop {
            let (node, fact) = (&self.graph.nodes[index], &self.facts[index]);
            let tag = &self.facts[node.operands()[2]];
            let truth = if is_computed { tag.computed } else { tag.exact };
            let is_taken = |side: usize| node.kind != Kind::Select || side == 2 || truth.contains(f64::from(side == 0));
            match (0..3).rev().find(|&side| is_taken(side) && pick(self.facts[node.operands()[side]].fails)) {
                Some(side) => index = node.operands()[side],
                None => {
                    let hazards = if is_computed { fact.hazards.computed } else { fact.hazards.exact };
                    let kind = HazardKind::ALL.into_iter().find(|&kind| kind.is_fatal() && hazards.contains(kind));
                    return Some((index, kind.unwrap_or(HazardKind::Overflow)));
                }
            }
        }
    }

    /// The first comparison that every run of the box reaches and that the box does not decide, and how many others it
    /// may reach and leaves open.
    pub fn open_condition(&self) -> Option<(usize, usize)> {
        let (mut first, mut count) = (None, 0);
        for (index, reach) in self.reach.iter().enumerate() {
            let fact = &self.facts[index];
            let is_open =
                self.graph.nodes[index].is_comparison() && !(fact.computed.is_point() && fact.exact.is_point());
            if is_open && (reach.maybe.computed || reach.maybe.exact) {
                count += 1;
                first = first.or((reach.surely && !fact.may_fail()).then_some(index));
            }
        }
        first.map(|first| (first, count - 1))
    }
}
