//! What is known before any row is: the values that no input bears on, both as they are computed and as they are exactly.
//!
//! The exact program decides its own conditions, so one is settled here only if both programs give the same answer.

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_ratio::RBig;

use crate::ir::{Inst, Ir, Op, Value};
use crate::precision::{Precision, power_of_two};

/// A fraction that grows longer than this is given up.
const MOST_BITS: usize = 2500;

#[derive(Clone)]
struct Known {
    computed: f64,
    exact: Exact,
}

#[derive(Clone)]
enum Exact {
    AsComputed,
    Fraction(Box<RBig>),
    Unknown,
}

/// A constant is worked out only when it is asked for.
enum Entry {
    Varying,
    Unasked,
    Known(Known),
}

/// Whether a condition holds, where that is known.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    pub computed: Option<bool>,
    pub exact: Option<bool>,
}

pub struct Constants {
    /// For each value so far.
    entries: Vec<Entry>,
    /// If none of them was rounded, the length of the longest.
    pub least_bits: Option<u32>,
}

impl Verdict {
    pub fn agreed(self) -> Option<bool> {
        self.computed.filter(|_| self.computed == self.exact)
    }
}

impl Constants {
    pub fn new() -> Self {
        let entries = [0.0, 1.0].map(|computed| Entry::Known(Known { computed, exact: Exact::AsComputed }));
        Self { entries: entries.into(), least_bits: Some(0) }
    }

    pub fn verdict(&mut self, ir: &Ir, truth: Value) -> Verdict {
        self.get(ir, truth).map(|known| known.verdict()).unwrap_or_default()
    }

    /// The verdict that a comparison would have.
    pub fn comparison(&mut self, ir: &Ir, op: Op, [a, b]: [Value; 2]) -> Verdict {
        if !(self.is_constant(ir, a) && self.is_constant(ir, b)) {
            return Verdict::default();
        }
        let both = self.get(ir, a).zip(self.get(ir, b));
        both.map(|(a, b)| apply(op, [&a, &b, &b], Precision::F64).verdict()).unwrap_or_default()
    }

    pub fn computed(&mut self, ir: &Ir, value: Value) -> Option<f64> {
        self.get(ir, value).map(|known| known.computed)
    }

    /// A constant that has no error.
    pub fn unrounded(&mut self, ir: &Ir, value: Value) -> Option<f64> {
        self.get(ir, value).filter(|known| matches!(known.exact, Exact::AsComputed)).map(|known| known.computed)
    }

    /// The result of an operation on constants that have no error, before it is rounded.
    pub fn exact_result(&mut self, ir: &Ir, op: Op, operands: &[Value]) -> Option<RBig> {
        let mut fractions = [RBig::ZERO; 3];
        for (fraction, &operand) in fractions.iter_mut().zip(operands) {
            *fraction = RBig::try_from(self.unrounded(ir, operand)?).ok()?;
        }
        let [a, b, c] = fractions;
        exactly(op, a, b, c)
    }

    fn is_constant(&mut self, ir: &Ir, value: Value) -> bool {
        // An input lies past the end.
        let varies =
            |entries: &[Entry], value: Value| matches!(entries.get(value.index()), None | Some(Entry::Varying));
        for inst in &ir.insts[self.entries.len() - Value::FIRST_INPUT..] {
            let is_stop = matches!(inst, Inst::Op { op: Op::Undefined | Op::Unfinished, .. });
            let is_varying = is_stop || inst.operands().any(|operand| varies(&self.entries, operand));
            self.entries.push(if is_varying { Entry::Varying } else { Entry::Unasked });
        }
        !varies(&self.entries, value)
    }

    fn known(&self, value: Value) -> Option<&Known> {
        match &self.entries[value.index()] {
            Entry::Known(known) => Some(known),
            Entry::Varying | Entry::Unasked => None,
        }
    }

    fn get(&mut self, ir: &Ir, value: Value) -> Option<Known> {
        if !self.is_constant(ir, value) {
            return None;
        }
        let (mut next, mut waiting) = (value, Vec::new());
        while self.known(value).is_none() {
            let inst = ir.inst(next)?;
            if let Some(missing) = inst.operands().find(|&operand| self.known(operand).is_none()) {
                waiting.push(std::mem::replace(&mut next, missing));
                continue;
            }
            let known = self.work_out(ir, inst, ir.formats[next.index()])?;
            self.least_bits = self.least_bits.zip(known.length()).map(|(least, length)| least.max(length));
            self.entries[next.index()] = Entry::Known(known);
            next = waiting.pop().unwrap_or(value);
        }
        self.known(value).cloned()
    }

