//! What a part's place in its whole says of it. These three facts keep a softmax bounded, however wide the ranges are:
//!
//! - a term is at most its sum, if no term is negative;
//! - a number is at most a maximum that it is in;
//! - if each number of a maximum m has exp(number − m) in such a sum, one of those terms is 1.

use foldhash::{HashMap, HashSet};

use super::graph::{Graph, Kind};
use crate::ir::{Op, Value};
use crate::number::{Function, Interval};

/// Nodes, each with what holds its exact value on the whole of `ranges`.
pub fn limits(graph: &Graph, ranges: &[Interval]) -> Vec<(usize, Interval)> {
    let mut wholes = Wholes { graph, parts: HashMap::default(), visits_left: 4 * graph.nodes.len() };
    let (mut limits, mut signs, mut sums) = (Vec::new(), None, HashMap::default());
    for (index, node) in graph.nodes.iter().enumerate() {
        let [a, b, _] = node.operands();
        let sum = match node.kind {
            Kind::Op(Op::Sub) if wholes.parts(b, Op::Max).is_some_and(|parts| parts.contains(&wholes.plain(a))) => {
                limits.push((index, Interval::new(f64::NEG_INFINITY, 0.0)));
                continue;
            }
            Kind::Op(Op::Div) => b,
            Kind::Op(Op::Function(Function::Log)) => a,
            _ => continue,
        };
        let Some(terms) = wholes.parts(sum, Op::Add) else { continue };
        let has_one_sign = *sums.entry(sum).or_insert_with(|| {
            let is_not_negative: &Vec<bool> = signs.get_or_insert_with(|| not_negative(graph, ranges));
            let has_one_sign = terms.iter().all(|&term| is_not_negative[term]);
            if has_one_sign && wholes.has_a_term_of_one(&terms) {
                limits.push((sum, Interval::new(1.0, f64::INFINITY)));
            }
            has_one_sign
        });
        if has_one_sign && node.kind == Kind::Op(Op::Div) && terms.contains(&a) {
            limits.push((index, Interval::UNIT));
        }
    }
    limits
}

type Parts = std::rc::Rc<HashSet<usize>>;

struct Wholes<'a> {
    graph: &'a Graph,
    parts: HashMap<usize, Parts>,
    /// A running sum has many wholes, and going through all would take quadratic time.
    visits_left: usize,
}

impl Wholes<'_> {
    /// The node that this one equals, once tests for NaN are left out: the exact program has none.
    fn plain(&self, mut index: usize) -> usize {
        loop {
            let (node, [left, _, tag]) = (&self.graph.nodes[index], self.graph.nodes[index].operands());
            let (test, [a, b, _]) = (&self.graph.nodes[tag], self.graph.nodes[tag].operands());
            if !(node.kind == Kind::Select && test.kind == Kind::Op(Op::Equal) && a == b) {
                return index;
            }
            index = left;
        }
    }

    /// What a tree of the operation `op` combines, if `whole` is such a tree.
    fn parts(&mut self, whole: usize, op: Op) -> Option<Parts> {
        let whole = self.plain(whole);
        if self.graph.nodes[whole].kind != Kind::Op(op) {
            return None;
        }
        if !self.parts.contains_key(&whole) {
            let (mut parts, mut pending) = (HashSet::default(), vec![whole]);
            while let Some(index) = pending.pop().map(|index| self.plain(index)) {
                self.visits_left = self.visits_left.checked_sub(1)?;
                let node = &self.graph.nodes[index];
                if node.kind == Kind::Op(op) {
                    pending.extend(&node.operands()[..2]);
                } else {
                    parts.insert(index);
                }
            }
            self.parts.insert(whole, parts.into());
        }
        self.parts.get(&whole).cloned()
    }

    fn has_a_term_of_one(&mut self, terms: &HashSet<usize>) -> bool {
        let mut shifted = std::collections::BTreeMap::<usize, HashSet<usize>>::new();
        for term in terms.iter().map(|&term| &self.graph.nodes[term]) {
            let argument = &self.graph.nodes[term.operands()[0]];
            if term.kind == Kind::Op(Op::Function(Function::Exp)) && argument.kind == Kind::Op(Op::Sub) {
                let [number, shift, _] = argument.operands();
                shifted.entry(shift).or_default().insert(self.plain(number));
            }
        }
        shifted.iter().any(|(&shift, numbers)| self.parts(shift, Op::Max).is_some_and(|parts| parts.is_subset(numbers)))
    }
}

/// For each node, whether its exact value is plainly never negative.
fn not_negative(graph: &Graph, ranges: &[Interval]) -> Vec<bool> {
    let mut known = Vec::with_capacity(graph.nodes.len());
    for (index, node) in graph.nodes.iter().enumerate() {
        let [a, b, _] = node.operands();
        known.push(match node.kind {
            Kind::Input => ranges[index - Value::FIRST_INPUT].low >= 0.0,
            Kind::Constant(constant) => graph.constants[constant as usize].exact.low >= 0.0,
            Kind::HasMinusSign => true,
            Kind::Op(Op::Mul) if a == b => true,
            Kind::Op(Op::Add | Op::Mul | Op::Div | Op::Cast) | Kind::Select => known[a] && known[b],
            Kind::Op(op) => matches!(op, Op::Abs | Op::Sqrt | Op::Function(Function::Exp | Function::Exp2)),
        });
    }
    known
}
