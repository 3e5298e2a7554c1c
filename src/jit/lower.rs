//! Turns the operations of a program, each in its own format, into steps in one carrier.
//!
//! Where a step's operand is the result of an earlier step, its place is for now the scratch slot numbered as that
//! step. An input's slot is the one that it has in a row. [`super::schedule`] settles both.

mod extremes;
mod formats;
mod once;

use foldhash::HashMap;

use super::rounding::{self, Method};
use super::step::{Action, Area, Carrier, FIRST_CONSTANTS, ONE, Place, Relation, Step, ZERO};
use crate::ir::{Inst, Ir, Op, Value};
use crate::precision::Precision;
use formats::Formats;

/// What steps are made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// Inputs come rounded to their formats, and calls go to Bean's own functions.
    #[default]
    Kernel,
    /// Inputs are rounded where they are used. Calls go to the C library, and so give numbers of the carrier.
    Export,
}

pub struct Lowered {
    pub carrier: Carrier,
    pub steps: Vec<Step>,
    /// What the shared area starts with.
    pub constants: Vec<f64>,
}

/// Where a value of the program is.
#[derive(Clone, Copy)]
enum Source {
    Number(Place),
    /// It is 1 or 0, as this truth says.
    Truth(Place),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Constant {
    Rounding(Precision),
    Bits(u64),
}

struct Lowering<'a> {
    ir: &'a Ir,
    formats: Formats<'a>,
    /// For an export, the format that its inputs come in.
    given: Option<Precision>,
    purpose: Purpose,
    lowered: Lowered,
    known: HashMap<Constant, Place>,
    /// For each instruction so far.
    sources: Vec<Source>,
}

/// Every operation, every `Select` that matters, and each store right after the value that it stores.
pub fn lower(ir: &Ir, precision: Precision, purpose: Purpose) -> Lowered {
    let needed = needed(ir);
    let formats = Formats::new(ir, precision, &needed);
    // Whatever an export rounds to a narrower format, it computes in `f64`, as the C library's functions must.
    let given = (purpose == Purpose::Export).then(|| row_carrier(ir, precision).format());
    let needs_doubles = given.is_some_and(|given| given == Precision::F64 || !formats.are_all(Precision::F32));
    let lowered = Lowered {
        carrier: if needs_doubles { Carrier::F64 } else { formats.carrier },
        steps: Vec::with_capacity(ir.insts.len() + ir.outputs.len()),
        constants: FIRST_CONSTANTS.to_vec(),
    };
    let sources = Vec::with_capacity(ir.insts.len());
    let mut lowering = Lowering { ir, formats, given, purpose, lowered, known: HashMap::default(), sources };

    let mut outputs: Vec<usize> = (0..ir.outputs.len()).collect();
    outputs.sort_by_key(|&slot| ir.outputs[slot]);
    let mut outputs = outputs.into_iter().peekable();
    for (result, inst) in ir.results() {
        while let Some(slot) = outputs.next_if(|&slot| ir.outputs[slot].index() < result) {
            lowering.store(slot);
        }
        let format = ir.format(Value(result as u32), precision);
        let source = match inst {
            _ if !needed[result] => Source::Number(Place::NOWHERE),
            Inst::Op { op, operands, .. } => lowering.operation(op, operands, format),
            Inst::Select { tag, left, right } => lowering.select(tag, left, right),
            Inst::Literal(index) => {
                Source::Number(lowering.lowered.add(&[ir.literals[index as usize].rounded(format)]))
            }
        };
        lowering.sources.push(source);
    }
    outputs.for_each(|slot| lowering.store(slot));
    lowering.lowered
}

/// The type in which an export takes and gives its numbers: the narrower one that holds them all.
pub fn row_carrier(ir: &Ir, precision: Precision) -> Carrier {
    let values = (0..ir.inputs.len()).map(Value::input).chain(ir.outputs.iter().copied());
    Carrier::of(values.map(|value| ir.format(value, precision)).reduce(Precision::join).unwrap_or(precision))
}

/// Guards are made by `Select`s too, but only verification reads them.
fn needed(ir: &Ir) -> Vec<bool> {
    let mut needed = vec![false; ir.values()];
    ir.outputs.iter().for_each(|output| needed[output.index()] = true);
    for (result, inst) in ir.results().rev() {
        if needed[result] || matches!(inst, Inst::Op { .. }) {
            needed[result] = true;
            inst.operands().for_each(|operand| needed[operand.index()] = true);
        }
    }
    needed
}

