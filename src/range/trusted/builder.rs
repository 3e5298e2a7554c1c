//! Makes the graph of a program and its precondition.

use foldhash::HashMap;

use super::fact::Fact;
use super::graph::{Graph, Kind, Model, Node, Required};
use super::raising::without_raising;
use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::precision::Precision;

const ZERO: u32 = Value::ZERO.0;
const ONE: u32 = Value::ONE.0;
const ABSENT: u32 = u32::MAX;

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
                Inst::Op { op, .. } => op.is_comparison() || *op == Op::CopySign,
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
            // As a select, it can be divided into cases, which tells −0 from 0.
            Inst::Op { op: Op::CopySign, operands: [size, sign, _], guard } => {
                let node = |kind, operand| Node {
                    kind,
                    format,
                    operands: [operand, ZERO, ZERO],
                    guard: placed[guard.index()],
                };
                let is_minus = self.sign(placed[sign.index()], source);
                let plus = self.place(node(Kind::Op(Op::Abs), placed[size.index()]), source);
                let minus = self.place(node(Kind::Op(Op::Neg), plus), source);
                Node { kind: Kind::Select, format, operands: [minus, plus, is_minus], guard: ONE }
            }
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

    fn sign(&mut self, number: u32, source: Option<Value>) -> u32 {
        self.place(
            Node { kind: Kind::HasMinusSign, format: Precision::F64, operands: [number, ZERO, ZERO], guard: ONE },
            source,
        )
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
