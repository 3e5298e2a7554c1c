//! A Bean program written out as a formula, so that the two provers can be compared.

use std::fmt::Write;

use super::subject::Subject;
use crate::ir::{Inst, Value};
use crate::program::{Notation, Program};
use crate::types::Slot;

impl Subject {
    /// The same operations on the inputs `x`, and on the exact `z`, both indexed by slot. A `case` keeps its first arm.
    pub fn as_formula(&self) -> String {
        let Program { ir, .. } = &self.program;
        if Notation::of_text(&self.source) != Notation::Bean {
            return self.source.clone();
        }
        let mut names: Vec<String> = vec!["0".into(), "1".into()];
        for (slot, kind) in ir.inputs.iter().enumerate() {
            names.push(format!("{}[{slot}]", if *kind == Slot::Num { 'x' } else { 'z' }));
        }
        let mut text = format!("input x[{0}]\nexact z[{0}]\n", ir.inputs.len().max(1));
        for (result, inst) in ir.results() {
            let name = |value: Value| &names[value.index()];
            names.push(match inst {
                Inst::Select { left, .. } => name(left).clone(),
                Inst::Op { op, operands: [a, b, _], .. } => {
                    let _ = writeln!(text, "v{result} = {} {} {}", name(a), op.name(), name(b));
                    format!("v{result}")
                }
                Inst::Literal(_) => unreachable!("Bean has no literals"),
            });
        }
        let results: Vec<&str> = ir.outputs.iter().map(|output| names[output.index()].as_str()).collect();
        text + &if results.is_empty() { "0".into() } else { results.join(", ") }
    }
}
