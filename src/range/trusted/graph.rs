//! A program and its precondition as one list of nodes, in which equal subterms are one node.
//!
//! The precondition comes first, and a condition before its arms, so that what they say of a value is known when that
//! value is used. The constants and the inputs have the numbers that they have in the IR.

use foldhash::HashMap;

use super::fact::Fact;
use super::raising::without_raising;
use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::number::Interval;
use crate::precision::Precision;
use crate::types::Slot;

const ZERO: u32 = Value::ZERO.0;
const ONE: u32 = Value::ONE.0;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Input,
    /// An entry of [`Graph::constants`].
    Constant(u32),
    Op(Op),
    /// Its operands are the arm for true, the arm for false, and a condition that is 1 or 0.
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub format: Precision,
    /// Those past the arity are the constant 0.
    operands: [u32; 3],
    guard: u32,
}

/// What is assumed of the runs.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub precision: Precision,
    pub real_inputs: bool,
    pub function_ulps: f64,
}

/// A condition with the truth that it has in every run that counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Required {
    pub node: usize,
    pub truth: bool,
    /// Otherwise it is enough that it has this truth in one of the two programs.
    pub in_both: bool,
    /// The value of the precondition that it stands for, or of the program if it is required in both.
    pub value: Value,
}

pub struct Graph {
    pub model: Model,
    pub nodes: Vec<Node>,
    /// Where the program computes each node. One that only the precondition has is `None`.
    pub sources: Vec<Option<Value>>,
    pub constants: Vec<Fact>,
    pub slots: Vec<Slot>,
    pub outputs: Vec<usize>,
    /// In the order of the nodes.
    pub required: Vec<Required>,
    /// What holds the exact value of each node, in any box that is asked about. It may be empty.
    pub(super) limits: Vec<Interval>,
    pub is_lazy: bool,
    /// Whether the program itself has a comparison or a select.
    pub has_conditions: bool,
}

impl Node {
    #[inline(always)]
    pub fn operands(&self) -> [usize; 3] {
        [self.operands[0] as usize, self.operands[1] as usize, self.operands[2] as usize]
    }

    pub fn guard(&self) -> usize {
        self.guard as usize
    }

    pub fn is_comparison(&self) -> bool {
        matches!(self.kind, Kind::Op(op) if op.is_comparison())
    }
}

impl Graph {
    /// `required` lists values of `precondition`. Leaving one out only admits more rows.
    pub fn new(ir: &Ir, precondition: &Ir, required: &[(Value, bool)], model: Model) -> Self {
        let (written, total) = (ir.values(), without_raising(ir));
        let (ir, defined) = total.as_ref().map_or((ir, Vec::new()), |(ir, value)| (ir, conjuncts(ir, &[*value])));
        let leaf = |kind, format| Node { kind, format, operands: [ZERO; 3], guard: ONE };
        let mut nodes = Vec::with_capacity(ir.values());
        nodes.extend([0, 1].map(|index| leaf(Kind::Constant(index), Precision::F64)));
        nodes
            .extend((0..ir.inputs.len()).map(|slot| leaf(Kind::Input, ir.format(Value::input(slot), model.precision))));
        let graph = Self {
            model,
            sources: (0..nodes.len() as u32).map(|index| Some(Value(index))).collect(),
            nodes,
            constants: vec![Fact::number(0.0), Fact::number(1.0)],
            slots: ir.inputs.clone(),
            outputs: Vec::new(),
            required: Vec::new(),
            limits: Vec::new(),
            is_lazy: ir.is_lazy,
            has_conditions: ir.insts.iter().any(|inst| match inst {
                Inst::Op { op, .. } => op.is_comparison(),
                Inst::Select { .. } => true,
                Inst::Literal(_) => false,
            }),
        };
        let mut is_truth = vec![false; graph.nodes.len()];
        is_truth[..Value::FIRST_INPUT].fill(true);
        let first_users = vec![ABSENT; graph.nodes.len()];
        let mut builder =
            Builder { graph, first_users, known: HashMap::default(), literals: HashMap::default(), is_truth };

        builder.require(precondition, required, false);
        builder.require(ir, &defined, true);
        builder.graph.required.sort_unstable();

        let mut roots = if builder.graph.has_conditions { ir.outputs.clone() } else { Vec::new() };
        if !ir.is_lazy || roots.is_empty() {
            roots.extend(ir.results().map(|(result, _)| Value(result as u32)));
        }
        let placed = builder.add(ir, &roots, true);
        for source in builder.graph.sources.iter_mut().filter(|_| total.is_some()) {
            *source = source.filter(|value| value.index() < written);
        }
        builder.graph.outputs = ir.outputs.iter().map(|output| placed[output.index()] as usize).collect();
        builder.graph
    }

