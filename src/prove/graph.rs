//! A formula as the analysis sees it: equal subterms merged, zeros gone, and nothing that no result needs.

use foldhash::HashMap;

use crate::ir::{Inst, Ir, Op, Value};
use crate::number::{Function, Region};
use crate::precision::Precision;

const ZERO: Value = Value::ZERO;
/// Stands for every value that no run inside the model works out, because that would reach `Undefined` or `Unfinished`.
const STOPPED: Value = Value(u32::MAX);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Op(Op),
    /// Its operands are the condition and the two arms.
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    /// Those past the arity are zero.
    pub operands: [Value; 3],
    /// Only values of one format can be merged.
    format: Precision,
}

impl Node {
    pub fn operands(&self) -> &[Value] {
        match self.kind {
            Kind::Op(op) => &self.operands[..op.arity()],
            Kind::Select => &self.operands,
        }
    }

    /// Whether its size can depend on the sign of a zero, which merging does not keep.
    fn sees_signed_zeros(&self) -> bool {
        matches!(self.kind, Kind::Op(Op::CopySign | Op::Function(Function::Atan2)))
    }

    /// The value that the witness must keep in step with the run, if the one `at` this node is to stay defined.
    fn decides_domain(&self, at: Value) -> Option<Value> {
        let [first, second, _] = self.operands;
        match self.kind {
            Kind::Select | Kind::Op(Op::Sqrt) => Some(first),
            Kind::Op(Op::Div) => Some(second),
            Kind::Op(Op::Function(function)) => (function.region() != Region::Everywhere).then_some(at),
            // Any other operation that has a domain keeps all its equations.
            Kind::Op(op) => op.outside([&0.0; 3]).map(|_| at),
        }
    }
}

/// Values keep their numbers in the IR. Of several that are equal in every run, the first stands for all.
pub struct Graph {
    /// For each value, the operation that makes it. Inputs, literals and merged values have none.
    pub nodes: Vec<Option<Node>>,
    /// How often each value is an operand of a needed operation, or a result, or keeps a dropped operation defined.
    pub uses: Vec<u32>,
    pub results: Vec<Value>,
}

enum Simplified {
    Same(Value),
    New(Kind, [Value; 3]),
}

/// Finds equal nodes. Most values are used once, so a node is first looked for beside its latest operand, with no hashing.
struct Made {
    nodes: Vec<Option<Node>>,
    /// For each value, the first node whose latest operand it is. Zero stands for none.
    first_users: Vec<Value>,
    others: HashMap<Node, Value>,
}

impl Made {
    fn new(values: usize) -> Self {
        Self { nodes: vec![None; values], first_users: vec![ZERO; values], others: HashMap::default() }
    }

    /// The first value that is made by such a node. That may be the new one, `at`.
    #[inline]
    fn first(&mut self, node: Node, at: Value) -> Value {
        let [a, b, c] = node.operands;
        let first_user = &mut self.first_users[a.max(b).max(c).index()];
        let first = if node.sees_signed_zeros() {
            at
        } else if *first_user == ZERO {
            *first_user = at;
            at
        } else if self.nodes[first_user.index()].map(commuted) == Some(commuted(node)) {
            *first_user
        } else {
            *self.others.entry(commuted(node)).or_insert(at)
        };
        if first == at {
            self.nodes[at.index()] = Some(node);
        }
        first
    }
}

impl Graph {
    /// `None` if no run gives a result.
    pub fn new(ir: &Ir) -> Option<Self> {
        let format = |value: Value| ir.format(value, Precision::F64);
        let mut stand_ins: Vec<Value> = (0..ir.values() as u32).map(Value).collect();
        let mut made = Made::new(ir.values());
        let mut may_have_dropped = false;
        for (index, inst) in ir.results() {
            let (result, stand_in) = (Value(index as u32), |value: Value| stand_ins[value.index()]);
            let simplified = match inst {
                Inst::Literal(literal) if ir.literals[literal as usize].is_zero() => Simplified::Same(ZERO),
                Inst::Literal(_) => continue,
                Inst::Op { op, operands, .. } => {
                    let holds = |x: Value| ir.formats.is_empty() || format(result).holds(format(x));
                    simplify(op, operands.map(stand_in), holds)
                }
                Inst::Select { tag, left, right } => simplify_select([tag, left, right].map(stand_in)),
            };
            stand_ins[index] = match simplified {
                Simplified::Same(value) => {
                    // Every rule that drops an operand starts from a zero or from a settled condition.
                    may_have_dropped |= value <= Value::ONE;
                    value
                }
                Simplified::New(kind, operands) => made.first(Node { kind, operands, format: format(result) }, result),
            };
        }

        let results: Vec<Value> = ir.outputs.iter().map(|output| stand_ins[output.index()]).collect();
        if results.contains(&STOPPED) {
            return None;
        }
        let mut graph = Self { nodes: made.nodes, uses: vec![0; ir.values()], results };
        graph.keep_what_is_needed(&if may_have_dropped { worked_out(ir, &stand_ins) } else { Vec::new() });
        Some(graph)
    }

