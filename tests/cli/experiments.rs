use serde_json::Value;

use crate::Folder;

#[test]
fn reproduce_fills_an_empty_folder() {
    let folder = Folder::with(&[]);
    let report = folder.json("reproduce --out results");
    let rows = |table: &str| report[table].as_array().unwrap().clone();
    assert_eq!(["table1", "table2", "table3"].map(|table| rows(table).len()), [20, 2, 4]);
    for row in rows("table1") {
        let [bound, standard, observed, worst] =
            ["bound", "standard", "observed", "worst_found"].map(|key| row[key].as_f64().unwrap());
        assert!(
            bound == standard && 0.0 < observed && observed < worst && 0.9 * bound <= worst && worst <= bound,
            "{row}"
        );
        let [least, least_found] = ["least", "least_found"].map(|key| row[key].as_f64().unwrap());
        assert!(0.0 < least && least <= observed && 0.99 * bound <= least_found && least_found <= worst, "{row}");
        assert!(row["benchmark"].is_string() && row["size"].is_u64() && row["ops"].is_u64() && row["seconds"].is_f64());
    }
    let on_z: Vec<f64> = rows("table2").iter().map(|row| row["error_on_z"].as_f64().unwrap()).collect();
    assert!((5.2e-9..5.6e-9).contains(&on_z[0]) && (1.5e-16..1.7e-16).contains(&on_z[1]), "{on_z:?}");
    for row in rows("beyond") {
        let [found, bound, standard] = ["found", "bound", "standard"].map(|key| row[key].as_f64().unwrap());
        assert!(0.0 < found && found <= bound && bound <= standard, "{row}");
    }
    for row in rows("table3") {
        let [forward, quoted] = ["forward_bound", "quoted_numfuzz_bound"].map(|key| row[key].as_f64().unwrap());
        assert!((forward / quoted - 1.0).abs() < 0.005, "{row}");
    }
    for row in rows("brackets") {
        let [found, proved] = ["absolute_found", "absolute_proved"].map(|key| row[key].as_f64().unwrap());
        assert!(found <= proved && proved < 1.5 * found, "{row}");
    }
    assert!(folder.read("results/plots/narrow-dot-product.svg").contains("at 2,048 in f16 and at 256 in bf16"));
    assert_eq!(folder.path("results/generated").read_dir().unwrap().count(), 22);
    for plot in ["inference-time", "bounds", "components", "narrow-dot-product"] {
        assert!(folder.read(&format!("results/plots/{plot}.svg")).contains("</svg>"));
        assert!(folder.read(&format!("results/plots/{plot}.csv")).lines().count() > 40);
    }
}

#[test]
fn a_missing_gappa_is_explained() {
    let output = Folder::with(&[]).command("reproduce --gappa").env("PATH", "").output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("apt install gappa"));
}

#[test]
fn scale_times_every_stage_in_every_format() {
    let folder = Folder::with(&[]);
    let report = folder.json("scale --max-ops 100 --family sum --family TRISOLVE --seed 9");
    assert_eq!(
        report["times"].as_array().unwrap().iter().map(|row| &row["ops"]).collect::<Vec<&Value>>(),
        [10, 32, 100, 9, 25, 100]
    );
    for stage in ["generate", "parse", "infer", "lower", "compile", "run"] {
        assert!(
            report["slopes"][1][stage].is_f64()
                && folder.read("plots/scale-samples.csv").contains(&format!("Sum,11,10,{stage},"))
        );
    }
    assert!(folder.read("plots/scale-samples.csv").contains(concat!(",", env!("CARGO_PKG_VERSION"), ",9,")));
    for (format, mark) in
        [("text", "Family"), ("csv", "table,family"), ("markdown", "| Family |"), ("latex", r"\toprule")]
    {
        assert!(folder.bean(&format!("scale --max-ops 10 --family sum --format {format}")).ok().contains(mark));
    }
    folder.bean("scale --family cos").fails(2, "no sizes");
}

