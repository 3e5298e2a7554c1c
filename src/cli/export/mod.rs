//! `bean export`.

mod header;

use std::io::Write;
use std::path::Path;

use super::arguments::ExportArguments;
use super::{Outcome, files};
use crate::jit::export::{Export, Symbol};
use crate::text::decode;

pub fn export(arguments: &ExportArguments, out: &mut impl Write) -> Outcome {
    let path = &arguments.output;
    let is_object = match path.extension().and_then(|ending| ending.to_str()) {
        Some("o") => true,
        Some("c") => false,
        _ => return Err(format!("cannot export to {}: the name must end in .o or .c", path.display()).into()),
    };
    let header_path = path.with_extension("h");
    keep_other_header(&header_path)?;
    let loaded = arguments.program.load(false, out)?;
    let program = loaded.program(&arguments.program, out)?;
    let symbol = arguments.name.clone().unwrap_or_else(|| Symbol::near(&program.signature.name));
    let mut refuse = |error| loaded.not_compiled(&program, error, out);
    let export = Export::new(&program.ir, program.precision, symbol).map_err(&mut refuse)?;
    let code = if is_object { export.object().map_err(refuse)? } else { export.c().into_bytes() };
    let header = header::header(&program, &export, &needs(&export, is_object));
    files::write_all(&[(path.clone(), code), (header_path, header.into_bytes())])
}

/// The user names only the code, so may not know that a header is written beside it.
fn keep_other_header(path: &Path) -> Outcome {
    if !path.is_file() {
        return Ok(());
    }
    let text = decode(files::read(path)?);
    if text.trim().is_empty() || header::is_ours(&text) {
        return Ok(());
    }
    let path = path.display();
    Err(format!(
        "the export's header would replace {path}, which Bean did not write or which has been edited: \
         choose another name with -o, or move {path} away"
    )
    .into())
}

/// What the export asks of the program that it is linked into.
fn needs(export: &Export, is_object: bool) -> Vec<&'static str> {
    let mut needs = vec![match is_object {
        true if cfg!(all(target_arch = "x86_64", unix)) => {
            "They set the default floating-point mode for the call, and restore the caller's."
        }
        true => "The caller must keep the default floating-point mode: round to nearest, and no flush to zero.",
        false => {
            "With gcc or clang on x86-64 or AArch64, they set the default floating-point mode for the call.\n\
             Elsewhere the caller must keep that mode, and link with -lm."
        }
    }];
    if is_object && export.object_needs_fma() {
        needs.push("The processor must have AVX and FMA.");
    }
    if export.uses_floor() || !export.library_functions().is_empty() {
        needs.push("Link with -lm.");
    } else if export.uses_fma() && is_object && !export.object_needs_fma() {
        needs.push("Link with -lm, unless the processor has fma in its base instruction set, as AArch64 does.");
    } else if export.uses_fma() && !is_object {
        needs.push("Link with -lm, unless the code is built for a processor that has fma.");
    }
    needs
}
