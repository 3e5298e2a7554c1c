//! The sentences of every diagnostic.

use super::formulas;
use super::words::{Wording, say};
use super::{Culprit, Mixup, Problem, Remedy};
use crate::text::counted;

impl Wording {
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
                "write a formula, `x*y + y`, or a Bean definition, `Sum x y := add x y`",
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
                .help("a constant cannot absorb error; a `num` input can, and a `dnum` input can scale with `dmul`. \
                    A formula may have literals: `bean check -e \"0.5 * x\"`"),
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
                    _ if near.is_none() && ["sqrt", "abs", "fma"].contains(&name.as_str()) => {
                        wording.help(format!("Bean's types have no `{name}`, but a formula has: `bean check -e \"sqrt(x*x + y*y)\"`"))
                    }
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
                         with `dlet z = !{name}` and scale by `z` with `dmul`. A formula may reuse its variables: \
                         `bean check -e \"x*y + y\"`"
                    ),
                    Remedy::Compound => format!(
                        "a linear value is used once. Take `{name}` apart once and use each part once, or make it \
                         discrete with `dlet z = !{name}`. A formula may reuse its variables: `bean check -e \"x*y + y\"`"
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
            Self::FormulaCharacter(c) => {
                say(format!("unexpected character `{}` (U+{:04X})", c.escape_debug(), *c as u32), "not part of a formula")
                    .help("formulas have `+ - * / ^`, functions such as `sqrt(x)`, and `a if x < y and not z == 0 else b`; \
                        comments start with `#` or `//`")
            }
            Self::NotALiteral(text) => say(format!("`{text}` is not a number"), "")
                .help("write numbers like `2`, `0.5`, `1e-3` or `0x1.8p3`, and products with `*`"),
            Self::Juxtaposed(found) => say(format!("expected an operator before {found}"), "")
                .help("write a product with `*`, and start a new statement with a new line or `;`"),
            Self::UnknownFunction { name, near } => formulas::unknown_function(name).suggest(near),
            Self::UnknownFormat(name) => formulas::unknown_format(name),
            Self::TwoFormats { name, other } => {
                say(format!("`{name}` already has the format {}", other.name()), "a second format")
            }
            Self::TruthAsNumber => say("a number is needed here, and not a condition", "")
                .help("to turn a condition into a number, write `1 if x < y else 0`"),
            Self::NotACondition => say("a condition is needed here", "").help("compare two numbers, as in `x != 0`"),
            Self::UnlikeArms => say("the arms of this choice are of different kinds or shapes", "")
                .help("both must be numbers, or conditions, or tuples of one shape"),
            Self::InputCalledPi(name) => say(format!("`{name}` is an input here, and not the constant"), "an input")
                .help(format!("write `pi()` for the real number, or declare `input {name}`")),
            Self::Index => say("an index must be one whole number, written as a literal", "")
                .help("indices start at 0, as in `A[1][0]`. A template can write the loops out"),
            Self::Indices { name, wanted, found, first } => {
                let indices = if *wanted == 1 { "1 index".into() } else { format!("{wanted} indices") };
                say(format!("`{name}` takes {indices}, but has {found} here"), "")
                    .related(*first, "its shape comes from here")
                    .help("a formula works on single numbers, so each use of an array has all its indices")
            }
            Self::OutOfBounds { name, index, length } => {
                say(format!("index {index} is past the end of `{name}`, which has length {length} there"), "")
                    .help("indices start at 0")
            }
            Self::NotAnArray(name) => say(format!("`{name}` was assigned as a whole, so it takes no index"), ""),
            Self::Unassigned(element) => say(format!("`{element}` has not been assigned"), "")
                .help("if the array is an input, declare it with `input` first"),
            Self::NeverRead { name, near } => say(format!("`{name}` is declared, but is not an input"), "never read")
                .help("an input is a name that is read before it is assigned, or one that `input` lists")
                .suggest(near),
            Self::ExactAndTermwise(name) => say(format!("`{name}` cannot be both exact and termwise"), "")
                .help("an exact input never moves, and a termwise one takes up the error of its sums"),
            Self::TupleOperand => say("a number is needed here, and not a tuple", "")
                .help("a tuple can only be the result, or a part of it. Decimals are written with a point"),
            Self::EmptyRange(name) => say(format!("the range of `{name}` must be finite, and run from its lower end to its higher"), ""),
            Self::EarlyResult => say("only the last line may be a result", "this value is not used")
                .help("assign it to a name. To carry an expression over several lines, put it in brackets"),
            Self::NoResult(target) => {
                let example = target.as_deref().unwrap_or("x*y + y");
                say("the formula has no result", "").help(format!("end with the result on a line of its own, such as `{example}`"))
            }
            Self::UnclosedText => say("this string is never closed", "opened here").help("end it with `\"`"),
            Self::Unsupported(construct) => formulas::unsupported(construct),
            Self::UnknownSize => say("a tensor of unknown size is not supported", "")
                .help("a bound is for one size: write a number, as in the argument `(v 3)`, or call this core from one that does"),
            Self::WrongSize => say("this argument does not have the sizes that the core takes", ""),
            Self::NoSuchElement => say("this index picks nothing", "")
                .help("an index is a whole number from 0, and is less than the size of the array that it is used on"),
            Self::IntegerArithmetic => say("this use of `:precision integer` is not supported", "").help(
                "Bean takes integer arguments and casts, and works out integer constants that fit in binary64",
            ),
            Self::PreconditionLeftOut(reason) => {
                let reason = reason.wording();
                say(format!("this part of `:pre` is left out: {}", reason.message), reason.label)
                    .help("bounds still hold, but rows that fail this part are not told from those that meet it")
            }
            Self::SameName { name, other, position } => say(format!("several definitions are named `{name}`"), "this one is used")
                .related(*other, "this one is not")
                .help(format!("`--entry {position}` picks the other by its position")),
            Self::NeverDefined => say("not proved: no row gives a result", "")
                .help("every path reaches `undefined()`, or a loop that needs more iterations than `--iterations` allows"),
            Self::NeedsAFormat => say("not proved: this program cannot be analysed for a bare unit roundoff", "").help(
                "it names formats, or rounding decides how often a loop runs: choose its default with `--precision f32` or the like",
            ),
            Self::LiteralOutOfRange { literal, format, flaw } => formulas::out_of_range(literal, format, *flaw),
            Self::NotProved { others, weaker } => formulas::not_proved(others, weaker),
            Self::ProofTooLarge => say("not proved, too large: solving the equations would take too long", "")
                .help("try a smaller size, or declare reused inputs `exact`. `run` and `verify` need no proof"),
        }
    }
}
