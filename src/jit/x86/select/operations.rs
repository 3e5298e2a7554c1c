//! The instructions of each action but a call, for one vector.
//!
//! The result's register may be an operand's, so it is written only once they have been read. A temporary that holds
//! a shared operand or a constant serves all the vectors of a tile, and is left as it is.

use iced_x86::{Code, Instruction, Register};

use super::{Done, Output, SPARE, Selector, Vector};
use crate::jit::Backend;
use crate::jit::loops::Access;
use crate::jit::registers::Operand;
use crate::jit::rounding::{self, Method};
use crate::jit::step::{Action, Carrier, ONE, Place, Relation, SIGN_BIT, ZERO};
use crate::precision::Precision;

/// Comparisons. The first three are false for NaN.
const EQUAL: u32 = 0;
const LESS: u32 = 1;
const AT_MOST: u32 = 2;
const UNORDERED: u32 = 3;
/// Directions of rounding.
const TO_NEAREST: u32 = 0;
const DOWN: u32 = 9;
const UP: u32 = 10;

impl<O: Output> Selector<'_, O> {
    /// Loads the constants that an action keeps in temporaries. `second` is its second operand.
    pub(super) fn load_constants(&mut self, action: Action, second: Operand) -> Done {
        match (action, second) {
            (Action::Neg | Action::Abs | Action::CopySign, _) => self.constant(SIGN_BIT.into(), SPARE).map(drop),
            (Action::Round(format), Operand::Memory(first))
                if Method::of(format, self.plan.carrier) == Method::Carry =>
            {
                self.constant(nth(first, rounding::UNDER_HALF), 2)?;
                self.constant(nth(first, rounding::LOWER_HALF), SPARE).map(drop)
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(super) fn act(&mut self, action: Action, result: Register, [a, b, c]: [Vector; 3]) -> Done {
        let (codes, extras, spare) = (self.codes, self.extras, self.temporary(SPARE));
        match action {
            Action::Copy => self.two(codes.load, result, a),
            Action::Add => self.commutative(codes.add, result, a, b),
            Action::Mul => self.commutative(codes.mul, result, a, b),
            Action::Sub => self.binary(codes.sub, result, a, b),
            Action::Div => self.binary(codes.div, result, a, b),
            Action::Neg => self.three(codes.xor, result, spare, a),
            Action::Abs => self.three(codes.and_not, result, spare, a),
            Action::Sqrt => self.two(codes.sqrt, result, a),
            Action::Fma => self.fma(result, [a, b, c]),
            Action::Select => self.choose(result, [a, b, c]),
            Action::Min | Action::Max | Action::RunningMin | Action::RunningMax => self.extreme(action, result, a, b),
            Action::Lesser => self.binary(extras.min, result, a, b),
            Action::Greater => self.binary(extras.max, result, a, b),
            Action::CopySign => self.copy_sign(result, a, b),
            Action::Floor => self.two_with(extras.whole, result, a, DOWN),
            Action::Ceil => self.two_with(extras.whole, result, a, UP),
            Action::Test(Relation::Less) => self.compare(result, a, b, LESS),
            Action::Test(Relation::AtMost) => self.compare(result, a, b, AT_MOST),
            Action::Test(Relation::Equal) => self.compare(result, a, b, EQUAL),
            Action::Blend => {
                let (truth, right) = (self.in_register(a, 0)?, self.in_register(c, 2)?);
                self.blend(result, truth, b, right)
            }
            Action::Round(format) => self.round(format, result, a, b),
            Action::Call(..) => unreachable!("a call takes all the vectors of a tile at once"),
        }
    }

    /// Only the last operand may be memory. A swap can change nothing but which NaN comes out.
    fn commutative(&mut self, code: Code, result: Register, a: Vector, b: Vector) -> Done {
        match (a, b) {
            (Vector::Memory { .. }, Vector::Register(b)) => self.three(code, result, b, a),
            _ => self.binary(code, result, a, b),
        }
    }

    fn binary(&mut self, code: Code, result: Register, a: Vector, b: Vector) -> Done {
        let first = self.in_register(a, 0)?;
        self.three(code, result, first, if a == b { Vector::Register(first) } else { b })
    }

    /// The instruction overwrites one of its operands, so the result's register must hold one first.
    fn fma(&mut self, result: Register, [a, b, c]: [Vector; 3]) -> Done {
        let held = Vector::Register(result);
        if a == held || b == held {
            let other = if a == held { self.in_register(b, 1)? } else { self.in_register(a, 0)? };
            return self.three(self.codes.fma_into_factor, result, other, c);
        }
        if c != held {
            self.two(self.codes.load, result, c)?;
        }
        self.commutative(self.codes.fma_into_addend, result, a, b)
    }

    fn choose(&mut self, result: Register, [tag, left, right]: [Vector; 3]) -> Done {
        let has_masks = self.plan.backend == Backend::Avx512;
        let (zero, tag) = (self.constant(ZERO.into(), SPARE)?, self.in_register(tag, 0)?);
        let is_right = if has_masks { Register::K1 } else { zero };
        self.put(Instruction::with4(self.codes.compare, is_right, tag, zero, EQUAL)?)?;
        let (left, right) = (self.in_register(left, 1)?, self.in_register(right, 2)?);
        if !has_masks {
            return self.blend(result, is_right, Vector::Register(right), left);
        }
        let mut blend = Instruction::with3(self.codes.blend, result, left, right)?;
        blend.set_op_mask(is_right);
        self.put(blend)
    }

    /// The sign of the difference decides, even between two zeros. If `a` is NaN the difference must be positive, to
    /// take `b`: a running value's NaN hands its own sign on, and any other is made 1.
    fn extreme(&mut self, action: Action, result: Register, a: Vector, b: Vector) -> Done {
        let (first, second) = (self.in_register(a, 0)?, self.in_register(b, 1)?);
        let (takes_a, b_is_nan) = (self.temporary(2), self.temporary(SPARE));
        let [from, taken] =
            if matches!(action, Action::Min | Action::RunningMin) { [first, second] } else { [second, first] };
        self.three(self.codes.sub, takes_a, from, Vector::Register(taken))?;
        if matches!(action, Action::Min | Action::Max) {
            self.with_constant(self.extras.min, takes_a, takes_a, ONE.into())?;
        }
        self.compare(b_is_nan, Vector::Register(second), Vector::Register(second), UNORDERED)?;
        self.three(self.extras.or, takes_a, takes_a, Vector::Register(b_is_nan))?;
        self.blend(result, takes_a, Vector::Register(first), second)
    }

    /// `size` has its sign flipped where the two differ.
    fn copy_sign(&mut self, result: Register, size: Vector, sign: Vector) -> Done {
        let (size, flip) = (self.in_register(size, 0)?, self.temporary(2));
        self.three(self.codes.xor, flip, size, sign)?;
        self.three(self.extras.and, flip, flip, Vector::Register(self.temporary(SPARE)))?;
        self.three(self.codes.xor, result, size, Vector::Register(flip))
    }

    fn round(&mut self, format: Precision, result: Register, x: Vector, constants: Vector) -> Done {
        let (x, work) = (self.in_register(x, 0)?, self.temporary(1));
        let half_of_work = Register::XMM0 + (work as u32 - Register::YMM0 as u32);
        if self.has_f16c && (format, self.plan.carrier) == (Precision::F16, Carrier::F32) {
            self.put(Instruction::with3(Code::VEX_Vcvtps2ph_xmmm128_ymm_imm8, half_of_work, x, TO_NEAREST)?)?;
            return self.put(Instruction::with2(Code::VEX_Vcvtph2ps_ymm_xmmm128, result, half_of_work)?);
        }
        match Method::of(format, self.plan.carrier) {
            Method::Convert => {
                self.put(Instruction::with2(Code::VEX_Vcvtpd2ps_xmm_ymmm256, half_of_work, x)?)?;
                self.put(Instruction::with2(Code::VEX_Vcvtps2pd_ymm_xmmm128, result, half_of_work)?)
            }
            Method::Carry => {
                let (under_half, lower_half) = (self.temporary(2), self.temporary(SPARE));
                self.put(Instruction::with3(Code::VEX_Vpslld_ymm_ymm_imm8, work, x, 15)?)?;
                self.put(Instruction::with3(Code::VEX_Vpsrld_ymm_ymm_imm8, work, work, 31)?)?;
                self.put(Instruction::with3(Code::VEX_Vpaddd_ymm_ymm_ymmm256, work, work, under_half)?)?;
                self.put(Instruction::with3(Code::VEX_Vpaddd_ymm_ymm_ymmm256, work, work, x)?)?;
                self.put(Instruction::with3(Code::VEX_Vpandn_ymm_ymm_ymmm256, result, lower_half, work)?)
            }
            Method::Shift { has_infinity } => {
                let Vector::Memory { access: first, .. } = constants else { unreachable!("constants are in memory") };
                self.round_by_shifting(result, x, first, has_infinity)
            }
        }
    }

    fn round_by_shifting(&mut self, result: Register, x: Register, constants: Access, has_infinity: bool) -> Done {
        let (codes, extras, shift, rounded) = (self.codes, self.extras, self.temporary(1), self.temporary(2));
        let nth = |index| nth(constants, index);
        self.with_constant(extras.and, shift, x, nth(rounding::EXPONENT))?;
        self.with_constant(extras.max, shift, shift, nth(rounding::LEAST))?;
        self.with_constant(extras.min, shift, shift, nth(rounding::TOP))?;
        self.with_constant(codes.mul, shift, shift, nth(rounding::SCALE))?;
        self.three(codes.add, rounded, x, Vector::Register(shift))?;
        self.three(codes.sub, rounded, rounded, Vector::Register(shift))?;
        let (grown, sign) = (shift, shift);
        self.with_constant(codes.mul, grown, rounded, nth(rounding::GROW))?;
        if has_infinity {
            self.with_constant(codes.mul, rounded, grown, nth(rounding::SHRINK))?;
        } else {
            self.three(codes.sub, grown, grown, Vector::Register(grown))?;
            self.three(codes.add, rounded, rounded, Vector::Register(grown))?;
        }
        self.with_constant(extras.and, sign, x, SIGN_BIT.into())?;
        self.three(extras.or, result, rounded, Vector::Register(sign))
    }

    fn with_constant(&mut self, code: Code, result: Register, operand: Register, constant: Access) -> Done {
        let constant = self.constant(constant, SPARE)?;
        self.three(code, result, operand, Vector::Register(constant))
    }

    fn constant(&mut self, access: Access, place: usize) -> Done<Register> {
        let register = self.temporary(place);
        self.two(self.codes.broadcast, register, Vector::Memory { access, copy: 0 }).map(|()| register)
    }

    fn compare(&mut self, result: Register, a: Vector, b: Vector, relation: u32) -> Done {
        let (code, a) = (self.codes.compare, self.in_register(a, 0)?);
        let instruction = match b {
            Vector::Register(b) => Instruction::with4(code, result, a, b, relation),
            Vector::Memory { access, copy } => {
                Instruction::with4(code, result, a, self.address(access, copy)?, relation)
            }
        };
        self.put(instruction?)
    }

    fn blend(&mut self, result: Register, mask: Register, then: Vector, otherwise: Register) -> Done {
        let code = self.codes.blend;
        let instruction = match then {
            Vector::Register(then) => Instruction::with4(code, result, otherwise, then, mask),
            Vector::Memory { access, copy } => {
                Instruction::with4(code, result, otherwise, self.address(access, copy)?, mask)
            }
        };
        self.put(instruction?)
    }

    fn two_with(&mut self, code: Code, result: Register, operand: Vector, immediate: u32) -> Done {
        let operand = self.in_register(operand, 0)?;
        self.put(Instruction::with3(code, result, operand, immediate)?)
    }
}

fn nth(first: Access, index: u32) -> Access {
    Place::shared(first.slot + index).into()
}
