//! Holds what ran against what was proved.
//!
//! Every row goes through the paper's backward maps in plain floats, as logarithms. The worst row goes through them
//! again in wide arithmetic, which gives a witness that anyone can recheck.

mod certificate;
mod condition;
mod exact;
mod pullback;
mod rounding;
mod search;
mod tally;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

pub use certificate::{Certificate, Verdict};
pub use condition::{Conditioning, forward_error};
pub use rounding::Escape;
pub use search::Search;
pub use tally::{Outside, Sample, Tally, Violation};

use crate::ir::Ir;
use crate::jit::{Kernel, Worker};
use crate::prove::Proof;
use crate::rows::Rows;
use pullback::Pullback;

/// Runs every row natively and pulls its output back. `progress` is told of each block of rows that is done.
pub fn observe(ir: &Ir, proof: &Proof, kernel: &Kernel, rows: &Rows<'_>, progress: &(dyn Fn(u64) + Sync)) -> Tally {
    // Eight rows at a time pay for the interpreter's dispatch, unless they would take too much memory.
    match rows.count >= 8 && ir.values() <= 1 << 21 {
        true => observe_in_lanes::<8>(ir, proof, kernel, rows, progress),
        false => observe_in_lanes::<1>(ir, proof, kernel, rows, progress),
    }
}

fn observe_in_lanes<const L: usize>(
    ir: &Ir,
    proof: &Proof,
    kernel: &Kernel,
    rows: &Rows<'_>,
    progress: &(dyn Fn(u64) + Sync),
) -> Tally {
    let block = Worker::block(kernel, rows).next_multiple_of(L);
    let next = AtomicUsize::new(0);
    let thread = |_| {
        let (mut worker, mut tally) = (Worker::new(kernel, rows, block), Tally::new(ir));
        let mut pullback = Pullback::<L>::new(ir, proof, kernel.plan.precision);
        loop {
            let first = next.fetch_add(block, Ordering::Relaxed);
            if first >= rows.count {
                return tally;
            }
            let numbers = first..(first + block).min(rows.count);
            let (inputs, outputs) = worker.run(numbers.clone());
            pullback.observe(numbers.clone(), inputs, outputs, &mut tally);
            progress(numbers.len() as u64);
        }
    };
    let threads = rayon::current_num_threads().min(rows.count.div_ceil(block));
    (0..threads).into_par_iter().map(thread).reduce_with(Tally::merge).unwrap_or_else(|| Tally::new(ir))
}

/// Certifies the worst row of a tally. If the certificate fails, the row counts as a violation.
pub fn certify(ir: &Ir, proof: &Proof, kernel: &Kernel, tally: &mut Tally) -> Option<Certificate> {
    let worst = tally.worst.as_mut()?;
    let certificate = Certificate::new(ir, proof, kernel.plan.precision, &worst.inputs, &worst.outputs);
    if certificate.verdict == Verdict::Fails && worst.violation.is_none() {
        worst.violation = Some(Violation::Certificate);
        tally.violations += 1;
    }
    Some(certificate)
}
