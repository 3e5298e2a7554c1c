//! The functions of angles, and their inverses.

use super::estimate::{Estimate, SHIFT, polynomial};
use crate::precision::power_of_two;

const ONE: Estimate = Estimate::ONE;
/// The table of sines divides the circle into this many steps.
const TURN: usize = 256;
const QUARTER: usize = TURN / 4;
const ANGLE: Estimate = Estimate::PI.scaled(2.0 / TURN as f64);

/// sin(i × ANGLE), as a high and a low part, to a relative 2⁻⁹⁶. It goes on for a quarter, to give cosines too.
static SINES: [[f64; 2]; TURN + QUARTER] = {
    let (square, mut sine, mut cosine, mut term) = (ANGLE.times(ANGLE), ONE, ONE, 16.0);
    while term > 0.0 {
        sine = ONE.minus(sine.times(square).over(Estimate::exact(term * (term + 1.0))));
        cosine = ONE.minus(cosine.times(square).over(Estimate::exact(term * (term - 1.0))));
        term -= 2.0;
    }
    let sine = sine.times(ANGLE);
    let (mut table, mut x, mut y, mut index) = ([[0.0; 2]; TURN + QUARTER], ONE, Estimate::exact(0.0), 1);
    while index <= QUARTER {
        (x, y) = (x.times(cosine).minus(y.times(sine)), y.times(cosine).plus(x.times(sine)));
        let (up, down) = ([y.high, y.low], [-y.high, -y.low]);
        (table[index], table[2 * QUARTER - index]) = (up, up);
        (table[2 * QUARTER + index], table[TURN - index]) = (down, down);
        if index < QUARTER {
            table[TURN + index] = up;
        }
        index += 1;
    }
    table
};

/// The sine of x plus some `quarters` of a turn. With x = a + r and |r| < 2⁻⁶·³, sin(x) = sin(a) + r cos(a) + tail.
#[inline(always)]
fn turned_sine(x: f64, quarters: usize) -> Estimate {
    let shifted = x.mul_add(1.0 / ANGLE.high, SHIFT);
    let (k, index) = (shifted - SHIFT, (shifted.to_bits() as usize).wrapping_add(quarters * QUARTER) % TURN);
    // The first difference is exact.
    let Estimate { high: r, low: r_low, .. } = Estimate::of_parts((-k).mul_add(ANGLE.high, x), -k * ANGLE.low, 0.0);
    let ([sine, sine_low], [cosine, cosine_low]) = (SINES[index], SINES[index + QUARTER]);

    let square = r * r;
    let even = polynomial(square, [-0.5, 1.0 / 24.0, -1.0 / 720.0]);
    let odd = polynomial(square, [-1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0]);
    let high = cosine.mul_add(r, sine);
    let lows = cosine.mul_add(r, sine - high) + cosine.mul_add(r_low, cosine_low.mul_add(r, sine_low));
    let low = square.mul_add(sine.mul_add(even, cosine * r * odd), lows);
    // The tail's roundings, the low parts that it leaves out and the ends of its series come to 4.2 × 2⁻⁵³ r² × size.
    let size = sine.abs() + r.abs();
    let error = size.mul_add(square.mul_add(power_of_two(-50), power_of_two(-94)), x.abs() * power_of_two(-102));
    Estimate::of_parts(high, low, error).only_if(x.abs() < power_of_two(22))
}

#[inline(always)]
pub fn sin(x: f64) -> Estimate {
    turned_sine(x, 0)
}

#[inline(always)]
pub fn cos(x: f64) -> Estimate {
    turned_sine(x, 1)
}

#[inline(always)]
pub fn tan(x: f64) -> Estimate {
    sin(x).over(cos(x))
}

/// The last of the slopes i / 128 whose angles are in the table.
const STEEPEST: usize = 127;

/// atan(i / 128), as a high and a low part, to a relative 2⁻⁹⁴.
static ARCTANGENTS: [[f64; 2]; STEEPEST + 1] = {
    let (mut table, mut angle, mut index) = ([[0.0; 2]; STEEPEST + 1], Estimate::exact(0.0), 1);
    while index <= STEEPEST {
        // atan(a) - atan(b) = atan((a - b) / (1 + ab)).
        let step = Estimate::exact(128.0).over(Estimate::exact((128 * 128 + index * (index - 1)) as f64));
        angle = angle.plus(step.odd_series(-1.0, 8));
        table[index] = [angle.high, angle.low];
        index += 1;
    }
    table
};

