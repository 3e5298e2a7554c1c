//! The sentences of every diagnostic.

use super::{Culprit, Mixup, Problem, Remedy};
use crate::text::{Span, counted};

#[derive(Default)]
pub struct Wording {
    pub message: String,
    /// What stands beside the caret.
    pub label: String,
    pub related: Option<(Span, String)>,
    pub help: Option<String>,
}

fn say(message: impl Into<String>, label: impl Into<String>) -> Wording {
    Wording { message: message.into(), label: label.into(), ..Wording::default() }
}

impl Wording {
    fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    fn related(self, span: Span, label: impl Into<String>) -> Self {
        Self { related: Some((span, label.into())), ..self }
    }

    fn suggest(self, near: &Option<String>) -> Self {
        match near {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    fn explain(self, mixup: Mixup) -> Self {
        match mixup {
            Mixup::No => self,
            Mixup::WantsDiscrete => self.help("`dnum` is discrete and `num` is linear: `!` makes a value discrete"),
            Mixup::WantsLinear => {
                self.help("a `dnum` is discrete: it absorbs no error, so it cannot stand for a `num`")
            }
        }
    }
}

fn subject(culprit: &Culprit) -> String {
    culprit.as_ref().map_or("this value".into(), |name| format!("`{name}`"))
}

impl Problem {
    pub fn wording(&self) -> Wording {
        match self {
            Self::Empty => say("there is no program here", "").help(
                "write inputs and a body, `{} {(x : num) (y : num)} add x y`, or a definition, `Sum x y := add x y`",
            ),
            Self::Character(c) => {
                say(format!("unexpected character `{}` (U+{:04X})", c.escape_debug(), *c as u32), "not part of Bean")
                    .help("names use ASCII letters, digits, `_` and `'`; comments are `// ...` and `/* ... */`")
            }
            Self::UnclosedComment => say("this comment is never closed", "opened here").help("end it with `*/`"),
            Self::Unclosed { bracket, opened, found } => {
                let closer = match bracket {
                    '(' => ')',
                    '[' => ']',
                    _ => '}',
                };
                say(format!("unclosed `{bracket}`: expected `{closer}`, found {found}"), format!("expected `{closer}`"))
                    .related(*opened, "opened here")
            }
            Self::Expected { wanted, found } => say(format!("expected {wanted}, found {found}"), ""),
            Self::Keyword(word) => say(format!("`{word}` is a keyword and cannot be a name"), "choose another name"),
            Self::Literal(text) => say(format!("Bean has no number literals: pass `{text}` as an input"), "a literal")
                .help("a constant cannot absorb error; a `num` input can, and a `dnum` input can scale with `dmul`"),
            Self::Infix { symbol, op } => {
                say(format!("Bean has no infix `{symbol}`: write `{op} x y`"), "operations come before their operands")
                    .help(match *op {
                        "mul" => {
                            "`mul x y` splits the error between two linear numbers; `dmul z x` scales by a discrete one"
                        }
                        _ => "put an inner operation in brackets, as in `add a (mul b c)`",
                    })
            }
            Self::BareOperand(word) => say(format!("an operand that starts with `{word}` needs brackets"), "")
                .help(format!("write `({word} ...)`, or name it with `let` first")),
            Self::InForSemicolon => say("expected `;`, found `in`", "write `;` here")
                .help("a file that starts with `{` is in brace notation, where a binding ends with `;`"),
            Self::SemicolonForIn => say("expected `in`, found `;`", "write `in` here")
                .help("a file of definitions is in paper notation, where a binding ends with `in`"),
            Self::MissingSideType => say("`inl` and `inr` need the type of the other side", "expected a type first")
                .help("in brace notation, `inl () x` has type `num + ()` when `x` is a `num`"),
            Self::EmptyVector => say("a vector's length must be a whole number, at least 1", ""),
            Self::UnknownType { name, near } => say(format!("`{name}` is not a type"), "")
                .help("types are built from `num`, `dnum`, `bool` and `()`")
                .suggest(near),
            Self::Unbound { name, near, in_definition } => {
                let wording = say(format!("`{name}` is not defined"), "not in scope here");
                match in_definition {
                    true => wording.help("a definition sees its parameters and the definitions above it").suggest(near),
                    false => wording.suggest(near),
                }
            }
            Self::Duplicate { kind, name, first } => {
                say(format!("two {kind}s are named `{name}`"), "the second").related(*first, "the first")
            }
            Self::Arity { name, wanted, found } => {
                let given = if found > wanted { "more".into() } else { found.to_string() };
                say(format!("`{name}` takes {}, but is given {given}", counted(*wanted as u64, "operand")), "")
            }
            Self::Reused { name, first, remedy } => say(format!("`{name}` is used twice"), "used again here")
                .related(*first, "first used here")
                .help(match remedy {
                    Remedy::Dlet => {
                        format!("`{name}` holds nothing linear, so `dlet {name} = ...` lets you use it freely")
                    }
                    Remedy::Number => format!(
                        "a linear number absorbs error, so it is used once. Pass a second input, or give up its error \
                         with `dlet z = !{name}` and scale by `z` with `dmul`"
                    ),
                    Remedy::Compound => format!(
                        "a linear value is used once. Take `{name}` apart once and use each part once, or make it \
                         discrete with `dlet z = !{name}`"
                    ),
                }),
            Self::DiscreteOperand { culprit, op } => say(
                format!("{} is discrete, but `{op}` needs a linear number here", subject(culprit)),
                "has type `dnum`",
            )
            .help(match *op {
                "mul" => "to scale by a discrete number, write `dmul z x` with the discrete one first",
                "dmul" => "`dmul z x` takes the discrete number first, and puts all the error on the second",
                _ => "a discrete number cannot absorb this operation's rounding error: make it a `num`",
            }),
            Self::LinearScale { culprit } => say(
                format!("{} is linear, but the first operand of `dmul` must be discrete", subject(culprit)),
                "has type `num`",
            )
            .help("use `mul` to split the error between both operands, or make this one discrete with `!` or `dnum`"),
            Self::UncheckedQuotient { culprit } => say(
                format!("{} may be a division by zero, and must go through `case`", subject(culprit)),
                "has type `num + ()`",
            )
            .help("`div` gives `inl` of the quotient, or `inr ()` for a zero divisor: use the number in the `inl` arm"),
            Self::NotANumber { culprit, op, found } => {
                say(format!("`{op}` needs a number, but {} has type `{found}`", subject(culprit)), "not a number")
                    .help("take a tuple apart with `let (x, y) = ...`, and a sum with `case`")
            }
            Self::LinearDlet { culprit, found } => say(
                format!("`dlet` needs a discrete value, but {} has type `{found}`", subject(culprit)),
                "holds a `num`",
            )
            .help("bind it with `let`, or put `!` before it to make it discrete and stop error from reaching it"),
            Self::NotASum { culprit, found } => {
                say(format!("`case` needs a sum, but {} has type `{found}`", subject(culprit)), "not a sum")
            }
            Self::Branches { first, left, right } => say(
                format!("the arms of this `case` have different types, `{left}` and `{right}`"),
                format!("has type `{right}`"),
            )
            .related(*first, format!("has type `{left}`"))
            .help("to return either of two types, wrap one in `inl` and the other in `inr`"),
            Self::Pattern { parts, found } => say(
                format!("this pattern has {}, but its value has type `{found}`", counted(*parts as u64, "part")),
                "",
            ),
            Self::Annotation { stated, found, mixup } => {
                say(format!("the stated type is `{stated}`, but the value has type `{found}`"), "").explain(*mixup)
            }
            Self::Argument { culprit, callee, wanted, found, mixup } => {
                say(format!("`{callee}` takes `{wanted}` here, but {} has type `{found}`", subject(culprit)), "")
                    .explain(*mixup)
            }
            Self::TooLarge(limit) => say(format!("the program has {limit}"), "the limit is passed here"),
        }
    }
}
