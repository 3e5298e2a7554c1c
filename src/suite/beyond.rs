//! Algorithms that Bean's types reject, proved as formulas.

use super::families::{CHOLESKY, Family, LU, NORM};
use super::subject::Subject;
use crate::verify::{Findings, UNWATCHED, Verifier};

/// Random rows for each. The search matters more here, and the programs are larger.
pub const ROWS: usize = 1000;

pub static BEYOND: [(&Family, u64); 6] =
    [(&NORM, 10), (&NORM, 1000), (&LU, 5), (&LU, 20), (&CHOLESKY, 5), (&CHOLESKY, 20)];

/// Errors are in ε.
pub struct Beyond {
    pub ops: u64,
    pub grade: f64,
    pub is_termwise: bool,
    /// The largest backward error of any row, in the sense of the claim.
    pub found: f64,
    pub seconds: f64,
}

impl Beyond {
    /// Also returns what was found of the random rows, and of the searched ones. `seconds` is the time to infer.
    pub fn measure(subject: &Subject, seconds: f64, seed: u64) -> Result<(Self, [Findings; 2]), String> {
        subject.proof()?;
        let (kernel, is_termwise) = (subject.portable_kernel(ROWS)?, !subject.program.signature.is_plain());
        // The factors determine the matrix that they are exact for, so there the proof's witness is the only one.
        let verifier = if is_termwise { Verifier::only(&subject.program, &[]) } else { subject.verifier() };
        let rows = [subject.default_rows(ROWS, seed)?, subject.searched_rows(&verifier, seed)?];
        let findings = rows.map(|rows| verifier.verify(&kernel, &rows, UNWATCHED));
        let error = |findings: &Findings| match is_termwise {
            true => findings.tally.largest(0..subject.program.signature.width()),
            false => findings.least_error(),
        };
        let found = findings.iter().map(error).fold(0.0, f64::max);
        let (ops, grade) = (subject.program.signature.ops, subject.grade());
        Ok((Self { ops, grade, is_termwise, found, seconds }, findings))
    }
}
