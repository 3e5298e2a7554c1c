//! A kernel as C99. It includes no header of its own, so it can be built wherever it is put.

use std::fmt::{self, Write};

use super::Export;
use crate::ir::Op;
use crate::jit::loops::{Access, cut};
use crate::jit::registers::{Line, Operand, Routine};
use crate::jit::schedule::{Action, Area};
use crate::precision::Precision;

const PRELUDE: &str = include_str!("prelude.c");

impl Export {
    /// The C type of a number.
    pub fn real(&self) -> &'static str {
        self.by_precision("float", "double")
    }

    pub fn declarations(&self) -> String {
        let (name, real) = (&self.symbol, self.real());
        format!(
            "void {name}(const {real} *inputs, {real} *outputs);\n\
             void {name}_rows(size_t count, const {real} *inputs, {real} *outputs);\n"
        )
    }

    pub fn c(&self) -> String {
        let mut text = String::new();
        self.write_c(&mut text).expect("a string takes any text");
        text
    }

    fn write_c(&self, out: &mut String) -> fmt::Result {
        let (name, real, suffix) = (&self.symbol, self.real(), self.suffix());
        let prelude = PRELUDE.replace("@REAL@", real).replace("@F@", suffix);
        let prelude = prelude.replace("@SQRT@", self.by_precision("sqrtss", "sqrtsd"));
        writeln!(out, "/* Written by `bean export`. The header describes these functions. */\n")?;
        writeln!(out, "{}\n{}", prelude.replace("@WIDTH@", self.by_precision("s", "d")), self.declarations())?;

        writeln!(out, "static const {real} {name}_constants[] = {{")?;
        for constant in self.schedule.constants(self.precision) {
            writeln!(out, "    {}, /* {constant:?} */", exactly(constant, suffix))?;
        }
        writeln!(out, "}};\n")?;

        let parts = cut(&self.pieces, 0);
        for (number, pieces) in parts.iter().enumerate() {
            writeln!(out, "BEAN_PART {name}_part{number}(const {real} *in, {real} *out, {real} *held) {{")?;
            self.write_routine(out, &Routine::new(&self.schedule, pieces))?;
            writeln!(out, "}}\n")?;
        }

        let slots = self.schedule.slots;
        writeln!(out, "void {name}_rows(size_t count, const {real} *inputs, {real} *outputs) {{")?;
        writeln!(out, "    const unsigned long mode = BEAN_SWAP_MODE(BEAN_DEFAULT_MODE);")?;
        writeln!(out, "    {real} held[{}];", slots.scratch)?;
        writeln!(out, "    (void)inputs, (void)outputs, (void)held, (void){name}_constants;")?;
        writeln!(out, "    for (; count > 0; count--) {{")?;
        for number in 0..parts.len() {
            writeln!(out, "        {name}_part{number}(inputs, outputs, held);")?;
        }
        if slots.outputs > 0 {
            writeln!(out, "        for (int i = 0; i < {}; i++, outputs++) {{", slots.outputs)?;
            writeln!(out, "            if (isnan(*outputs)) *outputs = ({real})NAN;\n        }}")?;
        }
        if slots.inputs > 0 {
            writeln!(out, "        inputs += {};", slots.inputs)?;
        }
        writeln!(out, "    }}\n    (void)BEAN_SWAP_MODE(mode);\n}}\n")?;
        writeln!(out, "void {name}(const {real} *inputs, {real} *outputs) {{")?;
        writeln!(out, "    {name}_rows(1, inputs, outputs);\n}}")
    }

    fn write_routine(&self, out: &mut String, routine: &Routine) -> fmt::Result {
        for register in 0..routine.registers {
            writeln!(out, "    {} r{register} = 0;", self.real())?;
        }
        writeln!(out, "    (void)in, (void)out, (void)held;")?;
        let mut indent = "    ";
        for line in &routine.lines {
            match *line {
                Line::Compute { action, operands, result, .. } => {
                    writeln!(out, "{indent}{}", self.statement(action, operands, &format!("r{result}")))?;
                }
                Line::Store { from, to } => writeln!(out, "{indent}{} = {};", self.element(to), self.operand(from))?,
                Line::Repeat(rounds) => {
                    writeln!(out, "    for (long i = 0; i < {rounds}; i++) {{")?;
                    indent = "        ";
                }
                Line::End => {
                    writeln!(out, "    }}")?;
                    indent = "    ";
                }
            }
        }
        Ok(())
    }

    /// Sums and quotients are kept too, since a compiler may turn `x + x` or `x / 2` into a product and fuse that.
    fn statement(&self, action: Action, operands: [Operand; 3], result: &str) -> String {
        let (operand, suffix) = (|place: usize| self.operand(operands[place]), self.suffix());
        let infix = |sign: char| format!("{} {sign} {}", operand(0), operand(1));
        let value = match action {
            Action::Copy => return format!("{result} = {};", operand(0)),
            Action::Op(Op::Sqrt) if operand(0) == result => return format!("BEAN_SQRT({result});"),
            Action::Op(Op::Sqrt) => return format!("{result} = {}; BEAN_SQRT({result});", operand(0)),
            Action::Select => format!("{} == 0 ? {} : {}", operand(0), operand(2), operand(1)),
            Action::Op(Op::Add) => infix('+'),
            Action::Op(Op::Sub) => infix('-'),
            Action::Op(Op::Mul | Op::DMul) => infix('*'),
            Action::Op(Op::Div) => infix('/'),
            Action::Op(Op::Neg) => format!("-{}", operand(0)),
            Action::Op(Op::Abs) => format!("fabs{suffix}({})", operand(0)),
            Action::Op(Op::Fma) => format!("fma{suffix}({}, {}, {})", operand(0), operand(1), operand(2)),
            Action::Op(
                op @ (Op::Cast
                | Op::Min
                | Op::Max
                | Op::CopySign
                | Op::Floor
                | Op::Ceil
                | Op::Less
                | Op::AtMost
                | Op::Equal
                | Op::Function(_)
                | Op::Undefined
                | Op::Unfinished),
            ) => unreachable!("no front end writes {op:?}"),
        };
        format!("{result} = {value}; BEAN_KEEP({result});")
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Register(register) => format!("r{register}"),
            Operand::Memory(access) => self.element(access),
        }
    }

    fn element(&self, Access { area, slot, stride }: Access) -> String {
        let index = match stride {
            0 => slot.to_string(),
            1 => format!("{slot} + i"),
            -1 => format!("{slot} - i"),
            2.. => format!("{slot} + {stride} * i"),
            _ => format!("{slot} - {} * i", -stride),
        };
        match area {
            Area::Inputs => format!("in[{index}]"),
            Area::Outputs => format!("out[{index}]"),
            Area::Scratch => format!("held[{index}]"),
            Area::Shared => format!("{}_constants[{index}]", self.symbol),
            Area::Nowhere | Area::Recent(_) => unreachable!("only memory has elements"),
        }
    }

    /// What C adds to a constant or to a function's name.
    fn suffix(&self) -> &'static str {
        self.by_precision("f", "")
    }

    fn by_precision(&self, single: &'static str, double: &'static str) -> &'static str {
        if self.precision == Precision::F32 { single } else { double }
    }
}

/// In hexadecimal, which no compiler may round.
fn exactly(x: f64, suffix: &str) -> String {
    let sign = if x.is_sign_negative() { "-" } else { "" };
    let (biased, fraction) = ((x.to_bits() >> 52 & 0x7ff) as i32, x.to_bits() & ((1 << 52) - 1));
    match biased {
        0x7ff => format!("{sign}INFINITY"),
        0 if fraction == 0 => format!("{sign}0.0{suffix}"),
        0 => format!("{sign}0x0.{fraction:013x}p-1022{suffix}"),
        _ => format!("{sign}0x1.{fraction:013x}p{}{suffix}", biased - 1023),
    }
}
