//! Gathers the facts about a failed premise, choosing the explanation that fits it.

use super::rules::Checker;
use crate::diagnostic::{Culprit, Mixup, Problem, Remedy};
use crate::syntax::{Expr, ExprId, Op, PatternId, Tree};
use crate::text::{Span, clip};
use crate::types::{Shape, Type};

impl Checker<'_> {
    pub fn culprit(&self, tree: &Tree, id: ExprId) -> Culprit {
        matches!(tree.expr(id), Expr::Var(_)).then(|| clip(tree.span(id).of(self.source)))
    }

    #[cold]
    pub fn reused(&mut self, tree: &Tree, id: ExprId, earlier: ExprId, binder: PatternId) {
        let remedy = match std::mem::replace(&mut self.variables[binder.index()].ty, Type::UNKNOWN) {
            Type::NUM => Remedy::Number,
            ty if self.types.has_num(ty) => Remedy::Compound,
            _ => Remedy::Dlet,
        };
        let name = clip(tree.span(id).of(self.source));
        self.diagnostics.report(tree.span(id), Problem::Reused { name, first: tree.span(earlier), remedy });
    }

    #[cold]
    pub fn wrong_operand(&mut self, tree: &Tree, id: ExprId, op: Op, wanted: Type, found: Type) {
        let (culprit, op) = (self.culprit(tree, id), op.name());
        let problem = match self.types.shape(found) {
            Shape::DNum => Problem::DiscreteOperand { culprit, op },
            Shape::Num if wanted == Type::DNUM => Problem::LinearScale { culprit },
            Shape::Sum(Type::NUM, Type::UNIT) => Problem::UncheckedQuotient { culprit },
            _ => Problem::NotANumber { culprit, op, found: self.types.brief(found) },
        };
        self.diagnostics.report(tree.span(id), problem);
    }

    #[cold]
    pub fn wrong_argument(&mut self, tree: &Tree, id: ExprId, callee: u32, wanted: Type, found: Type) {
        if self.diagnostics.is_full() {
            return;
        }
        let (culprit, mixup) = (self.culprit(tree, id), self.mixup(wanted, found));
        let problem = if wanted == Type::NUM && self.types.shape(found) == Shape::Sum(Type::NUM, Type::UNIT) {
            Problem::UncheckedQuotient { culprit }
        } else {
            let (wanted, found) = self.types.contrast(wanted, found);
            Problem::Argument { culprit, callee: clip(&self.judgments[callee as usize].name), wanted, found, mixup }
        };
        self.diagnostics.report(tree.span(id), problem);
    }

    #[cold]
    pub fn unlike_arms(&mut self, tree: &Tree, [(first, left), (second, right)]: [(ExprId, Type); 2]) {
        if self.conflict(left, right) {
            let (left, right) = self.types.contrast(left, right);
            self.diagnostics
                .report(result_span(tree, second), Problem::Branches { first: result_span(tree, first), left, right });
        }
    }

    pub fn compare_annotation(&mut self, span: Span, stated: Type, found: Type) {
        if self.conflict(stated, found) {
            let mixup = self.mixup(stated, found);
            let (stated, found) = self.types.contrast(stated, found);
            self.diagnostics.report(span, Problem::Annotation { stated, found, mixup });
        }
    }

    /// Whether two types differ in a way that is worth a new report.
    fn conflict(&self, a: Type, b: Type) -> bool {
        a != b && a != Type::UNKNOWN && b != Type::UNKNOWN && !self.diagnostics.is_full()
    }

    fn mixup(&mut self, wanted: Type, found: Type) -> Mixup {
        if self.types.with_leaves(wanted, Type::DNUM) != self.types.with_leaves(found, Type::DNUM) {
            Mixup::No
        } else if self.types.has_dnum(wanted) {
            Mixup::WantsDiscrete
        } else {
            Mixup::WantsLinear
        }
    }
}

/// The expression that gives a chain of bindings its value.
fn result_span(tree: &Tree, mut id: ExprId) -> Span {
    while let Expr::Block { body, .. } = tree.expr(id) {
        id = body;
    }
    tree.span(id)
}
