//! Reads the expressions of one core into the tree, and finds what each name means.

use foldhash::HashMap;

use super::forms::{Form, Kind};
use super::names::{self, Operator};
use super::tree::{Argument, Carried, Context, Control, Expr, Id, Index, Loop, Size, Tree, Variable};
use crate::diagnostic::Problem;
use crate::formula::builder::{Read, admit, fault};
use crate::formula::number::{digits, signed_literal};
use crate::limits::{self, deeper};
use crate::text::{clip, nearest};

pub struct Resolver<'a, 's> {
    tree: &'a mut Tree,
    /// The cores that have each identifier, in order.
    callees: &'a HashMap<&'s str, Vec<usize>>,
    /// What each name is bound to, innermost last.
    scope: HashMap<&'s str, Vec<Variable>>,
    /// The names in scope, in the order in which they were bound.
    bound: Vec<&'s str>,
    /// How often each variable has been read.
    reads: Vec<u32>,
    /// A precondition is worked out in `f64`, so the formats in it do not matter.
    pub in_precondition: bool,
}

impl<'a, 's> Resolver<'a, 's> {
    pub fn new(tree: &'a mut Tree, callees: &'a HashMap<&'s str, Vec<usize>>) -> Self {
        Self { tree, callees, scope: HashMap::default(), bound: Vec::new(), reads: Vec::new(), in_precondition: false }
    }

    pub fn variables(&self) -> usize {
        self.reads.len()
    }

    /// `x`, `(x 3 n)` or `(! :precision binary32 x 3 n)`.
    pub fn argument(&mut self, form: Form<'s>) -> Read<Argument> {
        let members = form.members();
        let (context, rest) = match &members[..] {
            [] => (None, &[form][..]),
            [head, rest @ ..] if head.text() == "#" => (Some(Context::Integer), rest),
            [head, rest @ ..] if head.text() == "!" => {
                let properties = 2 * rest.chunks_exact(2).take_while(|pair| pair[0].text().starts_with(':')).count();
                (names::context(&rest[..properties])?, &rest[properties..])
            }
            all => (None, all),
        };
        let [name, lengths @ ..] = rest else { return form.unexpected("the name of an argument") };
        if name.text().starts_with(|c: char| c.is_ascii_digit()) || name.text().contains(char::is_control) {
            return name.unexpected("the name of an argument");
        }
        admit(limits::INDICES, lengths.len() as u64, form.span())?;
        let sizes = lengths.iter().map(|&length| self.size(length)).collect::<Read<_>>()?;
        Ok(Argument { variable: self.bind(*name)?, span: name.span(), context, sizes })
    }

    fn size(&mut self, form: Form<'s>) -> Read<Size> {
        match form.text().parse::<u64>() {
            Ok(0) => fault(form.span(), Problem::EmptyVector),
            Ok(length) => admit(limits::TYPE_LEAVES, length, form.span()).map(|()| Size::Fixed(length as u32)),
            Err(_) => self.bind(form).map(Size::Named),
        }
    }

    /// Whatever the expression binds is out of scope afterwards, even if it has a fault.
    pub fn expr(&mut self, form: Form<'s>) -> Read<Id> {
        let (outer, members) = (self.bound.len(), form.members());
        let read = match (form.kind(), &members[..]) {
            (Kind::Atom, _) => self.atom(form).map(|expr| self.tree.push(expr, form.span())),
            (Kind::List, [head, operands @ ..]) if head.kind() == Kind::Atom => deeper(|| self.list(*head, operands)),
            _ => form.unexpected("an expression"),
        };
        self.unbind(outer);
        read
    }

    fn all(&mut self, forms: &[Form<'s>]) -> Read<Vec<Id>> {
        forms.iter().map(|&form| self.expr(form)).collect()
    }

    fn atom(&mut self, form: Form<'s>) -> Read<Expr> {
        let (text, span) = (form.text(), form.span());
        if let Some(&variable) = self.scope.get(text).and_then(|bound| bound.last()) {
            self.reads[variable] += 1;
            return Ok(Expr::Variable(variable));
        }
        if text.trim_start_matches(['+', '-', '−', '.']).starts_with(|c: char| c.is_ascii_digit()) {
            return signed_literal(&text.replace('−', "-")).map(Expr::literal).or_else(|problem| fault(span, problem));
        }
        names::constant(text).map(Ok).unwrap_or_else(|| {
            let near = nearest(text, self.bound.iter().copied()).map(clip);
            fault(span, Problem::Unbound { name: clip(text), near, in_definition: false })
        })
    }

    fn list(&mut self, head: Form<'s>, operands: &[Form<'s>]) -> Read<Id> {
        let expr = match head.text() {
            "if" => {
                let [condition, then, otherwise] = exactly(head, operands)?;
                Expr::If { condition: self.expr(condition)?, then: self.expr(then)?, otherwise: self.expr(otherwise)? }
            }
            "let" | "let*" => {
                let [bindings, body] = exactly(head, operands)?;
                let bindings = rows::<2>(bindings, "a binding such as `[x (+ a b)]`")?;
                Expr::Let { bindings: self.bindings(head, &bindings)?, body: self.expr(body)? }
            }
            "while" | "while*" | "for" | "for*" | "tensor" | "tensor*" => {
                Expr::Loop(Box::new(self.repetition(head, operands)?))
            }
            "!" | "#" => {
                let [properties @ .., inner] = operands else { return exactly::<1>(head, operands).map(|_| 0) };
                let context = if self.in_precondition { None } else { names::context(properties)? };
                match context.or((head.text() == "#" && !self.in_precondition).then_some(Context::Integer)) {
                    Some(context) => Expr::Within { context, inner: self.expr(*inner)? },
                    None => return self.expr(*inner),
                }
            }
            "digits" => {
                let parts = exactly(head, operands)?.map(Form::text);
                Expr::literal(digits(parts).or_else(|problem| fault(head.span(), problem))?)
            }
            name => self.application(name, head, operands)?,
        };
        Ok(self.tree.push(expr, head.span()))
    }

