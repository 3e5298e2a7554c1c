//! Makes every output NaN on a row that reaches `Undefined` or `Unfinished`.
//!
//! Their NaN would not get there by itself: another output may not need it, and `min` or a comparison swallows it.

use foldhash::HashMap;

use super::builder::{Builder, Read};
use crate::ir::{Inst, Op, Value};
use crate::text::Span;

/// How one value depends on a stop.
#[derive(Clone, Copy)]
struct Exposure {
    /// The condition on which working out the value reaches the stop.
    when: Value,
    /// Whether the value is then sure to be NaN.
    shows: bool,
}

const SAFE: Exposure = Exposure { when: Value::ZERO, shows: true };

struct Tracer<'a> {
    builder: &'a mut Builder,
    exposures: Vec<Exposure>,
    /// Many values are exposed on the same condition, which is made once.
    selects: HashMap<[Value; 3], Value>,
    span: Span,
}

impl Builder {
    pub fn stop_all(&mut self, outputs: &mut [Value]) -> Read<()> {
        for stop in [Op::Undefined, Op::Unfinished] {
            let Some(mut tracer) = Tracer::new(self, stop)? else { continue };
            let (mut any, span) = (Value::ZERO, tracer.span);
            for &output in &*outputs {
                any = tracer.either(any, tracer.exposure(output).when)?;
            }
            for output in &mut *outputs {
                let Exposure { when, shows } = tracer.exposure(*output);
                if when != any || !shows {
                    let nan = tracer.builder.operation(stop, &[], tracer.builder.format(*output), span)?;
                    *output = tracer.builder.select(any, nan, *output, span)?;
                }
            }
        }
        Ok(())
    }

    /// The same condition, made false wherever it reaches a stop.
    pub fn false_if_stopped(&mut self, mut truth: Value) -> Read<Value> {
        for stop in [Op::Undefined, Op::Unfinished] {
            if let Some(mut tracer) = Tracer::new(self, stop)? {
                truth = tracer.select(tracer.exposure(truth).when, Value::ZERO, truth)?;
            }
        }
        Ok(truth)
    }
}

impl<'a> Tracer<'a> {
    /// `None` if the program has no such stop.
    fn new(builder: &'a mut Builder, stop: Op) -> Read<Option<Self>> {
        let is_stop = |inst: &Inst| matches!(inst, Inst::Op { op, .. } if *op == stop);
        let Some(first) = builder.ir.insts.iter().position(is_stop) else { return Ok(None) };
        let (span, count) = (builder.ir.spans[first], builder.ir.insts.len());
        let exposures = vec![SAFE; Value::FIRST_INPUT + first];
        let mut tracer = Self { builder, exposures, selects: HashMap::default(), span };
        for index in first..count {
            let exposure = match tracer.builder.ir.insts[index] {
                Inst::Literal(_) => SAFE,
                inst if is_stop(&inst) => Exposure { when: Value::ONE, shows: true },
                Inst::Op { op, operands, .. } => tracer.operation(op, &operands[..op.arity()])?,
                Inst::Select { tag, left, right } => {
                    let [of_tag, left, right] = [tag, left, right].map(|value| tracer.exposure(value));
                    let in_arm = tracer.select(tag, left.when, right.when)?;
                    let shows = of_tag.when == Value::ZERO && left.shows && right.shows;
                    Exposure { when: tracer.either(of_tag.when, in_arm)?, shows }
                }
            };
            tracer.exposures.push(exposure);
        }
        Ok(Some(tracer))
    }

    fn exposure(&self, value: Value) -> Exposure {
        // An input lies past the end.
        self.exposures.get(value.index()).copied().unwrap_or(SAFE)
    }

    fn operation(&mut self, op: Op, operands: &[Value]) -> Read<Exposure> {
        let keeps_nan = matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Neg | Op::Abs | Op::Sqrt | Op::Cast);
        let mut all = SAFE;
        for &operand in operands {
            let Exposure { when, shows } = self.exposure(operand);
            if when != Value::ZERO {
                all = Exposure { when: self.either(all.when, when)?, shows: all.shows && shows && keeps_nan };
            }
        }
        Ok(all)
    }

    fn either(&mut self, first: Value, second: Value) -> Read<Value> {
        let includes = |whole: Value, part: Value| match self.builder.ir.inst(whole) {
            Some(Inst::Select { tag, left: Value::ONE, right }) if tag == part || right == part => true,
            _ => whole == part || part == Value::ZERO,
        };
        if includes(first, second) {
            Ok(first)
        } else if includes(second, first) {
            Ok(second)
        } else {
            self.select(first, Value::ONE, second)
        }
    }

    fn select(&mut self, tag: Value, left: Value, right: Value) -> Read<Value> {
        if left == right {
            return Ok(left);
        }
        if let Some(&known) = self.selects.get(&[tag, left, right]) {
            return Ok(known);
        }
        let value = self.builder.select(tag, left, right, self.span)?;
        self.selects.insert([tag, left, right], value);
        Ok(value)
    }
}
