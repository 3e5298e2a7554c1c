//! One question from start to end: first the hazards, then each error, then the range of the result.

mod causes;
mod hazards;
mod session;
mod setup;

use self::session::Session;
use super::search::{Goal, Search};
use super::trusted::{Analysis, Graph, Movable, Part};
use super::{Answer, Question};
use crate::cpu::with_default_floats;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Interval;
use crate::parallel::with_threads;

/// A program that is ready for questions about boxes.
pub struct Prover<'a> {
    question: Question<'a>,
    graph: Graph,
    movable: Movable,
    /// The whole box, less what plainly fails the precondition. `None` if that is all of it.
    whole: Option<Part>,
}

/// `None` if no row of the ranges meets the precondition. `progress` is told the share of the allowed work that is
/// done, and ends the work early by giving false.
pub fn prove(question: &Question, progress: &mut dyn FnMut(f64) -> bool) -> Option<Answer> {
    with_default_floats(|| Prover::new(question).answer(progress))
}

impl<'a> Prover<'a> {
    pub fn new(question: &Question<'a>) -> Self {
        let (graph, whole) = with_default_floats(|| {
            let (mut graph, whole) = setup::graph(question);
            whole.iter().for_each(|whole| graph.confine(&whole.ranges));
            (graph, whole)
        });
        let moves = question.kinds[ErrorKind::Backward] || question.kinds[ErrorKind::Mixed];
        let movable = if moves { Movable::new(&graph, question.movable) } else { Movable::default() };
        Self { question: *question, graph, movable, whole }
    }

    /// The bounds on a part of the question's ranges, from about this many boxes for each kind that was asked for.
    /// Infinity stands for no bound, and `None` for no row that meets the precondition.
    pub fn bounds(&self, ranges: &[Interval], boxes: usize) -> Option<ByKind<f64>> {
        with_default_floats(|| {
            let mut part = Part::whole(&self.graph, ranges);
            for (range, whole) in part.ranges.iter_mut().zip(&self.whole.as_ref()?.ranges) {
                *range = Some(range.intersect(*whole)).filter(|range| !range.is_empty())?;
            }
            let (subject, mut analysis) = (self.subject(&part.ranges), Analysis::new(&self.graph));
            let allowed_work = 2 * (boxes.saturating_sub(1) * self.graph.nodes.len()) as u64;
            let mut bounds = ByKind([f64::INFINITY; 4]);
            for kind in ErrorKind::ALL.into_iter().filter(|&kind| self.question.kinds[kind]) {
                let goal = Goal::Error { kind, same_branch: false };
                let search = Search { subject: &subject, goal, allowed_work, keeps_closed: false };
                let run = || search.run(&mut analysis, std::slice::from_ref(&part), &mut |_| true);
                bounds[kind] = with_threads(Some(1), run).worst?.finding.bound.value;
            }
            Some(bounds)
        })
    }

    fn answer(&self, progress: &mut dyn FnMut(f64) -> bool) -> Option<Answer> {
        let mut whole = self.whole.clone()?;
        let (ranges, mut analysis) = (whole.ranges.clone(), Analysis::new(&self.graph));
        let mut subject = self.subject(&ranges);
        let cost = self.first_look(&mut analysis, &mut subject, &mut whole)?;
        let effort = self.effort(&subject, cost);
        let mut session = Session::new(&subject, analysis, whole, effort, progress);
        if effort == 0.0 { Some(session.by_one_box(&self.question)) } else { session.by_search(&self.question) }
    }
}