    fn application(&mut self, name: &str, head: Form<'s>, operands: &[Form<'s>]) -> Read<Expr> {
        if let Some(operator) = Operator::named(name) {
            arity(head, operator.arity(operands.len()), operands.len())?;
            return Ok(Expr::Apply { operator, operands: self.all(operands)? });
        }
        if let Some(cores) = self.callees.get(name) {
            // The last that was defined before this one, or else the first that comes later.
            let core = cores[cores.partition_point(|&core| core < self.tree.cores.len()).saturating_sub(1)];
            return Ok(Expr::Call { core, arguments: self.all(operands)? });
        }
        // Herbie writes a constant as a call with no operands.
        names::constant(name).filter(|_| operands.is_empty()).map_or_else(|| head.unsupported(name), Ok)
    }

    /// Each row starts with a name and its value. With a star on the `head`, each sees the names before it.
    fn bindings<const N: usize>(&mut self, head: Form<'s>, rows: &[[Form<'s>; N]]) -> Read<Vec<(Variable, Id)>> {
        if head.text().ends_with('*') {
            return rows
                .iter()
                .map(|row| self.expr(row[1]).and_then(|value| Ok((self.bind(row[0])?, value))))
                .collect();
        }
        let values: Vec<Id> = rows.iter().map(|row| self.expr(row[1])).collect::<Read<_>>()?;
        rows.iter().zip(values).map(|(row, value)| Ok((self.bind(row[0])?, value))).collect()
    }

    fn repetition(&mut self, head: Form<'s>, operands: &[Form<'s>]) -> Read<Loop> {
        let is_tensor = head.text().starts_with("tensor");
        let (control, carried, body) = match *operands {
            [indices, body] if is_tensor => (indices, Vec::new(), body),
            _ => {
                let [control, carried, body] = exactly(head, operands)?;
                (
                    control,
                    rows::<3>(carried, "a variable with its start and its update, such as `[i 0 (+ i 1)]`")?,
                    body,
                )
            }
        };
        let is_while = head.text().starts_with("while");
        let indices =
            if is_while { Vec::new() } else { rows::<2>(control, "an index and its size, such as `[i 10]`")? };
        let sizes: Vec<Id> = indices.iter().map(|[_, size]| self.expr(*size)).collect::<Read<_>>()?;

        let initials = self.bindings(head, &carried)?;
        // A name that is listed twice is one variable, which is updated twice.
        let variables: Vec<Variable> =
            carried.iter().filter_map(|row| self.scope[row[0].text()].last().copied()).collect();
        let reads_of_state =
            |resolver: &Self| variables.iter().map(|&variable| u64::from(resolver.reads[variable])).sum::<u64>();
        let before = reads_of_state(self);
        let condition = if is_while { Some(self.expr(control)?) } else { None };
        let reads_state = reads_of_state(self) > before;

        let outside_indices = self.bound.len();
        let counters: Vec<Variable> = indices.iter().map(|[name, _]| self.bind(*name)).collect::<Read<_>>()?;
        let mut state = Vec::new();
        for ((row, (first, initial)), variable) in carried.iter().zip(initials).zip(variables.iter().copied()) {
            state.push(Carried { first, variable, initial, update: self.expr(row[2])? });
        }
        if !is_tensor {
            self.unbind(outside_indices);
        }
        let body = self.expr(body)?;

        let index =
            |(counter, size): (Variable, Id)| Index { variable: (self.reads[counter] > 0).then_some(counter), size };
        let indices = counters.into_iter().zip(sizes).map(index).collect();
        let control = match condition {
            Some(condition) => Control::While { condition, reads_state },
            None if is_tensor => Control::Tensor(indices),
            None => Control::For(indices),
        };
        Ok(Loop { control, state, is_sequential: head.text().ends_with('*'), unfinished: self.variable(), body })
    }

    fn variable(&mut self) -> Variable {
        self.reads.push(0);
        self.reads.len() - 1
    }

    fn bind(&mut self, name: Form<'s>) -> Read<Variable> {
        let as_number = signed_literal(&name.text().replace('−', "-"));
        if name.kind() != Kind::Atom || matches!(as_number, Ok(_) | Err(Problem::TooLarge(_))) {
            return name.unexpected("a name");
        }
        let variable = self.variable();
        self.scope.entry(name.text()).or_default().push(variable);
        self.bound.push(name.text());
        Ok(variable)
    }

    /// Keeps the first `count` bindings.
    fn unbind(&mut self, count: usize) {
        for name in self.bound.drain(count..) {
            self.scope.entry(name).or_default().pop();
        }
    }
}

/// A list of lists, each of which is what is `wanted`.
fn rows<'s, const N: usize>(list: Form<'s>, wanted: &'static str) -> Read<Vec<[Form<'s>; N]>> {
    if list.kind() != Kind::List {
        return list.unexpected("a list of bindings");
    }
    list.members().into_iter().map(|row| row.members().try_into().or_else(|_| row.unexpected(wanted))).collect()
}

fn exactly<'s, const N: usize>(head: Form<'s>, operands: &[Form<'s>]) -> Read<[Form<'s>; N]> {
    arity(head, N, operands.len())?;
    Ok(std::array::from_fn(|place| operands[place]))
}

fn arity(head: Form<'_>, wanted: usize, found: usize) -> Read<()> {
    if found == wanted { Ok(()) } else { fault(head.span(), Problem::Arity { name: clip(head.text()), wanted, found }) }
}
