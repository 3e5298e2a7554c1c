//! The reference meaning of the IR, which native code must match bit for bit.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Inst, Ir};
use crate::precision::Precision;

/// `f32` or `f64`. Rows always travel as `f64`, which holds either exactly.
pub trait Float:
    bytemuck::Pod
    + Send
    + Sync
    + Default
    + PartialEq
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn narrow(x: f64) -> Self;

    /// Hardware and compilers differ over which NaN an operation gives, so all become one.
    fn widen(self) -> f64;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn mul_add(self, factor: Self, addend: Self) -> Self;
}

macro_rules! impl_float {
    ($float:ty) => {
        impl Float for $float {
            #[inline(always)]
            fn narrow(x: f64) -> Self {
                x as $float
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                if self.is_nan() { f64::NAN } else { f64::from(self) }
            }

            #[inline(always)]
            fn abs(self) -> Self {
                <$float>::abs(self)
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                <$float>::sqrt(self)
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                <$float>::mul_add(self, factor, addend)
            }
        }
    };
}

impl_float!(f32);
impl_float!(f64);

/// The output row for one input row.
#[cfg(test)]
pub fn interpret(ir: &Ir, row: &[f64], precision: Precision) -> Vec<f64> {
    let values = trace(ir, row, precision);
    ir.outputs.iter().map(|output| values[output.index()]).collect()
}

/// Every value of one run.
pub fn trace(ir: &Ir, row: &[f64], precision: Precision) -> Vec<f64> {
    match precision {
        Precision::F32 => trace_in::<f32>(ir, row, precision),
        Precision::F64 => trace_in::<f64>(ir, row, precision),
    }
}

fn trace_in<T: Float>(ir: &Ir, row: &[f64], precision: Precision) -> Vec<f64> {
    let mut values: Vec<T> = [0.0, 1.0].iter().chain(row).map(|&x| T::narrow(x)).collect();
    for inst in &ir.insts {
        values.push(match *inst {
            Inst::Op { op, operands, .. } => op.apply(operands.map(|operand| values[operand.index()])),
            Inst::Literal(index) => T::narrow(ir.literals[index as usize].rounded(precision)),
            Inst::Select { tag, right, .. } if values[tag.index()] == T::default() => values[right.index()],
            Inst::Select { left, .. } => values[left.index()],
        });
    }
    values.into_iter().map(T::widen).collect()
}
