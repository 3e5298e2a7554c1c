//! The report of `verify`, for people.

use std::io::{self, Write};

use super::report::{NOTHING_VERIFIED, Observation, Report, Worst};
use crate::precision::bound;
use crate::program::Program;
use crate::report::table::align;
use crate::rows::Style;
use crate::text::{clip, counted, in_epsilons, list, printable, thousands};
use crate::verify::{Caveat, Departure, Least, Sample, Verdict, Violation};

/// A row with more slots than this is printed only with `--witness`.
const SHORT_ROW: usize = 16;
const WRONG_OUTPUT: &str = "VIOLATION: native code did not give what the written operations give";

pub fn write(report: &Report<'_>, out: &mut impl Write) -> io::Result<()> {
    let (program, tally) = (report.program, &report.findings.tally);
    let rows = counted(tally.rows, if report.arguments.search { "searched row" } else { "row" });
    let (outside, violations) = (thousands(tally.outside_model()), counted(tally.violations, "violation"));
    let name = printable(&program.signature.name);
    writeln!(out, "{name}: {rows} in {}, {outside} outside the model, {violations}", program.precision.name())?;
    let Some(sample) = &tally.worst else { return writeln!(out, "{NOTHING_VERIFIED}") };

    match &report.findings.least {
        Some(least) => write_least(report, least, out)?,
        None => writeln!(out, "least backward error: not found, since {}", departure(Departure::Undefined))?,
    }
    let Some(worst) = report.worst() else {
        if sample.violation.is_some() {
            writeln!(out, "row {}: {WRONG_OUTPUT}", thousands(sample.row as u64 + 1))?;
        }
        return writeln!(out, "no bound is proved, so there is none to hold the rows to; `bean check` says why");
    };
    write_observed(report, out)?;
    write_worst(&worst, out)?;
    if report.arguments.witness { write_witness(report, &worst, out) } else { Ok(()) }
}

/// A multiple of ε, and the distance that it is.
fn measured(multiple: f64, program: &Program) -> [String; 2] {
    let distance = format!("{:.2e}", multiple * bound(1.0, program.precision.bits()));
    [if multiple < 1e6 { format!("{multiple:.3}ε") } else { format!("{multiple:.3e}ε") }, distance]
}

fn write_least(report: &Report<'_>, Least { sample, found }: &Least, out: &mut impl Write) -> io::Result<()> {
    let (program, perturbed) = (report.program, &report.arguments.perturb);
    let [multiple, distance] = measured(found.error, program);
    let amount = match (found.error, found.is_lower_bound) {
        (f64::INFINITY, _) => "infinite".into(),
        (_, true) => format!("at least {multiple} ({distance})"),
        (_, false) => format!("{multiple} ({distance})"),
    };
    let grade = report.observations().iter().map(|observation| observation.grade).fold(0.0, f64::max);
    let is_comparable = program.signature.is_plain() && perturbed.is_empty() && grade > 0.0;
    let share = if is_comparable {
        format!(", {:.1}% of the largest grade", 100.0 * found.error / grade)
    } else {
        String::new()
    };
    writeln!(out, "least backward error: {amount} on row {}{share}", thousands(sample.row as u64 + 1))?;

    let inputs = if perturbed.is_empty() {
        "inputs".into()
    } else {
        list(perturbed.iter().map(|name| format!("`{}`", clip(name))))
    };
    writeln!(out, "  the relative distance to the nearest {inputs} for which the output is exact, to first order")?;
    if found.error == f64::INFINITY {
        writeln!(out, "  an output is inexact, and no number that may move affects it")?;
    } else if found.is_lower_bound {
        writeln!(out, "  each output is taken by itself; to suit them all at once may take more")?;
    }
    match found.caveat {
        Some(Caveat::Departure(how)) => writeln!(out, "  only a rough guide: {}", departure(how))?,
        Some(Caveat::Nonlinear) => {
            writeln!(out, "  only a rough guide: the error is too large for first order to hold")?
        }
        None => {}
    }

    let is_unproved = program.proof().is_err();
    if is_unproved {
        writeln!(out, "  forward error {}", forward(found.forward_error))?;
    }
    let is_short = sample.inputs.len() + sample.outputs.len() <= SHORT_ROW;
    let is_worst = report.worst().is_some_and(|worst| worst.sample.row == sample.row);
    if (is_unproved && is_short) || (report.arguments.witness && !is_worst) {
        write_row(report, sample, "  ", out)?;
    }
    Ok(())
}