#[test]
fn gen_writes_families_and_the_user_s_templates() {
    let folder = Folder::with(&[("mine.tera", r#"{} {(x : {{<vector of="num" length={n} />}})} x"#)]);
    assert_eq!(folder.bean("gen --template mine.tera 2").ok(), "{} {(x : (num, num))} x");
    assert_eq!(folder.bean("gen dOtPrOd 20").ok(), include_str!("../../generated/dotprod-20.be"));
    assert_eq!(folder.bean("gen --list").ok().lines().count(), 14);
    for (line, message) in [
        ("Sum", "needs a size"),
        ("Sum 0", "needs a size"),
        ("Cos 3", "takes no size"),
        ("Hornor 3", "did you mean Horner?"),
    ] {
        folder.bean(&format!("gen {line}")).fails(2, message);
    }
}

#[test]
fn text_tables_fit_a_terminal() {
    let folder = Folder::with(&[]);
    for line in ["reproduce", "scale --max-ops 1000"] {
        let text = folder.bean(line).ok();
        assert!(text.lines().count() > 50 && text.lines().all(|line| line.chars().count() <= 100), "{text}");
    }
}

#[test]
fn a_user_s_template_has_parameters_and_neighbours_and_can_be_swept() {
    let folder = Folder::with(&[]);
    std::fs::create_dir(folder.path("in")).unwrap();
    folder.write(
        "in/<fold>.tera",
        "{# {% include '/no' %} #}x[0]{% for i in range(start=1, end=n) %}{% include \"term\" %}{% endfor %}",
    );
    folder.write("in/term", "{{ op }}x[{{ i * step }}]");
    assert_eq!(folder.bean("gen --template in/<fold>.tera 3 --param op=* --param step=2").ok(), "x[0]*x[2]*x[4]");
    let report = folder.json("scale --template in/<fold>.tera --param op=+ --param step=1 --max-ops 100");
    let ops: Vec<&Value> = report["times"].as_array().unwrap().iter().map(|row| &row["ops"]).collect();
    assert!(ops == [15, 31, 63] && report["slopes"][0]["family"] == "<fold>");
    assert!(folder.read("plots/scale-stages.svg").contains("&lt;fold&gt;"));

    folder.write("flat.tera", "x * y");
    folder.write("up.tera", "{% include '../secret' %}");
    folder.bean("scale --template flat.tera").fails(2, "does not grow");
    folder.bean("gen --template up.tera").fails(2, "in the template's folder");
    folder.bean("gen --template in/<fold>.tera 3").fails(2, "term:1:");
    folder.bean("gen --template flat.tera --param 1=2").fails(2, "NAME=VALUE");
}

#[test]
fn any_template_works_or_is_refused() {
    let arms: String = (0..5000).map(|arm| format!("{{% elif n == {arm} %}}{arm}")).collect();
    let folder = Folder::with(&[
        ("arms", &format!("{{% if false %}}{arms}{{% endif %}}")),
        ("deep", "{% set_global x = [] %}{% for i in range(end=n) %}{% set_global x = [x] %}{% endfor %}done"),
        ("itself", "{% include 'itself' %}"),
        ("huge", "{% set s = 'x' %}{% for i in range(end=n) %}{% set_global s = s ~ s %}{% endfor %}"),
    ]);
    assert_eq!(folder.bean("gen --template arms 4999").ok(), "4999");
    assert_eq!(folder.bean("gen --template deep 1000000").ok(), "done");
    folder.bean("gen --template itself").fails(2, "itself");
    // A lower limit than Bean's own is kept, which makes this quick.
    let line = format!("ulimit -v 1500000; exec '{}' gen --template huge 64", env!("CARGO_BIN_EXE_bean"));
    let output = std::process::Command::new("sh").args(["-c", &line]).current_dir(folder.path("")).output().unwrap();
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("memory"),
        "{output:?}"
    );
}
