//! The header that goes with an export: its declarations, the layout of a row, and what was proved.

use std::fmt::{self, Write};

use crate::cli::inputs::result_formats;
use crate::ir::{Input, Inst, Op, Value};
use crate::jit::export::{Export, declarations};
use crate::precision::{Precision, bound};
use crate::program::Program;
use crate::text::{clip, in_epsilons, rounded_up};
use crate::types::{Slot, Type};

const MARK: &str = "written by `bean export`";

/// `needs` are sentences on what this export asks of its host.
pub fn header(program: &Program, export: &Export, needs: &[&str]) -> String {
    let mut about = String::new();
    describe(&mut about, program, export, needs).expect("a string takes any text");
    let comment: String = about.lines().map(|line| format!(" * {line}").trim_end().to_owned() + "\n").collect();
    let name = export.symbol.to_string();
    format!("/*\n{comment} */\n{}", guard(&name, &declarations(&name, export.real())))
}

/// Whether an export of any release wrote this text, and no declaration has been added to it since.
///
/// A formatter may have laid it out anew, or an editor changed its line endings.
pub fn is_ours(text: &str) -> bool {
    let Some((comment, code)) = text.trim_start().strip_prefix("/*").and_then(|rest| rest.split_once("*/")) else {
        return false;
    };
    let squeezed = |text: &str| text.split_whitespace().filter(|word| *word != "*").collect::<String>();
    let (comment, code) = (squeezed(comment), code.split_whitespace().collect::<String>());
    let guarded = code.strip_prefix("#ifndefBEAN_").and_then(|rest| rest.split_once("_H#define"));
    let Some((name, _)) = guarded.filter(|_| comment.contains(&squeezed(MARK))) else { return false };
    ["float", "double"]
        .iter()
        .any(|real| code == guard(name, &declarations(name, real)).split_whitespace().collect::<String>())
}

fn guard(name: &str, declarations: &str) -> String {
    format!("#ifndef BEAN_{name}_H\n#define BEAN_{name}_H\n\n#include <stddef.h>\n\n{declarations}\n#endif\n")
}

