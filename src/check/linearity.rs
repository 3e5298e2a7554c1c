//! The disjointness premises of the rules, decided by comparing each use of a variable with the one before it.

use crate::syntax::{Case, ExprId};

/// The first arms of the cases whose second arm is being checked, outermost first.
///
/// Expressions are numbered in source order, children first, so an arm is a range of ids and the ranges ascend.
#[derive(Default)]
pub struct Alternatives(Vec<(ExprId, ExprId)>);

impl Alternatives {
    pub fn enter_second_arm(&mut self, case: &Case) {
        self.0.push((case.scrutinee, case.arms[0].1));
    }

    pub fn leave_second_arm(&mut self) {
        self.0.pop();
    }

    /// Whether no run passes both `earlier` and the expression being checked.
    pub fn exclude(&self, earlier: ExprId) -> bool {
        let candidate = self.0.partition_point(|(_, last)| *last < earlier);
        self.0.get(candidate).is_some_and(|(before, _)| *before < earlier)
    }
}
