//! The longer sentences about formulas, and those for one that is not proved.

use super::words::{Wording, say};
use super::{Flaw, Weaker};
use crate::number::Function;
use crate::precision::Precision;
use crate::text::{Span, in_epsilons, list};

pub fn not_proved(others: &[Span], weaker: &[Weaker]) -> Wording {
    let mut wording = match others {
        [] => say(
            "not proved: nothing can absorb the rounding error of this operation",
            "its operands are not free to move",
        ),
        _ => say(
            "not proved: the rounding errors of these operations ask the same numbers to move in different ways",
            "cannot be made exact",
        ),
    };
    wording.related = others.iter().map(|&span| (span, "in conflict with this rounding".into())).collect();
    if weaker.is_empty() {
        return wording.help(
            "no weaker claim was found either. That does not show it to be unstable: `bean bound` proves its errors over \
             ranges of the inputs, and `bean verify --search` looks for a row on which it is",
        );
    }
    let claims = weaker.iter().map(claim).collect::<Vec<_>>().join("; ");
    wording.help(claims + ". `bean bound` proves its errors over ranges of the inputs")
}

pub fn out_of_range(literal: &str, format: &str, flaw: Flaw) -> Wording {
    let (what, label, remedy) = match flaw {
        Flaw::Overflows => {
            (format!("overflows in {format}"), "too large", "Rescale the formula, or use a wider format")
        }
        Flaw::Underflows => (
            format!("underflows in {format}"),
            "too small to keep its digits",
            "Rescale the formula, or use `bean bound`, which allows for underflow",
        ),
        Flaw::NotReal => {
            ("is not a real number".into(), "", "For a row that is to have no result, write `undefined()`")
        }
    };
    say(format!("not proved: the literal `{literal}` {what}"), label)
        .help(format!("a proof needs each literal to be rounded with a relative error of at most u. {remedy}"))
}

pub fn unknown_function(name: &str) -> Wording {
    let functions: Vec<&str> = Function::ALL.iter().map(|function| function.name()).collect();
    say(format!("there is no function `{name}`"), "").help(format!(
        "write a product with `*`, and an index as `x[0]`. The functions are sqrt, abs, fma, min, max, copysign, floor, ceil, trunc, rint, {}",
        functions.join(", ")
    ))
}

pub fn unknown_format(name: &str) -> Wording {
    let formats: Vec<&str> = Precision::ALL.iter().rev().map(|format| format.name()).collect();
    say(format!("there is no format `{name}`"), "").help(format!("the formats are {}", formats.join(", ")))
}

pub fn unsupported(construct: &str) -> Wording {
    say(format!("`{construct}` is not supported"), "").help(match construct.split(' ').next() {
        Some(":precision") => "the formats are binary64, binary32, binary16, bfloat16, e4m3 and e5m2",
        Some(":round" | ":overflow") => "Bean rounds to nearest, with ties to even, and overflows as IEEE 754 does",
        Some("recursion") => "each call is written out, so a core cannot call itself. Write a loop",
        _ => {
            "Bean has all of FPCore's operators but `erfc`, `tgamma`, `lgamma`, `fmod` and `remainder`, and \
              a core may call another of the same file"
        }
    })
}

fn claim(Weaker { mixed, termwise, bound }: &Weaker) -> String {
    let (mut declarations, mut meanings) = (Vec::new(), Vec::new());
    if !termwise.is_empty() {
        declarations.push(format!("`termwise {}`", list(termwise.iter().cloned())));
        meanings.push("error is measured against the terms of each sum");
    }
    if *mixed {
        declarations.push("`mixed`".into());
        meanings.push("the result moves too");
    }
    format!(
        "with {}, a weaker claim holds to {}ε, in which {}",
        declarations.join(" and "),
        in_epsilons(*bound),
        meanings.join(" and ")
    )
}
