//! One generated program, taken through the stages that every experiment needs.

use super::families::Family;
use super::timing::{repeat, timed};
use crate::check::{Checked, Input, Judgment, check};
use crate::diagnostic::Diagnostic;
use crate::ir::{Ir, lower};
use crate::jit::{self, Kernel};
use crate::precision::Precision;
use crate::rows::{Random, Rows, Spread};
use crate::syntax::parse;
use crate::verify::{self, Bounds, Search, Tally};

pub struct Subject {
    pub source: String,
    pub checked: Checked,
    pub ir: Ir,
    pub bounds: Bounds,
}

impl Subject {
    pub fn new(family: &Family, size: Option<u64>) -> Result<Self, String> {
        Self::from_source(family.generate(size)?)
    }

    pub fn from_source(source: String) -> Result<Self, String> {
        let checked = check(&source, parse(&source));
        Self::from_checked(source, checked)
    }

    pub fn from_checked(source: String, checked: Result<Checked, Vec<Diagnostic>>) -> Result<Self, String> {
        let checked = checked.map_err(|errors| errors[0].problem.wording().message)?;
        let last = checked.judgments.len() - 1;
        let ir = lower(&checked, last).map_err(|limit| format!("the program has {limit}"))?;
        let bounds = Bounds::new(&checked.judgments[last], &ir);
        Ok(Self { source, checked, ir, bounds })
    }

    pub fn judgment(&self) -> &Judgment {
        &self.checked.judgments[self.checked.judgments.len() - 1]
    }

    /// The input with the highest grade. The paper's benchmarks have only one that is linear.
    pub fn linear_input(&self) -> Result<&Input, String> {
        let linear = self.judgment().inputs.iter().filter(|input| !input.discrete);
        linear.max_by_key(|input| input.halves).ok_or("the program has no linear input".into())
    }

    /// The median time to parse and check.
    pub fn inference_seconds(&self) -> f64 {
        repeat(|| timed(|| check(&self.source, parse(&self.source)))).1.median()
    }

    pub fn random_rows(&self, count: usize, seed: u64, spread: Spread) -> Rows<'static> {
        let random = Random::new(&self.ir.inputs, seed, spread, Precision::F64);
        Rows { count, width: self.ir.inputs.len(), given: Vec::new(), random: Some(random) }
    }

    pub fn kernel(&self, rows: usize) -> Result<Kernel, String> {
        jit::compile(&self.ir, rows, Precision::F64).map_err(|error| error.to_string())
    }

    /// Runs the rows, holds them to the bounds, and certifies the worst.
    pub fn verify(&self, kernel: &Kernel, rows: &Rows<'_>) -> Tally {
        let mut tally = verify::observe(&self.ir, &self.bounds, kernel, rows, &|_| ());
        verify::certify(&self.ir, &self.bounds, kernel, &mut tally);
        tally
    }

    pub fn search(&self, kernel: &Kernel, seed: u64) -> Tally {
        self.verify(kernel, &Search::new(&self.ir, &self.bounds, kernel.plan.precision).rows(seed, &|_| ()))
    }
}
