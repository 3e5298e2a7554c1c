//! The table of the four errors, and the rows that they were found on.

use std::fmt::{self, Write};

use super::{Conclusion, Report, row_name};
use crate::measure::ErrorKind::{self, Absolute, Backward, Mixed, Relative};
use crate::number::Real;
use crate::number::wide::{LEAST_BITS, Wide, decimal, is_zero, narrow, relative, widen};
use crate::report::table::{align, wrapped};
use crate::rows::{Style, column_name};
use crate::text::{clip, counted, list, printable, thousands};
use crate::types::Type;
use crate::verify::{Caveat, Departure, Found, Sample};

/// An input with more slots than this is printed only with the witness, and so are further outputs.
const SHORT_INPUT: usize = 16;
const FEW_OUTPUTS: usize = 4;

/// Three digits.
pub fn figure(x: f64) -> String {
    match x {
        f64::INFINITY => "infinite".into(),
        0.0 => "0".into(),
        0.01..1.0 => format!("{x:.3}"),
        1.0..100.0 => format!("{x:.2}"),
        100.0..1e5 => thousands(x.round() as u64),
        _ => format!("{x:.2e}"),
    }
}

pub fn multiple(distance: f64, epsilon: f64) -> String {
    format!("{}{}", figure(distance / epsilon), if distance.is_finite() { "ε" } else { "" })
}

/// A distance, and for a kind that is a ratio, its multiple of ε.
pub fn amount(kind: ErrorKind, distance: f64, epsilon: f64) -> String {
    match kind == Absolute || distance == 0.0 || distance.is_infinite() {
        true => figure(distance),
        false => format!("{} ({})", figure(distance), multiple(distance, epsilon)),
    }
}

pub fn write(report: &Report<'_>, out: &mut impl Write) -> fmt::Result {
    let findings = report.findings;
    if let Some(breakdown) = &findings.breakdown {
        writeln!(out, "\n{}, which breaks down:", row_name(&breakdown.sample))?;
        write_row(report, &breakdown.sample, &breakdown.exact, out)?;
    }
    let found: Vec<(ErrorKind, &Found)> =
        ErrorKind::ALL.into_iter().filter_map(|kind| Some((kind, findings.largest[kind].as_ref()?))).collect();
    if found.is_empty() {
        return Ok(());
    }
    write_table(report, &found, out)?;

    let telling = match report.conclusion() {
        Conclusion::BreaksDown if findings.breakdown.is_some() => None,
        Conclusion::IllConditioned => Some(Relative),
        _ => [Mixed, Backward, Relative, Absolute].into_iter().find(|&kind| findings.largest[kind].is_some()),
    };
    let mut shown = Vec::new();
    for &(kind, Found { sample, exact, .. }) in found.iter().rev() {
        if (telling == Some(kind) || report.shows_witness) && !shown.contains(&sample.row) {
            let kinds = found
                .iter()
                .filter(|(_, other)| other.sample.row == sample.row)
                .map(|(kind, _)| kind.name().to_owned());
            writeln!(out, "\n{}, the worst for {}:", row_name(sample), list(kinds))?;
            write_row(report, sample, exact, out)?;
            shown.push(sample.row);
        }
    }
    Ok(())
}

fn write_table(report: &Report<'_>, found: &[(ErrorKind, &Found)], out: &mut impl Write) -> fmt::Result {
    let (epsilon, options) = (report.findings.epsilon, report.options);
    let heading = if options.normwise { "  normwise error" } else { "  error" };
    let mut grid = vec![[heading, "largest", "in ε", "row", ""].map(String::from).to_vec()];
    let moved =
        options.perturbed.iter().map(|&input| format!("`{}`", clip(&report.program.signature.inputs[input].name)));
    let inputs = if options.perturbed.is_empty() { "the inputs".into() } else { list(moved) };
    for &(kind, Found { distance, remark, sample, .. }) in found {
        let meaning = match kind {
            Absolute => "|computed − exact|".into(),
            Relative if options.normwise => format!("|computed − exact| / the largest |exact|: {}", digits(*distance)),
            Relative => format!("|computed − exact| / |exact|: {}", digits(*distance)),
            Backward => format!("how far {inputs} must move to make the result exact"),
            Mixed => "the same, if the result may move as far".into(),
        };
        let at_least = if remark.is_lower_bound { "≥ " } else { "" };
        let in_epsilons = if kind == Absolute || distance.is_infinite() {
            String::new()
        } else {
            format!("{at_least}{}", multiple(*distance, epsilon))
        };
        let row = thousands(sample.row as u64 + 1);
        grid.push(vec![
            format!("  {}", kind.name()),
            format!("{at_least}{}", figure(*distance)),
            in_epsilons,
            row,
            meaning,
        ]);
    }
    write!(out, "\n{}", align(&grid, &[true, false, false, false, true]))?;

    let mut notes =
        vec![format!("ε is {:.2e}, the most that one rounding in {} can do.", epsilon, report.program.unit().name())];
    if report.findings.tally.outside_model() > 0 {
        notes.push(format!(
            "The table leaves out {} outside the model.",
            counted(report.findings.tally.outside_model(), "row")
        ));
    }
    for &(kind, found) in found {
        for note in notes_on(kind, found) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
    }
    notes.iter().try_for_each(|note| wrapped(note).lines().try_for_each(|line| writeln!(out, "  {line}")))
}

