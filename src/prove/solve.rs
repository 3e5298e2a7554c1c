//! Proposes an offset for every value. Nothing here is trusted: the checker decides.
//!
//! Each step is an exact elimination, so the equations that it leaves unused hold for every choice of the free offsets
//! or for none. If the checker refuses the proposal, there is no solution at all.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::budget::{Budget, TooLarge};
use super::eliminate::{Row, eliminate};
use super::equations::{Equation, System};
use super::forms::{Forms, Offset, Symbol, Term, term};
use super::ratio::Ratio;
use crate::ir::Value;

pub struct Proposal {
    pub forms: Forms,
    /// One for each value.
    pub offsets: Vec<Offset>,
    /// How many offsets could have been chosen otherwise.
    pub choices: usize,
}

/// What to do where the equations leave a choice.
#[derive(Clone, Copy)]
pub enum Choice<'a> {
    /// Values that can absorb an equation share it evenly, and a value that is still free does not move.
    Even,
    /// Free offset number i is a new unknown, whose symbol comes i after the last rounding error.
    Open { most: usize },
    /// Free offset number i is this combination of rounding errors.
    Given(&'a [Vec<Term>]),
}

/// An equation that is solved last, for the values that stand in no other.
struct Aside {
    equation: u32,
    absorbers: [Option<Value>; 3],
}

struct Solver<'a> {
    system: &'a System<'a>,
    choice: Choice<'a>,
    proposal: Proposal,
    is_determined: Vec<bool>,
    /// Whether each equation is still to be dealt with.
    is_live: Vec<bool>,
    /// The equations of value v are `incidences[starts[v]..starts[v + 1]]`.
    starts: Vec<u32>,
    incidences: Vec<u32>,
}

pub fn solve(system: &System<'_>, choice: Choice<'_>) -> Result<Proposal, TooLarge> {
    let mut solver = Solver::new(system, choice);
    solver.propagate();
    let asides = solver.set_aside();
    solver.solve_core()?;
    for Aside { equation, absorbers } in asides.into_iter().rev() {
        solver.absorb(&system.equations[equation as usize], absorbers);
    }
    // What stands in no equation is free too, and may be a term of a termwise sum.
    for value in (0..system.values()).filter(|&value| system.graph.uses[value] > 0) {
        solver.offset(Value(value as u32));
    }
    Ok(solver.proposal)
}

impl<'a> Solver<'a> {
    fn new(system: &'a System<'a>, choice: Choice<'a>) -> Self {
        let values = system.values();
        let mut starts = vec![0_u32; values + 1];
        for (value, _) in system.equations.iter().flat_map(Equation::terms) {
            starts[value.index()] += 1;
        }
        for value in 1..=values {
            starts[value] += starts[value - 1];
        }
        let mut incidences = vec![0; starts[values] as usize];
        for (index, equation) in system.equations.iter().enumerate().rev() {
            for (value, _) in equation.terms() {
                starts[value.index()] -= 1;
                incidences[starts[value.index()] as usize] = index as u32;
            }
        }

        let mut is_determined = vec![false; values];
        for value in &system.pinned {
            is_determined[value.index()] = true;
        }
        let unknowns = values + if let Choice::Open { most } = choice { most } else { 0 };
        let proposal = Proposal { forms: Forms::new(unknowns), offsets: vec![None; values], choices: 0 };
        Self {
            system,
            choice,
            proposal,
            is_determined,
            is_live: vec![true; system.equations.len()],
            starts,
            incidences,
        }
    }

