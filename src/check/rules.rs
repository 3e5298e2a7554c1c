//! One function for each rule of the paper's algorithm.

use foldhash::HashSet;

use super::grades::{Charge, Grades, Receiver};
use super::linearity::Alternatives;
use super::{Input, Judgment};
use crate::diagnostic::{Diagnostics, Problem};
use crate::limits::{self, Limit, deeper};
use crate::syntax::{Case, Expr, ExprId, Let, Op, Pattern, PatternId, Side, Tree};
use crate::text::Span;
use crate::types::{Shape, Type, Types};

const UNUSED: ExprId = ExprId(u32::MAX);

#[derive(Clone, Copy)]
pub struct Variable {
    pub ty: Type,
    receiver: Receiver,
    last_use: ExprId,
}

/// How a pattern's variables are bound.
#[derive(Clone, Copy)]
enum Binding {
    Linear(Receiver),
    Discrete,
    /// Linear, but for the parts that hold no `num`.
    Parameter(Receiver),
}

pub struct Checker<'a> {
    pub source: &'a str,
    pub types: &'a mut Types,
    pub judgments: Vec<Judgment>,
    pub diagnostics: Diagnostics,
    pub too_large: bool,
    /// Indexed by the pattern that binds the variable.
    pub variables: Vec<Variable>,
    grades: Grades,
    alternatives: Alternatives,
    ops: u64,
    terms: u64,
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a str, types: &'a mut Types, tree: &Tree) -> Self {
        let unbound = Variable { ty: Type::UNKNOWN, receiver: Receiver::NONE, last_use: UNUSED };
        Self {
            source,
            types,
            judgments: Vec::new(),
            diagnostics: Diagnostics::default(),
            too_large: false,
            variables: vec![unbound; tree.patterns.len()],
            grades: Grades::with_capacity(tree.exprs.len()),
            alternatives: Alternatives::default(),
            ops: 0,
            terms: 0,
        }
    }

    pub fn definition(&mut self, tree: &Tree, index: usize, parameters: Vec<Type>) {
        let definition = &tree.definitions[index];
        (self.ops, self.terms) = (0, 0);
        let (mut inputs, mut receivers, mut names) = (Vec::<Input>::new(), Vec::new(), HashSet::default());
        let mut leaves: u64 = 0;
        for (&pattern, ty) in definition.parameters.iter().zip(parameters) {
            let span = tree.pattern_span(pattern);
            leaves = leaves.saturating_add(self.types.leaves(ty));
            let admitted = limits::TYPE_LEAVES.admit(leaves).map(|()| ty);
            let ty = admitted.unwrap_or_else(|limit| self.refuse(span, limit));
            let ty = self.admit(ty, span);
            let receiver = self.grades.receiver();
            self.bind(tree, pattern, ty, Binding::Parameter(receiver));
            receivers.push(receiver);
            let mut name = parameter_name(tree, pattern, self.source);
            if !names.insert(name.clone()) {
                name = format!("{name}#{}", inputs.len() + 1);
            }
            let start = inputs.last().map_or(0, |input| input.slots.end);
            let slots = start..start + self.types.slots(ty);
            inputs.push(Input { name, span, ty, discrete: self.types.is_discrete(ty), halves: 0, slots });
        }
        let ty = self.expr(tree, definition.body, Charge::of(Receiver::NONE));
        let grade = self.grades.sweep();
        for (input, receiver) in inputs.iter_mut().zip(receivers) {
            input.halves = grade(receiver);
        }
        let name = definition.name.of(self.source).into();
        self.judgments.push(Judgment { name, span: definition.name, inputs, ty, ops: self.ops, terms: self.terms });
    }

    #[inline]
    fn expr(&mut self, tree: &Tree, id: ExprId, charge: Charge) -> Type {
        self.terms = self.terms.saturating_add(1);
        match tree.expr(id) {
            Expr::Var(binder) => self.variable(tree, id, binder, charge),
            expr => deeper(|| self.compound(tree, id, expr, charge)),
        }
    }

    fn compound(&mut self, tree: &Tree, id: ExprId, expr: Expr, charge: Charge) -> Type {
        let built = match expr {
            Expr::Var(_) | Expr::Error => return Type::UNKNOWN,
            Expr::Unit => return Type::UNIT,
            Expr::Op(op, left, right) => return self.operation(tree, id, op, [left, right], charge),
            Expr::Case(case) => return self.case(tree, &tree.cases[case as usize], charge),
            Expr::Call { callee, first } => return self.call(tree, id, callee, first, charge),
            Expr::Block { first, body } => {
                tree.chain(first).for_each(|binding| self.binding(tree, binding, charge));
                return self.expr(tree, body, charge);
            }
            Expr::Tuple { first, len } => {
                let parts: Vec<Type> =
                    tree.list(first, len).iter().map(|&part| self.expr(tree, part, charge)).collect();
                parts.into_iter().rev().reduce(|tail, head| self.types.pair(head, tail)).unwrap_or(Type::UNIT)
            }
            Expr::Bang(value) => {
                let ty = self.expr(tree, value, charge);
                self.types.with_leaves(ty, Type::DNUM)
            }
            Expr::Inject { side, other, value } => {
                let (ty, other) = (self.expr(tree, value, charge), tree.annotations[other as usize]);
                if side == Side::Left { self.types.sum(ty, other) } else { self.types.sum(other, ty) }
            }
        };
        self.admit(built, tree.span(id))
    }

    /// (Var) and (DVar).
    #[inline]
    fn variable(&mut self, tree: &Tree, id: ExprId, binder: PatternId, charge: Charge) -> Type {
        let variable = &mut self.variables[binder.index()];
        let Variable { ty, receiver, last_use } = *variable;
        if receiver != Receiver::NONE && ty != Type::UNKNOWN {
            variable.last_use = id;
            self.grades.charge(receiver, charge);
            if last_use != UNUSED && !self.alternatives.exclude(last_use) {
                self.reused(tree, id, last_use, binder);
            }
        }
        ty
    }

    /// (Let), (DLet) and both forms of (⊗ E).
    #[inline]
    fn binding(&mut self, tree: &Tree, binding: &Let, charge: Charge) {
        if binding.discrete {
            let mut ty = self.expr(tree, binding.value, charge);
            if self.types.has_num(ty) {
                let problem =
                    Problem::LinearDlet { culprit: self.culprit(tree, binding.value), found: self.types.brief(ty) };
                self.diagnostics.report(tree.span(binding.value), problem);
                ty = Type::UNKNOWN;
            }
            self.bind(tree, binding.pattern, ty, Binding::Discrete);
        } else {
            let (ty, receiver) = self.received(tree, binding.value, charge);
            self.bind(tree, binding.pattern, ty, Binding::Linear(receiver));
        }
    }

    /// The premise that gets r + Γ. With r = 0, for unused variables, it still bears the charge around it.
    #[inline]
    fn received(&mut self, tree: &Tree, value: ExprId, charge: Charge) -> (Type, Receiver) {
        let receiver = self.grades.receiver();
        let ty = self.expr(tree, value, Charge::of(receiver));
        self.grades.charge(receiver, charge);
        (ty, receiver)
    }

    /// (+ E).
    fn case(&mut self, tree: &Tree, case: &Case, charge: Charge) -> Type {
        let (scrutinee, receiver) = self.received(tree, case.scrutinee, charge);
        let (left, right) = match self.types.shape(scrutinee) {
            Shape::Sum(left, right) => (left, right),
            Shape::Unknown => (Type::UNKNOWN, Type::UNKNOWN),
            _ => {
                let (culprit, found) = (self.culprit(tree, case.scrutinee), self.types.brief(scrutinee));
                self.diagnostics.report(tree.span(case.scrutinee), Problem::NotASum { culprit, found });
                (Type::UNKNOWN, Type::UNKNOWN)
            }
        };
        let [first, second] = case.arms;
        self.bind(tree, first.0, left, Binding::Linear(receiver));
        let left = self.expr(tree, first.1, charge);
        self.alternatives.enter_second_arm(case);
        self.bind(tree, second.0, right, Binding::Linear(receiver));
        let right = self.expr(tree, second.1, charge);
        self.alternatives.leave_second_arm();
        if left == right {
            return left;
        }
        self.unlike_arms(tree, [(first.1, left), (second.1, right)]);
        Type::UNKNOWN
    }

    /// (Add, Sub), (Mul), (Div) and (DMul).
    #[inline]
    fn operation(&mut self, tree: &Tree, id: ExprId, op: Op, operands: [ExprId; 2], charge: Charge) -> Type {
        self.count(tree, id, 1);
        let premises = match op {
            Op::Add | Op::Sub => [(Type::NUM, 2); 2],
            Op::Mul | Op::Div => [(Type::NUM, 1); 2],
            Op::DMul => [(Type::DNUM, 0), (Type::NUM, 2)],
        };
        for (operand, (wanted, halves)) in operands.into_iter().zip(premises) {
            if let Err(found) = self.operand(tree, operand, wanted, charge.plus(halves)) {
                self.wrong_operand(tree, operand, op, wanted, found);
            }
        }
        if op == Op::Div { self.types.sum(Type::NUM, Type::UNIT) } else { Type::NUM }
    }

    /// A call binds each argument to a parameter whose grade is already known.
    fn call(&mut self, tree: &Tree, id: ExprId, callee: u32, first: u32, charge: Charge) -> Type {
        for (index, &argument) in tree.arguments(callee, first).iter().enumerate() {
            let Input { ty: wanted, halves, .. } = self.judgments[callee as usize].inputs[index];
            if let Err(found) = self.operand(tree, argument, wanted, charge.plus(halves)) {
                self.wrong_argument(tree, argument, callee, wanted, found);
            }
        }
        let Judgment { ty, ops, terms, .. } = self.judgments[callee as usize];
        self.terms = self.terms.saturating_add(terms);
        self.count(tree, id, ops);
        ty
    }

    /// Returns the type found, if it is not the one wanted.
    #[inline]
    fn operand(&mut self, tree: &Tree, id: ExprId, wanted: Type, charge: Charge) -> Result<(), Type> {
        let differs = |found: Type| found != wanted && found != Type::UNKNOWN && wanted != Type::UNKNOWN;
        if let Expr::Var(binder) = tree.expr(id)
            && let variable = &mut self.variables[binder.index()]
            && differs(variable.ty)
        {
            // A variable of the wrong type is one mistake, however often it is used.
            return Err(std::mem::replace(&mut variable.ty, Type::UNKNOWN));
        }
        let found = self.expr(tree, id, charge);
        if differs(found) { Err(found) } else { Ok(()) }
    }

    /// Gives a pattern's variables their types. Returns the pattern stored after it.
    #[inline]
    fn bind(&mut self, tree: &Tree, id: PatternId, ty: Type, binding: Binding) -> PatternId {
        self.terms = self.terms.saturating_add(1);
        match tree.pattern(id) {
            Pattern::Name => {
                let receiver = match binding {
                    Binding::Parameter(_) if !self.types.has_num(ty) => Receiver::NONE,
                    Binding::Linear(receiver) | Binding::Parameter(receiver) => receiver,
                    Binding::Discrete => Receiver::NONE,
                };
                self.variables[id.index()] = Variable { ty, receiver, last_use: UNUSED };
                id.next()
            }
            Pattern::Ignore => id.next(),
            Pattern::Typed(_) => {
                let stated = tree.stated_type(id);
                self.compare_annotation(tree.pattern_span(id), stated, ty);
                deeper(|| self.bind(tree, id.next(), stated, binding))
            }
            Pattern::Tuple(parts) => deeper(|| self.bind_tuple(tree, id, parts, ty, binding)),
        }
    }

    fn bind_tuple(&mut self, tree: &Tree, id: PatternId, parts: u32, ty: Type, binding: Binding) -> PatternId {
        let binding = match binding {
            Binding::Parameter(_) if !self.types.has_num(ty) => Binding::Discrete,
            binding => binding,
        };
        let (mut part, mut rest) = (id.next(), ty);
        let mut fits = parts > 0 || ty == Type::UNIT || ty == Type::UNKNOWN;
        for remaining in (0..parts).rev() {
            let head;
            (head, rest) = match self.types.shape(rest) {
                _ if remaining == 0 => (rest, rest),
                Shape::Pair(head, tail) => (head, tail),
                shape => {
                    fits &= shape == Shape::Unknown;
                    (Type::UNKNOWN, Type::UNKNOWN)
                }
            };
            part = self.bind(tree, part, head, binding);
        }
        if !fits {
            let problem = Problem::Pattern { parts: parts as usize, found: self.types.brief(ty) };
            self.diagnostics.report(tree.pattern_span(id), problem);
            self.variables[id.index()..part.index()].iter_mut().for_each(|variable| variable.ty = Type::UNKNOWN);
        }
        part
    }

    #[inline]
    fn count(&mut self, tree: &Tree, id: ExprId, ops: u64) {
        self.ops = self.ops.saturating_add(ops);
        if let Err(limit) = limits::CHECKED_OPS.admit(self.ops) {
            self.refuse(tree.span(id), limit);
        }
    }

    fn admit(&mut self, ty: Type, span: Span) -> Type {
        self.types.within_limits(ty).unwrap_or_else(|limit| self.refuse(span, limit))
    }

    #[cold]
    fn refuse(&mut self, span: Span, limit: Limit) -> Type {
        if !std::mem::replace(&mut self.too_large, true) {
            self.diagnostics.report(span, Problem::TooLarge(limit));
        }
        Type::UNKNOWN
    }
}

/// A parameter is named by its text, on one line and without a stated type.
fn parameter_name(tree: &Tree, mut pattern: PatternId, source: &str) -> String {
    while matches!(tree.pattern(pattern), Pattern::Typed(_) | Pattern::Tuple(1)) {
        pattern = pattern.next();
    }
    tree.pattern_span(pattern).of(source).split_whitespace().collect::<Vec<_>>().join(" ")
}