/// The angle from 0 to π of a point at height `y` and at a distance `x` to the left or right. Neither is negative.
///
/// The point is mirrored to below the diagonal, and turned back by an angle of the table until its slope t is at most 2⁻⁷.
#[inline(always)]
fn angle(y: Estimate, x: Estimate, is_left: bool) -> Estimate {
    let is_steep = y.high > x.high;
    let (rise, run) = if is_steep { (x, y) } else { (y, x) };
    let rough = rise.high / run.high * 128.0;
    let shifted = if rough < STEEPEST as f64 { rough } else { STEEPEST as f64 } + SHIFT;
    let slope = (shifted - SHIFT) / 128.0;
    let [known, known_low] = ARCTANGENTS[shifted.to_bits() as usize % (STEEPEST + 1)];

    let (drop, gain) = (Estimate::product(slope, run.high), Estimate::product(slope, rise.high));
    // The slope is 0, or `drop` is within a factor of 2 of `rise`, so their difference is exact.
    let above = Estimate::sum(rise.high - drop.high, (-slope).mul_add(run.low, rise.low - drop.low));
    let along = Estimate::of_parts(run.high, gain.high, 0.0);
    let t = above.over(Estimate { low: along.low + slope.mul_add(rise.low, run.low + gain.low), ..along });

    let square = t.high * t.high;
    let cube = square * t.high;
    let tail = cube.mul_add(polynomial(square, [-1.0 / 3.0, 0.2, -1.0 / 7.0, 1.0 / 9.0]), t.low);
    let sum = Estimate::of_parts(known, t.high, 0.0);
    // Six roundings of t³/3, the low part that it leaves out and the end of the series are less than 4 × 2⁻⁵³ |t|³.
    let own = cube.abs().mul_add(power_of_two(-50), sum.high * power_of_two(-92));
    let error = (rise.error + run.error * rough / 128.0).mul_add(2.0 / run.high, own);
    let flat = Estimate::of_parts(sum.high, tail + (sum.low + known_low), error);

    let half_turns = match (is_steep, is_left) {
        (true, _) => 0.5,
        (false, true) => 1.0,
        (false, false) => 0.0,
    };
    Estimate::PI.scaled(half_turns).plus(flat.times_sign_of(if is_steep == is_left { 1.0 } else { -1.0 }))
}

/// Whether the squares and the quotients of such numbers are far from underflow and overflow.
#[inline(always)]
fn is_ordinary(x: f64) -> bool {
    (power_of_two(-400)..power_of_two(400)).contains(&x.abs())
}

#[inline(always)]
fn other_leg(x: f64) -> Estimate {
    let square = Estimate::product(x, x);
    let rest = Estimate::of_parts(1.0, -square.high, 0.0);
    Estimate::of_parts(rest.high, rest.low - square.low, power_of_two(-104)).root()
}

#[inline(always)]
pub fn asin(x: f64) -> Estimate {
    angle(Estimate::exact(x.abs()), other_leg(x), false).times_sign_of(x)
}

#[inline(always)]
pub fn acos(x: f64) -> Estimate {
    angle(other_leg(x), Estimate::exact(x.abs()), x < 0.0)
}

#[inline(always)]
pub fn atan(x: f64) -> Estimate {
    angle(Estimate::exact(x.abs()), ONE, false).times_sign_of(x).only_if(is_ordinary(x))
}

#[inline(always)]
pub fn atan2(y: f64, x: f64) -> Estimate {
    let unsigned = angle(Estimate::exact(y.abs()), Estimate::exact(x.abs()), x < 0.0);
    unsigned.times_sign_of(y).only_if(is_ordinary(x) & is_ordinary(y))
}

#[inline(always)]
pub fn hypot(x: f64, y: f64) -> Estimate {
    Estimate::product(x, x).plus(Estimate::product(y, y)).root().only_if(is_ordinary(x.abs() + y.abs()))
}
