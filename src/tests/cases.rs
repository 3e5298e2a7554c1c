//! Bounds over ranges for Bean's own programs, whose `case` and `div` are guards and selects.

use rand::RngExt;

use super::model::generate::program;
use crate::ir::{Step, forward, start, trace};
use crate::measure::{ByKind, ErrorKind::Absolute};
use crate::number::wide::{narrow, widen};
use crate::number::{Interval, Real};
use crate::precision::Precision::F16;
use crate::range::{Question, prove};
use crate::rows::generator;
use crate::suite::subject::Subject;
use crate::types::Slot;

#[test]
fn bounds_hold_for_random_programs_with_cases() {
    let mut with_selects = 0;
    for seed in 0..300 {
        let subject = Subject::in_precision(program(seed, 0.0).in_paper_notation(true), F16).unwrap();
        let (ir, mut random) = (&subject.program.ir, generator(seed, 3));
        let choices = [Interval::new(1.0, 2.0), Interval::new(-1.5, -1.0), Interval::ONE, Interval::ZERO];
        let range = |slot: &Slot| if *slot == Slot::Tag { Interval::UNIT } else { choices[random.random_range(0..4)] };
        let (ranges, movable): (Vec<_>, _) = (ir.inputs.iter().map(range).collect(), vec![true; ir.inputs.len()]);
        let question =
            Question { kinds: ByKind::asked(&[Absolute]), effort: 0.01, ..Question::new(ir, F16, &ranges, &movable) };
        let answer = prove(&question, &mut |_| true).unwrap();
        let Ok(bound) = answer.largest[Absolute].clone().unwrap().proved else { continue };
        with_selects += usize::from(ir.insts.iter().any(|inst| matches!(inst, crate::ir::Inst::Select { .. })));
        for _ in 0..20 {
            let number = |(range, slot): (&Interval, &Slot)| match random.random_range(range.low..=range.high) {
                x if *slot == Slot::Tag => x.round(),
                x => F16.round(x),
            };
            let row: Vec<f64> = ranges.iter().zip(&ir.inputs).map(number).collect();
            let (computed, mut exact) =
                (trace(ir, &row, F16), start(widen(0.0, 512), row.iter().map(|&x| widen(x, 512))));
            forward(ir, &mut exact, |_, step| match step {
                Step::Literal(literal) => literal.wide(512),
                Step::Op { op, operands, .. } => op.value(operands),
            });
            for (output, result) in ir.outputs.iter().zip(&answer.results) {
                let computed = computed[output.index()];
                let error = narrow(&widen(computed, 512).minus(&exact[output.index()])).abs();
                assert!(error <= bound && result.contains(computed), "{row:?}\n{}", subject.source);
            }
        }
    }
    assert!(with_selects > 30, "{with_selects}");
}