    /// Promises that no box will reach outside `ranges`.
    pub fn confine(&mut self, ranges: &[Interval]) {
        self.limits = super::corners::limits(self, ranges);
    }

    #[inline(always)]
    pub fn input(&self, slot: usize) -> usize {
        Value::FIRST_INPUT + slot
    }

    pub fn input_format(&self, slot: usize) -> Precision {
        self.nodes[self.input(slot)].format
    }

    /// For each node, whether one of `roots` is computed from it.
    pub fn cone(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut is_inside = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| is_inside[root] = true);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if is_inside[index] {
                node.operands().into_iter().for_each(|operand| is_inside[operand] = true);
            }
        }
        is_inside
    }
}

/// The values that must all be true, or false, for the `conditions` to hold.
pub fn conjuncts(ir: &Ir, conditions: &[Value]) -> Vec<(Value, bool)> {
    let constant = |value: Value| match (value, ir.literal(value)) {
        (Value::ZERO, _) => Some(false),
        (Value::ONE, _) => Some(true),
        (_, Some(literal)) if literal.is_zero() => Some(false),
        (_, literal) => literal.filter(|literal| literal.rounded(Precision::F64) == 1.0).map(|_| true),
    };
    let (mut found, mut seen) = (Vec::new(), foldhash::HashSet::default());
    let mut pending: Vec<(Value, bool)> = conditions.iter().map(|&condition| (condition, true)).collect();
    while let Some((value, truth)) = pending.pop() {
        match ir.inst(value) {
            _ if constant(value) == Some(truth) || !seen.insert((value, truth)) => {}
            Some(Inst::Select { tag, left, right }) if constant(right) == Some(!truth) => {
                pending.extend([(left, truth), (tag, true)]);
            }
            Some(Inst::Select { tag, left, right }) if constant(left) == Some(!truth) => {
                pending.extend([(right, truth), (tag, false)]);
            }
            _ => found.push((value, truth)),
        }
    }
    found
}

struct Builder<'a> {
    graph: Graph,
    first_users: Vec<u32>,
    known: HashMap<Node, u32>,
    literals: HashMap<(&'a Literal, Precision), u32>,
    /// For each node, whether it can only be 1 or 0.
    is_truth: Vec<bool>,
}

impl<'a> Builder<'a> {
    fn require(&mut self, ir: &'a Ir, conditions: &[(Value, bool)], is_program: bool) {
        if conditions.is_empty() {
            return;
        }
        let roots: Vec<Value> = conditions.iter().map(|&(value, _)| value).collect();
        let placed = self.add(ir, &roots, is_program);
        for &(value, truth) in conditions {
            let (node, is_negated) = self.condition(placed[value.index()], None);
            self.graph.required.push(Required {
                node: node as usize,
                truth: truth != is_negated,
                in_both: is_program,
                value,
            });
        }
    }

