//! The floating-point semantics, by walking the tree and taking only the chosen arm.

use std::collections::BTreeMap;

use super::{Pat, Program, Term, Ty};
use crate::precision::Precision;

#[derive(Clone)]
enum Val {
    Number(f64),
    Unit,
    Pair(Box<Val>, Box<Val>),
    Side(bool, Box<Val>),
}

type Scope = BTreeMap<String, Val>;

/// The output row for an input row.
pub fn evaluate(program: &Program, result: &Ty, row: &[f64], precision: Precision) -> Vec<f64> {
    let mut slots = row.iter().copied();
    let scope = program.inputs.iter().map(|(name, ty)| (name.clone(), read(ty, &mut slots))).collect();
    let mut output = Vec::new();
    write(result, Some(&value(&scope, &program.body, precision)), &mut output);
    output
}

fn value(scope: &Scope, term: &Term, precision: Precision) -> Val {
    let of = |term: &Term| value(scope, term, precision);
    let with = |pattern: &Pat, bound: Val, body: &Term| {
        let mut scope = scope.clone();
        bind(&mut scope, pattern, bound);
        value(&scope, body, precision)
    };
    match term {
        Term::Var(name) => scope[name].clone(),
        Term::Unit => Val::Unit,
        Term::Pair(a, b) => Val::Pair(of(a).into(), of(b).into()),
        Term::Bang(inner) => of(inner),
        Term::Inject(is_left, _, inner) => Val::Side(*is_left, of(inner).into()),
        Term::Let(pattern, bound, body) | Term::DLet(pattern, bound, body) => with(pattern, of(bound), body),
        Term::Call(callee, arguments) => of(&callee.written_out(arguments)),
        Term::Case(scrutinee, arms) => {
            let Val::Side(is_left, payload) = of(scrutinee) else { unreachable!() };
            let (pattern, body) = &arms[usize::from(!is_left)];
            with(pattern, *payload, body)
        }
        Term::Op(op, a, b) => {
            let (Val::Number(a), Val::Number(b)) = (of(a), of(b)) else { unreachable!() };
            let number = |x: f64| Val::Number(precision.round(x));
            match *op {
                "add" => number(a + b),
                "sub" => number(a - b),
                "div" if b == 0.0 => Val::Side(false, Val::Unit.into()),
                "div" => Val::Side(true, number(a / b).into()),
                _ => number(a * b),
            }
        }
    }
}

fn bind(scope: &mut Scope, pattern: &Pat, value: Val) {
    match (pattern, value) {
        (Pat::Name(name), value) => drop(scope.insert(name.clone(), value)),
        (Pat::Pair(p, q), Val::Pair(a, b)) => {
            [(p, a), (q, b)].into_iter().for_each(|(part, value)| bind(scope, part, *value))
        }
        _ => unreachable!(),
    }
}

fn read(ty: &Ty, slots: &mut impl Iterator<Item = f64>) -> Val {
    match ty {
        Ty::Num | Ty::DNum => Val::Number(slots.next().unwrap()),
        Ty::Unit => Val::Unit,
        Ty::Pair(a, b) => Val::Pair(read(a, slots).into(), read(b, slots).into()),
        Ty::Sum(a, b) => {
            let (is_left, left, right) = (slots.next().unwrap() != 0.0, read(a, slots), read(b, slots));
            Val::Side(is_left, if is_left { left } else { right }.into())
        }
    }
}

fn write(ty: &Ty, value: Option<&Val>, slots: &mut Vec<f64>) {
    match (ty, value) {
        (Ty::Unit, _) => {}
        (_, Some(Val::Number(x))) => slots.push(if x.is_nan() { f64::NAN } else { *x }),
        (Ty::Num | Ty::DNum, _) => slots.push(0.0),
        (Ty::Pair(a, b), Some(Val::Pair(x, y))) => {
            [(a, x), (b, y)].into_iter().for_each(|(ty, part)| write(ty, Some(part), slots))
        }
        (Ty::Pair(a, b), _) => [a, b].into_iter().for_each(|ty| write(ty, None, slots)),
        (Ty::Sum(a, b), _) => {
            let side = |wanted: bool| {
                value.and_then(|value| match value {
                    Val::Side(is_left, payload) if *is_left == wanted => Some(&**payload),
                    _ => None,
                })
            };
            slots.push(f64::from(side(true).is_some()));
            write(a, side(true), slots);
            write(b, side(false), slots);
        }
    }
}
