//! A program as a problem for Gappa, the prover that the paper compares forward bounds with.

use std::fmt::Write;
use std::ops::Range;

use foldhash::HashMap;

use crate::ir::{Inst, Ir, Op, Value};

/// Gappa's time grows with the square of a script's operations, and passes two minutes at about this many.
const WHOLE: usize = 1000;
/// The operations in each script of a longer problem.
const LEMMA: usize = 100;

#[derive(Clone, Copy, Debug)]
pub struct Proof {
    /// The largest relative error of the result.
    pub bound: f64,
    pub seconds: f64,
    pub scripts: usize,
}

/// The relative error of a program's one output, with inputs in [0.1, 1000] and binary64 rounded upward.
///
/// A long program is proved as a chain of lemmas, each of which assumes what Gappa proved in those before it. Values are
/// named by number, so nothing from the program's text can be read as Gappa syntax.
pub struct Problem<'a> {
    ir: &'a Ir,
    /// The instructions of each script.
    pub lemmas: Vec<Range<usize>>,
    /// For each instruction, the last that uses its result. The output counts as used after them all.
    last_uses: Vec<usize>,
    /// The exact interval that Gappa found for each term that it was asked about.
    proved: HashMap<String, String>,
}

impl<'a> Problem<'a> {
    pub fn new(ir: &'a Ir) -> Result<Self, String> {
        Self::in_lemmas(ir, if ir.insts.len() <= WHOLE { WHOLE } else { LEMMA })
    }

    fn in_lemmas(ir: &'a Ir, size: usize) -> Result<Self, String> {
        let count = ir.insts.len();
        let is_straight = ir.insts.iter().all(|inst| matches!(inst, Inst::Op { .. }));
        if !is_straight || count == 0 || ir.outputs != [Value(ir.values() as u32 - 1)] {
            return Err("a Gappa problem needs a program without branches, whose last result is its one output".into());
        }
        let mut last_uses = vec![count; count];
        for (index, inst) in ir.insts.iter().enumerate() {
            let results = inst.operands().filter_map(|operand| ir.inst_index(operand));
            results.for_each(|used| last_uses[used] = index);
        }
        let lemmas = (0..count).step_by(size).map(|start| start..count.min(start + size)).collect();
        Ok(Self { ir, lemmas, last_uses, proved: HashMap::default() })
    }

    /// The script of a lemma. The reports of all earlier ones must have been learnt.
    pub fn script(&self, lemma: Range<usize>) -> Result<String, String> {
        let mut script = String::from("@rnd = float<ieee_64, up>;\n");
        let (mut given, first_result) = (Vec::new(), self.ir.first_result());
        for index in lemma.clone() {
            let Inst::Op { op, operands: [a, b, _], .. } = self.ir.insts[index] else { continue };
            if !matches!(op, Op::Add | Op::Sub | Op::Mul | Op::DMul | Op::Div) {
                return Err("a Gappa problem has only + - * /".into());
            }
            let symbol = op.name();
            let [exact, rounded] =
                ['e', 'r'].map(|kind| format!("{} {symbol} {}", self.name(kind, a), self.name(kind, b)));
            let _ = writeln!(script, "e{index} = {exact};\nr{index} = rnd({rounded});");
            given.extend([a, b].into_iter().filter(|operand| operand.index() < first_result + lemma.start));
        }
        given.sort_unstable();
        given.dedup();
        let mut hypotheses = Vec::new();
        for value in given {
            match self.ir.inst_index(value) {
                None => hypotheses.push(format!("{} in [0.1, 1000]", self.name('x', value))),
                Some(index) => {
                    for term in terms(index) {
                        hypotheses.push(format!("{term} in [{}]", self.interval(&term)?));
                    }
                }
            }
        }
        let needed = lemma.clone().filter(|&index| self.last_uses[index] >= lemma.end);
        let goals: Vec<String> = needed.flat_map(terms).map(|term| format!("{term} in ?")).collect();
        Ok(format!("{script}{{ {}\n  -> {} }}\n", hypotheses.join(" /\\\n  "), goals.join(" /\\ ")))
    }

