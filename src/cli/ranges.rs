//! `--range` and `--spread`, and finding the input that a flag names.

use super::Outcome;
use super::arguments::{Execution, SpreadKind};
use crate::ir::{Signature, SlotRange};
use crate::program::{Program, Sampling};
use crate::text::{clip, suggestion};

/// The index of the input with this name. Spaces, which a pattern's name may hold, do not count.
pub fn input_named(signature: &Signature, flag: &str, name: &str) -> Outcome<usize> {
    let names = || signature.inputs.iter().map(|input| input.name.as_str());
    let found = names().position(|known| known.replace(' ', "") == name.replace(' ', ""));
    Ok(found.ok_or_else(|| format!("{flag}: `{}` is not an input: {}", clip(name), suggestion(name, names())))?)
}

impl Execution {
    /// Whether a flag is given that means something only for random rows or a search.
    pub fn shapes_random_rows(&self) -> bool {
        self.seed.is_some() || !self.range.is_empty() || self.spread.is_some()
    }

    pub fn sampling(&self, program: &Program) -> Outcome<Sampling> {
        let (mut ranges, mut named) = (Vec::new(), Vec::new());
        for range in &self.range {
            let interval = range.interval;
            if !program.precision.round(interval.low.abs().max(interval.high.abs())).is_finite() {
                return Err(format!("--range reaches beyond {}", program.precision.name()).into());
            }
            let input = range.name.as_ref().map(|name| input_named(&program.signature, "--range", name)).transpose()?;
            if named.contains(&input) {
                let whom = range.name.as_ref().map_or("all inputs".into(), |name| format!("`{}`", clip(name)));
                return Err(format!("--range is given twice for {whom}").into());
            }
            named.push(input);
            match input {
                Some(input) => {
                    ranges.push(SlotRange { slots: program.signature.inputs[input].slots.clone(), interval })
                }
                None => ranges.insert(0, SlotRange { slots: 0..program.signature.width(), interval }),
            }
        }
        let is_log = self.spread == Some(SpreadKind::Log);
        if is_log && ranges.is_empty() && program.domain.ranges.is_empty() {
            return Err("--spread log needs a --range, such as 1e-6..1e6".to_owned().into());
        }
        Ok(Sampling { ranges, is_log })
    }
}
