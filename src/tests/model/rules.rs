//! The paper's type checking algorithm, rule by rule and bottom up, with real contexts. Grades are in ε.

use std::collections::BTreeMap;

use super::{Pat, Program, Term, Ty};

/// Φ and the skeleton Γ• together: each variable's type, and whether it is discrete.
type Skeleton = BTreeMap<String, (Ty, bool)>;
pub type Context = BTreeMap<String, f64>;

pub fn infer_program(program: &Program) -> Option<(Context, Ty)> {
    // An input with no `num` in it may be reused.
    let skeleton = program.inputs.iter().map(|(name, ty)| (name.clone(), (ty.clone(), !ty.holds(&Ty::Num))));
    infer(&skeleton.collect(), &program.body)
}

/// Φ | Γ• ; e ⇒ Γ ; σ
fn infer(skeleton: &Skeleton, term: &Term) -> Option<(Context, Ty)> {
    match term {
        // (Var), (DVar)
        Term::Var(x) => {
            let (ty, discrete) = skeleton.get(x)?;
            Some((if *discrete { Context::new() } else { [(x.clone(), 0.0)].into() }, ty.clone()))
        }
        // (Unit)
        Term::Unit => Some((Context::new(), Ty::Unit)),
        // (⊗ I)
        Term::Pair(e, f) => {
            let ((g1, sigma), (g2, tau)) = (infer(skeleton, e)?, infer(skeleton, f)?);
            Some((disjoint_union(g1, g2)?, Ty::pair(sigma, tau)))
        }
        // (Disc)
        Term::Bang(e) => infer(skeleton, e).map(|(g, sigma)| (g, sigma.with_leaves(&Ty::DNum))),
        // (+ I)
        Term::Inject(is_left, [left, right], e) => {
            let (g, ty) = infer(skeleton, e)?;
            Some((g, if *is_left { Ty::sum(ty, right.clone()) } else { Ty::sum(left.clone(), ty) }))
        }
        // (Let), (⊗ Eσ)
        Term::Let(pattern, e, f) => {
            let (g1, tau) = infer(skeleton, e)?;
            let (g2, r, sigma) = under(skeleton, pattern, &tau, false, f)?;
            Some((disjoint_union(plus(r, g1), g2)?, sigma))
        }
        // (DLet), (⊗ Eα)
        Term::DLet(pattern, e, f) => {
            let (g1, alpha) = infer(skeleton, e).filter(|(_, alpha)| !alpha.holds(&Ty::Num))?;
            let (g2, _, sigma) = under(skeleton, pattern, &alpha, true, f)?;
            Some((disjoint_union(g1, g2)?, sigma))
        }
        // (+ E)
        Term::Case(scrutinee, [(x, e), (y, f)]) => {
            let (g1, Ty::Sum(sigma, tau)) = infer(skeleton, scrutinee)? else { return None };
            let (mut g2, q1, rho) = under(skeleton, x, &sigma, false, e)?;
            let (g3, q2, _) = under(skeleton, y, &tau, false, f).filter(|(.., other)| *other == rho)?;
            for (name, grade) in g3 {
                let larger = g2.get(&name).map_or(grade, |other| other.max(grade));
                g2.insert(name, larger);
            }
            Some((disjoint_union(plus(q1.max(q2), g1), g2)?, rho))
        }
        // (Add, Sub), (Mul), (Div) and (DMul), each under the two bindings that name its operands.
        Term::Op(op, e, f) => {
            let (first, r1, r2, result) = match *op {
                "add" | "sub" => (Ty::Num, 1.0, 1.0, Ty::Num),
                "mul" => (Ty::Num, 0.5, 0.5, Ty::Num),
                "div" => (Ty::Num, 0.5, 0.5, Ty::sum(Ty::Num, Ty::Unit)),
                _ => (Ty::DNum, 0.0, 1.0, Ty::Num),
            };
            let (g1, _) = infer(skeleton, e).filter(|(_, ty)| *ty == first)?;
            let (g2, _) = infer(skeleton, f).filter(|(_, ty)| *ty == Ty::Num)?;
            Some((disjoint_union(plus(r1, g1), plus(r2, g2))?, result))
        }
        Term::Call(callee, arguments) => {
            let fits = |(argument, (_, wanted)): (&Term, &(String, Ty))| {
                infer(skeleton, argument).is_some_and(|(_, ty)| ty == *wanted)
            };
            infer_program(callee).filter(|_| arguments.iter().zip(&callee.inputs).all(fits))?;
            infer(skeleton, &callee.written_out(arguments))
        }
    }
}

/// Infers `body` with a pattern bound. Returns the context without the pattern's variables, and their largest grade.
fn under(skeleton: &Skeleton, pattern: &Pat, ty: &Ty, discrete: bool, body: &Term) -> Option<(Context, f64, Ty)> {
    let bound = variables(pattern, ty)?;
    let mut skeleton = skeleton.clone();
    skeleton.extend(bound.iter().map(|(name, ty)| (name.clone(), (ty.clone(), discrete))));
    let (mut context, sigma) = infer(&skeleton, body)?;
    let r = bound.iter().filter_map(|(name, _)| context.remove(name)).fold(0.0, f64::max);
    Some((context, r, sigma))
}

pub fn variables(pattern: &Pat, ty: &Ty) -> Option<Vec<(String, Ty)>> {
    match (pattern, ty) {
        (Pat::Name(name), _) => Some(vec![(name.clone(), ty.clone())]),
        (Pat::Pair(p, q), Ty::Pair(a, b)) => Some([variables(p, a)?, variables(q, b)?].concat()),
        _ => None,
    }
}

/// r + Γ
fn plus(r: f64, context: Context) -> Context {
    context.into_iter().map(|(name, grade)| (name, r + grade)).collect()
}

/// Γ₁, Γ₂, provided that their domains do not meet.
fn disjoint_union(mut g1: Context, g2: Context) -> Option<Context> {
    g2.into_iter().all(|(name, grade)| g1.insert(name, grade).is_none()).then_some(g1)
}
