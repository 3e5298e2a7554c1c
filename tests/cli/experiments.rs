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
        assert!(row["benchmark"].is_string() && row["size"].is_u64() && row["ops"].is_u64() && row["seconds"].is_f64());
    }
    assert_eq!(folder.path("results/generated").read_dir().unwrap().count(), 22);
    for plot in ["inference-time", "bounds", "components"] {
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
        [("text", "Family"), ("csv", "table,family"), ("markdown", "| Family |"), ("latex", r"\begin{tabular}")]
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
    assert_eq!(folder.bean("gen --list").ok().lines().count(), 9);
    for (line, message) in [
        ("Sum", "needs a size"),
        ("Sum 0", "needs a size"),
        ("Cos 3", "takes no size"),
        ("Hornor 3", "did you mean Horner?"),
    ] {
        folder.bean(&format!("gen {line}")).fails(2, message);
    }
}
