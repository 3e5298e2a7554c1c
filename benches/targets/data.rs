//! Reading and writing rows, as whole processes.

use crate::commands::{bean, finish};
use crate::harness::{Harness, Target};

pub fn data(harness: &mut Harness) {
    let path = harness.path("dot.be");
    finish(bean().args(["gen", "DotProd", "100", "-o"]).arg(&path));
    let [few, many] =
        ["10000", "10000000"].map(|rows| finish(bean().arg("verify").arg(&path).args(["--random", rows])));
    harness.record("DotProd 100: memory to verify ten million rows / ten thousand", many / few, Target::AtMost(1.1));
}
