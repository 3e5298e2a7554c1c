//! Every speed and memory target, each measured beside its baseline in one run. The ratios are printed at the end.
//!
//! `cargo bench -- kernels` runs one part: `check`, `prove`, `notation`, `data`, `growth`, `inference`, `compile`,
//! `kernels`, `bound`, `numerics`, `encode`, `whole`, `halves`, `threads`, `verify` or `errors`.

mod commands;
mod data;
mod harness;
mod kernels;
mod memory;
mod native;
mod notation;
mod numerics;
mod ranges;
mod stages;
mod whole;

use harness::Harness;

/// The five families at their largest size in Table 1.
const LARGEST: [(&str, u64); 5] =
    [("DotProd", 500), ("Horner", 500), ("PolyVal", 100), ("MatVecMul", 50), ("Sum", 1000)];

fn main() {
    memory::measure_if_asked();
    let mut harness = Harness::from_arguments();
    harness.part("check", commands::check);
    harness.part("prove", commands::prove);
    harness.part("notation", notation::notation);
    harness.part("bound", ranges::bound);
    harness.part("data", data::data);
    harness.part("growth", commands::growth);
    harness.part("inference", stages::inference);
    harness.part("compile", stages::compile);
    harness.part("kernels", kernels::batches);
    harness.part("numerics", numerics::numerics);
    harness.part("encode", kernels::encoding);
    harness.part("whole", whole::runs);
    harness.part("halves", whole::halves);
    harness.part("threads", kernels::threads);
    harness.part("verify", stages::verify);
    harness.part("errors", stages::errors);
    harness.summarise();
}
