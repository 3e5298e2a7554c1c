//! FPCore, the notation of the FPBench benchmarks. Each core is a definition, and one that fails does not stop the rest.

mod expr;
mod forms;

use std::sync::Arc;

use foldhash::HashMap;

use super::builder::{Read, fault};
use super::inputs::{Inputs, Settled};
use super::{Body, Declarations, Formula};
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::{Domain, Precondition, Signature};
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::{Span, clip, printable};
use crate::types::{Type, Types};
use expr::Lowering;
use forms::{Form, Forms, Kind};

pub fn read(
    source: &str,
    flags: &Declarations,
    ops: Limit,
    types: &mut Types,
) -> Result<Vec<Formula>, Vec<Diagnostic>> {
    let mut all = || -> Read<Vec<Formula>> {
        let forms = Forms::read(source)?;
        let mut formulas = Vec::new();
        for (form, position) in forms.top_level().into_iter().zip(1..) {
            limits::DEFINITIONS.admit(position).or_else(|limit| fault(form.span(), Problem::TooLarge(limit)))?;
            formulas.push(Core::new(form)?.formula(position, flags, ops, types));
        }
        if formulas.is_empty() { fault(Span::default(), Problem::Empty) } else { Ok(formulas) }
    };
    all().map_err(|found| vec![*found])
}

/// `(FPCore identifier? (argument...) :property value... body)`.
struct Core<'s> {
    keyword: Form<'s>,
    identifier: Option<Form<'s>>,
    arguments: Vec<Form<'s>>,
    properties: HashMap<&'s str, Form<'s>>,
    body: Form<'s>,
}

impl<'s> Core<'s> {
    fn new(form: Form<'s>) -> Read<Self> {
        let members = form.members();
        let (keyword, identifier, rest) = match &members[..] {
            [keyword, ..] if keyword.text() != "FPCore" => return keyword.unexpected("`FPCore`"),
            [keyword, name, rest @ ..] if name.kind() == Kind::Atom => (*keyword, Some(*name), rest),
            [keyword, rest @ ..] => (*keyword, None, rest),
            [] => return form.unexpected("`(FPCore`"),
        };
        let [arguments, listed @ .., body] = rest else { return form.unexpected("a core with arguments and a body") };
        if arguments.kind() != Kind::List {
            return arguments.unexpected("a list of arguments");
        }
        let mut properties = HashMap::default();
        for pair in listed.chunks(2) {
            match pair {
                [key, value] if key.text().starts_with(':') => properties.insert(key.text(), *value),
                _ => return pair[0].unexpected("a property and its value, or the one body"),
            };
        }
        Ok(Self { keyword, identifier, arguments: arguments.members(), properties, body: *body })
    }

    fn formula(&self, position: u64, flags: &Declarations, ops: Limit, types: &mut Types) -> Formula {
        let name = self.properties.get(":name").or(self.identifier.as_ref()).map(|form| unquoted(form.text()));
        let mut signature = Signature {
            name: name.filter(|name| !name.is_empty()).unwrap_or_else(|| position.to_string()),
            span: self.keyword.span(),
            inputs: Vec::new(),
            ty: Type::UNKNOWN,
            ops: 0,
            mixed: flags.mixed,
        };
        let body = self.lower(&mut signature, flags, ops, types).map_err(|found| *found);
        Formula { signature, body }
    }

    /// Fills in as much of the signature as it gets to.
    fn lower(&self, signature: &mut Signature, flags: &Declarations, ops: Limit, types: &mut Types) -> Read<Body> {
        let Settled { inputs, layout, slots, .. } = self.inputs()?.settle(flags, types)?;
        signature.inputs = inputs;
        let precision = self.precision()?;

        let mut body = Lowering::new(&self.arguments, types, ops);
        let result = body.expr(self.body)?;
        (signature.ty, signature.ops) = (body.builder.ty(result), body.builder.ops);
        let outputs = body.builder.numbers(result);
        let ir = body.builder.finish(layout.clone(), &slots, &outputs);

        let mut domain = Domain::default();
        if let Some(&form) = self.properties.get(":pre") {
            let mut condition = Lowering::new(&self.arguments, types, ops);
            let truth = condition.condition(form)?;
            let precondition =
                Precondition { ir: condition.builder.finish(layout, &slots, &[truth]), span: form.span() };
            domain = Domain { ranges: precondition.ranges(), precondition: Some(precondition) };
        }
        Ok(Body { ir: Arc::new(ir), domain: Arc::new(domain), precision })
    }

    /// Argument number i is use number i.
    fn inputs(&self) -> Read<Inputs<'s>> {
        let (mut inputs, mut seen) = (Inputs::default(), HashMap::default());
        for &argument in &self.arguments {
            let (name, span) = (argument.text(), argument.span());
            match argument.kind() {
                Kind::List if argument.members().first().is_some_and(|head| head.text() == "!") => {
                    return argument.unsupported("!");
                }
                Kind::List => return argument.unsupported(name),
                _ if name.starts_with(|c: char| c == '"' || c.is_ascii_digit()) || name.contains(char::is_control) => {
                    return argument.unexpected("the name of an argument");
                }
                _ => {}
            }
            if let Some(first) = seen.insert(name, span) {
                return fault(span, Problem::Duplicate { kind: "argument", name: clip(name), first });
            }
            let input = inputs.mention(name, span)?;
            inputs.read(input, &[], span);
        }
        Ok(inputs)
    }

    fn precision(&self) -> Read<Option<Precision>> {
        if let Some(mode) = self.properties.get(":round").filter(|mode| mode.text() != "nearestEven") {
            return mode.unsupported(&format!(":round {}", mode.text()));
        }
        let Some(format) = self.properties.get(":precision") else { return Ok(None) };
        match format.text() {
            "binary32" => Ok(Some(Precision::F32)),
            "binary64" => Ok(Some(Precision::F64)),
            other => format.unsupported(&format!(":precision {other}")),
        }
    }
}

/// A string's contents, or an atom as it stands.
fn unquoted(text: &str) -> String {
    let inner = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    printable(&inner.replace("\\\"", "\"").replace("\\\\", "\\"))
}
