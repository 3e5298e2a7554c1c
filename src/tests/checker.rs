//! The fast checker against the paper's rules.

use super::model::generate::program;
use super::model::rules::infer_program;
use super::subject;

/// Types compare by their printed form, which is read back from the model's.
fn canonical(ty: &impl std::fmt::Display) -> String {
    crate::check(&format!("{{}} {{(x : {ty})}} x")).unwrap().entry().ty()
}

#[test]
fn verdicts_types_and_grades_are_those_of_the_rules() {
    let (mut accepted, mut reuses, mut mistyped) = (0, 0, 0);
    for seed in 0..6000 {
        let model = program(seed, [0.0, 0.03, 0.15][seed as usize % 3]);
        let expected = infer_program(&model);
        assert!(expected.is_some() || seed % 3 != 0, "the generator slipped by itself:\n{}", model.in_braces());
        let paper = model.in_paper_notation(true);
        // Written out, a call no longer holds its arguments to the types of its parameters.
        let braces = Some(model.in_braces()).filter(|_| expected.is_some() || !paper.contains("Main_"));
        for source in braces.into_iter().chain([paper]) {
            match (crate::check(&source), &expected) {
                (Ok(checked), Some((context, ty))) => {
                    let grades: Vec<f64> = checked.entry().inputs().map(|input| input.grade()).collect();
                    let wanted: Vec<f64> =
                        model.inputs.iter().map(|(name, _)| context.get(name).copied().unwrap_or(0.0)).collect();
                    assert_eq!((grades, checked.entry().ty()), (wanted, canonical(ty)), "seed {seed}:\n{source}");
                    accepted += 1;
                }
                (Err(error), None) if error.to_string().contains("used twice") => reuses += 1,
                (Err(_), None) => mistyped += 1,
                // The paper notation's annotation states both sides of a sum, so it catches a slip that the rules let by.
                (Err(error), Some(_)) if seed % 3 != 0 && error.to_string().contains("stated type") => {}
                (ours, _) => panic!("seed {seed}: we say {ours:?}, the rules say {expected:?}\n{source}"),
            }
        }
    }
    assert!(accepted > 5000 && reuses > 500 && mistyped > 300, "{accepted} {reuses} {mistyped}");
}

#[test]
fn printed_types_read_back_as_the_same_type() {
    for seed in 0..500 {
        let (_, ty) = infer_program(&program(seed, 0.0)).unwrap();
        let source = format!("{{}} {{(x : {ty})}} let y : {} = x; y", canonical(&ty));
        assert!(crate::check(&source).is_ok(), "{source}");
    }
}

#[test]
fn types_are_printed_in_shorthand() {
    for (written, shown) in [
        ("(num, (num, num))", "num[3]"),
        ("((num, num, num), (num, num, num))", "num[2][3]"),
        ("num[1][1]", "num"),
        ("() + ()", "bool"),
        ("(num + ())[2]", "(num + ())[2]"),
        ("(num + dnum) + bool", "(num + dnum) + bool"),
        ("(dnum, num, num)", "(dnum, num, num)"),
        ("(dnum, num[500])", "(dnum, num[500])"),
        ("(dnum[2], num[3])", "(dnum[2], num[3])"),
    ] {
        assert_eq!(canonical(&written), shown);
    }
}

#[test]
fn components_halve_through_products_and_round_up() {
    let product = |n: usize| {
        let factors: String = (1..n)
            .map(|i| format!("let (x, rest) = {}; let p = mul p x;", if i == 1 { "v" } else { "rest" }))
            .collect();
        subject(&format!("{{}} {{(p : num) (v : num[{n}])}} {factors} p")).proof().unwrap().components[0]
    };
    assert_eq!(product(4), 0.875);
    assert_eq!(product(54), 1.0_f64.next_down());
    // The true bound is 1 - 2⁻⁹⁹, and must not be rounded down.
    assert_eq!(product(100), 1.0);
}
