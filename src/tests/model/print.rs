//! Writes a model program in either notation.

use std::fmt;

use super::{Pat, Program, Term, Ty};

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Num => write!(f, "num"),
            Ty::DNum => write!(f, "dnum"),
            Ty::Unit => write!(f, "()"),
            Ty::Pair(a, b) => write!(f, "({a}, {b})"),
            Ty::Sum(a, b) => write!(f, "({a} + {b})"),
        }
    }
}

impl fmt::Display for Pat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Pat::Name(name) => write!(f, "{name}"),
            // The short form, so that longer patterns are exercised too.
            Pat::Pair(p, q) if matches!(**q, Pat::Pair(..)) => write!(f, "({p}, {}", &q.to_string()[1..]),
            Pat::Pair(p, q) => write!(f, "({p}, {q})"),
        }
    }
}

/// How much of the paper notation's types is written.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Brace,
    Annotated,
    Bare,
}

impl Program {
    /// Calls are written out.
    pub fn in_braces(&self) -> String {
        let inputs: String = self.inputs.iter().map(|(name, ty)| format!("({name} : {ty}) ")).collect();
        format!("{{}} {{{inputs}}}\n{}", print(&self.body, Style::Brace, &mut String::new()))
    }

    /// Unless it is `annotated`, the last definition leaves every type to be inferred.
    pub fn in_paper_notation(&self, annotated: bool) -> String {
        let mut definitions = String::new();
        let body = print(&self.body, if annotated { Style::Annotated } else { Style::Bare }, &mut definitions);
        let parameter =
            |(name, ty): &(String, Ty)| if annotated { format!("({name} : {ty}) ") } else { format!("{name} ") };
        format!("{definitions}{} {}:=\n{body}\n", self.name, self.inputs.iter().map(parameter).collect::<String>())
    }
}

fn print(term: &Term, style: Style, definitions: &mut String) -> String {
    let mut of = |term: &Term| print(term, style, definitions);
    let mut operand = |term: &Term| if matches!(term, Term::Var(_)) { of(term) } else { format!("({})", of(term)) };
    let end = if style == Style::Brace { ";" } else { " in" };
    match term {
        Term::Var(name) => name.clone(),
        Term::Unit => "()".into(),
        Term::Op(op, a, b) => format!("{op} {} {}", operand(a), operand(b)),
        Term::Call(callee, arguments) if style == Style::Brace => of(&callee.written_out(arguments)),
        Term::Call(callee, arguments) => {
            let arguments: Vec<String> = arguments.iter().map(operand).collect();
            definitions.push_str(&callee.in_paper_notation(true));
            format!("{} {}", callee.name, arguments.join(" "))
        }
        Term::Pair(a, b) => format!("({}, {})", of(a), of(b)),
        Term::Bang(inner) => format!("!{}", of(inner)),
        Term::Let(pattern, bound, body) => format!("let {pattern} = {}{end}\n{}", of(bound), of(body)),
        Term::DLet(pattern, bound, body) => format!("dlet {pattern} = {}{end}\n{}", of(bound), of(body)),
        Term::Inject(is_left, [left, right], inner) => {
            let (keyword, other) = if *is_left { ("inl", right) } else { ("inr", left) };
            match style {
                Style::Brace => format!("{keyword} {other} {}", of(inner)),
                Style::Annotated => format!("(let side : {left} + {right} = {keyword} {} in side)", of(inner)),
                Style::Bare => format!("{keyword} {}", of(inner)),
            }
        }
        Term::Case(scrutinee, [(x, e), (y, f)]) => {
            let (open, close) = if style == Style::Brace { ("{", "}") } else { ("", "") };
            format!("case {} of {open}\ninl {x} => {}\n| inr {y} => {} {close}", of(scrutinee), of(e), of(f))
        }
    }
}
