//! What each notation reads, and what the paper notation infers.

use super::model::generate::program;

/// The last definition as `name: type = grade, ... -> type`.
#[track_caller]
fn judgment(source: &str) -> String {
    let checked = crate::check(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let inputs: Vec<String> =
        checked.entry().inputs().map(|input| format!("{}: {} = {}", input.name(), input.ty(), input.grade())).collect();
    format!("{} -> {}", inputs.join(", "), checked.entry().ty())
}

#[test]
fn the_order_of_the_groups_means_nothing() {
    assert_eq!(judgment("{(z : dnum)} {(x : num)} dmul z x"), "z: dnum = 0, x: num = 1 -> num");
    for source in ["{(x : num)} {(z : dnum)} dmul z x", "/* a */ {(x : num)} // b\n`{(z : dnum)} dmul z x"] {
        assert_eq!(judgment(source), "x: num = 1, z: dnum = 0 -> num");
    }
}

#[test]
fn words_of_the_other_notation_and_of_types_are_names() {
    assert_eq!(
        judgment("{} {(in : num) (num : num)} let bool' = add in num; bool'"),
        "in: num = 1, num: num = 1 -> num"
    );
}

#[test]
fn any_white_space_and_line_ending_parts_tokens() {
    let clean = "// sum\nAdd x y :=\n  let s = add x y in // done\n  s\nTwice a b c :=\n  Add a (Add b c)\n";
    for saved in [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\u{a0}"),
        format!("\u{feff}{clean}"),
    ] {
        assert_eq!(judgment(&saved), "a: num = 1, b: num = 2, c: num = 2 -> num");
    }
}

#[test]
fn parameters_get_the_types_that_their_uses_need() {
    for (source, expected) in [
        ("F x := x", "x: num = 0 -> num"),
        ("F (z, spare) x := dmul z x", "(z, spare): dnum[2] = 0, x: num = 1 -> num"),
        ("F (z, x, spare) := dmul z (dmul z x)", "(z, x, spare): (dnum, num, num) = 2 -> num"),
        ("F z := dlet k = z in (k, k)", "z: dnum = 0 -> dnum[2]"),
        ("F x y := dmul (!x) y", "x: num = 0, y: num = 1 -> num"),
        ("F v y := dlet (a, b) = !v in dmul a (dmul b y)", "v: num[2] = 0, y: num = 2 -> num"),
        ("F z y := dlet k = z in dmul (!k) y", "z: dnum = 0, y: num = 1 -> num"),
        ("F s y := case s of inl x => add x y | inr () => y", "s: num + () = 1, y: num = 1 -> num"),
        ("F x := inl x", "x: num = 0 -> num + num"),
        ("F (x : dnum[3]) _ _ := x", "x: dnum[3] = 0, _: num = 0, _#3: num = 0 -> dnum[3]"),
        ("G (a : num[1000000]) := a\nF v := G (G v)", "v: num[1000000] = 0 -> num[1000000]"),
        ("Nothing := ()\nF x := (x, Nothing)", "x: num = 0 -> (num, ())"),
        ("G a b := add a b H G := G F x := H x", "x: num = 0 -> num"),
    ] {
        assert_eq!(judgment(source), expected, "{source}");
    }
}

#[test]
fn a_type_that_contains_itself_is_rejected() {
    for source in [
        "F s x := case s of inl a => (x, a) | inr b => x",
        "F s x := case s of inl a => (!x, a) | inr b => x",
        "F s x := case s of inl a => inl (!(!x)) | inr b => x",
    ] {
        assert!(crate::check(source).unwrap_err().to_string().contains("different types"), "{source}");
    }
}

#[test]
fn unwritten_types_are_inferred_for_random_programs() {
    let mut accepted = 0;
    for seed in 0..3000 {
        let model = program(seed, 0.0);
        let bare = model.in_paper_notation(false);
        // An input that no operation makes discrete is inferred to be linear, so using it twice is rightly refused.
        match crate::check(&bare) {
            Ok(inferred) => {
                assert_eq!(inferred.entry().ops(), crate::check(&model.in_braces()).unwrap().entry().ops());
                accepted += 1;
            }
            Err(error) => assert!(
                error.diagnostics().iter().all(|fault| fault.message.contains("used twice")),
                "seed {seed}: {error}\n{bare}"
            ),
        }
    }
    assert!(accepted > 2500, "{accepted}");
}
