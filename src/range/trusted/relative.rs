//! Relative errors, as distances |ln(computed / exact)|. A product adds them, and a sum of like signs takes the larger.

use crate::ir::{Inst, Ir, Op, Value};
use crate::number::interval::{product_up, quotient_up, sum_down, sum_up};
use crate::number::{Function, Interval, Real};
use crate::precision::Precision;

/// Below this a distance and a relative error differ by less than a thousandth, so a simple bound will do.
const SMALL: f64 = 1e-3;

/// The distance of the unrounded result, from the operands' distances and exact values.
#[inline(always)]
pub fn carried(op: Op, [a, b, c]: [f64; 3], [x, y, z]: [Interval; 3]) -> f64 {
    let sum = |x: Interval, y: Interval, a: f64, b: f64| {
        let has_one_sign = (x.low >= 0.0 && y.low >= 0.0) || (x.high <= 0.0 && y.high <= 0.0);
        if has_one_sign { a.max(b) } else { f64::INFINITY }
    };
    if a == 0.0 && b == 0.0 && c == 0.0 {
        return 0.0;
    }
    match op {
        Op::Add => sum(x, y, a, b),
        Op::Sub => sum(x, y.negated(), a, b),
        Op::Mul | Op::DMul | Op::Div => sum_up(a, b),
        Op::Fma => sum(x.times(&y), z, sum_up(a, b), c),
        Op::Neg | Op::Abs | Op::Cast => a,
        Op::CopySign if b.is_finite() => a,
        Op::Sqrt => product_up(a, 0.5),
        Op::Min | Op::Max | Op::Function(Function::Hypot) => a.max(b),
        Op::Function(Function::Cbrt) => quotient_up(a, 3.0),
        Op::Function(Function::Pow) if b == 0.0 && a.is_finite() => product_up(a, y.most()),
        // These are odd, and concave from zero on, so they shrink distances.
        Op::Function(Function::Atan | Function::Tanh | Function::Asinh | Function::Erf) => a,
        Op::Function(Function::Log1p) if x.low >= 0.0 => a,
        Op::Function(_) | Op::CopySign | Op::Floor | Op::Ceil => f64::INFINITY,
        Op::Less | Op::AtMost | Op::Equal | Op::Undefined | Op::Unfinished => f64::INFINITY,
    }
}

/// The distance between a number of magnitude at least `least` and one within `error` of it.
#[inline(always)]
pub fn distance_of_error(error: f64, least: f64) -> f64 {
    if error >= least {
        return if error == 0.0 { 0.0 } else { f64::INFINITY };
    }
    if error < SMALL * least {
        return quotient_up(error, sum_down(least, -error));
    }
    (-Function::Log1p.nearest(-quotient_up(error, least), 0.0)).next_up()
}

/// At least exp(`distance`) − 1, which is the relative error that a distance allows.
#[inline(always)]
pub fn growth(distance: f64) -> f64 {
    if distance < SMALL {
        return sum_up(distance, product_up(distance, distance));
    }
    Function::Expm1.nearest(distance, 0.0).next_up()
}

/// The largest distance of an output, in units of ε, for all positive inputs, in one format without overflow or
/// underflow. This is NumFuzz's analysis. `None` where signs may cancel, or rounding may change a branch.
pub fn forward_grade(ir: &Ir) -> Option<f64> {
    let mut signs = vec![Interval::NOT_NEGATIVE; ir.first_result()];
    signs[..Value::FIRST_INPUT].copy_from_slice(&[Interval::ZERO, Interval::ONE]);
    let mut grades = vec![0.0; ir.first_result()];
    for (result, inst) in ir.results() {
        let (sign, grade) = match inst {
            Inst::Literal(index) => {
                let literal = &ir.literals[index as usize];
                let nearest = literal.rounded(Precision::F64);
                match (nearest.is_finite(), literal.is_exact(Precision::F64.bits())) {
                    (false, _) => (Interval::ALL, f64::INFINITY),
                    (true, true) => (Interval::point(nearest), 0.0),
                    (true, false) => (Interval::around(nearest), 1.0),
                }
            }
            Inst::Op { op, operands, .. } => {
                let ranges = operands.map(|operand| signs[operand.index()]);
                let carried = carried(op, operands.map(|operand| grades[operand.index()]), ranges);
                let own = f64::from(ir.is_rounded(Value(result as u32), op, operands));
                (op.value(ranges.each_ref()), sum_up(carried, own))
            }
            // A tag at a finite distance is zero in both programs or in neither.
            Inst::Select { tag, left, right } => {
                let (tag, left, right) = (tag.index(), left.index(), right.index());
                let grade = if grades[tag] < f64::INFINITY { grades[left].max(grades[right]) } else { f64::INFINITY };
                (signs[left].hull(signs[right]), grade)
            }
        };
        signs.push(sign);
        grades.push(grade);
    }
    let largest = ir.outputs.iter().map(|output| grades[output.index()]).fold(0.0, f64::max);
    largest.is_finite().then_some(largest)
}