fn digits(relative: f64) -> String {
    match (-relative.log10()).floor() {
        f64::INFINITY => "these rows are all exact".into(),
        digits if digits < 1.0 => "no right digit there".into(),
        digits if digits < 2.0 => "1 right digit there".into(),
        digits => format!("{digits} right digits there"),
    }
}

fn notes_on(kind: ErrorKind, Found { distance, remark, sample, .. }: &Found) -> Vec<String> {
    let (row, mut notes) = (row_name(sample), Vec::new());
    let is_finite = sample.outputs.iter().all(|y| y.is_finite());
    match (kind, *distance, remark.caveat) {
        (_, _, Some(Caveat::Departure(Departure::Branch))) => {
            notes.push(format!("On {row} the exact run takes another branch."))
        }
        (_, _, Some(Caveat::Departure(Departure::Undefined))) => {
            notes.push(format!("On {row} the exact run has no result, so the figure is that of the proof's witness."));
        }
        (_, _, Some(Caveat::Nonlinear)) => {
            notes.push(format!(
                "On {row} first order fails, so the move that is needed is a rough guide, checked by trial."
            ));
        }
        (Relative, f64::INFINITY, None) if is_finite => {
            notes.push(format!("On {row} an exact result is 0, and the computed one is not."))
        }
        (Backward, f64::INFINITY, None) if is_finite => notes.push(format!(
            "No inputs give just the result of {row}, since {}; the mixed error is the one to read.",
            if sample.outputs.len() > 1 {
                "its outputs cannot all be set freely"
            } else {
                "no number that may move affects it"
            }
        )),
        (_, _, None) => {}
    }
    if remark.is_lower_bound {
        notes.push("≥ marks a lower bound: not all outputs could be solved together, or not all doubtful rows.".into());
    }
    notes
}

/// The inputs, and the computed outputs beside the `exact` ones.
pub(super) fn write_row(report: &Report<'_>, sample: &Sample, exact: &[Wide], out: &mut impl Write) -> fmt::Result {
    let (signature, types) = (&report.program.signature, &report.program.types);
    let is_short = sample.inputs.len() <= 2 * SHORT_INPUT;
    let (shown, hidden): (Vec<_>, Vec<_>) = signature
        .inputs
        .iter()
        .partition(|input| report.shows_witness || (is_short && input.slots.len() <= SHORT_INPUT));
    for input in shown {
        writeln!(
            out,
            "  {} = {}",
            printable(&input.name),
            report.value(input.ty, &sample.inputs[input.slots.clone()], Style::Text)
        )?;
    }
    if !hidden.is_empty() {
        let numbers = counted(hidden.iter().map(|input| input.slots.len() as u64).sum(), "number");
        let names = list(hidden.iter().map(|input| clip(&input.name)));
        writeln!(out, "  {names}: {numbers}{}", report.advice(", which --witness prints", ""))?;
    }
    if exact.is_empty() {
        return writeln!(out, "  computed {}", report.value(signature.ty, &sample.outputs, Style::Text));
    }

    let error = |slot: usize| match sample.outputs[slot] {
        y if y.is_finite() => relative(&widen(y, LEAST_BITS).minus(&exact[slot]), &exact[slot]),
        _ => f64::INFINITY,
    };
    let mut slots: Vec<(f64, usize)> = (0..exact.len()).map(|slot| (error(slot), slot)).collect();
    if !report.shows_witness && slots.len() > FEW_OUTPUTS {
        slots.sort_by(|a, b| b.0.total_cmp(&a.0));
        slots.truncate(FEW_OUTPUTS);
    }
    let mut grid =
        vec![["", if report.options.is_foreign { "given" } else { "computed" }, "exact"].map(String::from).to_vec()];
    for &(_, slot) in &slots {
        let name = format!("  {}", column_name(types, "result", signature.ty, slot));
        let format = report.program.ir.format(report.program.ir.outputs[slot], report.program.precision);
        let computed = report.value(Type::NUM, &sample.outputs[slot..=slot], Style::Text);
        grid.push(vec![name, computed, spelt_like(&exact[slot], format.bits() as usize * 3 / 10 + 4, report)]);
    }
    write!(out, "{}", align(&grid, &[true; 3]))?;
    if slots.len() < exact.len() {
        writeln!(out, "  and {} with smaller relative errors", counted((exact.len() - slots.len()) as u64, "output"))?;
    }
    Ok(())
}

/// An exact number to some `digits`, with an exponent only where a float of its size is printed with one.
fn spelt_like(exact: &Wide, digits: usize, report: &Report<'_>) -> String {
    let nearest = narrow(exact);
    let plain = report.value(Type::NUM, &[nearest], Style::Text);
    if is_zero(exact) || !nearest.is_normal() || widen(nearest, LEAST_BITS) == *exact {
        return if nearest == 0.0 && !is_zero(exact) { "nearly 0".into() } else { plain };
    }
    let text = decimal(exact, digits);
    let Some((mantissa, exponent)) = text.split_once('e').filter(|_| !plain.contains('e')) else { return text };
    let (sign, exponent) = (if nearest < 0.0 { "-" } else { "" }, exponent.parse::<isize>().unwrap_or(0));
    let figures: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    match usize::try_from(exponent + 1) {
        Ok(whole) if whole >= figures.len() => text,
        Ok(whole @ 1..) => format!("{sign}{}.{}", &figures[..whole], &figures[whole..]),
        _ => format!("{sign}0.{}{figures}", "0".repeat(exponent.unsigned_abs() - 1)),
    }
}
