use dashu_float::DBig;
use serde_json::{Value, json};

use crate::{DOT, Folder};

#[test]
fn random_rows_stay_under_the_grade_and_a_search_nears_it() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    let report = folder.json("verify dot.be");
    assert_eq!([&report["rows"], &report["outside_model"], &report["violations"]], [10_000, 0, 0]);
    assert_eq!((&report["inputs"][0]["name"], &report["inputs"][0]["grade"]), (&json!("v"), &json!(3.0)));
    assert_eq!(report, folder.json("verify dot.be --threads 1"));
    let searched = folder.json("verify dot.be --search --seed 5");
    let [random, worst] = [&report, &searched].map(|report| report["inputs"][0]["observed"].as_f64().unwrap());
    assert!(1.0 < random && random < worst && 2.9 < worst && worst <= 3.0, "{random} {worst}");
    assert_eq!(searched, folder.json("verify dot.be --search --seed 5 --threads 1"));
    assert_eq!(searched["worst"]["certified"], true);
}

#[test]
fn the_printed_witness_can_be_rechecked_in_decimal() {
    let folder =
        Folder::with(&[("p.be", "F a b c d := case div (sub (mul a b) c) d of inl q => inl q | inr e => inr e")]);
    let worst = &folder.json("verify p.be --witness --range -9..-1e-3")["worst"];
    let wide = |digits: &str| digits.parse::<DBig>().unwrap().with_precision(200).value();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| wide(worst["witness"][name][0].as_str().unwrap()));
    let output = wide(&format!("{:.150}", worst["output"]["inl"].as_f64().unwrap()));
    assert!(((a * b - c) / d / output - DBig::ONE).to_f64().value().abs() < 1e-80);
    let row: Vec<String> =
        worst["values"].as_object().unwrap().iter().map(|(name, x)| format!("--set {name}={x}")).collect();
    assert_eq!(folder.json(&format!("run p.be {}", row.join(" ")))["outputs"][0], worst["output"]);
}

#[test]
fn rows_outside_the_model_are_shown_with_their_line() {
    let folder = Folder::with(&[
        ("p.be", "F a b c :=\n  let big = mul a b in\n  div c big"),
        ("rows.csv", "1,2,3\n1e200,1e200,1\nnan,1,1\n"),
    ]);
    let ran = folder.bean("verify p.be --data rows.csv");
    assert!(
        ran.err.contains("overflow")
            && ran.err.contains("2 |   let big = mul a b in")
            && ran.err.contains("`a` is infinite or NaN")
    );
    assert!(ran.ok().contains("3 rows in f64, 2 outside the model, 0 violations"));
    let text = folder.bean("verify p.be --range 1e200..1e201").ok();
    assert!(text.contains("Nothing was verified") && text.contains("--range"));
    let report = folder.json("verify p.be --range 1e200..1e201");
    assert_eq!((&report["worst"], &report["outside"][0]["line"]), (&Value::Null, &json!(2)));
}

#[test]
fn programs_with_nothing_to_perturb_verify() {
    for program in ["{} {} ()", "{(z : dnum)} {} (z, z)", "{} {(flag : bool) (nothing : ())} (nothing, flag)"] {
        let folder = Folder::with(&[("p.be", program)]);
        for rows in ["--random 20", "--search"] {
            assert_eq!(folder.json(&format!("verify p.be --witness {rows}"))["worst"]["certified"], true, "{program}");
        }
        assert_eq!(folder.bean("run p.be --random 20").ok().lines().count(), 20);
    }
}

#[test]
fn least_stands_beside_observed_and_is_the_same_on_any_threads() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    let report = folder.json("verify dot.be");
    let [least, observed] = [&report["least"]["error"], &report["inputs"][0]["observed"]].map(|x| x.as_f64().unwrap());
    assert!(0.0 < least && least < observed && report["least"]["is_lower_bound"] == false);
    assert!(folder.json("verify dot.be --search")["least"]["error"].as_f64().unwrap() > 2.99);
    assert!(folder.bean("verify dot.be --perturb w").ok().contains("the nearest `w`"));
    folder.bean("verify dot.be --perturb W").fails(2, "did you mean `w`?");
}

#[test]
fn another_branch_is_told_of() {
    let folder = Folder::with(&[("p.be", "F a b c d p q := case div d (sub (add a b) c) of inl _ => p | inr _ => q")]);
    let line = |b: &str| format!("verify p.be --set a=1 --set b={b} --set c=1 --set d=1 --set p=1 --set q=1000");
    assert!(folder.bean(&line("1e-17")).ok().contains("the exact run takes another branch"));
    assert_eq!(
        [&folder.json(&line("1e-17"))["worst"]["branch_differs"], &folder.json(&line("1"))["worst"]["branch_differs"]],
        [true, false]
    );
}

#[test]
fn ranges_shape_the_rows_and_strict_minds_those_outside() {
    let folder = Folder::with(&[]);
    assert!(folder.json("verify -e x+y --range -1..1")["least"]["error"].as_f64().unwrap() > 0.9);
    let rows =
        folder.json("run -e x,y --random 200 --range y=-1e9..-1e-9 --range 5..6 --spread log")["outputs"].clone();
    let column = |index: usize| rows.as_array().unwrap().iter().map(move |row| row[index].as_f64().unwrap());
    assert!(
        column(0).all(|x| (5.0..=6.0).contains(&x)) && (70..130).contains(&column(1).filter(|y| *y < -1.0).count())
    );
    // The first release drew this row.
    assert_eq!(folder.bean("run -e x,y --random 1 --seed 1").ok(), "(0.6680673804077345, 0.9863297576795624)\n");
    for (flags, message) in [
        ("--range -1..1 --spread log", "one sign"),
        ("--spread log", "needs a --range"),
        ("--range q=1..2", "`q` is not an input"),
        ("--range x=1..2 --range x=3..4", "twice"),
    ] {
        folder.bean(&format!("verify -e x {flags}")).fails(2, message);
    }
    folder.bean("verify -e sqrt(x)").ok();
    folder.bean("verify -e sqrt(x) --strict").fails(1, "the root of a negative number");
    folder.bean("verify -e sqrt(x) --strict --range 1..2").ok();
}
