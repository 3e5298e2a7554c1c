//! `bean reproduce`.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use super::arguments::Reproduce;
use super::{Failure, Outcome, files, terminal};
use crate::suite::figures;
use crate::suite::gappa::{Problem, Proof};
use crate::suite::paper::{TABLE_1, TABLE_2, TABLE_3};
use crate::suite::reproduce::{Reproduction, STEPS};
use crate::text::clip;
use crate::timing::timed;

pub fn reproduce(arguments: &Reproduce, out: &mut impl Write) -> Outcome {
    let experiment = &arguments.experiment;
    if arguments.gappa {
        run_gappa(Path::new("--version"))?;
    }
    let provenance = experiment.begin()?;
    let bar = terminal::progress(STEPS, "measuring");
    let mut results = Reproduction::measure(experiment.seed, &|| bar.inc(1))?;
    drop(bar);
    if arguments.gappa {
        prove(&mut results, &experiment.out.join("gappa"))?;
    }
    let mut written = experiment.plot_files(&figures::of_reproduction(&results), &provenance)?;
    let generated = experiment.out.join("generated");
    written.extend(results.programs.drain(..).map(|(name, program)| (generated.join(name), program)));
    files::write_all(&written)?;
    let printed = experiment.print(&results.tables(), &provenance, out);
    if !results.faults.is_empty() {
        results.faults.iter().for_each(|fault| terminal::error(fault));
        return Err(Failure::Verdict);
    }
    printed?;
    let bounds = TABLE_1.len() + TABLE_2.len() + TABLE_3.len();
    let (generated, plots) = (generated.display(), experiment.plots());
    terminal::say(&format!(
        "\nAll {bounds} bounds match the paper, and no run violated one. Wrote {generated} and {}.",
        plots.display()
    ));
    Ok(())
}

fn prove(results: &mut Reproduction, folder: &Path) -> Outcome {
    let bar = terminal::progress(TABLE_3.len(), "");
    bar.enable_steady_tick(Duration::from_secs(1));
    for (quoted, row) in TABLE_3.iter().zip(&mut results.table_3) {
        bar.set_message(format!("Gappa on {} {}", quoted.family.name, quoted.size));
        let name = quoted.family.file_name(Some(quoted.size));
        let (mut problem, mut seconds) = (Problem::new(&row.ir)?, 0.0);
        let scripts = problem.lemmas.len();
        for (number, lemma) in (1..).zip(problem.lemmas.clone()) {
            let ending = if scripts == 1 { "g".into() } else { format!("{number:02}.g") };
            // An absolute path cannot be mistaken for one of Gappa's options.
            let path = std::path::absolute(folder.join(&name).with_extension(ending))?;
            files::write_all(&[(path.clone(), problem.script(lemma)?)])?;
            let (output, time) = timed(|| run_gappa(&path));
            let output = output?;
            let report = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            if !output.status.success() {
                return Err(
                    format!("gappa failed on {} ({}): {}", path.display(), output.status, clip(report.trim())).into()
                );
            }
            problem.learn(&report);
            seconds += time.as_secs_f64();
        }
        row.gappa = Some(Proof { bound: problem.bound()?, seconds, scripts });
        bar.inc(1);
    }
    Ok(())
}

fn run_gappa(argument: &Path) -> Outcome<Output> {
    Command::new("gappa").arg(argument).stdin(Stdio::null()).output().map_err(|error| {
        Failure::Usage(match error.kind() {
            ErrorKind::NotFound => {
                "--gappa needs the `gappa` program. On Debian or Ubuntu: sudo apt install gappa".into()
            }
            _ => format!("cannot run gappa: {error}"),
        })
    })
}
