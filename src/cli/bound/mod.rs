//! `bean bound`.

mod json;
mod request;

use std::io::Write;
use std::ops::RangeInclusive;

use annotate_snippets::Level;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::{Bound, ReportFormat};
use super::json::Written;
use super::program::Loaded;
use super::{Failure, Outcome, files, terminal};
use crate::bound::{self, Refusal, Report};
use crate::diagnostic::{Mark, draw};
use crate::measure::Requirement;
use crate::parallel;
use crate::precision::Precision;
use crate::report::digits;
use crate::text::{Span, clip, locate, printable};

/// The steps of a progress bar.
const STEPS: usize = 1000;

struct Job<'a> {
    arguments: &'a Bound,
    loaded: &'a Loaded,
    /// The definitions to bound.
    chosen: RangeInclusive<usize>,
    /// Their JSON, if that was asked for.
    written: Vec<Written>,
    has_failed: bool,
}

/// Why a definition has no bounds at all.
struct Reason {
    message: String,
    help: Option<String>,
    span: Span,
}

pub fn bound(arguments: &Bound, out: &mut impl Write) -> Outcome {
    parallel::with_threads(arguments.threads.map(usize::from), || bound_on_threads(arguments, out))
}

fn bound_on_threads(arguments: &Bound, out: &mut impl Write) -> Outcome {
    let loaded = arguments.program.load(arguments.format == ReportFormat::Json, out)?;
    let last = loaded.entry(arguments.program.entry.as_deref())?;
    let chosen = if arguments.program.entry.is_some() { last } else { 0 }..=last;
    request::check_flags(arguments, &loaded.module.signatures[chosen.clone()])?;

    let mut job = Job { arguments, loaded: &loaded, chosen: chosen.clone(), written: Vec::new(), has_failed: false };
    for index in chosen {
        job.definition(index, out)?;
    }
    let printed = match arguments.format {
        ReportFormat::Json => json::write(&loaded.source, &job.written, out),
        ReportFormat::Text => Ok(()),
    };
    if job.has_failed { Err(Failure::Verdict) } else { Ok(printed?) }
}

