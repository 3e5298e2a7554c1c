//! The header that goes with an export: its declarations, the layout of a row, and what was proved.

use std::fmt::{self, Write};

use crate::ir::Input;
use crate::jit::export::{Export, declarations};
use crate::precision::bound;
use crate::program::Program;
use crate::text::clip;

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
    let (signature, name, bits) = (&program.signature, &export.symbol, program.precision.bits());
    let (inputs, outputs) = (program.ir.inputs.len(), program.ir.outputs.len());
    writeln!(out, "{} in {}, {MARK}.\n", quoted(&signature.name), program.precision.name())?;
    writeln!(out, "{name} runs one row, and {name}_rows runs `count` rows that lie one after another.")?;
    writeln!(out, "Numbers in a row: {inputs} of inputs, {outputs} of outputs. The two must not overlap.")?;
    writeln!(out, "The result is {}.", quoted(&program.types.show(signature.ty)))?;
    writeln!(out, "A sum is a tag, 1 for inl and 0 for inr, and then both its sides.\n")?;

    let proof = program.proof();
    writeln!(out, "{:>8}  {:>8}  {:28}  input", "offset", "size", "bound")?;
    for (index, input) in signature.inputs.iter().enumerate() {
        let claim = proof.map_or("not proved".into(), |proof| claim(input, proof.grades[index].bound, bits));
        let (ty, slots) = (program.types.show(input.ty), &input.slots);
        writeln!(out, "{:8}  {:8}  {claim:28}  {} : {}", slots.start, slots.len(), quoted(&input.name), quoted(&ty))?;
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
    writeln!(out, "\nThe functions allocate nothing and keep no state, so any number of threads may call them.")?;
    writeln!(out, "They keep {} bytes of numbers on the stack.", export.scratch_bytes())?;
    needs.iter().try_for_each(|need| writeln!(out, "{need}"))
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
    let exact = bound(grade, bits);
    let near = format!("{exact:.2e}");
    let is_below = near.parse().is_ok_and(|near: f64| near < exact);
    let step = 10_f64.powf(exact.log10().floor() - 2.0);
    format!("{} eps <= {:.2e}", (grade * 1000.0).ceil() / 1000.0, if is_below { exact + step / 2.0 } else { exact })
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
