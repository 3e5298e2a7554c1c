//! `--range` and `--spread`, and finding the input that a flag names.

use super::Outcome;
use super::arguments::{Execution, SpreadKind};
use crate::ir::Signature;
use crate::program::{Program, Sampling};

/// The index of the input with this name.
pub fn input_named(signature: &Signature, flag: &str, name: &str) -> Outcome<usize> {
    Ok(signature.input_named(name).map_err(|cause| format!("{flag}: {cause}"))?)
}

impl Execution {
    /// Whether a flag is given that means something only for random rows or a search.
    pub fn shapes_random_rows(&self) -> bool {
        self.seed.is_some() || !self.range.is_empty() || self.spread.is_some()
    }

    pub fn sampling(&self, program: &Program) -> Outcome<Sampling> {
        let ranges = program.ranges_named(&self.range).map_err(|cause| format!("--range: {cause}"))?;
        let is_log = self.spread == Some(SpreadKind::Log);
        if is_log && ranges.is_empty() && program.domain.ranges.is_empty() {
            return Err("--spread log needs a --range, such as 1e-6..1e6".to_owned().into());
        }
        Ok(Sampling { ranges, is_log })
    }
}