    /// 0 × x is 0 only where x is defined. So what `is_worked_out` but dropped still needs whatever decides its domain.
    fn keep_what_is_needed(&mut self, is_worked_out: &[bool]) {
        for result in &self.results {
            self.uses[result.index()] += 1;
        }
        for index in (0..self.nodes.len()).rev() {
            let Some(node) = self.nodes[index] else { continue };
            if self.uses[index] == 0
                && is_worked_out.get(index) == Some(&true)
                && let Some(deciding) = node.decides_domain(Value(index as u32))
            {
                self.uses[deciding.index()] += 1;
            }
            if self.uses[index] == 0 {
                self.nodes[index] = None;
                continue;
            }
            for operand in node.operands() {
                self.uses[operand.index()] += 1;
            }
        }
    }
}

/// For each value, whether it stands for one that a result is computed from, as the formula is written.
fn worked_out(ir: &Ir, stand_ins: &[Value]) -> Vec<bool> {
    let mut is_needed = vec![false; ir.values()];
    for output in &ir.outputs {
        is_needed[output.index()] = true;
    }
    let mut is_worked_out = vec![false; ir.values()];
    for (index, inst) in ir.results().rev() {
        if is_needed[index] && stand_ins[index] != STOPPED {
            is_worked_out[stand_ins[index].index()] = true;
            inst.operands().for_each(|operand| is_needed[operand.index()] = true);
        }
    }
    is_worked_out
}

/// Each rule holds both of the computed values and of the exact ones, up to the sign of a zero.
///
/// `holds` says whether the format of the result holds that of a value.
#[inline]
fn simplify(op: Op, operands @ [a, b, c]: [Value; 3], holds: impl Fn(Value) -> bool) -> Simplified {
    let new = |op: Op, operands: [Value; 3]| Simplified::New(Kind::Op(op), operands);
    let rounded = |x: Value| if x == ZERO || holds(x) { Simplified::Same(x) } else { new(Op::Cast, [x, ZERO, ZERO]) };
    match (op, a, b, c) {
        (Op::Undefined | Op::Unfinished, ..) => Simplified::Same(STOPPED),
        _ if operands.contains(&STOPPED) => Simplified::Same(STOPPED),
        (Op::Add | Op::Sub, x, ZERO, _) | (Op::Add, ZERO, x, _) | (Op::Cast, x, ..) => rounded(x),
        (Op::Fma, ZERO, _, x) | (Op::Fma, _, ZERO, x) => rounded(x),
        (Op::Mul | Op::DMul | Op::Neg | Op::Abs, ZERO, ..) | (Op::Mul | Op::DMul, _, ZERO, _) => Simplified::Same(ZERO),
        // Inside the model there is no NaN, so tests for one cost a proof nothing.
        (Op::Equal | Op::AtMost, x, y, _) if x == y => Simplified::Same(Value::ONE),
        (Op::Less, x, y, _) if x == y => Simplified::Same(ZERO),
        (Op::Sub, ZERO, x, _) => new(Op::Neg, [x, ZERO, ZERO]),
        (Op::Fma, _, _, ZERO) | (Op::DMul, ..) => new(Op::Mul, [a, b, ZERO]),
        _ => new(op, operands),
    }
}

fn simplify_select(operands: [Value; 3]) -> Simplified {
    match operands {
        [STOPPED, ..] | [_, STOPPED, STOPPED] => Simplified::Same(STOPPED),
        [Value::ONE, arm, _] | [ZERO, _, arm] => Simplified::Same(arm),
        // An arm that no run inside the model takes asks for nothing, as a zero does.
        _ => Simplified::New(Kind::Select, operands.map(|operand| if operand == STOPPED { ZERO } else { operand })),
    }
}

fn commuted(mut node: Node) -> Node {
    if matches!(node.kind, Kind::Op(Op::Add | Op::Mul | Op::Fma)) && node.operands[0] > node.operands[1] {
        node.operands.swap(0, 1);
    }
    node
}
