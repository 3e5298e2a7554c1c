//! The arithmetic of each function, for numbers that are wider than an `f64`. All are made from a few primitives.

use super::{Function, Real};

/// What a wide kind of number has to supply. Arguments are inside each function's domain.
pub trait Elementary: Real {
    fn exponential(&self) -> Self;
    fn exponential_less_one(&self) -> Self;
    fn logarithm(&self) -> Self;
    fn logarithm_of_one_plus(&self) -> Self;
    fn sine_and_cosine(&self) -> (Self, Self);
    fn arctangent(&self) -> Self;
    /// π, held as this number is.
    fn pi(&self) -> Self;
    /// A zero has a sign too.
    fn is_negative(&self) -> bool;
    /// The length of its significand.
    fn bits(&self) -> usize;
    /// About log₂ of its magnitude, unless it is zero.
    fn scale(&self) -> isize;
}

pub fn value<N: Elementary>(function: Function, x: &N, second: &N) -> N {
    let (one, half, size) = (x.constant(1.0), x.constant(0.5), x.magnitude());
    let ln = |base: f64| x.constant(base).logarithm();
    let odd = |magnitude: N| magnitude.with_sign_of(x);
    let root_of_one_less_square = || one.minus(x).times(&one.plus(x)).root();
    match function {
        Function::Exp => x.exponential(),
        Function::Exp2 => x.times(&ln(2.0)).exponential(),
        Function::Expm1 => x.exponential_less_one(),
        Function::Log => x.logarithm(),
        Function::Log2 => x.logarithm().over(&ln(2.0)),
        Function::Log10 => x.logarithm().over(&ln(10.0)),
        Function::Log1p => x.logarithm_of_one_plus(),
        Function::Sin => x.sine_and_cosine().0,
        Function::Cos => x.sine_and_cosine().1,
        Function::Tan => {
            let (sine, cosine) = x.sine_and_cosine();
            sine.over(&cosine)
        }
        Function::Asin => atan2(x, &root_of_one_less_square()),
        Function::Acos => atan2(&root_of_one_less_square(), x),
        Function::Atan => x.arctangent(),
        Function::Atan2 => atan2(x, second),
        Function::Sinh => odd(size.exponential_less_one().minus(&size.negated().exponential_less_one()).times(&half)),
        Function::Cosh => x.exponential().plus(&x.negated().exponential()).times(&half),
        Function::Tanh => {
            let decay = size.times(&x.constant(-2.0)).exponential_less_one();
            odd(decay.over(&decay.plus(&x.constant(2.0))))
        }
        Function::Asinh => {
            let excess = x.squared().over(&one.plus(&one.plus(&x.squared()).root()));
            odd(size.plus(&excess).logarithm_of_one_plus())
        }
        Function::Acosh => x.minus(&one).plus(&x.minus(&one).times(&x.plus(&one)).root()).logarithm_of_one_plus(),
        Function::Atanh => odd(size.plus(&size).over(&one.minus(&size)).logarithm_of_one_plus().times(&half)),
        Function::Cbrt if x.is_zero() => x.clone(),
        Function::Cbrt => odd(size.logarithm().over(&x.constant(3.0)).exponential()),
        Function::Hypot => x.squared().plus(&second.squared()).root(),
        Function::Erf => odd(erf(&size)),
        Function::Pow => pow(x, second),
    }
}

/// Zeros count by their signs, as in C.
fn atan2<N: Elementary>(y: &N, x: &N) -> N {
    let angle = match (y.is_zero(), x.is_zero()) {
        (true, _) => y.constant(0.0),
        (false, true) => y.pi().times(&y.constant(0.5)),
        (false, false) => y.over(x).magnitude().arctangent(),
    };
    if x.is_negative() { y.pi().minus(&angle) } else { angle }.with_sign_of(y)
}

fn pow<N: Elementary>(base: &N, exponent: &N) -> N {
    let magnitude = match (base.is_zero(), exponent.is_zero()) {
        (_, true) => base.constant(1.0),
        (true, false) => base.constant(0.0),
        (false, false) => base.magnitude().logarithm().times(exponent).exponential(),
    };
    let is_whole = |x: &N| !x.whole_below().equal(x).is_zero();
    let is_odd = is_whole(exponent) && !is_whole(&exponent.times(&base.constant(0.5)));
    if is_odd { magnitude.with_sign_of(base) } else { magnitude }
}

/// For x ≥ 0, by the series (2/√π) exp(−x²) Σ 2ⁿ x²ⁿ⁺¹ / (2n + 1)!!, in which nothing cancels.
fn erf<N: Elementary>(x: &N) -> N {
    let (bits, square, two) = (x.bits(), x.squared(), x.constant(2.0));
    // 1 − erf(x) is below exp(−x²).
    if square.at_most(&x.constant(bits as f64)).is_zero() {
        return x.constant(1.0);
    }
    let (mut term, mut sum, growth) = (x.clone(), x.clone(), square.times(&two));
    for odd in (3_u32..).step_by(2) {
        term = term.times(&growth).over(&x.constant(odd.into()));
        if term.is_zero() || term.scale() < sum.scale() - bits as isize {
            break;
        }
        sum = sum.plus(&term);
    }
    sum.times(&square.negated().exponential()).times(&two).over(&x.pi().root())
}
