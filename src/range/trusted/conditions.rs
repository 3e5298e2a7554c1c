//! Comparisons and selects. Each program decides its own conditions, so the two may take different arms.

use super::fact::{Both, Fact};
use super::graph::{Kind, Node};
use super::grid::Grid;
use super::hazards::HazardKind;
use crate::ir::Op;
use crate::number::interval::{sum_down, sum_up};
use crate::number::{Interval, Real};

const TRUTH: Grid = Grid { grain: 1.0, bits: 1 };

/// What an assumed condition says of two nodes.
#[derive(Clone, Copy, Debug)]
pub struct Ordering {
    pub lesser: usize,
    pub greater: usize,
    /// The lesser less the greater is at most this. It is infinite where nothing is known.
    pub excess: Both<f64>,
}

/// The truth of a comparison of this kind.
pub fn truth(kind: Kind, a: &Interval, b: &Interval) -> Interval {
    match kind {
        Kind::Op(op) => op.value([a, b, &Interval::ZERO]),
        _ => Interval::truth(a.low <= 0.0, a.high >= 0.0),
    }
}

/// With `same_branch`, the exact program is made to follow the computed one.
pub fn compare(kind: Kind, a: &Fact, b: &Fact, same_branch: bool) -> Fact {
    let truth = |x: &Interval, y: &Interval| truth(kind, x, y);
    let fails = Both { computed: a.fails.computed | b.fails.computed, exact: a.fails.exact | b.fails.exact };
    let computed = if fails.computed { Interval::UNIT } else { truth(&a.computed, &b.computed) };
    let mut exact = if fails.exact { Interval::UNIT } else { truth(&a.exact, &b.exact) };
    if fails.computed || fails.exact {
        return Fact { computed, exact, fails, grid: TRUTH, ..Fact::UNKNOWN };
    }
    if same_branch {
        return Fact::without_error(computed, TRUTH);
    }
    // This tells a float from a literal that lies between it and the next.
    let difference = a.computed.minus(&b.computed).minus(&a.error.minus(&b.error));
    exact = exact.intersect(truth(&difference, &Interval::ZERO));
    let is_sign = |x: &Fact, zero: &Fact| x.distance.is_finite() && zero.hull().is_zero();
    let agrees = (a.error.is_zero() && b.error.is_zero()) || is_sign(a, b) || is_sign(b, a);
    if agrees || (exact.is_point() && exact == computed) {
        return Fact::without_error(computed.intersect(exact), TRUTH);
    }
    decided_apart(computed, exact)
}

/// A condition on which the programs may disagree.
fn decided_apart(computed: Interval, exact: Interval) -> Fact {
    let mut fact = Fact { computed, exact, grid: TRUTH, ..Fact::UNKNOWN };
    fact.cut(computed.minus(&exact));
    fact.hazards.computed.insert(HazardKind::Branch);
    fact
}

/// A condition whose truth is assumed.
pub fn assumed(truth: Both<bool>) -> Fact {
    let (computed, exact) = (Interval::point(truth.computed.into()), Interval::point(truth.exact.into()));
    if computed == exact { Fact::without_error(exact, TRUTH) } else { decided_apart(computed, exact) }
}

