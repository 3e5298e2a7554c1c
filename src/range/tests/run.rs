//! One run, as it is computed and in wide arithmetic. It shares nothing with the prover but the table of operations.

use crate::ir::{Inst, Ir, Op, Value};
use crate::number::wide::{self, widen};
use crate::number::{Function, Interval, Real, Wide};
use crate::precision::Precision;
use crate::range::HazardKind;

pub struct Run {
    /// `None` for a value that is infinite or undefined, or comes from one that is.
    pub computed: Vec<Option<f64>>,
    pub exact: Vec<Option<Wide>>,
    /// Those of the values that count.
    pub hazards: Vec<HazardKind>,
    pub bits: usize,
}

/// Enough for the largest float less the least, unless functions would make that too slow.
fn bits_for(ir: &Ir, row: &[f64]) -> usize {
    let has_functions = ir.insts.iter().any(|inst| matches!(inst, Inst::Op { op: Op::Function(_), .. }));
    let is_ordinary = row.iter().all(|x| *x == 0.0 || (1e-6..1e6).contains(&x.abs()));
    match (has_functions, is_ordinary) {
        (true, true) => 640,
        (true, false) => 2400,
        (false, true) => 1600,
        (false, false) => 12_000,
    }
}

/// The values of the exact program.
pub fn exact_values(ir: &Ir, row: &[Wide], bits: usize, hazards: &mut Vec<(usize, HazardKind)>) -> Vec<Option<Wide>> {
    let mut exact: Vec<_> =
        [widen(0.0, bits), widen(1.0, bits)].into_iter().chain(row.iter().cloned()).map(Some).collect();
    for (index, inst) in ir.results() {
        let at = |value: Value| exact[value.index()].as_ref();
        let value = match inst {
            Inst::Literal(literal) => Some(ir.literals[literal as usize].wide(bits)),
            Inst::Select { tag, left, right } => {
                at(tag).and_then(|tag| at(if Real::is_zero(tag) { right } else { left }).cloned())
            }
            Inst::Op { op, operands, .. } => match operands.map(at) {
                [Some(a), Some(b), Some(c)] => match op.fault([a, b, c]) {
                    Some(fault) => {
                        hazards.push((index, fault.into()));
                        None
                    }
                    None => Some(op.value([a, b, c])),
                },
                _ => None,
            },
        };
        exact.push(value);
    }
    exact
}

impl Run {
    /// The exact program takes `row` as it is, and the computed one rounds it. Each function's result is the float
    /// furthest from the true one that is within `ulps` of it, on the side of their sign.
    pub fn new(ir: &Ir, precision: Precision, row: &[f64], ulps: f64) -> Self {
        let (bits, mut in_exact, mut in_computed) = (bits_for(ir, row), Vec::new(), Vec::new());
        let exact = exact_values(ir, &row.iter().map(|&x| widen(x, bits)).collect::<Vec<_>>(), bits, &mut in_exact);
        let mut computed = vec![Some(0.0), Some(1.0)];
        for index in Value::FIRST_INPUT..ir.values() {
            let (value, at) = (Value(index as u32), |value: Value| computed[value.index()]);
            let format = ir.format(value, precision);
            let (result, unrounded) = match ir.inst(value) {
                None => (format.round(row[index - Value::FIRST_INPUT]), exact[index].clone()),
                Some(Inst::Literal(literal)) => (ir.literals[literal as usize].rounded(format), exact[index].clone()),
                Some(Inst::Select { tag, left, right }) => {
                    computed.push(at(tag).and_then(|tag| at(if tag == 0.0 { right } else { left })));
                    continue;
                }
                Some(Inst::Op { op, operands, .. }) => {
                    let [Some(a), Some(b), Some(c)] = operands.map(at) else {
                        computed.push(None);
                        continue;
                    };
                    if let Some(fault) = op.fault([&a, &b, &c]) {
                        in_computed.push((index, fault.into()));
                        computed.push(None);
                        continue;
                    }
                    let mut result = op.rounded([a, b, c], format);
                    let is_loose = ulps.abs() > 0.5 && matches!(op, Op::Function(_));
                    let is_needed = result.is_finite() && (is_loose || result.abs() < format.least_normal());
                    let unrounded = is_needed.then(|| op.value([a, b, c].map(|x| widen(x, bits)).each_ref()));
                    if let Some(unrounded) = unrounded.as_ref().filter(|_| is_loose) {
                        result = furthest(unrounded, result, ulps, format);
                    }
                    (result, unrounded)
                }
            };
            if !result.is_finite() {
                in_computed.push((index, HazardKind::Overflow));
            } else if result.abs() < format.least_normal()
                && unrounded.is_some_and(|x| !Real::is_zero(&x.minus(&widen(result, bits))))
            {
                in_computed.push((index, HazardKind::Underflow));
            }
            computed.push(Some(result).filter(|x| x.is_finite()));
        }

        let by_computed = ir.reached(|value| computed[value.index()] != Some(0.0));
        let by_exact = ir.reached(|value| exact[value.index()].as_ref().is_none_or(|x| !Real::is_zero(x)));
        in_computed.retain(|hazard| by_computed[hazard.0]);
        in_exact.retain(|hazard| by_exact[hazard.0]);
        let mut run = Self {
            computed,
            exact,
            hazards: in_computed.iter().chain(&in_exact).map(|hazard| hazard.1).collect(),
            bits,
        };
        if ir.results().any(|(index, inst)| by_computed[index] && by_exact[index] && run.differs(index, inst)) {
            run.hazards.push(HazardKind::Branch);
        }
        run
    }