    /// Keeps each line of a report such as `r7 -/ e7 in [0, 998b-61 {4.3e-16, 2^(-51.04)}]`, less its approximations.
    pub fn learn(&mut self, report: &str) {
        for (term, interval) in report.lines().filter_map(|line| line.trim().strip_suffix(']')?.split_once(" in [")) {
            self.proved.insert(term.into(), interval.split(['{', '}']).step_by(2).map(str::trim_end).collect());
        }
    }

    /// The larger end of the interval for the output's error.
    pub fn bound(&self) -> Result<f64, String> {
        let [_, error] = terms(self.ir.insts.len() - 1);
        let interval = self.interval(&error)?;
        let end = |text: &str| {
            let (significand, exponent) = text.trim().split_once('b').unwrap_or((text.trim(), "0"));
            Some((significand.parse::<f64>().ok()? * f64::from(exponent.parse::<i32>().ok()?).exp2()).abs())
        };
        let larger = interval.split_once(',').and_then(|(low, high)| Some(end(low)?.max(end(high)?)));
        larger.ok_or_else(|| format!("cannot read gappa's interval [{interval}]"))
    }

    fn interval(&self, term: &str) -> Result<&String, String> {
        self.proved.get(term).ok_or_else(|| format!("gappa found no bound for `{term}`"))
    }

    /// An input has one name. A result has an exact one, of kind `e`, and a rounded one, of kind `r`.
    fn name(&self, kind: char, value: Value) -> String {
        match self.ir.inst_index(value) {
            Some(index) => format!("{kind}{index}"),
            None => format!("x{}", value.index().saturating_sub(Value::FIRST_INPUT)),
        }
    }
}

/// What later lemmas need to know of a result: its exact value, and the relative error of its rounded one.
fn terms(index: usize) -> [String; 2] {
    [format!("e{index}"), format!("r{index} -/ e{index}")]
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
        let subject = Subject::from_source("F a b := add a b".into()).unwrap();
        let bound = |report: &str| {
            let mut problem = Problem::new(&subject.program.ir).unwrap();
            problem.learn(report);
            problem.bound().ok()
        };
        assert_eq!(bound("Results:\n  e0 in [1, 9]\n  r0 -/ e0 in [0, 3b-2 {0.75, 2^(-0.4)}]"), Some(0.75));
        assert_eq!(bound("  r0 -/ e0 in [-5b-1 {-2.5, -2^(1.3)}, 1]"), Some(2.5));
        assert_eq!(bound("Error: some properties were not satisfied"), None);
    }

    #[test]
    fn gappa_proves_our_bounds_at_tiny_sizes_whole_or_in_lemmas() {
        for (quoted, size) in TABLE_3.iter().flat_map(|quoted| [(quoted, WHOLE), (quoted, 2)]) {
            let subject = Subject::new(quoted.family, Some(4)).unwrap();
            let mut problem = Problem::in_lemmas(&subject.program.ir, size).unwrap();
            for lemma in problem.lemmas.clone() {
                let Ok(mut gappa) = Command::new("gappa").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn() else {
                    // Written past the test harness's capture, so that the skip is seen.
                    return writeln!(std::io::stderr(), "skipped: gappa is not installed").unwrap();
                };
                gappa.stdin.take().unwrap().write_all(problem.script(lemma).unwrap().as_bytes()).unwrap();
                problem.learn(&String::from_utf8(gappa.wait_with_output().unwrap().stderr).unwrap());
            }
            let ours = bound(subject.grade(), FORWARD_BITS);
            assert!((problem.bound().unwrap() / ours - 1.0).abs() < 0.01, "{} in lemmas of {size}", quoted.family.name);
        }
    }
}
