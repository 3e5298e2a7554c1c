//! Loads a program for a command, and reports it if it is rejected.

use std::io::Write;
use std::path::Path;

use serde_json::json;

use super::{Failure, Outcome, files, terminal};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::{self, Limit};
use crate::program::{Module, Program};
use crate::rows::list;
use crate::text::{clip, decode, nearest};
use crate::{Error, jit};

pub struct Source {
    /// As the user gave it.
    pub path: String,
    /// As messages show it.
    pub name: String,
    pub text: String,
    /// Whether a rejection is also printed as JSON, in place of the results.
    wants_json: bool,
}

pub struct Loaded {
    pub source: Source,
    pub module: Module,
}

impl Source {
    fn reject(&self, diagnostics: &[Diagnostic], out: &mut impl Write) -> Failure {
        // Results so far come first, where both streams go to one terminal.
        let _ = out.flush();
        for diagnostic in diagnostics.iter().take(limits::ERRORS) {
            terminal::say(&(diagnostic.render(&self.name, &self.text) + "\n"));
        }
        if diagnostics.len() > limits::ERRORS {
            terminal::error(&format!("{} has more errors than these {}", self.name, limits::ERRORS));
        }
        if self.wants_json {
            let rejection = Error::rejection(&self.text, diagnostics);
            let errors = rejection.diagnostics().iter().map(|fault| {
                json!({"message": fault.message, "line": fault.line, "column": fault.column, "help": fault.help})
            });
            // The verdict stands even if nobody is reading.
            let _ = writeln!(out, "{}", json!({"file": self.path, "errors": errors.collect::<Vec<_>>()}));
        }
        Failure::Verdict
    }
}

impl Loaded {
    pub fn load(path: &Path, ops: Limit, wants_json: bool, out: &mut impl Write) -> Outcome<Self> {
        let text = decode(files::read(path)?);
        let source = Source { path: path.display().to_string(), name: files::name(path), text, wants_json };
        let mut module = Module::read(&source.text, ops).map_err(|diagnostics| source.reject(&diagnostics, out))?;
        if module.signatures[0].name.is_empty() {
            let stem = path.file_stem().filter(|_| !files::is_standard(path));
            module.signatures[0].name = stem.map_or("stdin".into(), |stem| stem.to_string_lossy().into());
        }
        Ok(Self { source, module })
    }

    /// The index of the definition with this name, or else of the last.
    pub fn entry(&self, name: Option<&str>) -> Outcome<usize> {
        let names = || self.module.signatures.iter().map(|signature| signature.name.as_str());
        let Some(name) = name else { return Ok(names().count() - 1) };
        names().position(|defined| defined == name).ok_or_else(|| {
            let hint = nearest(name, names()).map_or_else(
                || format!("it has {}", list(names().map(clip))),
                |near| format!("did you mean `{near}`?"),
            );
            Failure::Usage(format!("{} has no definition `{}`: {hint}", self.source.name, clip(name)))
        })
    }

    pub fn lower(&self, index: usize, out: &mut impl Write) -> Outcome<Program> {
        self.module.program(index).map_err(|limit| self.too_large(index, limit, out))
    }

    pub fn lower_to_compile(&self, index: usize, out: &mut impl Write) -> Outcome<Program> {
        limits::COMPILED_OPS
            .admit(self.module.signatures[index].ops)
            .map_err(|limit| self.too_large(index, limit, out))?;
        self.lower(index, out)
    }

    pub fn not_compiled(&self, index: usize, error: jit::Error, out: &mut impl Write) -> Failure {
        match error {
            jit::Error::TooLarge(limit) => self.too_large(index, limit, out),
            jit::Error::Backend(_) => Failure::Usage(error.to_string()),
        }
    }

    fn too_large(&self, index: usize, limit: Limit, out: &mut impl Write) -> Failure {
        let span = self.module.signatures[index].span;
        self.source.reject(&[Diagnostic { span, problem: Problem::TooLarge(limit) }], out)
    }
}
