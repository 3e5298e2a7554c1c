use serde_json::{Value, json};

use crate::{DOT, Folder};

#[test]
fn json_has_every_promised_field() {
    let report = Folder::with(&[("dot.be", DOT)]).json("check dot.be --components");
    let expected = json!([{"name": "dot", "type": "num", "ops": 5, "proved": true, "inputs": [
        {"name": "w", "type": "dnum[3]", "discrete": true, "termwise": false, "grade": 0.0, "bound": 0.0},
        {"name": "v", "type": "num[3]", "discrete": false, "termwise": false, "grade": 3.0, "bound": 3.33066907387547e-16, "components": [3.0, 3.0, 2.0]},
    ]}]);
    assert_eq!((&report["file"], &report["definitions"]), (&json!("dot.be"), &expected));
}

#[test]
fn every_file_is_reported_and_the_worst_status_wins() {
    let folder = Folder::with(&[("dot.be", DOT), ("bad.be", "F x :=\n  (x, x)")]);
    let ran = folder.bean("check bad.be dot.be --format json");
    ran.fails(1, "bad.be:2:7");
    let lines: Vec<Value> = ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let error = &lines[0]["errors"][0];
    assert_eq!(
        (&error["message"], &error["line"], &error["column"]),
        (&json!("`x` is used twice"), &json!(2), &json!(7))
    );
    assert_eq!(lines[1]["file"], "dot.be");
    let ran = folder.bean("check absent.be bad.be dot.be");
    ran.fails(2, "cannot read absent.be");
    assert!(ran.out.contains("3.34e-16"));
}

#[test]
fn the_prototype_s_command_line_works() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    let single = folder.bean("check dot.be --precision f32").ok();
    assert!(single.contains("3ε  1.79e-7"), "{single}");
    for line in ["dot.be -u 24", "--unit-roundoff 24 dot.be"] {
        assert_eq!(folder.bean(line).ok(), single);
    }
    assert!(folder.bean("dot.be --disable-unicode").ok().is_ascii());
    assert!(folder.piped("-", DOT).ok().starts_with("stdin : num"));
    folder.bean("dot.be -u 0").fails(2, "--unit-roundoff");
    for (word, command) in
        [("chekc", "check"), ("compare", "verify"), ("compiel", "export"), ("RUN", "run"), ("ver", "verify")]
    {
        folder.bean(&format!("{word} dot.be")).fails(2, &format!("similar subcommand is `bean {command}`"));
    }
    folder.bean("frobnicate").fails(2, "the commands are ");
    folder.bean("absent.be").fails(2, "cannot read absent.be");
}

#[test]
fn long_lists_of_components_stay_short_as_text() {
    let folder = Folder::with(&[]);
    for (family, numbers) in [("Sum 500", 500), ("MatVecMul 50", 2500), ("TriSolve 50", 50)] {
        folder.bean(&format!("gen {family} -o p.be")).ok();
        assert!(folder.bean("check p.be --components").ok().lines().count() < 32);
        let report = folder.json("check p.be --components");
        let last = report["definitions"][0]["inputs"].as_array().unwrap().last().unwrap();
        assert_eq!(last["components"].as_array().unwrap().len(), numbers);
    }
}

#[test]
fn the_examples_have_the_grades_of_the_paper_s_algorithms() {
    let folder = Folder::with(&[
        ("inner.be", include_str!("../../examples/inner-products.be")),
        ("matrix.be", include_str!("../../examples/matrix-vector.be")),
        ("poly.be", include_str!("../../examples/polynomials.be")),
        ("solve.be", include_str!("../../examples/linear-solve.be")),
    ]);
    for (file, entry, grades) in [
        ("inner", "DotProd2", &[1.5, 1.5][..]),
        ("inner", "InnerProduct", &[2.0, 0.0]),
        ("matrix", "MatVecMul", &[2.0, 0.0]),
        ("matrix", "SVecAdd", &[0.0, 2.0, 1.0]),
        ("matrix", "SMatVecMul", &[4.0, 0.0, 2.0, 0.0, 0.0]),
        ("poly", "PolyVal", &[3.0, 0.0]),
        ("poly", "Horner", &[4.0, 0.0]),
        ("poly", "PolyValAlt", &[0.0, 2.0, 3.0, 3.0]),
        ("poly", "HornerAlt", &[0.0, 1.0, 3.0, 4.0]),
        ("solve", "LinSolve", &[2.5, 1.5]),
    ] {
        let report = folder.json(&format!("check {file}.be --entry {entry}"));
        let inputs = report["definitions"][0]["inputs"].as_array().unwrap();
        assert_eq!(inputs.iter().map(|input| input["grade"].as_f64().unwrap()).collect::<Vec<_>>(), grades, "{entry}");
    }
    folder.bean("check poly.be --entry Hornr").fails(2, "did you mean `Horner`?");
}

#[test]
fn help_has_examples_and_completions_know_the_commands() {
    let folder = Folder::with(&[]);
    for command in ["reproduce", "scale", "gen", "check", "run", "verify", "completions"] {
        assert!(folder.bean(&format!("{command} --help")).ok().contains(&format!("  bean {command} ")), "{command}");
        assert!(folder.bean("completions bash").ok().contains(command));
    }
}

#[test]
fn components_go_by_their_pattern_variables_and_no_line_repeats() {
    let long = "w".repeat(70);
    let folder = Folder::with(&[(
        "p.be",
        &format!(
            "F (a, (b, _), c) x ({long} : num[2]) := let (p, q) = {long} in add (add (add (add (mul a b) c) x) q) p"
        ),
    )]);
    let text = folder.bean("check p.be --components").ok();
    let mut lines: Vec<Vec<&str>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(
        lines.iter().any(|line| line.starts_with(&["a", "to", "b"])) && lines.iter().any(|line| line[0] == "c"),
        "{text}"
    );
    assert_eq!(lines.iter().filter(|line| line[0] == "x").count(), 1);
    lines.dedup_by_key(|line| line[0]);
    assert_eq!(lines.len(), text.lines().count(), "{text}");
}

#[test]
fn a_bound_that_means_little_gets_a_warning() {
    let folder = Folder::with(&[(
        "flag.be",
        "F (s : bool) x y := (case s of inl _ => x | inr _ => x, case s of inl _ => y | inr _ => y)",
    )]);
    folder.bean("gen Sum 3000 -o sum.be").ok();
    folder.bean("check sum.be --precision bf16").fails(0, "too large to mean much");
    assert_eq!(folder.bean("check sum.be flag.be --precision f32").err, "");
}
