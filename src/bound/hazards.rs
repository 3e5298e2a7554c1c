//! Looks for rows on which a hazard really happens.

use super::space::{Space, any_magnitude, slopes};
use crate::ir::{Inst, Op, Value};
use crate::number::wide;
use crate::number::{Interval, Real};
use crate::range::{self, HazardKind};
use crate::rows::Generator;
use crate::verify::{Comparison, Escape, rounding};

/// How many operations the search for one hazard may evaluate.
const WORK: usize = 100_000;
const FEWEST_ROWS: usize = 5;
const MOST_ROWS: usize = 200;
/// How many ways there are to pick a row from a box, before it is done at random.
const WAYS: usize = 9;
/// How often it looks between two rows for the place where a sign or a condition changes.
const CROSSINGS: usize = 6;

/// A row on which a hazard happens.
#[derive(Clone, Debug)]
pub struct Example {
    pub row: Vec<f64>,
    /// What the operation was given in that run.
    pub operands: Vec<f64>,
    /// Whether the native run goes well, and only the exact program has the fault.
    pub is_of_exact_run: bool,
}

struct Hunt<'a> {
    space: &'a Space<'a>,
    kind: HazardKind,
    value: Value,
    inst: Inst,
}

/// The first example is the plainest. A branch may get several, since the jumps at them differ.
pub fn examples(space: &Space<'_>, hazard: &range::Hazard, random: &mut Generator) -> Vec<Example> {
    let ir = &*space.program.ir;
    // A run has floats for inputs, so it cannot show that a real input is out of range.
    let Some(inst) = ir.inst(hazard.value) else { return Vec::new() };
    let hunt = Hunt { space, kind: hazard.kind, value: hazard.value, inst };
    let count = (WORK / ir.values()).clamp(FEWEST_ROWS, MOST_ROWS);
    let mut parts: Vec<&[Interval]> = hazard.boxes.iter().map(Vec::as_slice).collect();
    parts.push(&space.ranges);

    let (mut tried, mut found) = (Vec::new(), Vec::new());
    for number in 0..count {
        let row = match count < WAYS * parts.len() {
            true => hunt.candidate(parts[0], number, random),
            false => hunt.candidate(
                parts[number / WAYS % parts.len()],
                number % WAYS + number / WAYS / parts.len() * WAYS,
                random,
            ),
        };
        let Some(row) = space.admitted_near(&row, 6, random) else {
            continue;
        };
        let values = space.trace(&row);
        if hunt.happens(&values) {
            return vec![hunt.example(row, &values, false)];
        }
        tried.push((hunt.side(&values), row));
    }
    if count == FEWEST_ROWS {
        return found;
    }

    // Wide arithmetic is slow, so only a few rows get an exact run.
    found.extend(tried.iter().take(WAYS).find_map(|(_, row)| hunt.in_either_run(row)));
    let changes = tried.windows(2).filter(|pair| pair[0].0 != pair[1].0);
    for pair in changes.take((count / 30).clamp(1, CROSSINGS)) {
        if !found.is_empty() && hazard.kind != HazardKind::Branch {
            break;
        }
        let [(side, from), (_, to)] = [&pair[0], &pair[1]];
        let Some(crossing) = space.crossing(from, to, |row| hunt.side(&space.trace(row)) == *side) else { continue };
        found.extend(
            crossing.rows(space, 2).iter().filter(|row| space.admits(row)).find_map(|row| hunt.in_either_run(row)),
        );
    }
    found
}

