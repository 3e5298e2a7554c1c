//! Formulas: their notation, their proofs and their witnesses.

use super::subject;

#[test]
fn a_root_doubles_what_its_operand_must_absorb() {
    assert_eq!(subject("sqrt(x*x + y*y)").proof().unwrap().components, [2.0, 2.0]);
}