    fn work_out(&self, ir: &Ir, inst: Inst, format: Precision) -> Option<Known> {
        Some(match inst {
            Inst::Literal(index) => {
                let literal = &ir.literals[index as usize];
                let fraction = literal.fraction().map(|(over, under)| RBig::from_parts(over, under.clone()));
                Known::new(literal.rounded(format), fraction)
            }
            Inst::Op { op, operands: [a, b, c], .. } => {
                apply(op, [self.known(a)?, self.known(b)?, self.known(c)?], format)
            }
            Inst::Select { tag, left, right } => {
                let Verdict { computed, exact } = self.known(tag)?.verdict();
                let (left, right) = (self.known(left)?, self.known(right)?);
                let arm = |holds: bool| if holds { left } else { right };
                Known::new(arm(computed == Some(true)).computed, exact.and_then(|holds| arm(holds).fraction()))
            }
        })
    }
}

fn apply(op: Op, operands: [&Known; 3], format: Precision) -> Known {
    let numbers = operands.map(|known| known.computed);
    let computed = op.rounded(numbers, format);
    // Counters, which are most of the work, need no fractions.
    let is_small_whole = |x: f64| x.abs() < power_of_two(52) && x == (x as i64) as f64;
    let is_counting = match op {
        Op::Add => numbers.into_iter().all(is_small_whole) && computed == numbers[0] + numbers[1],
        Op::Sub => numbers.into_iter().all(is_small_whole) && computed == numbers[0] - numbers[1],
        _ => op.is_comparison(),
    };
    if is_counting && operands.iter().all(|known| matches!(known.exact, Exact::AsComputed)) {
        return Known { computed, exact: Exact::AsComputed };
    }
    let [Some(a), Some(b), Some(c)] = operands.map(Known::fraction) else { return Known::new(computed, None) };
    Known::new(computed, exactly(op, a, b, c))
}

/// `None` if the result need not be a fraction, or depends on the sign of a zero.
fn exactly(op: Op, a: RBig, b: RBig, c: RBig) -> Option<RBig> {
    let truth = |holds: bool| if holds { RBig::ONE } else { RBig::ZERO };
    let signed = |x: RBig, is_negative: bool| if (x < RBig::ZERO) == is_negative { x } else { -x };
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul | Op::DMul => a * b,
        Op::Div if !b.is_zero() => a / b,
        Op::Fma => a * b + c,
        Op::Neg => -a,
        Op::Abs => signed(a, false),
        Op::CopySign if !b.is_zero() => signed(a, b < RBig::ZERO),
        Op::Cast => a,
        Op::Min => a.min(b),
        Op::Max => a.max(b),
        Op::Floor => a.floor().into(),
        Op::Ceil => a.ceil().into(),
        Op::Less => truth(a < b),
        Op::AtMost => truth(a <= b),
        Op::Equal => truth(a == b),
        Op::Div | Op::CopySign | Op::Sqrt | Op::Function(_) | Op::Undefined | Op::Unfinished => return None,
    })
}

impl Known {
    fn new(computed: f64, exact: Option<RBig>) -> Self {
        let is_short = |x: &RBig| x.numerator().unsigned_abs().bit_len() + x.denominator().bit_len() <= MOST_BITS;
        // What overflows must stay in the program, so that a run is seen to leave the model.
        let exact = match exact.filter(|x| computed.is_finite() && is_short(x)) {
            Some(x) if RBig::try_from(computed).is_ok_and(|computed| computed == x) => Exact::AsComputed,
            Some(x) => Exact::Fraction(Box::new(x)),
            None => Exact::Unknown,
        };
        Self { computed, exact }
    }

    fn fraction(&self) -> Option<RBig> {
        match &self.exact {
            Exact::AsComputed => RBig::try_from(self.computed).ok(),
            Exact::Fraction(x) => Some((**x).clone()),
            Exact::Unknown => None,
        }
    }

    fn verdict(&self) -> Verdict {
        let exact = match &self.exact {
            Exact::AsComputed => Some(self.computed != 0.0),
            Exact::Fraction(x) => Some(!x.is_zero()),
            Exact::Unknown => None,
        };
        Verdict { computed: Some(self.computed != 0.0), exact }
    }

    /// At least the significant bits of a number that has no error.
    fn length(&self) -> Option<u32> {
        let zeros = self.computed.to_bits().trailing_zeros().min(f64::MANTISSA_DIGITS - 1);
        matches!(self.exact, Exact::AsComputed).then_some(f64::MANTISSA_DIGITS - zeros)
    }
}
