//! One generated program, taken through the stages that every experiment needs.

use super::families::Family;
use crate::ir::Input;
use crate::jit::{self, Kernel};
use crate::limits;
use crate::precision::Precision;
use crate::program::{Module, Program};
use crate::rows::{Random, Rows, Spread};
use crate::timing::{repeat, timed};
use crate::verify::{self, Search, Tally};

pub struct Subject {
    pub source: String,
    pub program: Program,
}

impl Subject {
    pub fn new(family: &Family, size: Option<u64>) -> Result<Self, String> {
        Self::from_source(family.generate(size)?)
    }

    pub fn from_source(source: String) -> Result<Self, String> {
        let module =
            Module::read(&source, limits::CHECKED_OPS).map_err(|errors| errors[0].problem.wording().message)?;
        let program = module.program(module.last()).map_err(|limit| format!("the program has {limit}"))?;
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

    /// The highest grade of any input.
    pub fn grade(&self) -> f64 {
        self.program.proof.grades.iter().map(|grade| grade.bound).fold(0.0, f64::max)
    }

    /// The median time to parse and check.
    pub fn inference_seconds(&self) -> f64 {
        repeat(|| timed(|| Module::read(&self.source, limits::CHECKED_OPS))).1.median()
    }

    pub fn random_rows(&self, count: usize, seed: u64, spread: Spread) -> Rows<'static> {
        let random = Random::new(&self.program.ir.inputs, seed, spread, Precision::F64);
        Rows { count, width: self.program.ir.inputs.len(), given: Vec::new(), random: Some(random) }
    }

    pub fn kernel(&self, rows: usize) -> Result<Kernel, String> {
        jit::compile(&self.program.ir, rows, Precision::F64).map_err(|error| error.to_string())
    }

    /// Runs the rows, holds them to the bounds, and certifies the worst.
    pub fn verify(&self, kernel: &Kernel, rows: &Rows<'_>) -> Tally {
        let mut tally = verify::observe(&self.program.ir, &self.program.proof, kernel, rows, &|_| ());
        verify::certify(&self.program.ir, &self.program.proof, kernel, &mut tally);
        tally
    }

    pub fn search(&self, kernel: &Kernel, seed: u64) -> Tally {
        self.verify(
            kernel,
            &Search::new(&self.program.ir, &self.program.proof, kernel.plan.precision).rows(seed, &|_| ()),
        )
    }
}
