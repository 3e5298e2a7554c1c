//! Keeps a result that is rounded to `f64`, and then to a narrower format, from being rounded twice.
//!
//! The second rounding can go wrong only if the first lands on a tie of the format, and ties have few bits. So a result
//! with few bits is moved a hair towards the exact one. This is rounding to odd, done with floating-point steps alone,
//! which every back end and export has. Results beyond the range of `f32` may be moved either way, or not at all.

use super::Lowering;
use crate::ir::{Op, Value};
use crate::jit::step::{Action, ONE, Place, Relation, ZERO};
use crate::precision::{Precision, power_of_two};

/// Veltkamp's splitting with this factor keeps 26 bits, and a tie of `f32` has 25.
const SPLITTER: f64 = power_of_two(27) + 1.0;
/// Far less than the last of those bits.
const HAIR: f64 = power_of_two(-40);
/// The residuals of smaller numbers could underflow.
const TINY: f64 = power_of_two(-500);

impl Lowering<'_> {
    /// `nearest` is the operation's result in `f64`, and `places` are those of its operands.
    pub(super) fn off_false_ties(&mut self, op: Op, operands: [Value; 3], places: [Place; 3], nearest: Place) -> Place {
        let [a, b, c] = places;
        let excess = match op {
            Op::Add => self.residual_of_sum(a, b, nearest),
            Op::Sub => {
                let negated = self.act(Action::Neg, &[b]);
                self.residual_of_sum(a, negated, nearest)
            }
            Op::Mul | Op::DMul => self.residual_of_product(a, b, nearest),
            Op::Div => self.excess_of_quotient(a, b, nearest),
            Op::Sqrt => self.less_product(a, nearest, nearest),
            Op::Fma if self.formats.fit(Op::Mul, operands, Precision::F32) => {
                let exact_product = self.act(Action::Mul, &[a, b]);
                self.residual_of_sum(exact_product, c, nearest)
            }
            Op::Fma => self.excess_of_fused(places, nearest),
            _ => unreachable!("{op:?} is not rounded by way of the carrier"),
        };
        let [splitter, longer, shorter] = [SPLITTER, 1.0 + HAIR, 1.0 - HAIR].map(|x| self.constant(x));
        let outward = self.times_sign_of(excess, nearest);
        let is_longer = self.test(Relation::Less, ZERO, outward);
        let factor = self.blend(is_longer, longer, ONE);
        let is_shorter = self.test(Relation::Less, outward, ZERO);
        let factor = self.blend(is_shorter, shorter, factor);
        let moved = self.act(Action::Mul, &[nearest, factor]);

        let spread = self.act(Action::Mul, &[nearest, splitter]);
        let rest = self.act(Action::Sub, &[spread, nearest]);
        let head = self.act(Action::Sub, &[spread, rest]);
        let has_few_bits = self.test(Relation::Equal, head, nearest);
        self.blend(has_few_bits, moved, nearest)
    }

    /// Knuth's two-sum: a + b - sum, exactly.
    fn residual_of_sum(&mut self, a: Place, b: Place, sum: Place) -> Place {
        let b_taken = self.act(Action::Sub, &[sum, a]);
        let a_taken = self.act(Action::Sub, &[sum, b_taken]);
        let a_left = self.act(Action::Sub, &[a, a_taken]);
        let b_left = self.act(Action::Sub, &[b, b_taken]);
        self.act(Action::Add, &[a_left, b_left])
    }

    fn residual_of_product(&mut self, a: Place, b: Place, product: Place) -> Place {
        let negated = self.act(Action::Neg, &[product]);
        self.act(Action::Fma, &[a, b, negated])
    }

    /// whole - a × b.
    fn less_product(&mut self, whole: Place, a: Place, b: Place) -> Place {
        let negated = self.act(Action::Neg, &[a]);
        self.act(Action::Fma, &[negated, b, whole])
    }

    /// Has the sign of a / b - quotient.
    fn excess_of_quotient(&mut self, a: Place, b: Place, quotient: Place) -> Place {
        let (is_tiny, large) = (self.is_tiny(a), self.constant(1.0 / TINY));
        let scale = self.blend(is_tiny, large, ONE);
        let [a, b] = [a, b].map(|operand| self.act(Action::Mul, &[operand, scale]));
        let remainder = self.less_product(a, quotient, b);
        self.times_sign_of(remainder, b)
    }

    /// Has the sign of a × b + c - nearest, by Boldo and Muller's error of a fused multiply-add.
    fn excess_of_fused(&mut self, [a, b, c]: [Place; 3], nearest: Place) -> Place {
        let product = self.act(Action::Mul, &[a, b]);
        let product_low = self.residual_of_product(a, b, product);
        let addend = self.act(Action::Add, &[c, product_low]);
        let addend_low = self.residual_of_sum(c, product_low, addend);
        let sum = self.act(Action::Add, &[product, addend]);
        let sum_low = self.residual_of_sum(product, addend, sum);
        let gap = self.act(Action::Sub, &[sum, nearest]);
        let gap = self.act(Action::Add, &[gap, sum_low]);
        let excess = self.act(Action::Add, &[gap, addend_low]);

        // A tiny product leaves `c` as it was, and is itself the excess.
        let signed = self.times_sign_of(a, b);
        let like_product = self.act(Action::Select, &[b, signed, ZERO]);
        let is_tiny = self.is_tiny(product);
        self.blend(is_tiny, like_product, excess)
    }

    fn is_tiny(&mut self, x: Place) -> Place {
        let (size, tiny) = (self.act(Action::Abs, &[x]), self.constant(TINY));
        self.test(Relation::Less, size, tiny)
    }

    fn times_sign_of(&mut self, x: Place, other: Place) -> Place {
        let sign = self.act(Action::CopySign, &[ONE, other]);
        self.act(Action::Mul, &[x, sign])
    }
}
