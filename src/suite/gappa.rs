//! A program as a problem for Gappa, the prover that the paper compares forward bounds with.

use std::fmt::Write;

use crate::ir::{Inst, Ir, Op, Value};

#[derive(Clone, Copy, Debug)]
pub struct Proof {
    /// The largest relative error of the result.
    pub bound: f64,
    pub seconds: f64,
}

/// Asks for the relative error of a program's one output, with inputs in [0.1, 1000] and binary64 rounded upward.
///
/// Values are named by number, so nothing from the program's text can be read as Gappa syntax.
pub fn script(ir: &Ir) -> Result<String, String> {
    let [output] = ir.outputs[..] else { return Err("a Gappa problem needs a program with one output".into()) };
    let name = |prefix: char, value: Value| match ir.inst(value) {
        Some(_) => format!("{prefix}{}", value.index() - ir.first_result()),
        None => format!("x{}", value.index().saturating_sub(Value::FIRST_INPUT)),
    };
    let mut script = String::from("@rnd = float<ieee_64, up>;\n");
    for (index, inst) in ir.insts.iter().enumerate() {
        let Inst::Op { op, a, b, .. } = *inst else { return Err("a Gappa problem cannot have branches".into()) };
        let symbol = match op {
            Op::Add => '+',
            Op::Sub => '-',
            Op::Mul | Op::DMul => '*',
            Op::Div => '/',
        };
        let [exact, rounded] = ['e', 'r'].map(|prefix| format!("{} {symbol} {}", name(prefix, a), name(prefix, b)));
        let _ = writeln!(script, "e{index} = {exact};\nr{index} = rnd({rounded});");
    }
    let ranges: Vec<String> = (0..ir.inputs.len()).map(|slot| format!("x{slot} in [0.1, 1000]")).collect();
    let _ =
        writeln!(script, "{{ {}\n  -> {} -/ {} in ? }}", ranges.join(" /\\\n  "), name('r', output), name('e', output));
    Ok(script)
}

/// The larger end of the interval that Gappa reports, such as `[0, 998b-61 {4.3e-16, 2^(-51.04)}]`.
pub fn read_bound(report: &str) -> Option<f64> {
    let interval = report.split_once(" in [")?.1.split_once(']')?.0;
    let exact: String = interval.split(['{', '}']).step_by(2).collect();
    let end = |text: &str| {
        let (significand, exponent) = text.trim().split_once('b').unwrap_or((text.trim(), "0"));
        Some((significand.parse::<f64>().ok()? * f64::from(exponent.parse::<i32>().ok()?).exp2()).abs())
    };
    let (low, high) = exact.split_once(',')?;
    Some(end(low)?.max(end(high)?))
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::process::{Command, Stdio};

    use super::*;
    use crate::precision::bound;
    use crate::suite::paper::{FORWARD_BITS, TABLE_3};
    use crate::suite::subject::Subject;

    #[test]
    fn reads_either_end_of_the_interval() {
        assert_eq!(read_bound("Results:\n  r -/ e in [0, 3b-2 {0.75, 2^(-0.4)}]"), Some(0.75));
        assert_eq!(read_bound("  r -/ e in [-5b-1 {-2.5, -2^(1.3)}, 1]"), Some(2.5));
        assert_eq!(read_bound("Error: some properties were not satisfied"), None);
    }

    #[test]
    fn gappa_proves_our_bounds_at_tiny_sizes() {
        for quoted in &TABLE_3 {
            let subject = Subject::new(quoted.family, Some(4)).unwrap();
            let Ok(mut gappa) = Command::new("gappa").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn() else {
                // Written past the test harness's capture, so that the skip is seen.
                return writeln!(std::io::stderr(), "skipped: gappa is not installed").unwrap();
            };
            gappa.stdin.take().unwrap().write_all(script(&subject.ir).unwrap().as_bytes()).unwrap();
            let report = String::from_utf8(gappa.wait_with_output().unwrap().stderr).unwrap();
            let ours = bound(subject.linear_input().unwrap().grade(), FORWARD_BITS);
            assert!(
                (read_bound(&report).expect(&report) / ours - 1.0).abs() < 0.01,
                "{}: {report}",
                quoted.family.name
            );
        }
    }
}
