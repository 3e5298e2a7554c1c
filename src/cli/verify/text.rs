//! The report of `verify`, for people.

use std::io::{self, Write};

use super::{Report, Worst};
use crate::ir::Input;
use crate::precision::bound;
use crate::report::table::align;
use crate::rows::Style;
use crate::text::{clip, counted, thousands};
use crate::verify::{Verdict, Violation};

pub const NOTHING_VERIFIED: &str = "Nothing was verified: no row was inside the model. Try numbers nearer 1, such as --random 10000 --range 0.99..1.01";

pub fn write(report: &Report<'_>, out: &mut impl Write) -> io::Result<()> {
    let Report { tally, signature, precision, .. } = report;
    let rows = counted(tally.rows, if report.arguments.search { "searched row" } else { "row" });
    let (outside, violations) = (thousands(tally.outside_model()), counted(tally.violations, "violation"));
    writeln!(out, "{}: {rows} in {}, {outside} outside the model, {violations}", signature.name, precision.name())?;
    let Some(worst) = &report.worst else { return writeln!(out, "{NOTHING_VERIFIED}") };
    let line = |input: &Input| {
        let (grade, observed) = (report.grade(input), tally.largest(input.slots.clone()));
        let share = if grade > 0.0 { format!("{:.1}%", 100.0 * observed / grade) } else { "-".into() };
        let distance = format!("{:.2e}", observed * bound(1.0, precision.bits()));
        vec![format!("  {}", clip(&input.name)), format!("{grade}ε"), format!("{observed:.3}ε"), distance, share]
    };
    let headings = ["  input", "grade", "observed", "", "of grade"].map(String::from).to_vec();
    let grid: Vec<Vec<String>> = std::iter::once(headings).chain(report.linear_inputs().map(line)).collect();
    write!(out, "{}", align(&grid, &[true, false, false, false, false]))?;
    write_worst(worst, out)?;
    if report.arguments.witness { write_witness(report, worst, out) } else { Ok(()) }
}

fn write_worst(Worst { sample, certificate, conditioning }: &Worst<'_>, out: &mut impl Write) -> io::Result<()> {
    let bits = certificate.bits;
    let finding = match (sample.violation, certificate.verdict) {
        (Some(Violation::Output), _) => "VIOLATION: native code did not give what the written operations give".into(),
        (Some(Violation::Bound), _) => "VIOLATION: its witness lies beyond a bound".into(),
        (Some(Violation::Certificate), _) | (_, Verdict::Fails) => {
            format!("VIOLATION: its witness fails in {bits}-bit arithmetic")
        }
        (None, Verdict::Inconclusive) => {
            format!("each operation is confirmed, but {bits} bits are too few to certify the whole run")
        }
        (None, Verdict::Holds) => format!("certified in {bits}-bit arithmetic"),
    };
    writeln!(out, "worst is row {}: {finding}", thousands(sample.row as u64 + 1))?;
    let forward = match conditioning.forward_error {
        f64::INFINITY => "infinite (the exact result has another sign, zero or branch)".into(),
        error => format!("{error:.2e}"),
    };
    let condition = match conditioning.condition.number {
        f64::INFINITY => "infinite".into(),
        number if number < 1e4 => format!("{number:.2}"),
        number => format!("{number:.2e}"),
    };
    writeln!(
        out,
        "  forward error {forward}, condition number {}{condition}",
        if conditioning.condition.is_exact { "" } else { "at most " }
    )
}

fn write_witness(
    report: &Report<'_>,
    Worst { sample, certificate, .. }: &Worst<'_>,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "row")?;
    for input in &report.signature.inputs {
        writeln!(
            out,
            "  {} = {}",
            input.name,
            report.value(input.ty, &sample.inputs[input.slots.clone()], Style::Text)?
        )?;
    }
    writeln!(out, "output\n  {}\nwitness", report.value(report.signature.ty, &sample.outputs, Style::Text)?)?;
    for input in report.linear_inputs() {
        for slot in input.numbers(report.types) {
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
