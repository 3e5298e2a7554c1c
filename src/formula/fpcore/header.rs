//! What surrounds the body of a core: its names, its arguments and its properties.

use foldhash::HashMap;

use super::forms::{Form, Forms, Kind};
use super::names;
use super::resolve::Resolver;
use super::tree::{Context, Core, Size, Tree};
use crate::diagnostic::{Diagnostic, Problem};
use crate::formula::Declarations;
use crate::formula::builder::{Read, admit, fault};
use crate::formula::inputs::Inputs;
use crate::ir::Signature;
use crate::limits;
use crate::text::{Span, clip, printable};
use crate::types::Type;

/// `(FPCore identifier? (argument...) :property value... body)`.
struct Header<'s> {
    keyword: Form<'s>,
    identifier: Option<Form<'s>>,
    arguments: Vec<Form<'s>>,
    /// Keys and values, in turn.
    properties: Vec<Form<'s>>,
    body: Form<'s>,
}

/// What is known of a core before it is written out.
pub struct Outline {
    /// It has no inputs and no type yet.
    pub signature: Signature,
    pub precondition: Span,
    pub warnings: Vec<Diagnostic>,
}

/// The tree of all the cores of a file, and the outline of each.
pub fn read(source: &str, flags: &Declarations) -> Read<(Tree, Vec<Outline>)> {
    let forms = Forms::read(source)?;
    let mut headers = Vec::new();
    for form in forms.top_level() {
        admit(limits::DEFINITIONS, headers.len() as u64 + 1, form.span())?;
        headers.push(Header::new(form)?);
    }
    if headers.is_empty() {
        return fault(Span::default(), Problem::Empty);
    }

    let mut callees: HashMap<&str, Vec<usize>> = HashMap::default();
    for (index, header) in headers.iter().enumerate() {
        if let Some(identifier) = header.identifier {
            callees.entry(identifier.text()).or_default().push(index);
        }
    }
    let (mut tree, mut outlines) = (Tree::default(), Vec::new());
    for (index, header) in headers.iter().enumerate() {
        let mut warnings = Vec::new();
        let core = header.core(Resolver::new(&mut tree, &callees), &mut warnings);
        tree.cores.push(core.map_err(|reason| *reason));
        let precondition = header.property(":pre").unwrap_or(header.keyword).span();
        outlines.push(Outline { signature: header.signature(index, flags), precondition, warnings });
    }
    Ok((tree, outlines))
}

impl<'s> Header<'s> {
    fn new(form: Form<'s>) -> Read<Self> {
        let members = form.members();
        let (keyword, identifier, rest) = match &members[..] {
            [keyword, ..] if keyword.text() != "FPCore" => return keyword.unexpected("`FPCore`"),
            [keyword, name, rest @ ..] if name.kind() == Kind::Atom => (*keyword, Some(*name), rest),
            [keyword, rest @ ..] => (*keyword, None, rest),
            [] => return form.unexpected("`(FPCore`"),
        };
        let [arguments, properties @ .., body] = rest else {
            return form.unexpected("a core with arguments and a body");
        };
        if arguments.kind() != Kind::List {
            return arguments.unexpected("a list of arguments");
        }
        if let Some(pair) = properties.chunks(2).find(|pair| pair.len() != 2 || !pair[0].text().starts_with(':')) {
            return pair[0].unexpected("a property and its value, or the one body");
        }
        Ok(Self { keyword, identifier, arguments: arguments.members(), properties: properties.to_vec(), body: *body })
    }

    fn signature(&self, index: usize, flags: &Declarations) -> Signature {
        let name = self.property(":name").or(self.identifier).map(|form| unquoted(form.text()));
        Signature {
            name: name.filter(|name| !name.is_empty()).unwrap_or_else(|| (index + 1).to_string()),
            span: self.keyword.span(),
            inputs: Vec::new(),
            ty: Type::UNKNOWN,
            ops: 0,
            mixed: flags.mixed,
        }
    }

    fn property(&self, key: &str) -> Option<Form<'s>> {
        self.properties.chunks(2).rev().find(|pair| pair[0].text() == key).map(|pair| pair[1])
    }

    fn core(&self, mut resolver: Resolver<'_, 's>, warnings: &mut Vec<Diagnostic>) -> Read<Core> {
        let arguments = self.arguments.iter().map(|&form| resolver.argument(form)).collect::<Read<_>>()?;
        let context = names::context(&self.properties)?;
        let body = resolver.expr(self.body)?;

        resolver.in_precondition = true;
        let (mut conditions, mut pending) = (Vec::new(), Vec::from_iter(self.property(":pre")));
        while let Some(form) = pending.pop() {
            match &form.members()[..] {
                [head, parts @ ..] if head.text() == "and" => pending.extend(parts.iter().rev()),
                _ => match resolver.expr(form) {
                    Ok(condition) => conditions.push(condition),
                    Err(reason) => warnings.push(left_out(*reason)),
                },
            }
        }
        Ok(Core { arguments, context, body, conditions, variables: resolver.variables() })
    }
}

/// The arguments of a core, as the inputs of a definition.
pub fn inputs<'s>(core: &Core, source: &'s str) -> Read<Inputs<'s>> {
    let (mut inputs, mut seen) = (Inputs::default(), HashMap::default());
    for argument in &core.arguments {
        let (name, span) = (argument.span.of(source), argument.span);
        if let Some(first) = seen.insert(name, span) {
            return fault(span, Problem::Duplicate { kind: "argument", name: clip(name), first });
        }
        let length = |size: &Size| match size {
            Size::Fixed(length) => Ok(*length),
            Size::Named(_) => fault(span, Problem::UnknownSize),
        };
        let (input, lengths) = (inputs.mention(name, span)?, argument.sizes.iter().map(length).collect::<Read<_>>()?);
        inputs.listed.push(input);
        let mentioned = &mut inputs.mentioned[input];
        (mentioned.is_listed, mentioned.shape) = (true, Some((lengths, span)));
        mentioned.is_exact = argument.context == Some(Context::Integer);
    }
    Ok(inputs)
}

/// The warning for a part of `:pre` that cannot be used.
pub fn left_out(reason: Diagnostic) -> Diagnostic {
    Diagnostic { span: reason.span, problem: Problem::PreconditionLeftOut(Box::new(reason.problem)) }
}

/// A string's contents, or an atom as it stands.
fn unquoted(text: &str) -> String {
    let inner = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    printable(&inner.replace("\\\"", "\"").replace("\\\\", "\\"))
}
