//! What must hold of any source text: it is reported without a panic, or it runs within its bounds.

use bean::Precision;
use bean::internal::{Compiler, Plan, Spread, Subject, check, decode, parse};

pub fn exercise(bytes: Vec<u8>) {
    let source = decode(bytes);
    let checked = match check(&source, parse(&source)) {
        Ok(checked) => checked,
        Err(errors) => return errors.iter().for_each(|error| drop(error.render("fuzz.be", &source))),
    };
    let judgment = &checked.judgments[checked.judgments.len() - 1];
    let leaves: u64 =
        judgment.inputs.iter().map(|input| input.ty).chain([judgment.ty]).map(|ty| checked.types.leaves(ty)).sum();
    // A few bytes can ask for millions of numbers, which would only slow the search.
    if leaves + judgment.terms > 2000 {
        return;
    }
    let subject = Subject::from_source(source).unwrap();
    for (slots, grade) in &subject.program.proof.grades {
        assert!(subject.program.proof.components[slots.clone()].iter().all(|component| component <= grade));
    }
    let plan = Plan { precision: Precision::F64, vectors: subject.source.len() % 2 };
    let kernel = Compiler::new(&subject.program.ir).unwrap().compile(plan).unwrap();
    assert_eq!(subject.verify(&kernel, &subject.random_rows(9, 0, Spread::NearOne)).violations, 0);
}
