//! The correctly rounded functions, for all the rows of a tile at once. Kernels call these.
//!
//! A function is first estimated in vectors, to about 65 bits and with a bound on the error. Where both ends of that
//! bound round to the same number, it is the result. The other lanes, about one in a thousand and those with unusual
//! arguments, go to [`Op::rounded`]. So the estimates decide only the speed.

mod circular;
mod estimate;
mod exponential;
#[cfg(test)]
mod tests;

use std::mem::MaybeUninit;

use super::step::Carrier;
use crate::cpu::{at_full_width, has_fused};
use crate::ir::Op;
use crate::number::{Float, Function};
use crate::precision::{Precision, power_of_two};
use estimate::Estimate;

/// The most rows in a tile of a back end that calls functions.
pub const MOST_LANES: usize = 64;

/// What a kernel calls, with a pointer to the numbers and then its [`arguments`].
pub struct Entry {
    pub name: &'static str,
    pub address: *const u8,
}

pub fn entry(carrier: Carrier) -> Entry {
    match carrier {
        Carrier::F32 => Entry { name: "bean_function_f32", address: call::<f32> as *const u8 },
        Carrier::F64 => Entry { name: "bean_function_f64", address: call::<f64> as *const u8 },
    }
}

pub fn arguments(lanes: usize, function: Function, format: Precision) -> [u32; 3] {
    let format = Precision::ALL.iter().take_while(|&&other| other != format).count();
    [lanes as u32, function as u32, format as u32]
}

/// # Safety
/// `numbers` must point to `lanes` first operands, and then as many second ones if the function has them. The results
/// replace the first.
unsafe extern "C" fn call<T: Float>(numbers: *mut T, lanes: u32, function: u32, format: u32) {
    let (lanes, function, format) = (lanes as usize, Function::ALL[function as usize], Precision::ALL[format as usize]);
    // SAFETY: the caller's promise.
    let numbers = unsafe { std::slice::from_raw_parts_mut(numbers, lanes * function.arity()) };
    at_full_width(
        #[inline(always)]
        || {
            let (mut widened, mut results) = ([MaybeUninit::uninit(); 2 * MOST_LANES], [0.0; MOST_LANES]);
            let operands = bytemuck::try_cast_slice(numbers).ok().filter(|_| size_of::<T>() == size_of::<f64>());
            let operands = operands.unwrap_or_else(|| widen(numbers, &mut widened));
            let results = &mut results[..lanes];
            apply(function, format, [&operands[..lanes], &operands[operands.len() - lanes..]], results);
            for (number, &result) in numbers.iter_mut().zip(&*results) {
                *number = T::narrow(result);
            }
        },
    );
}

#[inline(always)]
fn widen<'a, T: Float>(numbers: &[T], room: &'a mut [MaybeUninit<f64>]) -> &'a [f64] {
    let room = &mut room[..numbers.len()];
    for (wide, number) in room.iter_mut().zip(numbers) {
        wide.write(number.widen());
    }
    // SAFETY: the loop has written all of them.
    unsafe { room.assume_init_ref() }
}

#[inline(always)]
fn apply(function: Function, format: Precision, [first, second]: [&[f64]; 2], results: &mut [f64]) {
    nearest(function, [first, second], results);
    match format {
        Precision::F64 => {}
        Precision::F32 => round_again(results, |x| Precision::F32.round(x)),
        narrow => round_again(results, |x| narrow.round(x)),
    }
    // Without a branch, this pass is vectorised.
    if results.iter().fold(false, |any, result| any | result.is_nan()) {
        settle(function, format, [first, second], results);
    }
}

/// The nearest `f64` rounds as the exact value does, unless it is a tie.
#[inline(always)]
fn round_again(results: &mut [f64], round: impl Fn(f64) -> f64) {
    for result in results {
        let [under, over] = [round(*result * (1.0 - f64::EPSILON)), round(*result * (1.0 + f64::EPSILON))];
        *result = if under == over { under } else { f64::NAN };
    }
}

#[inline(never)]
fn settle(function: Function, format: Precision, [first, second]: [&[f64]; 2], results: &mut [f64]) {
    for (lane, result) in results.iter_mut().enumerate().filter(|(_, result)| result.is_nan()) {
        *result = Op::Function(function).rounded([first[lane], second[lane], 0.0], format).widen();
    }
}

/// Gives each lane the `f64` nearest to the function's value, or NaN if the estimate does not tell.
#[inline(never)]
fn nearest(function: Function, operands: [&[f64]; 2], results: &mut [f64]) {
    macro_rules! each {
        ($estimate:path) => {
            each_lane(
                operands,
                results,
                #[inline(always)]
                |x, _| $estimate(x),
            )
        };
    }
    match function {
        _ if !has_fused() => each_alone(function, operands, results),
        Function::Exp => each!(exponential::exp),
        Function::Exp2 => each!(exponential::exp2),
        Function::Expm1 => each!(exponential::expm1),
        Function::Log => each!(exponential::log),
        Function::Log2 => each!(exponential::log2),
        Function::Log10 => each!(exponential::log10),
        Function::Log1p => each!(exponential::log1p),
        Function::Sinh => each!(exponential::sinh),
        Function::Cosh => each!(exponential::cosh),
        Function::Tanh => each!(exponential::tanh),
        Function::Asinh => each!(exponential::asinh),
        Function::Acosh => each!(exponential::acosh),
        Function::Atanh => each!(exponential::atanh),
        Function::Cbrt => each!(exponential::cbrt),
        Function::Pow => each_lane(operands, results, exponential::pow),
        Function::Sin => each!(circular::sin),
        Function::Cos => each!(circular::cos),
        Function::Tan => each!(circular::tan),
        Function::Asin => each!(circular::asin),
        Function::Acos => each!(circular::acos),
        Function::Atan => each!(circular::atan),
        Function::Atan2 => each_lane(operands, results, circular::atan2),
        Function::Hypot => each_lane(operands, results, circular::hypot),
        // A function needs no estimate.
        _ => each_alone(function, operands, results),
    }
}

fn each_alone(function: Function, [first, second]: [&[f64]; 2], results: &mut [f64]) {
    for ((result, &x), &y) in results.iter_mut().zip(first).zip(second) {
        *result = function.nearest(x, y);
    }
}

#[inline(always)]
fn each_lane(operands: [&[f64]; 2], results: &mut [f64], estimate: impl Fn(f64, f64) -> Estimate) {
    /// As arguments, the slices are known not to overlap, which the loop needs to be vectorised.
    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,fma"))]
    unsafe fn fused(first: &[f64], second: &[f64], results: &mut [f64], estimate: impl Fn(f64, f64) -> Estimate) {
        for ((result, &x), &y) in results.iter_mut().zip(first).zip(second) {
            let Estimate { high, low, error } = estimate(x, y);
            let (under, over) = (high + (low - error), high + (low + error));
            let is_ordinary = (power_of_two(-900)..power_of_two(900)).contains(&under.abs());
            *result = if (under == over) & is_ordinary { under } else { f64::NAN };
        }
    }
    // SAFETY: `nearest` comes here only if the processor has both features.
    unsafe { fused(operands[0], operands[1], results, estimate) }
}
