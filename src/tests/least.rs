//! The least backward error.

use super::subject;
use crate::rows::Spread;

#[test]
fn a_result_that_is_dropped_has_no_error() {
    let subject = subject("F x y := let d = add x y in ()");
    let findings = subject.verify(&subject.kernel(1).unwrap(), &subject.random_rows(100, 0, Spread::NearOne));
    assert!(findings.least.unwrap().found.error == 0.0 && findings.tally.observed[0] > 0.0);
}