impl Hunt<'_> {
    fn candidate(&self, part: &[Interval], way: usize, random: &mut Generator) -> Vec<f64> {
        let space = self.space;
        let format = |slot: usize| space.program.slot_format(slot);
        let middle = || space.row_in(part, |_, interval| interval.middle());
        let is_small = self.kind == HazardKind::Underflow;
        match way {
            0 => space.row_in(part, |_, interval| roundest(interval)),
            1 | 3 if is_small => space.row_in(part, |slot, interval| any_magnitude(interval, format(slot), random)),
            2 if is_small => space.row_in(part, |slot, interval| {
                let tiny = 3.0 * format(slot).least_positive();
                interval.nearest(if interval.high > 0.0 { tiny } else { -tiny })
            }),
            1 => space.row_in(part, |_, interval| interval.high),
            2 => space.row_in(part, |_, interval| interval.low),
            // The corners where the operation's argument, or its result, is largest and least.
            3..6 => {
                let slopes = slopes(&space.program.ir, &space.trace(&middle()), self.watched());
                let is_high = |slot: usize| (slopes[Value::input(slot).index()] > 0.0) == (way == 4);
                space.row_in(part, |slot, interval| if is_high(slot) { interval.high } else { interval.low })
            }
            6 => middle(),
            7 => space.row_in(part, |_, interval| interval.nearest(0.0)),
            8 => space
                .row_in(part, |_, interval| if -interval.low > interval.high { interval.low } else { interval.high }),
            _ => space.random_row(part, random),
        }
    }

    /// The value whose size or sign decides the hazard.
    fn watched(&self) -> Value {
        match (self.kind, self.inst) {
            (HazardKind::Overflow | HazardKind::Underflow, _) | (_, Inst::Literal(_) | Inst::Select { .. }) => {
                self.value
            }
            (_, Inst::Op { op: Op::Div | Op::CopySign, operands: [_, second, _], .. }) => second,
            (_, Inst::Op { operands: [first, ..], .. }) => first,
        }
    }

    /// A number that differs between two runs if the hazard may lie between them.
    fn side(&self, values: &[f64]) -> f64 {
        let sign = |x: f64| f64::from(x > 0.0) - f64::from(x < 0.0);
        match self.inst {
            Inst::Op { op, operands: [a, b, _], .. } if op.is_comparison() => {
                sign(values[a.index()] - values[b.index()])
            }
            Inst::Op { op: Op::Floor | Op::Ceil, .. } => values[self.value.index()],
            Inst::Select { tag, .. } => sign(values[tag.index()]),
            Inst::Op { .. } | Inst::Literal(_) => sign(values[self.watched().index()]),
        }
    }

    /// Whether the computed run has the hazard.
    fn happens(&self, values: &[f64]) -> bool {
        let ir = &*self.space.program.ir;
        let format = ir.format(self.value, self.space.program.precision);
        let is_so = match self.inst {
            Inst::Op { op, operands, .. } => {
                let numbers = operands.map(|operand| values[operand.index()]);
                rounding(op, numbers, format).escape.and_then(kind_of) == Some(self.kind)
            }
            // What a literal does, it does in every run.
            Inst::Literal(_) => true,
            Inst::Select { .. } => false,
        };
        is_so && ir.reached(|value| values[value.index()] != 0.0)[self.value.index()]
    }

    /// Also asks the exact program, which may have a fault of its own or take another branch.
    fn in_either_run(&self, row: &[f64]) -> Option<Example> {
        let (program, values) = (self.space.program, self.space.trace(row));
        if self.happens(&values) {
            return Some(self.example(row.to_vec(), &values, false));
        } else if matches!(self.kind, HazardKind::Overflow | HazardKind::Underflow) {
            return None;
        }
        let ideal = Comparison::new(&program.ir, program.precision, row).ideal;
        let differs = |value: Value| ideal.at(value).is_zero() != (values[value.index()] == 0.0);
        let is_so = match (self.kind, self.inst) {
            (HazardKind::Branch, Inst::Select { tag, .. }) => differs(tag),
            (HazardKind::Branch, Inst::Op { op: Op::Div, operands: [_, divisor, _], .. }) => differs(divisor),
            (HazardKind::Branch, Inst::Op { op: Op::CopySign, operands: [_, sign, _], .. }) => {
                wide::is_negative(ideal.at(sign)) != values[sign.index()].is_sign_negative()
            }
            (HazardKind::Branch, _) => wide::narrow(ideal.at(self.value)) != values[self.value.index()],
            (kind, Inst::Op { op, operands, .. }) => {
                op.fault(operands.map(|operand| ideal.at(operand))).and_then(|fault| kind_of(fault.into()))
                    == Some(kind)
            }
            (_, Inst::Select { .. } | Inst::Literal(_)) => false,
        };
        let is_reached = || program.ir.reached(|value| !ideal.at(value).is_zero())[self.value.index()];
        (is_so && is_reached()).then(|| self.example(row.to_vec(), &values, self.kind != HazardKind::Branch))
    }

    fn example(&self, row: Vec<f64>, values: &[f64], is_of_exact_run: bool) -> Example {
        Example {
            row,
            operands: self.inst.operands().map(|operand| values[operand.index()]).collect(),
            is_of_exact_run,
        }
    }
}

fn kind_of(escape: Escape) -> Option<HazardKind> {
    Some(match escape {
        Escape::Overflow => HazardKind::Overflow,
        Escape::Underflow => HazardKind::Underflow,
        Escape::ZeroDivisor => HazardKind::ZeroDivisor,
        Escape::NegativeRoot => HazardKind::NegativeRoot,
        Escape::Domain | Escape::Undefined => HazardKind::Domain,
        Escape::Iterations => HazardKind::Iterations,
        Escape::Input | Escape::Precondition => return None,
    })
}

/// The number of the interval with the fewest decimal digits. It is easy to read, and it is where poles tend to lie.
fn roundest(interval: Interval) -> f64 {
    if interval.contains(0.0) || interval.is_point() {
        return interval.nearest(0.0);
    }
    let middle = interval.middle();
    let rounded = (0..17).filter_map(|places| format!("{middle:.places$e}").parse().ok());
    rounded.into_iter().find(|&x| interval.contains(x)).unwrap_or(middle)
}
