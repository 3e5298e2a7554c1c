//! `bean verify`.

mod json;

use std::io::Write;
use std::path::Path;

use annotate_snippets::Level;

use super::arguments::{Execution, ReportFormat, Verify};
use super::program::{Loaded, Source};
use super::ranges::input_named;
use super::{Failure, Outcome, files, inputs, terminal};
use crate::diagnostic::{Mark, draw};
use crate::jit::{self, Backend};
use crate::measure::ByKind;
use crate::number::Interval;
use crate::parallel;
use crate::program::Program;
use crate::rows::{Feed, Rows};
use crate::text::counted;
use crate::verify::report::{Conclusion, Reader, Report, RowOrigin};
use crate::verify::{Options, Tally, Verifier};

const DEFAULT_ROWS: usize = 10_000;

/// Rows that have been examined, and where they and their outputs came from.
struct Observed {
    tally: Tally,
    origin: RowOrigin,
    /// There is none for results from elsewhere.
    backend: Option<Backend>,
}

pub fn verify(arguments: &Verify, out: &mut impl Write) -> Outcome {
    parallel::with_threads(arguments.execution.threads.map(usize::from), || verify_on_threads(arguments, out))
}

fn verify_on_threads(arguments: &Verify, out: &mut impl Write) -> Outcome {
    let execution = &arguments.execution;
    let loaded = execution.program.load(arguments.format == ReportFormat::Json, out)?;
    let program = loaded.program(&execution.program, out)?;
    let options = options(arguments, &program)?;
    let verifier = Verifier::with(&program, options.clone());
    let Observed { tally, origin, backend } = match &arguments.outputs {
        Some(path) => judge(path, &verifier, execution, &program)?,
        None => run(arguments, &verifier, &loaded, &program, out)?,
    };
    let bar = terminal::progress(0, "working out the worst");
    let findings = verifier.conclude(tally, &|done| terminal::advance(&bar, done));
    let mut report = Report::new(&program, &options, &findings, origin, Reader::Command);
    report.shows_witness = arguments.witness;
    drop(bar);

    warn(&report, arguments, &loaded.source);
    let written = match arguments.format {
        ReportFormat::Text => write!(out, "{report}"),
        ReportFormat::Json => {
            let seed = (origin != RowOrigin::Given).then_some(execution.seed.unwrap_or(0));
            json::write(
                &report,
                &json::Context { source: &loaded.source, backend, seed, requirements: &arguments.require },
                out,
            )
        }
    };
    let written = written.and_then(|()| out.flush());
    let failures: Vec<String> =
        arguments.require.iter().filter_map(|&requirement| report.failure(requirement)).collect();
    failures.iter().for_each(|failure| terminal::error(failure));
    let has_failed = findings.tally.violations > 0 || (arguments.strict && findings.tally.outside_model() > 0);
    if has_failed || !failures.is_empty() { Err(Failure::Verdict) } else { Ok(written?) }
}

fn options(arguments: &Verify, program: &Program) -> Outcome<Options> {
    let perturbed = arguments.perturb.iter().map(|name| input_named(&program.signature, "--perturb", name));
    let mut kinds = ByKind::asked(&arguments.error);
    for requirement in &arguments.require {
        kinds[requirement.kind] = true;
    }
    let (normwise, is_foreign) = (arguments.normwise, arguments.outputs.is_some());
    Ok(Options { perturbed: perturbed.collect::<Outcome<_>>()?, normwise, kinds, is_foreign })
}

fn run(
    arguments: &Verify,
    verifier: &Verifier<'_>,
    loaded: &Loaded,
    program: &Program,
    out: &mut impl Write,
) -> Outcome<Observed> {
    let execution = &arguments.execution;
    let searched = arguments.search.then(|| search(verifier, execution, program)).transpose()?;
    // Random rows are made only as they are run, so beside a search these cost nothing.
    let random = if execution.names_rows() && !arguments.search { execution.random } else { Some(DEFAULT_ROWS) };
    let data = execution.data(program, random)?;
    let feed = searched.as_ref().map_or(Feed::from(&data), Feed::from);

    let shared = jit::shared_slots(feed, program.signature.width());
    let options = jit::Options { precision: program.precision, backend: execution.backend, shared };
    let kernel = jit::compile_with(&program.ir, feed.expected(), &options);
    let kernel = kernel.map_err(|error| loaded.not_compiled(program, error, out))?;
    let bar = inputs::progress(feed, "verifying");
    let tally = verifier.observe_feed(&kernel, feed, &|done| terminal::advance(&bar, done));
    bar.suspend(|| inputs::tell(&data));
    let origin = match (arguments.search, data.is_random()) {
        (true, _) => RowOrigin::Search,
        (_, true) => RowOrigin::Random,
        _ => RowOrigin::Given,
    };
    Ok(Observed { tally: tally?, origin, backend: Some(kernel.plan.backend) })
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

fn judge(path: &Path, verifier: &Verifier<'_>, execution: &Execution, program: &Program) -> Outcome<Observed> {
    if !execution.names_rows() && program.signature.width() > 0 {
        return Err("--outputs needs the rows that gave those results: name them with --data or --set"
            .to_owned()
            .into());
    }
    let (rows, results) = (execution.rows(program, execution.random)?, inputs::results(path, program)?);
    if results.rows != rows.count {
        let (results, rows) = (counted(results.rows as u64, "result"), counted(rows.count as u64, "row"));
        return Err(format!(
            "{} has {results}, but the inputs have {rows}: each row needs one result",
            files::name(path)
        )
        .into());
    }
    let bar = terminal::progress(rows.count, "judging");
    let tally = verifier.observe_foreign(&rows, &results.values, &|done| terminal::advance(&bar, done));
    Ok(Observed {
        tally,
        origin: if rows.random.is_some() { RowOrigin::Random } else { RowOrigin::Given },
        backend: None,
    })
}

fn warn(report: &Report<'_>, arguments: &Verify, source: &Source) {
    let findings = report.findings;
    for outside in &findings.tally.outside {
        let (cause, span) = report.cause(outside.escape, outside.at);
        let title = format!("{} outside the model: {cause}", counted(outside.count, "row"));
        let mark = Mark { span, label: &format!("first in row {}", outside.row + 1) };
        let level = if arguments.strict { Level::ERROR } else { Level::WARNING };
        terminal::say(&draw(level, &title, &source.name, &source.text, &[mark], None));
    }
    if report.conclusion() == Conclusion::NothingVerified && arguments.format == ReportFormat::Json {
        terminal::warn(&report.nothing_verified());
    }
    for requirement in arguments.require.iter().filter(|&&requirement| report.failure(requirement).is_none()) {
        if findings.largest[requirement.kind].as_ref().is_some_and(|found| found.remark.is_lower_bound) {
            terminal::warn(&format!(
                "the {} error is known only from below, so it may pass --require wrongly",
                requirement.kind.name()
            ));
        }
    }
}
