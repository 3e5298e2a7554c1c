//! One generated program, taken through the stages that every experiment needs.

use super::families::Family;
use crate::diagnostic::Diagnostic;
use crate::ir::Input;
use crate::jit::{self, Kernel};
use crate::measure::ErrorKind;
use crate::precision::Precision;
use crate::program::{Module, Program, Reading, Sampling};
use crate::prove::{Arithmetic, Proof};
use crate::rows::{Random, Rows, Spread};
use crate::timing::{repeat, timed};
use crate::verify::{Findings, UNWATCHED, Verifier};

pub struct Subject {
    pub source: String,
    pub program: Program,
}

impl Subject {
    pub fn new(family: &Family, size: Option<u64>) -> Result<Self, String> {
        Self::from_source(family.generate(size)?)
    }

    pub fn from_source(source: String) -> Result<Self, String> {
        Self::in_precision(source, Precision::F64)
    }

    pub fn in_precision(source: String, precision: Precision) -> Result<Self, String> {
        let module = Module::read(&source, &Reading::default()).map_err(|errors| describe(&errors[0], &source))?;
        let program = module.program(module.last(), precision).map_err(|error| describe(&error, &source))?;
        Ok(Self { source, program })
    }

    /// The first input that is not discrete. The paper's benchmarks have only one.
    pub fn linear_input(&self) -> Result<&Input, String> {
        self.program
            .signature
            .inputs
            .iter()
            .find(|input| !input.discrete)
            .ok_or("the program has no linear input".into())
    }

    pub fn proof(&self) -> Result<&Proof, String> {
        self.program.proof().map_err(|reason| describe(reason, &self.source))
    }

    /// The highest grade of any input. It is infinite if there is no proof.
    pub fn grade(&self) -> f64 {
        self.proof().map_or(f64::INFINITY, Proof::largest_grade)
    }

    /// The median time from the text to the grades.
    pub fn inference_seconds(&self) -> f64 {
        let arithmetic = Arithmetic::Format(self.program.precision);
        let infer = || {
            Module::read(&self.source, &Reading::default()).map(|module| (module.judge(0, arithmetic, false), module))
        };
        repeat(|| timed(infer)).1.median()
    }

    pub fn random_rows(&self, count: usize, seed: u64, spread: Spread) -> Rows<'static> {
        self.rows_from(count, Random::new(&self.program.ir, seed, spread, self.program.precision))
    }

    /// The rows that `verify` takes when it is given none.
    pub fn default_rows(&self, count: usize, seed: u64) -> Result<Rows<'static>, String> {
        Ok(self.rows_from(count, self.program.random(seed, &Sampling::default())?))
    }

    fn rows_from(&self, count: usize, random: Random) -> Rows<'static> {
        Rows { count, width: self.program.ir.inputs.len(), given: Vec::new(), random: Some(random) }
    }

    pub fn kernel(&self, rows: usize) -> Result<Kernel, String> {
        jit::compile(&self.program.ir, rows, self.program.precision).map_err(|error| error.to_string())
    }

    /// Cranelift's, so that results can be reproduced by the same compiler on any processor.
    pub fn portable_kernel(&self, rows: usize) -> Result<Kernel, String> {
        let options = jit::Options {
            precision: self.program.precision,
            backend: Some(jit::Backend::Cranelift),
            shared: Vec::new(),
        };
        jit::compile_with(&self.program.ir, rows, &options).map_err(|error| error.to_string())
    }

    /// For the backward error alone, which is what the paper's bounds are about.
    pub fn verifier(&self) -> Verifier<'_> {
        Verifier::only(&self.program, &[ErrorKind::Backward])
    }

    pub fn verify(&self, kernel: &Kernel, rows: &Rows<'_>) -> Findings {
        self.verifier().verify(kernel, rows, UNWATCHED)
    }

    pub fn search(&self, kernel: &Kernel, seed: u64) -> Result<Findings, String> {
        let verifier = self.verifier();
        Ok(verifier.verify(kernel, &self.searched_rows(&verifier, seed)?, UNWATCHED))
    }

    pub fn searched_rows(&self, verifier: &Verifier<'_>, seed: u64) -> Result<Rows<'static>, String> {
        let intervals = self.program.intervals(&Sampling::default())?;
        Ok(verifier.search(&intervals).rows(seed, UNWATCHED))
    }
}

/// A fault of a generated program, in one line.
pub fn describe(fault: &Diagnostic, source: &str) -> String {
    let located = fault.locate(source);
    format!("line {}, column {} of the program: {}", located.line, located.column, located.message)
}
