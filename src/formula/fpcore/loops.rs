//! Writes loops out.
//!
//! Every iteration is computed as if the loop went on, so a counter stays a constant. Selects then keep the state at the
//! first condition that fails.

use super::constants::Verdict;
use super::lower::Lowering;
use super::rehearsal::{Rehearsal, UNKNOWN};
use super::tree::{Context, Control, Id, Index, Loop};
use crate::diagnostic::Problem;
use crate::formula::builder::{Item, Read, Relation, admit, fault, truth};
use crate::ir::{Op, Value};
use crate::limits::{self, deeper};
use crate::precision::Precision;
use crate::text::Span;

/// After this many iterations, a loop is rehearsed before any more are written out.
const LONG: u64 = 2000;

/// A place at which the loop may end: its state there, and the condition on which it goes on instead.
struct Exit {
    goes_on: Value,
    state: Vec<Item>,
}

/// Decides how many iterations are written out.
#[derive(Default)]
struct Progress {
    /// Whether anything but the constants of its state has had a say.
    is_open: bool,
    computed_has_ended: bool,
    exact_has_ended: bool,
    /// The iterations before either program ended.
    shared: u64,
}

enum Next {
    Iteration,
    Finished,
    Unfinished,
}

impl Progress {
    fn next(&mut self, Verdict { computed, exact }: Verdict, done: u64, iterations: u64) -> Next {
        self.is_open |= computed.is_none();
        self.computed_has_ended |= computed == Some(false);
        self.exact_has_ended |= exact == Some(false);
        let most = match (self.computed_has_ended, self.exact_has_ended) {
            (true, true) => return Next::Finished,
            _ if self.is_open => iterations,
            (false, false) => {
                self.shared = done + 1;
                return Next::Iteration;
            }
            // Rounding makes one program run on after the other, perhaps for ever, as when a counter stagnates.
            _ if exact.is_some() => self.shared + iterations.max(self.shared),
            _ => self.shared + iterations,
        };
        if done < most { Next::Iteration } else { Next::Unfinished }
    }
}

