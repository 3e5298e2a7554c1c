//! Evaluates a checked definition symbolically, writing out its calls, and records each operation in order.

use super::Checked;
use super::symbolic::{Builder, Compound, Symbolic};
use crate::ir::{Inst, Ir, Op, Value};
use crate::limits::{self, Limit, deeper};
use crate::syntax::{self, Expr, ExprId, Pattern, PatternId, Side, Tree};

struct Lowering<'a> {
    tree: &'a Tree,
    builder: Builder<'a>,
    /// Indexed by the pattern that binds the variable. One table serves all calls, since no definition calls itself.
    variables: Vec<Symbolic>,
    depth: u64,
}

pub fn lower(checked: &Checked, index: usize) -> Result<Ir, Limit> {
    let (tree, judgment) = (&checked.tree, &checked.judgments[index]);
    limits::TERMS.admit(judgment.terms)?;
    let definition = &tree.definitions[index];
    let mut lowering = Lowering { tree, builder: Builder::new(&checked.types), variables: Vec::new(), depth: 0 };
    lowering.builder.ir.insts.reserve(judgment.ops as usize);
    lowering.builder.ir.spans.reserve(judgment.ops as usize);
    lowering.variables.resize(tree.patterns.len(), Symbolic::Absent);
    for (&pattern, input) in definition.parameters.iter().zip(&judgment.inputs) {
        let value = lowering.builder.input(input.ty);
        lowering.bind(pattern, value);
    }
    let result = lowering.expr(definition.body, Value::ONE)?;
    lowering.builder.output(judgment.ty, result, tree.span(definition.body))?;
    Ok(lowering.builder.ir)
}

impl Lowering<'_> {
    #[inline]
    fn expr(&mut self, id: ExprId, guard: Value) -> Result<Symbolic, Limit> {
        if let Expr::Var(binder) = self.tree.expr(id) {
            return Ok(self.variables[binder.index()]);
        }
        // An operation inside the deepest nesting that parses is one level more.
        limits::NESTING.admit(self.depth)?;
        self.depth += 1;
        let value = deeper(|| self.compound(id, guard));
        self.depth -= 1;
        value
    }

    fn compound(&mut self, id: ExprId, guard: Value) -> Result<Symbolic, Limit> {
        let (tree, span) = (self.tree, self.tree.span(id));
        match tree.expr(id) {
            Expr::Var(_) | Expr::Unit | Expr::Error => Ok(Symbolic::Absent),
            Expr::Bang(value) => self.expr(value, guard),
            Expr::Op(op, a, b) => {
                let (a, b) = (self.expr(a, guard)?.scalar(), self.expr(b, guard)?.scalar());
                let op = operation(op);
                // A division by zero is not carried out: it gives `inr ()`.
                let guard = if op == Op::Div { self.builder.select(b, guard, Value::ZERO, span)? } else { guard };
                let result = Symbolic::Scalar(self.builder.emit(Inst::op(op, &[a, b], guard), span)?);
                if op == Op::Div { self.builder.compound(Some(b), result, Symbolic::Absent) } else { Ok(result) }
            }
            Expr::Block { first, body } => {
                for binding in tree.chain(first) {
                    let value = self.expr(binding.value, guard)?;
                    self.bind(binding.pattern, value);
                }
                self.expr(body, guard)
            }
            Expr::Tuple { first, len } => {
                let mut parts = self.all(tree.list(first, len), guard)?.into_iter().rev();
                let last = parts.next().unwrap_or(Symbolic::Absent);
                parts.try_fold(last, |tail, head| self.builder.compound(None, head, tail))
            }
            Expr::Inject { side, value, .. } => match (side, self.expr(value, guard)?) {
                (Side::Left, value) => self.builder.compound(Some(Value::ONE), value, Symbolic::Absent),
                (Side::Right, value) => self.builder.compound(Some(Value::ZERO), Symbolic::Absent, value),
            },
            Expr::Case(case) => {
                let case = &tree.cases[case as usize];
                let scrutinee = self.expr(case.scrutinee, guard)?;
                let Compound { tag, first, second } = self.builder.open(scrutinee);
                let tag = tag.unwrap_or(Value::ZERO);
                let [in_left, in_right] = self.builder.guards(tag, guard, span)?;
                self.bind(case.arms[0].0, first);
                let left = self.expr(case.arms[0].1, in_left)?;
                self.bind(case.arms[1].0, second);
                let right = self.expr(case.arms[1].1, in_right)?;
                self.builder.merge(tag, left, right, span)
            }
            Expr::Call { callee, first } => {
                let definition = &tree.definitions[callee as usize];
                for (&pattern, value) in
                    definition.parameters.iter().zip(self.all(tree.arguments(callee, first), guard)?)
                {
                    self.bind(pattern, value);
                }
                self.expr(definition.body, guard)
            }
        }
    }

    fn all(&mut self, exprs: &[ExprId], guard: Value) -> Result<Vec<Symbolic>, Limit> {
        exprs.iter().map(|&id| self.expr(id, guard)).collect()
    }

    /// Returns the pattern stored after this one.
    #[inline]
    fn bind(&mut self, id: PatternId, value: Symbolic) -> PatternId {
        match self.tree.pattern(id) {
            Pattern::Name => self.variables[id.index()] = value,
            Pattern::Ignore | Pattern::Tuple(0) => {}
            Pattern::Typed(_) => return deeper(|| self.bind_parts(id.next(), 1, value)),
            Pattern::Tuple(parts) => return deeper(|| self.bind_parts(id.next(), parts, value)),
        }
        id.next()
    }

    fn bind_parts(&mut self, mut part: PatternId, parts: u32, mut rest: Symbolic) -> PatternId {
        for _ in 1..parts {
            let Compound { first, second, .. } = self.builder.open(rest);
            (part, rest) = (self.bind(part, first), second);
        }
        self.bind(part, rest)
    }
}

fn operation(written: syntax::Op) -> Op {
    match written {
        syntax::Op::Add => Op::Add,
        syntax::Op::Sub => Op::Sub,
        syntax::Op::Mul => Op::Mul,
        syntax::Op::DMul => Op::DMul,
        syntax::Op::Div => Op::Div,
    }
}
