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
    let folder = Folder::with(&[("two.fpcore", "(FPCore bad (x) (lgamma x))\n(FPCore good (x) (* x x))")]);
    let ran = folder.bean("check -e x+1 --format json");
    ran.fails(1, "not proved");
    let definition = &serde_json::from_str::<Value>(&ran.out).unwrap()["definitions"][0];
    assert_eq!(
        (&definition["proved"], &definition["reason"]["column"], definition["inputs"][0].get("grade")),
        (&json!(false), &json!(2), None)
    );
    assert!(definition["reason"]["help"].as_str().unwrap().contains("`mixed`, a weaker claim holds to 1ε"));

    let ran = folder.bean("check two.fpcore");
    ran.fails(1, "`lgamma` is not supported");
    assert!(ran.out.contains("0.5ε") && folder.bean("check two.fpcore --entry good").status == 0);
    folder.bean("run two.fpcore --entry bad --set x=1").fails(1, "`lgamma` is not supported");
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

#[test]
fn check_counts_in_the_coarsest_format_and_never_prints_a_bound_too_low() {
    let folder = Folder::with(&[("half.formula", "input a : f16, b : f16, c : f16; f16(f32(a) + b + c)")]);
    let report = folder.json("check half.formula");
    assert_eq!(
        (&report["unit_roundoff"], &report["definitions"][0]["inputs"][0]["format"]),
        (&json!(11), &json!("f16"))
    );
    assert_eq!(folder.json("check -e a+b --precision e4m3")["definitions"][0]["inputs"][0].get("format"), None);
    folder.bean("check half.formula --precision f128").fails(1, "names formats");
    assert_eq!(folder.json("check -e a+b --precision f128")["unit_roundoff"], 113);
    for format in ["text", "markdown", "latex"] {
        assert!(folder.bean(&format!("check -e a+b --precision f32 --format {format}")).ok().contains("5.97"));
    }
    folder.bean("check -e x+1").fails(1, "`bean bound`");
}

#[test]
fn doubtful_sources_get_a_warning_and_go_on() {
    let twins = "(FPCore (x) :name \"f\" (+ x 1))\n(FPCore (x) :name \"f\" :pre (< (erfc x) 1) (+ x 2))";
    let folder = Folder::with(&[("twins.fpcore", twins)]);
    for (line, out, warning) in [
        ("run twins.fpcore --entry f --set x=1", "2.0\n", "`--entry 2` picks the other"),
        ("run twins.fpcore --entry 2 --set x=1", "3.0\n", "`:pre` is left out"),
        ("run -e pi*x --set x=1 --set pi=3", "3.0\n", "pi()"),
    ] {
        let ran = folder.bean(line);
        ran.fails(0, warning);
        assert_eq!(ran.out, out);
    }
}

#[test]
fn iterations_say_how_often_a_loop_is_written_out() {
    let folder = Folder::with(&[("halve.fpcore", "(FPCore (x) (while (> y 1) ([y x (/ y 2)]) y))")]);
    assert_eq!(folder.bean("run halve.fpcore --set x=8 --iterations 3").ok(), "1.0\n");
    assert_eq!(folder.bean("run halve.fpcore --set x=9 --iterations 3").out, "NaN\n");
    assert_eq!(folder.json("check halve.fpcore --iterations 3")["definitions"][0]["ops"], 7);
}