impl Job<'_> {
    fn is_alone(&self) -> bool {
        self.chosen.start() == self.chosen.end()
    }

    fn precision(&self, index: usize) -> Precision {
        self.arguments.program.precision.unwrap_or(self.loaded.module.precision(index))
    }

    fn definition(&mut self, index: usize, out: &mut impl Write) -> Outcome {
        let (arguments, Loaded { source, module }) = (self.arguments, self.loaded);
        if arguments.format == ReportFormat::Text && index > *self.chosen.start() {
            writeln!(out)?;
        }
        self.loaded.warn(index, out);
        let program = match module.program(index, self.precision(index)) {
            Ok(program) => program,
            Err(fault) => {
                let located = fault.locate(&source.text);
                return self.refuse(
                    index,
                    &Reason { message: located.message, help: located.help, span: fault.span },
                    out,
                );
            }
        };
        out.flush()?;
        let request = match request::of(arguments, &program, self.is_alone()) {
            Err(Failure::Usage(message)) if !self.is_alone() => {
                return self.refuse(index, &Refusal::new(&program, message).into(), out);
            }
            request => request?,
        };
        let bar = percentage("bounding");
        let bounds = bound::bound(&program, &request, &mut |share| advance(&bar, share));
        drop(bar);
        match bounds {
            Ok(bounds) => {
                let report = Report {
                    program: &program,
                    request: &request,
                    bounds: &bounds,
                    file: &source.name,
                    source: &source.text,
                    is_of_command: true,
                };
                self.report(index, report, out)
            }
            Err(refusal) if self.is_alone() => {
                self.show(&refusal.into(), out);
                Err(Failure::Reported)
            }
            Err(refusal) => self.refuse(index, &refusal.into(), out),
        }
    }

    fn report(&mut self, index: usize, report: Report<'_>, out: &mut impl Write) -> Outcome {
        let arguments = self.arguments;
        match arguments.format {
            ReportFormat::Text => out.write_all(report.text().as_bytes())?,
            ReportFormat::Json => self.written.push(json::bounded(report, &arguments.require)?),
        }
        out.flush()?;
        self.has_failed |= !report.bounds.proves_anything();
        for &requirement in arguments.require.iter().filter(|&&requirement| !report.meets(requirement)) {
            terminal::error(&unmet(report, requirement));
            self.has_failed = true;
        }
        if let Some(path) = arguments.plot.as_ref().filter(|_| index == *self.chosen.end()) {
            let bar = percentage("plotting");
            let svg =
                bound::plot(report, &mut |share| advance(&bar, share)).map_err(|cause| format!("--plot: {cause}"))?;
            drop(bar);
            files::write_to(Some(path), out, |file| Ok(file.write_all(svg.as_bytes())?))?;
            if !self.is_alone() {
                let name = clip(&report.program.signature.name);
                terminal::warn(&format!("the plot is of the last definition, `{name}`: --entry picks another"));
            }
        }
        Ok(())
    }

    /// Reports a definition that cannot be bounded, and lets the others go on.
    fn refuse(&mut self, index: usize, reason: &Reason, out: &mut impl Write) -> Outcome {
        let Loaded { source, module } = self.loaded;
        let signature = &module.signatures[index];
        match self.arguments.format {
            ReportFormat::Text => writeln!(out, "{}: not bounded: {}", printable(&signature.name), reason.message)?,
            ReportFormat::Json => {
                let place = locate(&source.text, reason.span.start as usize);
                self.written.push(json::refused(signature, self.precision(index), reason, place)?);
            }
        }
        self.show(reason, out);
        if self.arguments.plot.is_some() && index == *self.chosen.end() {
            terminal::warn("nothing was plotted, since the last definition has no bounds");
        }
        self.has_failed = true;
        Ok(())
    }

    fn show(&self, Reason { message, help, span }: &Reason, out: &mut impl Write) {
        // Results so far come first, where both streams go to one terminal.
        let _ = out.flush();
        let (source, mark) = (&self.loaded.source, Mark { span: *span, label: "" });
        terminal::say(&draw(Level::ERROR, message, &source.name, &source.text, &[mark], help.as_deref()));
    }
}

impl From<Refusal> for Reason {
    fn from(Refusal { message, span, unranged }: Refusal) -> Self {
        let help = unranged
            .map(|name| format!("--range {name}=LO..HI gives one input a range, and --range LO..HI gives one to all"));
        Self { message, help, span }
    }
}

fn percentage(message: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:22} {wide_bar} {percent}% {elapsed}");
    terminal::progress(STEPS, message).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn advance(bar: &ProgressBar, share: f64) -> bool {
    terminal::advance(bar, ((share * STEPS as f64) as u64).saturating_sub(bar.position()))
}

fn unmet(report: Report<'_>, requirement: Requirement) -> String {
    let (kind, limit) = (requirement.kind, requirement.limit(report.program.unit()));
    let asked = match requirement.is_in_epsilons {
        true => format!("{}eps ({limit:.3e})", requirement.amount),
        false => format!("{limit:e}"),
    };
    let cause = match (report.bounds.found(kind).filter(|found| !found.is_rough()), report.bounds.proved(kind)) {
        _ if report.bounds.may_fail() => "no bound is proved, since a result may be infinite or undefined".into(),
        (Some(found), _) if found.error > limit => format!("a run has {:.3e}", found.error),
        (_, Some(proved)) => format!("no run was found to break it, but the proved bound is {}", digits::up(proved, 4)),
        (_, None) => "no bound is proved".into(),
    };
    format!("`{}` does not meet --require {}={asked}: {cause}", clip(&report.program.signature.name), kind.name())
}
