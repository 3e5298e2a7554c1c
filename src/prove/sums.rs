//! The termwise claim: sums in which one input number takes up whatever error is left.

use super::forms::{Forms, Offset, Symbol, term};
use super::graph::{Graph, Kind};
use super::ratio::Ratio;
use crate::ir::{Op, Value};

/// A largest tree of additions and subtractions whose inner results are used once.
pub struct Sum {
    /// The root first, and every other member after its parent.
    members: Vec<Member>,
    /// The leaf that takes up the error.
    absorber: usize,
}

#[derive(Clone, Copy)]
struct Member {
    value: Value,
    parent: usize,
    /// Whether it counts negatively in the root.
    is_negative: bool,
    is_leaf: bool,
}

/// An absorbing number x as the sum of the other things in its sum: x = Σ ± value × exp(offset − shift).
#[derive(Clone, Debug)]
pub struct Balance {
    pub slot: usize,
    pub terms: Vec<BalanceTerm>,
}

#[derive(Clone, Debug)]
pub struct BalanceTerm {
    pub value: Value,
    pub is_negative: bool,
    pub offset: Offset,
    /// The witness of x leaves this factor out, so its size is what bounds x.
    pub shift: Offset,
}

/// The sums that have a leaf for which `can_absorb` holds and that is used nowhere else.
pub fn absorbing_sums(graph: &Graph, can_absorb: impl Fn(Value) -> bool) -> Vec<Sum> {
    let addition =
        |value: Value| graph.nodes[value.index()].filter(|node| matches!(node.kind, Kind::Op(Op::Add | Op::Sub)));
    let (mut sums, mut is_inner) = (Vec::new(), vec![false; graph.nodes.len()]);
    for root in (0..graph.nodes.len() as u32).rev().map(Value) {
        if is_inner[root.index()] || addition(root).is_none() {
            continue;
        }
        let (mut members, mut absorber) = (Vec::<Member>::new(), None);
        let mut pending = vec![Member { value: root, parent: 0, is_negative: false, is_leaf: false }];
        while let Some(mut member) = pending.pop() {
            let is_used_once = graph.uses[member.value.index()] == 1;
            match addition(member.value).filter(|_| is_used_once || member.value == root) {
                Some(node) => {
                    is_inner[member.value.index()] = true;
                    let child = Member { parent: members.len(), ..member };
                    let is_negative = member.is_negative != (node.kind == Kind::Op(Op::Sub));
                    pending.push(Member { value: node.operands[1], is_negative, ..child });
                    pending.push(Member { value: node.operands[0], ..child });
                }
                None => {
                    member.is_leaf = true;
                    if absorber.is_none() && is_used_once && can_absorb(member.value) {
                        absorber = Some(members.len());
                    }
                }
            }
            members.push(member);
        }
        sums.extend(absorber.map(|absorber| Sum { members, absorber }));
    }
    sums
}

impl Sum {
    pub fn slot(&self) -> usize {
        self.members[self.absorber].value.index() - Value::FIRST_INPUT
    }

    /// The additions and subtractions, whose equations are dropped.
    pub fn operations(&self) -> impl Iterator<Item = Value> + '_ {
        self.members.iter().filter(|member| !member.is_leaf).map(|member| member.value)
    }

    pub fn balance(&self, offsets: &[Offset], forms: &mut Forms) -> Balance {
        let mut plus = |a: Offset, sign: i32, b: Offset| {
            forms.define([term(a, Ratio::ONE), term(b, Ratio::whole(sign))].into_iter().flatten())
        };
        let rounding = |member: usize| Some(Symbol::rounding(self.members[member].value));

        // For each member, the roundings from x up to the root, less those from that member up to the root.
        let mut paths: Vec<Option<Offset>> = vec![None; self.members.len()];
        // The same for the operands of each operation, which have the same roundings above them.
        let mut below = paths.clone();
        let (mut member, mut path) = (self.absorber, None);
        paths[member] = Some(path);
        while member != 0 {
            let parent = self.members[member].parent;
            below[parent] = Some(path);
            path = plus(path, 1, rounding(parent));
            (paths[parent], member) = (Some(path), parent);
        }
        for (index, member) in self.members.iter().enumerate() {
            if paths[index].is_none() {
                let parent = member.parent;
                paths[index] =
                    Some(*below[parent].get_or_insert_with(|| plus(paths[parent].flatten(), -1, rounding(parent))));
            }
        }

        let (mut terms, x) = (Vec::new(), self.members[self.absorber]);
        for (index, member) in self.members.iter().enumerate() {
            if index == 0 || (member.is_leaf && index != self.absorber) {
                let offset = offsets[member.value.index()];
                let is_negative = if index == 0 { x.is_negative } else { x.is_negative == member.is_negative };
                terms.push(BalanceTerm {
                    value: member.value,
                    is_negative,
                    offset,
                    shift: plus(offset, 1, paths[index].flatten()),
                });
            }
        }
        Balance { slot: self.slot(), terms }
    }
}
