use serde_json::Value;

use crate::{DOT, Folder};

const KINDS: [&str; 4] = ["absolute", "relative", "backward", "mixed"];

impl Folder {
    /// The exit status, and what is reported of each definition.
    #[track_caller]
    fn bounds(&self, line: &str) -> (i32, Vec<Value>) {
        let ran = self.bean(&format!("bound {line} --format json"));
        let report: Value = serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{line}: {}", ran.err));
        (ran.status, report["definitions"].as_array().unwrap().clone())
    }

    #[track_caller]
    fn bound(&self, formula: &str, flags: &str) -> Value {
        self.write("p", formula);
        self.bounds(&format!("p {flags}")).1.remove(0)
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn each_bracket_is_tight_and_verify_repeats_its_run() {
    let folder = Folder::with(&[]);
    let cases = [
        ("sqrt(x*x + y*y)", "--range 1..100", ""),
        ("exp(x) / (1 + x)", "--range 0.5..3", ""),
        ("x/3 if x > 1 else x*x", "--range 0.5..2", "--precision f32"),
        ("input a : f16, b : f16; f16(f32(a)*b + a)", "--range 1..50", ""),
        ("(FPCore (x) :pre (< 1 x 2) (while (< i 3) ([i 0 (+ i 1)] [y x (* y x)]) y))", "", ""),
        (DOT, "--range 0.5..4", ""),
    ];
    for (formula, ranges, flags) in cases {
        let definition = folder.bound(formula, &format!("{ranges} {flags}"));
        for kind in KINDS {
            let bracket = &definition["largest"][kind];
            let (proved, found) = (number(&bracket["proved"]), number(&bracket["found"]));
            assert!(
                found <= proved && proved < if kind == "absolute" { 1.3 } else { 2.5 } * found,
                "{formula}: {kind} {bracket}"
            );
            folder.write("row.json", bracket["values"].to_string());
            let repeated = &folder.json(&format!("verify p --data row.json {flags}"))["largest"][kind];
            assert_eq!(repeated["output"], bracket["output"], "{formula}");
            assert!(
                (number(&repeated["found"]).min(proved) / found - 1.0).abs() < 1e-9,
                "{formula}: {kind} {repeated}"
            );
        }
    }
}

#[test]
fn a_long_sum_has_a_run_that_rounds_one_way_throughout() {
    let folder = Folder::with(&[]);
    for (family, size) in [("Sum", 300), ("DotProd", 100), ("Horner", 50)] {
        folder.bean(&format!("gen {family} {size} -o p.be")).ok();
        let bracket = &folder.bounds("p.be --range 0..1 --error absolute").1[0]["largest"]["absolute"];
        assert!(
            number(&bracket["found"]) > 0.75 * number(&bracket["proved"]),
            "{family}: {} {}",
            bracket["found"],
            bracket["proved"]
        );
    }
    folder.bean("gen Sum 40 -o p.be").ok();
    let bracket = &folder.bounds("p.be --range 0.001..1000 --error relative").1[0]["largest"]["relative"];
    assert!(number(&bracket["found"]) > 0.75 * number(&bracket["proved"]), "{bracket}");
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let folder = Folder::with(&[("p", "(a*b - c) / (1 + a*a) if a > b/3 else log(c)")]);
    let answer = |threads: u32| {
        let report =
            folder.bean(&format!("bound p --range 0.5..7 --plot p.svg --format json --threads {threads}")).ok();
        (report, folder.read("p.svg"))
    };
    assert!(answer(1) == answer(2) && answer(1) == answer(7));
}

#[test]
fn each_hazard_comes_with_a_row_that_shows_it() {
    let folder = Folder::with(&[]);
    let cases = [
        ("x*x + y*y", "1..200 --precision f16", "overflow"),
        ("a - b + c - d", "-20000..20000 --precision f16", "overflow"),
        ("x*y", "-1..1", "underflow"),
        ("1 / (x - 0.75)", "0..10", "zero_divisor"),
        ("1 / (x - y)", "1..3", "zero_divisor"),
        ("sqrt(x*y - 1.01)", "1..9", "negative_root"),
        ("log(x - 2)", "2..3", "domain"),
        ("(FPCore (x) (while (> y 1) ([y x (/ y 2)]) y))", "1..1e6 --iterations 5", "iterations"),
    ];
    for (formula, range, kind) in cases {
        let definition = folder.bound(formula, &format!("--range {range} --error absolute"));
        let hazards = definition["hazards"].as_array().unwrap();
        let shown = hazards.iter().find(|hazard| hazard["kind"] == kind && !hazard["values"].is_null());
        folder.write("row.json", shown.unwrap_or_else(|| panic!("{formula}: {hazards:?}"))["values"].to_string());
        let flags = range.split_once(' ').map_or("", |(_, flags)| flags);
        assert_eq!(folder.json(&format!("verify p --data row.json {flags}"))["outside"][0]["kind"], kind, "{formula}");
        assert_eq!(definition["largest"]["absolute"]["proved"].is_null(), kind != "underflow", "{formula}");
    }
}

#[test]
fn a_changed_branch_is_shown_and_its_jump_is_found() {
    let folder = Folder::with(&[]);
    for formula in ["5 if x*y > 2.1 else 0", "5*floor(x*y*0.1 + 0.8)"] {
        let definition = folder.bound(formula, "--range 1..2 --error absolute");
        let (bracket, hazard) = (&definition["largest"]["absolute"], &definition["hazards"][0]);
        assert!(hazard["kind"] == "branch" && hazard["values"]["y"].is_f64(), "{formula}: {hazard}");
        assert!(
            bracket["found"] == 5.0 && number(&bracket["proved"]) >= 5.0 && number(&bracket["same_branch"]) < 1e-14,
            "{bracket}"
        );
    }
}

#[test]
fn the_text_tells_a_stable_formula_from_an_unstable_one() {
    let folder = Folder::with(&[]);
    let text = |formula: &str| folder.bean(&format!("bound -e {formula} --range 1..1e6")).ok();
    let (good, bad) = (text("1/(sqrt(x+1)+sqrt(x))"), text("sqrt(x+1)-sqrt(x)"));
    assert!(good.contains("It is numerically stable") && good.contains("right to 15 digits"), "{good}");
    assert!(bad.contains("It is not numerically stable") && bad.contains("right to only 9 digits"), "{bad}");
    assert!(bad.contains("sqrt(x+1)-sqrt(x)") && bad.contains('%') && !bad.contains('\u{1b}'), "{bad}");
    let root = folder.bean("bound -e x*x-2 --range 1..2").ok();
    assert!(root.contains("no digit right") && root.contains("ill-conditioned"), "{root}");
    let zero = folder.bean("bound -e x*x-2.25 --range 1..2 --real-inputs").ok();
    assert!(zero.contains("No relative bound") && zero.contains("near x = 1.5"), "{zero}");
    // A product that underflows has no digit right, but that is not the fault of the formula.
    let tiny = folder.bean("bound -e x*y --range -1..1").ok();
    assert!(tiny.contains("Underflow explains") && !tiny.contains("not numerically stable"), "{tiny}");
    assert!(folder.bean("bound -e x+y --range 1..2").ok().contains("absolute  2.23e-16"));

    let overflow = folder.bean("bound -e sqrt(x*x+y*y) --range 1..200 --precision f16");
    assert!(
        overflow.status == 1 && overflow.out.contains("65504") && overflow.out.contains("is above 180 in"),
        "{}",
        overflow.out
    );
}

#[test]
fn requirements_hold_what_is_proved() {
    let folder = Folder::with(&[]);
    folder.bean("bound -e x*y --range 1..2 --error absolute --require relative=1eps --require absolute=3e-16").ok();
    folder.bean("bound -e x*y --range 1..2 --require relative=0.5eps").fails(1, "a run has");
    folder.bean("bound -e 1/x --range -1..1 --require absolute=1").fails(1, "no bound is proved");
    let only = folder.bound("x*y", "--range 1..2 --error mixed")["largest"].clone();
    assert!(only["absolute"].is_null() && only["mixed"]["proved"].is_f64());
}

#[test]
fn flags_change_what_is_claimed() {
    let folder = Folder::with(&[("c.csv", "c\n3\n"), ("two.csv", "c\n3\n4\n")]);
    let proved =
        |formula: &str, flags: &str, kind: &str| number(&folder.bound(formula, flags)["largest"][kind]["proved"]);
    assert!(
        proved("x - y", "--range 1..2", "absolute") == 0.0
            && proved("x - y", "--range 1..2 --real-inputs", "absolute") > 2e-16
    );
    assert!(proved("x", "--range 0.1..0.1 --real-inputs", "absolute") >= 5.5e-18);
    assert!(
        proved("exp(x)", "--range 1..2 --function-ulps 2", "relative")
            > 3.9 * proved("exp(x)", "--range 1..2", "relative")
    );
    for flag in ["--perturb x", "--exact y"] {
        assert!(
            proved("x*y", &format!("--range 1..2 {flag}"), "backward")
                > 1.9 * proved("x*y", "--range 1..2", "backward")
        );
    }
    for flag in ["--set c=3", "--data c.csv", "--data c=c.csv"] {
        assert_eq!(folder.bound("c*x", &format!("--range 1..2 {flag}"))["result"][0], serde_json::json!([3.0, 6.0]));
    }
    folder.bean("bound p --range 1..2 --data two.csv").fails(2, "2 rows");
}

#[test]
fn a_bad_range_is_an_error_that_names_the_input() {
    let folder = Folder::with(&[("half.fpcore", "(FPCore (width) :pre (> width 0) (* width 3))")]);
    let cases = [
        ("-e x*width --range x=1..2", "`width` has no finite range"),
        ("half.fpcore", "`width` has no finite range"),
        ("half.fpcore --range -2..-1", "no value of `width`"),
        ("half.fpcore --set width=-1", "no values of `width`"),
        ("-e width[0]*width[1] --range width[0]=1..2", "`width[1]` has no finite range"),
        ("-e width*3 --range width=2..1", "`width` is reversed"),
        ("-e width*3 --range 2..1", "`width` is reversed"),
        ("-e width*3 --range 1..inf", "`width` must have finite ends"),
        ("-e width*3 --range 1.0001..1.0002 --precision f16", "`width` has an empty range"),
        ("-e width*3 --range 1..1e6 --precision f16", "`width` reaches beyond f16"),
        ("-e width*3 --range widht=1..2", "did you mean `width`"),
        ("-e width*3 --set width=nan", "`width` is fixed at NaN"),
        ("-e x --range 1..2 --effort 0", "above 0"),
        ("-e x --range 1..2 --function-ulps 0.1", "at least 0.5"),
        ("-e x --range 1..2 --plot p.png", ".svg"),
    ];
    for (line, message) in cases {
        folder.bean(&format!("bound {line}")).fails(2, message);
    }
    folder.piped("bound -", "range width = 2..1; width").fails(1, "the range of `width`");
}

#[test]
fn a_definition_that_cannot_be_bounded_stops_no_other() {
    let cores = "(FPCore open (x y) (+ x y)) (FPCore odd (x) (tgamma x)) (FPCore fine (x z) :pre (<= 1 z 2) (* x z))";
    let folder = Folder::with(&[("p.fpcore", cores)]);
    let (status, definitions) = folder.bounds("p.fpcore --range x=1..2");
    assert!(status == 1 && definitions[0]["largest"].is_null() && definitions[1]["largest"].is_null());
    assert!(
        definitions[0]["reason"]["message"].as_str().unwrap().contains("`y`") && definitions[1]["reason"]["line"] == 1
    );
    assert!(definitions[2]["largest"]["absolute"]["proved"].is_f64());
    assert_eq!(folder.bounds("p.fpcore --range x=1..2 --entry fine").0, 0);
}

#[test]
fn the_plot_has_a_panel_for_each_input_and_keeps_text_as_text() {
    let folder = Folder::with(&[(
        "p.fpcore",
        "(FPCore (a<b c&d) :pre (and (<= -1 a<b 1) (<= 1 c&d 1e9)) (/ (- 1 (cos a<b)) c&d))",
    )]);
    folder.bean("bound p.fpcore --plot p.svg").ok();
    let svg = folder.read("p.svg");
    assert!(
        svg.matches("a&lt;b").count() == 2
            && svg.matches("c&amp;d").count() == 2
            && svg.matches("<circle").count() > 400
    );
    assert!(svg.contains("no bound proved") && svg.contains("no digit right"));
    assert_eq!(folder.bean("bound -e x*x --range 1..300 --precision f16 --plot half.svg").status, 1);
    assert!(folder.read("half.svg").contains("no finite result") && !svg.contains("no finite result"));
    folder.bean("bound -e x+1 --set x=1 --plot p.svg").fails(2, "nothing to plot");
    assert_eq!(folder.read("p.svg"), svg);
}

#[test]
fn rows_are_drawn_where_a_narrow_precondition_holds() {
    let folder = Folder::with(&[]);
    let conditions = [
        "(or (< 10 x 20) (< 30 x 40))",
        "(< (+ (* (- x 500) (- x 500)) (* y y)) 1e-6)",
        "(> (* x y) 1e6)",
        "(and (<= 0 x 1) (<= 0 y 1) (< (fabs (- x y)) 1e-9))",
        "(or (== x 3) (== x 5))",
    ];
    for condition in conditions {
        folder.write("p.fpcore", format!("(FPCore (x y) :pre {condition} (* x y))"));
        let report = folder.json("verify p.fpcore --random 300");
        assert!(number(&report["outside_model"]) <= 3.0, "{condition}: {}", report["outside"]);
    }
    folder.write("p.fpcore", format!("(FPCore (x) :pre {} x)", conditions[0]));
    let rows = folder.json("run p.fpcore --random 1000")["outputs"].clone();
    let low = rows.as_array().unwrap().iter().filter(|x| (10.0..20.0).contains(&number(x))).count();
    assert!((430..570).contains(&low), "{low}");
    assert_eq!(folder.bounds("p.fpcore --error absolute").0, 0);
}
