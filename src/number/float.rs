//! Machine floats: one `f64`, several side by side, and the types that rows are stored in.

use std::array::from_fn;

use super::{Function, Real};
use crate::precision::Precision;

/// A type that rows are stored in. An `f64` holds the numbers of each exactly.
pub trait Float: bytemuck::Pod + Send + Sync + Default + PartialEq {
    const FORMAT: Precision;

    fn narrow(x: f64) -> Self;

    /// Hardware and compilers differ over which NaN an operation gives, so all become one.
    fn widen(self) -> f64;

    #[inline(always)]
    fn is_nan(self) -> bool {
        self.widen().is_nan()
    }
}

macro_rules! impl_float {
    ($float:ty, $format:ident) => {
        impl Float for $float {
            const FORMAT: Precision = Precision::$format;

            #[inline(always)]
            fn narrow(x: f64) -> Self {
                x as $float
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                if self.is_nan() { f64::NAN } else { f64::from(self) }
            }
        }
    };
}

impl_float!(f32, F32);
impl_float!(f64, F64);

/// What rounding took from `a` + `b` to make `sum`. Ordering by size, unlike the six-step two-sum, cannot overflow.
#[inline(always)]
pub fn residual_of_sum(a: f64, b: f64, sum: f64) -> f64 {
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    small - (sum - large)
}

/// IEEE 754's `minimumNumber`: a NaN gives way to a number, and −0 is less than 0.
#[inline(always)]
fn minimum_number(a: f64, b: f64) -> f64 {
    if a < b || b.is_nan() || (a == b && a.is_sign_negative()) { a } else { b }
}

/// Writes each method for one `f64`, and for lanes of them.
macro_rules! impl_real {
    ($($name:ident($first:ident $(, $other:ident)*) = $value:expr;)*) => {
        impl Real for f64 {
            $(#[inline(always)]
            fn $name(&self $(, $other: &Self)*) -> Self {
                let ($first, $($other,)*) = (*self, $(*$other,)*);
                $value
            })*

            #[inline(always)]
            fn constant(&self, x: f64) -> Self {
                x
            }

            #[inline]
            fn function(&self, function: Function, second: &Self) -> Self {
                function.nearest(*self, *second)
            }

            #[inline(always)]
            fn is_zero(&self) -> bool {
                *self == 0.0
            }
        }

        impl<const L: usize> Real for [f64; L] {
            $(#[inline(always)]
            fn $name(&self $(, $other: &Self)*) -> Self {
                let mut lanes = [0.0; L];
                for lane in 0..L {
                    lanes[lane] = self[lane].$name($(&$other[lane]),*);
                }
                lanes
            })*

            #[inline(always)]
            fn constant(&self, x: f64) -> Self {
                [x; L]
            }

            fn function(&self, function: Function, second: &Self) -> Self {
                from_fn(|lane| function.nearest(self[lane], second[lane]))
            }

            #[inline(always)]
            fn is_zero(&self) -> bool {
                *self == [0.0; L]
            }
        }
    };
}

impl_real! {
    plus(a, b) = a + b;
    minus(a, b) = a - b;
    times(a, b) = a * b;
    over(a, b) = a / b;
    negated(a) = -a;
    magnitude(a) = a.abs();
    root(a) = a.sqrt();
    fused(a, b, c) = a.mul_add(b, c);
    lesser(a, b) = minimum_number(a, b);
    greater(a, b) = -minimum_number(-a, -b);
    // Machines differ over the sign of a NaN, so it counts as positive.
    with_sign_of(a, b) = if b.is_nan() { a.abs() } else { a.copysign(b) };
    whole_below(a) = a.floor();
    whole_above(a) = a.ceil();
    less(a, b) = f64::from(a < b);
    at_most(a, b) = f64::from(a <= b);
    equal(a, b) = f64::from(a == b);
    choose(tag, left, right) = if tag == 0.0 { right } else { left };
}
