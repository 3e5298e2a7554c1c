//! Whole answers, searches and all, against the runs that they speak of.

use rand::RngExt;

use super::boxes::check_outputs;
use super::generate::{self, Features};
use super::run::Run;
use super::{Problem, proved};
use crate::measure::ErrorKind::{Absolute, Relative};
use crate::number::{Interval, Real};
use crate::parallel::with_threads;
use crate::precision::Precision;
use crate::range::{HazardKind, Prover, Question, prove};

#[test]
fn answers_hold_for_random_programs() {
    let (mut bounded, mut on_one_branch) = (0, 0);
    for number in 0..500 * super::scale() {
        let mut random = generate::seeded(9 << 32 | number as u64);
        let (precision, inputs) = (Precision::ALL[number % 6], random.random_range(1..=2));
        let features = Features {
            functions: number % 7 == 0,
            conditions: true,
            formats: number % 5 == 0,
            extremes: number % 7 == 1,
        };
        let problem = generate::problem(&mut random, precision, inputs, features);
        let question = Question { effort: [1e-4, 0.002, 0.01][random.random_range(0..3)], ..problem.question() };
        let answer = prove(&question, &mut |_| true);
        let for_a_plot = Prover::new(&question).bounds(&problem.ranges, 8);

        let most = if precision.bits() < 8 && !features.functions { 600 } else { 12 };
        let mut rows = generate::rows(&mut random, &problem.ranges, precision, most);
        let hazards = answer.iter().flat_map(|answer| &answer.hazards);
        rows.extend(hazards.map(|hazard| hazard.boxes[0].iter().map(|range| range.low).collect()));
        rows.extend(answer.iter().flat_map(|answer| answer.largest[Absolute].as_ref().unwrap().points.clone()));
        for row in rows.into_iter().filter(|row| problem.domain.admits(row)) {
            let run = Run::new(&problem.ir, precision, &row, 0.5);
            let context = || format!("{}\n{precision:?} {:?} at {row:?}\n{answer:?}", problem.source, problem.ranges);
            let (Some(answer), Some(for_a_plot)) = (&answer, for_a_plot) else { panic!("no rows: {}", context()) };
            assert!(row.iter().zip(&problem.ranges).all(|(&x, range)| range.contains(x) && precision.round(x) == x));
            if run.has_signed_zero(&problem.ir) {
                continue;
            }
            check_outputs(&problem.ir, &run, proved(answer, Absolute), proved(answer, Relative), &context);
            check_outputs(&problem.ir, &run, for_a_plot[Absolute], for_a_plot[Relative], &context);
            bounded += usize::from(proved(answer, Absolute).is_finite());

            let kinds: Vec<HazardKind> = answer.hazards.iter().map(|hazard| hazard.kind).collect();
            let is_masked = kinds.iter().any(|kind| kind.is_fatal());
            assert!(
                is_masked || run.hazards.iter().all(|kind| kinds.contains(kind)),
                "{:?}: {}",
                run.hazards,
                context()
            );
            for (output, result) in problem.ir.outputs.iter().zip(&answer.results) {
                assert!(
                    run.computed[output.index()].map_or(*result == Interval::ALL, |x| result.contains(x)),
                    "{}",
                    context()
                );
            }
            let same_branch = |kind| answer.largest[kind].as_ref().unwrap().same_branch.unwrap_or(f64::INFINITY);
            if run.hazards.iter().all(|&kind| kind == HazardKind::Underflow) && same_branch(Absolute).is_finite() {
                check_outputs(&problem.ir, &run, same_branch(Absolute), same_branch(Relative), &context);
                on_one_branch += usize::from(!Real::is_zero(&run.error(problem.ir.outputs[0].index()).unwrap()));
            }
        }
    }
    assert!(bounded > 5000 && on_one_branch > 100, "{bounded} {on_one_branch}");
}

#[test]
fn every_number_of_threads_gives_the_same_answer() {
    let problem = Problem::new("(a*b - c*d) * (a - d) / (1 + b*b) + sin(a*c) - c*b", Precision::F64, &[(-3.0, 5.0)]);
    let question = Question { effort: 0.2, ..problem.question() };
    let [one, two, five] =
        [1, 2, 5].map(|threads| with_threads(Some(threads), || prove(&question, &mut |_| true).unwrap()));
    assert!(one.boxes > 10_000 && one == two && one == five);
}

#[test]
fn progress_rises_and_can_end_the_work() {
    let problem = Problem::new("(a*b - c*d) * (a - d) / (1 + b*b) + sin(a*c) - c*b", Precision::F64, &[(-3.0, 5.0)]);
    let (question, mut shares) = (Question { effort: 0.1, ..problem.question() }, Vec::new());
    let mut note = |share| {
        shares.push(share);
        true
    };
    let (whole, stopped) = (prove(&question, &mut note).unwrap(), prove(&question, &mut |_| false).unwrap());
    assert!(shares.len() > 10 && shares.is_sorted() && shares[0] >= 0.0 && shares[shares.len() - 1] <= 1.0);
    assert!(stopped.boxes == 1 && proved(&stopped, Absolute) > proved(&whole, Absolute));
}
