//! From the flags to what is asked of one definition. Among several, a flag that names an input is for those that have it.

use std::collections::BTreeSet;

use crate::bound::{Fixed, Request};
use crate::cli::arguments::Bound;
use crate::cli::ranges::input_named;
use crate::cli::{Outcome, files, inputs};
use crate::ir::Signature;
use crate::measure::ByKind;
use crate::program::{NamedRange, Program};
use crate::text::{clip, suggestion};

/// Finds the mistakes that no definition could excuse, before any work is done.
pub fn check_flags(arguments: &Bound, signatures: &[Signature]) -> Outcome {
    let inputs = signatures.iter().flat_map(|signature| &signature.inputs);
    let known: BTreeSet<&str> = inputs.map(|input| input.name.as_str()).collect();
    let named = [
        ("--range", arguments.range.iter().filter_map(input_of_range).collect::<Vec<_>>()),
        ("--set", arguments.set.iter().filter_map(|assignment| input_of_set(assignment)).collect()),
        ("--perturb", arguments.perturb.iter().map(String::as_str).collect()),
    ];
    for (flag, names) in named {
        if let Some(name) =
            names.into_iter().find(|name| signatures.iter().all(|signature| signature.input_named(name).is_err()))
        {
            return Err(format!(
                "{flag}: `{}` is not an input: {}",
                clip(name),
                suggestion(name, known.iter().copied())
            )
            .into());
        }
    }
    for range in &arguments.range {
        range.check(known.iter().copied()).map_err(|cause| format!("--range: {cause}"))?;
    }
    match &arguments.plot {
        Some(path) if files::is_standard(path) => {
            Err("--plot needs a file, since standard output holds the report".to_owned().into())
        }
        Some(path) if path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("svg")) => {
            Err(format!("--plot writes SVG, so {} should end in .svg", files::name(path)).into())
        }
        _ => Ok(()),
    }
}

pub fn of(arguments: &Bound, program: &Program, is_alone: bool) -> Outcome<Request> {
    let applies = |name: Option<&str>| is_alone || name.is_none_or(|name| program.signature.input_named(name).is_ok());
    let ranges: Vec<NamedRange> =
        arguments.range.iter().filter(|range| applies(input_of_range(range))).cloned().collect();
    program.ranges_named(&ranges).map_err(|cause| format!("--range: {cause}"))?;

    let set: Vec<_> = arguments.set.iter().filter(|assignment| applies(input_of_set(assignment))).cloned().collect();
    let data: Vec<_> = arguments.data.iter().filter(|word| applies(inputs::named_file(word).0)).cloned().collect();
    let given = inputs::one_row(program, &set, &data)?.into_iter().enumerate();
    let fixed = given.filter_map(|(slot, value)| Some(Fixed { slot, value: value? })).collect();

    let perturbed = arguments.perturb.iter().filter(|name| applies(Some(name)));
    let perturbed =
        perturbed.map(|name| input_named(&program.signature, "--perturb", name)).collect::<Outcome<Vec<usize>>>()?;
    if perturbed.is_empty() && !arguments.perturb.is_empty() {
        return Err("it has none of the inputs that --perturb names".to_owned().into());
    }

    let mut kinds = ByKind::asked(&arguments.error);
    arguments.require.iter().for_each(|requirement| kinds[requirement.kind] = true);
    let &Bound { effort, real_inputs, function_ulps, seed, .. } = arguments;
    Ok(Request { ranges, fixed, perturbed, kinds, effort, real_inputs, function_ulps, seed })
}

fn input_of_range(range: &NamedRange) -> Option<&str> {
    range.name.as_ref()?.split('[').next()
}

fn input_of_set(assignment: &str) -> Option<&str> {
    Some(assignment.split_once('=')?.0)
}