    /// Adds `roots` and all that they need, and gives the node of each value.
    fn add(&mut self, ir: &'a Ir, roots: &[Value], is_program: bool) -> Vec<u32> {
        let precision = self.graph.model.precision;
        let mut placed: Vec<u32> = (0..ir.first_result() as u32).collect();
        placed.resize(ir.values(), ABSENT);
        let mut pending = Vec::new();
        for &root in roots {
            pending.push(root);
            while let Some(&value) = pending.last() {
                let Some(inst) = ir.inst(value).filter(|_| placed[value.index()] == ABSENT) else {
                    pending.pop();
                    continue;
                };
                let source = is_program.then_some(value);
                let needs = match inst {
                    Inst::Op { operands: [a, b, c], guard, .. } => [guard, a, b, c],
                    Inst::Select { tag, left, right } => {
                        if placed[tag.index()] != ABSENT {
                            self.condition(placed[tag.index()], source);
                        }
                        [tag, left, right, Value::ZERO]
                    }
                    Inst::Literal(_) => [Value::ZERO; 4],
                };
                match needs.into_iter().find(|need| placed[need.index()] == ABSENT) {
                    Some(missing) => pending.push(missing),
                    None => {
                        let format = if is_program { ir.format(value, precision) } else { Precision::F64 };
                        placed[value.index()] = self.translate(ir, inst, format, &placed, source);
                    }
                }
            }
        }
        placed
    }

    fn translate(&mut self, ir: &'a Ir, inst: Inst, format: Precision, placed: &[u32], source: Option<Value>) -> u32 {
        let node = match inst {
            Inst::Literal(index) => match self.constant(&ir.literals[index as usize], format) {
                known @ (ZERO | ONE) => return known,
                index => Node { kind: Kind::Constant(index), format, operands: [ZERO; 3], guard: ONE },
            },
            Inst::Op { op, operands, guard } => {
                let op = if op == Op::DMul { Op::Mul } else { op };
                let mut operands = operands.map(|operand| placed[operand.index()]);
                if matches!(op, Op::Add | Op::Mul | Op::Fma | Op::Equal) && operands[0] > operands[1] {
                    operands.swap(0, 1);
                }
                Node { kind: Kind::Op(op), format, operands, guard: placed[guard.index()] }
            }
            Inst::Select { tag, left, right } => {
                let (condition, is_negated) = self.condition(placed[tag.index()], source);
                let (left, right) = (placed[left.index()], placed[right.index()]);
                let operands = if is_negated { [right, left, condition] } else { [left, right, condition] };
                Node { kind: Kind::Select, format, operands, guard: ONE }
            }
        };
        self.place(node, source)
    }

    /// The entry of the constants for a literal. The first two are also the nodes 0 and 1.
    fn constant(&mut self, literal: &'a Literal, format: Precision) -> u32 {
        let constants = &mut self.graph.constants;
        *self.literals.entry((literal, format)).or_insert_with(|| {
            let fact = Fact::literal(literal, format);
            let is = |number: f64| fact.error.most() == 0.0 && fact.computed.low.to_bits() == number.to_bits();
            if is(0.0) || is(1.0) {
                return u32::from(is(1.0));
            }
            constants.push(fact);
            constants.len() as u32 - 1
        })
    }

    /// A node that is 1 or 0 as `tag` is or is not zero, and whether it says the opposite of `tag`.
    fn condition(&mut self, tag: u32, source: Option<Value>) -> (u32, bool) {
        if self.is_truth[tag as usize] {
            return (tag, false);
        }
        let test = Node { kind: Kind::Op(Op::Equal), format: Precision::F64, operands: [ZERO, tag, ZERO], guard: ONE };
        (self.place(test, source), true)
    }

    fn place(&mut self, node: Node, source: Option<Value>) -> u32 {
        let (graph, new) = (&mut self.graph, self.is_truth.len() as u32);
        // Most nodes are the first to use one of their operands, and finding them there spares a hash table.
        let is_its_place = |&operand: &usize| {
            let first = self.first_users[operand];
            first == ABSENT || graph.nodes[first as usize] == node
        };
        let place = match node.operands().into_iter().find(is_its_place) {
            Some(operand) => &mut self.first_users[operand],
            None => self.known.entry(node).or_insert(ABSENT),
        };
        let index = new.min(*place);
        *place = index;
        if index == new {
            let [left, right, _] = node.operands().map(|operand| self.is_truth[operand]);
            self.is_truth.push(node.is_comparison() || (node.kind == Kind::Select && left && right));
            self.first_users.push(ABSENT);
            graph.nodes.push(node);
            graph.sources.push(None);
        }
        graph.sources[index as usize] = graph.sources[index as usize].or(source);
        index
    }
}
