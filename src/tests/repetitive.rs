//! Random straight-line code with loops to find in it. Linearity means nothing to a kernel.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::ir::{Inst, Ir, Literal, Op, Value};
use crate::number::Function;
use crate::precision::Precision;
use crate::rows::Generator;
use crate::types::Slot;

const INPUTS: usize = 180;
/// Numbers should seldom become NaN, which would hide a fault, so the dangerous operations are the rarer.
const OPS: [Op; 13] = {
    use Op::*;
    [Add, Add, Add, Sub, Sub, Mul, DMul, Div, Neg, Abs, Sqrt, Fma, Fma]
};

#[derive(Clone, Copy)]
enum Operand {
    Input {
        first: i32,
        stride: i32,
    },
    Earlier(i32),
    /// One of the two constants or of the literals.
    Fixed(u32),
}

#[derive(Clone, Copy)]
struct Line {
    /// `None` is a select.
    op: Option<Op>,
    operands: [Operand; 3],
    is_output: bool,
}

/// Stretches of a few instructions repeated along the inputs, which read results from near and far. Now and then one
/// breaks the pattern, so that loops start and end at every offset.
pub fn repetitive(random: &mut Generator) -> Ir {
    made_of(&OPS, random)
}

/// The same with every kind of operation, and with one format or several. It comes with the precision to run it in.
pub fn mixed(random: &mut Generator) -> (Ir, Precision) {
    use Op::{AtMost, Cast, Ceil, CopySign, Equal, Floor, Fma, Less, Max, Min};
    let functions = [Function::Sin, Function::Atan2, Function::Tanh].map(Op::Function);
    let mut ops = [&OPS[..11], &[Cast, Min, Max, CopySign, Floor, Ceil, Less, AtMost, Equal], &functions].concat();
    // Without these, narrow formats are carried in `f32`.
    ops.extend(random.random_ratio(1, 3).then_some(Fma));
    let mut ir = made_of(&ops, random);
    let [precision, other] = [(); 2].map(|()| *Precision::ALL.choose(random).unwrap());
    if random.random() {
        let period = random.random_range(2..5);
        ir.formats = (0..ir.values()).map(|index| if index % period == 0 { other } else { precision }).collect();
    }
    (ir, precision)
}

fn made_of(ops: &[Op], random: &mut Generator) -> Ir {
    let mut ir = Ir { inputs: vec![Slot::Num; INPUTS], ..Ir::default() };
    let mut fixed = vec![Value::ZERO, Value::ONE];
    for (index, (over, under)) in (0..).zip([(1_u8, 3_u8), (2, 1), (1, 10)]) {
        fixed.push(Value(ir.values() as u32));
        ir.literals.push(Literal::new(over.into(), under.into()));
        ir.insts.push(Inst::Literal(index));
    }
    let farthest = [2, 4, 14][random.random_range(0..3)];
    for _ in 0..random.random_range(1..6) {
        let longest = [2, 4, 12][random.random_range(0..3)];
        let body: Vec<Line> = (0..random.random_range(1..longest)).map(|_| line(ops, random, farthest)).collect();
        for round in 0..random.random_range(2..40) {
            for &usual in &body {
                let line = if random.random_ratio(1, 100) { line(ops, random, farthest) } else { usual };
                let next = ir.values() as i32;
                let mut values = line.operands.map(|operand| match operand {
                    Operand::Input { first, stride } => Value((first + stride * round) as u32),
                    Operand::Earlier(age) => Value((next - age) as u32),
                    Operand::Fixed(index) => fixed[index as usize],
                });
                if line.op == Some(Op::Sqrt) {
                    ir.insts.push(Inst::op(Op::Abs, &values[..1], Value::ONE));
                    values[0] = Value(next as u32);
                }
                ir.insts.push(match line.op {
                    Some(op) => Inst::op(op, &values[..op.arity()], Value::ONE),
                    None => Inst::Select { tag: values[0], left: values[1], right: values[2] },
                });
                ir.outputs.extend(line.is_output.then_some(Value(ir.values() as u32 - 1)));
            }
        }
        ir.outputs.push(Value(ir.values() as u32 - 1));
    }
    ir.outputs.extend([fixed[random.random_range(0..fixed.len())], Value(random.random_range(2..100))]);
    ir
}

fn line(ops: &[Op], random: &mut Generator, farthest: i32) -> Line {
    let operands = [(); 3].map(|()| match random.random_range(0..11) {
        0..4 => Operand::Input { first: random.random_range(86..99), stride: random.random_range(-2..3) },
        4..6 => Operand::Earlier(random.random_range(1..farthest)),
        6..10 => Operand::Earlier(random.random_range(1..farthest.min(4))),
        _ => Operand::Fixed(random.random_range(0..5)),
    });
    Line {
        op: ops.get(random.random_range(0..ops.len() * 7 / 6)).copied(),
        operands,
        is_output: random.random_ratio(1, 4),
    }
}

/// Mostly numbers near 1 of either sign, with a few zeros and special values.
pub fn numbers(count: usize, precision: Precision, random: &mut Generator) -> Vec<f64> {
    let special = [0.0, -0.0, 0.0, -0.0, f64::INFINITY, -f64::NAN, precision.least_normal() / 4.0];
    let mut draw = || match special.get(random.random_range(0..1000)) {
        Some(&special) => special,
        None => random.random_range(0.5..2.0) * if random.random() { 1.0 } else { -1.0 },
    };
    (0..count).map(|_| precision.round(draw())).collect()
}
