//! The exponential and the logarithm, and the functions that are made of them.

use super::estimate::{Estimate, SHIFT, polynomial};
use crate::precision::power_of_two;

const ONE: Estimate = Estimate::ONE;
/// Each table divides a doubling into this many steps.
const STEPS: usize = 128;
const STEP_BITS: u32 = STEPS.ilog2();
const LN_STEP: Estimate = Estimate::LN_2.scaled(1.0 / STEPS as f64);

/// 2^(i / STEPS), as a high and a low part, to a relative 2⁻⁹⁵.
static POWERS: [[f64; 2]; STEPS] = {
    let (mut ratio, mut term) = (ONE, 12);
    while term > 0 {
        ratio = ONE.plus(ratio.times(LN_STEP).over(Estimate::exact(term as f64)));
        term -= 1;
    }
    let (mut table, mut power, mut index) = ([[0.0; 2]; STEPS], ONE, 0);
    while index < STEPS {
        table[index] = [power.high, power.low];
        power = power.times(ratio);
        index += 1;
    }
    table
};

/// With x = k ln(2) / STEPS + r and |r| < 2⁻⁸·⁵, it is 2^(k / STEPS) (1 + r + tail).
#[inline(always)]
pub fn exp_of(x: Estimate) -> Estimate {
    let shifted = x.high.mul_add(1.0 / LN_STEP.high, SHIFT);
    let (k, bits) = (shifted - SHIFT, shifted.to_bits());
    // This difference is exact.
    let r = (-k).mul_add(LN_STEP.high, x.high);
    let r_low = (-k).mul_add(LN_STEP.low, x.low);
    let whole_r = r + r_low;
    let square = whole_r * whole_r;
    let tail = square.mul_add(polynomial(whole_r, [0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]), r_low);

    let scale = f64::from_bits((bits >> STEP_BITS << 52).wrapping_add(1.0_f64.to_bits()));
    let [power, power_low] = POWERS[bits as usize % STEPS];
    let (power, power_low) = (power * scale, power_low * scale);
    let high = power.mul_add(r, power);
    let low = power.mul_add(tail, power.mul_add(r, power - high) + power_low.mul_add(r, power_low));
    // Seven roundings of r²/2 and the end of the series come to less than 4 × 2⁻⁵³ r².
    let relative = square.mul_add(power_of_two(-50), x.error.mul_add(2.0, power_of_two(-91)));
    Estimate::of_parts(high, low, power * relative).only_if(x.high.abs() < 620.0)
}

/// The bits of the least number that is not halved or doubled. It is near 3/4, and puts 1 in the middle of a step.
const FIRST: u64 = 0.75_f64.to_bits() - (1 << (51 - STEP_BITS));
/// A number with this last place times an exponent, plus another such number, is exact.
const COARSE: f64 = SHIFT * power_of_two(-42);
const LN_2_COARSE: f64 = (Estimate::LN_2.high + COARSE) - COARSE;
const LN_2_REST: f64 = (Estimate::LN_2.high - LN_2_COARSE) + Estimate::LN_2.low;

/// For the numbers of one step.
#[derive(Clone, Copy)]
struct Inverse {
    /// Near to their inverses, and so short that 1 less than its product with any of them is an `f64`.
    factor: f64,
    /// With `rest`, this is -log(factor).
    coarse: f64,
    rest: f64,
}

static INVERSES: [Inverse; STEPS] = {
    let (mut table, mut index) = ([Inverse { factor: 1.0, coarse: 0.0, rest: 0.0 }; STEPS], 0);
    let (mut before, mut log) = (1.0, Estimate::exact(0.0));
    while index < STEPS {
        let middle = f64::from_bits(FIRST + ((2 * index as u64 + 1) << (51 - STEP_BITS)));
        let grid = if middle < 1.0 { 128.0 } else { 256.0 };
        let factor = ((grid / middle + SHIFT) - SHIFT) / grid;
        // log(a / b) = 2 atanh((a - b) / (a + b)). Only the first step is a long one.
        let ratio = Estimate::exact(before - factor).over(Estimate::exact(before + factor));
        log = log.plus(ratio.odd_series(1.0, if index == 0 { 20 } else { 7 }).scaled(2.0));
        if factor == 1.0 {
            log = Estimate::exact(0.0);
        }
        let coarse = (log.high + COARSE) - COARSE;
        table[index] = Inverse { factor, coarse, rest: (log.high - coarse) + log.low };
        (before, index) = (factor, index + 1);
    }
    table
};