/// Narrows the operands of a comparison, neither of which may fail, to the runs in which it has this `truth`: in the
/// computed program, in the exact one, or, if both are asked for, in at least one. False if that leaves no run.
pub fn narrow(
    facts: &mut [Fact],
    nodes: &[Node],
    (kind, a, b): (Kind, usize, usize),
    truth: bool,
    holds_in: Both<bool>,
    orderings: &mut Vec<Ordering>,
) -> bool {
    let is_computed = holds_in.computed && !holds_in.exact;
    let is_unequal = is_computed && kind != Kind::HasMinusSign && (kind == Kind::Op(Op::Less)) == truth;
    let pairs: &[(usize, usize)] = match (kind, truth) {
        (Kind::Op(Op::Equal), true) => &[(a, b), (b, a)],
        (Kind::Op(Op::Equal), false) => &[],
        (_, true) => &[(a, b)],
        (_, false) => &[(b, a)],
    };
    for &(lesser, greater) in pairs {
        let slack = facts[lesser].slack(&facts[greater]);
        let mut excess = Both { computed: f64::INFINITY, exact: 0.0 };
        if is_computed {
            excess = Both { computed: 0.0, exact: slack };
            if is_unequal {
                excess.computed = -facts[lesser].grid.grain.min(facts[greater].grid.grain).min(f64::MAX);
            }
        } else if holds_in.computed {
            excess.exact = slack.max(0.0);
        }
        let (low, high) = (facts[lesser], facts[greater]);
        facts[lesser].exact.high = low.exact.high.min(sum_up(high.exact.high, excess.exact));
        facts[greater].exact.low = high.exact.low.max(sum_down(low.exact.low, -excess.exact));
        facts[lesser].computed.high = low.computed.high.min(sum_up(high.computed.high, excess.computed));
        facts[greater].computed.low = high.computed.low.max(sum_down(low.computed.low, -excess.computed));
        orderings.push(Ordering { lesser, greater, excess });
    }
    for (node, other) in [(a, b), (b, a)] {
        let (excluded, range) = (facts[other].computed, &mut facts[node].computed);
        // Where the two differ, neither reaches the end at which the other would have to equal it.
        let is_lesser = pairs.first().map(|pair| pair.0 == node);
        if is_unequal && is_lesser.unwrap_or(excluded.is_point()) && range.high == excluded.high {
            range.high = range.high.next_down();
        }
        if is_unequal && is_lesser.map_or(excluded.is_point(), |is| !is) && range.low == excluded.low {
            range.low = range.low.next_up();
        }
    }
    [a, b].into_iter().all(|node| settle(&mut facts[node], &nodes[node]))
}

/// Draws the consequences of a narrower value. False if there is no run.
fn settle(fact: &mut Fact, node: &Node) -> bool {
    // A select has the format of whichever arm it takes.
    let format = (node.kind != Kind::Select).then_some(node.format);
    if let Some(format) = format.filter(|_| !fact.computed.is_empty()) {
        fact.computed = fact.computed.inward(format);
    }
    if !fact.reconcile() {
        return false;
    }
    if let Some(format) = format {
        fact.grid = fact.grid.rounded(fact.computed, format);
    }
    true
}

/// `apart` holds the exact left arm less the exact right one, in the runs where the programs take different arms.
pub fn select(left: &Fact, right: &Fact, tag: &Fact, apart: Interval) -> Fact {
    let may_be = |truth: Interval| [truth.high != 0.0, truth.low == 0.0];
    let ([computed_left, computed_right], [exact_left, exact_right]) = (may_be(tag.computed), may_be(tag.exact));
    let mut fact = Fact {
        computed: tag.computed.choose(&left.computed, &right.computed),
        exact: tag.exact.choose(&left.exact, &right.exact),
        grid: match (computed_left, computed_right) {
            (true, true) => left.grid.either(right.grid),
            (true, false) => left.grid,
            (false, _) => right.grid,
        },
        fails: Both {
            computed: tag.fails.computed
                | (computed_left & left.fails.computed)
                | (computed_right & right.fails.computed),
            exact: tag.fails.exact | (exact_left & left.fails.exact) | (exact_right & right.fails.exact),
        },
        ..Fact::UNKNOWN
    };
    if fact.may_fail() {
        return fact;
    }
    let is_apart = !tag.error.contains(0.0);
    if is_apart || (computed_left && left.may_fail()) || (computed_right && right.may_fail()) {
        fact.cut(fact.computed.minus(&fact.exact));
        fact.share_between_errors();
        return fact;
    }

    // The error is that of the arm which the computed program takes, plus the jump from the other's arm to that one.
    let apart = apart.intersect(left.exact.minus(&right.exact));
    fact.own = if apart.is_empty() { Interval::ZERO } else { tag.error.times(&apart) };
    fact.slopes = [tag.computed, Interval::ONE.minus(&tag.computed), Interval::ZERO];
    fact.error = tag.computed.choose(&left.error, &right.error).plus(&fact.own);
    if fact.own.is_zero() {
        let distance = |arm: &Fact, is_taken: bool| if is_taken { arm.distance } else { 0.0 };
        fact.distance = distance(left, computed_left).max(distance(right, computed_right));
    }
    fact.share_between_errors();
    fact
}
