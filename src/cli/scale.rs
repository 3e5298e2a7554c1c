//! `bean scale`.

use std::io::Write;

use super::arguments::Scale;
use super::generate::templates;
use super::{Outcome, files, terminal};
use crate::suite::families::{FAMILIES, Family};
use crate::suite::sweep::Sweep;
use crate::suite::{figures, scale};
use crate::text::clip;

pub fn scale(arguments: &Scale, out: &mut impl Write) -> Outcome {
    let chosen: Vec<&Family> = arguments.family.iter().map(|name| Family::named(name)).collect::<Result<_, _>>()?;
    if let Some(fixed) = chosen.iter().find(|family| family.growth.is_none()) {
        return Err(format!("{} is one program, so it has no sizes to sweep", fixed.name).into());
    }
    if let Some(ungraded) = chosen.iter().find(|family| !family.has_a_grade()) {
        return Err(format!("`check` proves no grade for {}, so there is none to sweep", ungraded.name).into());
    }
    let takes_all = chosen.is_empty() && arguments.template.is_empty();
    let mut sweeps = Vec::new();
    for family in FAMILIES.into_iter().filter(|family| family.growth.is_some()) {
        if takes_all || chosen.iter().any(|other| other.name == family.name) {
            sweeps.push(Sweep::of_family(family, arguments.max_ops));
        }
    }
    for path in &arguments.template {
        let template = templates::load(path, &arguments.param)?;
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        let stem = clip(file.split('.').find(|part| !part.is_empty()).unwrap_or("template"));
        let name =
            if sweeps.iter().any(|sweep| sweep.name == stem) { format!("{stem} ({})", sweeps.len() + 1) } else { stem };
        let generate = Box::new(move |size| templates::render(&template, Some(size)));
        sweeps.push(Sweep::of_template(name, generate, arguments.max_ops)?);
    }
    let experiment = &arguments.experiment;
    let provenance = experiment.begin()?;

    let bar = terminal::progress(scale::PASSES * sweeps.iter().map(|sweep| sweep.sizes.len()).sum::<usize>(), "");
    let points = scale::measure(&sweeps, experiment.seed, &|name, size| {
        bar.set_message(format!("{name} {size}"));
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
