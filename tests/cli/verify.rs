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
    assert!(folder.bean("verify dot.be --perturb w").ok().contains("how far `w` must move"));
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

#[test]
fn each_error_has_its_own_row_and_can_be_required() {
    let folder = Folder::with(&[("x.csv", "x\n1.4142135623730951\n1e5\n123456.789\n")]);
    let line = "verify -e x*x-2 --data x.csv";
    let largest = folder.json(line)["largest"].clone();
    assert_eq!([&largest["absolute"]["row"], &largest["relative"]["row"]], [3, 1]);
    assert_eq!(largest["relative"]["exact"], 2.7343234630647693e-16);
    assert!(folder.bean(line).ok().contains("ill-conditioned"));

    let report = folder.json(&format!("{line} --error relative --require mixed=1eps"));
    assert_eq!([&report["largest"]["absolute"], &report["least"]], [&Value::Null; 2]);
    assert_eq!((&report["requirements"][0]["met"], &report["conclusion"]), (&json!(true), &json!("ill_conditioned")));
    folder.bean(&format!("{line} --require relative=0.5")).fails(1, "on row 1 it is 0.624");
    folder.bean(&format!("{line} --require mixd=1")).fails(2, "did you mean `mixed`?");
    folder.bean("verify -e sqrt(x) --set x=-1 --require absolute=1").fails(1, "no row could be judged");
    assert_eq!(folder.json("verify -e sqrt(x) --set x=-1")["largest"], Value::Null);
}

#[test]
fn a_needless_overflow_fails_every_requirement() {
    let folder = Folder::with(&[("x.csv", "x,y\n1,2\n800,3\n")]);
    let report = folder.json("verify -e log(exp(x)+exp(y)) --data x.csv");
    assert_eq!((&report["breakdown"]["row"], &report["breakdown"]["exact"]), (&json!(2), &json!(800.0)));
    folder.bean("verify -e log(exp(x)+exp(y)) --data x.csv --require absolute=1").fails(1, "no finite result");
    // Here the exact result is out of range too.
    folder.bean("verify -e exp(x)+exp(y) --data x.csv --require absolute=1").ok();
}

#[test]
fn results_from_elsewhere_are_judged() {
    let folder = Folder::with(&[
        ("x.csv", "a,b\n1,3\n2,0\n1e300,1e-3\n"),
        ("good.csv", "0.3333333333333333\nnan\n1e303\n"),
        ("lost.csv", "0.3333333333333333\nnan\ninf\n"),
        ("short.csv", "1\n2\n"),
        ("wide.csv", "1,2\n3,4\n5,6\n"),
    ]);
    let line = |file: &str| format!("verify -e a*a/(a*b) --data x.csv --outputs {file}");
    // The program itself would overflow on the third row, which is nothing to results from elsewhere.
    let good = folder.json(&(line("good.csv") + " --require mixed=1eps"));
    assert_eq!([&good["outside_model"], &good["violations"], &good["worst"]], [&json!(1), &json!(0), &Value::Null]);
    let lost = folder.json(&line("lost.csv"));
    assert_eq!((&lost["largest"]["mixed"]["found"], &lost["largest"]["mixed"]["row"]), (&json!("Infinity"), &json!(3)));
    folder.bean(&line("short.csv")).fails(2, "short.csv has 2 results, but the inputs have 3 rows");
    folder.bean(&line("wide.csv")).fails(2, "wide.csv");
    folder.bean("verify -e a+b --outputs good.csv").fails(2, "--data or --set");
}
