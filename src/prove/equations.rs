//! What a proof has to satisfy. Each value v has an offset t = ln(exact value on the witness / computed value), and each
//! rounding an error δ = ln(computed result / exact result on the computed operands), with |δ| ≤ ε of its format.

use super::arithmetic::{Arithmetic, Weights};
use super::graph::{Graph, Kind, Node};
use super::sums::{Sum, absorbing_sums};
use crate::ir::{Ir, Op, Value};
use crate::number::Function;
use crate::types::Slot;

/// Which of the three claims is made.
#[derive(Clone)]
pub struct Claim {
    pub mixed: bool,
    /// For each slot, whether it belongs to a termwise input.
    pub termwise: Vec<bool>,
}

/// Σ coefficient × t + `rounding` × δ = 0, where δ belongs to the value `at`.
#[derive(Clone, Copy)]
pub struct Equation {
    pub at: Value,
    pub rounding: i8,
    values: [Value; 3],
    coefficients: [i8; 3],
}

impl Equation {
    /// Σ `left` = `times` × (t + δ) of the value `at`, where δ is left out if `at` is exact.
    fn new(left: &[(Value, i8)], times: i8, at: Value, is_rounded: bool) -> Self {
        let rounding = if is_rounded { -times } else { 0 };
        let mut equation = Self { at, rounding, values: [at; 3], coefficients: [0, 0, -times] };
        for (place, &(value, coefficient)) in left.iter().enumerate() {
            // In x × x one value stands twice.
            let place = if value == equation.values[0] { 0 } else { place };
            equation.values[place] = value;
            equation.coefficients[place] += coefficient;
        }
        equation
    }

    /// Each value once, with its coefficient. Operands come before the result.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (Value, i8)> + use<> {
        self.values.into_iter().zip(self.coefficients).filter(|(_, coefficient)| *coefficient != 0)
    }
}

pub struct System<'a> {
    pub graph: &'a Graph,
    pub equations: Vec<Equation>,
    /// The values whose offset must be zero.
    pub pinned: Vec<Value>,
    pub sums: Vec<Sum>,
    pub slots: usize,
    pub roundings: usize,
    pub weights: Weights,
}

impl<'a> System<'a> {
    pub fn new(ir: &Ir, graph: &'a Graph, claim: &Claim, arithmetic: Arithmetic) -> Self {
        let is_termwise =
            |value: Value| claim.termwise.get(value.index().wrapping_sub(Value::FIRST_INPUT)) == Some(&true);
        let sums = if claim.termwise.contains(&true) { absorbing_sums(graph, is_termwise) } else { Vec::new() };
        let mut is_dropped = vec![false; ir.values()];
        for value in sums.iter().flat_map(Sum::operations) {
            is_dropped[value.index()] = true;
        }

        let mut system = Self {
            graph,
            equations: Vec::new(),
            pinned: vec![Value::ZERO, Value::ONE],
            sums,
            slots: ir.inputs.len(),
            roundings: 0,
            weights: Weights::new(ir, arithmetic),
        };
        for (value, slot) in (Value::FIRST_INPUT as u32..).map(Value).zip(&ir.inputs) {
            if *slot != Slot::Num {
                system.pinned.push(value);
            }
        }
        if !claim.mixed {
            system.pinned.extend(&graph.results);
        }
        for value in (ir.first_result() as u32..ir.values() as u32).map(Value) {
            match (graph.nodes[value.index()], ir.literal(value)) {
                _ if graph.uses[value.index()] == 0 => {}
                (Some(_), _) if is_dropped[value.index()] => system.roundings += 1,
                (Some(Node { kind: Kind::Select, operands: [_, left, right], .. }), _) => {
                    system.scale_alike([left, right], value, false);
                }
                (Some(Node { kind: Kind::Op(op), operands, .. }), _) => {
                    let is_rounded = ir.is_rounded(value, op, operands);
                    system.roundings += usize::from(is_rounded);
                    match op {
                        Op::Function(function) => {
                            let exponent = small_fraction(ir, operands[1], arithmetic);
                            system.function(function, operands, exponent, value);
                        }
                        _ => system.operation(op, operands, value, is_rounded),
                    }
                }
                (None, Some(literal)) if !literal.is_exact(arithmetic.at(ir, value).bits()) => {
                    system.roundings += 1;
                    system.equations.push(Equation::new(&[], 1, value, true));
                }
                (None, _) => system.pinned.push(value),
            }
        }
        system
    }

