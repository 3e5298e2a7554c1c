//! Bean as the paper writes it: a boxed tree, with none of the real pipeline's code.

pub mod evaluate;
pub mod generate;
mod print;
pub mod rules;

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Num,
    DNum,
    Unit,
    Pair(Rc<Ty>, Rc<Ty>),
    Sum(Rc<Ty>, Rc<Ty>),
}

#[derive(Clone, Debug)]
pub enum Pat {
    Name(String),
    Pair(Box<Pat>, Box<Pat>),
}

#[derive(Clone, Debug)]
pub enum Term {
    Var(String),
    Unit,
    Pair(Box<Term>, Box<Term>),
    Bang(Box<Term>),
    /// Whether it is `inl`, and the types of both sides.
    Inject(bool, [Ty; 2], Box<Term>),
    Let(Pat, Box<Term>, Box<Term>),
    DLet(Pat, Box<Term>, Box<Term>),
    Case(Box<Term>, [(Pat, Box<Term>); 2]),
    Op(&'static str, Box<Term>, Box<Term>),
    Call(Rc<Program>, Vec<Term>),
}

#[derive(Clone, Debug)]
pub struct Program {
    pub name: String,
    pub inputs: Vec<(String, Ty)>,
    pub body: Term,
}

impl Ty {
    pub fn pair(a: Ty, b: Ty) -> Ty {
        Ty::Pair(a.into(), b.into())
    }

    pub fn sum(a: Ty, b: Ty) -> Ty {
        Ty::Sum(a.into(), b.into())
    }

    pub fn holds(&self, leaf: &Ty) -> bool {
        match self {
            Ty::Pair(a, b) | Ty::Sum(a, b) => a.holds(leaf) || b.holds(leaf),
            other => other == leaf,
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.holds(&Ty::DNum) && !self.holds(&Ty::Num)
    }

    pub fn with_leaves(&self, leaf: &Ty) -> Ty {
        match self {
            Ty::Num | Ty::DNum => leaf.clone(),
            Ty::Unit => Ty::Unit,
            Ty::Pair(a, b) => Ty::pair(a.with_leaves(leaf), b.with_leaves(leaf)),
            Ty::Sum(a, b) => Ty::sum(a.with_leaves(leaf), b.with_leaves(leaf)),
        }
    }
}

impl Program {
    /// What a call abbreviates: its arguments bound to the parameters, then the body.
    pub fn written_out(&self, arguments: &[Term]) -> Term {
        self.inputs.iter().zip(arguments).rev().fold(self.body.clone(), |body, ((name, ty), argument)| {
            let bind = if ty.holds(&Ty::Num) { Term::Let } else { Term::DLet };
            bind(Pat::Name(name.clone()), argument.clone().into(), body.into())
        })
    }
}
