//! What must hold of any source text: it is reported without a panic, or it runs within its bounds.

use bean::Precision::{Bf16, E4M3, E5M2, F16, F32, F64};
use bean::internal::{Module, Notation, Reading, Subject, decode};

pub fn exercise(bytes: Vec<u8>, notation: Notation) {
    let source = decode(bytes);
    // A few bytes can ask for millions of numbers, which would only slow the search.
    let mut reading = Reading { notation: Some(notation), ..Reading::default() };
    reading.ops.most = 2000;
    let module = match Module::read(&source, &reading) {
        Ok(module) => module,
        Err(errors) => return errors.iter().for_each(|error| drop(error.render("fuzz", &source))),
    };
    module.warnings(module.last()).iter().for_each(|warning| drop(warning.render_warning("fuzz", &source)));
    let signature = &module.signatures[module.last()];
    let leaves: u64 = signature.inputs.iter().map(|input| input.ty).chain([signature.ty]).map(|ty| module.types.leaves(ty)).sum();
    if leaves + signature.ops > 2000 {
        return;
    }

    let precision = [F64, F32, F16, Bf16, E4M3, E5M2][source.len() % 6];
    let program = match module.program(module.last(), precision) {
        Ok(program) => program,
        Err(error) => return drop(error.render("fuzz", &source)),
    };
    match program.proof() {
        Ok(proof) => assert!(proof.limits().eq(proof.components.iter().copied())),
        Err(reason) => drop(reason.render("fuzz", &source)),
    }
    let subject = Subject { source, program };
    if let Ok(rows) = subject.default_rows(9, 0) {
        assert_eq!(subject.verify(&subject.kernel(9).unwrap(), &rows).tally.violations, 0);
    }
}
