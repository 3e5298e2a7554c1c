//! How the runs fared against the proof: the observed errors, the certificate and the witness.

use std::fmt::{self, Write};

use super::errors::{figure, write_row};
use super::{Observation, Report, Worst, row_name};
use crate::measure::ErrorKind;
use crate::report::table::align;
use crate::text::{clip, in_epsilons};
use crate::verify::{Departure, Verdict, Violation};

const WRONG_OUTPUT: &str = "VIOLATION: native code did not give what the written operations give";

pub fn write(report: &Report<'_>, out: &mut impl Write) -> fmt::Result {
    let Some(worst) = report.worst() else {
        let wrong = report.findings.tally.worst.as_ref().filter(|sample| sample.violation.is_some());
        return wrong.map_or(Ok(()), |sample| writeln!(out, "\n{}: {WRONG_OUTPUT}", row_name(sample)));
    };
    write_observed(report, out)?;
    write_certificate(&worst, out)?;
    if report.shows_witness { write_witness(report, &worst, out) } else { Ok(()) }
}

fn write_observed(report: &Report<'_>, out: &mut impl Write) -> fmt::Result {
    writeln!(out, "\nThe proof builds a witness for each row: nearby inputs on which its result is exact.")?;
    let line = |label: String, grade: f64, observed: f64, remark: String| {
        vec![format!("  {label}"), format!("{}ε", in_epsilons(grade)), format!("{observed:.3}ε"), remark]
    };
    let mut grid = vec![
        ["  input", "grade", "observed", "the proved bound, and the furthest that a witness lay"]
            .map(String::from)
            .to_vec(),
    ];
    for Observation { input, grade, observed, growth } in report.observations() {
        let remark =
            growth.map(|growth| format!("termwise: relative to the terms of each sum; growth {}", figure(growth)));
        grid.push(line(clip(&input.name), grade, observed, remark.unwrap_or_default()));
    }
    if let Some(grade) = report.proof().and_then(|proof| proof.result) {
        grid.push(line("the result".into(), grade, report.findings.tally.result, "mixed: the result moves too".into()));
    }
    write!(out, "{}", align(&grid, &[true, false, false, true]))?;

    let (grade, options) = (report.proof().map_or(0.0, |proof| proof.largest_grade()), report.options);
    let is_comparable = report.program.signature.is_plain() && options.perturbed.is_empty() && !options.normwise;
    if is_comparable && grade > 0.0 && options.kinds[ErrorKind::Backward] {
        let share = 100.0 * report.findings.least_error() / grade;
        writeln!(
            out,
            "  The backward error, which is that of the nearest witness, reached {share:.1}% of the largest grade."
        )?;
    }
    Ok(())
}

fn write_certificate(Worst { sample, certificate, conditioning }: &Worst<'_>, out: &mut impl Write) -> fmt::Result {
    let bits = certificate.bits;
    let finding = match (sample.violation, certificate.verdict) {
        (Some(Violation::Output), _) => WRONG_OUTPUT.into(),
        (Some(Violation::Bound), _) => "VIOLATION: its witness lies beyond a bound".into(),
        (Some(Violation::Certificate), _) | (_, Verdict::Fails) => {
            format!("VIOLATION: its witness fails in {bits}-bit arithmetic")
        }
        (None, Verdict::Inconclusive) => {
            format!("no step is seen to be wrong, but {bits} bits are too few to certify it")
        }
        (None, Verdict::Holds) => format!("its witness is certified in {bits}-bit arithmetic"),
    };
    writeln!(out, "  Nearest its grade is {}: {finding}.", row_name(sample))?;
    match conditioning.departure {
        Some(Departure::Undefined) => writeln!(out, "  On that row itself the exact run has no result."),
        Some(Departure::Branch) => writeln!(out, "  On that row itself the exact run takes another branch."),
        None => Ok(()),
    }
}

fn write_witness(
    report: &Report<'_>,
    Worst { sample, certificate, conditioning }: &Worst<'_>,
    out: &mut impl Write,
) -> fmt::Result {
    writeln!(out, "\n{}, which is nearest its grade:", row_name(sample))?;
    write_row(report, sample, &[], out)?;
    if conditioning.departure.is_none() {
        let bounded = if conditioning.condition.at_most.is_some() { "at least " } else { "" };
        let (error, number) = (figure(conditioning.forward_error), figure(conditioning.condition.number));
        writeln!(out, "  its forward error is {error}, and its condition number {bounded}{number}")?;
    }
    writeln!(out, "witness")?;
    for Observation { input, .. } in report.observations() {
        for slot in input.numbers(&report.program.types) {
            let (name, digits) = (report.program.slot_name(slot), certificate.digits(slot));
            writeln!(out, "  {name} = {digits}  ({:.3}ε)", certificate.distances[slot])?;
        }
    }
    Ok(())
}