fn write_observed(report: &Report<'_>, out: &mut impl Write) -> io::Result<()> {
    let program = report.program;
    writeln!(out, "observed: the distance to the one witness that the proof builds, which need not be the nearest")?;
    let line = |label: String, grade: f64, observed: f64, remark: String| {
        let [multiple, distance] = measured(observed, program);
        vec![format!("  {label}"), format!("{}ε", in_epsilons(grade)), multiple, distance, remark]
    };
    let mut grid = vec![["  input", "grade", "observed"].map(String::from).to_vec()];
    for Observation { input, grade, observed, growth } in report.observations() {
        let remark =
            growth.map(|growth| format!("termwise: relative to the terms of each sum; growth {}", number(growth)));
        grid.push(line(clip(&input.name), grade, observed, remark.unwrap_or_default()));
    }
    if let Some(grade) = program.proof().ok().and_then(|proof| proof.result) {
        grid.push(line("the result".into(), grade, report.findings.tally.result, "mixed: the result moves too".into()));
    }
    write!(out, "{}", align(&grid, &[true, false, false, false, true]))
}

fn write_worst(Worst { sample, certificate, conditioning }: &Worst<'_>, out: &mut impl Write) -> io::Result<()> {
    let bits = certificate.bits;
    let finding = match (sample.violation, certificate.verdict) {
        (Some(Violation::Output), _) => WRONG_OUTPUT.into(),
        (Some(Violation::Bound), _) => "VIOLATION: its witness lies beyond a bound".into(),
        (Some(Violation::Certificate), _) | (_, Verdict::Fails) => {
            format!("VIOLATION: its witness fails in {bits}-bit arithmetic")
        }
        (None, Verdict::Inconclusive) => {
            format!("no step is seen to be wrong, but {bits} bits are too few to certify the whole run")
        }
        (None, Verdict::Holds) => format!("certified in {bits}-bit arithmetic"),
    };
    writeln!(out, "worst is row {}: {finding}", thousands(sample.row as u64 + 1))?;
    if conditioning.departure == Some(Departure::Undefined) {
        return writeln!(out, "  it has no forward error, since {}", departure(Departure::Undefined));
    }
    let bounded = if conditioning.condition.at_most.is_some() { "at least " } else { "" };
    writeln!(
        out,
        "  forward error {}, condition number {bounded}{}",
        forward(conditioning.forward_error),
        number(conditioning.condition.number)
    )?;
    if conditioning.departure == Some(Departure::Branch) {
        writeln!(out, "  {}, so the condition number does not explain this error", departure(Departure::Branch))?;
    }
    Ok(())
}

fn departure(how: Departure) -> &'static str {
    match how {
        Departure::Branch => "the exact run takes another branch",
        Departure::Undefined => "the exact run divides by zero, or takes the root of a negative number",
    }
}

fn forward(error: f64) -> String {
    if error.is_finite() {
        format!("{error:.2e}")
    } else {
        "infinite (the exact result has another sign or zero)".into()
    }
}

fn number(x: f64) -> String {
    match x {
        f64::INFINITY => "infinite".into(),
        x if x < 1e4 => format!("{x:.2}"),
        x => format!("{x:.2e}"),
    }
}

fn write_row(report: &Report<'_>, sample: &Sample, indent: &str, out: &mut impl Write) -> io::Result<()> {
    let signature = &report.program.signature;
    writeln!(out, "{indent}row")?;
    for input in &signature.inputs {
        writeln!(
            out,
            "{indent}  {} = {}",
            input.name,
            report.value(input.ty, &sample.inputs[input.slots.clone()], Style::Text)?
        )?;
    }
    writeln!(out, "{indent}output\n{indent}  {}", report.value(signature.ty, &sample.outputs, Style::Text)?)
}

fn write_witness(
    report: &Report<'_>,
    Worst { sample, certificate, .. }: &Worst<'_>,
    out: &mut impl Write,
) -> io::Result<()> {
    write_row(report, sample, "", out)?;
    writeln!(out, "witness")?;
    for Observation { input, .. } in report.observations() {
        for slot in input.numbers(&report.program.types) {
            writeln!(
                out,
                "  {} = {}  ({:.3}ε)",
                report.column(input, slot),
                certificate.digits(slot),
                certificate.distances[slot]
            )?;
        }
    }
    Ok(())
}