    fn differs(&self, index: usize, inst: Inst) -> bool {
        let Inst::Op { op, operands: [_, sign, _], .. } = inst else { return false };
        match (op, self.computed[sign.index()], &self.exact[sign.index()]) {
            (Op::CopySign, Some(computed), Some(exact)) => computed.is_sign_negative() != wide::is_negative(exact),
            _ if op.is_comparison() || matches!(op, Op::Floor | Op::Ceil) => {
                self.error(index).is_some_and(|error| !Real::is_zero(&error))
            }
            _ => false,
        }
    }

    /// Whether a zero's sign decides a result. Real numbers have no such sign, so the prover assumes that it is shared.
    pub fn has_signed_zero(&self, ir: &Ir) -> bool {
        let is_zero = |value: Value| {
            self.exact[value.index()].as_ref().is_some_and(Real::is_zero) && self.computed[value.index()] == Some(0.0)
        };
        ir.insts.iter().any(|inst| match *inst {
            Inst::Op { op: Op::CopySign, operands: [_, sign, _], .. } => is_zero(sign),
            Inst::Op { op: Op::Function(Function::Atan2), operands: [y, ..], .. } => is_zero(y),
            _ => false,
        })
    }

    pub fn error(&self, index: usize) -> Option<Wide> {
        Some(widen(self.computed[index]?, self.bits).minus(self.exact[index].as_ref()?))
    }

    pub fn distance(&self, index: usize) -> Option<f64> {
        let (computed, exact) = (widen(self.computed[index]?, self.bits), self.exact[index].as_ref()?);
        Some(wide::distance(&computed, exact))
    }
}

fn furthest(true_value: &Wide, nearest: f64, ulps: f64, format: Precision) -> f64 {
    let size = wide::narrow(true_value).abs();
    let allowed = Interval::around_zero(ulps.abs() * format.step(size.next_down().max(0.0)));
    let mut result = nearest;
    loop {
        let next = if ulps > 0.0 { format.next_up(result) } else { format.next_down(result) };
        if !next.is_finite() || !holds(allowed, &(true_value.constant(next) - true_value)) {
            return result;
        }
        result = next;
    }
}

pub fn holds(range: Interval, x: &Wide) -> bool {
    let is_below = |a: &Wide, b: &Wide| !Real::is_zero(&a.at_most(b));
    (range.low == f64::NEG_INFINITY || is_below(&x.constant(range.low), x))
        && (range.high == f64::INFINITY || is_below(x, &x.constant(range.high)))
}
