//! The Cranelift instructions of each action but a call.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::Emitter;
use crate::jit::loops::Access;
use crate::jit::rounding::{self, Method};
use crate::jit::step::{Action, ONE, Relation, SIGN_BIT, ZERO};
use crate::precision::Precision;

impl Emitter<'_> {
    /// `second` is the place of the second operand.
    #[inline]
    pub(super) fn act(&mut self, action: Action, [a, b, c]: [Value; 3], second: Access) -> Value {
        match action {
            Action::Copy => a,
            Action::Add => self.builder.ins().fadd(a, b),
            Action::Sub => self.builder.ins().fsub(a, b),
            Action::Mul => self.builder.ins().fmul(a, b),
            Action::Div => self.builder.ins().fdiv(a, b),
            Action::Neg => self.builder.ins().fneg(a),
            Action::Abs => self.builder.ins().fabs(a),
            Action::Sqrt => self.builder.ins().sqrt(a),
            Action::Fma => self.builder.ins().fma(a, b, c),
            Action::Floor => self.builder.ins().floor(a),
            Action::Ceil => self.builder.ins().ceil(a),
            Action::Blend if self.ty.is_vector() => self.builder.ins().bitselect(a, b, c),
            Action::Select | Action::Blend => {
                let zero = self.read(ZERO.into(), 0);
                self.choose(FloatCC::Equal, [a, zero], [c, b])
            }
            Action::Min | Action::Max | Action::RunningMin | Action::RunningMax => {
                // Cranelift's own order the zeros, but let a NaN win.
                let a = self.choose(FloatCC::Unordered, [a, a], [b, a]);
                let b = self.choose(FloatCC::Unordered, [b, b], [a, b]);
                if matches!(action, Action::Min | Action::RunningMin) {
                    self.builder.ins().fmin(a, b)
                } else {
                    self.builder.ins().fmax(a, b)
                }
            }
            Action::Lesser => self.choose(FloatCC::LessThan, [a, b], [a, b]),
            Action::Greater => self.choose(FloatCC::LessThan, [b, a], [a, b]),
            Action::CopySign => self.copy_sign(a, b),
            Action::Test(relation) => self.test(relation, a, b),
            Action::Round(format) => self.round(a, format, second),
            Action::Call(..) => unreachable!("a call takes all the vectors of a tile at once"),
        }
    }

    /// A vector's truth is a mask, and a scalar's is 1.
    fn test(&mut self, relation: Relation, a: Value, b: Value) -> Value {
        let condition = match relation {
            Relation::Less => FloatCC::LessThan,
            Relation::AtMost => FloatCC::LessThanOrEqual,
            Relation::Equal => FloatCC::Equal,
        };
        if self.ty.is_vector() {
            let mask = self.builder.ins().fcmp(condition, a, b);
            return self.number_of(mask);
        }
        let arms = [ONE, ZERO].map(|place| self.read(place.into(), 0));
        self.choose(condition, [a, b], arms)
    }

    fn choose(&mut self, condition: FloatCC, [a, b]: [Value; 2], [then, otherwise]: [Value; 2]) -> Value {
        let holds = self.builder.ins().fcmp(condition, a, b);
        if !self.ty.is_vector() {
            return self.builder.ins().select(holds, then, otherwise);
        }
        let mask = self.number_of(holds);
        self.builder.ins().bitselect(mask, then, otherwise)
    }

    fn copy_sign(&mut self, size: Value, sign: Value) -> Value {
        if !self.ty.is_vector() {
            return self.builder.ins().fcopysign(size, sign);
        }
        let sign_bit = self.read(SIGN_BIT.into(), 0);
        self.builder.ins().bitselect(sign_bit, sign, size)
    }

    fn round(&mut self, x: Value, format: Precision, constants: Access) -> Value {
        let constant =
            |emitter: &mut Self, index: u32| emitter.read(Access { slot: constants.slot + index, ..constants }, 0);
        match Method::of(format, self.schedule.carrier) {
            Method::Convert if !self.ty.is_vector() => {
                let single = self.builder.ins().fdemote(types::F32, x);
                self.builder.ins().fpromote(types::F64, single)
            }
            Method::Carry => {
                let [under_half, lower_half] =
                    [rounding::UNDER_HALF, rounding::LOWER_HALF].map(|index| constant(self, index));
                let [bits, under_half, lower_half] = [x, under_half, lower_half].map(|number| self.bits_of(number));
                let from_last_kept = self.builder.ins().ishl_imm_u(bits, 15);
                let is_odd = self.builder.ins().ushr_imm_u(from_last_kept, 31);
                let bias = self.builder.ins().iadd(under_half, is_odd);
                let carried = self.builder.ins().iadd(bits, bias);
                let kept = self.builder.ins().band_not(carried, lower_half);
                self.number_of(kept)
            }
            // Not all of Cranelift's targets convert vectors.
            method @ (Method::Convert | Method::Shift { .. }) => {
                let [exponent, least, top, scale, grow] =
                    [rounding::EXPONENT, rounding::LEAST, rounding::TOP, rounding::SCALE, rounding::GROW]
                        .map(|index| constant(self, index));
                let [bits, exponent] = [x, exponent].map(|number| self.bits_of(number));
                let power = self.builder.ins().band(bits, exponent);
                let power = self.number_of(power);
                let power = self.choose(FloatCC::LessThan, [least, power], [power, least]);
                let power = self.choose(FloatCC::LessThan, [power, top], [power, top]);
                let shift = self.builder.ins().fmul(power, scale);
                let shifted = self.builder.ins().fadd(x, shift);
                let rounded = self.builder.ins().fsub(shifted, shift);
                let grown = self.builder.ins().fmul(rounded, grow);
                let limited = if method == (Method::Shift { has_infinity: false }) {
                    let zero_or_nan = self.builder.ins().fsub(grown, grown);
                    self.builder.ins().fadd(rounded, zero_or_nan)
                } else {
                    let shrink = constant(self, rounding::SHRINK);
                    self.builder.ins().fmul(grown, shrink)
                };
                self.copy_sign(limited, x)
            }
        }
    }

    fn bits_of(&mut self, number: Value) -> Value {
        self.builder.ins().bitcast(self.ty.as_int(), MemFlagsData::new(), number)
    }

    fn number_of(&mut self, bits: Value) -> Value {
        self.builder.ins().bitcast(self.ty, MemFlagsData::new(), bits)
    }
}
