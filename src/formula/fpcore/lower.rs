//! Writes a core out as straight-line code: each call and each iteration, for one default precision.

use foldhash::{HashMap, HashSet};

use super::constants::Constants;
use super::tree::{Argument, Context, Core, Expr, Id, Size, Tree};
use crate::diagnostic::Problem;
use crate::formula::builder::{Builder, Item, Read, admit, fault, number, truth};
use crate::formula::number::whole;
use crate::ir::{Literal, Op, Value};
use crate::limits::{self, Limit, deeper};
use crate::precision::Precision;
use crate::text::Span;
use crate::types::Types;

#[derive(Clone, Copy)]
pub struct Options {
    pub most_ops: Limit,
    pub iterations: u32,
}

pub struct Lowering<'a> {
    pub tree: &'a Tree,
    pub builder: Builder,
    pub constants: Constants,
    pub types: &'a mut Types,
    pub iterations: u64,
    /// The value of each variable of the core that is being lowered.
    pub frame: Vec<Item>,
    pub context: Context,
    /// Whether conditions on constants are settled at once. Outside loops, every operation is kept as it is written.
    pub in_loop: bool,
    /// Whether a row may never get here, because of a condition that the data decides.
    pub may_be_skipped: bool,
    pub has_loops: bool,
    pub names_formats: bool,
    /// What the first core states, and the default precision therefore stands for.
    stated: Option<Context>,
    literals: HashMap<(Id, Precision), Value>,
    callers: HashSet<usize>,
    steps: u64,
    depth: u64,
}

impl<'a> Lowering<'a> {
    pub fn new(tree: &'a Tree, core: &Core, default: Precision, options: Options, types: &'a mut Types) -> Self {
        Self {
            tree,
            builder: Builder::new(options.most_ops, default),
            constants: Constants::new(),
            types,
            iterations: options.iterations.into(),
            frame: vec![Item::Number(Value::ZERO); core.variables],
            context: Context::Float(default),
            in_loop: false,
            may_be_skipped: false,
            has_loops: false,
            names_formats: false,
            stated: core.context,
            literals: HashMap::default(),
            callers: HashSet::default(),
            steps: 0,
            depth: 0,
        }
    }

    /// Makes the arguments the inputs. Use number i is slot number i.
    pub fn take_inputs(&mut self, core: &Core, is_for_precondition: bool) -> Read<()> {
        for argument in &core.arguments {
            let context = argument.context.filter(|_| !is_for_precondition);
            let format = match context {
                Some(Context::Float(format)) => format,
                Some(Context::Integer) => Precision::F64,
                None => self.builder.default,
            };
            self.names_formats |= context.is_some();
            let item = self.input(&argument.sizes, format, argument.span)?;
            self.frame[argument.variable] = self.rounded_to(item, context, argument.span)?;
        }
        Ok(())
    }

    fn input(&mut self, sizes: &[Size], format: Precision, span: Span) -> Read<Item> {
        match sizes {
            [] => {
                self.builder.input_formats.push(format);
                Ok(Item::Number(Builder::input(self.builder.input_formats.len() - 1)))
            }
            [Size::Fixed(length), inner @ ..] => {
                let parts = (0..*length).map(|_| self.input(inner, format, span)).collect::<Read<_>>()?;
                self.builder.tuple(parts, self.types, span)
            }
            [Size::Named(_), ..] => fault(span, Problem::UnknownSize),
        }
    }

    /// Counts some work that need not make any operation.
    #[inline]
    pub fn step(&mut self, span: Span) -> Read<()> {
        self.steps += 1;
        admit(limits::TERMS, self.steps, span)
    }

    #[inline]
    pub fn expr(&mut self, id: Id) -> Read<Item> {
        let node = &self.tree.nodes[id];
        self.step(node.span)?;
        if let Expr::Variable(variable) = node.expr {
            return Ok(self.frame[variable]);
        }
        self.depth += 1;
        let item = admit(limits::NESTING, self.depth, node.span).and_then(|()| deeper(|| self.compound(id)));
        self.depth -= 1;
        item
    }

    pub fn number(&mut self, id: Id) -> Read<Value> {
        number(self.expr(id)?, self.tree.nodes[id].span)
    }

    pub fn truth(&mut self, id: Id) -> Read<Value> {
        truth(self.expr(id)?, self.tree.nodes[id].span)
    }

