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