    #[inline]
    fn operation(&mut self, op: Op, [a, b, c]: [Value; 3], result: Value, is_rounded: bool) {
        let mut require =
            |left: &[(Value, i8)], times: i8| self.equations.push(Equation::new(left, times, result, is_rounded));
        match op {
            Op::Add | Op::Sub | Op::Min | Op::Max => self.scale_alike([a, b], result, is_rounded),
            Op::Mul | Op::DMul => require(&[(a, 1), (b, 1)], 1),
            Op::Div => require(&[(a, 1), (b, -1)], 1),
            Op::Sqrt => require(&[(a, 1)], 2),
            Op::Fma => {
                require(&[(a, 1), (b, 1)], 1);
                require(&[(c, 1)], 1);
            }
            // No offset changes the sign that `copysign` takes.
            Op::Neg | Op::Abs | Op::Cast | Op::CopySign => require(&[(a, 1)], 1),
            Op::Less | Op::AtMost | Op::Equal => {
                self.keep_ratio([a, b], result);
                self.pinned.push(result);
            }
            // What is known of no operation but its value is a literal, for as long as its operands stay where they are.
            Op::Floor | Op::Ceil | Op::Function(_) | Op::Undefined | Op::Unfinished => {
                require(&[], 1);
                self.pinned.extend(&[a, b, c][..op.arity()]);
            }
        }
    }

    /// `exponent` is the second operand, if that is an exact literal.
    fn function(
        &mut self,
        function: Function,
        operands @ [a, b, _]: [Value; 3],
        exponent: Option<[i8; 2]>,
        result: Value,
    ) {
        match (function, exponent) {
            (Function::Pow, Some([over, under])) => {
                self.equations.push(Equation::new(&[(a, over)], under, result, true))
            }
            (Function::Cbrt, _) => self.equations.push(Equation::new(&[(a, 1)], 3, result, true)),
            (Function::Hypot, _) => self.scale_alike([a, b], result, true),
            (Function::Atan2, _) => {
                self.keep_ratio([a, b], result);
                self.equations.push(Equation::new(&[], 1, result, true));
            }
            _ => self.operation(Op::Function(function), operands, result, true),
        }
    }

    /// t(a) = t(b) = t(v) + δ. A zero is itself at any scale, and asks for nothing.
    #[inline]
    fn scale_alike(&mut self, operands: [Value; 2], result: Value, is_rounded: bool) {
        for operand in operands {
            if operand != Value::ZERO {
                self.equations.push(Equation::new(&[(operand, 1)], 1, result, is_rounded));
            }
        }
    }

    /// t(a) = t(b), so the witness orders them as the run does. Every offset keeps a number on its side of zero.
    fn keep_ratio(&mut self, [a, b]: [Value; 2], at: Value) {
        if a != Value::ZERO && b != Value::ZERO {
            self.equations.push(Equation::new(&[(a, 1), (b, -1)], 0, at, false));
        }
    }

    /// How many values there are, and so how many symbols stand for rounding errors.
    pub fn values(&self) -> usize {
        self.graph.nodes.len()
    }
}

/// The numerator and the denominator of an exact literal, if an equation has room for them.
fn small_fraction(ir: &Ir, value: Value, arithmetic: Arithmetic) -> Option<[i8; 2]> {
    let literal = ir.literal(value).filter(|literal| literal.is_exact(arithmetic.at(ir, value).bits()))?;
    let (over, under) = literal.fraction()?;
    Some([i8::try_from(over).ok()?, i8::try_from(under).ok()?])
}