    fn equations_of(&self, value: Value) -> impl Iterator<Item = usize> + '_ {
        let (start, end) = (self.starts[value.index()], self.starts[value.index() + 1]);
        self.incidences[start as usize..end as usize].iter().map(|&index| index as usize)
    }

    fn undetermined(&self, equation: usize) -> impl Iterator<Item = Value> + '_ {
        self.system.equations[equation]
            .terms()
            .map(|(value, _)| value)
            .filter(|value| !self.is_determined[value.index()])
    }

    /// An equation with one undetermined value fixes it.
    fn propagate(&mut self) {
        let mut open: Vec<u8> = (0..self.is_live.len()).map(|index| self.undetermined(index).count() as u8).collect();
        let mut ready: VecDeque<usize> = (0..open.len()).filter(|&index| open[index] <= 1).collect();
        while let Some(index) = ready.pop_front() {
            self.is_live[index] = false;
            let Some(value) = self.undetermined(index).next() else { continue };
            self.absorb(&self.system.equations[index], [Some(value), None, None]);
            for other in self.equations_of(value) {
                open[other] -= 1;
                if open[other] == 1 {
                    ready.push_back(other);
                }
            }
        }
    }

    /// A value that stands in one equation can absorb it. Values that are used once go first, because whatever a reused
    /// value absorbs comes back in each of its other equations.
    fn set_aside(&mut self) -> Vec<Aside> {
        let is_reused = |value: Value| self.system.graph.uses[value.index()] > 1;
        let mut standing = vec![0_u32; self.system.values()];
        let live = || (0..self.is_live.len()).filter(|&index| self.is_live[index]);
        for value in live().flat_map(|index| self.undetermined(index)) {
            standing[value.index()] += 1;
        }
        let mut ready = BinaryHeap::new();
        for index in live() {
            let alone = self.undetermined(index).filter(|value| standing[value.index()] == 1);
            ready.extend(alone.map(is_reused).min().map(|reused| Reverse((reused, index as u32))));
        }

        let mut asides = Vec::new();
        while let Some(Reverse((reused, equation))) = ready.pop() {
            let index = equation as usize;
            if !std::mem::replace(&mut self.is_live[index], false) {
                continue;
            }
            let mut absorbers = [None; 3];
            let alone =
                self.undetermined(index).filter(|&value| standing[value.index()] == 1 && is_reused(value) == reused);
            for (place, value) in alone.enumerate() {
                let can_share = matches!(self.choice, Choice::Even) && value != self.system.equations[index].at;
                absorbers[place] = (place == 0 || can_share).then_some(value);
            }
            asides.push(Aside { equation, absorbers });
            for value in self.undetermined(index) {
                standing[value.index()] -= 1;
                if standing[value.index()] == 1 {
                    let last = self.equations_of(value).find(|&other| self.is_live[other]);
                    ready.extend(last.map(|last| Reverse((is_reused(value), last as u32))));
                }
            }
        }
        asides
    }

    /// What is left has no easy step.
    fn solve_core(&mut self) -> Result<(), TooLarge> {
        let mut rows = Vec::new();
        for (equation, _) in self.system.equations.iter().zip(&self.is_live).filter(|(_, is_live)| **is_live) {
            let (mut open, mut known) = (Vec::new(), Vec::from_iter(rounding_term(equation)));
            for (value, coefficient) in equation.terms() {
                let coefficient = Ratio::whole(coefficient.into());
                if self.is_determined[value.index()] {
                    known.extend(term(self.proposal.offsets[value.index()], coefficient));
                } else {
                    open.push((value, coefficient));
                }
            }
            rows.push(Row { open, known: self.proposal.forms.define(known) });
        }

        let mut budget = Budget::for_equations(self.system.equations.len());
        for pivot in eliminate(rows, &self.system.graph.uses, &mut self.proposal.forms, &mut budget)?.into_iter().rev()
        {
            let mut terms = Vec::from_iter(term(pivot.rest.known, pivot.scale.clone()));
            for (value, coefficient) in pivot.rest.open {
                terms.extend(term(self.offset(value), coefficient.times(&pivot.scale)));
            }
            self.determine(pivot.value, terms);
        }
        Ok(())
    }

    /// Solves an equation for some of its values, each of which takes an equal part.
    fn absorb(&mut self, equation: &Equation, absorbers: [Option<Value>; 3]) {
        let mut rest = [rounding_term(equation), None, None, None];
        for (place, (value, coefficient)) in equation.terms().enumerate() {
            if !absorbers.contains(&Some(value)) {
                rest[1 + place] = term(self.offset(value), Ratio::whole(coefficient.into()));
            }
        }
        let parts = absorbers.iter().flatten().count();
        self.proposal.choices += parts - 1;
        for (value, coefficient) in equation.terms().filter(|(value, _)| absorbers.contains(&Some(*value))) {
            let scale = Ratio::whole(i32::from(coefficient) * parts as i32).negated_inverse();
            let scaled = |term: &Term| Term { symbol: term.symbol, coefficient: term.coefficient.times(&scale) };
            self.determine(value, rest.iter().flatten().map(scaled));
        }
    }

    fn determine(&mut self, value: Value, terms: impl IntoIterator<Item = Term>) {
        self.proposal.offsets[value.index()] = self.proposal.forms.define(terms);
        self.is_determined[value.index()] = true;
    }

    /// A value that is asked for before anything has determined it is free.
    fn offset(&mut self, value: Value) -> Offset {
        if !self.is_determined[value.index()] {
            let number = self.proposal.choices;
            self.proposal.choices += 1;
            let terms = match self.choice {
                Choice::Open { most } if number < most => {
                    vec![Term { symbol: Symbol((self.system.values() + number) as u32), coefficient: Ratio::ONE }]
                }
                Choice::Given(given) => given.get(number).cloned().unwrap_or_default(),
                Choice::Even | Choice::Open { .. } => Vec::new(),
            };
            self.determine(value, terms);
        }
        self.proposal.offsets[value.index()]
    }
}

fn rounding_term(equation: &Equation) -> Option<Term> {
    term(Some(Symbol::rounding(equation.at)), Ratio::whole(equation.rounding.into()))
}
