//! Loads a program for a command, and reports it if it is rejected.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::arguments::{Claims, ProgramArguments};
use super::{Failure, Outcome, files, terminal};
use crate::diagnostic::{Diagnostic, Located, Problem};
use crate::jit;
use crate::limits::{self, Limit};
use crate::program::{Module, Notation, Program, Reading};
use crate::text::{clip, decode, suggestion};

pub struct Source {
    /// As the user gave it.
    pub path: String,
    /// As messages show it.
    pub name: String,
    pub text: String,
    /// What a definition is called if it has no name of its own.
    stem: String,
    notation: Option<Notation>,
    /// Whether a rejection is also printed as JSON, in place of the results.
    wants_json: bool,
}

pub struct Loaded {
    pub source: Source,
    pub module: Module,
}

impl Source {
    pub fn file(path: &Path, wants_json: bool) -> Outcome<Self> {
        let stem = path.file_stem().filter(|_| !files::is_standard(path));
        Ok(Self {
            path: path.display().to_string(),
            name: files::name(path),
            text: decode(files::read(path)?),
            stem: stem.map_or("stdin".into(), |stem| stem.to_string_lossy().into()),
            notation: Notation::of_ending(path),
            wants_json,
        })
    }

    pub fn expression(text: &str, wants_json: bool) -> Self {
        Self {
            path: "-e".into(),
            name: "<-e>".into(),
            text: text.into(),
            stem: "formula".into(),
            notation: None,
            wants_json,
        }
    }

    pub fn show(&self, diagnostic: &Diagnostic, out: &mut impl Write) {
        // Results so far come first, where both streams go to one terminal.
        let _ = out.flush();
        terminal::say(&(diagnostic.render(&self.name, &self.text) + "\n"));
    }

    fn warn(&self, diagnostic: &Diagnostic, out: &mut impl Write) {
        let _ = out.flush();
        terminal::say(&(diagnostic.render_warning(&self.name, &self.text) + "\n"));
    }

    pub fn json(&self, diagnostic: &Diagnostic) -> Value {
        let Located { message, help, line, column } = diagnostic.locate(&self.text);
        json!({"message": message, "line": line, "column": column, "help": help})
    }

    pub fn reject(&self, diagnostics: &[Diagnostic], out: &mut impl Write) -> Failure {
        let shown = &diagnostics[..diagnostics.len().min(limits::ERRORS)];
        for diagnostic in shown {
            self.show(diagnostic, out);
        }
        if diagnostics.len() > limits::ERRORS {
            terminal::error(&format!("{} has more errors than these {}", self.name, limits::ERRORS));
        }
        if self.wants_json {
            let errors: Vec<Value> = shown.iter().map(|diagnostic| self.json(diagnostic)).collect();
            // The verdict stands even if nobody is reading.
            let _ = writeln!(out, "{}", json!({"file": self.path, "errors": errors}));
        }
        Failure::Verdict
    }
}

impl ProgramArguments {
    /// Reads a source whose definition is to be compiled.
    pub fn load(&self, wants_json: bool, out: &mut impl Write) -> Outcome<Loaded> {
        let source = match &self.file {
            Some(path) => Source::file(path, wants_json)?,
            None => Source::expression(self.expression.as_deref().unwrap_or_default(), wants_json),
        };
        Loaded::new(source, &self.claims, limits::COMPILED_OPS, out)
    }
}

impl Loaded {
    pub fn new(source: Source, claims: &Claims, ops: Limit, out: &mut impl Write) -> Outcome<Self> {
        let reading = Reading { notation: source.notation, declarations: claims.declarations(), ops };
        let mut module =
            Module::read(&source.text, &reading).map_err(|diagnostics| source.reject(&diagnostics, out))?;
        if module.signatures[0].name.is_empty() {
            module.signatures[0].name.clone_from(&source.stem);
        }

        if module.is_bean() && (claims.mixed || !claims.exact.is_empty() || !claims.termwise.is_empty()) {
            let cause =
                "is a Bean program, whose types state its claim: --exact, --termwise and --mixed are for formulas";
            return Err(format!("{} {cause}", source.name).into());
        }
        let inputs =
            || module.signatures.iter().flat_map(|signature| &signature.inputs).map(|input| input.name.as_str());
        for name in claims.exact.iter().chain(&claims.termwise) {
            if !inputs().any(|input| input == name) {
                return Err(
                    format!("{} has no input `{}`: {}", source.name, clip(name), suggestion(name, inputs())).into()
                );
            }
        }
        Ok(Self { source, module })
    }

    /// The index of the first definition with this name, or at this position from 1. With no name, that of the last.
    pub fn entry(&self, name: Option<&str>) -> Outcome<usize> {
        let signatures = &self.module.signatures;
        let Some(name) = name else { return Ok(self.module.last()) };
        let mut named = (0..signatures.len()).filter(|&index| signatures[index].name == name);
        let by_position = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < signatures.len());
        let Some(index) = named.next().or_else(by_position) else {
            let hint = suggestion(name, signatures.iter().map(|signature| signature.name.as_str()));
            return Err(Failure::Usage(format!("{} has no definition `{}`: {hint}", self.source.name, clip(name))));
        };
        if let Some(other) = named.next() {
            let problem = Problem::SameName { name: clip(name), other: signatures[other].span, position: other + 1 };
            self.source.warn(&Diagnostic { span: signatures[index].span, problem }, &mut std::io::sink());
        }
        Ok(index)
    }

    /// Shows the warnings about one definition.
    pub fn warn(&self, index: usize, out: &mut impl Write) {
        for warning in self.module.warnings(index).iter().take(limits::ERRORS) {
            self.source.warn(warning, out);
        }
    }

    /// The definition that the arguments pick, in the precision that they or the source ask for.
    pub fn program(&self, arguments: &ProgramArguments, out: &mut impl Write) -> Outcome<Program> {
        let index = self.entry(arguments.entry.as_deref())?;
        self.warn(index, out);
        let precision = arguments.precision.unwrap_or(self.module.precision(index));
        self.module.program(index, precision).map_err(|diagnostic| self.source.reject(&[diagnostic], out))
    }

    pub fn not_compiled(&self, program: &Program, error: jit::Error, out: &mut impl Write) -> Failure {
        match error {
            jit::Error::TooLarge(limit) => self.source.reject(&[program.signature.too_large(limit)], out),
            other => Failure::Usage(other.to_string()),
        }
    }
}
