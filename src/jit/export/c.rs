//! A kernel as C99. It includes no header of its own, so it can be built wherever it is put.

use std::fmt::{self, Write};

use super::Export;
use crate::jit::loops::{Access, cut};
use crate::jit::registers::{Line, Operand, Routine};
use crate::jit::rounding::{self, Method};
use crate::jit::step::{Action, Area, Carrier, Relation};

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
    /// The C type of the inputs and outputs.
    pub fn real(&self) -> &'static str {
        if self.carrier == Carrier::F32 { "float" } else { "double" }
    }

    pub fn c(&self) -> String {
        let mut kernel = String::new();
        self.write_kernel(&mut kernel).expect("a string takes any text");
        let blanks = [
            ("@REAL@", self.by_precision("float", "double")),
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
        for &constant in &self.schedule.constants {
            writeln!(out, "    {{{}}}, /* {constant:?} */", self.bits(constant))?;
        }
        writeln!(out, "}};\n")?;

        let parts = cut(&self.pieces, 0);
        for (number, pieces) in parts.iter().enumerate() {
            writeln!(out, "BEAN_PART {name}_part{number}(const {real} *in, {real} *out, BEAN_REAL *held) {{")?;
            self.write_routine(out, &Routine::new(&self.schedule, pieces))?;
            writeln!(out, "}}\n")?;
        }

        let slots = self.schedule.slots;
        writeln!(out, "void {name}_rows(size_t count, const {real} *inputs, {real} *outputs) {{")?;
        writeln!(out, "    const unsigned long mode = BEAN_SWAP_MODE(BEAN_DEFAULT_MODE);")?;
        writeln!(out, "    BEAN_REAL held[{}];", slots.scratch)?;
        writeln!(out, "    (void)inputs, (void)outputs, (void)held, (void){name}_constants[0].bits;")?;
        writeln!(out, "    for (; count > 0; count--) {{")?;
        for number in 0..parts.len() {
            writeln!(out, "        {name}_part{number}(inputs, outputs, held);")?;
        }
        if slots.outputs > 0 {
            writeln!(out, "        for (int i = 0; i < {}; i++, outputs++) {{", slots.outputs)?;
            let (output, nan) = (self.widened("*outputs"), self.narrowed("BEAN_number(BEAN_NAN)"));
            writeln!(out, "            if (BEAN_is_nan({output})) *outputs = {nan};\n        }}")?;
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
            writeln!(out, "    BEAN_REAL r{register} = 0;")?;
        }
        writeln!(out, "    (void)in, (void)out, (void)held;")?;
        let mut indent = "    ";
        for line in &routine.lines {
            match *line {
                Line::Compute { action, operands, result, .. } => {
                    writeln!(out, "{indent}{}", self.statement(action, operands, &format!("r{result}")))?;
                }
                Line::Store { from, to } => {
                    let number = self.operand(from);
                    let number = if to.area == Area::Outputs { self.narrowed(&number) } else { number };
                    writeln!(out, "{indent}{} = {number};", self.element(to))?;
                }
                Line::Repeat { rounds, .. } => {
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
        let second = operands[1];
        let operands: Vec<String> = operands[..action.arity()].iter().map(|&operand| self.operand(operand)).collect();
        let operands = operands.join(", ");
        let instruction = |name: &str| format!("BEAN_{name}({result}, {operands});");
        let helper = |name: &str| format!("{result} = BEAN_{name}({operands});");
        let call = |name: &str| format!("BEAN_CALL{}({result}, {name}{}, {operands});", action.arity(), self.suffix());
        match action {
            Action::Copy => format!("{result} = {operands};"),
            Action::Select | Action::Blend => helper("select"),
            Action::Add => instruction("ADD"),
            Action::Sub => instruction("SUB"),
            Action::Mul => instruction("MUL"),
            Action::Div => instruction("DIV"),
            Action::Sqrt => instruction("SQRT"),
            Action::Fma => instruction("FMA"),
            Action::Neg => helper("neg"),
            Action::Abs => helper("abs"),
            Action::Min | Action::RunningMin | Action::Lesser => helper("min"),
            Action::Max | Action::RunningMax | Action::Greater => helper("max"),
            Action::CopySign => helper("copysign"),
            Action::Test(Relation::Less) => helper("less"),
            Action::Test(Relation::AtMost) => helper("at_most"),
            Action::Test(Relation::Equal) => helper("equal"),
            Action::Floor => call("floor"),
            Action::Ceil => call("ceil"),
            Action::Call(function, _) => call(function.name()),
            Action::Round(format) => {
                let Operand::Memory(first) = second else { unreachable!("constants are in memory") };
                let constants = [rounding::LEAST, rounding::TOP, rounding::SCALE, rounding::GROW, rounding::SHRINK];
                let constants =
                    constants.map(|index| self.element(Access { slot: first.slot + index, ..first })).join(", ");
                let has_infinity = Method::of(format, self.schedule.carrier) != Method::Shift { has_infinity: false };
                format!("{result} = BEAN_round({operands}, {constants}, {});", u8::from(has_infinity))
            }
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Register(register) => format!("r{register}"),
            Operand::Memory(access) if matches!(access.area, Area::Inputs | Area::Outputs) => {
                self.widened(&self.element(access))
            }
            Operand::Memory(access) => self.element(access),
        }
    }

    /// A number of a row, in the type that is computed in.
    fn widened(&self, number: &str) -> String {
        if self.schedule.has_narrow_rows { format!("(double){number}") } else { number.into() }
    }

    /// An output, in the type of a row. That type holds it, so nothing is rounded here.
    fn narrowed(&self, number: &str) -> String {
        if self.schedule.has_narrow_rows { format!("(float){number}") } else { number.into() }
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
    pub(super) fn suffix(&self) -> &'static str {
        self.by_precision("f", "")
    }

    fn by_precision<T>(&self, single: T, double: T) -> T {
        if self.schedule.carrier == Carrier::F32 { single } else { double }
    }
}