fn describe(out: &mut String, program: &Program, export: &Export, needs: &[&str]) -> fmt::Result {
    let (signature, name, bits) = (&program.signature, &export.symbol, program.unit().bits());
    let (inputs, outputs) = (program.ir.inputs.len(), program.ir.outputs.len());
    let (input_formats, output_formats) = (input_formats(program), result_formats(program));
    let is_mixed = !program.ir.formats.is_empty();
    let format = if is_mixed { "mixed precision" } else { program.precision.name() };
    writeln!(out, "{} in {format}, {MARK}.\n", quoted(&signature.name))?;
    writeln!(out, "{name} runs one row, and {name}_rows runs `count` rows that lie one after another.")?;
    writeln!(out, "Numbers in a row: {inputs} of inputs, {outputs} of outputs. The two must not overlap.")?;
    let (ty, real) = (program.types.show(signature.ty), export.real());
    writeln!(out, "The result is {}{}.", quoted(&ty), in_formats(&output_formats, is_mixed))?;
    if signature.inputs.iter().map(|input| input.ty).chain([signature.ty]).any(|ty| has_sum(program, ty)) {
        writeln!(out, "A sum is a tag, 1 for inl and 0 for inr, and then both its sides.")?;
    }
    if input_formats.iter().chain(&output_formats).any(|&format| format != export.carrier.format()) {
        writeln!(
            out,
            "A number of a narrower format is passed as the {real} that equals it. An input that its format"
        )?;
        writeln!(out, "does not hold is first rounded to that format, and the bounds are about the rounded input.")?;
    }
    writeln!(out)?;

    let proof = program.proof();
    writeln!(out, "{:>8}  {:>8}  {:28}  input", "offset", "size", "bound")?;
    for (index, input) in signature.inputs.iter().enumerate() {
        let claim = proof.map_or("not proved".into(), |proof| claim(input, proof.grades[index].bound, bits));
        let (ty, slots) = (program.types.show(input.ty), &input.slots);
        let typed = format!("{}{}", quoted(&ty), in_formats(&input_formats[slots.clone()], is_mixed));
        writeln!(out, "{:8}  {:8}  {claim:28}  {} : {typed}", slots.start, slots.len(), quoted(&input.name))?;
    }
    match proof {
        Ok(proof) => {
            writeln!(
                out,
                "\nUnless an operation overflows, underflows or is invalid, the outputs are exact for inputs"
            )?;
            writeln!(out, "within these relative distances of those given. eps is u / (1 - u), with u = 2^-{bits}.")?;
            if let Some(result) = proof.result {
                writeln!(out, "The claim is mixed: each output must also move, by up to {}.", distance(result, bits))?;
            }
            if signature.inputs.iter().any(|input| input.termwise) {
                writeln!(out, "A termwise bound is relative to the terms of the input's sums, and not to the input.")?;
            }
        }
        Err(_) => writeln!(out, "\nNo bound is proved. `bean check` says why.")?,
    }
    let called: Vec<String> = export.library_functions().into_iter().collect();
    if !called.is_empty() {
        writeln!(out, "\nThis code calls the C library for: {}.", called.join(", "))?;
        writeln!(out, "The bits are then that library's, and may differ from those of `bean run`, which rounds each")?;
        writeln!(out, "function correctly. Bean's bounds hold only where the library does so too.")?;
    }
    if has(program, Op::Undefined) {
        writeln!(out, "\nA row that reaches a path outside the program's domain has NaN in every output.")?;
    }
    if has(program, Op::Unfinished) {
        writeln!(out, "\nA row that needs more iterations than were written out has NaN in every output.")?;
    }
    writeln!(out, "\nThe functions allocate nothing and keep no state, so any number of threads may call them.")?;
    writeln!(out, "They keep {} bytes of numbers on the stack.", export.scratch_bytes())?;
    needs.iter().try_for_each(|need| writeln!(out, "{need}"))
}

fn input_formats(program: &Program) -> Vec<Precision> {
    (0..program.ir.inputs.len()).map(|slot| program.ir.format(Value::input(slot), program.precision)).collect()
}

/// Words such as " in f16 and f32". A program in one format names it once, at the top.
fn in_formats(formats: &[Precision], is_mixed: bool) -> String {
    let names: Vec<&str> =
        Precision::ALL.into_iter().filter(|format| formats.contains(format)).map(Precision::name).collect();
    if is_mixed && !names.is_empty() { format!(" in {}", names.join(" and ")) } else { String::new() }
}

fn has_sum(program: &Program, ty: Type) -> bool {
    program.types.layout(ty).any(|slot| slot == Slot::Tag)
}

fn has(program: &Program, wanted: Op) -> bool {
    program.ir.insts.iter().any(|inst| matches!(inst, Inst::Op { op, .. } if *op == wanted))
}

fn claim(input: &Input, grade: f64, bits: u32) -> String {
    match input {
        Input { discrete: true, .. } => "exact".into(),
        Input { termwise: true, .. } => format!("{}, termwise", distance(grade, bits)),
        _ => distance(grade, bits),
    }
}

/// Rounded up to three digits, so that it is still a bound.
fn distance(grade: f64, bits: u32) -> String {
    if grade == 0.0 {
        return "0".into();
    }
    format!("{} eps <= {:.2e}", in_epsilons(grade), rounded_up(bound(grade, bits)))
}

/// A user's text, spelt so that it can neither end the comment nor draw a warning: no `*`, no trigraph, no line that
/// ends in a backslash, and nothing but printable ASCII.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for letter in clip(text).chars() {
        match letter {
            '*' | '?' | '\\' | '"' => quoted.extend(letter.escape_unicode()),
            ' '..='~' => quoted.push(letter),
            _ => quoted.extend(letter.escape_unicode()),
        }
    }
    quoted + "\""
}
