//! A kernel as C99. It includes no header of its own, so it can be built wherever it is put.

use std::fmt::{self, Write};

use super::Export;
use crate::ir::Op;
use crate::jit::loops::{Access, cut};
use crate::jit::registers::{Line, Operand, Routine};
use crate::jit::schedule::{Action, Area};
use crate::precision::Precision;

const FRAME: &str = include_str!("frame.c");

/// The exported functions, with C's linkage under a compiler of either language.
pub fn declarations(name: &str, real: &str) -> String {
    format!(
        "#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         void {name}(const {real} *inputs, {real} *outputs);\n\
         void {name}_rows(size_t count, const {real} *inputs, {real} *outputs);\n\n\
         #ifdef __cplusplus\n}}\n#endif\n"
    )
}

impl Export {
    /// The C type of a number.
    pub fn real(&self) -> &'static str {
        self.by_precision("float", "double")
    }

    pub fn c(&self) -> String {
        let mut kernel = String::new();
        self.write_kernel(&mut kernel).expect("a string takes any text");
        let blanks = [
            ("@REAL@", self.real()),
            ("@BITS@", self.by_precision("unsigned", "unsigned long long")),
            ("@F@", self.suffix()),
            ("@X@", self.by_precision("s", "d")),
            ("@SIGN@", &self.bits(-0.0)),
            ("@INFINITY@", &self.bits(f64::INFINITY)),
            ("@NAN@", &self.bits(f64::NAN)),
            ("@KERNEL@", &kernel),
        ];
        blanks.iter().fold(FRAME.to_owned(), |text, (blank, filling)| text.replace(blank, filling))
    }

    fn write_kernel(&self, out: &mut String) -> fmt::Result {
        let (name, real) = (&self.symbol, self.real());
        writeln!(out, "{}", declarations(&name.to_string(), real))?;

        writeln!(out, "static const volatile BEAN_WORD {name}_constants[] = {{")?;
        for constant in self.schedule.constants(self.precision) {
            writeln!(out, "    {{{}}}, /* {constant:?} */", self.bits(constant))?;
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
        writeln!(out, "    (void)inputs, (void)outputs, (void)held, (void){name}_constants[0].bits;")?;
        writeln!(out, "    for (; count > 0; count--) {{")?;
        for number in 0..parts.len() {
            writeln!(out, "        {name}_part{number}(inputs, outputs, held);")?;
        }
        if slots.outputs > 0 {
            writeln!(out, "        for (int i = 0; i < {}; i++, outputs++) {{", slots.outputs)?;
            writeln!(out, "            if (BEAN_is_nan(*outputs)) *outputs = BEAN_number(BEAN_NAN);\n        }}")?;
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

    fn statement(&self, action: Action, operands: [Operand; 3], result: &str) -> String {
        let operands: Vec<String> = operands[..action.arity()].iter().map(|&operand| self.operand(operand)).collect();
        let operands = operands.join(", ");
        let instruction = |name: &str| format!("BEAN_{name}({result}, {operands});");
        let helper = |name: &str| format!("{result} = BEAN_{name}({operands});");
        let call = |name: &str| format!("BEAN_CALL{}({result}, {name}{}, {operands});", action.arity(), self.suffix());
        match action {
            Action::Copy => format!("{result} = {operands};"),
            Action::Select => helper("select"),
            Action::Op(Op::Add) => instruction("ADD"),
            Action::Op(Op::Sub) => instruction("SUB"),
            Action::Op(Op::Mul | Op::DMul) => instruction("MUL"),
            Action::Op(Op::Div) => instruction("DIV"),
            Action::Op(Op::Sqrt) => instruction("SQRT"),
            Action::Op(Op::Fma) => instruction("FMA"),
            Action::Op(Op::Neg) => helper("neg"),
            Action::Op(Op::Abs) => helper("abs"),
            Action::Op(Op::Cast) => format!("{result} = {operands};"),
            Action::Op(Op::Min) => helper("min"),
            Action::Op(Op::Max) => helper("max"),
            Action::Op(Op::CopySign) => helper("copysign"),
            Action::Op(Op::Less) => helper("less"),
            Action::Op(Op::AtMost) => helper("at_most"),
            Action::Op(Op::Equal) => helper("equal"),
            Action::Op(Op::Floor) => call("floor"),
            Action::Op(Op::Ceil) => call("ceil"),
            Action::Op(Op::Function(function)) => call(function.name()),
            Action::Op(Op::Undefined | Op::Unfinished) => format!("{result} = BEAN_number(BEAN_NAN);"),
        }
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
            Area::Shared => format!("{}_constants[{index}].number", self.symbol),
            Area::Nowhere | Area::Recent(_) => unreachable!("only memory has elements"),
        }
    }

    /// A number as an integer constant, which no flag of a compiler can round.
    fn bits(&self, x: f64) -> String {
        self.by_precision(format!("{:#010x}u", (x as f32).to_bits()), format!("{:#018x}ull", x.to_bits()))
    }

    /// What C adds to a function's name.
    fn suffix(&self) -> &'static str {
        self.by_precision("f", "")
    }

    fn by_precision<T>(&self, single: T, double: T) -> T {
        if self.precision == Precision::F32 { single } else { double }
    }
}
