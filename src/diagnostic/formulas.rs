//! The sentences for a formula that is not proved.

use super::Weaker;
use super::wording::{Wording, say};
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
            "no weaker claim was found either. That does not show it to be unstable: `bean verify --search` looks for a \
             row on which it is",
        );
    }
    wording.help(weaker.iter().map(claim).collect::<Vec<_>>().join("; "))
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
