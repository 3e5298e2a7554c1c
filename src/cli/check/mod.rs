//! `bean check`.

mod json;

use std::io::Write;

use super::arguments::{Check, JudgmentFormat};
use super::program::{Loaded, Source};
use super::{Failure, Outcome, terminal};
use crate::diagnostic::Problem;
use crate::limits;
use crate::prove::Arithmetic;
use crate::report::judgment::Judgment;

pub fn check(arguments: &Check, out: &mut impl Write) -> Outcome {
    let wants_json = arguments.format == JudgmentFormat::Json;
    let files = arguments.files.iter().map(|path| Source::file(path, wants_json));
    let expressions = arguments.expression.iter().map(|text| Ok(Source::expression(text, wants_json)));
    let mut outcome = Ok(());
    for source in files.chain(expressions) {
        match source.and_then(|source| check_source(source, arguments, out)) {
            Ok(()) => {}
            Err(Failure::Verdict) => outcome = outcome.and(Err(Failure::Verdict)),
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => {
                out.flush()?;
                failure.report();
                outcome = Err(Failure::Reported);
            }
        }
    }
    outcome
}

fn check_source(source: Source, arguments: &Check, out: &mut impl Write) -> Outcome {
    let loaded = Loaded::new(source, &arguments.claims, limits::CHECKED_OPS, out)?;
    let (Loaded { source, module }, last) = (&loaded, loaded.entry(arguments.entry.as_deref())?);
    let stated = arguments.unit_roundoff.map(Arithmetic::Bits).or(arguments.precision);

    let mut judgments = Vec::new();
    for index in if arguments.entry.is_some() { last } else { 0 }..=last {
        loaded.warn(index, out);
        let arithmetic = stated.unwrap_or(Arithmetic::Format(module.precision(index)));
        let verdict = module.judge(index, arithmetic, arguments.components);
        if let Err(fault) = &verdict.analysis
            && module.is_bean()
            && matches!(fault.problem, Problem::TooLarge(_))
        {
            return Err(source.reject(std::slice::from_ref(fault), out));
        }
        judgments.push(Judgment {
            types: &module.types,
            signature: &module.signatures[index],
            verdict,
            components_in: arguments.components.then_some(&source.text),
        });
    }

    if arguments.format == JudgmentFormat::Text && arguments.files.len() + arguments.expression.len() > 1 {
        writeln!(out, "== {} ==", source.name)?;
    }
    let each = |format: &dyn Fn(&Judgment<'_>) -> String| judgments.iter().map(format).collect::<Vec<_>>().join("\n");
    let spelt =
        |text: String| if arguments.disable_unicode { text.replace('ε', " eps").replace('…', "...") } else { text };
    match arguments.format {
        JudgmentFormat::Json => json::write(source, &judgments, out)?,
        JudgmentFormat::Text => write!(out, "{}", each(&|judgment| judgment.text(arguments.disable_unicode)))?,
        JudgmentFormat::Markdown => writeln!(out, "{}", spelt(each(&|judgment| judgment.table().markdown())))?,
        JudgmentFormat::Latex => write!(out, "{}", each(&|judgment| judgment.table().latex()))?,
    }

    let mut outcome = Ok(());
    for judgment in &judgments {
        if let Err(reason) = &judgment.verdict.analysis {
            source.show(reason, out);
            outcome = Err(Failure::Verdict);
        } else if let Some(warning) = judgment.warning() {
            out.flush()?;
            terminal::warn(&spelt(warning));
        }
    }
    outcome
}
