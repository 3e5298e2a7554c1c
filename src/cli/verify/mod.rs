//! `bean verify`.

mod json;
mod report;
mod text;

use std::io::Write;

use super::arguments::{Execution, ReportFormat, Verify};
use super::ranges::input_named;
use super::{Failure, Outcome, inputs, terminal};
use crate::number::Interval;
use crate::program::Program;
use crate::rows::{Feed, Rows};
use crate::verify::{Conditioning, Verifier};
use crate::{jit, parallel};
use report::Report;

const DEFAULT_ROWS: usize = 10_000;

pub fn verify(arguments: &Verify, out: &mut impl Write) -> Outcome {
    parallel::with_threads(arguments.execution.threads.map(usize::from), || verify_on_threads(arguments, out))
}

fn verify_on_threads(arguments: &Verify, out: &mut impl Write) -> Outcome {
    let execution = &arguments.execution;
    let loaded = execution.program.load(arguments.format == ReportFormat::Json, out)?;
    let program = loaded.program(&execution.program, out)?;
    let perturbed = arguments.perturb.iter().map(|name| input_named(&program.signature, "--perturb", name));
    let verifier = Verifier::perturbing(&program, &perturbed.collect::<Outcome<Vec<usize>>>()?);

    let searched = arguments.search.then(|| search(&verifier, execution, &program)).transpose()?;
    // Random rows are made only as they are run, so beside a search these cost nothing.
    let data = execution.data(
        &program,
        if execution.names_rows() && !arguments.search { execution.random } else { Some(DEFAULT_ROWS) },
    )?;
    let feed = searched.as_ref().map_or(Feed::from(&data), Feed::from);

    let shared = jit::shared_slots(feed, program.signature.width());
    let options = jit::Options { precision: program.precision, backend: execution.backend, shared };
    let kernel = jit::compile_with(&program.ir, feed.expected(), &options);
    let kernel = kernel.map_err(|error| loaded.not_compiled(&program, error, out))?;
    let bar = inputs::progress(feed, "verifying");
    let tally = verifier.observe_feed(&kernel, feed, &|done| terminal::advance(&bar, done));
    bar.suspend(|| inputs::tell(&data));
    let tally = tally?;
    bar.set_message("certifying");
    let findings = verifier.conclude(tally);
    let worst = findings.tally.worst.as_ref().filter(|_| findings.certificate.is_some());
    let conditioning =
        worst.map(|worst| Conditioning::new(&program.ir, program.precision, &worst.inputs, &worst.outputs));
    drop(bar);

    let seed = (arguments.search || data.is_random()).then_some(execution.seed.unwrap_or(0));
    let report = Report {
        arguments,
        source: &loaded.source,
        program: &program,
        backend: kernel.plan.backend,
        seed,
        findings: &findings,
        conditioning,
    };
    report.warn();
    let written = match arguments.format {
        ReportFormat::Text => text::write(&report, out),
        ReportFormat::Json => json::write(&report, out),
    };
    let has_failed = findings.tally.violations > 0 || (arguments.strict && findings.tally.outside_model() > 0);
    if has_failed { Err(Failure::Verdict) } else { Ok(written?) }
}

/// The search keeps to the ranges, and to the values of `--set`.
fn search(verifier: &Verifier<'_>, execution: &Execution, program: &Program) -> Outcome<Rows<'static>> {
    let mut intervals = program.intervals(&execution.sampling(program)?)?;
    if !execution.set.is_empty() {
        for given in execution.rows(program, Some(1))?.given {
            for (slot, &value) in given.slots.into_iter().flatten().zip(given.values.iter()) {
                intervals[slot] = Interval::point(value);
            }
        }
    }
    let search = verifier.search(&intervals);
    let bar = terminal::progress(search.steps(), "searching");
    Ok(search.rows(execution.seed.unwrap_or(0), &|done| terminal::advance(&bar, done)))
}