/// With x = 2ᵉ (1 + r) / factor and |r| < 2⁻⁷·⁴, it is e log(2) - log(factor) + r - r²/2 + tail.
#[inline(always)]
pub fn log(x: f64) -> Estimate {
    const BIAS: u64 = 1024;
    let above = x.to_bits().wrapping_sub(FIRST);
    let exponent = f64::from_bits(SHIFT.to_bits() | above.wrapping_add(BIAS << 52) >> 52) - (SHIFT + BIAS as f64);
    let Inverse { factor, coarse, rest } = INVERSES[(above >> (52 - STEP_BITS)) as usize % STEPS];
    let r = f64::from_bits(FIRST + above % (1 << 52)).mul_add(factor, -1.0);

    let (head, cube) = ((-0.5 * r).mul_add(r, r), r * r * r);
    let series = polynomial(r, [1.0 / 3.0, -0.25, 0.2, -1.0 / 6.0, 1.0 / 7.0, -0.125, 1.0 / 9.0]);
    let tail = cube.mul_add(series, (-0.5 * r).mul_add(r, r - head));
    let sum = Estimate::of_parts(exponent.mul_add(LN_2_COARSE, coarse), head, 0.0);
    // Six roundings of r³/3 and the end of the series come to less than 3 × 2⁻⁵³ |r|³.
    let error = cube.abs().mul_add(power_of_two(-50), sum.high.abs() * power_of_two(-83));
    Estimate::of_parts(sum.high, tail + (sum.low + exponent.mul_add(LN_2_REST, rest)), error)
        .only_if((f64::MIN_POSITIVE..=f64::MAX).contains(&x))
}

#[inline(always)]
fn log_of(x: Estimate) -> Estimate {
    let inverse = 1.0 / x.high;
    let error = x.error.mul_add(2.0 * inverse, power_of_two(-103));
    log(x.high).plus(Estimate { high: x.low * inverse, low: 0.0, error })
}

#[inline(always)]
pub fn exp(x: f64) -> Estimate {
    exp_of(Estimate::exact(x))
}

#[inline(always)]
pub fn exp2(x: f64) -> Estimate {
    exp_of(Estimate::exact(x).times(Estimate::LN_2))
}

#[inline(always)]
pub fn expm1(x: f64) -> Estimate {
    exp(x).minus(ONE)
}

#[inline(always)]
pub fn log2(x: f64) -> Estimate {
    log(x).times(const { ONE.over(Estimate::LN_2) })
}

#[inline(always)]
pub fn log10(x: f64) -> Estimate {
    log(x).times(const { ONE.over(Estimate::LN_10) })
}

#[inline(always)]
pub fn log1p(x: f64) -> Estimate {
    log_of(Estimate::sum(1.0, x))
}

#[inline(always)]
pub fn pow(x: f64, y: f64) -> Estimate {
    exp_of(log(x).times(Estimate::exact(y)))
}

#[inline(always)]
pub fn cbrt(x: f64) -> Estimate {
    exp_of(log(x.abs()).times(const { ONE.over(Estimate::exact(3.0)) })).times_sign_of(x)
}

#[inline(always)]
pub fn sinh(x: f64) -> Estimate {
    let grown = exp(x);
    grown.minus(ONE.over(grown)).scaled(0.5)
}

#[inline(always)]
pub fn cosh(x: f64) -> Estimate {
    let grown = exp(x);
    grown.plus(ONE.over(grown)).scaled(0.5)
}

#[inline(always)]
pub fn tanh(x: f64) -> Estimate {
    let grown = exp(2.0 * x);
    grown.minus(ONE).over(grown.plus(ONE))
}

#[inline(always)]
pub fn asinh(x: f64) -> Estimate {
    log_of(Estimate::product(x, x).plus(ONE).root().plus(Estimate::exact(x.abs()))).times_sign_of(x)
}

#[inline(always)]
pub fn acosh(x: f64) -> Estimate {
    log_of(Estimate::product(x, x).minus(ONE).root().plus(Estimate::exact(x))).only_if(x > 1.0)
}

#[inline(always)]
pub fn atanh(x: f64) -> Estimate {
    log_of(Estimate::sum(1.0, x).over(Estimate::sum(1.0, -x))).scaled(0.5)
}
