use serde_json::{Value, json};

use crate::Folder;

#[test]
fn a_formula_may_stand_on_the_command_line() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.json("check -e sqrt(x*x+y*y)")["definitions"][0]["inputs"][1]["grade"], 2.0);
    assert_eq!(folder.json("-e x*y --exact x")["definitions"][0]["inputs"][1]["grade"], 1.0);
    assert_eq!(folder.bean("run -e -x^2 --set x=3").ok(), "-9.0\n");
    folder.bean("check -e x*y --exact z").fails(2, "no input `z`");
    folder.piped("check - --mixed", "F x := x").fails(2, "are for formulas");
}

#[test]
fn endings_decide_the_notation() {
    let folder = Folder::with(&[
        ("a.formula", "F x := x"),
        ("a.be", "x * y"),
        ("a.txt", "x * y"),
        ("a.fpcore", "(FPCore (x) :precision binary32 (* x x))"),
    ]);
    folder.bean("check a.formula").fails(1, "expected an operator");
    folder.bean("check a.be").fails(1, "a.be:1:3");
    assert_eq!(folder.json("check a.txt")["definitions"][0]["name"], "a");
    assert_eq!(
        (&folder.json("check a.fpcore")["unit_roundoff"], &folder.json("verify a.fpcore")["precision"]),
        (&json!(24), &json!("f32"))
    );
}

#[test]
fn what_is_not_proved_has_a_reason_and_still_runs() {
    let folder = Folder::with(&[("two.fpcore", "(FPCore bad (x) (sin x))\n(FPCore good (x) (* x x))")]);
    let ran = folder.bean("check -e x+1 --format json");
    ran.fails(1, "not proved");
    let definition = &serde_json::from_str::<Value>(&ran.out).unwrap()["definitions"][0];
    assert_eq!(
        (&definition["proved"], &definition["reason"]["column"], definition["inputs"][0].get("grade")),
        (&json!(false), &json!(2), None)
    );
    assert!(definition["reason"]["help"].as_str().unwrap().contains("`mixed`, a weaker claim holds to 1ε"));

    let ran = folder.bean("check two.fpcore");
    ran.fails(1, "`sin` is not supported");
    assert!(ran.out.contains("0.5ε") && folder.bean("check two.fpcore --entry good").status == 0);
    folder.bean("run two.fpcore --entry bad --set x=1").fails(1, "`sin` is not supported");
}

#[test]
fn weaker_claims_say_what_they_are() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.json("check -e x+1 --mixed")["definitions"][0]["result_grade"], 1.0);
    folder.bean("gen LU 5 -o lu.formula").ok();
    for command in ["check", "verify", "check --format latex", "check --format markdown"] {
        assert!(folder.bean(&format!("{command} -e x+1 --mixed")).ok().contains("mixed"), "{command}");
        assert!(folder.bean(&format!("{command} lu.formula")).ok().contains("termwise"), "{command}");
    }
    let report = folder.json("verify lu.formula");
    assert!(report["worst"]["certified"] == true && report["inputs"][0]["growth"].as_f64().unwrap() > 1.0);
    assert!(folder.json("verify -e x+1 --mixed")["result_observed"].as_f64().unwrap() > 0.9);
}

#[test]
fn a_search_tells_the_unstable_form_from_the_stable_one() {
    let folder = Folder::with(&[]);
    let least = |formula: &str| folder.json(&format!("verify -e {formula} --search --range 1..1e12"))["least"].clone();
    let (unstable, stable) = (least("sqrt(x+1)-sqrt(x)"), least("1/(sqrt(x+1)+sqrt(x))"));
    assert!(
        unstable["error"].as_f64().unwrap() > 1e11 && (1.0..=1e12).contains(&unstable["values"]["x"].as_f64().unwrap())
    );
    assert!((4.0..10.0).contains(&stable["error"].as_f64().unwrap()));
    // The trouble here lies in the lowest billionth of the range.
    let small = folder.json("verify -e sqrt(1+x)-1 --search --range 1e-14..1e6");
    assert!(small["least"]["error"].as_f64().unwrap() > 1e13);
    assert_eq!(
        folder.json("verify -e a*x+1 --search --set a=3 --perturb x --range x=1..2")["least"]["values"]["a"],
        3.0
    );
}