impl Lowering<'_> {
    #[inline]
    fn operation(&mut self, op: Op, operands: [Value; 3], format: Precision) -> Source {
        let mut places = [Place::NOWHERE; 3];
        for (place, &operand) in places.iter_mut().zip(&operands[..op.arity()]) {
            *place = self.number(operand);
        }
        let ([a, b, _], carrier) = (places, self.lowered.carrier.format());
        let mut act = |action| self.push(action, places);
        let result = match op {
            Op::Less => return Source::Truth(act(Action::Test(Relation::Less))),
            Op::AtMost => return Source::Truth(act(Action::Test(Relation::AtMost))),
            Op::Equal => return Source::Truth(act(Action::Test(Relation::Equal))),
            Op::Undefined | Op::Unfinished => return Source::Number(self.constant(f64::NAN)),
            Op::Function(function) => match self.purpose {
                Purpose::Kernel => return Source::Number(self.push(Action::Call(function, format), places)),
                Purpose::Export => self.push(Action::Call(function, carrier), places),
            },
            Op::Add => act(Action::Add),
            Op::Sub => act(Action::Sub),
            Op::Mul | Op::DMul => act(Action::Mul),
            Op::Div => act(Action::Div),
            Op::Sqrt => act(Action::Sqrt),
            Op::Fma => act(Action::Fma),
            Op::Neg => act(Action::Neg),
            Op::Abs => act(Action::Abs),
            Op::Floor => act(Action::Floor),
            Op::Ceil => act(Action::Ceil),
            Op::Cast => a,
            Op::Min => self.extreme(Action::Min, a, b),
            Op::Max => self.extreme(Action::Max, a, b),
            Op::CopySign => {
                let sign = self.unless_nan(b, ZERO);
                self.act(Action::CopySign, &[a, sign])
            }
        };
        if format == carrier || (!op.rounds() && self.formats.fit(op, operands, format)) {
            return Source::Number(result);
        }
        let is_at_risk = self.formats.may_round_twice_by_f64(op, operands, format);
        let result = if is_at_risk { self.off_false_ties(op, operands, places, result) } else { result };
        Source::Number(self.round(result, format))
    }

    fn select(&mut self, tag: Value, left: Value, right: Value) -> Source {
        let Source::Truth(truth) = self.source(tag) else {
            let places = [tag, left, right].map(|value| self.number(value));
            return Source::Number(self.push(Action::Select, places));
        };
        // `and`, `or` and `not` need never make their truths into numbers.
        let is_truth = |value: Value| matches!(self.source(value), Source::Truth(_) | Source::Number(ZERO | ONE));
        if !is_truth(left) || !is_truth(right) {
            let [left, right] = [left, right].map(|value| self.number(value));
            return Source::Number(self.blend(truth, left, right));
        }
        let [Source::Number(left) | Source::Truth(left), Source::Number(right) | Source::Truth(right)] =
            [left, right].map(|value| self.source(value));
        let left = if left == ONE { truth } else { left };
        let right = match right {
            ONE => self.test(Relation::Equal, truth, ZERO),
            ZERO => truth,
            other => other,
        };
        Source::Truth(self.blend(truth, left, right))
    }

    fn round(&mut self, mut number: Place, format: Precision) -> Place {
        let carrier = self.lowered.carrier;
        // A NaN that was never of another format has nothing in its lower half.
        if Method::of(format, carrier) == Method::Carry && !self.formats.are_all(format) {
            let nan = self.constant(f64::NAN);
            number = self.unless_nan(number, nan);
        }
        let constants = self.constants(Constant::Rounding(format), || rounding::constants(format, carrier));
        self.act(Action::Round(format), &[number, constants])
    }

    fn store(&mut self, slot: usize) {
        let operands = [self.number(self.ir.outputs[slot]), Place::NOWHERE, Place::NOWHERE];
        let result = Place { area: Area::Outputs, slot: slot as u32 };
        self.lowered.steps.push(Step { action: Action::Copy, operands, result, reach: 0 });
    }

    #[inline]
    fn source(&self, value: Value) -> Source {
        match self.ir.inst_index(value) {
            Some(index) => self.sources[index],
            None if value == Value::ZERO => Source::Number(ZERO),
            None if value == Value::ONE => Source::Number(ONE),
            None => Source::Number(Place { area: Area::Inputs, slot: value.0 - Value::FIRST_INPUT as u32 }),
        }
    }

    #[inline]
    fn number(&mut self, value: Value) -> Place {
        match self.source(value) {
            Source::Number(place) if self.purpose == Purpose::Export && place.area == Area::Inputs => {
                let format = self.formats.of_input(place.slot as usize);
                if self.given == Some(format) { place } else { self.round(place, format) }
            }
            Source::Number(place) => place,
            Source::Truth(truth) => self.blend(truth, ONE, ZERO),
        }
    }

    fn unless_nan(&mut self, number: Place, otherwise: Place) -> Place {
        let is_number = self.test(Relation::Equal, number, number);
        self.blend(is_number, number, otherwise)
    }

    fn test(&mut self, relation: Relation, a: Place, b: Place) -> Place {
        self.act(Action::Test(relation), &[a, b])
    }

    fn blend(&mut self, truth: Place, left: Place, right: Place) -> Place {
        self.push(Action::Blend, [truth, left, right])
    }

    fn act(&mut self, action: Action, given: &[Place]) -> Place {
        let mut operands = [Place::NOWHERE; 3];
        operands[..given.len()].copy_from_slice(given);
        self.push(action, operands)
    }

    #[inline]
    fn push(&mut self, action: Action, operands: [Place; 3]) -> Place {
        let steps = &mut self.lowered.steps;
        steps.push(Step { action, operands, result: Place::NOWHERE, reach: 0 });
        Place { area: Area::Scratch, slot: steps.len() as u32 - 1 }
    }

    fn constant(&mut self, x: f64) -> Place {
        self.constants(Constant::Bits(x.to_bits()), || vec![x])
    }

    /// The place of the first.
    fn constants(&mut self, name: Constant, numbers: impl FnOnce() -> Vec<f64>) -> Place {
        *self.known.entry(name).or_insert_with(|| self.lowered.add(&numbers()))
    }
}

impl Lowered {
    fn add(&mut self, constants: &[f64]) -> Place {
        let first = Place::shared(self.constants.len() as u32);
        self.constants.extend(constants);
        first
    }
}
