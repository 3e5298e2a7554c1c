//! `bean verify`.

mod json;
mod report;
mod text;

use std::io::Write;

use super::arguments::{Execution, ReportFormat, Verify};
use super::ranges::input_named;
use super::{Failure, Outcome, terminal};
use crate::precision::Interval;
use crate::program::Program;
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
    let seed = execution.seed.unwrap_or(0);

    let rows = if arguments.search {
        let search = verifier.search(&search_intervals(execution, &program)?);
        let bar = terminal::progress(search.steps(), "searching");
        search.rows(seed, &|done| terminal::advance(&bar, done))
    } else {
        execution.rows(&program, if execution.names_rows() { execution.random } else { Some(DEFAULT_ROWS) })?
    };
    let options = jit::Options { precision: program.precision, backend: execution.backend, shared: Vec::new() };
    let kernel = jit::compile_with(&program.ir, rows.count, &options);
    let kernel = kernel.map_err(|error| loaded.not_compiled(&program, error, out))?;
    let bar = terminal::progress(rows.count, "verifying");
    let tally = verifier.observe(&kernel, &rows, &|done| terminal::advance(&bar, done));
    bar.set_message("certifying");
    let findings = verifier.conclude(tally);
    let worst = findings.tally.worst.as_ref().filter(|_| findings.certificate.is_some());
    let conditioning =
        worst.map(|worst| Conditioning::new(&program.ir, program.precision, &worst.inputs, &worst.outputs));
    drop(bar);

    let seed = (arguments.search || rows.random.is_some()).then_some(seed);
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
fn search_intervals(execution: &Execution, program: &Program) -> Outcome<Vec<Interval>> {
    let mut intervals = program.intervals(&execution.sampling(program)?)?;
    if !execution.set.is_empty() {
        for given in execution.rows(program, Some(1))?.given {
            for (slot, &value) in given.slots.into_iter().flatten().zip(given.values.iter()) {
                intervals[slot] = Interval::point(value);
            }
        }
    }
    Ok(intervals)
}
