//! Finds the types that the paper notation leaves unwritten: those of parameters, and the other side of an injection.
//!
//! This only proposes. The checker then holds the definition to the proposal exactly as it would to written types, so
//! it alone reports errors, and no slip here can give a wrong bound. Where two uses disagree the earlier one wins.

use super::Judgment;
use super::unify::{Former, Term, Terms};
use crate::limits::deeper;
use crate::syntax::{Expr, ExprId, Op, Pattern, PatternId, Side, Tree};
use crate::types::{Type, Types};

#[derive(Default)]
pub struct Inference {
    /// Indexed by the pattern that binds the variable.
    variables: Vec<Term>,
}

struct Constraints<'a, 't> {
    tree: &'t Tree,
    judgments: &'a [Judgment],
    variables: &'a mut [Term],
    terms: Terms<'a>,
    /// Each injection's annotation, and the term for it.
    others: Vec<(u32, Term)>,
}

impl Inference {
    /// The types of the parameters of definition `index`. Its injections are annotated in `tree`.
    pub fn parameters(
        &mut self,
        tree: &mut Tree,
        index: usize,
        types: &mut Types,
        judgments: &[Judgment],
    ) -> Vec<Type> {
        self.variables.resize(tree.patterns.len(), Term::UNKNOWN);
        let definition = &tree.definitions[index];
        let mut constraints = Constraints {
            tree,
            judgments,
            variables: &mut self.variables,
            terms: Terms::new(types),
            others: Vec::new(),
        };
        let parameters: Vec<Term> = definition.parameters.iter().map(|_| constraints.terms.fresh()).collect();
        for (&pattern, &term) in definition.parameters.iter().zip(&parameters) {
            constraints.bind(pattern, term);
        }
        constraints.expr(definition.body);
        let Constraints { mut terms, others, .. } = constraints;
        terms.settle();
        let parameters = parameters.into_iter().map(|term| terms.resolve(term)).collect();
        for (annotation, term) in others {
            tree.annotations[annotation as usize] = terms.resolve(term);
        }
        parameters
    }
}

impl Constraints<'_, '_> {
    fn expr(&mut self, id: ExprId) -> Term {
        let tree = self.tree;
        deeper(|| match tree.expr(id) {
            Expr::Var(binder) => self.variables[binder.index()],
            Expr::Unit => Term::UNIT,
            Expr::Error => Term::UNKNOWN,
            Expr::Tuple { first, len } => {
                let parts: Vec<Term> = tree.list(first, len).iter().map(|&part| self.expr(part)).collect();
                let pair = |tail: Term, head: Term| self.terms.join(Former::Pair, head, tail);
                parts.into_iter().rev().reduce(pair).unwrap_or(Term::UNIT)
            }
            Expr::Bang(value) => {
                let (linear, discrete) = (self.expr(value), self.terms.fresh());
                self.terms.promote(linear, discrete);
                discrete
            }
            Expr::Inject { side, other, value } => {
                let (given, open) = (self.expr(value), self.terms.fresh());
                self.others.push((other, open));
                let (left, right) = if side == Side::Left { (given, open) } else { (open, given) };
                self.terms.join(Former::Sum, left, right)
            }
            Expr::Block { first, body } => {
                for binding in tree.chain(first) {
                    let value = self.expr(binding.value);
                    if binding.discrete {
                        self.terms.promote(value, value);
                    }
                    self.bind(binding.pattern, value);
                }
                self.expr(body)
            }
            Expr::Case(case) => {
                let case = &tree.cases[case as usize];
                let scrutinee = self.expr(case.scrutinee);
                let (left, right) = self.terms.split(Former::Sum, scrutinee);
                let [first, second] =
                    [(case.arms[0], left), (case.arms[1], right)].map(|((pattern, body), payload)| {
                        self.bind(pattern, payload);
                        self.expr(body)
                    });
                self.terms.unify(first, second);
                first
            }
            Expr::Op(op, left, right) => {
                self.operand(left, if op == Op::DMul { Term::DNUM } else { Term::NUM });
                self.operand(right, Term::NUM);
                if op == Op::Div { self.terms.join(Former::Sum, Term::NUM, Term::UNIT) } else { Term::NUM }
            }
            Expr::Call { callee, first } => {
                let judgment = &self.judgments[callee as usize];
                for (&argument, input) in tree.arguments(callee, first).iter().zip(&judgment.inputs) {
                    let wanted = self.terms.known(input.ty);
                    self.operand(argument, wanted);
                }
                self.terms.known(judgment.ty)
            }
        })
    }

    fn operand(&mut self, id: ExprId, wanted: Term) {
        let found = self.expr(id);
        self.terms.unify(found, wanted);
    }

    /// Returns the pattern stored after this one.
    fn bind(&mut self, id: PatternId, term: Term) -> PatternId {
        let mut next = id.next();
        deeper(|| match self.tree.pattern(id) {
            Pattern::Name => self.variables[id.index()] = term,
            Pattern::Ignore => {}
            Pattern::Typed(_) => {
                let stated = self.terms.known(self.tree.stated_type(id));
                self.terms.unify(term, stated);
                next = self.bind(next, stated);
            }
            Pattern::Tuple(0) => self.terms.unify(term, Term::UNIT),
            Pattern::Tuple(parts) => {
                let mut rest = term;
                for _ in 1..parts {
                    let (head, tail) = self.terms.split(Former::Pair, rest);
                    (next, rest) = (self.bind(next, head), tail);
                }
                next = self.bind(next, rest);
            }
        });
        next
    }
}
