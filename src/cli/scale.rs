//! `bean scale`.

use std::io::Write;

use super::arguments::Scale;
use super::{Outcome, files, terminal};
use crate::suite::families::{FAMILIES, Family};
use crate::suite::{figures, scale};

pub fn scale(arguments: &Scale, out: &mut impl Write) -> Outcome {
    let chosen: Vec<&Family> = arguments.family.iter().map(|name| Family::named(name)).collect::<Result<_, _>>()?;
    if let Some(fixed) = chosen.iter().find(|family| family.growth.is_none()) {
        return Err(format!("{} is one program, so it has no sizes to sweep", fixed.name).into());
    }
    let families = FAMILIES
        .into_iter()
        .filter(|family| chosen.is_empty() || chosen.iter().any(|other| std::ptr::eq(*other, *family)));
    let sweep: Vec<(&Family, u64)> = families
        .flat_map(|family| scale::sizes(family, arguments.max_ops).into_iter().map(move |size| (family, size)))
        .collect();
    let experiment = &arguments.experiment;
    let provenance = experiment.begin()?;
    let bar = terminal::progress(scale::PASSES * sweep.len(), "");
    let points = scale::measure(&sweep, experiment.seed, &|family, size| {
        bar.set_message(format!("{} {size}", family.name));
        bar.inc(1);
    })?;
    drop(bar);
    let mut written = experiment.plot_files(&figures::of_sweep(&points), &provenance)?;
    written.push((experiment.plots().join("scale-samples.csv"), scale::samples_csv(&points, &provenance)));
    files::write_all(&written)?;
    experiment.print(&scale::tables(&points), &provenance, out)?;
    terminal::say(&format!("\nWrote the samples and plots to {}.", experiment.plots().display()));
    Ok(())
}