impl Lowering<'_> {
    pub fn repetition(&mut self, repetition: &Loop, span: Span) -> Read<Item> {
        self.has_loops = true;
        let was_in_loop = std::mem::replace(&mut self.in_loop, true);
        let mut sizes = Vec::new();
        if let Control::For(indices) | Control::Tensor(indices) = &repetition.control {
            sizes = indices.iter().map(|index| self.number(index.size)).collect::<Read<_>>()?;
            let counts = sizes.iter().map(|&size| self.whole_value(size).unwrap_or(0));
            let count = counts.fold(1, u64::saturating_mul);
            self.foresee(repetition, count, span)?;
        }
        for carried in &repetition.state {
            let item = self.expr(carried.initial)?;
            (self.frame[carried.first], self.frame[carried.variable]) = (item, item);
        }
        self.frame[repetition.unfinished] = Item::Truth(Value::ZERO);

        let result = match &repetition.control {
            &Control::While { condition, reads_state } => {
                let progress = Progress { is_open: !reads_state, ..Progress::default() };
                let update = &mut |lowering: &mut Self, done: u64| {
                    if done == LONG {
                        lowering.rehearse(repetition, condition, span)?;
                    }
                    lowering.update(repetition)
                };
                self.repeat(repetition, progress, &mut |lowering, _| lowering.truth(condition), update, span)?;
                self.expr(repetition.body)?
            }
            Control::For(indices) => {
                self.count_through(repetition, indices, &sizes, span)?;
                self.expr(repetition.body)?
            }
            Control::Tensor(indices) => self.collect(repetition, indices, &sizes, span)?,
        };
        self.in_loop = was_in_loop;

        match truth(self.frame[repetition.unfinished], span)? {
            Value::ZERO => Ok(result),
            is_unfinished => {
                let nan = self.stopped(Op::Unfinished, result, span)?;
                self.builder.choose(is_unfinished, nan, result, span)
            }
        }
    }

    /// Refuses at once a loop that is sure to pass a limit.
    fn foresee(&self, repetition: &Loop, iterations: u64, span: Span) -> Read<()> {
        self.builder.foresee(iterations.saturating_mul(self.least_ops(repetition)), span)?;
        admit(limits::TERMS, iterations, span)
    }

    /// What each iteration costs at least.
    fn least_ops(&self, repetition: &Loop) -> u64 {
        repetition.state.iter().map(|carried| self.tree.nodes[carried.update].least_ops).sum()
    }

    /// Refuses a loop that its constants keep going past the limit, both as it is computed and in `f64`.
    fn rehearse(&mut self, repetition: &Loop, condition: Id, span: Span) -> Read<()> {
        let Context::Float(format) = self.context else { return Ok(()) };
        let mut frame = Vec::new();
        for item in &self.frame {
            frame.push(match *item {
                Item::Number(value) | Item::Truth(value) => {
                    self.constants.computed(&self.builder.ir, value).unwrap_or(UNKNOWN)
                }
                Item::Tuple(_) => UNKNOWN,
            });
        }
        let too_many = self.builder.room() / self.least_ops(repetition).max(1) + 1;
        let outlasts =
            |format| Rehearsal::new(self.tree, frame.clone()).outlasts(too_many, repetition, condition, format);
        if outlasts(format) && (format == Precision::F64 || outlasts(Precision::F64)) {
            return self.builder.foresee(u64::MAX, span);
        }
        Ok(())
    }

    fn update(&mut self, repetition: &Loop) -> Read<()> {
        if repetition.is_sequential {
            for carried in &repetition.state {
                self.frame[carried.variable] = self.expr(carried.update)?;
            }
            return Ok(());
        }
        let updated: Vec<Item> =
            repetition.state.iter().map(|carried| self.expr(carried.update)).collect::<Read<_>>()?;
        for (carried, item) in repetition.state.iter().zip(updated) {
            self.frame[carried.variable] = item;
        }
        Ok(())
    }

    /// Both functions are told how many iterations are done.
    fn repeat(
        &mut self,
        repetition: &Loop,
        mut progress: Progress,
        condition: &mut dyn FnMut(&mut Self, u64) -> Read<Value>,
        iterate: &mut dyn FnMut(&mut Self, u64) -> Read<()>,
        span: Span,
    ) -> Read<()> {
        let variables = || repetition.state.iter().map(|carried| carried.variable).chain([repetition.unfinished]);
        let (mut exits, outer) = (Vec::new(), self.may_be_skipped);
        for done in 0.. {
            let goes_on = condition(self, done)?;
            match progress.next(self.constants.verdict(&self.builder.ir, goes_on), done, self.iterations) {
                Next::Finished => break,
                Next::Unfinished => {
                    let already = truth(self.frame[repetition.unfinished], span)?;
                    self.frame[repetition.unfinished] = Item::Truth(self.builder.either(already, goes_on, span)?);
                    break;
                }
                Next::Iteration if goes_on == Value::ONE => {}
                Next::Iteration => {
                    self.may_be_skipped = true;
                    exits.push(Exit { goes_on, state: variables().map(|variable| self.frame[variable]).collect() });
                    self.builder.foresee(exits.len() as u64 * (repetition.state.len() as u64 + 1), span)?;
                }
            }
            iterate(self, done)?;
        }
        self.may_be_skipped = outer;
        for Exit { goes_on, state } in exits.into_iter().rev() {
            for (variable, earlier) in variables().zip(state) {
                self.frame[variable] = self.builder.choose(goes_on, self.frame[variable], earlier, span)?;
            }
        }
        Ok(())
    }

    /// The last index runs fastest.
    fn count_through(&mut self, repetition: &Loop, indices: &[Index], sizes: &[Value], span: Span) -> Read<()> {
        let [index, inner @ ..] = indices else { return self.update(repetition) };
        let mut iterate = |lowering: &mut Self, done: u64| {
            lowering.set_index(index, done, span)?;
            deeper(|| lowering.count_through(repetition, inner, &sizes[1..], span))
        };
        if let Some(count) = self.whole_value(sizes[0]) {
            return (0..count).try_for_each(|done| iterate(self, done));
        }
        let mut condition = |lowering: &mut Self, done: u64| {
            let done = lowering.count(done, span)?;
            lowering.compare(done, Relation::Less, sizes[0], span)
        };
        self.repeat(repetition, Progress::default(), &mut condition, &mut iterate, span)
    }

    fn collect(&mut self, repetition: &Loop, indices: &[Index], sizes: &[Value], span: Span) -> Read<Item> {
        let [index, inner @ ..] = indices else {
            self.update(repetition)?;
            return self.expr(repetition.body);
        };
        let count = match self.whole_value(sizes[0]) {
            None => return fault(self.tree.nodes[index.size].span, Problem::UnknownSize),
            Some(0) => return fault(self.tree.nodes[index.size].span, Problem::EmptyVector),
            Some(count) => count,
        };
        self.builder.foresee(count, span)?;
        let mut parts = Vec::new();
        for done in 0..count {
            self.builder.spend(span)?;
            self.set_index(index, done, span)?;
            parts.push(deeper(|| self.collect(repetition, inner, &sizes[1..], span))?);
        }
        self.builder.tuple(parts, self.types, span)
    }

    fn set_index(&mut self, index: &Index, done: u64, span: Span) -> Read<()> {
        if let Some(variable) = index.variable {
            self.frame[variable] = Item::Number(self.count(done, span)?);
        }
        self.step(span)
    }
}
