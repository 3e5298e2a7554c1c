//! Random programs with every construct. They are built to be well-typed, but for slips made on purpose.

use rand::RngExt;

use super::rules::variables;
use super::{Pat, Program, Term, Ty};
use crate::rows::{Generator, generator};

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    discrete: bool,
    spent: bool,
}

struct Builder<'a> {
    random: &'a mut Generator,
    /// The chance of a slip at each variable.
    slips: f64,
    name: String,
    calls: usize,
    inputs: Vec<Variable>,
    scope: Vec<Variable>,
}

pub fn program(seed: u64, slips: f64) -> Program {
    definition("Main".into(), &mut generator(seed, 0), slips, None, 2 + seed as u32 % 5)
}

fn definition(name: String, random: &mut Generator, slips: f64, result: Option<Ty>, depth: u32) -> Program {
    let mut builder = Builder { random, slips, name, calls: 0, inputs: Vec::new(), scope: Vec::new() };
    let result = result.unwrap_or_else(|| builder.ty(2));
    let body = builder.term(&result, depth);
    Program {
        name: builder.name,
        inputs: builder.inputs.into_iter().map(|input| (input.name, input.ty)).collect(),
        body,
    }
}

impl Builder<'_> {
    fn ty(&mut self, depth: u32) -> Ty {
        match self.random.random_range(0..if depth == 0 { 6 } else { 11 }) {
            0..4 => Ty::Num,
            4 => Ty::DNum,
            5 => Ty::Unit,
            6..9 => Ty::pair(self.ty(depth - 1), self.ty(depth - 1)),
            _ => Ty::sum(self.ty(depth - 1), self.ty(depth - 1)),
        }
    }

    fn term(&mut self, ty: &Ty, depth: u32) -> Term {
        let Some(less) = depth.checked_sub(1) else { return self.variable(ty) };
        match self.random.random_range(0..16) {
            0 => self.variable(ty),
            1..4 => {
                let bound = self.ty(2);
                let value = self.term(&bound, less);
                let (pattern, body) = self.under(&bound, false, ty, less);
                Term::Let(pattern, value.into(), body)
            }
            4 => {
                let bound =
                    if self.random.random_bool(self.slips) { Ty::Num } else { self.ty(1).with_leaves(&Ty::DNum) };
                let value = self.term(&bound, less);
                let (pattern, body) = self.under(&bound, true, ty, less);
                Term::DLet(pattern, value.into(), body)
            }
            5..8 => self.case(ty, less),
            8 => {
                self.calls += 1;
                let callee = definition(
                    format!("{}_{}", self.name, self.calls),
                    self.random,
                    self.slips,
                    Some(ty.clone()),
                    less.min(2),
                );
                let arguments = callee.inputs.iter().map(|(_, ty)| self.term(ty, less / 2)).collect();
                Term::Call(callee.into(), arguments)
            }
            _ => self.introduce(ty, less),
        }
    }

    fn introduce(&mut self, ty: &Ty, depth: u32) -> Term {
        match ty {
            _ if ty.is_discrete() && self.random.random() => {
                Term::Bang(self.term(&ty.with_leaves(&Ty::Num), depth).into())
            }
            Ty::DNum => self.variable(ty),
            Ty::Unit => Term::Unit,
            Ty::Num => {
                let op = ["add", "sub", "mul", "dmul"][self.random.random_range(0..4)];
                let first = self.term(if op == "dmul" { &Ty::DNum } else { ty }, depth);
                Term::Op(op, first.into(), self.term(ty, depth).into())
            }
            Ty::Pair(a, b) => Term::Pair(self.term(a, depth).into(), self.term(b, depth).into()),
            Ty::Sum(a, b) if (&**a, &**b) == (&Ty::Num, &Ty::Unit) && self.random.random_bool(0.9) => {
                Term::Op("div", self.term(a, depth).into(), self.term(a, depth).into())
            }
            Ty::Sum(a, b) => {
                let is_left = self.random.random();
                Term::Inject(
                    is_left,
                    [(**a).clone(), (**b).clone()],
                    self.term(if is_left { a } else { b }, depth).into(),
                )
            }
        }
    }

    /// Each arm starts with the same variables unspent, and afterwards those that either spent are gone.
    fn case(&mut self, ty: &Ty, depth: u32) -> Term {
        let (left, right) = if self.random.random() { (Ty::Num, Ty::Unit) } else { (self.ty(1), self.ty(1)) };
        let scrutinee = self.term(&Ty::sum(left.clone(), right.clone()), depth);
        let (scope, inputs) = (self.scope.clone(), self.inputs.clone());
        let first = self.under(&left, false, ty, depth);
        let after = (std::mem::replace(&mut self.scope, scope), self.inputs.clone());
        self.inputs
            .iter_mut()
            .enumerate()
            .for_each(|(index, input)| input.spent = inputs.get(index).is_some_and(|old| old.spent));
        let second = self.under(&right, false, ty, depth);
        let both = self.scope.iter_mut().zip(after.0).chain(self.inputs.iter_mut().zip(after.1));
        both.for_each(|(variable, in_first)| variable.spent |= in_first.spent);
        Term::Case(scrutinee.into(), [first, second])
    }

    fn under(&mut self, bound: &Ty, discrete: bool, ty: &Ty, depth: u32) -> (Pat, Box<Term>) {
        // A few names, so that they often hide one another.
        let mut next = self.random.random_range(0..8);
        let (pattern, outer) = (self.pattern(bound, &mut next), self.scope.len());
        let named = variables(&pattern, bound).unwrap().into_iter();
        self.scope.extend(named.map(|(name, ty)| Variable { name, ty, discrete, spent: false }));
        let body = self.term(ty, depth);
        self.scope.truncate(outer);
        (pattern, body.into())
    }

    fn pattern(&mut self, ty: &Ty, next: &mut u32) -> Pat {
        match ty {
            Ty::Pair(a, b) if self.random.random_bool(0.8) => {
                Pat::Pair(self.pattern(a, next).into(), self.pattern(b, next).into())
            }
            _ => {
                *next += 1;
                Pat::Name(format!("v{next}"))
            }
        }
    }

    /// The newest variable that fits, most of the time, and otherwise a new input.
    fn variable(&mut self, ty: &Ty) -> Term {
        let (reuses, mistypes) = (self.random.random_bool(self.slips), self.random.random_bool(self.slips / 4.0));
        let mut seen = Vec::new();
        for variable in self.scope.iter_mut().rev().chain(self.inputs.iter_mut().rev()) {
            let is_available = if reuses { variable.spent } else { variable.discrete || !variable.spent };
            if !seen.contains(&variable.name)
                && is_available
                && (mistypes || variable.ty == *ty)
                && self.random.random_bool(0.8)
            {
                variable.spent = true;
                return Term::Var(variable.name.clone());
            }
            seen.push(variable.name.clone());
        }
        let name = format!("{}_in{}", self.name.to_lowercase(), self.inputs.len());
        self.inputs.push(Variable { name: name.clone(), ty: ty.clone(), discrete: ty.is_discrete(), spent: true });
        Term::Var(name)
    }
}