    fn compound(&mut self, id: Id) -> Read<Item> {
        let (expr, span) = (&self.tree.nodes[id].expr, self.tree.nodes[id].span);
        match expr {
            Expr::Variable(variable) => Ok(self.frame[*variable]),
            Expr::Truth(holds) => Ok(Item::Truth(if *holds { Value::ONE } else { Value::ZERO })),
            Expr::Literal(literal) => {
                let Context::Float(format) = self.context else {
                    return self.integer_literal(literal, span).map(Item::Number);
                };
                if let Some(&known) = self.literals.get(&(id, format)) {
                    return Ok(Item::Number(known));
                }
                let value = self.builder.literal(Literal::clone(literal), format, span)?;
                self.literals.insert((id, format), value);
                Ok(Item::Number(value))
            }
            Expr::Apply { operator, operands } => self.apply(*operator, operands, span),
            Expr::Call { core, arguments } => self.call(*core, arguments, span),
            Expr::If { condition, then, otherwise } => match self.truth(*condition)? {
                Value::ONE => self.expr(*then),
                Value::ZERO => self.expr(*otherwise),
                tag => {
                    let outer = std::mem::replace(&mut self.may_be_skipped, true);
                    let (left, right) = (self.expr(*then)?, self.expr(*otherwise)?);
                    self.may_be_skipped = outer;
                    self.builder.choose(tag, left, right, span)
                }
            },
            Expr::Let { bindings, body } => {
                for &(variable, value) in bindings {
                    self.frame[variable] = self.expr(value)?;
                }
                self.expr(*body)
            }
            Expr::Within { context, inner } => self.within(*context, |lowering| lowering.expr(*inner)),
            Expr::Loop(repetition) => self.repetition(repetition, span),
        }
    }

    fn within<T>(&mut self, context: Context, inner: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.names_formats = true;
        let outer = std::mem::replace(&mut self.context, context);
        let result = inner(self);
        self.context = outer;
        result
    }

    /// A core that states no precision takes that of its caller.
    fn call(&mut self, index: usize, given: &[Id], span: Span) -> Read<Item> {
        let core = self.tree.core(index)?;
        if given.len() != core.arguments.len() {
            return fault(
                span,
                Problem::Arity { name: "this core".into(), wanted: core.arguments.len(), found: given.len() },
            );
        }
        let default = Context::Float(self.builder.default);
        let context = core.context.map(|context| if Some(context) == self.stated { default } else { context });
        self.steps += core.variables as u64 / 16;
        let mut frame = vec![Item::Number(Value::ZERO); core.variables];
        for (argument, &value) in core.arguments.iter().zip(given) {
            let (item, span) = (self.expr(value)?, self.tree.nodes[value].span);
            self.take_sizes(argument, item, &mut frame, span)?;
            self.names_formats |= argument.context.is_some();
            frame[argument.variable] = self.rounded_to(item, argument.context.or(context), span)?;
        }

        if !self.callers.insert(index) {
            return fault(span, Problem::Unsupported("recursion".into()));
        }
        self.names_formats |= context.is_some_and(|context| context != default);
        let outer = (std::mem::replace(&mut self.frame, frame), self.context);
        self.context = context.unwrap_or(self.context);
        let result = self.expr(core.body);
        (self.frame, self.context) = outer;
        self.callers.remove(&index);
        result
    }

    fn take_sizes(&mut self, argument: &Argument, mut item: Item, frame: &mut [Item], span: Span) -> Read<()> {
        for &size in &argument.sizes {
            let Some(parts) = self.builder.parts(item) else { return fault(span, Problem::WrongSize) };
            let length = parts.len() as u64;
            item = parts[0];
            match size {
                Size::Fixed(wanted) if u64::from(wanted) != length => return fault(span, Problem::WrongSize),
                Size::Fixed(_) => {}
                Size::Named(variable) => frame[variable] = Item::Number(self.count(length, span)?),
            }
        }
        Ok(())
    }

    /// An argument, as a core that states a `context` for it takes it.
    fn rounded_to(&mut self, item: Item, context: Option<Context>, span: Span) -> Read<Item> {
        let Some(context) = context.filter(|_| !matches!(item, Item::Truth(_))) else { return Ok(item) };
        let mut numbers = self.builder.numbers(item);
        self.steps += numbers.len() as u64;
        let fits = |builder: &Builder, value: Value| matches!(context, Context::Float(format) if format.holds(builder.format(value)));
        if numbers.iter().all(|&value| fits(&self.builder, value)) {
            return Ok(item);
        }
        for value in &mut numbers {
            if !fits(&self.builder, *value) {
                *value = self.within(context, |lowering| lowering.operation(Op::Cast, &[*value], span))?;
            }
        }
        let mut rounded = numbers.into_iter();
        self.builder.with_numbers(item, &mut |_, value| Ok(rounded.next().unwrap_or(value)))
    }

    /// An index or a size, which is never rounded.
    pub fn count(&mut self, n: u64, span: Span) -> Read<Value> {
        let format = self.format_for(n as f64);
        self.builder.literal(whole(n), format, span)
    }

    /// The default precision if that holds a whole number, so that counting alone brings in no second format.
    pub fn format_for(&mut self, n: f64) -> Precision {
        let length = u64::BITS - (n.abs() as u64).leading_zeros();
        self.constants.least_bits = self.constants.least_bits.map(|least| least.max(length));
        if self.builder.default.round(n) == n { self.builder.default } else { Precision::F64 }
    }
}
